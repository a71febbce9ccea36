"""Stamps in local time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydrotail.errors import InputError
from hydrotail.io.gauges.series import UNDATED, Reading, Series
from hydrotail.io.timeline import infer_step
from hydrotail.stats.calendars import DAY, HOUR, STANDARD, Integers, stamp_text

UTC = "UTC"


def in_settled_zone(one: Series, reading: Reading) -> Series:
    """Steps shorter than a day in UTC, where no hour is skipped or repeated; days by their local dates."""
    asked = reading.options.time_zone
    zone = one.zone or asked
    if zone is None or one.calendar != STANDARD or not (one.seconds % DAY).any():
        return one
    step = one.step or infer_step(one.seconds, one.calendar)
    listed = reading.options.absent and np.unique(one.seconds // DAY).size < one.seconds.size
    if step and step.span >= DAY and not listed:
        return _on_local_days(one, reading)
    if zone == UTC:
        return one
    reading.notes.assume(f"times in {zone} are turned into UTC", setting="time_zone")
    return _in_utc(one, zone)


def to_local(seconds: Integers, zone: str) -> Integers:
    """What the zone's clocks show at these times in UTC."""
    return _seconds(pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz=UTC).tz_convert(zone))


def _on_local_days(one: Series, reading: Reading) -> Series:
    zone = reading.options.time_zone
    if zone is None:
        if one.zone == UTC and (one.seconds % DAY > 12 * HOUR).any():
            reading.notes.caution(
                "Days are stamped late in the UTC day, and keep those dates. If the stamps are local "
                "midnights, the dates are a day early: set `time_zone`",
                one.station,
                setting="time_zone",
            )
        return one
    local = to_local(one.seconds, zone)
    return replace(one, seconds=local) if one.zone == UTC or not (local % DAY).any() else one


def _in_utc(one: Series, zone: str) -> Series:
    """An hour that ends as the clocks go forward may be stamped with the time that they skip."""
    for shift in (0, 1):
        seconds = _localised(one.seconds - shift, zone)
        skipped = seconds == UNDATED
        if not (one.values[skipped] > 0).any():
            return replace(one, seconds=seconds + shift, zone=UTC).only(~skipped)
    stamp = stamp_text(one.seconds[skipped & (one.values > 0)][0])
    raise InputError(
        f"{one.origin} has a value for {stamp}, a time that clocks in {zone} skip. If its clock keeps "
        "standard time all year, set `time_zone` to a fixed one: Etc/GMT-1 is 1 hour ahead of UTC.",
        setting="time_zone",
    )


def _localised(local: Integers, zone: str) -> Integers:
    """A time that comes twice is in summer time until the file's clock goes back."""
    stamps = pd.DatetimeIndex(local.astype("datetime64[s]"))
    seconds = _seconds(stamps.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").tz_convert(UTC))
    rising = 1 if local[0] <= local[-1] else -1
    unclear = np.flatnonzero(seconds == UNDATED)[::rising]
    clocks = pd.Series(local[unclear])
    days = clocks // DAY
    summer = (clocks > clocks.groupby(days).cummax().groupby(days).shift(fill_value=UNDATED)).to_numpy()
    chosen = stamps[unclear].tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    seconds[unclear] = _seconds(chosen.tz_convert(UTC))
    return seconds


def _seconds(stamps: pd.DatetimeIndex) -> Integers:
    return np.asarray(stamps.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64))

"""Rain that is stored as a running total."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hydrotail.errors import InputError
from hydrotail.io.gauges.readings import amount_of
from hydrotail.io.gauges.series import Floats, Reading, Series
from hydrotail.io.gauges.versions import in_time_order
from hydrotail.io.gauges.zones import UTC, to_local
from hydrotail.io.timeline import Step
from hydrotail.stats.calendars import DAY, HOUR, Integers, commonest_spacing, month_counts

_FEWEST_RISES = 10
# Seconds after midnight from which a reading belongs to a new day, the likeliest first. A reading on the
# hour of the reset is either the last of the old day (1 second later) or the first of the new one.
_RESETS = (1, 0, *range(HOUR + 1, DAY, HOUR))


def as_step_depths(one: Series, reading: Reading) -> Series:
    """The rain of each step, from what the user says that the stored depths add up."""
    accumulation = reading.options.accumulation
    if accumulation in (None, "step") or one.maxima:
        return one
    one = in_time_order(one)
    if accumulation == "hour":
        overlapping = commonest_spacing(one.seconds) < HOUR
        one = one.only((one.seconds - one.seconds[-1]) % HOUR == 0) if overlapping else one
        return replace(one, step=Step(seconds=HOUR), ends=reading.options.stamps != "start")
    return _differenced(one, accumulation == "since_midnight", reading)


def refuse_running_totals(series: list[Series], reading: Reading) -> None:
    """Undeclared ones are left out of the list. If they are most of its rain, the reading stops and asks."""
    rain = [position for position, one in enumerate(series) if one.quantity == "pr"]
    running = [position for position in rain if _is_running_total(series[position])]
    if 2 * len(running) >= len(rain) > 0:
        raise _ambiguity_error(series[running[0]], reading)
    for position in running:
        one = series[position]
        text = "Running totals among other rain are left out. Read them apart, with `accumulation`"
        reading.notes.caution(text, one.station, setting="accumulation", serious=True)
        series[position] = replace(one, values=np.full(one.values.size, np.nan))


def _is_running_total(one: Series) -> bool:
    """Rain seldom repeats a depth, and falls as often as it rises. A counter stands still while it is dry."""
    if (one.seconds[1:] < one.seconds[:-1]).any():
        one = one.only(np.argsort(one.seconds, kind="stable"))
    seconds, values = one.seconds, one.values
    rising = values[1:] > values[:-1]
    rises = np.count_nonzero(rising)
    standing = np.count_nonzero((values[1:] == values[:-1]) & (values[1:] > 0))
    if rises < _FEWEST_RISES or 2 * standing < rises or one.maxima:
        return False
    falling = values[1:] < values[:-1]
    falls = np.count_nonzero(falling)
    if 4 * falls < rises:
        return True
    # Summer time gives a daily reset two hours of the day.
    by_hour = [np.sort(np.bincount(seconds[1:][at] % DAY // HOUR, minlength=24)) for at in (falling, rising)]
    return bool(falls >= 5 and by_hour[0][-2:].sum() >= 0.9 * falls and by_hour[1][-2:].sum() < 0.6 * rises)


def _ambiguity_error(one: Series, reading: Reading) -> InputError:
    one = in_time_order(one)
    aside = Reading(reading.options)
    readings = {
        "since_midnight": _differenced(one, True, aside),
        "since_start": _differenced(one, False, aside),
        "step": one,
    }
    totals = [f"`{name}` gives {amount_of(read, str(one.units))}" for name, read in readings.items()]
    return InputError(
        f"{one.origin}: the rain of station {one.station!r} grows and then stands still, like a running "
        f"total. Set `accumulation`: {'; '.join(totals)}.",
        setting="accumulation",
    )


def _differenced(one: Series, daily: bool, reading: Reading) -> Series:
    options = reading.options
    known = one.values >= 0
    seconds, totals = one.seconds[known], one.values[known]
    if not seconds.size:
        return one
    clock = to_local(seconds, options.time_zone) if options.time_zone and one.zone == UTC else seconds
    depths, waits = np.diff(totals, prepend=np.nan), np.diff(seconds, prepend=seconds[0])
    spacing = commonest_spacing(one.seconds)
    ends = True
    if daily:
        reset = _daily_reset(clock, depths < 0)
        days, since_reset = np.divmod(clock - reset, DAY)
        fresh, ends = np.diff(days, prepend=days[0] - 1) != 0, reset != 0
        waits = np.where(fresh, since_reset + (1 if ends else spacing), waits)
    else:
        months = month_counts(clock - 1, one.calendar), month_counts(clock, one.calendar)
        new_month = (np.diff(months, prepend=np.array(months)[:, :1]) != 0).any(axis=0)
        fresh = (depths < 0) & (totals < -depths) & ((totals == 0) | new_month)
    depths = _without_dropouts(np.where(fresh, totals, depths), totals, None if daily else depths, reading)
    if not options.absent:
        spread = (waits > max(1.5 * spacing, options.step_seconds)) & (depths > 0)
        reading.notes.mask("rises of a running total across a gap", np.count_nonzero(spread))
        depths[spread] = np.nan
    values = np.full(known.size, np.nan)
    values[known] = depths
    return replace(one, values=values, ends=options.stamps == "end" if options.stamps else ends)


def _daily_reset(clock: Integers, falls: NDArray[np.bool_]) -> int:
    """The time of day that explains most falls of the total."""
    after = np.flatnonzero(falls)
    return max(_RESETS, key=lambda at: np.sum((clock[after] - at) // DAY != (clock[after - 1] - at) // DAY))


def _without_dropouts(depths: Floats, totals: Floats, changes: Floats | None, reading: Reading) -> Floats:
    """A small fall is noise or evaporation. A large one hides rain, and a return from it is no rain."""
    fell = depths < -0.02 * totals
    dropped = fell if changes is None else fell | (changes < -totals)
    returned = np.zeros(depths.size, bool)
    drops = np.flatnonzero(dropped)
    moves = np.flatnonzero(np.diff(totals, prepend=totals[0]))
    following = np.searchsorted(moves, drops, side="right")
    drops, following = drops[following < moves.size], moves[following[following < moves.size]]
    before, after = totals[drops - 1], totals[following]
    returned[following[(before <= after) & (after <= 1.25 * before)]] = True
    reading.notes.mask(
        "steps in which a running total fell or jumped back", np.count_nonzero(fell | returned)
    )
    return np.where(fell | returned, np.nan, np.maximum(depths, 0).round(10))

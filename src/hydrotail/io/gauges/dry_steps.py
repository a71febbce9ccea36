"""Records of rain that list only their wet steps."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydrotail.errors import InputError
from hydrotail.io.gauges.readings import amount_of
from hydrotail.io.gauges.series import Reading, Series
from hydrotail.io.timeline import DAILY, Step, regular_stamps
from hydrotail.stats.calendars import DAY, Integers, month_counts, stamp_text

_LONG_DAYS, _LONGEST_DRY_DAYS = 30, 365
_MOST_WET_DAYS = 20
"""A silence is a gap if the same months hold more wet days than this in the gauge's other years."""
_CONCLUSIVE_VALUES = 8


def listed_steps(series: list[Series], reading: Reading) -> list[Series]:
    """The series of rain, each with the longest step that all the stamps of its file keep to."""
    files = defaultdict[str, list[int]](list)
    for position, one in enumerate(series):
        if one.quantity == "pr" and one.step is None and not one.maxima:
            files[one.origin].append(position)
    for origin, positions in files.items():
        waits = np.concatenate([np.diff(np.unique(series[at].seconds)) for at in positions])
        length = int(np.gcd.reduce(waits, initial=DAY))
        if waits.size >= _CONCLUSIVE_VALUES and waits.min() > DAY / 2:
            length = DAY
        repeats = waits.size + len(positions) < sum(series[at].seconds.size for at in positions)
        if length < 60 or (length == 60 and repeats):
            raise InputError(
                f"{origin} has uneven time stamps, as a log of tips has. Set `step` to sum them, as in 5min.",
                setting="step",
            )
        if waits.size and waits.min() < 28 * DAY:
            step = Step(seconds=length)
            reading.notes.assume(f"the listed rain is that of steps of {step} (`step`)", setting="step")
            for at in positions:
                series[at] = replace(series[at], step=step)
    return series


def settle_dry_steps(one: Series, reading: Reading) -> Series:
    """With `absent: dry`, every step from the first listed one to the last. `one` is in time order."""
    assert one.step is not None
    if one.step.span > DAILY.span:
        return one
    if reading.options.absent is None:
        _doubt_wet_list(one, reading)
        return one
    axis = regular_stamps(one.seconds[0], one.seconds[-1], one.step, one.calendar)
    values = np.zeros(axis.size)
    for before, after in _gaps(one, reading):
        values[np.searchsorted(axis, before) : np.searchsorted(axis, after)] = np.nan
    values[np.searchsorted(axis, one.seconds)] = one.values
    return replace(one, seconds=axis, values=values)


def _doubt_wet_list(one: Series, reading: Reading) -> None:
    assert one.step is not None
    if (one.values == 0).any():
        return
    wet = one.values[one.values > 0]
    steps = (one.seconds[-1] - one.seconds[0]) // one.step.seconds + 1
    if _CONCLUSIVE_VALUES <= wet.size < 0.8 * steps:
        filled = replace(one, values=np.array([wet.sum() / steps]))
        reading.notes.caution(
            "Rain is never 0, and many steps are missing. Set `absent: dry` if dry steps are not listed, or "
            "`dry` to the mark that they have. The gauges would then have",
            f"{one.station} {amount_of(filled, str(one.units))}",
            setting="absent" if one.seconds.size < 0.8 * steps else "dry",
            serious=True,
        )


def _gaps(one: Series, reading: Reading) -> Iterator[tuple[int, int]]:
    """The stamps around each silence that is too long for its season. A dry season is none."""
    silences = np.flatnonzero(np.diff(one.seconds) > _LONG_DAYS * DAY)
    wet = _by_month(np.unique(one.seconds[one.values > 0] // DAY), one.calendar)
    days = _by_month(np.arange(one.seconds[0] // DAY, one.seconds[-1] // DAY + 1), one.calendar)
    for before, after in zip(one.seconds[silences], one.seconds[silences + 1], strict=True):
        silent = _by_month(np.arange(before // DAY + 1, after // DAY), one.calendar)
        others = days - silent
        shares = np.where(others >= 15, wet / np.maximum(others, 1), wet.sum() / others.sum())
        period = " to ".join(stamp_text(stamp // DAY * DAY, one.calendar) for stamp in (before, after))
        if silent.sum() > _LONGEST_DRY_DAYS or shares @ silent > _MOST_WET_DAYS:
            text = "Periods without a listed value that are too long to be dry weather are gaps"
            yield before, after
        else:
            text = f"Periods of over {_LONG_DAYS} days without a listed value in a dry season are read as dry"
        reading.notes.caution(text, f"{one.station} from {period}", setting="absent")


def _by_month(days: Integers, calendar: str) -> Integers:
    return np.bincount(month_counts(days * DAY, calendar) % 12, minlength=12)

"""Ready-made maxima: tell them from other series, and put dated peaks into their months or years."""

from dataclasses import replace

import numpy as np

from hydrotail.errors import InputError
from hydrotail.io.gauges.series import Reading, Series
from hydrotail.io.timeline import MONTHLY, YEARLY, Step
from hydrotail.stats.calendars import DAY, Integers, month_counts, month_starts, stamp_text

# Calendar years are tried first, then the usual water years.
_YEAR_STARTS = (1, 10, 11, 9, 7, 4, 8, 6, 5, 3, 12, 2)
_SCATTERED_DAYS = 20


def holds_dated_peaks(series: list[Series], reading: Reading) -> bool:
    """Whether these are maxima stamped with the days on which they came, and not with their periods."""
    maxima = reading.options.maxima
    stamps = list({id(one.seconds): one.seconds for one in series}.values())
    if maxima is False or _usual_gap(stamps) < _SCATTERED_DAYS * DAY:
        return False
    seconds = np.concatenate(stamps)
    months = month_counts(seconds)
    day = (seconds - month_starts(1970, months + 1)) // DAY
    at_ends = month_counts(seconds + DAY) > months
    if np.ptp(day) <= 2 or at_ends.all():
        return False
    if not maxima and not all(one.maxima for one in series):
        raise InputError(
            f"{series[0].origin} has scattered dates, as a list of peaks has. If each value is the largest "
            "of its month or year, set `maxima`.",
            setting="maxima",
        )
    return True


def from_dated_peaks(series: list[Series], reading: Reading) -> list[Series]:
    """Each peak as the maximum of its month, or of a year that starts so as to hold only one."""
    dates = [np.unique(one.seconds[~np.isnan(one.values)]) for one in series]
    step = MONTHLY if _usual_gap(dates) < 60 * DAY else YEARLY
    for start in _YEAR_STARTS if step == YEARLY else (1,):
        if all(np.diff(block_starts(days, step, start)).all() for days in dates):
            break
    else:
        one, days = next(
            pair
            for pair in zip(series, dates, strict=True)
            if not np.diff(block_starts(pair[1], step, 1)).all()
        )
        second = days[1:][np.diff(block_starts(days, step, 1)) == 0][0]
        raise InputError(
            f"{one.origin}: station {one.station!r} has a second peak within {step} on {stamp_text(second)}. "
            "Keep the largest of each, or give the daily series."
        )
    if step == YEARLY:
        reading.notes.assume(
            f"peaks are those of years that start in month {start}, which gives each its own"
        )
    return [
        replace(
            one,
            seconds=block_starts(one.seconds, step, start),
            step=step,
            ends=False,
            maxima=True,
            peaks=one.seconds if one.peaks is None else one.peaks,
        )
        for one in series
    ]


def block_starts(seconds: Integers, step: Step, first_month: int, calendar: str = "standard") -> Integers:
    """The start of the block of months around each stamp, where one block starts in `first_month`."""
    months = month_counts(seconds, calendar)
    return step.stamps(months - (months - first_month + 1) % step.months, calendar)


def _usual_gap(stamps: list[Integers]) -> float:
    """The median time between the stamps of a series, from a sample of the series."""
    gaps = np.concatenate([np.diff(np.unique(seconds)) for seconds in stamps[:: len(stamps) // 50 + 1]])
    return float(np.median(gaps.astype(float))) if gaps.size else 0.0

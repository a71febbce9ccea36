"""Ready-made maxima: tell them from other series, and put dated peaks into their months or years."""

from dataclasses import replace

import numpy as np

from hydrotail.errors import InputError
from hydrotail.io.gauges.series import UNDATED, Floats, Reading, Series
from hydrotail.io.timeline import MONTHLY, YEARLY, Step
from hydrotail.stats.calendars import DAY, Integers, month_counts, month_starts, stamp_text

# Calendar years are tried first, then the usual water years.
_YEAR_STARTS = (1, 10, 11, 9, 7, 4, 8, 6, 5, 3, 12, 2)
_SCATTERED_DAYS = 20
_CONCLUSIVE_PAIRS, _CONCLUSIVE_DATES = 5, 20


def holds_dated_peaks(series: list[Series], reading: Reading) -> bool:
    """Whether these are maxima stamped with the days on which they occurred, and not with their periods."""
    maxima = reading.options.maxima
    stamps = list({id(one.seconds): one.seconds for one in series}.values())
    if maxima is False or reading.options.absent or reading.options.step or not are_far_apart(stamps):
        return False
    if not are_scattered(np.concatenate(stamps)):
        return False
    if not maxima and not all(one.maxima for one in series):
        raise InputError(
            f"{series[0].origin} has scattered dates, as a list of peaks has. If each value is the largest "
            "of its month or year, set `maxima`. If these are the only wet days, set `absent: dry`.",
            setting="maxima",
        )
    return True


def doubt_sparse_flow(series: list[Series], reading: Reading) -> None:
    """Flow that is listed on under a tenth of its days, at uneven intervals, is no continuous record."""
    for one in series:
        if one.quantity != "discharge" or one.step or one.seconds.size < _CONCLUSIVE_DATES:
            continue
        if np.ptp(one.seconds) > 10 * DAY * one.seconds.size and are_scattered(one.seconds):
            text = "Flow is listed on scattered days, like peaks over a threshold. The other days are missing"
            reading.notes.caution(text, one.station, serious=True)


def are_far_apart(stamps: list[Integers]) -> bool:
    """Whether the stamps of each series are usually weeks apart, as those of maxima are."""
    return _usual_gap(stamps) >= _SCATTERED_DAYS * DAY


def are_scattered(seconds: Integers) -> bool:
    """Whether stamps fall on any days of their months, and not on the first, middle or last."""
    months = month_counts(seconds)
    day = (seconds - month_starts(1970, months + 1)) // DAY
    return bool(seconds.size and np.ptp(day) > 2 and not (month_counts(seconds + DAY) > months).all())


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
        reading.notes.assume(f"peaks are those of years that start in month {start}, so that no year has two")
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


def water_year_start(dates: Integers, years: Integers, *, calendar_first: bool) -> tuple[int, int] | None:
    """The month in which the numbered `years` of dated peaks start, and their number less the year of it.

    A few peaks may lie outside their year, as a flood that straddles its start does.
    """
    months = month_counts(dates)
    best = None
    most = 0.95
    for start in _YEAR_STARTS if calendar_first else (*_YEAR_STARTS[1:], 1):
        shifts = years - 1970 - (months - start + 1) // 12
        for shift in (0, 1) if start > 1 else (0,):
            if (share := np.mean(shifts == shift)) > most:
                best = (start, shift)
                most = float(share)
    return best


def in_common_water_years(series: list[Series]) -> list[Series]:
    """One file's dates may allow several starts of its numbered years. Those of all files decide."""
    numbered = [one for one in series if one.year_shift is not None and one.peaks is not None]
    if len({int(month_counts(one.seconds[0])) % 12 for one in numbered}) < 2:
        return series
    years = {id(one): month_counts(one.seconds) // 12 + 1970 + (one.year_shift or 0) for one in numbered}
    dates = np.concatenate([np.asarray(one.peaks) for one in numbered])
    dated = dates != UNDATED
    found = water_year_start(dates[dated], np.concatenate(list(years.values()))[dated], calendar_first=False)
    if found is None:
        return series
    start, shift = found
    return [
        replace(one, seconds=month_starts(years[id(one)] - shift, start), year_shift=shift)
        if id(one) in years
        else one
        for one in series
    ]


def check_depths(maxima: Floats, hours: list[float], model: Series) -> None:
    """Refuse maxima (station, duration, time) unless depth grows with duration, and intensity falls."""
    shorter, longer = maxima[:, :-1], maxima[:, 1:]
    growth = np.divide(hours[1:], hours[:-1])[:, None]
    pairs = np.count_nonzero(shorter + longer > 0)
    for wrong, finding, units in (
        (longer < shorter, "fall with duration, as intensities do", "mm/h"),
        (longer > 1.02 * growth * shorter, "have intensities that grow with duration, as depths do", "mm"),
    ):
        if pairs >= _CONCLUSIVE_PAIRS and 2 * np.count_nonzero(wrong) > pairs:
            raise InputError(
                f"{model.origin}: read in {model.units!r}, the maxima {finding}. "
                f"Set `units` to what they are, such as {units!r}.",
                setting="units",
            )


def block_starts(seconds: Integers, step: Step, first_month: int, calendar: str = "standard") -> Integers:
    """The start of the block of months around each stamp, where one block starts in `first_month`."""
    months = month_counts(seconds, calendar)
    return step.stamps(months - (months - first_month + 1) % step.months, calendar)


def _usual_gap(stamps: list[Integers]) -> float:
    """The median time between the stamps of a series, from a sample of the series."""
    gaps = np.concatenate([np.diff(np.sort(seconds)) for seconds in stamps[:: len(stamps) // 50 + 1]])
    gaps = gaps[gaps > 0]
    return float(np.median(gaps.astype(float))) if gaps.size else 0.0

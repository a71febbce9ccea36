"""Time axes on any CF calendar: steps, regular axes, dates, seasons and year lengths.

Wherever a function takes `time`, that is a 1-D DataArray, index or array of `datetime64` or of
`cftime` dates. A stamp marks the start of its step. Months and days count from 1.
"""

from dataclasses import dataclass
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from hydrotail.errors import InputError

Integers = NDArray[np.int64]

HOUR = 3600
DAY = 24 * HOUR
STANDARD = "standard"
SEASONS = ("DJF", "MAM", "JJA", "SON")

_EPOCH = "seconds since 1970-01-01"
_MONTH_INITIALS = "JFMAMJJASOND"
_COMMON_MONTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_CALENDAR_SYNONYMS = {
    "gregorian": STANDARD,
    "proleptic_gregorian": STANDARD,
    "365_day": "noleap",
    "366_day": "all_leap",
}


@dataclass(frozen=True)
class DateParts:
    """The calendar fields of each stamp; `year_length` and `month_length` are in days."""

    year: Integers
    month: Integers
    day: Integers
    day_of_year: Integers
    year_length: Integers
    month_length: Integers


def canonical_calendar(name: str) -> str:
    """One name per calendar: standard, noleap, all_leap, 360_day or julian."""
    name = name.strip().lower()
    return _CALENDAR_SYNONYMS.get(name, name)


def calendar_of(time: Any) -> str:
    """The canonical name of the calendar that `time` is on."""
    stamps = _stamps(time)
    if stamps.dtype.kind == "M" or stamps.size == 0:
        return STANDARD
    return canonical_calendar(stamps[0].calendar)


def to_seconds(time: Any) -> Integers:
    """Whole seconds since 1970-01-01, counted on the stamps' own calendar."""
    stamps = _stamps(time)
    if stamps.dtype.kind == "M":
        if np.isnat(stamps).any():
            raise InputError("Some time stamps are missing. Remove those steps, or give them dates.")
        return (stamps + np.timedelta64(500, "ms")).astype("datetime64[s]").astype(np.int64)
    return np.rint(cftime.date2num(stamps, _EPOCH)).astype(np.int64)


def from_seconds(seconds: ArrayLike, calendar: str = STANDARD) -> pd.Index:
    """The inverse of `to_seconds`: a DatetimeIndex, or a CFTimeIndex on a model calendar."""
    seconds = np.asarray(seconds, dtype=np.int64)
    if canonical_calendar(calendar) == STANDARD:
        return pd.DatetimeIndex(seconds.astype("datetime64[s]"), name="time")
    return xr.CFTimeIndex(cftime.num2date(seconds, _EPOCH, calendar), name="time")


def stamp_text(seconds: int, calendar: str = STANDARD) -> str:
    """One stamp as ISO text, without the time of day when that is midnight."""
    return str(from_seconds([seconds], calendar)[0]).removesuffix(" 00:00:00")


def year_lengths(years: ArrayLike, calendar: str = STANDARD) -> Integers:
    """Days in each of the calendar years."""
    years = np.asarray(years, dtype=np.int64)
    return month_starts(years + 1, 1, calendar) // DAY - month_starts(years, 1, calendar) // DAY


def month_lengths(years: ArrayLike, months: ArrayLike, calendar: str = STANDARD) -> Integers:
    """Days in each month; the arguments broadcast."""
    following = month_starts(years, np.asarray(months) + 1, calendar)
    return (following - month_starts(years, months, calendar)) // DAY


def month_starts(years: ArrayLike, months: ArrayLike, calendar: str = STANDARD) -> Integers:
    """The start of each month, as `to_seconds` counts. Month 13 is January of the next year."""
    count = (np.asarray(years, np.int64) - 1970) * 12 + np.asarray(months, np.int64) - 1
    calendar = canonical_calendar(calendar)
    if calendar == STANDARD:
        return count.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
    if calendar == "360_day":
        return count * 30 * DAY
    year, month = np.divmod(count, 12)
    days = year * 365 + (np.cumsum(_COMMON_MONTHS) - _COMMON_MONTHS)[month]
    februaries = year + (month > 1)
    leap_days = {"noleap": 0, "all_leap": februaries, "julian": (februaries + 1) // 4}
    return (days + leap_days[calendar]) * DAY


def month_counts(seconds: ArrayLike, calendar: str = STANDARD) -> Integers:
    """Whole months from January 1970 to each stamp, given as `to_seconds` counts."""
    seconds = np.asarray(seconds, dtype=np.int64)
    if canonical_calendar(calendar) == STANDARD:
        return seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    mean_month = month_starts(1974, 1, calendar) // 48
    guess = seconds // mean_month
    guess = guess - (month_starts(1970, guess + 1, calendar) > seconds)
    return guess + (month_starts(1970, guess + 2, calendar) <= seconds)


def date_parts(time: Any) -> DateParts:
    """Year, month, day, day of the year, and the lengths of that year and month."""
    seconds = to_seconds(time)
    calendar = calendar_of(time)
    year, month = np.divmod(month_counts(seconds, calendar), 12)
    year = year + 1970
    month = month + 1
    return DateParts(
        year=year,
        month=month,
        day=(seconds - month_starts(year, month, calendar)) // DAY + 1,
        day_of_year=(seconds - month_starts(year, 1, calendar)) // DAY + 1,
        year_length=year_lengths(year, calendar),
        month_length=month_lengths(year, month, calendar),
    )


def block_years(time: Any, start_month: int = 1) -> Integers:
    """The year of each stamp, when years start in `start_month` and take that month's year."""
    return (month_counts(to_seconds(time), calendar_of(time)) - (start_month - 1)) // 12 + 1970


def season_months(season: str) -> tuple[int, ...]:
    """The months of a season spelled by their initials, in order: "DJF" is (12, 1, 2)."""
    doubled = _MONTH_INITIALS * 2
    initials = season.upper()
    start = doubled.find(initials)
    if not 2 <= len(initials) <= 12 or start < 0:
        raise InputError(
            f"{season!r} is not a season. Give the initials of 2 to 12 consecutive months, "
            "such as DJF or JJAS."
        )
    return tuple((start + offset) % 12 + 1 for offset in range(len(initials)))


def in_season(time: Any, season: str) -> NDArray[np.bool_]:
    """Whether each stamp falls in the season."""
    months = month_counts(to_seconds(time), calendar_of(time)) % 12 + 1
    return np.isin(months, season_months(season))


def season_years(time: Any, season: str) -> Integers:
    """The year of the latest start of the season: January 1951 belongs to DJF 1950."""
    return block_years(time, season_months(season)[0])


def season_lengths(years: ArrayLike, season: str, calendar: str = STANDARD) -> Integers:
    """Days in the season of each year, the year being that of its first month."""
    months = season_months(season)
    end = month_starts(years, months[0] + len(months), calendar)
    return (end - month_starts(years, months[0], calendar)) // DAY


def commonest_spacing(ordered: Integers) -> int:
    """The commonest distance between sorted, distinct numbers (the least on a tie), or 0."""
    spacings = np.diff(ordered)
    if spacings.size == 0:
        return 0
    least = spacings.min()
    if 2 * np.count_nonzero(spacings == least) >= spacings.size:
        return int(least)
    values, counts = np.unique(spacings, return_counts=True)
    return int(values[counts.argmax()])


def step_months(time: Any) -> int:
    """1, 3 or 12 for a monthly, seasonal or yearly axis; 0 when stamps are closer than that."""
    seconds = np.unique(to_seconds(time))
    if commonest_spacing(seconds) < 28 * DAY:
        return 0
    return commonest_spacing(np.unique(month_counts(seconds, calendar_of(time))))


def time_step(time: Any) -> pd.Timedelta:
    """The step of an axis that may have gaps, repeats and any order: its commonest spacing."""
    step = commonest_spacing(np.unique(to_seconds(time)))
    if step == 0:
        raise InputError("The record is too short: at least two time stamps are needed to find its step.")
    if step >= 28 * DAY:
        raise InputError(
            f"The time stamps are about {step // DAY} days apart, but this needs a daily or sub-daily series."
        )
    return pd.Timedelta(seconds=step)


def regular_axis(time: Any) -> pd.Index:
    """Every step from the first stamp to the last. A stamp between two steps is an error."""
    seconds = to_seconds(time)
    calendar = calendar_of(time)
    step = int(time_step(time).total_seconds())
    astray = seconds[(seconds - seconds.min()) % step != 0]
    if astray.size:
        raise InputError(
            f"The time stamp {stamp_text(astray[0], calendar)} is not a whole number of "
            f"{step / HOUR:g}-hour steps after the first. Resample the series to one step."
        )
    return from_seconds(np.arange(seconds.min(), seconds.max() + 1, step), calendar)


def on_regular_axis(data: xr.DataArray) -> xr.DataArray:
    """`data` in time order with absent steps as NaN; lazy data stays lazy.

    A repeated stamp is kept once if its values agree, and is an error if they do not.
    """
    seconds = to_seconds(data["time"])
    calendar = calendar_of(data["time"])
    axis = regular_axis(data["time"])
    if len(axis) == seconds.size and (np.diff(seconds) > 0).all():
        return data
    distinct, first, which = np.unique(seconds, return_index=True, return_inverse=True)
    for repeat in np.setdiff1d(np.arange(seconds.size), first):
        if not data.isel(time=repeat).variable.equals(data.isel(time=first[which[repeat]])):
            raise InputError(
                f"The time stamp {stamp_text(seconds[repeat], calendar)} occurs twice with different "
                "values. Keep one of them."
            )
    ordered = data.isel(time=first).assign_coords(time=from_seconds(distinct, calendar))
    return ordered.reindex(time=axis)


def _stamps(time: Any) -> NDArray[Any]:
    stamps = np.atleast_1d(np.asarray(time))
    if stamps.dtype.kind == "M" or stamps.size == 0 or isinstance(stamps[0], cftime.datetime):
        return stamps
    if hasattr(stamps[0], "year"):
        # Zoned stamps are counted in UTC, where no hour is skipped or repeated.
        return pd.to_datetime(stamps, utc=True).tz_localize(None).to_numpy()
    raise InputError(f"The time axis must hold dates, but it starts with {stamps[0]!r}.")

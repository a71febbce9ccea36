"""Time as NetCDF and Zarr files store it: counted from an origin, written as dates, or already decoded."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.errors import InputError
from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY, HOUR, STANDARD, Integers

_CALENDARS = (STANDARD, "noleap", "all_leap", "360_day", "julian")
_TIME_UNITS = re.compile(r"\s*(\w+?)s?\s+since\s+(.+)", re.IGNORECASE)
_SECONDS = {"day": DAY, "hour": HOUR, "hr": HOUR, "minute": 60, "min": 60, "second": 1, "sec": 1}
_SECONDS_DIVISORS = {"millisecond": 10**3, "microsecond": 10**6, "nanosecond": 10**9}
_YEARS_1_TO_9999 = (-62_200_000_000, 253_400_000_000)
_WRITTEN_YEARS = (1600, 2500)


@dataclass(frozen=True)
class Stamps:
    """A file's stamps, as `seconds` since 1970 on its `calendar`.

    `bounded` says that they came from time bounds, and so are the starts of the steps. `lengths` are then
    the seconds between each step's bounds, and are otherwise 0.
    """

    seconds: Integers
    calendar: str
    bounded: bool
    lengths: Integers

    @classmethod
    def without_bounds(cls, seconds: Integers, calendar: str = STANDARD) -> "Stamps":
        """Stamps that do not say how long their steps are."""
        return cls(seconds, calendar, False, np.zeros_like(seconds))


def read_stamps(dataset: xr.Dataset, name: str, where: str) -> Stamps:
    """The stamps of the time variable `name`, row by row if it has two dimensions."""
    time = dataset.variables[name]
    attrs = {"units": time.attrs.get("unit", time.attrs.get("Units", "")), **time.attrs}
    if "GridHeader" in dataset.attrs:  # IMERG calls its ordinary dates Julian.
        attrs["calendar"] = STANDARD
    stamps, calendar = decode_time(np.ravel(time.to_numpy()), attrs, where)
    bounds = dataset.variables.get(attrs.get("bounds") or time.encoding.get("bounds", ""))
    if bounds is None or bounds.shape != (*time.shape, 2):
        return Stamps.without_bounds(stamps, calendar)
    numbers = np.sort(bounds.to_numpy().reshape(-1, 2), axis=1)
    if (numbers[:, 0] == numbers[:, 1]).any():
        return Stamps.without_bounds(stamps, calendar)
    attrs = {**attrs, **bounds.attrs, "calendar": attrs.get("calendar", STANDARD)}
    starts, ends = decode_time(numbers.ravel(), attrs, where)[0].reshape(-1, 2).T
    # Some programs make bounds up, halfway between the midnights that stamp days or months.
    halfway = (starts < stamps) & (stamps < ends) & (ends - starts >= DAY) & (stamps % DAY == 0)
    if halfway.all() and (starts % DAY).any():
        return Stamps(stamps, calendar, True, np.full_like(stamps, (ends - starts).min()))
    return Stamps(starts, calendar, True, ends - starts)


def decode_time(stored: NDArray[Any], attrs: Mapping[Any, Any], where: str) -> tuple[Integers, str]:
    """A row of stamps as seconds since 1970 on their own calendar, and that calendar's canonical name."""
    if stored.dtype.kind == "M" or (stored.size and hasattr(stored[0], "year")):
        return calendars.to_seconds(stored), calendars.calendar_of(stored)
    units = str(attrs.get("units", "")).strip()
    stated = str(attrs.get("calendar", STANDARD)).strip().lower()
    calendar = calendars.canonical_calendar(stated)
    match = _TIME_UNITS.fullmatch(units)
    seconds = None
    if calendar in _CALENDARS and stored.dtype.kind not in "fiu":
        seconds = _from_text(stored, calendar)
    elif calendar in _CALENDARS:
        seconds = _counted(stored, match, stated, where) if match else _from_digits(stored, calendar)
    if seconds is None:
        raise InputError(
            f"{where}: time has units {units!r} on calendar {stated!r}. It needs units such as "
            f"'days since 1950-01-01' and one of the calendars {', '.join(_CALENDARS)}."
        )
    return seconds, calendar


def _counted(numbers: NDArray[Any], units: re.Match[str], stated_calendar: str, where: str) -> Integers:
    """Stamps that count a unit since an origin."""
    calendar = calendars.canonical_calendar(stated_calendar)
    unit = units[1].lower()
    origin = cftime.num2date(0, f"seconds since {units[2]}", stated_calendar)
    if calendar == STANDARD:
        origin = origin.change_calendar("proleptic_gregorian")
    start = int(cftime.date2num(origin, "seconds since 1970-01-01"))
    if unit in ("month", "year"):
        months = np.floor(numbers).astype(np.int64) * (12 if unit == "year" else 1)
        seconds = calendars.month_starts(origin.year, origin.month + months, calendar).astype(float)
    elif unit in _SECONDS_DIVISORS:
        seconds = start + numbers / _SECONDS_DIVISORS[unit]
    elif unit in _SECONDS:
        seconds = start + numbers.astype(float) * _SECONDS[unit]
    else:
        raise InputError(f"{where}: time is counted in {unit!r}. Use days, hours or seconds.")
    if not ((seconds > _YEARS_1_TO_9999[0]) & (seconds < _YEARS_1_TO_9999[1])).all():
        raise InputError(f"{where}: some time stamps are missing or impossible. Repair the axis.")
    # Fractions of a day in floating point miss the stamp by a little.
    grain = 60 if numbers.dtype.kind == "f" and _SECONDS.get(unit, 1) > 60 else 1
    return np.rint(seconds / grain).astype(np.int64) * grain


def _from_digits(numbers: NDArray[Any], calendar: str) -> Integers | None:
    """Stamps such as 200101, 20010131 or 2001013118. CDO's 20010131.75 ends in a fraction of the day."""
    if not numbers.size or not np.isfinite(numbers).all() or numbers.dtype == np.float32:
        return None
    whole = np.floor(numbers).astype(np.int64)
    digits = len(str(whole[0]))
    if digits not in (6, 8, 10, 12):
        return None
    padded = (whole * 100 + 1) * 10**4 if digits == 6 else whole * 10 ** (12 - digits)
    year = padded // 10**8
    month, day, hour, minute = (padded // 10**power % 100 for power in (6, 4, 2, 0))
    valid = (year >= _WRITTEN_YEARS[0]) & (year <= _WRITTEN_YEARS[1]) & (month >= 1) & (month <= 12)
    valid &= (
        (day >= 1) & (day <= calendars.month_lengths(year, month, calendar)) & (hour <= 24) & (minute < 60)
    )
    if not valid.all():
        return None
    if digits == 8:
        minute = np.rint((numbers - whole) * (DAY // 60)).astype(np.int64)
    return calendars.month_starts(year, month, calendar) + (day - 1) * DAY + hour * HOUR + minute * 60


def _from_text(stored: NDArray[Any], calendar: str) -> Integers | None:
    """Stamps such as WRF's 2005-09-21_00:00:00, or others in ISO 8601."""
    texts = [(text.decode("latin-1") if isinstance(text, bytes) else str(text)).strip() for text in stored]
    if all(text.isdecimal() and len(text) <= 12 for text in texts):
        return _from_digits(np.array([int(text) for text in texts]), calendar)
    dates = pd.to_datetime(
        [text.replace("_", "T") for text in texts], format="ISO8601", errors="coerce", utc=True
    )
    return (
        calendars.to_seconds(dates.tz_localize(None)) if calendar == STANDARD and not dates.hasnans else None
    )

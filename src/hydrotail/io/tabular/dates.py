"""Read columns of text as time stamps."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from hydrotail.io.gauges.series import UNDATED, Reading
from hydrotail.io.gauges.zones import UTC
from hydrotail.io.tabular.spellings import month_named, parse_stamp, parse_time_of_day
from hydrotail.io.tabular.table import Column, Flags, Table
from hydrotail.stats.calendars import DAY, HOUR, Integers, month_lengths, month_starts

_FIRST_YEAR, _LAST_YEAR = 1000, 2500
_NO_CENTURY = "does not say which century it is in. Set `first_year` to the earliest year that it can mean."
_SHORT_DATE = re.compile(r"(\d\d?)([-/. ]?)(\d\d?|[^\W\d_]{3,9})\2(\d\d)((?:[ T].*)?)")
_ZONED = re.compile(r".*\d[:h]\d\d.*(z|utc|gmt|[+-]\d\d(:?\d\d)?)", re.IGNORECASE)


@dataclass(frozen=True)
class Stamps:
    """Seconds since 1970 for each row. `ends` is True where a time of 24:00 shows that they end steps.

    Where some are only stand-ins, `dates` has the known ones and `UNDATED` for the rest.
    `zone` is UTC if the stamps stated a zone and are now in that one.
    """

    seconds: Integers
    ends: bool | None = None
    dates: Integers | None = None
    zone: str | None = None


def read_stamps(table: Table, roles: Mapping[str, Column], reading: Reading) -> Stamps:
    """From a column of dates, or from those of the year, month and day; and any time of day."""
    zone = None
    if "time" in roles:
        days, clock, zone = _read_dates(table, roles["time"], reading)
    else:
        days = days_from_parts(table, roles, reading)
        clock = np.zeros_like(days)
    if "hour" in roles and not clock.any():
        clock = _each(table, roles["hour"], parse_time_of_day, "is not a time of day. Write it as 09:30.")
        zone = UTC if _states_zone(roles["hour"]) else None
    if "minute" in roles and not (clock % HOUR).any():
        clock = clock + 60 * _minutes(table, roles["minute"], of_day=not clock.any())
    ends = True if (clock == DAY).any() and not (clock == 0).any() else None
    return Stamps(days + clock, ends, zone=zone)


def read_peak_stamps(table: Table, roles: Mapping[str, Column], reading: Reading) -> Stamps:
    """For annual peaks of which some have a year and no date: those stand at the usual time of their year."""
    dated = ~roles["time"].matching("")
    part = Table([roles["time"]], table.lines, table.origin).rows(dated)
    dates = np.full(dated.size, UNDATED)
    dates[dated] = read_dates(part, part.columns[0], reading)
    januaries = days_from_parts(table, {"year": roles["year"]}, reading)
    offsets = np.sort(dates[dated] - januaries[dated])
    usual = offsets[offsets.size // 2] if offsets.size else 0
    return Stamps(np.where(dated, dates, januaries + usual), dates=dates)


def read_dates(table: Table, column: Column, reading: Reading) -> Integers:
    """One column of dates in any spelling, with or without a time of day, as seconds since 1970."""
    days, clock, _ = _read_dates(table, column, reading)
    return days + clock


def days_from_parts(table: Table, roles: Mapping[str, Column], reading: Reading | None = None) -> Integers:
    """Midnight of the days given by columns of the year and perhaps the month and day, or day of the year."""
    year = whole_numbers(table, roles["year"])
    if reading and reading.options.first_year:
        year = np.where(year < 100, _in_century(year, reading.options.first_year), year)
    _refuse(table, roles["year"], year < 100, _NO_CENTURY, "first_year")
    month = day = np.ones_like(year)
    if "month" in roles:
        month = read_months(table, roles["month"])
        numbered = year
        year = _calendar_years(year, month)
        if reading and year is not numbered:
            text = "The years are water years, and are taken to have the number of the year in which they end"
            reading.notes.caution(text, table.origin)
    if "day" in roles or "day_of_year" in roles:
        column = roles.get("day") or roles["day_of_year"]
        day = whole_numbers(table, column)
        if "month" not in roles or "day" not in roles:
            starts = _midnights(table, roles["year"], year, 1, 1)
            days = starts + (day - 1) * DAY
            _refuse(
                table, column, (day < 1) | (days >= month_starts(year + 1, 1)), "is not a day of its year."
            )
            return days
    _midnights(table, roles["year"], year, 1, 1)
    return _midnights(table, roles.get("day") or roles["year"], year, month, day)


def padding_days(table: Table, roles: Mapping[str, Column]) -> Flags:
    """The rows whose year, month and day lie beyond the end of a short month."""
    year, day = (whole_numbers(table, roles[role]) for role in ("year", "day"))
    month = read_months(table, roles["month"])
    year = _calendar_years(np.where(year < 100, year + 2000, year), month)
    return (day >= 29) & (day <= 31) & exists(year, month, 1) & ~exists(year, month, day)


def _calendar_years(year: Integers, month: Integers) -> Integers:
    """Years that change in another month than January are water years, numbered by their end."""
    years, months = np.diff(year), np.diff(month)
    turns = month[1:][(years == 1) & (months == 1)]
    if not turns.size or np.ptp(turns) or ((years == 1) & (months == -11)).any():
        return year
    return year - (month >= turns[0]) if ((years == 0) & (months == -11)).any() else year


def whole_numbers(table: Table, column: Column) -> Integers:
    """A column in which every cell is a whole number."""
    return _each(table, column, _whole, "is not a whole number. Correct it.")


def read_months(table: Table, column: Column) -> Integers:
    """A column of months, by number or by name."""
    return _each(table, column, _month, "is not a month. Write 1 to 12.")


def exists(year: Any, month: Any, day: Any) -> Flags:
    """Whether each is a day of the calendar, in a year that a record could hold."""
    sound = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    return sound & (day <= month_lengths(year, month))


def _read_dates(table: Table, column: Column, reading: Reading) -> tuple[Integers, Integers, str | None]:
    """Midnight of each day, the seconds since then, and UTC if the stamps are known to be in it."""
    utc = UTC if _states_zone(column) else None
    with suppress(pa.ArrowInvalid):
        seconds = column.cells.cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()
        if ((seconds >= month_starts(_FIRST_YEAR, 1)) & (seconds < month_starts(_LAST_YEAR, 13))).all():
            return seconds // DAY * DAY, seconds % DAY, utc
    texts, rows = column.distinct()
    if reading.options.first_year:
        texts = _with_centuries(table, column, texts, reading)
    dates = [parse_stamp(text) for text in texts]
    if None in dates:
        position = dates.index(None)
        raise table.fault(column, np.argmax(rows == position), *_why_no_date(texts[position]))
    year, month, day, either, clock, zone = np.array(dates, np.int64).reshape(-1, 6)[rows].T
    first, second = np.where(either, month, 0), np.where(either, day, 0)
    if either.any() and _day_comes_first(table, column, first, second, reading):
        month, day = np.where(either, day, month), np.where(either, month, day)
    # A daily series keeps its own dates, whatever its zone.
    if zone.any() and (clock != clock[0]).any():
        reading.notes.assume("times with a zone are turned into UTC")
        clock = clock - zone
        return _midnights(table, column, year, month, day) + clock // DAY * DAY, clock % DAY, UTC
    return _midnights(table, column, year, month, day), clock, None if zone.any() else utc


def _states_zone(column: Column) -> bool:
    """Whether the heading says UTC, or the first stamp ends in a zone."""
    first = column.cells[0].as_py()[:60] if len(column.cells) else ""
    return bool(
        _ZONED.fullmatch(first) or re.search(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[+-])", column.heading.lower())
    )


def _minutes(table: Table, column: Column, *, of_day: bool) -> Integers:
    minutes = whole_numbers(table, column)
    period, most = ("day", 24 * 60) if of_day else ("hour", 60)
    _refuse(table, column, minutes > most, f"is not a minute of the {period}.")
    return minutes


def _with_centuries(table: Table, column: Column, texts: list[str], reading: Reading) -> list[str]:
    """The texts with years of four digits. The year is last, unless the first number must be it."""
    options = reading.options
    matches = [_SHORT_DATE.fullmatch(text) for text in texts]
    short = [match for match in matches if match and (match[2] or len(match[1] + match[3]) >= 4)]
    if not short or options.first_year is None:
        return texts
    firsts, lasts = (np.array([int(match[group]) for match in short]) for group in (1, 4))
    year_first = options.date_order == "ymd"
    if options.date_order is None and lasts.max() <= 31:
        year_first = firsts.max() > 31
        if not year_first and np.count_nonzero(np.diff(firsts)) < np.count_nonzero(np.diff(lasts)):
            raise table.fault(
                column,
                0,
                "could have its year first or last. Set `date_order` to ymd, dmy or mdy.",
                "date_order",
            )
    full = {}
    for match in short:
        first, middle, last, rest = match.group(1, 3, 4, 5)
        year = _in_century(int(first if year_first else last), options.first_year)
        full[match[0]] = f"{year}-{middle}-{last}{rest}" if year_first else f"{first}-{middle}-{year}{rest}"
    return [full.get(text, text) for text in texts]


def _in_century(years: Any, first_year: int) -> Any:
    return first_year + (years - first_year) % 100


def _day_comes_first(
    table: Table, column: Column, first: Integers, second: Integers, reading: Reading
) -> bool:
    if reading.options.date_order in ("dmy", "mdy"):
        return reading.options.date_order == "dmy"
    if (first > 12).any() and (second > 12).any():
        early, late = sorted([np.argmax(first > 12), np.argmax(second > 12)])
        problem = f"has its day and month the other way round from line {table.lines[early]}. Use one order."
        raise table.fault(column, late, problem)
    if not (first > 12).any() and not (second > 12).any():
        problem = "could have its day or its month first. Set `date_order` to dmy or mdy."
        _refuse(table, column, first != second, problem, "date_order")
    return bool((first > 12).any())


def _why_no_date(text: str) -> tuple[str, str | None]:
    """The problem, and the setting that cures it."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return "looks like a spreadsheet's day number. Format the column as dates, and save it again.", None
    if _SHORT_DATE.fullmatch(text):
        return _NO_CENTURY, "first_year"
    return (
        "is not a date. Write it as 2001-12-31, or name the column of dates with `columns: {time: ...}`.",
        "columns",
    )


def _midnights(table: Table, column: Column, year: Any, month: Any, day: Any) -> Integers:
    problem = f"makes a date that is not in the calendar of {_FIRST_YEAR} to {_LAST_YEAR}. Correct it."
    _refuse(table, column, ~exists(year, month, day), problem)
    return month_starts(year, month) + (day - 1) * DAY


def _each(table: Table, column: Column, parse: Callable[[str], int | None], problem: str) -> Integers:
    texts, rows = column.distinct()
    numbers = [parse(text) for text in texts]
    if None in numbers:
        raise table.fault(column, np.argmax(rows == numbers.index(None)), problem)
    return np.array(numbers, np.int64)[rows]


def _whole(text: str) -> int | None:
    match = re.fullmatch(r"(\d{1,6})(?:[.,]0*)?", text)
    return int(match[1]) if match else None


def _month(text: str) -> int | None:
    month = _whole(text) or month_named(text)
    return month if month and month <= 12 else None


def _refuse(
    table: Table, column: Column, wrong: NDArray[np.bool_], problem: str, setting: str | None = None
) -> None:
    if wrong.any():
        raise table.fault(column, wrong.argmax(), problem, setting)

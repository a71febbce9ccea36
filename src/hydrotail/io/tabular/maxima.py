"""What a table says about its maxima: their durations, and the years that they belong to."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hydrotail.core.notes import some
from hydrotail.core.quantities import QUANTITIES, name_key
from hydrotail.errors import InputError
from hydrotail.io.gauges.maxima import are_far_apart, are_scattered, water_year_start
from hydrotail.io.gauges.series import UNDATED, Reading
from hydrotail.io.tabular.dates import Stamps, whole_numbers
from hydrotail.io.tabular.durations import bare_hours, heads_duration, hours_in, read_durations
from hydrotail.io.tabular.headings import parse_heading
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.records import Records
from hydrotail.io.tabular.table import Column, Table
from hydrotail.stats.calendars import month_starts

_USUAL_DURATIONS = (
    "1 2 3 4 5 6 8 9 10 12 15 16 18 20 24 25 30 32 36 40 45 48 60 72 90 96 120 180 240 360 480 540 720"
)
_ONE_DAY = re.compile(r"(?<!\d)1[ _-]?(d|day|tag|jour|dia)(?![a-z])", re.IGNORECASE)
_DEPTH_UNITS = re.compile(
    r"(?<![a-z\d.])((?:0\.1 ?)?(?:mm|cm|in|inch|inches)(?:[/_ ]?(?:h|hr|hour|min))?)[)\]]?$", re.I
)


def with_durations(table: Table, roles: Mapping[str, Column], records: Records, reading: Reading) -> Records:
    """The records with the hours in a column of durations, if the table holds maxima of rain by duration."""
    options = reading.options
    column = roles.get("duration")
    if column is None or options.maxima is False or not reading.wants("pr") or "discharge" in roles:
        return records
    yearly = (
        roles["time"].matching(r"\d{4}").all() if "time" in roles else not {"day", "day_of_year"} & set(roles)
    )
    stated = options.maxima or any(parse_heading(heading).maxima for heading in table.headings)
    texts, which = column.distinct()
    # The duration of each year's own storm is another thing.
    shared = len(texts) == 1 or 2 * len(texts) <= which.size or records.repeats().any()
    if "duration" in options.columns or ((yearly or stated) and shared):
        return replace(records, durations=read_durations(table, column, reading))
    return records


def columns_by_duration(
    table: Table, roles: Mapping[str, Column], records: Records, reading: Reading
) -> dict[Column, float]:
    """The hours of each column, where a table of maxima has one for each duration."""
    options = reading.options
    if (
        options.maxima is False
        or {*QUANTITIES, "value"} & set(options.columns)
        or records.durations is not None
    ):
        return {}
    taken = {column for role, column in roles.items() if role not in (*QUANTITIES, "value")}
    free = [column for column in table.columns[:200] if column not in taken]
    units = reading.units_for("duration")
    hours = {
        column: hours_in(column.heading)
        if heads_duration(column.heading)
        else bare_hours(_name(column), units)
        for column in free
    }
    found = {column: length for column, length in hours.items() if length}
    if not found and len(free) < 3:
        return {}
    if not are_far_apart([records.stamps.seconds[group] for group in records.groups[:50]]):
        return {}
    if not found:
        _refuse_bare_durations(table, free, reading)
    elif len(found) == 1:
        (column,) = found
        alone = not any(role in QUANTITIES and roles[role] is not column for role in roles)
        return found if alone and reading.wants("pr") and duration_of(column, reading) else {}
    elif not reading.wants("pr"):
        raise InputError(
            f"{table.origin} has a column for each duration, which is read only for rain. Choose one, as in "
            f"`columns: {{{reading.quantity}: {next(iter(found)).heading}}}`.",
            setting="columns",
        )
    elif min(found.values()) == 24 and any("rx1day" in name_key(column.heading) for column in found):
        return {}  # Among climate indices, Rx1day is the one that is read.
    return found


def duration_of(column: Column, reading: Reading) -> float | None:
    """The hours that a heading of maxima of rain states. One day, as in Rx1day, is the form with none."""
    maxima = reading.options.maxima
    if not (is_maximum(column) if maxima is None else maxima) or _ONE_DAY.search(column.heading):
        return None
    return hours_in(column.heading) or (1.0 if "hourly" in column.heading.lower() else None)


def is_maximum(column: Column) -> bool:
    """Whether a heading speaks of peaks, or is an index such as Rx5day."""
    return parse_heading(column.heading).maxima or bool(re.match(r"(rx|a?max)\d", name_key(column.heading)))


def depth_units(column: Column) -> str | None:
    """The units that end a heading such as "depth_mm" or "15 min (mm/h)"."""
    match = _DEPTH_UNITS.search(unicodedata.normalize("NFKC", column.heading))
    return match[1] if match else None


def statistic_of(column: Column) -> str | None:
    """What a heading says that maxima of flow are of."""
    heading = column.heading.lower()
    if "instant" in heading:
        return "instantaneous"
    return "daily mean" if "daily" in heading else None


def in_numbered_years(
    table: Table, roles: Mapping[str, Column], records: Records, reading: Reading
) -> tuple[Records, int] | None:
    """For dated peaks with a column of years: the records at those years' starts, and the `year_shift`."""
    stamps = records.stamps
    dates = stamps.seconds if stamps.dates is None else stamps.dates
    dated = dates != UNDATED
    if not {"time", "year"} <= set(roles) or not roles["year"].matching(r"\d{4}").all():
        return None
    years = whole_numbers(table, roles["year"])
    if replace(records, stamps=Stamps(years)).repeats().any() or not are_scattered(dates[dated]):
        return None
    found = water_year_start(dates[dated], years[dated], calendar_first=not is_water_year(roles["year"]))
    if found is None:
        return None
    start, shift = found
    reading.notes.assume(f"the peaks' dates show in which month the years in {roles['year'].heading!r} start")
    return replace(records, stamps=Stamps(month_starts(years - shift, start), False, dates)), shift


def is_water_year(column: Column) -> bool:
    """Whether a heading is that of water years."""
    return name_key(column.heading).startswith(("water", "wy", "hydro"))


def _name(column: Column) -> str:
    return parse_heading(column.heading).name


def _refuse_bare_durations(table: Table, free: list[Column], reading: Reading) -> None:
    """Columns headed 5, 10 and 30 could be stations, but stations do not keep one order in every year."""
    numbered = [column for column in free if _name(column).isdecimal()]
    usual = sum(_name(column) in _USUAL_DURATIONS.split() for column in numbered)
    if usual < 3 or usual < 0.6 * len(numbered) or table.lines.size < 5 or not reading.wants("pr"):
        return
    numbered.sort(key=lambda column: int(_name(column)))
    changes = np.diff(read_numbers(table, numbered, Reading(reading.options), rain=True), axis=0)
    if min(np.sum(changes > 0), np.sum(changes < 0)) < 0.03 * np.sum(np.abs(changes) > 0):
        raise InputError(
            f"{table.origin}: the columns {some([column.heading for column in numbered])} look like "
            "durations. Give their unit, as in `units: {pr: mm, duration: min}`.",
            setting="units",
        )

"""NOAA's hourly rain: Climate Data Online's lists of wet hours, and version 2 of the data set (HPD)."""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from hydrotail.io.document import Document
from hydrotail.io.formats.agency_tables import AgencyTables, for_chosen_column
from hydrotail.io.formats.station_list import identifiers, sites_in
from hydrotail.io.gauges.series import Floats, Reading, Series, Site
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.layout import Flag, Layout, Measure
from hydrotail.io.tabular.marks import apply_flag
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.tabular.selection import selected_rows
from hydrotail.io.tabular.table import Column, Flags, Table, groups_of
from hydrotail.io.timeline import Step, regular_stamps
from hydrotail.stats.calendars import HOUR, STANDARD, Integers, month_counts

_HOURLY = Step(seconds=HOUR)
_FLAGS = (
    Flag("HR{n}MF", accumulated=r"a|\.|A"),
    Flag("HR{n}QF", void="[XNYKGOZMD]", accumulated="A", doubtful="[QqR]"),
)
_DAYS_OF_HOURS = Layout(
    {
        "station": "STATION|StnID",
        "name": "NAME",
        "lat": "LATITUDE|Lat",
        "lon": "LONGITUDE|Lon",
        "elevation": "ELEVATION|Elev",
        "time": "DATE|Year-Month-Day",
    },
    (Measure("pr", r"HR(\d\d)Val", "0.01 in", missing="-9999", flags=_FLAGS, across="hour"),),
    step=_HOURLY,
    ends=False,
)
_WET_HOURS = Layout({}, ())
TABLES = AgencyTables(
    {("HR00Val", "HR23Val"): _DAYS_OF_HOURS, ("HPCP", "STATION", "DATE"): _WET_HOURS}, short_rows=True
)

_SITE_HEADINGS = {"name": "STATION_NAME", "lat": "LATITUDE", "lon": "LONGITUDE", "elevation": "ELEVATION"}
_MARKS, _QUALITY = "Measurement Flag", "Quality Flag"
_NONE = {999.99: "in", 25399.75: "mm", 99999: None}
_MM_IN_HUNDREDTH = 0.254


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Rain by the hour, in local standard time."""
    found = TABLES.load(document)
    if found.layout is _WET_HOURS:
        return _wet_hours(selected_rows(found.table, reading), reading)
    return read_layout(found.table, for_chosen_column(found.layout, reading), reading, document.path.stem)


def _wet_hours(table: Table, reading: Reading) -> Iterator[Series | Site]:
    """Every month that was observed has a row, and a stamp ends its hour."""
    stations, which = identifiers(table, table["STATION"])
    roles = {
        role: _site_column(table[name]) for role, name in _SITE_HEADINGS.items() if name in table.headings
    }
    yield from sites_in(table, roles, stations, which, reading)
    starts = read_dates(table, table["DATE"], reading) - HOUR
    depths = read_numbers(table, [table["HPCP"]], reading, rain=True)[0]
    units = _units(depths, reading)
    unknown = np.isin(depths, list(_NONE))
    depths[unknown] = np.nan
    if _QUALITY in table.headings:
        apply_flag(depths, table[_QUALITY], Flag(_QUALITY, doubtful="[QqR]"), reading)
    reading.notes.assume("in a month that has any row, hours without one are dry, unless a gap is marked")
    groups = [rows[np.argsort(starts[rows], kind="stable")] for rows in groups_of(which)]
    opens, closes = _marked_gaps(table) if _MARKS in table.headings else _coded_gaps(unknown, groups, reading)
    reading.notes.mask("totals of several steps", np.count_nonzero(depths[closes] > 0))
    for station, rows in zip(stations, groups, strict=True):
        hours, values = _every_hour(starts[rows], depths[rows], opens[rows], closes[rows])
        yield Series(station, "pr", hours, values, units, table.origin, step=_HOURLY, ends=False)


def _site_column(column: Column) -> Column:
    heading = "elevation (m)" if column.heading == "ELEVATION" else column.heading
    return Column(heading, pc.if_else(column.matching("unknown"), "", column.cells))


def _marked_gaps(table: Table) -> tuple[Flags, Flags]:
    """Which rows open a period that is missing, deleted or added up, and which close one."""
    return table[_MARKS].matching(r"[a,\[{]"), table[_MARKS].matching(r"[A\]}]")


def _coded_gaps(unknown: Flags, groups: list[Integers], reading: Reading) -> tuple[Flags, Flags]:
    """The same for a file without flags, from each station's rows in the order of time."""
    opens, closes = np.zeros_like(unknown), np.zeros_like(unknown)
    for rows in groups:
        count = np.cumsum(unknown[rows])
        place_in_run: Integers = count - np.maximum.accumulate(np.where(unknown[rows], 0, count))
        opens[rows] = place_in_run % 2 == 1
        closes[rows[1:]] = opens[rows[:-1]]
    if unknown.any():
        reading.notes.caution(
            "With no measurement flags, a missing-value code opens a gap that the next row closes"
        )
    return opens, closes


def _every_hour(starts: Integers, depths: Floats, opens: Flags, closes: Flags) -> tuple[Integers, Floats]:
    """Hours that are listed twice stay so, and are checked like any others."""
    hours = regular_stamps(starts[0], starts[-1], _HOURLY, STANDARD)
    hours = hours[~np.isin(hours, starts)]
    before = np.searchsorted(starts, hours) - 1
    observed = np.isin(month_counts(hours), month_counts(starts)) & ~opens[before] & ~closes[before + 1]
    depths = np.where(opens | closes, np.nan, depths)
    return np.append(starts, hours), np.append(depths, np.where(observed, 0, np.nan))


def _units(depths: Floats, reading: Reading) -> str | None:
    """The file states none. Gauges were read in hundredths of an inch, and metric values show that."""
    if reading.options.units:
        return None
    distinct = np.unique(depths[depths > 0])
    coded = np.isin(distinct, list(_NONE))
    wet = distinct[~coded]
    whole = not (distinct % 1).any()
    millimetres, rounding = (wet / 10, 0.05) if whole else (wet, 0.005)
    hundredths = millimetres / _MM_IN_HUNDREDTH
    metric = (np.abs(hundredths - hundredths.round()) * _MM_IN_HUNDREDTH <= rounding + 1e-9).all()
    units: str | None
    if not metric:
        units = "0.01 in" if whole else "in"
    elif coded.any():
        units = _NONE[distinct[coded][0]]
    else:
        units = "mm" if wet.size >= 3 and not whole else None
    if units:
        reading.notes.assume(f"HPCP has the units {units!r}, as its values show", setting="units")
    return units

"""The US Geological Survey's tab-separated RDB files: series, annual peaks and site lists."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.peaks import padded_dates, usgs_peaks, with_start_of_history
from hydrotail.io.formats.station_list import identifiers, sites_in
from hydrotail.io.gauges.series import Floats, NoDataError, Reading, Series, Site
from hydrotail.io.gauges.zones import UTC
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.delimited import split_text
from hydrotail.io.tabular.layout import Flag
from hydrotail.io.tabular.marks import apply_flag
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.selection import selected_rows
from hydrotail.io.tabular.table import Column, Table, groups_of
from hydrotail.io.timeline import DAILY
from hydrotail.stats.calendars import HOUR, Integers

_HEADINGS = re.compile(r"^agency_cd\t.*\n\d+s\t", re.MULTILINE)
_SITE_LINE = re.compile(r"^#\s+USGS (\d{8,15}) (.+)$", re.MULTILINE)
# A parameter's code, then that of its daily statistic: 00003 is the mean and 00006 the sum.
_SERIES = {"discharge": (r"(\w+_)?00060(_00003)?", "cfs"), "pr": (r"(\w+_)?00045(_00006)?", "in")}
_SITE_COLUMNS = {
    "name": "station_nm",
    "lat": "dec_lat_va",
    "lon": "dec_long_va",
    "area": "drain_area_va",
    "elevation": "alt_va",
}
_WITH_UNITS = {"area": "area (mi2)", "elevation": "elevation (ft)"}
_CODES = Flag("", doubtful=r"P.*|.*[ :,](e|<|>).*")
"""Provisional, estimated, or a bound."""
_ZONES = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10, "S": -11, "G": 10, "Ch": 10}


def recognises(document: Document) -> bool:
    """By the row of types under its headings, which may follow a long preamble."""
    long_preamble = document.head.startswith("#") and "USGS" in document.head
    text = document.text if long_preamble else document.head
    return "agency_cd\t" in text and bool(_HEADINGS.search(text))


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Each site has its own block, with its own headings."""
    text = document.text.replace('"', "'")
    yield from (Site(station, name=name.strip()) for station, name in _SITE_LINE.findall(text))
    starts = [match.start() for match in _HEADINGS.finditer(text)]
    line = text.count("\n", 0, starts[0]) + 1
    found = list[Series | Site]()
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=True):
        rows = split_text(text[start:stop], str(document), "\t", line)
        line += text.count("\n", start, stop)
        body = rows.only(slice(2, None))
        table = body.only(~body.column(0).matching("#.*")).under(rows[0], least=3)
        if table.lines.size:
            found += _block(table, reading)
    if not found:
        raise NoDataError(f"{document} holds no daily mean flow or rain. Ask for parameter 00060 or 00045.")
    yield from found


def _block(table: Table, reading: Reading) -> Iterator[Series | Site]:
    if "peak_va" in table.headings:
        return _peaks(selected_rows(table, reading), reading)
    if "datetime" in table.headings:
        return _series(selected_rows(table, reading), reading)
    return _sites(table, reading)


def _series(table: Table, reading: Reading) -> Iterator[Series]:
    stations, which = identifiers(table, table["site_no"])
    seconds = read_dates(table, table["datetime"], reading)
    if "tz_cd" in table.headings:
        seconds = seconds - _zone_offsets(table, reading)
    for quantity, (pattern, units) in _SERIES.items():
        headings = [heading for heading in table.headings if re.fullmatch(pattern, heading)]
        if not headings or not reading.wants(quantity):
            continue
        heading = _choose(headings, quantity, table, reading)
        values = _values(table, table[heading], reading)
        if f"{heading}_cd" in table.headings:
            apply_flag(values, table[f"{heading}_cd"], _CODES, reading)
        for station, rows in zip(stations, groups_of(which), strict=True):
            series = Series(station, quantity, seconds[rows], values[rows], units, table.origin)
            yield (
                replace(series, zone=UTC)
                if "tz_cd" in table.headings
                else replace(series, step=DAILY, ends=False)
            )


def _choose(headings: list[str], quantity: str, table: Table, reading: Reading) -> str:
    asked = re.split(r"[,\s]+", reading.options.columns.get(quantity, ""))
    chosen = [heading for heading in headings if heading in asked] or headings
    if len(chosen) > 1:
        raise InputError(
            f"{table.origin}: site {table['site_no'].cells[0]} has {len(chosen)} series of {quantity}, "
            f"{' and '.join(chosen)}. Choose one with `columns: {{{quantity}: {chosen[0]}}}`; for several "
            "sites, give their columns with spaces between.",
            setting="columns",
        )
    return chosen[0]


def _values(table: Table, column: Column, reading: Reading) -> Floats:
    """Words such as Ice, Eqp and Ssn stand where there is no value."""
    words = column.matching(r"[A-Za-z*_]+")
    reading.notes.mask("values given as words, such as Ice", np.count_nonzero(words))
    numbers = Column(column.heading, pc.if_else(words, "", column.cells))
    return read_numbers(replace(table, separator=""), [numbers], reading)[0]


def _zone_offsets(table: Table, reading: Reading) -> Integers:
    reading.notes.assume("times with a zone are turned into UTC")
    codes, rows = table["tz_cd"].distinct()
    hours = {f"{zone}{kind}T": east + (kind == "D") for zone, east in _ZONES.items() for kind in "SD"}
    hours |= {"UTC": 0, "GMT": 0}
    for position, code in enumerate(codes):
        if code not in hours:
            raise table.fault(table["tz_cd"], np.argmax(rows == position), "is not a US time zone. Use UTC.")
    return np.array([hours[code] for code in codes])[rows] * HOUR


def _peaks(table: Table, reading: Reading) -> Iterator[Series]:
    """One peak for each water year, October to September."""
    written = table["peak_cd"].cells.to_pylist()
    since = (
        table["year_last_pk"].cells.to_pylist() if "year_last_pk" in table.headings else [""] * len(written)
    )
    codes = [
        with_start_of_history(re.findall(r"\w+", text), year)
        for text, year in zip(written, since, strict=True)
    ]
    stations = identifiers(table, table["site_no"])
    dates = padded_dates(table, table["peak_dt"].cells, reading)
    return usgs_peaks(
        table.origin, stations, dates, _values(table, table["peak_va"], reading), codes, reading
    )


def _sites(table: Table, reading: Reading) -> Iterator[Site]:
    return listed_sites(table, table["site_no"], _SITE_COLUMNS, reading)


def listed_sites(
    table: Table, naming: Column, headings: Mapping[str, str], reading: Reading
) -> Iterator[Site]:
    """The sites of one of the Survey's lists."""
    return (replace(site, listed=True) for site in located_sites(table, naming, headings, reading))


def located_sites(
    table: Table, naming: Column, headings: Mapping[str, str], reading: Reading
) -> Iterator[Site]:
    """What a table says of its sites, in the Survey's units. `headings` has the column of each fact."""
    roles = {
        role: Column(_WITH_UNITS.get(role, role), table[heading].cells)
        for role, heading in headings.items()
        if heading in table.headings
    }
    return sites_in(replace(table, separator=""), roles, *identifiers(table, naming), reading)

"""The US Geological Survey's tab-separated RDB files: series, annual peaks and site lists."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.station_list import identifiers, sites_in
from hydrotail.io.gauges.series import UNDATED, Floats, NoDataError, Reading, Series, Site
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.delimited import split_text
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.table import Column, Table, groups_of
from hydrotail.io.timeline import DAILY, YEARLY
from hydrotail.stats.calendars import HOUR, Integers, month_counts, month_starts

_HEADINGS = re.compile(r"^agency_cd\t.*\n\d+s\t", re.MULTILINE)
_SITE_LINE = re.compile(r"^#\s+USGS (\d{8,15}) (.+)$", re.MULTILINE)
# A parameter's code, then that of its daily statistic: 00003 is the mean and 00006 the sum.
_SERIES = {"discharge": (r"(\w+_)?00060(_00003)?", "cfs"), "pr": (r"(\w+_)?00045(_00006)?", "in")}
_SITE_COLUMNS = {
    "name": ("station_nm", "name"),
    "lat": ("dec_lat_va", "lat"),
    "lon": ("dec_long_va", "lon"),
    "area": ("drain_area_va", "area (mi2)"),
    "elevation": ("alt_va", "elevation (ft)"),
}
_ZONES = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10, "S": -11, "G": 10, "Ch": 10}


def recognises(document: Document) -> bool:
    """By the row of types under its headings, which may follow a long preamble."""
    long_preamble = document.head.startswith("#") and "USGS" in document.head
    return bool(_HEADINGS.search(document.text if long_preamble else document.head))


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Each site has its own block, with its own headings."""
    text = document.text.replace('"', "'")
    yield from (Site(station, name=name.strip()) for station, name in _SITE_LINE.findall(text))
    starts = [match.start() for match in _HEADINGS.finditer(text)]
    line, found = text.count("\n", 0, starts[0]) + 1, list[Series | Site]()
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=True):
        rows = split_text(text[start:stop], str(document), "\t", line)
        line += text.count("\n", start, stop)
        body = rows.only(slice(2, None))
        table = body.only(~body.column(0).matching("#.*")).under(rows[0], least=3)
        if table.lines.size:
            kind = (
                _peaks if "peak_va" in table.headings else _series if "datetime" in table.headings else _sites
            )
            found += kind(table, reading)
    if not found:
        raise NoDataError(f"{document} holds no daily mean flow or rain. Ask for parameter 00060 or 00045.")
    yield from found


def _series(table: Table, reading: Reading) -> Iterator[Series]:
    stations, which = identifiers(table, table["site_no"])
    seconds = read_dates(table, table["datetime"], reading)
    if "tz_cd" in table.headings:
        seconds = seconds - _zone_offsets(table, reading)
    for quantity, (pattern, units) in _SERIES.items():
        headings = [heading for heading in table.headings if re.fullmatch(pattern, heading)]
        if not headings or not reading.wants(quantity):
            continue
        values = _values(table, table[_choose(headings, quantity, table, reading)], reading)
        for station, rows in zip(stations, groups_of(which), strict=True):
            series = Series(station, quantity, seconds[rows], values[rows], units, table.origin)
            yield series if "tz_cd" in table.headings else replace(series, step=DAILY, ends=False)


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
    """One peak for each water year, October to September. With month 00, the year is the water year."""
    stations, which = identifiers(table, table["site_no"])
    written, codes = table["peak_dt"], table["peak_cd"]
    filled = Column(written.heading, pc.replace_substring(written.cells, "-00", "-01"))
    dates = read_dates(table, filled, reading)
    starts = month_starts(1970 + (month_counts(dates) - 9) // 12, 10)
    undated = ~written.matching(r"\d{4}-\d\d-\d\d") | written.matching(".*-00.*") | codes.matching(".*[AB].*")
    peaks, values = np.where(undated, UNDATED, dates), _values(table, table["peak_va"], reading)
    for row in np.flatnonzero(codes.matching(".*[7O].*")):
        caution = "Peaks from outside the systematic record are kept, and may bias frequencies upwards"
        reading.notes.caution(caution, stations[which[row]], serious=True)
    for station, rows in zip(stations, groups_of(which), strict=True):
        series = Series(station, "discharge", starts[rows], values[rows], "cfs", table.origin)
        yield replace(series, step=YEARLY, ends=False, maxima=True, peaks=peaks[rows])


def _sites(table: Table, reading: Reading) -> Iterator[Site]:
    roles = {
        role: Column(heading, table[stored].cells)
        for role, (stored, heading) in _SITE_COLUMNS.items()
        if stored in table.headings
    }
    stations, which = identifiers(table, table["site_no"])
    for site in sites_in(replace(table, separator=""), roles, stations, which, reading):
        yield replace(site, listed=True)

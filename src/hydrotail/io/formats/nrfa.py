"""The UK National River Flow Archive: its CSV files, and the WINFAP files of its peak flow data set."""

import re
from collections.abc import Iterator
from math import nan

import numpy as np

from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.british_grid import position_at, position_of
from hydrotail.io.formats.peaks import WATER_YEAR, annual_peaks
from hydrotail.io.gauges.maxima import block_starts
from hydrotail.io.gauges.series import NoDataError, Reading, Series, Site
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.delimited import split_text
from hydrotail.io.tabular.layout import Flag, Layout, Measure
from hydrotail.io.tabular.numbers import parse_number, read_numbers
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.tabular.spellings import month_named
from hydrotail.io.tabular.table import Table
from hydrotail.io.timeline import DAILY, MONTHLY, YEARLY
from hydrotail.stats.calendars import DAY, HOUR, month_counts

_FLOW = Measure("discharge", "value", "m3/s", flags=(Flag("flag", void="M", doubtful="E"),))
_RAIN = Measure("pr", "value", "mm")
# Gauged and naturalised flows, and catchment rain.
_TYPES = {
    "gdf": (_FLOW, DAILY),
    "ndf": (_FLOW, DAILY),
    "cdr": (_RAIN, DAILY),
    "gmf": (_FLOW, MONTHLY),
    "nmf": (_FLOW, MONTHLY),
    "cmr": (_RAIN, MONTHLY),
}
_FACT = re.compile(r"^(\w+,\w+),(.*?),*$", re.MULTILINE)
_SECTION = re.compile(r"^\[(?!END\])([\w ]+)\] *\n(.*?)^\[END\]", re.MULTILINE | re.DOTALL | re.IGNORECASE)
_WATER_DAY = 9 * HOUR
"""A water day, and so a water year, starts at 09:00."""


def recognises(document: Document) -> bool:
    """By the keys of its header."""
    return "\nstation,id," in document.head and "\ndataType,id," in document.head


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Rows of a date, a value and perhaps a flag, under lines of metadata."""
    first = re.search(r"^\d", document.text, re.MULTILINE)
    above = document.text[: first.start() if first else None]
    facts = dict(_FACT.findall(above.replace('"', "")))
    station, kind = facts["station,id"], facts["dataType,id"]
    if first is None or (kind not in _TYPES and kind != "amax-flow"):
        raise NoDataError(f"{document} holds no series or annual maxima of flow or rain: its type is {kind}.")
    yield Site(
        station, *position_of(facts.get("station,gridReference", "")), name=facts.get("station,name", "")
    )
    table = _table(document, first.start(), len(document.text))
    if kind in _TYPES:
        measure, step = _TYPES[kind]
        yield from read_layout(table, Layout({"time": "date"}, (measure,), step), reading, station)
    else:
        reading.notes.caution("The CSV file of maxima does not mark rejected years, as the .am file does")
        yield from _peaks(table, station, WATER_YEAR, [], reading)


def recognises_winfap(document: Document) -> bool:
    """By its first section."""
    return document.head.lstrip()[:20].upper().startswith(("[STATION NUMBER]", "[FILE FORMAT]"))


def read_winfap(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """The maxima of an .am file without its rejected years, or the name, place and area in a .cd3 file."""
    sections = {match[1].upper(): match for match in _SECTION.finditer(document.text)}
    texts = {name: match[2] for name, match in sections.items()}
    station = texts.get("STATION NUMBER", "").strip()
    if station and "CDS DETAILS" in texts:
        yield _described(station, texts["CDS DETAILS"] + texts.get("DESCRIPTORS", ""))
    elif station and "AM VALUES" in texts:
        start = month_named(texts.get("AM DETAILS", "").strip().rpartition(",")[2]) or WATER_YEAR
        years = [int(year) for year in re.findall(r"\d{4}", texts.get("AM REJECTED", ""))]
        rejected = [range(first, last + 1) for first, last in zip(years[::2], years[1::2], strict=False)]
        yield from _peaks(_table(document, *sections["AM VALUES"].span(2)), station, start, rejected, reading)
    elif "POT DETAILS" in texts:
        raise NoDataError(f"{document} holds peaks over a threshold. Read the station's .am file.")
    else:
        raise InputError(f"{document} lacks its station's number or its [AM Values]. Download it again.")


def _table(document: Document, start: int, stop: int) -> Table:
    rows = split_text(document.text[start:stop], str(document), ",", document.text.count("\n", 0, start) + 1)
    if not len(rows):
        raise NoDataError(f"{document} lists no values.")
    return rows.under(["date", "value", "flag"] + [""] * (rows.extents.max() - 3), least=1)


def _peaks(
    table: Table, station: str, start: int, rejected: list[range], reading: Reading
) -> Iterator[Series]:
    """Rejected water years are numbered by the year in which they start."""
    dates = read_dates(table, table["date"], reading)
    flows = read_numbers(table, [table["value"]], reading)[0]
    days = np.where(dates % DAY, dates - _WATER_DAY, dates)
    years = 1970 + month_counts(block_starts(days, YEARLY, start)) // 12
    flows[flows < 0] = nan
    void = np.isin(years, [year for span in rejected for year in span]) & ~np.isnan(flows)
    reading.notes.mask("annual maxima that the NRFA rejects", np.count_nonzero(void))
    flows[void] = nan
    model = Series(
        "", "discharge", dates, flows, "m3/s", table.origin, statistic="instantaneous", year_shift=0
    )
    return annual_peaks(model, [station], np.zeros(dates.size, int), np.ones(dates.size, bool), start, days)


def _described(station: str, text: str) -> Site:
    facts = {key: value.strip() for key, _, value in (line.partition(",") for line in text.split("\n"))}
    areas = [parse_number(facts.get(key, "")) or nan for key in ("DTM AREA", "NOMINAL AREA")]
    name = " at ".join(filter(None, (facts.get("NAME"), facts.get("LOCATION"))))
    outlet = re.fullmatch(r"(GB|Ireland), *(\d+), *(\d+)", facts.get("IHDTM NGR", ""))
    lat, lon = position_at(int(outlet[2]), int(outlet[3]), irish=outlet[1] != "GB") if outlet else (nan, nan)
    return Site(station, lat, lon, next((area for area in areas if area > 0), nan), name=name, listed=True)

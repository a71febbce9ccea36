"""The US Geological Survey's Water Data API, as CSV or GeoJSON: series, annual peaks and site lists."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.agency_tables import AgencyTables, daily_if_dated
from hydrotail.io.formats.peaks import padded_dates, usgs_peaks, with_start_of_history
from hydrotail.io.formats.station_list import identifiers
from hydrotail.io.formats.usgs import listed_sites, located_sites
from hydrotail.io.gauges.series import NoDataError, Reading, Series, Site
from hydrotail.io.tabular.dates import days_from_parts
from hydrotail.io.tabular.layout import Flag, Layout, Measure, Rank
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.tabular.selection import selected_rows
from hydrotail.io.tabular.table import Column, Table

_STATION, _FLOW = "monitoring_location_id", "0*60"
_FLAGS = (
    Flag("qualifier", doubtful=".*(ESTIMATED|LESSTHAN|GREATERTHAN|ICE|BACKWATER).*"),
    Flag("approval_status", doubtful="Provisional"),
)
# Statistic 00003 is a day's mean, 00006 its sum, and 00011 a single reading.
_LAYOUT = Layout(
    {"station": _STATION, "time": "time", "lon": "x", "lat": "y", "units": "unit_of_measure"},
    (
        Measure("discharge", "value", where={"parameter_code": _FLOW, "statistic_id": "0*3"}, flags=_FLAGS),
        Measure("discharge", "value", where={"parameter_code": _FLOW, "statistic_id": "0*11|"}, flags=_FLAGS),
        Measure("pr", "value", where={"parameter_code": "0*45", "statistic_id": "0*6|0*11|"}, flags=_FLAGS),
    ),
    rank=Rank("approval_status", ("Approved", "Provisional")),
)
_TABLES = AgencyTables(
    {(_STATION, "parameter_code", "value"): _LAYOUT, ("monitoring_location_name", "drainage_area"): _LAYOUT}
)
_SITE_HEADINGS = {
    "name": "monitoring_location_name",
    "lat": "y",
    "lon": "x",
    "area": "drainage_area",
    "elevation": "altitude",
}
_PEAK_CODES = {
    "MAXDAILYMEAN": "1",
    "ESTIMATED": "2",
    "DAMFAILURE": "3",
    "LESSTHAN": "4",
    "UNKNOWNREGULATION": "5",
    "REGULATED": "6",
    "HISTORIC": "7",
    "GREATERTHAN": "8",
    "EVENT": "9",
    "YEARUNKNOWN": "A",
    "DAYUNKNOWN": "Bd",
    "MONTHUNKNOWN": "Bm",
    "URBAN": "C",
    "OTHERAGENCY": "F",
    "OPPORTUNISTIC": "O",
    "REVISED": "R",
}


def recognises(document: Document) -> bool:
    """By the names of its columns or properties."""
    if _is_json(document):
        return '"monitoring_location_' in document.head and '"features"' in document.head
    return _TABLES.recognises(document)


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Flow and rain. Stage and the other parameters that share their column are passed over."""
    table = _features(document, reading) if _is_json(document) else _TABLES.load(document).table
    if "value" not in table.headings:
        naming = table[_STATION if _STATION in table.headings else "id"]
        yield from listed_sites(table, naming, _SITE_HEADINGS, reading)
    elif "water_year" in table.headings:
        yield from _peaks(selected_rows(table, reading), reading)
    else:
        yield from read_layout(table, daily_if_dated(_LAYOUT, table), reading)


def _peaks(table: Table, reading: Reading) -> Iterator[Series | Site]:
    """The water year is the file's own, since a date in UTC can lie a day beyond it."""
    table = table.rows(table["parameter_code"].matching(_FLOW))
    if not table.lines.size:
        raise NoDataError(f"{table.origin} holds no peaks of flow. Ask for parameter 00060.")
    yield from located_sites(table, table[_STATION], _SITE_HEADINGS, reading)
    qualifiers, since, dates = (_texts(table, heading) for heading in ("qualifier", "peak_since", "time"))
    codes = [
        with_start_of_history([_PEAK_CODES.get(word, word) for word in re.findall("[A-Z]{3,}", words)], year)
        for words, year in zip(qualifiers, since, strict=True)
    ]
    years = table["water_year"]
    written = pc.if_else([bool(date) for date in dates], pa.array([date[:10] for date in dates]), years.cells)
    yield from usgs_peaks(
        table.origin,
        identifiers(table, table[_STATION]),
        padded_dates(table, written, reading),
        read_numbers(table, [table["value"]], reading)[0],
        codes,
        reading,
        days_from_parts(table, {"year": years}),
    )


def _texts(table: Table, heading: str) -> list[str]:
    """A request can leave out any column."""
    texts: list[str] = table[heading].cells.to_pylist() if heading in table.headings else []
    return texts or [""] * table.lines.size


def _is_json(document: Document) -> bool:
    return document.head.lstrip().startswith("{")


def _features(document: Document, reading: Reading) -> Table:
    """GeoJSON as the table that the same request gives in CSV. A feature's number stands for its line."""
    try:
        page = json.loads(document.text)
        rows = [_row(feature) for feature in page["features"]]
        unfinished = any(link.get("rel") == "next" for link in page.get("links", ()))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{document} is not complete GeoJSON ({error}). Download it again.") from None
    if not rows:
        raise NoDataError(f"{document} holds no features.")
    if unfinished:
        reading.notes.caution(
            "These files hold only one page of a longer response", str(document), serious=True
        )
    headings = dict.fromkeys(heading for row in rows for heading in row)
    columns = [Column(heading, pa.array([row.get(heading, "") for row in rows])) for heading in headings]
    return Table(columns, np.arange(len(rows)) + 1, str(document))


def _row(feature: dict[str, Any]) -> dict[str, str]:
    position = dict(zip("xy", (feature.get("geometry") or {}).get("coordinates", ()), strict=False))
    cells = {"id": feature.get("id"), **position, **feature["properties"]}
    return {heading: "" if cell is None else str(cell) for heading, cell in cells.items()}

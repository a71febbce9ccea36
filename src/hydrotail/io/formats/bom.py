"""Daily flows of the Australian Bureau of Meteorology's Hydrologic Reference Stations."""

import re
from collections.abc import Iterator
from math import nan

from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.preambles import table_from
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.layout import Flag
from hydrotail.io.tabular.marks import apply_flag
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.selection import selected_rows
from hydrotail.io.timeline import DAILY

_NUMBER = r" *(-?\d+(?:\.\d*)?) *"
_STATION = re.compile(r"^#,(.*) \((\w+)\),*\n#,Catchment area", re.MULTILINE)
_AREA = re.compile(rf"Catchment area:,{_NUMBER},km")
_LOCATION = re.compile(rf"Location:,{_NUMBER},degrees E,{_NUMBER},degrees S")
_POOR = Flag("", doubtful="C|E")


def recognises(document: Document) -> bool:
    """By its title. The list of stations has the same one, and is read as a table."""
    return "Hydrologic Reference Stations" in document.head and "Daily streamflow (ML/day)" in document.head


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Flow in megalitres a day, with the Bureau's own filling of gaps."""
    above, table = table_from(document, document.text.replace('"', ""), r"^Date,.*,", ",")
    named, area, location = (pattern.search(above) for pattern in (_STATION, _AREA, _LOCATION))
    if named is None or len(table.columns) < 3:
        raise InputError(f"{document} lacks its station's number or a column. Download it again.")
    lon, lat = (float(location[1]), -abs(float(location[2]))) if location else (nan, nan)
    yield Site(named[2], lat, lon, float(area[1]) if area else nan, name=named[1])
    table = selected_rows(table, reading)
    if table.columns[2].matching("G|300").any():
        reading.notes.assume("flows with which the Bureau filled gaps from a model are kept")
    seconds = read_dates(table, table["Date"], reading)
    values = read_numbers(table, [table.columns[1]], reading)
    apply_flag(values[0], table.columns[2], _POOR, reading)
    yield Series(named[2], "discharge", seconds, values[0], "ML/day", str(document), step=DAILY, ends=False)

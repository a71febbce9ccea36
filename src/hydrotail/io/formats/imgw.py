"""Daily flows of Poland's Institute of Meteorology and Water Management: the files `codz_*.csv`."""

import re
from collections.abc import Iterator

import pyarrow as pa

from hydrotail.core.text import decode
from hydrotail.io.document import Document
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.dates import whole_numbers
from hydrotail.io.tabular.delimited import split_text
from hydrotail.io.tabular.layout import Layout, Measure
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.tabular.table import Column, Table
from hydrotail.io.timeline import DAILY

_HEADINGS = (
    "station",
    "name",
    "river",
    "water year",
    "water month",
    "day",
    "stage",
    "flow",
    "temperature",
    "month",
)
_FIRST_ROW = re.compile(r'" ?\d{9}","[^"]*","[^"]*","\d{4}","\d\d","\d\d",(?:[^,]*,){3}"\d\d?"\n')
_LAYOUT = Layout(
    {role: role for role in ("station", "name", "year", "month", "day")},
    (Measure("discharge", "flow", "m3/s", missing=r"99999\.999"),),
    step=DAILY,
)
_FIRST_MONTH = 11


def recognises(document: Document) -> bool:
    """By its first row, since it has no headings."""
    return bool(_FIRST_ROW.match(document.head))


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Rows give the water year, which starts in November of the calendar year before."""
    text = decode(document.data, document, document.encoding or "cp1250")
    table = split_text(text, str(document), ",").under(_HEADINGS)
    years = whole_numbers(table, table["water year"]) - (whole_numbers(table, table["month"]) >= _FIRST_MONTH)
    columns = [*table.columns, Column("year", pa.array(years).cast(pa.string()))]
    return read_layout(Table(columns, table.lines, table.origin), _LAYOUT, reading)

"""Daily and monthly mean flows from the Global Runoff Data Centre."""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from hydrotail.core.text import decode
from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.preambles import Preamble, table_from
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.layout import Flag
from hydrotail.io.tabular.marks import apply_flag
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.selection import selected_rows
from hydrotail.io.tabular.table import Column, Table
from hydrotail.io.timeline import DAILY, MONTHLY

_FLAG = Flag("Flag", void="99")
"""Its provider advises against the value. In monthly files the column is a percentage of days."""


def recognises(document: Document) -> bool:
    """By its title."""
    return "GRDC STATION DATA FILE" in document.head[:500]


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """`Value`; or `Original`, with `Calculated` where that is missing."""
    above, table = table_from(document, decode(document.data, document, "latin-1"), r"^YYYY-MM-DD *;", ";")
    facts = Preamble(above, document)
    station = facts.required("GRDC-No.")
    name = ", ".join(filter(None, (facts.text("River"), facts.text("Station"))))
    lat, lon, area, elevation = map(facts.number, ("Latitude", "Longitude", "Catchment area", "Altitude"))
    yield Site(station, lat, lon, area, elevation, name)
    promised = facts.number("Data lines")
    if table.lines.size < promised:
        raise InputError(
            f"{document} has {table.lines.size:,} of its {promised:,.0f} lines. Download it again."
        )
    table = selected_rows(table, reading)
    columns = [table["Value"]] if "Value" in table.headings else [table["Original"], table["Calculated"]]
    numbers = read_numbers(Table(columns, table.lines, table.origin), columns, reading)
    values = np.where(numbers[0] >= 0, numbers[0], numbers[-1])
    step = MONTHLY if "MONTHLY" in facts.text("Data Set Content").upper() else DAILY
    if step == DAILY and "Flag" in table.headings:
        values[values < 0] = np.nan
        apply_flag(values, table["Flag"], _FLAG, reading)
    # Older monthly files write the day as 00.
    dates = Column("YYYY-MM-DD", pc.replace_substring_regex(table.columns[0].cells, "-00$", "-01"))
    seconds = read_dates(table, dates, reading)
    units = facts.text("Unit of measure") or "m3/s"
    yield Series(station, "discharge", seconds, values, units, str(document), step=step, ends=False)

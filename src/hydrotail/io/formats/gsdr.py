"""Hourly rain of the Global Sub-Daily Rainfall data set (Lewis et al. 2019)."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from hydrotail.core.units import DURATION, parse_unit
from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.preambles import Preamble
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.delimited import SPACES, split_text
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.table import Column, Table
from hydrotail.io.timeline import Step


def recognises(document: Document) -> bool:
    """By its first key, and by that of its first stamp."""
    return document.head.startswith("Station ID:") and "\nStart datetime:" in document.head


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """The values have no stamps, so their count must be that of the steps from the start to the end."""
    above, _, below = document.text.partition("\nOther:")
    facts = Preamble(above, document)
    origin = str(document)
    station = facts.required("Station ID")
    step = parse_unit(facts.required("New Timestep"))
    name = facts.text("Original Station Name")
    elevation = facts.number("Elevation")
    yield Site(station, facts.number("Latitude"), facts.number("Longitude"), elevation=elevation, name=name)
    period = Column("datetime", pa.array([facts.required(f"{end} datetime") for end in ("Start", "End")]))
    first, last = read_dates(Table([period], np.array([8, 9]), origin), period, reading)
    table = split_text(below.partition("\n")[2], origin, SPACES, above.count("\n") + 3).under(["rain"])
    length = int(step.size) if step and step.dimension == DURATION else 0
    if not length or last - first != (table.lines.size - 1) * length:
        raise InputError(
            f"{document} has {table.lines.size:,} values, which do not fill its period in steps of "
            f"{facts.text('New Timestep')}. Download it again."
        )
    values = read_numbers(table, table.columns, reading)[0]
    if code := re.fullmatch(r"\d+(?:\.\d*)?", facts.text("No data value")):
        values[values == float(code[0])] = np.nan
    seconds = np.arange(first, last + 1, length)
    units = facts.required("New Units")
    yield Series(station, "pr", seconds, values, units, origin, step=Step(seconds=length))

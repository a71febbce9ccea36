"""The text files of two US catchment data sets: CAMELS and MOPEX."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from hydrotail.io.document import Document
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.dates import days_from_parts
from hydrotail.io.tabular.delimited import SPACES, split_text
from hydrotail.io.tabular.headings import parse_heading
from hydrotail.io.tabular.layout import Flag, Layout, Measure
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.tabular.table import Table
from hydrotail.io.timeline import DAILY

DATE_HEADINGS = ("year", "month", "day")

_CAMELS_FLOW = re.compile(r"\d{8} +\d{4} +\d\d +\d\d +-?\d+\.\d+ +[A-Z]\S*\s*\n")
_CAMELS_LAYOUT = Layout(
    {"station": "gauge", **{role: role for role in DATE_HEADINGS}},
    (Measure("discharge", "flow", "cfs", flags=(Flag("flag", doubtful=".*[e<>P].*"),)),),
    step=DAILY,
    ends=False,
)
_CAMELS_FORCING = re.compile(
    r"\s*(-?\d+(?:\.\d*)?)\s+(-?\d+(?:\.\d*)?)\s+(\d+(?:\.\d*)?)\s+(?=Year\s+Mnth\s+Day\s+Hr)"
)
_MOPEX = re.compile(r"\d{4}[ \d]\d[ \d]\d(?=.{50}\n)( +-?\d*\.\d+){5}\n")
_MOPEX_COLUMNS = {"pr": "mm", "evaporation": None, "discharge": "mm/day", "tasmax": "degC", "tasmin": "degC"}


def recognises_camels_flow(document: Document) -> bool:
    """By its first line: gauge, year, month, day, flow and flag."""
    return bool(_CAMELS_FLOW.match(document.head))


def read_camels_flow(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Daily flow in cubic feet a second."""
    table = split_text(document.text, str(document), SPACES).under(["gauge", *DATE_HEADINGS, "flow", "flag"])
    return read_layout(table, _CAMELS_LAYOUT, reading)


def recognises_camels_forcing(document: Document) -> bool:
    """By three lines of one number each, then its headings."""
    return bool(_CAMELS_FORCING.match(document.head))


def read_camels_forcing(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Catchment rain and temperatures. Only the file's name says which gauge it is."""
    station = document.path.stem.partition("_")[0]
    rows = split_text(document.text, str(document), SPACES)
    lat, elevation, square_metres = map(float, _CAMELS_FORCING.findall(document.head)[0])
    yield Site(station, lat=lat, area=square_metres / 1e6, elevation=elevation)
    first = int(np.argmax(rows.extents > 3))
    headings = [parse_heading(text) for text in rows[first]]
    table = rows.only(slice(first + 1, None)).under([heading.role or heading.name for heading in headings])
    units = {
        heading.role: heading.units for heading in headings if heading.role in ("pr", "tasmax", "tasmin")
    }
    yield from daily_series(table, station, units, reading)


def recognises_mopex(document: Document) -> bool:
    """By its first line: eight characters of date, then five numbers of ten."""
    return bool(_MOPEX.match(document.head))


def read_mopex(document: Document, reading: Reading) -> Iterator[Series]:
    """Rain, flow as a depth, and temperatures."""
    text = re.sub(r"^(\d{4})([ \d]\d)([ \d]\d)", r"\1 \2 \3 ", document.text, flags=re.MULTILINE)
    table = split_text(text, str(document), SPACES).under([*DATE_HEADINGS, *_MOPEX_COLUMNS])
    yield from daily_series(table, document.path.stem, _MOPEX_COLUMNS, reading)


def daily_series(
    table: Table, station: str, units: Mapping[str, str | None], reading: Reading
) -> Iterator[Series]:
    """One station's series, from columns headed year, month, day and the quantities that have `units`."""
    seconds = days_from_parts(table, {role: table[role] for role in DATE_HEADINGS})
    wanted = [quantity for quantity in units if units[quantity] and reading.wants(quantity)]
    numbers = read_numbers(table, [table[quantity] for quantity in wanted], reading)
    for quantity, values in zip(wanted, numbers, strict=True):
        yield Series(
            station, quantity, seconds, values, units[quantity], table.origin, step=DAILY, ends=False
        )

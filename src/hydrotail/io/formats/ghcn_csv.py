"""GHCN-Daily as CSV: the files by station or by year, and those of NOAA's folder `access`."""

import re
from collections.abc import Iterator

import numpy as np

from hydrotail.io.document import Document
from hydrotail.io.formats.agency_tables import AgencyTables
from hydrotail.io.formats.ghcn import ELEMENTS, MULTI_DAY_TOTALS, PRESUMED_ZERO
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.delimited import split_text
from hydrotail.io.tabular.layout import Flag, Layout, Measure
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.timeline import DAILY

_HEADINGS = ("ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME")
_FIRST_ROW = re.compile(
    r"(?P<headings>ID,DATE,ELEMENT,DATA_VALUE,.*\n)?[A-Z]{2}\w{9},\d{8},[\w*]{4},-?\d+,\w?,"
)
_ROWS_OF_ELEMENTS = Layout(
    {"station": "ID", "time": "DATE"},
    tuple(
        Measure(quantity, "DATA_VALUE", units, {"ELEMENT": element}, flags=(Flag("Q_FLAG", void=".+"),))
        for element, (quantity, units) in ELEMENTS.items()
    ),
    step=DAILY,
)
_COLUMNS_OF_ELEMENTS = Layout(
    {
        "station": "STATION",
        "time": "DATE",
        "lat": "LATITUDE",
        "lon": "LONGITUDE",
        "elevation": "ELEVATION",
        "name": "NAME",
    },
    tuple(
        Measure(quantity, element, units, flags=(Flag("{}_ATTRIBUTES", void="[^,]*,[A-Z],.*"),))
        for element, (quantity, units) in ELEMENTS.items()
    ),
    step=DAILY,
)
_ACCESS_HEADINGS = '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME",'
_ACCESS = AgencyTables({(_ACCESS_HEADINGS,): _COLUMNS_OF_ELEMENTS}, short_rows=True)
_PADDED_TENTHS = re.compile(r'," +-?\d+","\w?,\w?,')
"""Climate Data Online has much the same headings, but any units, and does not pad its numbers."""


def recognises(document: Document) -> bool:
    """By its first row."""
    head = document.head
    return bool(_FIRST_ROW.match(head) or (head.startswith(_ACCESS_HEADINGS) and _PADDED_TENTHS.search(head)))


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Rain and temperatures, in tenths. A value with a quality flag is missing."""
    if first := _FIRST_ROW.match(document.head):
        rows = split_text(document.text, str(document), ",")
        if first["headings"]:
            rows = rows.only(slice(1, None))
        table = rows.under(_HEADINGS, least=7)
        layout = _ROWS_OF_ELEMENTS
        totals = table["ELEMENT"].matching("MDPR")
        presumed = bool(table["M_FLAG"].matching("P").any())
    else:
        table = _ACCESS.load(document).table
        layout = _COLUMNS_OF_ELEMENTS
        totals = table["MDPR"].matching(".+") if "MDPR" in table.headings else np.zeros(0, bool)
        presumed = "PRCP_ATTRIBUTES" in table.headings and bool(
            table["PRCP_ATTRIBUTES"].matching("P,.*").any()
        )
    if reading.wants("pr"):
        reading.notes.mask(MULTI_DAY_TOTALS, np.count_nonzero(totals))
        if presumed:
            reading.notes.assume(PRESUMED_ZERO)
    yield from read_layout(table, layout, reading)

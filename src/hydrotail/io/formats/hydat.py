"""The Water Survey of Canada's flows: exports of HYDAT from its web site, its API, ECDE and tidyhydat."""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from hydrotail.io.document import Document
from hydrotail.io.formats.agency_tables import AgencyTables, daily_if_dated, for_chosen_column
from hydrotail.io.formats.peaks import annual_peaks, padded_dates
from hydrotail.io.formats.station_list import identifiers
from hydrotail.io.gauges.series import NoDataError, Reading, Series, Site
from hydrotail.io.tabular.layout import Flag, Layout, Measure
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.tabular.selection import selected_rows
from hydrotail.io.tabular.table import Table
from hydrotail.io.timeline import DAILY

# A is part of a day, B is under ice and E is an estimate.
_DOUBTFUL = "A|B|E|(Partial|Ice|Estim).*"
# Parameter 47 is flow in real time.
_FLOW = Measure(
    "discharge",
    "Value(/Valeur)?|Flow|DISCHARGE",
    "m3/s",
    where={"PARAM": "1", "Parameter(/Param.*)?": "(?i:flow|discharge.*|47)"},
    flags=(Flag("SYM|Symbol(/Symbole)?|DISCHARGE_SYMBOL_EN", doubtful=_DOUBTFUL),),
)
_STATION = {"station": "ID|STATION_NUMBER", "name": "STATION_NAME", "lon": "x", "lat": "y"}
_DAYS = Layout({**_STATION, "time": "Date"}, (_FLOW,))
_MONTHS_OF_DAYS = Layout(
    {**_STATION, "year": "YEAR", "month": "MONTH"},
    (
        Measure(
            "discharge",
            r"FLOW(\d+)",
            "m3/s",
            flags=(Flag("FLOW_SYMBOL{n}", doubtful=_DOUBTFUL),),
            across="day",
        ),
    ),
    step=DAILY,
)
_PEAKS = Layout({}, ())
TABLES = AgencyTables(
    {
        ("ID,PARAM,", "MM--DD,MAX,SYM", "Year"): _PEAKS,
        ("PARAM", "ID", "Date", "SYM"): _DAYS,
        ("Parameter/Param", "Date", "Value/Valeur"): _DAYS,
        ("STATION_NUMBER", "Date", "Parameter", "Value", "Symbol"): _DAYS,
        ("DISCHARGE_SYMBOL_EN", "STATION_NUMBER", "DATE,"): _DAYS,
        ("FLOW_SYMBOL31", "STATION_NUMBER"): _MONTHS_OF_DAYS,
    },
    short_rows=True,
    footer="^(?i:disclaimer)",
)


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Flows. The water levels that share their column are passed over."""
    found = TABLES.load(document)
    if found.layout is _PEAKS:
        return _peaks(selected_rows(found.table, reading), reading)
    layout = for_chosen_column(daily_if_dated(found.layout, found.table), reading)
    return read_layout(found.table, layout, reading)


def _peaks(table: Table, reading: Reading) -> Iterator[Series]:
    """The maxima of calendar years. Those with a time of day are instantaneous."""
    table = table.rows(table["PARAM"].matching("1"))
    if not table.lines.size:
        raise NoDataError(f"{table.origin} holds water levels, but no flow. Ask for the parameter Flow.")
    days = pc.replace_substring(table["MM--DD"].cells, "--", "-")
    dates, exact = padded_dates(table, pc.binary_join_element_wise(table["Year"].cells, days, "-"), reading)
    model = Series(
        "",
        "discharge",
        dates,
        read_numbers(table, [table["MAX"]], reading)[0],
        "m3/s",
        table.origin,
        codes=np.where(table["SYM"].matching("E"), "2", ""),
        statistic="instantaneous" if "HH:MM" in table.headings else "daily mean",
    )
    return annual_peaks(model, *identifiers(table, table["ID"]), exact, first_month=1)

"""Daily rain and flow from Hidroweb, of Brazil's Agência Nacional de Águas: a row for each month."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hydrotail.io.document import Document
from hydrotail.io.formats.agency_tables import AgencyTables, for_chosen_column
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.layout import Flag, Layout, Measure, Rank
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.timeline import DAILY
from hydrotail.stats.calendars import stamp_text

# Status 2 is estimated and 3 doubtful. For rain, 4 is a total of several days; for flow, a dry staff gauge.
_STATUS = Flag("{}Status", doubtful="2|3")
_LAYOUT = Layout(
    {"station": "EstacaoCodigo", "time": "Data(Hora)?"},
    (
        Measure("pr", r"Chuva(\d\d)", "mm", flags=(replace(_STATUS, accumulated="4"),), across="day"),
        Measure("discharge", r"Vazao(\d\d)", "m3/s", {"MediaDiaria": "1|"}, flags=(_STATUS,), across="day"),
    ),
    step=DAILY,
    rank=Rank("NivelConsistencia", ("2", "1")),
)
TABLES = AgencyTables({("EstacaoCodigo", "NivelConsistencia", "Data"): _LAYOUT}, short_rows=True)


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Checked months replace raw ones. Thousands are never marked, so 1,234 has a decimal comma."""
    table = TABLES.load(document).table
    decimal = "," if any(column.matching(r"\d*,\d+").any() for column in table.columns) else "."
    layout = replace(_LAYOUT, options={"date_order": "dmy", "decimal": decimal})
    for item in read_layout(table, for_chosen_column(layout, reading), reading):
        yield _without_disputed_days(item, reading) if isinstance(item, Series) else item


def _without_disputed_days(one: Series, reading: Reading) -> Series:
    """The archive holds some months twice at one level of checking, and nothing says which is right."""
    days = pd.Series(one.values).groupby(one.seconds)
    disputed = (days.transform("max") > days.transform("min")).to_numpy()
    for second in np.unique(one.seconds[disputed]):
        versions = " or ".join(f"{value:g}" for value in one.values[one.seconds == second])
        reading.notes.caution(
            "Days that are listed twice with different values are left out",
            f"{one.station}, {stamp_text(second)} ({versions})",
            serious=True,
        )
    return replace(one, values=np.where(disputed, np.nan, one.values))

"""Daily rain and flow from Hidroweb, of Brazil's Agência Nacional de Águas: a row for each month."""

from collections.abc import Iterator
from dataclasses import replace

from hydrotail.io.document import Document
from hydrotail.io.formats.agency_tables import AgencyTables
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.layout import Flag, Layout, Measure, Rank
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.timeline import DAILY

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
    return read_layout(table, replace(_LAYOUT, options={"date_order": "dmy", "decimal": decimal}), reading)

"""Daily rain and temperatures from the Australian Bureau of Meteorology's Climate Data Online."""

from collections.abc import Iterator

from hydrotail.io.document import Document
from hydrotail.io.formats.agency_tables import AgencyTables
from hydrotail.io.formats.preambles import Preamble
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.layout import Flag, Layout, Measure
from hydrotail.io.timeline import DAILY

_STATION = "Bureau of Meteorology station number"
_FLAGS = (Flag("Quality( of precipitation value)?", void="W", doubtful="N|S|I"),)  # N is not yet checked.
_LAYOUT = Layout(
    {"station": f"{_STATION}|Station Number", "year": "Year", "month": "Month", "day": "Day"},
    (
        Measure(
            "pr",
            r"Rainfall amount \(millimetres\)|Precipitation in the 24 hours before 9am.*",
            "mm",
            flags=_FLAGS,
            period="(Period|Accumulated number of days) over which .* was measured.*",
        ),
        Measure("tasmax", r"Maximum temperature \(Degree C\)", "degC", flags=_FLAGS),
        Measure("tasmin", r"Minimum temperature \(Degree C\)", "degC", flags=_FLAGS),
    ),
    step=DAILY,
)
_TABLES = AgencyTables(
    {
        (_STATION, "Month", "Day"): _LAYOUT,
        ("Precipitation in the 24 hours before 9am", "Station Number", "Year", "Month"): _LAYOUT,
    },
    short_rows=True,
)


def recognises(document: Document) -> bool:
    """By its headings, or by the station's number in the note that comes with it."""
    return _TABLES.recognises(document) or f"\n{_STATION}:" in document.head


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Each day's rain, to 9 am. A total of several days is left out, with the days that it covers."""
    if _TABLES.recognises(document):
        yield from _TABLES.read(document, reading)
        return
    facts = Preamble(document.text, document)
    lat, lon, elevation = map(
        facts.number, ("Latitude", "Longitude", "Height of station above mean sea level")
    )
    name = facts.text("Station name")
    yield Site(facts.required(_STATION).zfill(6), lat, lon, elevation=elevation, name=name, listed=True)

"""The Climate Data Center of the Deutscher Wetterdienst: station archives, and their list of stations."""

import re
from collections.abc import Iterator
from dataclasses import replace

from hydrotail.io.document import Document
from hydrotail.io.formats.agency_tables import AgencyTables
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.gauges.zones import UTC
from hydrotail.io.tabular.layout import Flag, Layout, Measure
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.timeline import DAILY

_NONE = r"-999(\.0*)?"
_FLAGS = (Flag(r"QN|QN_\d|QUALITAETS_NIVEAU", doubtful="1"),)  # Level 1 has had only a formal check.
_ROLES = {"station": "STATIONS_ID", "time": "MESS_DATUM(_BEGINN)?"}
_STEPS = Layout(
    _ROLES,
    (
        Measure("pr", "RSK|RS|R1|RWS_10|RS_05|RS_01|NIEDERSCHLAGSHOEHE", "mm", missing=_NONE, flags=_FLAGS),
        Measure("tas", "TMK|TT_TU|TT_10|LUFTTEMPERATUR", "degC", missing=_NONE),
        Measure("tasmax", "TXK|LUFTTEMPERATUR_MAXIMUM", "degC", missing=_NONE),
        Measure("tasmin", "TNK|LUFTTEMPERATUR_MINIMUM", "degC", missing=_NONE),
    ),
)
_DAYS = replace(_STEPS, step=DAILY)
_PARTS_OF_DAYS = replace(_STEPS, ends=True, options={"time_zone": UTC})
_MONTHS = Layout(
    _ROLES,
    (
        Measure("pr", "MX_RS|JA_MX_RS", "mm", missing=_NONE, maxima=True),
        Measure("pr", "MO_RR|JA_RR", "mm", missing=_NONE),
    ),
    ends=False,
)
_TABLES = AgencyTables(
    {
        ("STATIONS_ID", "MESS_DATUM_BEGINN", "MX_RS"): _MONTHS,
        ("STATIONS_ID", "MESS_DATUM;"): _STEPS,
        ("STATIONS_ID", "MESS_DATUM,"): _STEPS,
    }
)
_METADATA = re.compile(r"(?:Metadaten|Stationsmetadaten|Protokoll)_.+?_0*(\d{1,5})(?:_\d{8}_\d{8})?\.txt")
_NUMBER = r" *(-?\d+(?:\.\d*)?) *"
_POSITION = re.compile(rf"^ *(\d+);{_NUMBER};{_NUMBER};{_NUMBER};[ \d]*;[ \d]*;([^;\n]*)", re.MULTILINE)
_LIST_HEADINGS = "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge"
_LISTED = re.compile(rf"^ *(\d+) \d{{8}} \d{{8}} {_NUMBER} {_NUMBER} {_NUMBER} (.{{1,40}})", re.MULTILINE)


def recognises(document: Document) -> bool:
    """By its headings. The metadata in an archive are told by their names."""
    return (
        _TABLES.recognises(document)
        or document.head.startswith(_LIST_HEADINGS)
        or bool(_METADATA.fullmatch(document.path.name))
    )


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Rain and temperatures, or the last position of each station."""
    if document.head.startswith(_LIST_HEADINGS):
        yield from _sites(_LISTED, document)
    elif metadata := _METADATA.fullmatch(document.path.name):
        yield Site(metadata[1], listed=True)
        if document.head.startswith("Stations_id;Stationshoehe"):
            yield from _sites(_POSITION, document)
    else:
        yield from _series(document, reading)


def _series(document: Document, reading: Reading) -> Iterator[Series | Site]:
    found = _TABLES.load(document)
    layout = found.layout
    if layout is _STEPS:
        daily = found.table["MESS_DATUM"].matching(r"\d{8}|\d{4}-\d\d-\d\d").all()
        layout = _DAYS if daily else _PARTS_OF_DAYS
    elif "pr" not in reading.options.columns:
        reading.notes.assume("the rain of a month or year is that of its wettest day", setting="columns")
    yield from read_layout(found.table, layout, reading)


def _sites(line: re.Pattern[str], document: Document) -> Iterator[Site]:
    for station, elevation, lat, lon, name in line.findall(document.text):
        place = float(lat), float(lon)
        yield Site(str(int(station)), *place, elevation=float(elevation), name=name.strip(), listed=True)

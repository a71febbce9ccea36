"""The Royal Netherlands Meteorological Institute: daily and hourly weather stations, and rain gauges."""

import re
from collections.abc import Iterator

from hydrotail.io.document import Document
from hydrotail.io.formats.agency_tables import AgencyTables
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.gauges.zones import UTC
from hydrotail.io.tabular.layout import Layout, Measure
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.timeline import DAILY, Step
from hydrotail.stats.calendars import HOUR

_ROLES = {"station": "STN", "time": "YYYYMMDD"}
_RAIN = Measure("pr", "RH|RD", "0.1 mm", dry=r"-1(\.0)?")  # -1 is less than 0.05 mm.
_DAYS = Layout(
    _ROLES,
    (
        _RAIN,
        Measure("tas", "TG", "0.1 degC"),
        Measure("tasmax", "TX", "0.1 degC"),
        Measure("tasmin", "TN", "0.1 degC"),
    ),
    step=DAILY,
)
_HOURS = Layout(
    {**_ROLES, "hour": "HH?"},
    (_RAIN, Measure("tas", "T", "0.1 degC")),
    step=Step(seconds=HOUR),
    ends=True,
    options={"time_zone": UTC},
)
_HOURLY_HEADINGS = ("HH", "H")
_TABLES = AgencyTables({("STN,YYYYMMDD",): _DAYS})
_NUMBER = r" +(-?\d+\.\d+)"
_STATION = re.compile(rf"^# *(\d+):?{_NUMBER}{_NUMBER}{_NUMBER} +(.*)$", re.MULTILINE)


def recognises(document: Document) -> bool:
    """By its headings, which may follow a list of hundreds of stations."""
    if document.head.startswith("#") and "KNMI" in document.head:
        return _TABLES.find(document.text) is not None
    return _TABLES.recognises(document)


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Rain and temperatures. Hour 5 is that from 04:00 to 05:00 UTC."""
    found = _TABLES.load(document)
    for station, lon, lat, elevation, name in _STATION.findall(found.above):
        yield Site(station, float(lat), float(lon), elevation=float(elevation), name=name.strip())
    hourly = any(heading in _HOURLY_HEADINGS for heading in found.table.headings)
    yield from read_layout(found.table, _HOURS if hourly else _DAYS, reading)

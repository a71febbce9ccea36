"""Environment and Climate Change Canada: climate records, and the annual maxima in its IDF files."""

import re
from collections.abc import Iterator

import numpy as np

from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.agency_tables import AgencyTables, daily_if_dated
from hydrotail.io.formats.preambles import Preamble
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.dates import days_from_parts
from hydrotail.io.tabular.delimited import SPACES, split_text
from hydrotail.io.tabular.layout import Flag, Layout, Measure
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.timeline import YEARLY


def _measure(quantity: str, name: str, units: str) -> Measure:
    """C and L are days of uncertain rain, whose amounts come later, in a total flagged A or F."""
    flag = Flag(
        f"(?:{name})[ _](Flag|Indicateur)",
        void="M|C|L|N|Y",
        accumulated="A|F",
        dry="T" if quantity == "pr" else None,
        doubtful=r"E|B|\^",
    )
    return Measure(quantity, rf"(?:{name})( \(.*\))?", units, flags=(flag,))


_LAYOUT = Layout(
    {
        "station": "Climate ID|CLIMATE_IDENTIFIER|ID climatologique",
        "name": "Station.Name|Nom de la Station",
        "lat": r"Latitude \(y\)|y",
        "lon": r"Longitude \(x\)|x",
        "time": r"Date/(Time|Heure)( \(LST\)| \(HNL\))?|LOCAL_DATE",
    },
    (
        _measure("pr", r"Total Precip|TOTAL_PRECIPITATION|Précip\. tot\.|Precip\. Amount", "mm"),
        _measure("pr", r"Total Rain|TOTAL_RAIN|Pluie tot\.", "mm"),
        _measure("tas", r"Mean Temp|MEAN_TEMPERATURE|Temp moy\.|Temp", "degC"),
        _measure("tasmax", r"Max Temp|MAX_TEMPERATURE|Temp max\.", "degC"),
        _measure("tasmin", r"Min Temp|MIN_TEMPERATURE|Temp min\.", "degC"),
    ),
)
TABLES = AgencyTables(
    {
        ("Total Precip Flag", "Total Precip (mm)", "Date/Time"): _LAYOUT,
        ("Precip. Amount Flag", "Date/Time (LST)"): _LAYOUT,
        ("TOTAL_PRECIPITATION_FLAG", "CLIMATE_IDENTIFIER", "LOCAL_DATE"): _LAYOUT,
        ("ID climatologique", "Date/Heure", "Indicateur"): _LAYOUT,
    },
    short_rows=True,
)

_IDF_STATION = re.compile(
    r"^ *(?P<name>\S.*?) +[A-Z]{2} +(?P<station>\w{7}) *\n[^\d]*"
    r"Latitude: *(?P<lat>\d+ +\d+)'N +Longitude: *(?P<lon>\d+ +\d+)'W"
    r"(?: +Elevation/Altitude: *(?P<elevation>\d+))?",
    re.MULTILINE,
)
_IDF_TABLE = re.compile(
    r"^ *Year(?P<durations>(?: +\d+ (?:min|h))+) *\n(?:[^\d]*\n)?(?P<rows>(?: *\d{4} .*\n)+)\s*-{20}",
    re.MULTILINE,
)
_IDF_NONE = -99.9


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Precipitation, which includes snow, and temperatures. Older files name the station above the table."""
    found = TABLES.load(document)
    facts = Preamble(found.above.replace('"', "").replace(",", ":"), document)
    station = facts.text("Climate Identifier")
    if station:
        lat, lon, elevation = map(facts.number, ("Latitude", "Longitude", "Elevation"))
        yield Site(station, lat, lon, elevation=elevation, name=facts.text("Station Name"))
    yield from read_layout(
        found.table, daily_if_dated(found.layout, found.table), reading, station or document.path.stem
    )


def recognises_idf(document: Document) -> bool:
    """By the title of its first table."""
    return "Table 1 : Annual Maximum (mm)" in document.head


def read_idf(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """The annual maxima of Table 1. The other tables are fitted to them."""
    text = document.text
    site, maxima = _IDF_STATION.search(text), _IDF_TABLE.search(text)
    if site is None or maxima is None:
        raise InputError(f"{document} lacks its station's position or part of Table 1. Download it again.")
    station = site["station"]
    elevation = float(site["elevation"] or "nan")
    yield Site(station, _degrees(site["lat"]), -_degrees(site["lon"]), elevation=elevation, name=site["name"])
    headings = re.findall(r"\d+ \w+", maxima["durations"])
    first_line = text.count("\n", 0, maxima.start("rows")) + 1
    table = split_text(maxima["rows"], str(document), SPACES, first_line).under(["year", *headings])
    years = days_from_parts(table, {"year": table["year"]})
    for heading, depths in zip(headings, read_numbers(table, table.columns[1:], reading), strict=True):
        count, unit = heading.split()
        yield Series(
            station,
            "pr",
            years,
            np.where(depths == _IDF_NONE, np.nan, depths),
            "mm",
            table.origin,
            step=YEARLY,
            ends=False,
            maxima=True,
            duration=int(count) / (60 if unit == "min" else 1),
        )


def _degrees(text: str) -> float:
    degrees, minutes = text.split()
    return int(degrees) + int(minutes) / 60

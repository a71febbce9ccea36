"""GHCN-Daily's fixed-width `.dly` files, and its list of stations."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.dates import exists
from hydrotail.io.timeline import DAILY
from hydrotail.stats.calendars import DAY, month_starts

_MONTH = re.compile(r"\w{11}\d{4}(0[1-9]|1[0-2])[\w*]{4}([ \d-]{4}\d.{3}){30}[ \d-]{4}\d.{0,3}", re.ASCII)
_STATION = re.compile(
    r"(\w{11}) +(-?\d+\.\d{4}) +(-?\d+\.\d{4}) +(-?\d+\.\d)(?: .. (.{1,30}).*| *)", re.ASCII
)
ELEMENTS = {
    "PRCP": ("pr", "0.1 mm"),
    "TAVG": ("tas", "0.1 degC"),
    "TMAX": ("tasmax", "0.1 degC"),
    "TMIN": ("tasmin", "0.1 degC"),
}
MULTI_DAY_TOTALS = "totals of several days (MDPR)"
PRESUMED_ZERO = "days that GHCN marks as missing, presumed zero, are 0"
_WIDTH, _FIRST_DAY, _MISSING = 269, 21, -9999


def recognises(document: Document) -> bool:
    """By its first line: station, year, month, element and 31 days."""
    return bool(_MONTH.match(document.head))


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Rain and temperatures. A value with a quality flag is missing."""
    lines: dict[tuple[str, str], list[str]] = {}
    for match in _matches(_MONTH, document):
        lines.setdefault((match[0][:11], match[0][17:21]), []).append(match[0].ljust(_WIDTH))
    yield from map(Site, dict.fromkeys(station for station, _ in lines))
    for (station, element), months in lines.items():
        if element in ELEMENTS and reading.wants(ELEMENTS[element][0]):
            quantity, units = ELEMENTS[element]
            seconds, values = _days(months, document, reading)
            yield Series(station, quantity, seconds, values, units, str(document), step=DAILY, ends=False)
        elif element == "MDPR" and reading.wants("pr"):
            reading.notes.mask(MULTI_DAY_TOTALS, np.isfinite(_days(months, document, reading)[1]).sum())


def recognises_list(document: Document) -> bool:
    """By its first line: station, latitude, longitude, elevation, state and name."""
    return bool(_STATION.fullmatch(document.head.partition("\n")[0]))


def read_list(document: Document, reading: Reading) -> Iterator[Site]:
    """The sites of `ghcnd-stations.txt`."""
    for match in _matches(_STATION, document):
        lat, lon, elevation = map(float, match.group(2, 3, 4))
        elevation = np.nan if elevation == -999.9 else elevation
        yield Site(match[1], lat, lon, elevation=elevation, name=(match[5] or "").strip(), listed=True)


def _matches(pattern: re.Pattern[str], document: Document) -> Iterator[re.Match[str]]:
    for number, line in enumerate(document.text.split("\n"), 1):
        if match := pattern.fullmatch(line.rstrip()):
            yield match
        elif line.strip():
            raise InputError(f"{document}, line {number}, is not in GHCN-Daily's layout. Download it again.")


def _days(months: list[str], document: Document, reading: Reading) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each day takes eight characters: five of value, then flags of measurement, quality and source."""
    characters = np.frombuffer("".join(months).encode("ascii", "replace"), np.uint8).reshape(-1, _WIDTH)
    cells = characters[:, _FIRST_DAY:].reshape(-1, 31, 8)
    year = _number(characters[:, None, 11:15])
    month = _number(characters[:, None, 15:17])
    day = np.arange(31)
    if not exists(year, month, 1).all():
        raise InputError(f"{document} holds the year {year[~exists(year, month, 1)][0]}. Download it again.")
    values = _number(cells[..., :5])
    present = exists(year, month, day + 1) & (values != _MISSING)
    flagged = present & (cells[..., 6] != ord(" "))
    reading.notes.mask("values with a quality flag", np.count_nonzero(flagged))
    if (present & (cells[..., 5] == ord("P"))).any():
        reading.notes.assume(PRESUMED_ZERO)
    seconds = month_starts(year, month) + day * DAY
    return seconds[present], np.where(flagged, np.nan, values)[present]


def _number(characters: NDArray[np.uint8]) -> NDArray[np.int64]:
    digits = np.maximum(characters.astype(np.int64) - ord("0"), 0)
    size = digits @ 10 ** np.arange(characters.shape[-1])[::-1]
    return np.where((characters == ord("-")).any(axis=-1), -size, size)

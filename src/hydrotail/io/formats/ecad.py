"""Daily series of the European Climate Assessment & Dataset, and the station list that comes with them."""

import re
from collections.abc import Iterator

import numpy as np

from hydrotail.io.document import Document
from hydrotail.io.formats.preambles import table_from
from hydrotail.io.formats.station_list import identifiers, listed_sites
from hydrotail.io.gauges.series import NoDataError, Reading, Series, Site
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.selection import selected_rows
from hydrotail.io.tabular.table import groups_of
from hydrotail.io.timeline import DAILY

_HEADINGS = r"^ *(?:STAID, *)?SOUID, *DATE, *(\w\w), *Q_\w\w"
_STATION = re.compile(r"(?:station (?P<name>[^\n]{0,200}?) *)?\(STAID: *(?P<station>\d+)\)")
_LIST_HEADINGS = r"^ *STAID, *STANAME"
_ELEMENTS = {
    "RR": ("pr", "0.1 mm"),
    "TG": ("tas", "0.1 degC"),
    "TX": ("tasmax", "0.1 degC"),
    "TN": ("tasmin", "0.1 degC"),
}


def recognises(document: Document) -> bool:
    """By its title, or by its headings if the title has been cut off."""
    head = document.head
    titled = head.lstrip().startswith("EUROPEAN CLIMATE ASSESSMENT")
    return titled or ("SOUID" in head and bool(re.search(_HEADINGS, head, re.MULTILINE)))


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """The valid values of a series, or the sites of `stations.txt`."""
    text = document.text.replace('"', "'")
    if re.search(_LIST_HEADINGS, document.head, re.MULTILINE):
        # Names are padded to a fixed width, and some hold a comma.
        text = re.sub(r"^( *\d+),(.*),(\w\w, *[-+]\d)", r'\1,"\2",\3', text, flags=re.MULTILINE)
        yield from listed_sites(table_from(document, text, _LIST_HEADINGS, ",")[1], reading)
        return
    element = re.search(_HEADINGS, document.head, re.MULTILINE)
    if element is None or element[1] not in _ELEMENTS:
        raise NoDataError(f"{document} holds no rain or temperature. Read ECA&D's RR, TG, TX or TN files.")
    quantity, units = _ELEMENTS[element[1]]
    above, table = table_from(document, text, _HEADINGS, ",")
    table = selected_rows(table, reading)
    values, quality = read_numbers(table, [table[element[1]], table[f"Q_{element[1]}"]], reading)
    reading.notes.mask("values marked as suspect", np.count_nonzero(quality == 1))
    values[quality != 0] = np.nan
    seconds = read_dates(table, table["DATE"], reading)
    if "STAID" in table.headings:
        stations, which = identifiers(table, table["STAID"])
    else:
        site = _site_above(above, document)
        stations = [site.station]
        which = np.zeros(seconds.size, np.intp)
        yield site
    for station, rows in zip(stations, groups_of(which), strict=False):
        yield Series(
            station, quantity, seconds[rows], values[rows], units, table.origin, step=DAILY, ends=False
        )


def _site_above(text: str, document: Document) -> Site:
    """A custom download names its station only in a sentence above the table, and in the file's name."""
    if named := _STATION.search(text):
        return Site(str(int(named["station"])), name=named["name"] or "")
    numbered = re.search(r"STAID0*(\d+)", document.path.name)
    return Site(numbered[1] if numbered else document.path.stem)

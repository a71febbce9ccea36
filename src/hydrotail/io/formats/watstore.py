"""Annual peaks in the fixed-width WATSTORE layout, which the US Geological Survey's PeakFQ reads."""

import re
from collections.abc import Iterator
from math import nan

import numpy as np
import pyarrow as pa

from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.peaks import padded_dates, usgs_peaks, with_start_of_history
from hydrotail.io.formats.station_list import identifiers
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.numbers import parse_number, read_numbers
from hydrotail.io.tabular.table import Column, Table

_FIRST_CARDS = re.compile(r"(?:\*.*\n| *\n)*(?:[ZHNYI2].{6,}\n)+3[\w. -]{15}\d{4}[ \d]{4}")
_CODE = re.compile(r"B[dm]?|\w")
_KM2_IN_MI2, _M_IN_FT = 2.589988110336, 0.3048
# The signs of latitude and longitude, by state code: American Samoa, Guam and the Northern Marianas.
_SIGNS = {"60": (-1, -1), "66": (1, 1), "69": (1, 1)}


def recognises(document: Document) -> bool:
    """By the cards that describe a station, and then a peak."""
    return document.head.lstrip()[:1] in "*ZHNYI2" and bool(_FIRST_CARDS.match(document.head))


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Card 3 is an annual peak, H a station's position and N its name."""
    peaks: dict[int, str] = {}
    for number, card in enumerate(document.text.rstrip("\x1a\n").split("\n"), 1):
        if card.startswith("3"):
            peaks[number] = card
        elif card.startswith("H"):
            yield _site(card)
        elif card.startswith("N"):
            yield Site(card[1:16].strip(), name=card[16:64].strip())
        elif card.startswith("4"):
            reading.notes.assume("the lesser peaks of a year, on cards 4, are not read")
        elif card.strip() and card[0] not in "*ZYI2":
            raise InputError(f"{document}, line {number}, is not a WATSTORE card. Repair it.")
    cards = peaks.values()
    stations = Column("station", pa.array([card[1:16].strip() for card in cards]))
    flows = Column("peak", pa.array([card[24:31].strip() for card in cards]))
    table = Table([stations, flows], np.array(list(peaks)), str(document))
    dates = [f"{card[16:20]}-{card[20:22]:>2}-{card[22:24]:>2}".replace(" ", "0") for card in cards]
    yield from usgs_peaks(
        table.origin,
        identifiers(table, stations),
        padded_dates(table, pa.array(dates), reading),
        read_numbers(table, [flows], reading)[0],
        [with_start_of_history(_CODE.findall(card[31:43]), card[55:59]) for card in cards],
        reading,
    )


def _site(card: str) -> Site:
    north, east = _SIGNS.get(card[31:33], (1, -1))
    area, elevation = (parse_number(text.strip()) or nan for text in (card[48:55], card[62:70]))
    lat, lon = north * _degrees(card[16:22]), east * _degrees(card[22:29])
    return Site(card[1:16].strip(), lat, lon, area * _KM2_IN_MI2, elevation * _M_IN_FT)


def _degrees(text: str) -> float:
    """From degrees, minutes and seconds that are run together."""
    if not text.strip().isdecimal() or not int(text):
        return nan
    digits = text.replace(" ", "0")
    return int(digits[:-4] or 0) + int(digits[-4:-2] or 0) / 60 + int(digits[-2:]) / 3600

"""Positions on the national grids of Great Britain and Ireland."""

import re
from functools import cache
from math import nan
from typing import Any

_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
"""Five rows of five squares, from the north-west."""
_REFERENCE = re.compile(r"([HIJNOST])([A-HJ-Z])((?:\d\d){2,5})")


def position_at(easting: float, northing: float, *, irish: bool) -> tuple[float, float]:
    """Latitude and longitude, from metres on either grid."""
    lat, lon = _transformer(irish).transform(easting, northing)
    return round(lat, 5), round(lon, 5)


def position_of(reference: str) -> tuple[float, float]:
    """Latitude and longitude of a reference such as SU642916, or NaN. Those in Ireland start with I."""
    match = _REFERENCE.fullmatch(reference.replace(" ", ""))
    if match is None:
        return nan, nan
    large, small, digits = match.groups()
    east, north = _corner(small, 100_000)
    if large != "I":
        large_east, large_north = _corner(large, 500_000)
        origin_east, origin_north = _corner("S", 500_000)
        east += large_east - origin_east
        north += large_north - origin_north
    half = len(digits) // 2
    metres = 10 ** (5 - half)
    return position_at(
        east + int(digits[:half]) * metres, north + int(digits[half:]) * metres, irish=large == "I"
    )


def _corner(letter: str, side: int) -> tuple[int, int]:
    """The south-west corner of a lettered square."""
    row, column = divmod(_LETTERS.index(letter), 5)
    return column * side, (4 - row) * side


@cache
def _transformer(irish: bool) -> Any:
    from pyproj import Transformer  # It is slow to import, and few files need it.

    return Transformer.from_crs("EPSG:29903" if irish else "EPSG:27700", "EPSG:4326")

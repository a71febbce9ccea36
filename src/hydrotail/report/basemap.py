"""The land, coasts and borders behind an explorer's map."""

import math

import numpy as np

from hydrotail.plots.coastlines import Extent, land, outlines

Path = list[list[float | None]]
"""Longitudes and latitudes, with None where the pen lifts."""

_REACH = 1.2  # In sides of the extent, from its middle: a map may be wider or higher than its extent.


def basemap(extent: Extent) -> dict[str, Path]:
    """The `land` as rings to fill, and the `coast` and `borders` as lines, in and around the extent."""
    west, east, south, north = extent
    middle = np.array([west + east, south + north]) / 2
    reach = min(_REACH * max(east - west, north - south), 200)
    low, high = middle - reach, middle + reach
    box = (low[0], high[0], low[1], high[1])
    step = reach / 1000
    return {
        "land": _path([_clamped(ring, low, high) for ring in land(extent, box)], step),
        **{
            name: _path(outlines(extent, layer, box), step)
            for name, layer in (("coast", "gshhs"), ("borders", "countries"))
        },
    }


def _clamped(ring: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """A ring that fills the same part of the box, with few points outside it."""
    side = (ring > high).astype(int) - (ring < low)
    like_neighbours = (side == np.roll(side, 1, 0)) & (side == np.roll(side, -1, 0))
    return ring.clip(low, high)[~(side.any(axis=1) & like_neighbours.all(axis=1))]


def _path(lines: list[np.ndarray], step: float) -> Path:
    """The lines joined, without the points that lie in one square of side ``step`` with the one before."""
    pen_up = np.full((1, 2), np.nan)
    points = np.concatenate([pen_up, *(part for line in lines for part in (line, pen_up))])
    squares = np.nan_to_num(np.floor(points / step), nan=np.inf)
    moved = (squares != np.roll(squares, 1, 0)).any(axis=1)
    points = points[moved].round(max(math.ceil(-math.log10(step)), 0) + 1)
    return [[None if math.isnan(value) else value for value in column] for column in points.T.tolist()]

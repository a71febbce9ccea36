"""The sites with which each site pools its evidence."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from hydrotail.core.results import Floats
from hydrotail.stats.sites import Sites
from hydrotail.stats.sphere import EARTH_RADIUS_KM, unit_vectors
from hydrotail.stats.windows import Axis, Window, split

GRID_REACH = 2  # The number of cells in each direction.
NEAREST_GAUGES = 30
_DECAY_KM, _FARTHEST_KM = 400.0, 800.0
_PIECE = 64  # The side of the part of a grid whose resamples are held in memory at once.


@dataclass(frozen=True)
class Region:
    """Some sites, and the windows that hold them and all their neighbours."""

    own: Window
    windows: list[Window]


@dataclass(frozen=True)
class Pool:
    """The rows of some sites' neighbours and their weights, as (site, member), with the site itself first.

    An absent member has a nearness of 0.
    """

    members: NDArray[np.int64]
    nearness: Floats


class Neighbours:
    """The 5 × 5 cells around a cell, or the 30 fitted gauges nearest a gauge; none without a position."""

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        coords = [sites.data.coords.get(name) for name in ("lat", "lon")]
        self._coords = [coord.variable for coord in coords if coord is not None and "time" not in coord.dims]
        placed = {dim for coord in self._coords for dim in coord.dims} if len(self._coords) == 2 else set()
        self._placed = np.array([dim in placed for dim in sites.dims])

    def regions(self, window: Window) -> list[Region]:
        """The window in pieces, each with all that it pools."""
        axes = [Axis(axis.size, axis.size, axis.circular) for axis in self._sites.axes]
        widest = [GRID_REACH if self._sites.grid_dims else axis.size for axis in axes]
        reaches = np.where(self._placed, widest, 0)
        pieces = [
            Axis(axis.size, min(axis.size, _PIECE) if reach <= GRID_REACH else axis.size)
            for axis, reach in zip(axes, reaches, strict=True)
        ]
        regions = []
        for own in split(window, pieces):
            spans = [
                axis.cut(axis.around(span, reach))
                for axis, span, reach in zip(axes, own, reaches, strict=True)
            ]
            regions.append(Region(own, list(product(*spans))))
        return regions

    def among(self, positions: NDArray[np.int64], wanted: NDArray[np.int64]) -> Pool:
        """The pools of the ``wanted`` rows of ``positions`` (site, axis)."""
        if not self._placed.any():
            return Pool(wanted[:, None], np.ones((wanted.size, 1)))
        points = self._points(positions)
        find = self._around if self._sites.grid_dims else self._nearest
        members = np.column_stack([wanted, find(positions, points, wanted)])
        distance = EARTH_RADIUS_KM * np.linalg.norm(points[members] - points[wanted, None], axis=-1)
        present = (members != wanted[:, None]) & (members >= 0) & (distance <= _FARTHEST_KM)
        nearness = np.where(present, np.exp(-distance / _DECAY_KM), 0)
        nearness[:, 0] = 1
        return Pool(members, nearness)

    def _points(self, positions: NDArray[np.int64]) -> Floats:
        """Unit vectors (site, 3)."""
        index = dict(zip(self._sites.dims, positions.T, strict=True))
        lat, lon = (coord.values[tuple(index[dim] for dim in coord.dims)] for coord in self._coords)
        return np.stack(list(unit_vectors(*np.broadcast_arrays(lon, lat))), axis=-1)

    def _around(
        self, positions: NDArray[np.int64], points: Floats, wanted: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        rows = {position: row for row, position in enumerate(map(tuple, positions.tolist()))}
        offsets = range(-GRID_REACH, GRID_REACH + 1)
        steps = list(product(*(offsets if placed else [0] for placed in self._placed)))
        cells = positions[wanted, None] + np.array(steps)
        cells = np.where([axis.circular for axis in self._sites.axes], cells % self._sites.shape, cells)
        return np.array([[rows.get(tuple(cell), -1) for cell in around] for around in cells.tolist()])

    def _nearest(
        self, positions: NDArray[np.int64], points: Floats, wanted: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        """Sites pool only if they agree on every other dimension, such as an ensemble's member."""
        members = np.full((len(points), NEAREST_GAUGES), -1)
        groups = np.unique(positions * ~self._placed, axis=0, return_inverse=True)[1].ravel()
        for group in np.unique(groups[wanted]):
            rows = np.flatnonzero(groups == group)
            asking = np.flatnonzero(np.isin(rows, wanted))
            found, _ = nearest(points[rows], NEAREST_GAUGES, asking=asking)
            members[rows[asking]] = np.append(rows, -1)[found]
        return members[wanted, : min(NEAREST_GAUGES, len(points) - 1)]


def nearest(
    points: Floats, count: int, targets: Floats | None = None, *, asking: NDArray[np.int64] | None = None
) -> tuple[NDArray[np.int64], Floats]:
    """The rows of the ``count`` points nearest each target, and their distances in km along the chord.

    Points and targets are unit vectors (n, 3), which may have further columns. Without targets, each point
    gets its nearest others, or only the rows in ``asking`` do. Both results are (n, count), nearest first,
    with -1 and infinity where there is none. A point with a NaN neither has neighbours nor is one.
    """
    asking = np.arange(len(points)) if asking is None else asking
    asked = points[asking] if targets is None else targets
    rows, distance = np.full((len(asked), count + 1), -1), np.full((len(asked), count + 1), np.inf)
    placed, wanted = (np.flatnonzero(np.isfinite(array).all(axis=1)) for array in (points, asked))
    if placed.size and wanted.size:
        distance[wanted], found = KDTree(points[placed]).query(asked[wanted], range(1, count + 2))
        rows[wanted] = np.append(placed, -1)[found]
    # Among points at one position, a point need not be the first that its own search finds.
    itself = rows == asking[:, None] if targets is None else np.zeros(rows.shape, bool)
    kept = np.argsort(itself, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(rows, kept, 1), EARTH_RADIUS_KM * np.take_along_axis(distance, kept, 1)

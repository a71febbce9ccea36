"""The sites with which each site pools its evidence."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from hydrotail.stats.sites import Sites
from hydrotail.stats.sphere import EARTH_RADIUS_KM, unit_vectors
from hydrotail.stats.windows import Axis, Window, split

GRID_REACH = 2  # Cells each way.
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
    nearness: NDArray[np.float64]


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
        reaches = [GRID_REACH if self._sites.grid_dims else axis.size for axis in axes] * self._placed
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

    def _points(self, positions: NDArray[np.int64]) -> NDArray[np.float64]:
        """Unit vectors (site, 3)."""
        index = dict(zip(self._sites.dims, positions.T, strict=True))
        lat, lon = (coord.values[tuple(index[dim] for dim in coord.dims)] for coord in self._coords)
        return np.stack(list(unit_vectors(*np.broadcast_arrays(lon, lat))), axis=-1)

    def _around(
        self, positions: NDArray[np.int64], points: NDArray[np.float64], wanted: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        rows = {position: row for row, position in enumerate(map(tuple, positions.tolist()))}
        steps = list(
            product(*(range(-GRID_REACH * placed, GRID_REACH * placed + 1) for placed in self._placed))
        )
        cells = positions[wanted, None] + np.array(steps)
        cells = np.where([axis.circular for axis in self._sites.axes], cells % self._sites.shape, cells)
        return np.array([[rows.get(tuple(cell), -1) for cell in around] for around in cells.tolist()])

    def _nearest(
        self, positions: NDArray[np.int64], points: NDArray[np.float64], wanted: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        """Sites pool only if they agree on every other dimension, such as an ensemble's member."""
        others = positions[:, ~self._placed]
        members = np.full((wanted.size, min(NEAREST_GAUGES + 1, len(points))), -1)
        for found, site in zip(members, wanted, strict=True):
            apart = ((points - points[site]) ** 2).sum(axis=1)
            rows = np.flatnonzero(np.isfinite(apart) & (others == others[site]).all(axis=1))
            if rows.size > found.size:
                rows = rows[apart[rows] <= np.partition(apart[rows], found.size - 1)[found.size - 1]]
            found[: rows.size] = rows[np.argsort(apart[rows], kind="stable")][: found.size]
        return members

"""The stations of a network or the cells of a grid, in one flat order."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from hydrotail.errors import InputError
from hydrotail.stats.sphere import arc_km, cell_areas_km2, unit_vectors

Variables = Mapping[str, tuple[tuple[str, ...], NDArray[Any]]]
_NEAREST = 8


@dataclass(frozen=True, eq=False)
class Places:
    """`layout` has the input's dimensions and coordinates, without time and members."""

    layout: xr.DataArray

    @property
    def count(self) -> int:
        return self.layout.size

    @property
    def is_grid(self) -> bool:
        return self.layout.ndim == 2

    @cached_property
    def names(self) -> pd.Index:
        """The stations' names. Cells are numbered, row by row."""
        return pd.RangeIndex(self.count) if self.is_grid else self.layout.get_index("station")

    def coordinate(self, name: str) -> NDArray[np.float64]:
        """A coordinate at every place; NaN where it is unknown."""
        if name not in self.layout.coords:
            return np.full(self.count, np.nan)
        return self.layout[name].variable.set_dims(self.layout.sizes).values.astype(float).ravel()

    @cached_property
    def area(self) -> NDArray[np.float64]:
        """In km²: the `area` coordinate, or what a grid's positions imply."""
        if "area" in self.layout.coords or not self.is_grid or min(self.layout.shape) < 2:
            return self.coordinate("area")
        lon, lat = (self.coordinate(name).reshape(self.layout.shape) for name in ("lon", "lat"))
        return cell_areas_km2(lon, lat).ravel()

    @property
    def weight(self) -> NDArray[np.float64]:
        """Cells are weighted by their area. Gauges have equal weights, since catchments can be nested."""
        return self.area if self.is_grid and np.isfinite(self.area).all() else np.ones(self.count)

    @cached_property
    def vectors(self) -> NDArray[np.float64]:
        """Positions (3, place) on the unit sphere; NaN for a station that has none."""
        vectors = unit_vectors(self.coordinate("lon"), self.coordinate("lat"))
        if np.isfinite(vectors[0]).sum() < 2:
            raise InputError(
                "This descriptor needs two or more stations with the coordinates `lon` and `lat`. "
                "Give `read_stations` a `station_list`."
            )
        return vectors

    def distances(self, place: int) -> NDArray[np.float64]:
        """Kilometres from one place to all, rounded so that equal distances on a grid are equal."""
        return arc_km(self.vectors, self.vectors[:, place, None]).round(6)

    def neighbours(self, usable: NDArray[np.bool_]) -> sparse.csr_array:
        """Which places adjoin: the eight cells around a cell, or a station and its eight nearest."""
        first, second = self._cells_beside() if self.is_grid else self._nearest(usable)
        links = sparse.csr_array((np.ones(first.size), (first, second)), shape=(self.count,) * 2)
        return sparse.csr_array(links + links.T)

    def dataset(self, variables: Variables, **coords: Any) -> xr.Dataset:
        """Arrays (place, ...) with the names of their further dimensions, laid out like the input."""
        laid_out: dict[Hashable, Any] = {
            name: ((*self.layout.dims, *dims), values.reshape(*self.layout.shape, *values.shape[1:]))
            for name, (dims, values) in variables.items()
        }
        return xr.Dataset(laid_out, self.layout.coords).assign_coords(coords)

    def _nearest(self, usable: NDArray[np.bool_]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        placed = np.flatnonzero(usable & np.isfinite(self.vectors[0]))
        points, count = self.vectors[:, placed].T, min(_NEAREST + 1, placed.size)
        nearest = KDTree(points).query(points, count)[1] if count else placed
        return np.repeat(placed, count), placed[np.ravel(nearest)]

    def _cells_beside(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        cells = np.arange(self.count).reshape(self.layout.shape)
        for axis in (0, 1):
            if self._closes(cells.take([-1, 0, 1], axis, mode="wrap").swapaxes(0, axis)):
                cells = np.concatenate([cells, cells.take([0], axis)], axis)
        first = cells[:-1], cells[:, :-1], cells[:-1, :-1], cells[:-1, 1:]
        second = cells[1:], cells[:, 1:], cells[1:, 1:], cells[1:, :-1]
        return np.concatenate(first, axis=None), np.concatenate(second, axis=None)

    def _closes(self, lines: NDArray[np.int64]) -> bool:
        """Whether the grid wraps around the globe, so that its last line of cells adjoins its first."""
        last, first, second = self.coordinate("lon")[lines[:, 0]]
        step, seam = (second - first + 180) % 360 - 180, (first - last + 180) % 360 - 180
        return bool(step != 0 and abs(seam - step) < abs(step) / 2)

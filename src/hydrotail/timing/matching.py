"""Finding, for a gauge or a cell, its series in other data: by name among stations, by position on a grid."""

from functools import cached_property

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from hydrotail.core.results import Floats
from hydrotail.errors import InputError
from hydrotail.stats.calendars import Integers
from hydrotail.stats.sites import Sites
from hydrotail.stats.sphere import unit_vectors
from hydrotail.stats.windows import Window


class Matcher:
    """Finds the sites of ``places`` in ``source``, which holds the variable ``name``."""

    def __init__(self, places: Sites, source: Sites, name: str) -> None:
        self._places, self._source = places, source
        self._same = _same_sites(places, source)
        placed = all({"lon", "lat"} <= set(sites.data.coords) for sites in (places, source))
        self._by_name = all(sites.dims == ("station",) for sites in (places, source))
        if not (self._same or self._by_name or (placed and source.grid_dims)):
            raise InputError(
                f"`{name}` does not have the same sites as the other inputs. Give it for stations of the "
                "same names, or on a grid, with `lon` and `lat` for both."
            )
        if self._by_name and not self._same and not source.data.get_index("station").is_unique:
            raise InputError(f"`{name}` has two stations with the same name. Rename or drop one.")

    def find(self, cells: Integers) -> Integers:
        """The positions (site, axis) in the source of those in the places; -1 where it has none."""
        if self._same:
            return cells[:, [self._places.dims.index(dim) for dim in self._source.dims]]
        if self._by_name:
            names = self._places.data.get_index("station")[cells[:, 0]]
            return self._source.data.get_index("station").get_indexer(names)[:, None]
        lon, lat = (coordinate_at(self._places, name, cells) for name in ("lon", "lat"))
        grid = self._source.data
        if grid["lon"].ndim == 2:
            return self._on_curved_grid(unit_vectors(lon, lat).T)
        found = {
            grid["lon"].dims[0]: _on_axis(np.unwrap(grid["lon"].values.astype(float), period=360), lon),
            grid["lat"].dims[0]: _on_axis(grid["lat"].values.astype(float), lat),
        }
        return np.stack([found[dim] for dim in self._source.dims], axis=1)

    @cached_property
    def _tree(self) -> tuple[KDTree, float]:
        """The centres of a curvilinear grid, and a distance that reaches the corners of its largest cell."""
        lon, lat = (self._source.data[name].transpose(*self._source.dims).values for name in ("lon", "lat"))
        centres = np.moveaxis(unit_vectors(lon, lat), 0, -1)
        sides = [np.linalg.norm(np.diff(centres, axis=axis), axis=-1).max(initial=0) for axis in (0, 1)]
        return KDTree(centres.reshape(-1, 3)), 0.51 * float(np.hypot(*sides))

    def _on_curved_grid(self, points: Floats) -> Integers:
        tree, reach = self._tree
        distance, nearest = tree.query(np.nan_to_num(points))
        cells = np.stack(np.unravel_index(nearest, self._source.shape), axis=1)
        return np.where(distance[:, None] <= reach, cells, -1)


def cells_of(window: Window) -> Integers:
    """Every position (site, axis) of a window, row by row."""
    return np.stack(np.meshgrid(*window, indexing="ij"), axis=-1).reshape(-1, len(window))


def coordinate_at(sites: Sites, name: str, cells: Integers) -> Floats:
    """A coordinate at positions (site, axis), or NaN if the sites lack it."""
    if name not in sites.data.coords:
        return np.full(len(cells), np.nan)
    index = {dim: xr.Variable("site", column) for dim, column in zip(sites.dims, cells.T, strict=True)}
    values = sites.data[name].variable.compute().isel(index, missing_dims="ignore").values
    return np.broadcast_to(values.astype(float), len(cells))


def _same_sites(first: Sites, second: Sites) -> bool:
    if dict(zip(first.dims, first.shape, strict=True)) != dict(zip(second.dims, second.shape, strict=True)):
        return False
    names = {*first.dims, *(("lon", "lat") if first.grid_dims else ())}
    shared = names & set(first.data.coords) & set(second.data.coords)
    return all(first.data[name].variable.equals(second.data[name].variable) for name in shared)


def _on_axis(centres: Floats, degrees: Floats) -> Integers:
    """The cell that holds each angle, or -1. The outer cells reach as far out as they do in."""
    order = np.argsort(centres)
    centres = centres[order]
    if centres.size == 1:
        return np.where(np.abs((degrees - centres[0] + 180) % 360 - 180) <= 0.5, 0, -1)
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    cell = np.searchsorted(edges, (degrees - edges[0]) % 360 + edges[0], side="right") - 1
    return np.append(order, -1)[cell]

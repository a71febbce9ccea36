"""The cells of a grid that a study wants."""

from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.settings.grids import CellChoice
from hydrotail.errors import InputError, suggest
from hydrotail.io.land import on_land
from hydrotail.io.netcdf import decode_values, open_raw
from hydrotail.io.regions import Regions, read_regions
from hydrotail.stats.windows import Window, slices, whole

Degrees = NDArray[np.float64]
Cells = NDArray[np.bool_]


def wanted_cells(grid: xr.DataArray, source: CellChoice) -> tuple[Window, Cells]:
    """The rows and columns that hold the source's bounds and region, and the cells kept among them."""
    lat, lon = (part.values for part in xr.broadcast(grid["lat"], grid["lon"]))
    kept = np.ones(lat.shape, bool)
    if source.bounds:
        west, south, east, north = source.bounds
        width = 360 if east - west >= 360 else (east - west) % 360
        kept &= (south <= lat) & (lat <= north) & ((lon - west) % 360 <= width)
    if source.regions:
        regions = _regions(source.regions, source.region_name, source.keep_regions)
        kept[kept] = regions.locate(lon[kept], lat[kept]) >= 0
    window = extent(kept) if kept.any() else whole(kept.shape)
    if isinstance(source.mask, Path):
        kept &= map_values(source.mask, lat, lon) > 0
    elif source.mask:
        kept &= _holds_land(lat, lon)
    if not kept.any():
        raise InputError(
            f"`bounds`, `regions` and `mask` leave no cell of a grid that spans latitudes {lat.min():g} to "
            f"{lat.max():g} and longitudes {lon.min():g} to {lon.max():g}. Widen or unset them."
        )
    return window, kept[slices(window)]


def extent(cells: Cells) -> Window:
    """The smallest window that holds all true cells, of which there must be one."""
    found = (np.flatnonzero(cells.any(axis=other)) for other in (1, 0))
    return tuple(range(int(indices[0]), int(indices[-1]) + 1) for indices in found)


def _regions(path: Path, name_field: str | None, names: list[str] | None) -> Regions:
    regions = read_regions(path, name_field)
    for name in names or ():
        if name not in regions.polygons:
            raise InputError(f"{path} has no region {name!r}. {suggest(name, regions.names)}")
    return Regions({name: regions.polygons[name] for name in names}) if names else regions


def _holds_land(lat: Degrees, lon: Degrees) -> Cells:
    """Nine points in each cell are tested, so that a coastal cell is kept even if its centre is at sea."""
    height, width = (
        np.median(np.abs(np.diff(degrees, axis=axis))) if degrees.shape[axis] > 1 else 0.0
        for axis, degrees in enumerate((lat, lon))
    )
    land = np.zeros(lat.shape, bool)
    for north, east in product((-1 / 3, 0, 1 / 3), repeat=2):
        land |= on_land(lon + east * width, lat + north * height)
    return land


def map_values(path: Path, lat: Degrees, lon: Degrees) -> NDArray[np.float64]:
    """The value of a file's one map at the cell nearest to each point; NaN beyond its edges."""
    with open_raw(path) as dataset:
        dataset = dataset.squeeze()
        axes = {str(name).lower()[:3]: name for name in dataset.dims if name in dataset.variables}
        dims = (axes.get("lat"), axes.get("lon"))
        maps = [data for data in dataset.data_vars.values() if set(data.dims) == set(dims)]
        if len(maps) != 1:
            raise InputError(
                f"{path} holds {len(maps)} maps along `lat` and `lon`. Save the map alone in a file."
            )
        values = decode_values(maps[0].transpose(*dims).to_numpy(), maps[0].attrs)
        map_lat, map_lon = (dataset[dim].to_numpy().astype(float) for dim in dims)
    rows, near_row = _nearest(map_lat, lat)
    columns, near_column = _nearest(map_lon, lon)
    return np.where(near_row & near_column, values[rows, columns], np.nan)


def _nearest(centres: Degrees, points: Degrees) -> tuple[NDArray[np.intp], Cells]:
    """The centre nearest to each point, the short way round, and whether the point is in its cell."""
    order = np.argsort(centres % 360)
    after = np.searchsorted(centres[order] % 360, points % 360)
    sides = order[np.stack([after - 1, after % centres.size])]
    distances = np.abs((centres[sides] - points + 180) % 360 - 180)
    spacing = np.abs((np.diff(centres) + 180) % 360 - 180).max()
    nearest = np.where(distances[0] <= distances[1], sides[0], sides[1])
    return nearest, distances.min(axis=0) <= 0.51 * spacing

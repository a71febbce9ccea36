"""Return levels as a GeoTIFF with one named band for each level."""

import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from xml.sax.saxutils import escape

import deflate
import numpy as np
import tifffile
import xarray as xr
from numpy.typing import NDArray

from hydrotail.errors import InputError
from hydrotail.io.extras import require_extra
from hydrotail.io.level_netcdf import gpex_name
from hydrotail.io.projections import Projection

_TILE = 256
_DEFLATE_LEVEL = 1  # Higher levels hardly compress the depths any further.
# GeoTIFF's key directory, version 1.1.0, with three keys: geographic; a pixel is an area; EPSG:4326.
_GEOGRAPHIC = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326)
_PIXEL_SIZE, _CORNER, _GEO_KEYS, _METADATA, _NO_DATA = 33550, 33922, 34735, 42112, 42113


def write_geotiff(depths: xr.Dataset, path: Path) -> None:
    """Write depths (estimator, duration, return_period, and the two axes of a grid), north up."""
    projection = _projection(depths)
    down, across = ("y", "x") if projection else ("lat", "lon")
    if projection:
        depths = depths.sortby("x")
    depths = depths.sortby(down, ascending=False).transpose(..., down, across)
    y = depths[down].values.astype(float)
    x = depths[across].values.astype(float)
    if projection:
        y = y * projection.scale
        x = x * projection.scale
    else:
        x = np.unwrap(x, period=360)
    height, width = -_spacing(y, down), _spacing(x, across)
    bands = list(product(depths.data_vars, *(depths[dim].values for dim in depths.return_level.dims[:3])))
    labels = "".join(
        f'<Item name="DESCRIPTION" sample="{band}" role="description">'
        + escape(f"{gpex_name(key, name)}_{hours:g}h_{period:g}y")
        + f'</Item><Item name="UNITTYPE" sample="{band}" role="unittype">mm</Item>'
        for band, (name, key, hours, period) in enumerate(bands)
    )
    tags = [
        (_PIXEL_SIZE, "d", 3, (width, height, 0), True),
        (_CORNER, "d", 6, (0, 0, 0, x[0] - width / 2, y[0] + height / 2, 0), True),
        *([] if projection else [(_GEO_KEYS, "H", len(_GEOGRAPHIC), _GEOGRAPHIC, True)]),
        (_METADATA, "s", 0, f"<GDALMetadata>{labels}</GDALMetadata>", True),
        (_NO_DATA, "s", 0, "nan", True),
    ]
    tifffile.imwrite(
        path,
        _tiles(depths, path.parent),
        shape=(len(bands), y.size, x.size) if len(bands) > 1 else (y.size, x.size),
        dtype=np.float32,
        tile=(_TILE, _TILE),
        planarconfig="separate" if len(bands) > 1 else None,
        photometric="minisblack",
        compression="zlib",
        bigtiff=depths.nbytes > 2**31,
        metadata=None,
        extratags=tags,
    )
    if projection:
        import rasterio

        with rasterio.open(path, "r+", driver="GTiff") as raster:
            raster.crs = rasterio.CRS.from_wkt(projection.crs.to_wkt())


def sidecar(path: Path) -> Path:
    """Where GDAL keeps a coordinate system that GeoTIFF cannot express, such as a rotated pole."""
    return path.with_name(f"{path.name}.aux.xml")


def _projection(depths: xr.Dataset) -> Projection | None:
    """The projection of a grid that has one, or None for a grid of latitude and longitude."""
    sites = set(depths.return_level.dims[3:])
    if sites == {"lat", "lon"}:
        return None
    if sites != {"y", "x"} or not {"y", "x", "crs"} <= set(depths.coords):
        raise InputError(
            "A GeoTIFF needs a grid of latitude and longitude, or one with a grid mapping. Export to .nc or "
            ".csv instead."
        )
    require_extra("rasterio", "geotiff", "Writing a projected GeoTIFF")
    return Projection.of(depths["crs"].attrs, depths["x"].attrs.get("units"), "The result")


def _spacing(centres: NDArray[np.float64], axis: str) -> float:
    step = (centres[-1] - centres[0]) / max(centres.size - 1, 1)
    if step == 0 or np.abs(centres - centres[0] - step * np.arange(centres.size)).max() > 0.05 * abs(step):
        raise InputError(
            f"A GeoTIFF needs two or more evenly spaced values of `{axis}`. Export to .nc or .csv instead."
        )
    return float(step)


def _tiles(depths: xr.Dataset, folder: Path) -> Iterator[bytes]:
    """The deflated tiles of one band after another.

    A store keeps all the bands of a place together, so each place is read once, and its tiles wait in a
    scratch file in ``folder``.
    """
    height, width = depths.return_level.shape[-2:]
    corners = list(product(range(0, height, _TILE), range(0, width, _TILE)))
    with tempfile.TemporaryFile(dir=folder) as scratch:
        places = []
        for corner in corners:
            extents = []
            for tile in _tiles_at(depths, *corner):
                extents.append((scratch.tell(), len(tile)))
                scratch.write(tile)
            places.append(extents)
        for band in zip(*places, strict=True):
            for offset, length in band:
                scratch.seek(offset)
                yield scratch.read(length)


def _tiles_at(depths: xr.Dataset, row: int, column: int) -> Iterator[bytearray]:
    tile = np.full((_TILE, _TILE), np.nan, np.float32)
    empty = deflate.zlib_compress(tile.data, _DEFLATE_LEVEL)
    for array in depths.data_vars.values():
        values = array.variable[..., row : row + _TILE, column : column + _TILE].values
        for band in values.reshape(-1, *values.shape[-2:]):
            tile[: band.shape[0], : band.shape[1]] = band
            yield empty if np.isnan(band).all() else deflate.zlib_compress(tile.data, _DEFLATE_LEVEL)

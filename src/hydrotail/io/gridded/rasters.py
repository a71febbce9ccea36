"""GeoTIFF and like rasters, through rasterio. Their bands are the steps of one unnamed variable."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import xarray as xr
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from hydrotail.errors import InputError
from hydrotail.io.gridded.archives import gdal_path
from hydrotail.io.gridded.names import dates_in
from hydrotail.io.gridded.variables import UNNAMED
from hydrotail.io.lazy import lazy_variable
from hydrotail.stats.windows import Window

# Otherwise GDAL lists the folder, which may hold 100,000 files, each time that it opens one.
_OPTIONS = {"GDAL_DISABLE_READDIR_ON_OPEN": "TRUE", "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO"}


@contextmanager
def open_raster(path: Path, driver: str) -> Iterator[xr.Dataset]:
    """The bands along `time`, which has stamps if the bands are named for dates."""
    try:
        with rasterio.Env(**_OPTIONS):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                raster = rasterio.open(gdal_path(path), driver=driver)
            with raster:
                yield xr.Dataset({UNNAMED: _bands(raster, path)}, _coordinates(raster, path))
    except RasterioError as error:
        raise InputError(
            f"{path} cannot be read as a raster ({error}). If it is incomplete, copy or download it again."
        ) from error


def _bands(raster: Any, path: Path) -> xr.Variable:
    def read(box: Window) -> NDArray[Any]:
        bands, *window = box
        return raster.read(
            [band + 1 for band in bands], window=tuple((span.start, span.stop) for span in window)
        )

    if len(set(zip(raster.scales, raster.offsets, raster.units, strict=True))) > 1:
        raise InputError(
            f"The bands of {path} differ in their units or scales. Save each kind to its own file."
        )
    attrs = {
        "_FillValue": raster.nodata,
        "scale_factor": raster.scales[0],
        "add_offset": raster.offsets[0],
        "units": raster.units[0] or raster.tags(1).get("units") or raster.tags().get("units"),
    }
    sizes = {"time": raster.count, "y": raster.height, "x": raster.width}
    depth = raster.count if raster.profile.get("interleave") == "pixel" else 1
    bands = lazy_variable(read, sizes, (depth, *raster.block_shapes[0]), raster.dtypes[0])
    bands.attrs = {key: value for key, value in attrs.items() if value is not None}
    return bands


def _coordinates(raster: Any, path: Path) -> xr.Coordinates:
    place = raster.transform
    if place.is_identity or place.b or place.d:
        raise InputError(
            f"{path} has no position, or its rows are skewed. Georeference it, as with gdalwarp."
        )
    y = np.round(place.f + place.e * (np.arange(raster.height) + 0.5), 10)
    x = np.round(place.c + place.a * (np.arange(raster.width) + 0.5), 10)
    if not raster.crs and (np.abs(y).max() > 90 or np.abs(x).max() > 360):
        raise InputError(f"{path} does not name its projection. Add that, as with `gdal_edit -a_srs`.")
    mapping = {"crs_wkt": raster.crs.to_wkt()} if raster.crs else {"grid_mapping_name": "latitude_longitude"}
    coords = {"y": xr.Variable("y", y), "x": xr.Variable("x", x), "crs": xr.Variable((), 0, mapping)}
    tags = raster.tags()
    if "time#units" in tags and "NETCDF_DIM_time" in raster.tags(1):  # As GDAL converts NetCDF.
        numbers = [float(raster.tags(band)["NETCDF_DIM_time"]) for band in raster.indexes]
        attrs = {key: tags[f"time#{key}"] for key in ("units", "calendar") if f"time#{key}" in tags}
        coords["time"] = xr.Variable("time", numbers, attrs)
    elif (dates := dates_in([name or "" for name in raster.descriptions])) and np.ptp(dates.seconds):
        coords["time"] = xr.Variable("time", dates.seconds, {"units": "seconds since 1970-01-01"})
    return xr.Coordinates(coords, indexes={})

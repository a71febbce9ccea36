"""Any container of maps as a lazy Dataset in which nothing is masked, scaled or turned into dates."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from hydrotail.core.files import is_companion, is_zarr
from hydrotail.errors import InputError
from hydrotail.io.extras import require_extra
from hydrotail.io.gridded import archives
from hydrotail.io.netcdf import SIGNATURES, open_raw, valid_limits

_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_RASTER_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".bil": "EHdr", ".asc": "AAIGrid"}
_SIDECARS = {".hdr", ".stx", ".tfw", ".ovr", ".idx", ".aux", ".properties", ".txt", ".csv"}
_GLANCED_AT = 10
_LIMITS = ("valid_range", "valid_min", "valid_max")


def map_files(files: list[Path]) -> list[Path]:
    """The files, with each archive replaced by what it holds, and without those that only go with maps."""
    found = [member for file in files for member in archives.members(file)]
    maps = [file for file in found if file.suffix.lower() not in _SIDECARS and not is_companion(file.name)]
    if not found:
        raise InputError(f"{files[0]} is an empty archive. Check the path.")
    return maps or found


def grids_in(path: Path) -> list[tuple[Path, str]]:
    """The file, or the first members of an archive, that could hold maps, each with its `format_of`."""
    try:
        files = [file for file in map_files([path])[:_GLANCED_AT] if file.suffix.lower() not in _SIDECARS]
        return [(file, form) for file in files if (form := format_of(file))]
    except InputError:  # Whichever reader is tried next will say what is wrong.
        return []


def format_of(path: Path) -> str | None:
    """The container, by its content: "netcdf", "zarr", "grib" or a raster driver of GDAL's."""
    if archives.holder(path) != path and path.suffix.lower() in _RASTER_DRIVERS:
        return _RASTER_DRIVERS[path.suffix.lower()]
    with archives.on_disk(path) as local:
        start = archives.signature(local)
    if start.startswith(SIGNATURES):
        return "netcdf"
    if start.startswith(_TIFF_SIGNATURES):
        return "GTiff"
    if any(start.partition(b"GRIB")[2][3:4] == edition for edition in (b"\1", b"\2")):
        return "grib"
    if path.suffix.lower() == ".bil" or start.lstrip().lower().startswith(b"ncols"):
        return "EHdr" if path.suffix.lower() == ".bil" else "AAIGrid"
    return "zarr" if is_zarr(path) else None


@contextmanager
def open_maps(path: Path, form: str | None = None) -> Iterator[xr.Dataset]:
    """The maps of a file or of an archive's member. `form` is its `format_of`, if that is known."""
    form = form or format_of(path)
    if form in _RASTER_DRIVERS.values():
        require_extra("rasterio", "geotiff", f"Reading the raster {path}")
        from hydrotail.io.gridded.rasters import open_raster

        with open_raster(path, str(form)) as dataset:
            yield dataset
    elif form == "grib":
        require_extra("eccodes", "grib", f"Reading the GRIB file {path}")
        from hydrotail.io.gridded.grib import open_grib

        yield open_grib(path)
    else:
        with archives.on_disk(path) as local, open_raw(local) as dataset:
            yield dataset


def held_maps(data: xr.DataArray | xr.Dataset) -> xr.Dataset:
    """An object of xarray's, with the attributes that its decoding has outdated put right."""
    dataset = data.to_dataset(name=data.name or "values") if isinstance(data, xr.DataArray) else data.copy()
    for name, maps in list(dataset.data_vars.items()):
        attrs = dict(maps.attrs)
        packing = maps.encoding
        if limits := valid_limits({**packing, **attrs}, np.dtype(packing.get("dtype", maps.dtype))):
            stated = {key: value for key, value in attrs.items() if key not in _LIMITS}
            attrs = attrs if "scale_factor" in attrs else stated | {"valid_range": np.array(limits)}
        if packing.get("_FillValue") == 0 and not packing.get("add_offset"):
            maps = maps.fillna(0)
            attrs = attrs | {"_FillValue": 0}
        variable = maps.variable.copy(deep=False)
        variable.attrs, variable.encoding = attrs, packing
        dataset[name] = variable
    return dataset

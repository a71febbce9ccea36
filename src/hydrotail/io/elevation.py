"""A map of elevation from a NetCDF file."""

from pathlib import Path

import xarray as xr

from hydrotail.errors import InputError
from hydrotail.io.netcdf import decode_values, open_raw

_GRAVITY = 9.80665  # m s-2
_GEOPOTENTIAL = ("m2s-2", "m2/s2")
_NAMES = ("elevation", "orog", "z", "altitude", "hgt", "topo", "dem")


def read_elevation(path: Path | str) -> xr.DataArray:
    """The file's one map, on the coordinates ``lat`` and ``lon``. A geopotential becomes a height in m."""
    with open_raw(Path(path)) as raw:
        dataset = raw.squeeze()
        lat, lon = (_coordinate(dataset, name, path) for name in ("lat", "lon"))
        dims = tuple(dict.fromkeys([*lat.dims, *lon.dims]))
        maps = {
            str(name).lower(): data
            for name, data in dataset.data_vars.items()
            if set(data.dims) == set(dims) and name not in (lat.name, lon.name)
        }
        chosen = [maps[name] for name in _NAMES if name in maps] or list(maps.values())
        if len(chosen) != 1 or len(dims) != 2:
            raise InputError(f"{path} has no single map of elevation. Save that map alone in a file.")
        values = decode_values(chosen[0].transpose(*dims).to_numpy(), chosen[0].attrs)
        coords = {"lat": (lat.dims, lat.to_numpy()), "lon": (lon.dims, lon.to_numpy())}
        units = str(chosen[0].attrs.get("units") or "m")
    if units.translate(str.maketrans("", "", " *^")) in _GEOPOTENTIAL:
        values = values / _GRAVITY
        units = "m"
    return xr.DataArray(values, coords, dims, "elevation", {"units": units})


def _coordinate(dataset: xr.Dataset, axis: str, path: Path | str) -> xr.DataArray:
    names = (axis, {"lat": "latitude", "lon": "longitude"}[axis])
    for name in dataset.variables:
        if str(name).lower() in names:
            return dataset[name]
    raise InputError(f"{path} has no variable `{names[0]}` or `{names[1]}`. Give a map that has one.")

"""Return levels as a NetCDF file that follows the CF conventions, in the layout of the GPEX dataset."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail import __version__
from hydrotail.core.privacy import without_folders

_BY_ESTIMATOR = ("return_level", "lower", "upper", "heaviness", "contradicted")
_SUFFIXES = {"return_level": "estimate"}
_NAMES = {"duration": "dur", "return_period": "tr", "observed_level": "observed_estimate"}
_CHUNK_SITES, _CHUNK_GAUGES = 256, 4096
_PLACES = {
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "station": {"long_name": "station identifier"},
    "name": {"long_name": "station name"},
}


def gpex_name(estimator: object, variable: object) -> str:
    """The name of one estimator's part of a variable: `gev_estimate`, `pot_upper`."""
    return f"{estimator}_{_SUFFIXES.get(str(variable), variable)}"


def write_netcdf(levels: xr.Dataset, path: Path) -> None:
    """Sites come first, then `dur` and `tr`, and each estimator has variables of its own."""
    sites = levels.status.dims
    chunk = _CHUNK_SITES if len(sites) > 1 else _CHUNK_GAUGES
    gpex = levels.drop_encoding().chunk(dict.fromkeys(sites, chunk))
    for name, array in list(gpex.data_vars.items()):
        if "estimator" in array.dims or name in _BY_ESTIMATOR:
            each = array if "estimator" in array.dims else array.expand_dims("estimator")
            parts = {
                gpex_name(key, name): each.sel(estimator=key, drop=True) for key in each.estimator.values
            }
            gpex = gpex.drop_vars([name]).assign(parts)
    gpex = gpex.drop_vars("estimator").rename(
        {old: new for old, new in _NAMES.items() if old in gpex.variables}
    )
    gpex = _as_cf(gpex.transpose(*sites, ...), {str(dim) for dim in sites})
    gpex.to_netcdf(path, engine="netcdf4", compute=False).compute(scheduler="synchronous")


def _as_cf(data: xr.Dataset, sites: set[str]) -> xr.Dataset:
    """A copy with the attributes and the encoding that CF asks for."""
    for dim in data.indexes:
        index = data.indexes[dim]
        if index.dtype.kind in "fiu" and not (index.is_monotonic_increasing or index.is_monotonic_decreasing):
            data = data.sortby(dim)
    data = data.copy()
    for name, variable in data.variables.items():
        variable.attrs = _attributes(str(name), variable)
        if variable.dtype.kind in "OUT":  # A coordinate variable holds numbers, so labels are characters.
            variable.encoding = {"dtype": "S1"}
        elif name in data.dims:
            variable.encoding = {"_FillValue": None}
        elif variable.ndim:
            variable.encoding = {"zlib": True, "complevel": 1}
        if "crs" in data.coords and name in data.data_vars and sites <= set(variable.dims):
            variable.encoding["grid_mapping"] = "crs"
    return data.assign_attrs(
        Conventions="CF-1.11",
        title=data.attrs.get("title", "Return levels"),
        history=f"Written by hydrotail {__version__}",
    )


def _attributes(name: str, variable: xr.Variable) -> dict[str, Any]:
    attrs = {**_PLACES.get(name, {}), **without_folders(variable.attrs)}
    if not {"long_name", "standard_name"} & attrs.keys():
        attrs["long_name"] = "grid mapping" if name == "crs" else name.replace("_", " ")
    for key in {"flag_values", "flag_masks"} & attrs.keys():
        attrs[key] = np.asarray(attrs[key], variable.dtype)
    return attrs

"""Which variables of a gridded or station file are its time, latitude, longitude and members."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.quantities import name_key
from hydrotail.errors import InputError
from hydrotail.io.netcdf import units_of
from hydrotail.io.projections import grid_mapping_of

_NAMES = {
    "time": "validtime|time|times|date|t|datetime|day",
    "lat": r"lat|lats|latitude|navlat|xlat|gaugelat|stationlat|lat\d+",
    "lon": r"lon|lons|long|longitude|navlon|xlong|gaugelon|stationlon|lon\d+",
    "member": "member|members|ensemblemember|ensemble|ens|number|realization|memberid",
    "level": "level|lev|plev|pressurelevel|isobaricinhpa|height|depth|z",
}
_STANDARD_NAMES = {"time": "time", "lat": "latitude", "lon": "longitude", "member": "realization"}
_UNITS = {"time": r"\w+since\d.*", "lat": "degrees?n(orth)?", "lon": "degrees?e(ast)?"}
_ROTATED = ("grid_latitude", "grid_longitude")
_OWN_AXES = {
    "y": "y|yc|y\\d+|chy|n|northing|rlat|gridlatitude|projectionycoordinate",
    "x": "x|xc|x\\d+|chx|e|easting|rlon|gridlongitude|projectionxcoordinate",
}


@dataclass(frozen=True)
class CellAxes:
    """The variables `north` and `east` that place the cells, and the dimensions `y` and `x` of a map.

    Those variables are latitude and longitude, or else the `own` axes of the grid mapping.
    """

    north: str
    east: str
    y: str
    x: str
    own: bool = False


@dataclass(frozen=True)
class Axes:
    """Names in the file. `time` is a variable, and the other names are dimensions."""

    time: str
    cells: CellAxes
    time_dim: str | None
    member: str | None
    level: str | None


def find_coordinate(dataset: xr.Dataset, variable: str, role: str) -> str | None:
    """The variable that gives the "time", "lat" or "lon" of `variable`, coordinate or not."""
    dims = set(dataset.variables[variable].dims)
    along = {
        name: data for name, data in dataset.variables.items() if name != variable and set(data.dims) <= dims
    }
    return best_named(along, role)


def best_named(candidates: Mapping[Hashable, xr.Variable], role: str) -> str | None:
    """The candidate whose name and attributes speak most for its being "time", "lat" or "lon"."""
    scores = {}
    for name, candidate in candidates.items():
        standard_name = str(candidate.attrs.get("standard_name", ""))
        if standard_name in _ROTATED:
            continue
        evidence = (
            standard_name == _STANDARD_NAMES[role],
            bool(re.fullmatch(_NAMES[role], name_key(str(name)))),
            bool(re.fullmatch(_UNITS[role], name_key(units_of(candidate.attrs) or ""))),
            role == "time" and candidate.dtype.kind == "M",
            role == "time" and name == "Times",  # WRF's `XTIME` is rounded, and may have no origin.
        )
        if any(evidence):
            scores[str(name)] = (candidate.ndim > 0, sum(evidence), name in candidate.dims)
    return max(scores, key=scores.__getitem__, default=None)


def find_axes(dataset: xr.Dataset, variable: str, where: str = "The file") -> Axes:
    """The axes of a gridded variable, from CF attributes and usual names; decoded or raw."""
    time = _required(dataset, variable, "time", where)
    cells = find_cell_axes(dataset, variable, where)
    time_dims = dataset.variables[time].dims
    if len(time_dims) > 1:
        raise InputError(f"{where}: {time!r} has dimensions {time_dims}. Make it one time axis.")
    others = [
        str(dim) for dim in dataset.variables[variable].dims if dim not in (*time_dims, cells.y, cells.x)
    ]
    member, level = (
        next((dim for dim in others if _dimension_is(dataset, dim, role)), None)
        for role in ("member", "level")
    )
    return Axes(time, cells, str(time_dims[0]) if time_dims else None, member, level)


def find_cell_axes(dataset: xr.Dataset, variable: str, where: str = "The file") -> CellAxes:
    """What places the cells of a gridded variable: latitude and longitude, or else a grid mapping."""
    own = own_axes(dataset, variable)
    if own and grid_mapping_of(dataset, variable) and not _has_positions(dataset, variable, own):
        return CellAxes(*own, *own, own=True)
    lat, lon = (_required(dataset, variable, role, where) for role in ("lat", "lon"))
    lat_dims, lon_dims = (tuple(map(str, dataset.variables[name].dims)) for name in (lat, lon))
    if len(lat_dims) == len(lon_dims) == 1 and lat_dims != lon_dims:
        return CellAxes(lat, lon, lat_dims[0], lon_dims[0])
    if len(lat_dims) in (2, 3) and set(lat_dims) == set(lon_dims):  # WRF repeats them at every step.
        y, x = own if own and set(own) == set(lat_dims) else lat_dims[-2:]
        return CellAxes(lat, lon, y, x)
    raise InputError(
        f"{where}: {variable!r} has dimensions {dataset.variables[variable].dims}, which hold series at "
        "points and not a grid. Read it as stations."
    )


def own_axes(dataset: xr.Dataset, variable: str) -> tuple[str, str] | None:
    """The dimensions y and x of a variable, if they have coordinates of a projected or rotated grid."""
    found = {}
    for dim in dataset.variables[variable].dims:
        if dim in dataset.variables:
            names = (name_key(str(dim)), name_key(str(dataset.variables[dim].attrs.get("standard_name", ""))))
            for axis, pattern in _OWN_AXES.items():
                if any(re.fullmatch(pattern, name) for name in names):
                    found[axis] = str(dim)
    return (found["y"], found["x"]) if len(set(found.values())) == 2 else None


def single_level(dataset: xr.Dataset) -> str | None:
    """The coordinate that names the one level of a file that has no dimension of levels."""
    numbers = (
        str(name) for name, data in dataset.variables.items() if not data.ndim and data.dtype.kind in "fiu"
    )
    return next((name for name in numbers if _dimension_is(dataset, name, "level")), None)


def longitude_order(lon: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The columns from west to east, and their longitudes, which rise without a jump.

    They lie between -180 and 180, unless a regional grid crosses the date line: then they run
    on past 180. A column repeated 360 degrees on is left out.
    """
    lon = np.asarray(lon, dtype=float)
    wrapped = np.where((lon < -180) | (lon >= 180), np.round((lon + 180) % 360 - 180, 10), lon)
    values, order = np.unique(wrapped, return_index=True)
    gaps = np.diff(values, append=values[0] + 360)
    if gaps.max() <= 1.5 * gaps[-1]:
        return order, values
    west = int(gaps.argmax()) + 1
    return np.roll(order, -west), np.concatenate([values[west:], values[:west] + 360])


def exact_degrees(values: NDArray[Any]) -> NDArray[np.float64]:
    """Coordinates in double precision; a float32 0.1 becomes 0.1 and not 0.100000001."""
    values = np.asarray(values)
    return values.astype(str).astype(float) if values.dtype == np.float32 else values.astype(float)


def _has_positions(dataset: xr.Dataset, variable: str, own: tuple[str, str]) -> bool:
    """Whether there are latitudes and longitudes, and not only the grid's own axes."""
    lat, lon = (find_coordinate(dataset, variable, role) for role in ("lat", "lon"))
    if lat is None or lon is None or not dataset.variables[lat].ndim:
        return False
    is_named_so = dataset.variables[lat].attrs.get("standard_name") == "latitude" and lat != "rlat"
    return lat not in own or is_named_so


def _required(dataset: xr.Dataset, variable: str, role: str, where: str) -> str:
    name = find_coordinate(dataset, variable, role)
    if name is None:
        raise InputError(
            f"{where}: found no {_STANDARD_NAMES[role]} for {variable!r}, whose dimensions are "
            f"{dataset.variables[variable].dims}. Name that variable {role!r}, or give it the "
            f"standard_name {_STANDARD_NAMES[role]!r}."
            + ("" if role == "time" else " A projected grid may have a CF `grid_mapping` instead.")
        )
    return name


def _dimension_is(dataset: xr.Dataset, dim: str, role: str) -> bool:
    attrs = dataset.variables[dim].attrs if dim in dataset.variables else {}
    marked = attrs.get("axis") == "Z" if role == "level" else attrs.get("standard_name") == "realization"
    return marked or bool(re.fullmatch(_NAMES[role], name_key(dim)))

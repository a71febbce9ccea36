"""`interpolate_levels`: design depths at places without a gauge."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from pydantic import Field

from hydrotail.core.limits import MAX_DISTANCE_KM
from hydrotail.core.migrations import migrated
from hydrotail.core.notes import Note, note_attrs, notes_in
from hydrotail.core.results import Arrays, Floats, Variable, described
from hydrotail.core.settings.base import checked
from hydrotail.errors import InputError
from hydrotail.frequency.kriging import Places
from hydrotail.levels import curves, summaries
from hydrotail.levels.blending.ungauged import GaugeFits, Surface
from hydrotail.levels.estimators.blend import BLEND
from hydrotail.levels.stored import levels_at
from hydrotail.levels.variables import COMMON, COORDINATES, Status
from hydrotail.stats.sphere import unit_vectors

_NAME = "blend"
_PARAMETERS = ("location", "scale", "shape", "mean", "mean_error")
_BATCH = 2048
_ELEVATIONS = (-500, 9000)
_VARIABLES = {
    **COMMON,
    **COORDINATES,
    **{
        f"{_NAME}_{key}": replace(v, long_name=f"{BLEND.label} {v.long_name}")
        for key, v in BLEND.parameters.items()
    },
    "distance": Variable("distance to the nearest gauge with levels", "km"),
    "lat": Variable("latitude", "degrees_north"),
    "lon": Variable("longitude", "degrees_east"),
    "elevation": Variable("elevation", "m"),
}


def interpolate_levels(
    levels: xr.Dataset,
    lat: ArrayLike,
    lon: ArrayLike,
    *,
    elevation: ArrayLike | None = None,
    grid: bool = False,
    max_distance: float = MAX_DISTANCE_KM,
) -> xr.Dataset:
    """The levels of "blend" at places without a gauge, from those of a network.

    Args:
        levels: A result of `return_levels` with the estimator "blend" and positions, or its store.
        lat: The places' latitudes, in degrees north.
        lon: The places' longitudes, in degrees east.
        elevation: The places' elevations in metres, as (lat, lon) for a grid. The gauges then need a
            coordinate ``elevation``, and those without one are left out. A place with NaN gets no levels.
        grid: Take ``lat`` and ``lon`` as the axes of a map, not as pairs.
        max_distance: A place farther than this many km from every gauge gets no levels, and the status 7.

    Returns:
        ``return_level`` (estimator, duration, return_period, point) in mm, with ``lat`` and ``lon`` in place
        of ``point`` for a grid. Also ``lower`` and ``upper`` if the gauges have them, the parameters,
        ``status``, and the ``distance`` to the nearest gauge. `levels_at` and `export_levels` accept it.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr
        >>> levels = ht.return_levels(rain, durations=["1D"], estimators=["blend"])
        >>> place = ht.interpolate_levels(levels, lat=rain.lat[0] + 0.2, lon=rain.lon[0])
        >>> round(place.distance.item()), round(place.return_level.sel(return_period=100).item())
        (22, 144)
    """
    max_distance = checked("max_distance", max_distance, Annotated[float, Field(gt=0, allow_inf_nan=True)])
    levels = _of_the_blend(migrated(levels))
    targets = _targets(lat, lon, elevation, grid)
    fits, notes = _gauge_fits(levels, elevation is not None)
    hours = np.atleast_1d(levels.duration.values).astype(float)
    surface = Surface(fits, hours, levels.attrs.get("interval"), max_distance)
    heights = targets.elevation.values.ravel() / 1000 if elevation is not None else np.zeros(targets.size)
    north, east = (values.ravel() for values in summaries.positions(targets.to_dataset(name="status")))
    places = Places(unit_vectors(east, north).T, np.nan_to_num(heights))
    parts = [surface.at(places[start : start + _BATCH]) for start in range(0, targets.size, _BATCH)]
    found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    for name in _PARAMETERS:
        found[name][np.isnan(heights)] = np.nan
    status = _status(found, np.isnan(heights))
    if far := int((status == Status.TOO_FAR).sum()):
        text = f"There are no levels at {far:,} of the places, over {max_distance:g} km from every gauge."
        notes.append(Note(text, setting="max_distance"))
    result = _labelled(found, status, targets, levels)
    return result.assign_attrs(note_attrs([*notes_in(levels.attrs), *notes]))


def require_interpolable(levels: xr.Dataset) -> None:
    """Refuse a result that lacks what interpolation needs."""
    if not isinstance(levels, xr.Dataset) or not {"status", "return_level"} <= set(levels.data_vars):
        raise InputError("Give the whole Dataset that `return_levels` returned, or its store.")
    if any(f"{_NAME}_{key}" not in levels for key in _PARAMETERS) or _NAME not in levels.estimator:
        raise InputError(
            f"Interpolation needs all the variables of {_NAME!r}, as this version writes them. "
            f"Fit the gauges with {_NAME!r} among the `estimators`.",
            setting="estimators",
        )


def _of_the_blend(levels: xr.Dataset) -> xr.Dataset:
    require_interpolable(levels)
    return levels.sel(estimator=_NAME) if "estimator" in levels.dims else levels


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        return np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"Give `{name}` as numbers.", setting=name) from None


def _targets(lat: ArrayLike, lon: ArrayLike, elevation: ArrayLike | None, grid: bool) -> xr.DataArray:
    """An empty array with the places' dimensions and coordinates."""
    north, east = _numbers("lat", lat), _numbers("lon", lon)
    if north.ndim != 1 or east.ndim != 1 or not north.size * east.size:
        raise InputError("Give `lat` and `lon` as numbers, or as flat lists of them.")
    if not grid and north.size != east.size:
        raise InputError(
            f"There are {north.size} latitudes and {east.size} longitudes. Give one of each for a place, "
            "or set `grid` to take them as the axes of a map."
        )
    if not ((np.abs(north) <= 90).all() and (np.abs(east) <= 360).all()):
        raise InputError("Give `lat` from -90 to 90 and `lon` from -360 to 360, in degrees and without gaps.")
    dims = ("lat", "lon") if grid else ("point",)
    shape = (north.size, east.size) if grid else north.shape
    coords: dict[Hashable, Any] = {"lat": (dims[0], north), "lon": (dims[-1], east)}
    if elevation is not None:
        if isinstance(elevation, xr.DataArray) and set(elevation.dims) == set(dims):
            elevation = elevation.transpose(*dims)
        metres = _numbers("elevation", elevation)
        if metres.shape != shape:
            raise InputError(f"`elevation` has the shape {metres.shape}. Give one for each place: {shape}.")
        if ((metres < _ELEVATIONS[0]) | (metres > _ELEVATIONS[1])).any():
            raise InputError(
                f"`elevation` runs from {np.nanmin(metres):g} to {np.nanmax(metres):g}. "
                "Give metres above sea level, and NaN for the sea."
            )
        coords["elevation"] = (dims, metres)
    return xr.DataArray(np.zeros(shape, np.int8), coords, dims)


def _gauge_fits(levels: xr.Dataset, with_elevation: bool) -> tuple[GaugeFits, list[Note]]:
    """The fits of the gauges that can be used, and a note on any fitted gauges that cannot."""
    sites = levels.status.dims
    lat, lon = (values.ravel() for values in summaries.positions(levels))
    if {"lat", "lon"} <= set(levels.coords) and set(sites) - {*levels.lat.dims, *levels.lon.dims}:
        raise InputError(f"The levels have the dimensions {sites}. Select one network of gauges first.")

    def flat(array: xr.DataArray, *dims: str) -> Floats:
        sizes = {**levels.status.sizes, **{dim: levels[dim].size for dim in dims}}
        values = array.variable.set_dims(sizes).values.astype(float)
        return values.reshape(lat.size, *values.shape[len(sites) :])

    heights = np.zeros(lat.size)
    if with_elevation:
        heights = flat(xr.DataArray(levels.coords.get("elevation", np.nan))) / 1000
    arrays = {key: flat(levels[f"{_NAME}_{key}"], "duration") for key in _PARAMETERS}
    for name in {"return_level", "lower", "upper"} & set(levels.data_vars):
        arrays[str(name)] = flat(levels[name], "duration", "return_period")
    fitted = np.isfinite(arrays["scale"]).any(axis=1)
    used = fitted & np.isfinite(lat + lon + heights)
    needed = "a position and an `elevation`" if with_elevation else "a position"
    if not used.any():
        raise InputError(
            f"No gauge has both levels and {needed}. Give the reader a `station_list` with those columns."
        )
    notes = []
    if left_out := int((fitted & ~used).sum()):
        notes.append(Note(f"The interpolation leaves out {left_out:,} of the gauges. Each needs {needed}."))
    places = Places(unit_vectors(lon, lat).T, heights)[used]
    return GaugeFits(places, **{name: values[used] for name, values in arrays.items()}), notes


def _status(found: Arrays, without_elevation: np.ndarray) -> np.ndarray:
    known = np.isfinite(found["scale"])
    cases = [without_elevation, known.all(axis=1), known.any(axis=1)]
    return np.select(cases, [Status.NO_DATA, Status.FITTED, Status.PARTLY_FITTED], Status.TOO_FAR)


def _labelled(found: Arrays, status: np.ndarray, targets: xr.DataArray, gauges: xr.Dataset) -> xr.Dataset:
    def placed(values: np.ndarray, *dims: str, dtype: type = np.float32) -> xr.Variable:
        shaped = np.moveaxis(values, 0, -1).reshape(*values.shape[1:], *targets.shape)
        return xr.Variable((*dims, *targets.dims), shaped.astype(dtype))

    hours = np.atleast_1d(gauges.duration.values)
    periods = np.atleast_1d(gauges.return_period.values)
    result = xr.Dataset(
        {
            "status": placed(status, dtype=np.int8),
            "years": placed(np.zeros(targets.size), dtype=np.int16),
            "distance": placed(found["distance"]),
            **{f"{_NAME}_{key}": placed(found[key], "duration") for key in _PARAMETERS},
        },
        {**targets.coords, "estimator": [_NAME], "duration": hours},
        {key: value for key, value in gauges.attrs.items() if not str(key).startswith("hydrotail_")},
    ).assign_attrs(durations_hours=hours.tolist())
    depths = levels_at(result, np.union1d(periods, curves.HEAVINESS_PERIODS).tolist()).return_level
    rare = depths.sel(return_period=list(curves.HEAVINESS_PERIODS)).transpose(..., "return_period")
    result["heaviness"] = (rare.dims[:-1], curves.heaviness(rare.values).astype(np.float32))
    result["return_level"] = depths.sel(return_period=periods)
    if "lower" in found:
        level = result.return_level.values.reshape(hours.size, periods.size, -1).transpose(2, 0, 1)
        for name, outer in (("lower", np.minimum), ("upper", np.maximum)):
            ends = curves.never_falling(outer(level, found[name]))
            result[name] = placed(ends[:, None], "estimator", "duration", "return_period")
    return described(result, _VARIABLES)

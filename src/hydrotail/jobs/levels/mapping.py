"""The job that maps a network's levels on a regular grid."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hydrotail.config.levels import LevelMap
from hydrotail.core.results import Floats
from hydrotail.errors import InputError
from hydrotail.io.ingest.cells import map_values
from hydrotail.io.stores import fingerprint, open_store, write_store
from hydrotail.jobs.levels import KIND
from hydrotail.levels.analysis import Analysis
from hydrotail.levels.interpolation import interpolate_levels, require_interpolable
from hydrotail.levels.summaries import positions

_MOST_CELLS = 250_000


def check_map(chosen: LevelMap, gauges: Analysis) -> str:
    """What will be mapped. Raises an ``InputError`` if that cannot be done from these gauges."""
    blank = gauges.blank()
    require_interpolable(blank)
    lat, lon = map_axes(chosen, *positions(blank))
    if _elevations(chosen, lat, lon) is not None and "elevation" not in blank.coords:
        raise InputError(
            "`map` has an `elevation`, and the gauges have none. Add it to their `station_list`."
        )
    return f"A map of {lat.size} × {lon.size} cells, from the gauges."


def map_gauges(gauges: str | Path, settings: Mapping[str, Any], marker: str | Path) -> None:
    """Interpolate the store of gauges that has the marker ``gauges``, and write the map beside its own."""
    chosen = LevelMap.model_validate(settings)
    levels = open_store(Path(gauges).with_suffix(".zarr"), KIND).load()
    lat, lon = map_axes(chosen, *positions(levels))
    mapped = interpolate_levels(
        levels, lat, lon, elevation=_elevations(chosen, lat, lon), grid=True, max_distance=chosen.max_distance
    )
    inputs = {"elevation": fingerprint([chosen.elevation])} if chosen.elevation else {}
    write_store(mapped, Path(marker).with_suffix(".zarr"), KIND, settings={"map": settings}, inputs=inputs)


def map_axes(chosen: LevelMap, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """The centres of the cells that cover the map's bounds, or else gauges at these positions."""
    placed = np.isfinite(lat + lon)
    if not placed.any():
        raise InputError(
            "`map` needs the gauges' positions. Give them a `station_list` with `lat` and `lon`."
        )
    west, south, east, north = chosen.bounds or _bounds(lat[placed], lon[placed])
    if east < west:
        east += 360
    axes = []
    for first, last in ((south, north), (west, east)):
        start = np.floor(round(first / chosen.spacing, 6))
        stop = max(np.ceil(round(last / chosen.spacing, 6)), start + 1)
        axes.append(np.round((np.arange(start, stop) + 0.5) * chosen.spacing, 9))
    if (count := axes[0].size * axes[1].size) > _MOST_CELLS:
        raise InputError(
            f"The `map` would have {count:,} cells. Keep to {_MOST_CELLS:,}, with a larger `spacing` or "
            "narrower `bounds`."
        )
    return axes[0][np.abs(axes[0]) <= 90], axes[1]


def _elevations(chosen: LevelMap, lat: Floats, lon: Floats) -> Floats | None:
    """The elevation (lat, lon) of each cell's centre, if the map has a file of them."""
    if chosen.elevation is None:
        return None
    return map_values(chosen.elevation, *np.meshgrid(lat, lon, indexing="ij"))


def _bounds(lat: Floats, lon: Floats) -> tuple[float, float, float, float]:
    """The narrowest box around some points, which may cross the date line."""
    east = np.sort((lon + 180) % 360 - 180)
    widest_gap = np.argmax(np.diff(east, append=east[0] + 360))
    return east[(widest_gap + 1) % east.size], lat.min(), east[widest_gap], lat.max()

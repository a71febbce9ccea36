"""What a gridded file holds: its variable, its cells and its stamps."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.quantities import quantity_named
from hydrotail.core.units import conversion_to
from hydrotail.errors import InputError, suggest
from hydrotail.io.axes import Axes, exact_degrees, find_axes
from hydrotail.io.gridded.array import StoredVariable
from hydrotail.io.gridded.products import stamps_in_names
from hydrotail.io.netcdf import bounded_length, decode_values, open_raw, step_starts, units_of
from hydrotail.io.timeline import DAILY, Step, infer_step
from hydrotail.stats.calendars import DAY, Integers


@dataclass(frozen=True)
class GridFile:
    """The header of one file. `lat` and `lon` are 1-D, or both (y, x) on a curvilinear grid.

    `bounded` says that `seconds` came from time bounds, and so are the starts of the steps.
    `length` is the seconds between the first step's bounds.
    """

    stored: StoredVariable
    quantity: str
    attrs: dict[Any, Any]
    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    seconds: Integers
    calendar: str
    bounded: bool
    chunks: tuple[int, ...]
    length: int | None

    def shares_grid(self, other: "GridFile") -> bool:
        """Whether the two files have the same cells in the same order, and the same calendar."""
        return (self.calendar, self.lat.shape, self.lon.shape) == (
            other.calendar,
            other.lat.shape,
            other.lon.shape,
        ) and all(
            np.allclose(mine, theirs, rtol=0, atol=1e-4)
            for mine, theirs in ((self.lat, other.lat), (self.lon, other.lon))
        )


@dataclass(frozen=True)
class Records:
    """Each map in a set of files: its stamp, the number of its file, and its place in that file."""

    seconds: Integers
    sources: Integers
    records: Integers


def describe_file(path: Path, variable: str | None) -> GridFile:
    """Read the header and the coordinates of a file."""
    with open_raw(path) as dataset:
        name = _choose_variable(dataset, variable, path)
        data, axes = dataset.variables[name], find_axes(dataset, name, str(path))
        for dim, size in data.sizes.items():
            if dim not in (axes.time_dim, axes.y, axes.x) and size != 1:
                raise InputError(
                    f"{path}: {name!r} has {size} entries along {dim!r}, besides time and space. "
                    "Save the one that you want to a file of its own."
                )
        if not data.size:
            raise InputError(f"{path}: {name!r} is empty. Download it again.")
        dtype = np.float64 if data.dtype == np.float64 else np.float32
        sizes = {**data.sizes, None: 1}
        stored_chunks = data.encoding.get("preferred_chunks") or {axes.time_dim: 1}
        lat, lon = _positions(dataset, axes, path)
        return GridFile(
            StoredVariable(name, axes, (sizes[axes.y], sizes[axes.x]), dtype, (lat.flat[0], lon.flat[0])),
            _quantity_of(name, data.attrs) or _quantity_by_units(data.attrs),
            dict(data.attrs),
            lat,
            lon,
            *step_starts(dataset, axes.time, str(path)),
            chunks=tuple(stored_chunks.get(dim, sizes[dim]) for dim in (axes.time_dim, axes.y, axes.x)),
            length=bounded_length(dataset, axes.time, str(path)),
        )


def date_files(files: list[Path], first: GridFile, units: str | None) -> tuple[Records, Step]:
    """Every record of the files, and their step. Files that their names date are not opened."""
    named = stamps_in_names(files, units) if first.seconds.size == 1 else None
    # A stored stamp may be rounded, but one that is days off says that the name is no date.
    if named and (named[1] != DAILY or abs(named[0][0] - first.seconds[0]) <= DAY):
        return Records(named[0], np.arange(len(files)), np.zeros(len(files), np.int64)), named[1]
    stamps = [first.seconds, *(_stamps_of(file, first) for file in files[1:])]
    seconds, sizes = np.concatenate(stamps), [part.size for part in stamps]
    step = infer_step(seconds, first.calendar)
    if step is None and first.length:
        step = infer_step(np.array([0, first.length]), first.calendar)
    if step is None:
        raise InputError(f"{files[0]} is too short: a time step needs at least two stamps.")
    for file, part in zip(files, stamps, strict=True):
        if part.size > 3 and (own := infer_step(part, first.calendar)) not in (step, None):
            raise InputError(f"{file} has steps of {own}, but other files have {step}. Read them apart.")
    records = np.concatenate([np.arange(size) for size in sizes])
    return Records(seconds, np.repeat(np.arange(len(files)), sizes), records), step


def _stamps_of(path: Path, first: GridFile) -> Integers:
    file = describe_file(path, first.stored.name)
    if not file.shares_grid(first) or file.bounded != first.bounded:
        raise InputError(
            f"{path} differs from the first file in its grid, calendar or time bounds. Leave it out, or "
            "make them alike."
        )
    return file.seconds


def _choose_variable(dataset: xr.Dataset, variable: str | None, path: Path) -> str:
    maps = [
        str(name) for name, data in dataset.data_vars.items() if data.ndim >= 2 and data.dtype.kind in "fiu"
    ]
    if variable in maps:
        return str(variable)
    wanted = quantity_named(variable or "pr")
    matches = [
        name for name in maps if wanted and _quantity_of(name, dataset.variables[name].attrs) == wanted
    ]
    if len(matches) == 1:
        return matches[0]
    known = [name for name in maps if _quantity_of(name, dataset.variables[name].attrs)]
    if variable is None and len(known) == 1:
        return known[0]
    if not maps:
        raise InputError(f"{path} holds no gridded variable. Check the path.")
    if variable:
        raise InputError(f"{path} has no variable {variable!r}. {suggest(variable, matches or maps)}")
    raise InputError(
        f"{path} holds {', '.join(matches or maps)}. Set `variable` to the one to read.", setting="variable"
    )


def _quantity_of(name: str, attrs: dict[Any, Any]) -> str | None:
    """Gridded runoff has no catchment, so it stays a depth of water."""
    quantity = quantity_named(name, str(attrs.get("standard_name", "")))
    return None if quantity in ("discharge", "index") else quantity


def _quantity_by_units(attrs: dict[Any, Any]) -> str:
    return "tas" if conversion_to("degC", units_of(attrs) or "") else "pr"


def _positions(dataset: xr.Dataset, axes: Axes, path: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    lat, lon = (
        exact_degrees(
            decode_values(data.to_numpy(), data.attrs, np.float32 if data.dtype == np.float32 else float)
        )
        for data in (
            dataset.variables[name].transpose(axes.y, axes.x, missing_dims="ignore")
            for name in (axes.lat, axes.lon)
        )
    )
    if not (lat.size and lon.size and (np.abs(lat) <= 90.001).all() and (np.abs(lon) <= 720).all()):
        raise InputError(
            f"{path}: {axes.lat!r} and {axes.lon!r} are not all latitudes and longitudes in degrees. "
            "Repair them, or add the true positions as variables `lat` and `lon`."
        )
    if lat.ndim == 2 and (lat == lat[:, :1]).all() and (lon == lon[:1]).all():
        return lat[:, 0], lon[0]
    return lat, lon


def gridded_variables(path: Path) -> dict[str, str | None]:
    """The variables of a file that are maps of more than one cell, each with its quantity, if known."""
    maps = {}
    with open_raw(path) as dataset:
        for name, data in dataset.data_vars.items():
            with suppress(InputError):
                axes = find_axes(dataset, str(name))
                if data.sizes[axes.y] * data.sizes[axes.x] > 1:
                    maps[str(name)] = _quantity_of(str(name), data.attrs)
    return maps

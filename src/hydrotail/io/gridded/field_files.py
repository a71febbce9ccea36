"""What each file of an atmospheric field holds: its steps, members, level and grid."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.errors import InputError, suggest
from hydrotail.io.axes import Axes, find_axes, single_level
from hydrotail.io.cf_time import read_stamps
from hydrotail.io.gridded.containers import map_files, open_maps
from hydrotail.io.gridded.files import versions_of
from hydrotail.io.gridded.placement import Placement
from hydrotail.io.netcdf import decode_text, decode_values, units_of
from hydrotail.stats.calendars import Integers

_MEMBER_IN_NAME = re.compile(r"(?<![a-z])mem(?:ber)?[_-]?(\d+)", re.IGNORECASE)
# No field is this large in any unit, and every usual fill value is.
_UNDECLARED_FILL = 1e19


@dataclass(frozen=True)
class FieldFile:
    """One file's header. Times are seconds since 1970 on `calendar`."""

    path: Path
    variable: str
    axes: Axes
    selection: dict[str, int]  # The level, and any other dimension of length one
    stamps: Integers
    ends: Integers | None  # From the time bounds, if there are any
    calendar: str
    members: tuple[int | str | None, ...]  # (None,) outside an ensemble
    units: str | None
    level: float | None
    versions: tuple[str, tuple[int, ...]] | None  # ERA5's final and provisional values

    def read(self, dataset: xr.Dataset, steps: slice, members: list[int]) -> NDArray[np.float32]:
        """Values (member, step, y, x) from this file, opened raw; NaN where missing."""
        axes, stored = self.axes, dataset.variables[self.variable]
        member, time = axes.member or "_member", axes.time_dim or "_time"
        block = stored.isel({**self.selection, member: members, time: steps}, missing_dims="ignore").load()
        version, (first, *others) = self.versions or ("_version", (0,))
        raw = block.set_dims([version, member, time, axes.cells.y, axes.cells.x]).values
        values = decode_values(raw, stored.attrs, np.float32)
        values[np.abs(values) > _UNDECLARED_FILL] = np.nan
        for other in others:
            np.copyto(values[first], values[other], where=np.isnan(values[first]))
        return values[first]


def member_in_name(path: Path) -> int | None:
    """The member that a name such as `PRMSL.1900.mnmean_mem001.nc` gives."""
    match = _MEMBER_IN_NAME.search(path.name)
    return int(match[1]) if match else None


def read_headers(paths: list[Path], variable: str, level: float | None) -> tuple[list[FieldFile], Placement]:
    """The headers of all files, which must agree on the grid, the calendar, the units and the level."""
    paths = map_files(paths)
    first, positions = _header(paths[0], variable, level)
    files = [first]
    for path in paths[1:]:
        file, own = _header(path, variable, level)
        differences = {
            "grids": not own.same_as(positions),
            f"calendars ({first.calendar} and {file.calendar})": file.calendar != first.calendar,
            f"units ({first.units} and {file.units})": file.units != first.units,
            f"levels ({first.level} and {file.level})": len({file.level, first.level} - {None}) > 1,
            "layouts: only one belongs to an ensemble": (None in file.members) != (None in first.members),
        }
        if differing := [what for what, differs in differences.items() if differs]:
            raise InputError(
                f"{first.path} and {path} have different {differing[0]}. Narrow the pattern to one product."
            )
        files.append(file)
    return files, positions


def _header(path: Path, variable: str, level: float | None) -> tuple[FieldFile, Placement]:
    with open_maps(path) as dataset:
        if variable not in dataset.variables:
            grids = [str(name) for name, stored in dataset.variables.items() if stored.ndim > 1]
            raise InputError(f"{path} has no variable {variable!r}. {suggest(variable, grids)}")
        axes = find_axes(dataset, variable, str(path))
        stamps = read_stamps(dataset, axes.time, str(path))
        selection = _selection(dataset, variable, axes, level, path)
        file = FieldFile(
            path=path,
            variable=variable,
            axes=axes,
            selection=selection,
            stamps=stamps.seconds,
            ends=stamps.seconds + stamps.lengths if stamps.bounded else None,
            calendar=stamps.calendar,
            members=_members(dataset, axes, path),
            units=units_of(dataset.variables[variable].attrs),
            level=_level_of(dataset, axes, selection),
            versions=versions_of(dataset, variable),
        )
        return file, Placement.read(dataset, variable, axes.cells, str(path))


def _level_of(dataset: xr.Dataset, axes: Axes, selection: dict[str, int]) -> float | None:
    """The level that is read, which may be a dimension or a coordinate of one value."""
    if axes.level in dataset.variables:
        return float(dataset.variables[axes.level][selection[str(axes.level)]])
    name = single_level(dataset)
    return float(dataset.variables[name]) if name else None


def _members(dataset: xr.Dataset, axes: Axes, path: Path) -> tuple[int | str | None, ...]:
    named = member_in_name(path)
    if axes.member is None or (dataset.sizes[axes.member] == 1 and named is not None):
        return (named,)
    if axes.member not in dataset.variables:
        return tuple(range(1, dataset.sizes[axes.member] + 1))
    labels = decode_text(dataset.variables[axes.member].values)
    return tuple(map(int, labels)) if all(label.isdecimal() for label in labels) else tuple(labels)


def _selection(
    dataset: xr.Dataset, variable: str, axes: Axes, level: float | None, path: Path
) -> dict[str, int]:
    selection = {}
    versions = versions_of(dataset, variable) or ()
    for dim, size in dataset.variables[variable].sizes.items():
        if dim == axes.level:
            selection[str(dim)] = _level_position(dataset[dim].values, level, path)
        elif dim not in (axes.time_dim, axes.member, axes.cells.y, axes.cells.x, *versions[:1]):
            if size > 1:
                raise InputError(
                    f"{path}: {variable!r} has a dimension {dim!r} of length {size} that is not time, "
                    "space, member or level. Rename it `member` or `level`, or select one value of it."
                )
            selection[str(dim)] = 0
    if level is not None and axes.level is None:
        raise InputError(f"{path}: {variable!r} has no level axis. Remove `level` from this field.")
    return selection


def _level_position(levels: NDArray[Any], level: float | None, path: Path) -> int:
    if level is None and len(levels) == 1:
        return 0
    matches = np.flatnonzero(np.isclose(levels, np.nan if level is None else level))
    if len(matches) == 0:
        listed = ", ".join(f"{value:g}" for value in levels)
        raise InputError(f"{path} holds the levels {listed}. Set `level` to one of them.")
    return int(matches[0])

"""The files of a grid as one array (time, y, x) that reads, masks and converts only what is asked."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from hydrotail.core.files import is_zarr
from hydrotail.core.quantities import QUANTITIES
from hydrotail.core.units import require_conversion
from hydrotail.errors import InputError
from hydrotail.io.axes import Axes
from hydrotail.io.netcdf import (
    LIBRARY_ERRORS,
    check_whole,
    data_group,
    decode_values,
    open_raw,
    units_of,
    unreadable,
)
from hydrotail.io.screening import ROUNDING_MM, coded_values, is_missing_code, mask_impossible
from hydrotail.io.timeline import DAILY, Step
from hydrotail.stats.calendars import Integers

_MOST_TOTAL = 1e8
"""A running total of more mm than this is an undeclared fill."""
_LEAST_CODE = 990
"""Rain of this many mm that is stored as a run of nines is an undeclared fill."""


@dataclass(frozen=True)
class StoredVariable:
    """A variable as every file of a grid stores it. `corner` is its first latitude and longitude."""

    name: str
    axes: Axes
    map_shape: tuple[int, int]
    dtype: type[np.floating[Any]]
    corner: tuple[float, float]
    _opened: dict[Path, xr.Variable] = field(default_factory=dict, compare=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_opened": {}}

    def read(self, path: Path, steps: slice, y: slice, x: slice) -> tuple[NDArray[Any], str | None]:
        """A block (time, y, x) of one file with fill values as NaN, and the units that the file states."""
        where = {self.axes.time_dim: steps, self.axes.y: y, self.axes.x: x}
        try:
            if is_zarr(path):
                stored = self._zarr_variable(path)
                dims, shape, attrs = stored.dims, stored.shape, stored.attrs
                raw = stored[tuple(where.get(str(dim), 0) for dim in dims)].to_numpy()
            else:
                # Opening through xarray costs several times more, which tells over 100,000 files.
                with NETCDF4_PYTHON_LOCK, netCDF4.Dataset(path) as file:
                    check_whole(file, path)
                    group = data_group(file)
                    self._check_corner(group, path)
                    variable = group[self.name]
                    variable.set_auto_maskandscale(False)
                    dims, shape, attrs = variable.dimensions, variable.shape, variable.__dict__
                    raw = variable[tuple(where.get(str(dim), 0) for dim in dims)]
        except InputError:
            raise
        except LIBRARY_ERRORS as error:
            raise unreadable(path, error) from error
        sizes = dict(zip(dims, shape, strict=True))
        if (sizes.get(self.axes.y), sizes.get(self.axes.x)) != self.map_shape:
            raise _other_grid(path)
        kept = [dim for dim in dims if dim in where]
        raw = raw.transpose([kept.index(dim) for dim in where if dim in kept])
        return decode_values(raw if raw.ndim == 3 else raw[None], attrs, self.dtype), units_of(attrs)

    def _zarr_variable(self, path: Path) -> xr.Variable:
        """A Zarr store holds no file open, so its lazy variable can be kept."""
        if path not in self._opened:
            with open_raw(path) as dataset:
                self._opened[path] = dataset.variables[self.name]
        return self._opened[path]

    def _check_corner(self, group: netCDF4.Dataset, path: Path) -> None:
        """Files that are dated by name are opened here for the first time."""
        for name, expected in zip((self.axes.lat, self.axes.lon), self.corner, strict=True):
            if not abs(float(group[name][(0,) * group[name].ndim]) - expected) < 1e-3:
                raise _other_grid(path)


@dataclass(frozen=True)
class GridArray:
    """Step `t` is record `records[t]` of `files[sources[t]]`, or absent where that index is -1.

    `rows` and `columns` give the stored position of each row and column. `lengths` is in seconds.
    Where `running` is true, the stored depth includes that of the step before.
    """

    stored: StoredVariable
    files: list[Path]
    sources: Integers
    records: Integers
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    quantity: str
    units: str | None
    step: Step = DAILY
    lengths: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    running: NDArray[np.bool_] | None = None
    ndim = 3

    @property
    def shape(self) -> tuple[int, int, int]:
        """Steps, rows and columns."""
        return self.sources.size, self.rows.size, self.columns.size

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the values read."""
        return np.dtype(self.stored.dtype)

    def __getitem__(self, key: tuple[slice | int, ...]) -> NDArray[Any]:
        steps, rows, columns = (
            np.atleast_1d(axis[part])
            for axis, part in zip((np.arange(self.shape[0]), self.rows, self.columns), key, strict=True)
        )
        values = self.read(steps, rows, columns)
        mask_impossible(values, self.quantity, self.step.span)
        return values[tuple(slice(None) if isinstance(part, slice) else 0 for part in key)]

    def read(self, steps: Integers, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[Any]:
        """The converted values at these steps and stored rows and columns, not yet screened."""
        if self.running is None:
            return self._stored_values(steps, rows, columns)
        later = self.running[steps]
        needed = np.union1d(steps, steps[later & (steps > 0)] - 1)
        totals = self._stored_values(needed, rows, columns)
        totals[(totals < -ROUNDING_MM) | (totals > _MOST_TOTAL)] = np.nan
        values = totals[np.searchsorted(needed, steps)]
        values[later] -= totals[np.searchsorted(needed, steps[later] - 1)]
        values[later & (steps == 0)] = np.nan
        return values

    def _stored_values(
        self, steps: Integers, rows: NDArray[np.intp], columns: NDArray[np.intp]
    ) -> NDArray[Any]:
        sources, shape = self.sources[steps], (steps.size, rows.size, columns.size)
        if all(shape) and sources[0] >= 0 and (sources == sources[0]).all():
            return self._from_file(steps, rows, columns)  # Uncopied, and so in the file's memory order.
        values = np.full(shape, np.nan, dtype=self.dtype)
        for source in np.unique(sources[sources >= 0]) if values.size else ():
            here = np.flatnonzero(sources == source)
            values[here] = self._from_file(steps[here], rows, columns)
        return values

    def _from_file(self, steps: Integers, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[Any]:
        """Converted values at steps that are all in one file."""
        file, wanted = self.files[self.sources[steps[0]]], (self.records[steps], rows, columns)
        block, units = self.stored.read(file, *map(_span, wanted))
        for axis, positions in enumerate(wanted):
            block = block[(slice(None),) * axis + (_within_span(positions),)]
        what = f"{file}, variable {self.stored.name!r},"
        conversion = require_conversion(QUANTITIES[self.quantity].units, self.units or units, what)
        lengths = self.lengths[steps]
        step = lengths[0] if (lengths == lengths[0]).all() else lengths[:, None, None]
        with np.errstate(over="ignore"):
            values = conversion.apply(block, step)
        if self.quantity != "pr":
            values[coded_values(block, (), tenths=conversion.factor < 0.5)] = np.nan
        elif self.running is None and np.fmax.reduce(values, axis=None) >= _LEAST_CODE:
            deluges = values >= _LEAST_CODE
            values[deluges] = np.where(is_missing_code(-block[deluges]), np.nan, values[deluges])
        return values


def _other_grid(path: Path) -> InputError:
    return InputError(f"{path} is not on the same grid as the other files. Leave it out, or regrid it.")


def _span(positions: NDArray[Any]) -> slice:
    return slice(int(positions.min()), int(positions.max()) + 1)


def _within_span(positions: NDArray[Any]) -> slice | NDArray[Any]:
    """Positions counted from the start of their span; a slice where that spares a copy."""
    for direction in (1, -1):
        if (np.diff(positions) == direction).all():
            return slice(None, None, direction)
    return positions - positions.min()

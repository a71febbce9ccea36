"""A variable as one file lays it out, and the reading of a block of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from hydrotail.core.urls import FetchError
from hydrotail.errors import InputError
from hydrotail.io.gridded import archives
from hydrotail.io.gridded.containers import open_maps
from hydrotail.io.gridded.points import Points
from hydrotail.io.netcdf import (
    HDF5_SIGNATURE,
    LIBRARY_ERRORS,
    check_whole,
    data_group,
    decode_values,
    memory_map,
    units_of,
    unreadable,
    valid_limits,
)

_FILLS = ("_FillValue", "missing_value")

_Raw = tuple[NDArray[Any], Mapping[Any, Any]]
"""Stored numbers (version, time, y, x), and their attributes."""


@dataclass(frozen=True)
class Block:
    """Unpacked `values` (time, y, x) with fills as NaN, and their stated `units` and `limits`."""

    values: NDArray[Any]
    units: str | None
    limits: tuple[float, float] | None


@dataclass(frozen=True)
class StoredVariable:
    """How to read the maps of a file in the container `form`, or of the `held` Dataset.

    Attributes:
        time_dims: No dimension for one map, and two for forecasts by start and lead.
        selection: The position that is read along each further dimension.
        versions: A dimension whose entries fill each other's gaps, and their order of precedence.
        addends: The variables that are added to this one, each with its weight.
        order: Where this file keeps each row and column of the first one, if not in the same place.
        landmarks: The ends of each coordinate. They are checked in files that were dated without a look.
        version: What tells a store at a URL from others, as its size and time do a file.
    """

    name: str
    form: str | None
    time_dims: tuple[str, ...]
    y: str
    x: str
    map_shape: tuple[int, int]
    dtype: type[np.floating[Any]]
    is_rain: bool
    selection: tuple[tuple[str, int], ...] = ()
    versions: tuple[str, tuple[int, ...]] | None = None
    addends: tuple[tuple[str, float], ...] = ()
    order: tuple[tuple[int, ...], tuple[int, ...]] | None = None
    landmarks: tuple[tuple[str, float, float], ...] = ()
    version: str = ""
    held: xr.Dataset | None = field(default=None, compare=False, repr=False)
    _stores: dict[Path, xr.Dataset] = field(default_factory=dict, compare=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_stores": {}}

    def read(self, path: Path, steps: slice, y: slice, x: slice, *, points: Points | None = None) -> Block:
        """A block of the file, whose dimensions are checked as it is read.

        If ``y`` and ``x`` are the spans of some ``points``, only those are given, as a map of one row.
        """
        try:
            raws = self._read_points(path, steps, points) if points else self._read_raw(path, (steps, y, x))
            (raw, attrs), *others = raws
        except InputError:
            raise
        except FetchError as error:
            raise InputError(str(error)) from None
        except LIBRARY_ERRORS as error:
            raise unreadable(path, error) from error
        attrs = _with_fills_of_rain(attrs, raw.dtype) if self.is_rain else attrs
        values = self._merged(decode_values(raw, attrs, self.dtype))
        for (numbers, own), (_, weight) in zip(others, self.addends, strict=True):
            values += weight * self._merged(decode_values(numbers, own, self.dtype))
        return Block(values, units_of(attrs), valid_limits(attrs, raw.dtype))

    def _read_raw(self, path: Path, box: tuple[slice, slice, slice]) -> list[_Raw]:
        if self.held is not None:
            return self._from_dataset(self.held, path, box)
        if self.form == "zarr":  # A store holds no file open, so it can be kept.
            if path not in self._stores:
                with open_maps(path, self.form) as dataset:
                    self._stores[path] = dataset
            return self._from_dataset(self._stores[path], path, box)
        if self.form not in ("netcdf", None):
            with open_maps(path, self.form) as dataset:
                return self._from_dataset(dataset, path, box)
        # Opening through xarray costs several times more, which tells over 100,000 files.
        with archives.on_disk(path) as local, NETCDF4_PYTHON_LOCK, netCDF4.Dataset(local) as file:
            check_whole(file, local)
            return [
                (self._cut(data, data.dimensions, path, box), data.__dict__)
                for data in self._variables(file, path)
            ]

    def _read_points(self, path: Path, steps: slice, points: Points) -> list[_Raw]:
        is_plain = self.held is None and self.form in ("netcdf", None)
        if is_plain and not self.versions and len(self.time_dims) < 2:
            with archives.on_disk(path) as local, NETCDF4_PYTHON_LOCK:
                if raws := self._from_chunks(local, path, steps, points):
                    return raws
        return _at_points(self._read_raw(path, (steps, *points.spans)), points)

    def _from_chunks(self, local: Path, path: Path, steps: slice, points: Points) -> list[_Raw] | None:
        """None unless the file is HDF5, and every variable is deflated. netCDF4 still reads the header."""
        from hydrotail.io.gridded.chunks import Layout, read_points  # Here, so that others load no compiler.

        if not archives.signature(local).startswith(HDF5_SIGNATURE):
            return None
        try:
            # Given a path, the library would first copy 4 MB of the file, which is a tenth of a map's cost.
            file = netCDF4.Dataset("memory map", memory=memory_map(local))
        except OSError:  # Some file systems cannot map. If the file is at fault, the plain read says so.
            return None
        with file:
            variables = self._variables(file, path)
            if not all(data.filters()["zlib"] for data in variables):
                return None
            attrs: list[Mapping[Any, Any]] = [data.__dict__ for data in variables]
            layouts = [
                Layout(f"{data.group().path}/{data.name}", data.shape, self._roles(data, path))
                for data in variables
            ]
        found = [read_points(local, layout, steps, points) for layout in layouts]
        raws = [(raw[None, :, None], own) for raw, own in zip(found, attrs, strict=True) if raw is not None]
        return raws if len(raws) == len(found) else None

    def _variables(self, file: netCDF4.Dataset, path: Path) -> list[netCDF4.Variable]:
        file.set_auto_maskandscale(False)
        return self._checked(data_group(file).variables, path)

    def _roles(self, data: netCDF4.Variable, path: Path) -> tuple[Any, ...]:
        """What each dimension stands for, or the position that is read along it."""
        self._check_sizes(dict(zip(data.dimensions, data.shape, strict=True)), path)
        roles = {**dict(self.selection), **dict.fromkeys(self.time_dims, "time"), self.y: "y", self.x: "x"}
        return tuple(roles.get(dim, 0) for dim in data.dimensions)

    def _check_sizes(self, sizes: Mapping[Any, int], path: Path) -> None:
        if (sizes.get(self.y), sizes.get(self.x)) != self.map_shape:
            raise other_grid(path)
        known = {self.y, self.x, *self.time_dims, *dict(self.selection), *(self.versions or ())[:1]}
        for dim, size in sizes.items():
            if size > 1 and dim not in known:
                raise InputError(
                    f"{path} has {size} entries along {dim!r}, where the other files have one. Read it apart."
                )

    def _from_dataset(self, dataset: xr.Dataset, path: Path, box: tuple[slice, slice, slice]) -> list[_Raw]:
        return [
            (self._cut(data, data.dims, path, box), data.attrs)
            for data in self._checked(dataset.variables, path)
        ]

    def _checked(self, variables: Mapping[Any, Any], path: Path) -> list[Any]:
        """The variable and its addends."""
        names = [self.name, *(name for name, _ in self.addends)]
        for name in names:
            if name not in variables:
                raise InputError(f"{path} has no variable {name!r}, as the other files have. Read it apart.")
        for name, *expected in self.landmarks:
            if name not in variables or not np.allclose(landmarks_of(variables[name]), expected, 1e-7, 1e-3):
                raise other_grid(path)
        return [variables[name] for name in names]

    def _cut(
        self, data: Any, dims: tuple[Any, ...], path: Path, box: tuple[slice, slice, slice]
    ) -> NDArray[Any]:
        """A box of a variable of netCDF4's or of xarray's, as (version, time, y, x)."""
        sizes = dict(zip(dims, data.shape, strict=True))
        steps, y, x = box
        chosen = dict(self.selection)
        self._check_sizes(sizes, path)
        leads = math.prod(sizes[dim] for dim in self.time_dims[1:])
        starts = slice(steps.start // leads, -(-steps.stop // leads))
        kept = dict.fromkeys(self.versions[:1] if self.versions else (), slice(None))
        kept |= dict(zip(self.time_dims, (starts, slice(None)), strict=False)) | {self.y: y, self.x: x}
        raw = data[tuple(kept.get(dim, chosen.get(dim, 0)) for dim in dims)]
        if isinstance(raw, xr.Variable):
            raw = raw.compute(scheduler="synchronous").to_numpy()
            raw = raw if self.held is None else raw.copy()  # Decoding would change the user's array.
        stored_order = [dim for dim in dims if dim in kept]
        raw = raw.transpose([stored_order.index(dim) for dim in kept])
        raw = raw.reshape(len(raw) if self.versions else 1, -1, *raw.shape[-2:])
        return raw[:, steps.start - starts.start * leads : steps.stop - starts.start * leads]

    def _merged(self, values: NDArray[Any]) -> NDArray[Any]:
        first, *others = self.versions[1] if self.versions else (0,)
        for other in others:
            np.copyto(values[first], values[other], where=np.isnan(values[first]))
        return values[first]


def landmarks_of(coordinate: Any) -> tuple[float, float]:
    """The first and last stored number of a variable of netCDF4's or of xarray's."""
    if coordinate.ndim == 1:
        numbers = np.asarray(coordinate[:])
        return float(numbers[0]), float(numbers[-1])
    return float(coordinate[(0,) * coordinate.ndim]), float(coordinate[(-1,) * coordinate.ndim])


def fills_with_zero(attrs: Mapping[Any, Any]) -> bool:
    """Whether a variable declares that 0 stands for no value."""
    return not np.any(attrs.get("add_offset", 0)) and any(
        np.array_equal(attrs.get(key, 1), 0) for key in _FILLS
    )


def other_grid(path: Path) -> InputError:
    """The error for a file whose cells are not those of the first."""
    return InputError(f"{path} is not on the same grid as the other files. Leave it out, or regrid it.")


def _at_points(raws: list[_Raw], points: Points) -> list[_Raw]:
    """The points in boxes that span them."""
    return [(np.ascontiguousarray(raw[:, :, *points.in_spans])[:, :, None], attrs) for raw, attrs in raws]


def _with_fills_of_rain(attrs: Mapping[Any, Any], stored: np.dtype[Any]) -> Mapping[Any, Any]:
    """No rain is not a fill. The top of a short integer that counts decimals of a unit is one."""
    if fills_with_zero(attrs):
        attrs = {key: value for key, value in attrs.items() if key not in _FILLS or np.any(value)}
    if stored.kind == "f" or stored.itemsize > 2 or {*_FILLS, "_Unsigned"} & attrs.keys():
        return attrs
    decimals = math.log10(abs(float(np.ravel(attrs.get("scale_factor", 1))[0])) or 2)
    counts_decimals = abs(decimals - round(decimals)) < 1e-6 and not np.any(attrs.get("add_offset", 0))
    return {**attrs, "missing_value": np.iinfo(stored).max} if counts_decimals else attrs

"""What a gridded file holds: its variable, its cells and its stamps."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.notes import some
from hydrotail.core.settings.grids import GridOptions
from hydrotail.errors import InputError
from hydrotail.io.axes import CellAxes, find_cell_axes, find_coordinate
from hydrotail.io.cf_time import Stamps, read_stamps
from hydrotail.io.gridded.containers import format_of, grids_in, open_maps
from hydrotail.io.gridded.placement import Placement
from hydrotail.io.gridded.products import WRF_PARTS, has_ecmwf_name, wrf_addends
from hydrotail.io.gridded.stored import StoredVariable, landmarks_of
from hydrotail.io.gridded.variables import UNNAMED, choose_variable, maps_in, quantity_by_units, quantity_of
from hydrotail.io.netcdf import decode_text, units_of
from hydrotail.stats.calendars import Integers

_FINAL_EXPVER = 1
_PROVISIONAL_EXPVER = 5


@dataclass(frozen=True)
class GridFile:
    """The header of one file, which holds `count` maps.

    Attributes:
        stamps: What dates the maps, or why nothing does.
        ranks: For each map, 1 if the file marks it as provisional, and otherwise 0.
        chunks: The steps, rows and columns that are stored together.
        landmarks: The ends of each coordinate of the cells.
        unread_parts: The other parts of WRF's rain, where only one was asked for.
    """

    path: Path
    stored: StoredVariable
    quantity: str
    attrs: dict[Any, Any]
    placement: Placement
    count: int
    stamps: Stamps | str
    ranks: Integers
    chunks: tuple[int, ...]
    landmarks: tuple[tuple[str, float, float], ...]
    unread_parts: tuple[str, ...]


def describe_file(
    path: Path, options: GridOptions, usual_name: str | None = None, held: xr.Dataset | None = None
) -> GridFile:
    """Read the header and the coordinates of a file, or of the `held` Dataset that `path` stands for.

    `usual_name` is that of the variable in the other files, and is taken where this one has it too.
    """
    form = None if held is not None else format_of(path)
    with nullcontext(held) if held is not None else open_maps(path, form) as dataset:
        name = (
            usual_name
            if usual_name in dataset.data_vars
            else choose_variable(dataset, options.variable, path)
        )
        name, where = str(name), str(path)
        data = dataset.variables[name]
        cells = find_cell_axes(dataset, name, where)
        if not data.size:
            raise InputError(f"{path}: {name!r} is empty. Download it again.")
        selection = _selection(dataset, name, options.where, path)
        time = find_coordinate(dataset, name, "time")
        time_dims = _time_dims(dataset, name, time, (cells.y, cells.x, *selection), path)
        is_wrf, is_one_part = name in WRF_PARTS, options.variable in WRF_PARTS
        asked = quantity_of(options.variable or "", {}) if name == UNNAMED else None
        quantity = (
            asked or quantity_of(name, data.attrs) or quantity_by_units(options.units or units_of(data.attrs))
        )
        stored = StoredVariable(
            name,
            form,
            time_dims,
            cells.y,
            cells.x,
            map_shape=(data.sizes[cells.y], data.sizes[cells.x]),
            dtype=np.float64 if data.dtype == np.float64 or is_wrf else np.float32,
            is_rain=quantity == "pr",
            selection=tuple(selection.items()),
            versions=None if "expver" in selection else versions_of(dataset, name),
            addends=wrf_addends(dataset, name, whole=not is_one_part) if is_wrf else (),
            held=held,
        )
        count = prod(data.sizes[dim] for dim in time_dims)
        return GridFile(
            path,
            stored,
            quantity,
            dict(data.attrs),
            Placement.read(dataset, name, cells, where),
            count,
            _stamps(dataset, time, count, where),
            _ranks(dataset, time_dims, count),
            _chunks(data, time_dims, cells),
            tuple((axis, *landmarks_of(dataset.variables[axis])) for axis in (cells.north, cells.east)),
            tuple(part for part in WRF_PARTS if is_one_part and part != name and part in dataset.variables),
        )


def versions_of(dataset: xr.Dataset, name: str) -> tuple[str, tuple[int, ...]] | None:
    """ERA5's dimension of final and provisional values, and its positions with the final one first."""
    if dataset.variables[name].sizes.get("expver", 1) == 1 or "expver" not in dataset.variables:
        return None
    is_final = _is_expver(dataset.variables["expver"], _FINAL_EXPVER)
    return "expver", tuple(np.argsort(~is_final, kind="stable").tolist())


def gridded_variables(path: Path) -> dict[str, str | None]:
    """The variables of a file or archive that are maps of several cells, each with its quantity, if known."""
    maps: dict[str, str | None] = {}
    for file, form in grids_in(path):
        with open_maps(file, form) as dataset:
            for name in maps_in(dataset):
                data = dataset.variables[name]
                with suppress(InputError):
                    cells = find_cell_axes(dataset, name)
                    if data.sizes[cells.y] * data.sizes[cells.x] > 1:
                        is_rain = name == UNNAMED or has_ecmwf_name(data.attrs)
                        maps[name] = "pr" if is_rain else quantity_of(name, data.attrs)
    return maps


def _selection(dataset: xr.Dataset, name: str, wanted: dict[str, Any], path: Path) -> dict[str, int]:
    """The position that `where` chooses along each dimension. A coordinate of one value has only to agree."""
    selection, dims = {}, dataset.variables[name].dims
    for dim, value in wanted.items():
        if dim not in dims and (dim not in dataset.variables or dataset.variables[dim].size > 1):
            raise InputError(
                f"{path}: {name!r} has no dimension {dim!r}, but {dims}. Correct `where`.",
                setting="where",
            )
        labels = _labels(dataset, dim)
        matches = [place for place, label in enumerate(labels) if _is_same(label, value)]
        if not matches:
            raise InputError(
                f"{path}: {dim!r} is {some(labels, 12)}. Set `where` to one of these.", setting="where"
            )
        selection[dim] = matches[0]
    return selection


def _time_dims(
    dataset: xr.Dataset, name: str, time: str | None, taken: tuple[str, ...], path: Path
) -> tuple[str, ...]:
    """The dimensions of the time variable; or if there is none, the one dimension that is left."""
    sizes = dataset.variables[name].sizes
    versions = ("expver",) if versions_of(dataset, name) else ()
    left = [str(dim) for dim, size in sizes.items() if dim not in (*taken, *versions) and size > 1]
    time_dims = tuple(map(str, dataset.variables[time].dims)) if time else tuple(left[:1])
    if len(time_dims) > 2 or set(time_dims) & set(taken):
        raise InputError(f"{path}: time has the dimensions {time_dims}. It needs an axis of its own.")
    for dim in left:
        if dim not in time_dims:
            labels = _labels(dataset, dim)
            raise InputError(
                f"{path}: {name!r} has {sizes[dim]} entries along {dim!r}, besides time and space: "
                f"{some(labels, 12)}. Choose one, as with `where: {{{dim}: {labels[0]}}}`.",
                setting="where",
            )
    return time_dims


def _stamps(dataset: xr.Dataset, time: str | None, count: int, where: str) -> Stamps | str:
    if time is None or dataset.variables[time].size != count:
        return f"{where} has no time axis."
    try:
        return read_stamps(dataset, time, where)
    except InputError as error:
        return str(error)


def _ranks(dataset: xr.Dataset, time_dims: tuple[str, ...], count: int) -> Integers:
    for name, data in dataset.variables.items():
        if str(name).startswith("expver") and (
            data.dims == time_dims or (name == "expver" and data.size == 1)
        ):
            return np.broadcast_to(_is_expver(data, _PROVISIONAL_EXPVER), count).astype(np.int64)
    return np.zeros(count, np.int64)


def _chunks(data: xr.Variable, time_dims: tuple[str, ...], cells: CellAxes) -> tuple[int, ...]:
    stored = {dim: max(sizes) for dim, sizes in data.chunksizes.items()} or data.encoding.get(
        "preferred_chunks"
    )
    stored = stored or dict.fromkeys(time_dims[:1], 1)
    first = [stored.get(dim, data.sizes[dim]) for dim in time_dims[:1]]
    depth = prod([*first, *(data.sizes[dim] for dim in time_dims[1:])])
    return (depth, *(min(stored.get(dim, data.sizes[dim]), data.sizes[dim]) for dim in (cells.y, cells.x)))


def _labels(dataset: xr.Dataset, dim: str) -> list[str]:
    """The values of a coordinate as text, or else the positions along its dimension, from 0."""
    return decode_text(
        dataset.variables[dim].to_numpy() if dim in dataset.variables else np.arange(dataset.sizes[dim])
    )


def _is_same(label: str, value: object) -> bool:
    try:
        return bool(np.isclose(float(label), float(str(value)), rtol=1e-6, atol=0))
    except ValueError:
        return label == str(value)


def _is_expver(data: xr.Variable, number: int) -> Any:
    which, labels = pd.factorize(np.ravel(data.to_numpy()), use_na_sentinel=False)
    return np.array([label.lstrip("0") == str(number) for label in decode_text(labels)])[which]

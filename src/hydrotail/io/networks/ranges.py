"""A NetCDF or Zarr file of many stations, read one range of them at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.core.settings.reading import StationOptions
from hydrotail.errors import InputError
from hydrotail.io.axes import find_coordinate
from hydrotail.io.document import Document
from hydrotail.io.formats.netcdf import choose_variables, identifiers
from hydrotail.io.gauges.series import Reading
from hydrotail.io.netcdf import open_raw
from hydrotail.io.shelves import Records, Shelf

_MOST_REREADS = 4
_MOST_COPIED_VALUES = 2**27


@dataclass(frozen=True)
class Ranges:
    """How a file of so many ``values`` is divided: along the dimension ``stations``, at these ``edges``.

    ``time`` is the other dimension, if the file has all stations of a time in one piece. Every range would
    then unpack the whole file, so that is done once, into a copy.
    """

    values: int
    stations: str = ""
    edges: tuple[int, ...] = ()
    time: str | None = None


def ranges_of(path: Path, options: StationOptions, most_values: int) -> Ranges | None:
    """The ranges of a file, from its header. None if that cannot be read: the reader will say why."""
    try:
        with open_raw(path) as dataset:
            name = next(iter(choose_variables(dataset, Reading(options), str(path)).values()))
            return _divided(dataset, name, most_values)
    except InputError:
        return None


def narrowed(dataset: xr.Dataset, path: Path, ranges: Ranges, number: int, copy: Shelf | None) -> xr.Dataset:
    """The part of a file's Dataset that holds one of its ranges. ``copy`` holds its `copied_values`."""
    start, stop = ranges.edges[number : number + 2]
    selection = {ranges.stations: slice(start, stop)}
    if (counts := _counts(dataset)) is not None and counts.dims == (ranges.stations,):
        ends = np.append(0, counts.to_numpy().cumsum(dtype=np.int64))
        selection[counts.attrs["sample_dimension"]] = slice(ends[start], ends[stop])
    part = dataset.isel(selection)
    if copy is not None:
        for name, firsts in copy["blocks"].items():
            series = np.concatenate(copy.read([(name, number, first) for first in firsts]), axis=1)
            variable = part.variables[name]
            part[name] = variable.copy(data=series if variable.dims[0] == ranges.stations else series.T)
    # Stations without identifiers are numbered through the whole file.
    names = identifiers(dataset, [ranges.stations], Document(path))[start:stop]
    return part.assign(hydrotail_station=(ranges.stations, names, {"cf_role": "timeseries_id"}))


def copied_values(path: Path, options: StationOptions, ranges: Ranges, most_values: int) -> Records:
    """The stored numbers of the rain and of any flags, as blocks (station, time) of each range."""
    blocks = {}
    with open_raw(path) as dataset:
        rain = next(iter(choose_variables(dataset, Reading(options), str(path)).values()))
        for name, variable in dataset.variables.items():
            is_flag = "flag_meanings" in variable.attrs and variable.dims == dataset.variables[rain].dims
            if name == rain or is_flag:
                depth = _depth(variable, ranges, most_values)
                blocks[name] = range(0, variable.sizes[str(ranges.time)], depth)
                yield from _blocks(variable, name, ranges, blocks[name])
    yield "blocks", blocks


def _blocks(variable: xr.Variable, name: Any, ranges: Ranges, firsts: range) -> Iterator[tuple[Any, Any]]:
    for first in firsts:
        block = variable.isel({str(ranges.time): slice(first, first + firsts.step)}).compute()
        series = block.transpose(ranges.stations, ranges.time).to_numpy()
        for number, (start, stop) in enumerate(pairwise(ranges.edges)):
            yield (name, number, first), np.ascontiguousarray(series[start:stop])


def _depth(variable: xr.Variable, ranges: Ranges, most_values: int) -> int:
    """The steps that are copied at a time: whole chunks, if those fit."""
    stored = variable.encoding.get("preferred_chunks", {}).get(ranges.time, 1)
    stations = ranges.edges[-1]
    whole_chunks = max(most_values // stations // stored, 1) * stored
    return int(min(whole_chunks, max(_MOST_COPIED_VALUES // stations, 1)))


def _divided(dataset: xr.Dataset, name: str, most_values: int) -> Ranges:
    variable = dataset.variables[name]
    time = find_coordinate(dataset, name, "time")
    count = -(-variable.size // most_values)
    if count < 2 or time is None or dataset.variables[time].ndim != 1:
        return Ranges(variable.size)
    time_dim = dataset.variables[time].dims[0]
    others = [str(dim) for dim in variable.dims if dim != time_dim]
    if not others and (counts := _counts(dataset)) is not None:
        ends = counts.to_numpy().cumsum(dtype=np.int64)
        if counts.attrs["sample_dimension"] != time_dim or ends[-1] != variable.size:
            return Ranges(variable.size)
        cuts = np.searchsorted(ends, variable.size * np.arange(1, count) / count)
        return Ranges(variable.size, str(counts.dims[0]), _edges(cuts, ends.size))
    if len(others) != 1 or others[0] in ("lat", "lon", "latitude", "longitude", "duration"):
        return Ranges(variable.size)
    stations = variable.sizes[others[0]]
    unchunked = stations if variable.dims[0] == time_dim else 1
    together = variable.encoding.get("preferred_chunks", {}).get(others[0], unchunked)
    copied = together > _MOST_REREADS * stations / count
    edges = _edges(stations * np.arange(1, count) // count, stations)
    return Ranges(variable.size, others[0], edges, str(time_dim) if copied else None)


def _edges(cuts: np.ndarray, stations: int) -> tuple[int, ...]:
    return tuple(np.unique([0, *cuts, stations]).tolist())


def _counts(dataset: xr.Dataset) -> xr.Variable | None:
    """The number of values of each station, where CF's ragged layout has them end to end."""
    return next((data for data in dataset.variables.values() if "sample_dimension" in data.attrs), None)

"""Open a gridded record, in one file or many, as a lazy array in the units of the analyses."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import dask.array
import numpy as np
import xarray as xr
from dask.base import tokenize

from hydrotail.core.files import PathLike, data_files
from hydrotail.core.notes import Notes
from hydrotail.core.quantities import QUANTITIES
from hydrotail.core.settings.grids import GridOptions
from hydrotail.core.units import require_conversion
from hydrotail.errors import InputError
from hydrotail.io.axes import longitude_order
from hydrotail.io.gridded.array import GridArray
from hydrotail.io.gridded.checks import (
    Sample,
    check_plausible,
    ecmwf_accumulation,
    refuse_running_totals,
    take_sample,
)
from hydrotail.io.gridded.files import GridFile, date_files, describe_file
from hydrotail.io.gridded.products import HOURLY, is_ecmwf_accumulation
from hydrotail.io.netcdf import units_of
from hydrotail.io.timeline import Step, check_on_steps, regular_stamps, to_starts
from hydrotail.stats.calendars import DAY, Integers, from_seconds, stamp_text

_CHUNK_BYTES = 64 * 2**20
_LAT = {"units": "degrees_north", "standard_name": "latitude"}
_LON = {"units": "degrees_east", "standard_name": "longitude"}


def open_grid(
    path: PathLike | Iterable[PathLike],
    variable: str | None = None,
    *,
    units: str | None = None,
    stamps: Literal["start", "end"] | None = None,
    accumulation: Literal["step", "hour", "since_midnight", "since_start"] | None = None,
) -> xr.DataArray:
    """A lazy DataArray (time, lat, lon) of precipitation in mm per step, or temperature in degC.

    Time is a regular axis of step starts, NaN where a step is absent. Latitude and longitude rise.
    A curvilinear grid has dimensions (time, y, x), with `lat` and `lon` as 2-D coordinates.

    Args:
        path: A NetCDF, HDF5 or Zarr file, a folder or a glob, or a list of them.
        variable: The variable to read. By default, the one that holds precipitation.
        units: The units of the stored values, where the file omits or misstates them.
        stamps: The end of its step that a time stamp marks.
        accumulation: What a stored depth adds up: its own step, the hour before its stamp (ERA5),
            all since 00 UTC (ERA5-Land), or all since the record began.
    """
    options = GridOptions.checked(variable=variable, units=units, stamps=stamps, accumulation=accumulation)
    return read_grid(path, options)


@dataclass(frozen=True)
class GridLayout:
    """A grid as lazy `data`, the `array` that reads it without Dask, and the `chunks` (t, y, x) on disk."""

    array: GridArray
    chunks: tuple[int, ...]
    data: xr.DataArray


def read_grid(path: PathLike | Iterable[PathLike], options: GridOptions) -> xr.DataArray:
    """As `open_grid`, with the options already checked."""
    return lay_out_grid(path, options).data


def lay_out_grid(path: PathLike | Iterable[PathLike], options: GridOptions) -> GridLayout:
    """Where each step and cell of a grid is stored. Only headers and a sample of values are read."""
    files, notes = data_files(path), Notes()
    first = describe_file(files[0], options.variable)
    array, axis = _settled_array(files, first, options, notes)
    notes.mask("absent time steps", np.count_nonzero(array.sources < 0))
    data = xr.DataArray(
        _lazy(array, first.chunks),
        dims=("time", "lat", "lon") if first.lat.ndim == 1 else ("time", "y", "x"),
        coords={"time": from_seconds(axis, first.calendar), **_cells(first)[2]},
        name=first.quantity,
        attrs={**QUANTITIES[first.quantity].attrs, **notes.publish()},
    )
    return GridLayout(array, first.chunks, data)


def _settled_array(
    files: list[Path], first: GridFile, options: GridOptions, notes: Notes
) -> tuple[GridArray, Integers]:
    """The array and the starts of its steps, once its units, stamps and accumulation are settled."""
    units, rain = options.units or units_of(first.attrs), first.quantity == "pr"
    what = f"{files[0]}, variable {first.stored.name!r},"
    require_conversion(QUANTITIES[first.quantity].units, units, what)
    if options.accumulation and not rain:
        raise InputError(
            f"{what} is not rain, so it has no `accumulation`. Unset that.", setting="accumulation"
        )
    record, step = date_files(files, first, units)
    ecmwf = rain and is_ecmwf_accumulation(first.stored.name, first.attrs)
    ends = _stamps_end(first, options, step, ecmwf, notes)
    rows, columns, _ = _cells(first)
    stored = GridArray(
        first.stored, files, record.sources, record.records, rows, columns, first.quantity, options.units
    )

    def laid_out(accumulation: str | None) -> tuple[GridArray, Integers, Sample]:
        length = HOURLY if accumulation == "hour" else step
        array, axis = _on_axis(stored, record.seconds, length, ends, first.calendar, accumulation)
        return array, axis, take_sample(array, axis, first.chunks)

    array, axis, sample = laid_out(options.accumulation)
    if ecmwf and options.accumulation is None:
        spacing = np.abs(np.diff(np.ravel(first.lat)[:2])).max(initial=0)
        array, axis, sample = laid_out(ecmwf_accumulation(sample, step, spacing, what, notes))
    elif rain and options.accumulation is None and step.span < DAY:
        refuse_running_totals(sample, step, what)
    check_plausible(sample, first.quantity, array.step, f"{what} read in {units!r},", notes)
    return array, axis


def _stamps_end(first: GridFile, options: GridOptions, step: Step, ecmwf: bool, notes: Notes) -> bool:
    """Whether stamps mark the ends of steps."""
    if first.bounded or options.stamps:
        return options.stamps == "end" and not first.bounded
    ends = options.accumulation not in (None, "step") or (ecmwf and step.span < DAY)
    if ends or step.span < DAY:
        notes.assume(
            f"a stamp marks the {'end' if ends else 'start'} of its step (`stamps`)", setting="stamps"
        )
    return ends


def _cells(file: GridFile) -> tuple[Any, Any, dict[str, Any]]:
    """The stored rows and columns in the order of the result, and their coordinates."""
    if file.lat.ndim == 2:
        coords = {
            "lat": (("y", "x"), file.lat, _LAT),
            "lon": (("y", "x"), (file.lon + 180) % 360 - 180, _LON),
        }
        return np.arange(file.lat.shape[0]), np.arange(file.lat.shape[1]), coords
    rows, (columns, lon) = np.argsort(file.lat), longitude_order(file.lon)
    return rows, columns, {"lat": ("lat", file.lat[rows], _LAT), "lon": ("lon", lon, _LON)}


def _on_axis(
    stored: GridArray, stamps: Integers, step: Step, ends: bool, calendar: str, accumulation: str | None
) -> tuple[GridArray, Integers]:
    """Records in file order, rearranged to one for each step; and the steps' starts. Repeats must agree."""
    if accumulation == "since_midnight" and (
        step.months or DAY % step.seconds or (stamps % step.seconds).any()
    ):
        raise InputError(
            f"{stored.files[0]}: totals since midnight need a stamp at 00 UTC each day. Download that hour."
        )
    seconds = to_starts(stamps, step, calendar, ends=ends)
    check_on_steps(seconds, step, calendar, str(stored.files[0]))
    axis = regular_stamps(seconds.min(), seconds.max(), step, calendar)
    stored = replace(
        stored, step=step, lengths=np.broadcast_to(step.lengths(seconds, calendar), seconds.shape)
    )
    slots = np.searchsorted(axis, seconds)
    chosen = np.full(axis.size, -1)
    chosen[slots[::-1]] = np.arange(seconds.size)[::-1]
    for repeat in np.flatnonzero(chosen[slots] != np.arange(seconds.size)):
        pair = (int(chosen[slots[repeat]]), int(repeat))
        if not np.array_equal(stored[pair[0], :, :], stored[pair[1], :, :], equal_nan=True):
            files = " and ".join(dict.fromkeys(str(stored.files[stored.sources[at]]) for at in pair))
            stamp = stamp_text(seconds[repeat], calendar)
            raise InputError(f"{files}: {stamp} occurs twice with different values. Keep one of them.")
    sources = np.where(chosen < 0, -1, stored.sources[chosen])
    array = replace(stored, sources=sources, records=stored.records[chosen], lengths=stored.lengths[chosen])
    running = {"since_midnight": axis % DAY != 0, "since_start": np.ones(axis.size, bool)}
    return replace(array, running=running.get(accumulation or "")), axis


def _lazy(array: GridArray, stored_chunks: tuple[int, ...]) -> dask.array.Array:
    """Chunks are whole multiples of those on disk, so that nothing is decompressed twice."""
    chunks = [min(stored, size) for stored, size in zip(stored_chunks, array.shape, strict=True)]
    for axis in (2, 1, 0):
        room = max(1, _CHUNK_BYTES // (array.dtype.itemsize * int(np.prod(chunks))))
        chunks[axis] = min(array.shape[axis], chunks[axis] * room)
    versions = "\n".join(f"{file} {file.stat().st_mtime_ns}" for file in array.files)
    reading = (array.stored.name, array.units, array.step.span, array.sources, array.records, array.running)
    name = f"open-grid-{tokenize(versions, reading)}"
    meta = np.empty((0, 0, 0), array.dtype)
    return dask.array.from_array(array, tuple(chunks), name=name, fancy=False, meta=meta)

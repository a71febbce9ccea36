"""Open a gridded record, in one file or many, as a lazy array in the units of the analyses."""

import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

import dask.array
import numpy as np
import xarray as xr

from hydrotail.core.files import PathLike, data_files
from hydrotail.core.notes import Notes
from hydrotail.core.quantities import QUANTITIES
from hydrotail.core.settings.grids import CellChoice, GridOptions, GridPart
from hydrotail.core.urls import Url, is_url
from hydrotail.io.gridded.accumulation import Settling
from hydrotail.io.gridded.array import GridArray
from hydrotail.io.gridded.catalogue import Catalogue, list_maps
from hydrotail.io.gridded.checks import check_sample, with_limits_judged
from hydrotail.io.gridded.containers import held_maps
from hydrotail.io.gridded.files import GridFile
from hydrotail.io.gridded.placement import Cells
from hydrotail.io.gridded.steps import time_records
from hydrotail.io.ingest.cells import wanted_cells
from hydrotail.stats.calendars import from_seconds
from hydrotail.stats.windows import slices

GridInput = PathLike | Iterable[PathLike] | Url | xr.DataArray | xr.Dataset

_CHUNK_BYTES = 64 * 2**20


def open_grid(
    path: GridInput,
    variable: str | None = None,
    *,
    units: str | None = None,
    stamps: Literal["start", "end"] | None = None,
    accumulation: Literal["step", "hour", "since_midnight", "since_start"] | None = None,
    time_zone: str | None = None,
    where: Mapping[str, float | str] | None = None,
    step: str | None = None,
    start: str | date | None = None,
    years: tuple[int, int] | None = None,
    bounds: tuple[float, float, float, float] | None = None,
) -> xr.DataArray:
    """A grid of precipitation in mm per step, or of temperature in degC, that is checked as it is read.

    Args:
        path: A NetCDF, HDF5, Zarr, GRIB or GeoTIFF file, an archive, a folder or a glob, or a list of them.
            Or the URL of a Zarr store, or a DataArray or Dataset.
        variable: The variable to read. By default, the one that holds precipitation.
        units: The units of the stored values, where the file omits or misstates them.
        stamps: The end of its step that a time stamp marks.
        accumulation: The period of a stored depth: its own step, the hour before its stamp (ERA5),
            all since 00 UTC or another daily reset (ERA5-Land), or all since the record began (WRF).
        time_zone: The time zone of stamps that state none. For days that are stamped in UTC, the zone whose
            days they are.
        where: The entry to read along each dimension besides time and space, such as ``{"number": 0}``.
        step: The time that each map covers, where the stamps do not show it: "3h", "1D" or "1month".
        start: The first stamp of a file that dates none of its maps. It needs ``step``.
        years: The first and the last calendar year to read.
        bounds: Read only the cells whose centres lie within these west, south, east and north edges.

    Returns:
        A lazy DataArray (time, lat, lon). Time is a regular axis of step starts, with NaN where a step is
        absent. Latitude and longitude rise. A curvilinear grid has the dimensions (time, y, x), with `lat`
        and `lon` as 2-D coordinates; a projected or rotated one also keeps its axes, and its grid mapping
        as the coordinate `crs`.

    Example:
        >>> rain = ht.open_grid("data/rain_grid.nc", years=(2001, 2002))
        >>> rain.dims, rain.units, rain.sizes["time"]
        (('time', 'lat', 'lon'), 'mm', 5840)
    """
    options = GridPart.checked(
        variable=variable,
        units=units,
        stamps=stamps,
        accumulation=accumulation,
        time_zone=time_zone,
        where=where or {},
        step=step,
        start=start,
        years=years,
        bounds=bounds,
    )
    return read_grid(path, options)


@dataclass(frozen=True)
class GridLayout:
    """A grid as lazy `data`, the `array` that reads it without Dask, and the `chunks` (t, y, x) on disk."""

    array: GridArray
    chunks: tuple[int, ...]
    data: xr.DataArray


def read_grid(path: GridInput, options: GridOptions) -> xr.DataArray:
    """As `open_grid`, with the options already checked. They may also choose cells."""
    grid = lay_out_grid(path, options).data
    if not isinstance(options, CellChoice) or not (options.bounds or options.regions or options.mask):
        return grid
    window, kept = wanted_cells(grid, options)
    grid = grid[(slice(None), *slices(window))]
    return grid if kept.all() else grid.where(xr.Variable(grid.dims[1:], kept))


def lay_out_grid(path: GridInput, options: GridOptions) -> GridLayout:
    """Where each step and cell of a grid is stored. Only headers and samples of values are read.

    A store at a URL is cut at once to the box around any cells that the options choose.
    """
    notes = Notes()
    catalogue, cells = _listed(path, options, notes)
    first = catalogue.first
    timing = time_records(catalogue, options, notes)
    cells = cells or first.placement.cells(notes)
    array, sample = with_limits_judged(*Settling(catalogue, timing, cells, options, notes).settled(), notes)
    check_sample(array, sample, f"{catalogue.what} read in {catalogue.units!r},", notes)
    notes.mask("absent time steps", np.count_nonzero(array.sources < 0))
    _note_parts(first, notes)
    mapping = {"grid_mapping": "crs"} if "crs" in cells.coords else {}
    data = xr.DataArray(
        _lazy(array, first.chunks),
        dims=("time", *cells.dims),
        coords={"time": from_seconds(array.starts, array.calendar), **cells.coords},
        name=first.quantity,
        attrs={**QUANTITIES[first.quantity].attrs, **mapping, **notes.publish()},
    )
    return GridLayout(array, first.chunks, data)


def _listed(path: GridInput, options: GridOptions, notes: Notes) -> tuple[Catalogue, Cells | None]:
    if isinstance(path, xr.DataArray | xr.Dataset):
        return list_maps(held_maps(path), options, notes), None
    if isinstance(path, Url) or is_url(path):
        from hydrotail.io.gridded.remote import list_remote_maps

        return list_remote_maps(path if isinstance(path, Url) else Url.of(str(path)), options, notes)
    return list_maps(data_files(path), options, notes), None


def _note_parts(file: GridFile, notes: Notes) -> None:
    if file.stored.addends:
        notes.assume(f"the rain is the sum of {', '.join([file.stored.name, *dict(file.stored.addends)])}")
    if file.unread_parts:
        others = " and ".join(file.unread_parts)
        text = f"{file.stored.name} is only a part of WRF's rain. Unset `variable` to add {others}"
        notes.caution(text, setting="variable", serious=True)


def _lazy(array: GridArray, stored_chunks: tuple[int, ...]) -> dask.array.Array:
    """Chunks are whole multiples of those on disk, so that nothing is decompressed twice."""
    chunks = [min(stored, size) for stored, size in zip(stored_chunks, array.shape, strict=True)]
    for axis in (2, 1, 0):
        room = max(1, _CHUNK_BYTES // (array.dtype.itemsize * int(np.prod(chunks))))
        chunks[axis] = min(array.shape[axis], chunks[axis] * room)
    meta = np.empty((0, 0, 0), array.dtype)
    return dask.array.from_array(
        array, tuple(chunks), name=f"open-grid-{uuid.uuid4().hex}", fancy=False, meta=meta
    )

"""The catalogue of a grid in a Zarr store at a URL, cut to the chunks that hold wanted cells."""

import hashlib
from dataclasses import replace
from pathlib import PosixPath

import numpy as np
import xarray as xr

from hydrotail.core.notes import Notes
from hydrotail.core.settings.grids import CellChoice, GridOptions
from hydrotail.core.urls import FetchError, Url
from hydrotail.errors import InputError
from hydrotail.io.gridded.catalogue import Catalogue, list_held_maps
from hydrotail.io.gridded.placement import Cells, Positions
from hydrotail.io.ingest.cells import wanted_cells
from hydrotail.io.remote import open_remote
from hydrotail.io.stores import digest
from hydrotail.stats.windows import slices


class _Address(PosixPath):
    """Stands for the store where the readers expect a file, and is shown with both its slashes."""

    def __str__(self) -> str:
        return super().__str__().replace(":/", "://", 1)


def list_remote_maps(url: Url, options: GridOptions, notes: Notes) -> tuple[Catalogue, Cells]:
    """The catalogue, and the cells in the box around those that the options want. No values are read.

    The store is cut, so that a box across the edge of its maps does not take in all that lies between.
    """
    try:
        dataset = open_remote(url)
        catalogue = list_held_maps(dataset, _Address(url.address), options, notes)
    except FetchError as error:
        raise InputError(str(error)) from None
    first = catalogue.first
    cells = first.placement.cells(notes)
    if isinstance(options, CellChoice):
        cells = _wanted(cells, options)
    stored = catalogue.sources[0].stored
    rows, columns = (
        _whole_chunks(*along)
        for along in zip((cells.rows, cells.columns), first.chunks[1:], stored.map_shape, strict=True)
    )
    held = dataset.isel({stored.y: _as_index(rows), stored.x: _as_index(columns)})
    layout = hashlib.sha256(b"".join(part.tobytes() for part in (rows, columns, catalogue.records.seconds)))
    version = digest(url.address, {str(key): value for key, value in first.attrs.items()}, layout.hexdigest())
    stored = replace(stored, held=held, map_shape=(rows.size, columns.size), version=version)
    return (
        replace(catalogue, sources=[replace(catalogue.sources[0], stored=stored)]),
        replace(cells, rows=rows.searchsorted(cells.rows), columns=columns.searchsorted(cells.columns)),
    )


def _wanted(cells: Cells, choice: CellChoice) -> Cells:
    shape = cells.rows.size, cells.columns.size
    frame = xr.DataArray(np.broadcast_to(0, shape), cells.coords, cells.dims)
    rows, columns = slices(wanted_cells(frame, choice)[0])
    coords = {str(name): (at.dims, at.values, at.attrs) for name, at in frame[rows, columns].coords.items()}
    return Cells(cells.rows[rows], cells.columns[columns], cells.dims, coords)


def _whole_chunks(wanted: Positions, chunk: int, size: int) -> Positions:
    """The positions along an axis in the chunks that hold a wanted one."""
    return np.flatnonzero(np.isin(np.arange(size) // chunk, wanted // chunk))


def _as_index(positions: Positions) -> slice | Positions:
    is_span = positions[-1] - positions[0] + 1 == positions.size
    return slice(positions[0], positions[-1] + 1) if is_span else positions

"""Deciding how a grid is ingested."""

import json
import logging
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail import __version__
from hydrotail.config.grids import TiledGrid
from hydrotail.io.gridded.grids import lay_out_grid
from hydrotail.io.ingest.cells import wanted_cells
from hydrotail.io.ingest.reading import Reading
from hydrotail.io.lazy import lazy_variable
from hydrotail.io.stores import digest, replacing
from hydrotail.jobs.ingest.grid import IngestedGrid
from hydrotail.stats.calendars import calendar_of, to_seconds
from hydrotail.stats.windows import slices

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Survey:
    """The wanted part of a grid: lazy and labelled, and as the ingest reads it."""

    data: xr.DataArray
    reading: Reading


def survey(source: TiledGrid) -> Survey:
    """Open a grid and cut it to the cells that are wanted. Only a sample of its values is read."""
    layout = lay_out_grid(source.location, source)
    window, kept = wanted_cells(layout.data, source)
    rows, columns = slices(window)
    array = replace(layout.array, rows=layout.array.rows[rows], columns=layout.array.columns[columns])
    reading, part = Reading(array, layout.chunks, kept), layout.data[:, rows, columns]
    variable = lazy_variable(
        reading.read, {str(dim): size for dim, size in part.sizes.items()}, layout.chunks
    )
    return Survey(xr.DataArray(variable, part.coords, name=part.name, attrs=part.attrs), reading)


def plan_ingest(source: Mapping[str, Any], path: str | Path) -> None:
    """Write a grid's plan. Each missing slab gets a job, but a single one is written at once."""
    path, found = Path(path), survey(TiledGrid.model_validate(source))
    data, reading = found.data, found.reading
    spans = [range(data.sizes["time"])] if reading.suits_series else reading.slab_steps()
    names = [digest(__version__, name) for name in reading.digests(spans)]
    places = {str(name): coord for name, coord in data.coords.items() if name != "time"}
    labels = {name: [coord.dims, coord.attrs] for name, coord in places.items()}
    coords = {"time": to_seconds(data["time"])} | {name: coord.values for name, coord in places.items()}
    with replacing(path.with_suffix(".npz")) as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **coords)
    with replacing(path.with_suffix(".pickle")) as partial:
        partial.write_bytes(pickle.dumps(reading))
    calendar = calendar_of(data["time"])
    slabs = [[name, span.start, span.stop] for name, span in zip(names, spans, strict=True)]
    plan = {
        "digest": digest(names, calendar, labels, [values.tobytes().hex() for values in coords.values()]),
        "source": source,
        "name": data.name,
        "attrs": data.attrs,
        "dims": data.dims,
        "shape": data.shape,
        "calendar": calendar,
        "coords": labels,
        "slabs": [] if reading.suits_series else slabs,
    }
    grid = IngestedGrid(path, plan)
    absent = list(dict.fromkeys(slab.path.name for slab in grid.slabs if not slab.is_whole()))
    if grid.slabs:
        log.info("%d of %d slabs are still to be written.", len(absent), len(grid.slabs))
    else:
        log.info("The store is chunked for time series, so it is read in place.")
    if len(absent) == 1:
        grid.ingest(absent.pop())
    else:
        grid.audit()
    with replacing(path) as partial:
        partial.write_text(json.dumps({**plan, "jobs": absent}), encoding="utf-8")

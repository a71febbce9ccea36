"""The jobs that simulate flows for the `compound` section, and their part of the report."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail import compound
from hydrotail.config.compound import Compound
from hydrotail.core.settings.compound import Years
from hydrotail.io.stores import fingerprint, open_store, open_tree, write_store
from hydrotail.jobs.compound import KIND as DESCRIPTORS
from hydrotail.jobs.compound.inputs import load_flow

KIND = "simulation"

_COMPARED_CELLS = 500


def describe(section: Compound, flow: xr.DataArray) -> list[str]:
    """Say what will be simulated."""
    if not (series := section.simulation):
        return []
    megabytes = 4e-6 * series.members * flow.size
    return [
        f"{series.members} members will be simulated by {series.model}, in {megabytes:,.0f} MB of memory."
    ]


def simulate_series(
    settings: Mapping[str, Any], seed: int, series_marker: str, comparison_marker: str
) -> None:
    """Write the members, and their comparison with the record, beside their markers."""
    section = Compound.model_validate(settings)
    assert section.simulation is not None
    flow = load_flow(section)
    members = compound.simulate(flow, **section.simulation.settings(), seed=seed)
    chunks = {"member": 1, **dict.fromkeys(map(str, members.dims[1:-1]), 8 if section.grid else 64)}
    write_simulated(members.to_dataset(name="discharge"), series_marker, section, seed, chunks)
    attrs = {"model": members.model, "places": "cells" if section.grid else "gauges"}
    if section.grid:
        flow, members = _some_cells(flow, members)
    years = section.arguments(Years)
    comparison = compound.compare_simulated(
        flow, members, floods=section.floods.settings() | years, droughts=section.droughts.settings() | years
    )
    notes = {name: members[name].variable for name in ("simulated", "filled_share", "fallback_share")}
    write_simulated(comparison.assign(notes).assign_attrs(attrs), comparison_marker, section, seed)


def _some_cells(flow: xr.DataArray, members: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """An evenly spread sample of the simulated cells, as stations named by the cells' numbers."""
    simulated = members["simulated"]
    cells = np.flatnonzero(simulated.values)
    cells = cells[:: math.ceil(cells.size / _COMPARED_CELLS)]
    places = np.unravel_index(cells, simulated.shape)
    chosen = {
        dim: xr.DataArray(place, {"station": cells})
        for dim, place in zip(simulated.dims, places, strict=True)
    }
    return flow.isel(chosen), members.isel(chosen)


def write_figures(
    markers: Sequence[str | Path], section: str | Path, descriptors: Sequence[str | Path] = ()
) -> None:
    """Draw and tabulate the stores with these markers. ``descriptors`` are of the record and the members."""
    from hydrotail.jobs.sections import write_section
    from hydrotail.report.simulation import simulation_section

    stores = {Path(marker).stem: open_store(Path(marker).with_suffix(".zarr"), KIND) for marker in markers}
    trees = [open_tree(Path(marker).with_suffix(".zarr"), DESCRIPTORS) for marker in descriptors]
    described = (trees[0], trees[1]) if trees else None
    write_section(simulation_section(stores.get("comparison"), stores.get("event_sets"), described), section)


def write_simulated(
    data: xr.Dataset, marker: str, section: Compound, seed: int, chunks: Mapping[str, int] | None = None
) -> None:
    """Write a store beside its marker, with the settings and the inputs that made it."""
    settings = section.model_dump(mode="json", exclude_unset=True) | {"seed": seed}
    inputs = {"grid" if section.grid else "gauges": fingerprint(section.files())}
    write_store(data, Path(marker).with_suffix(".zarr"), KIND, settings, inputs, chunks)

"""The flows and covariates that the `compound` section names."""

import numpy as np
import xarray as xr

from hydrotail.config.compound import Compound
from hydrotail.config.grids import TiledGrid
from hydrotail.errors import InputError, suggest
from hydrotail.io.gridded.grids import read_grid
from hydrotail.jobs.sources import load_stations

MOST_CELLS = 5000
"""The descriptors compare every pair of places."""
_SAMPLED_STEPS = 5
_LOADED_BYTES = 1e9


def load_flow(section: Compound) -> xr.DataArray:
    """The series (station, time) of the gauges, or those of a grid's cells, which may be lazy."""
    if section.grid is not None:
        return _load_grid(section.grid)
    assert section.gauges is not None
    flow = load_stations(section.gauges, "discharge")
    names = flow["station"].values
    if section.station is not None and section.station not in names:
        hint = suggest(section.station, names) if names.size < 20 else "Write its name in quotes."
        raise InputError(f"`station` is {section.station!r}, which is not among the gauges. {hint}")
    return flow


def load_covariates(section: Compound) -> xr.Dataset | None:
    """A variable along time for each climate index."""
    if section.covariates is None:
        return None
    return load_stations(section.covariates, "index").reset_coords(drop=True).to_dataset("station")


def _load_grid(source: TiledGrid) -> xr.DataArray:
    grid = read_grid(source.location, source)
    sample = grid.isel(time=np.linspace(0, grid.sizes["time"] - 1, _SAMPLED_STEPS).astype(int))
    if (cells := int(sample.notnull().any("time").sum())) > MOST_CELLS:
        raise InputError(
            f"{source.label} has {cells:,} cells with data. Compound extremes compare every pair of them, "
            f"and take up to {MOST_CELLS:,}. Choose a part with `bounds`, `regions` or `mask`.",
            setting="bounds",
        )
    return grid.compute() if grid.nbytes < _LOADED_BYTES else grid

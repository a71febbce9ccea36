"""The flows and covariates that the `compound` section names."""

import xarray as xr

from hydrotail.config.compound import Compound
from hydrotail.errors import InputError, suggest
from hydrotail.jobs.sources import load_stations


def load_flow(section: Compound) -> xr.DataArray:
    """The series (station, time) of the gauges."""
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

"""The joint design events in the store of descriptors."""

import numpy as np
import xarray as xr

from hydrotail import compound
from hydrotail.compound.design import JointModels
from hydrotail.compound.table import Events, record_of
from hydrotail.config.compound import Compound


def joint_frequencies(events: Events, section: Compound, seed: int) -> xr.Dataset:
    """Every station's design events and dependence, and the isolines of one station."""
    design = compound.design_events(events, section.return_periods, kind=section.kind, seed=seed)
    pair = compound.dependence(events, *design["characteristic"].values, seed=seed).drop_vars("events")
    parts = [
        design.rename(
            events="complete_events",
            family="copula",
            tau="copula_tau",
            p_value="copula_p_value",
            at_bound="copula_at_bound",
        ),
        pair.rename(estimate="dependence", lower="dependence_lower", upper="dependence_upper"),
        _example(events, design, section, seed),
    ]
    return xr.merge(parts, join="left", compat="override")


def _example(events: Events, design: xr.Dataset, section: Compound, seed: int) -> xr.Dataset:
    """One station's events and isolines, and the limits of its rarest design event, if it was fitted."""
    stations = events.stations.isel(station=design["note"].values == "")
    if not stations.sizes["station"] or section.station not in (None, *stations["station"].values):
        return xr.Dataset()
    name = section.station or stations["station"].values[stations["years"].values.argmax()]
    rows = events[events["complete"] & (events["station"] == name)]
    columns = design["characteristic"].values
    copula = JointModels(events).copula(record_of(events).places.names.get_loc(name), seed)
    rate = stations["events_per_year"].sel(station=name).item()
    periods = [period for period in design["return_period"].values if period * rate > 1]
    options = {"kind": section.kind, "events_per_year": rate}
    example = xr.Dataset(
        {"example_events": (("event", "characteristic"), rows[columns].to_numpy(float), {"station": name})}
    )
    if not periods:
        return example
    lines = [copula.isoline(period, **options)[columns] for period in periods]
    limits = copula.design_interval(periods[-1], **options, resamples=99, seed=seed)
    return example.assign_coords(return_period=periods, limit=["lower", "upper"]).assign(
        example_isoline=(("return_period", "point", "characteristic"), np.array(lines)),
        example_limits=(("limit", "characteristic"), limits.to_numpy()),
    )

"""The job that finds a network's floods and droughts, and works out every descriptor."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail import compound
from hydrotail.compound.table import Events, record_of
from hydrotail.config.compound import Compound
from hydrotail.core.notes import note_attrs, notes_in
from hydrotail.core.settings.compound import Years
from hydrotail.io.stores import fingerprint, write_store
from hydrotail.io.tables import write_csv
from hydrotail.jobs.compound import KIND
from hydrotail.jobs.compound.designing import joint_frequencies
from hydrotail.jobs.compound.inputs import load_covariates, load_flow

_FLOOD_WINDOW = 2


def describe_events(settings: Mapping[str, Any], seed: int, marker: str | Path) -> None:
    """Write the store of descriptors, and the tables of events, beside the marker."""
    section, folder = Compound.model_validate(settings), Path(marker).parent
    flow, covariates = load_flow(section), load_covariates(section)
    shared = section.arguments(Years)
    floods = compound.flood_events(flow, **section.floods.settings(), **shared)
    droughts = compound.drought_events(flow, **section.droughts.settings(), **shared)
    hydrographs = compound.flood_events(flow, **section.floods.settings(), **shared, base=section.design_base)
    groups = {
        name: joint_frequencies(sized, section, seed).assign(_descriptors(events, section, covariates, seed))
        for name, events, sized in (("floods", floods, hydrographs), ("droughts", droughts, droughts))
    }
    groups["transitions"] = compound.transition_statistics(
        droughts, floods, within=section.transition_days, surrogates=section.surrogates, seed=seed
    )
    root = xr.Dataset(
        coords=flow.drop_vars([name for name in flow.coords if "time" in flow[name].dims]).coords,
        attrs=note_attrs(notes_in(flow.attrs)),
    )
    groups = {name: group.drop_vars(list(root.coords)) for name, group in groups.items()}
    floods[["design_duration", "design_volume"]] = hydrographs[["duration", "volume"]]
    write_csv(floods, folder / "floods.csv", float_format="%.7g")
    write_csv(droughts, folder / "droughts.csv", float_format="%.7g")
    write_csv(compound.transitions(droughts, floods), folder / "transitions.csv", float_format="%.7g")
    write_store(
        xr.DataTree.from_dict({"/": root, **groups}),
        Path(marker).with_suffix(".zarr"),
        KIND,
        settings={**settings, "seed": seed},
        inputs={"gauges": fingerprint(section.gauges.files())},
    )


def _descriptors(events: Events, section: Compound, covariates: xr.Dataset | None, seed: int) -> xr.Dataset:
    stations = events.stations
    medians = events.groupby("station")["duration"].median().reindex(stations["station"].values)
    parts = [
        stations.assign(median_duration=("station", medians.to_numpy(float), {"units": "days"})),
        *_regional(events),
        compound.clustering(events, surrogates=section.surrogates, seed=seed).drop_vars("events"),
    ]
    if covariates is not None:
        fits = [
            compound.cox_regression(events, covariates[[name]]).drop_vars("events") for name in covariates
        ]
        cox = xr.concat(fits, "covariate")
        parts.append(cox.rename({name: f"cox_{name}" for name in cox}))
    return xr.merge(parts, join="exact", compat="override")


def _regional(events: Events) -> list[xr.Dataset]:
    record = record_of(events)
    window = _FLOOD_WINDOW if record.kind == "flood" else 0
    probability = compound.regional_probability(events, [step / 20 for step in range(1, 21)], window=window)
    frequency = compound.severity_area_frequency(events)
    parts = [
        compound.areal_coverage(events, window=window),
        probability.rename(
            share="covered", lower="probability_lower", upper="probability_upper", years="regional_years"
        ),
        frequency.drop_vars("years").rename(severity="severity_by_period", return_period="severity_period"),
    ]
    if np.isfinite(record.places.coordinate("lon") + record.places.coordinate("lat"))[record.used].sum() < 2:
        return parts
    return [
        *parts,
        compound.severity_area_duration(events).rename(severity="severity_by_months", year="severity_year"),
        compound.spatial_dependence(events),
        compound.synchrony_scale(events),
        compound.connectedness(events),
        compound.length_scale(events),
    ]

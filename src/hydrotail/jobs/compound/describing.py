"""The job that finds a network's floods and droughts, and computes every descriptor."""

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
_LINKING_CORRELATION = 0.5


def describe_events(settings: Mapping[str, Any], seed: int, marker: str | Path) -> None:
    """Write the store of descriptors, and the tables of events, beside the marker."""
    section, folder = Compound.model_validate(settings), Path(marker).parent
    flow, covariates = load_flow(section), load_covariates(section)
    shared = section.arguments(Years)
    floods = compound.flood_events(flow, **section.floods.settings(), **shared)
    droughts = compound.drought_events(flow, **section.droughts.settings(), **shared)
    groups = {"floods": descriptors(floods, section, seed), "droughts": descriptors(droughts, section, seed)}
    if covariates is not None:
        groups["floods"].update(_cox(floods, covariates))
        groups["droughts"].update(_cox(droughts, covariates))
    if section.gauges is not None:
        hydrographs = compound.flood_events(
            flow, **section.floods.settings(), **shared, base=section.design_base
        )
        for name, sized in (("floods", hydrographs), ("droughts", droughts)):
            groups[name] = joint_frequencies(sized, section, seed).assign(groups[name])
        floods[["design_duration", "design_volume"]] = hydrographs[["duration", "volume"]]
    groups["transitions"] = transition_descriptors(droughts, floods, section, seed)
    write_csv(floods, folder / "floods.csv", float_format="%.7g")
    write_csv(droughts, folder / "droughts.csv", float_format="%.7g")
    write_csv(compound.transitions(droughts, floods), folder / "transitions.csv", float_format="%.7g")
    write_descriptors(groups, flow, section, {**settings, "seed": seed}, marker)


def write_descriptors(
    groups: Mapping[str, xr.Dataset],
    flow: xr.DataArray,
    section: Compound,
    settings: Mapping[str, Any],
    marker: str | Path,
) -> None:
    """Write a store beside the marker, with the places of ``flow``, and any members, at its root."""
    places = flow.drop_vars([name for name in flow.coords if "time" in flow[name].dims]).coords
    root = xr.Dataset(coords=places, attrs=note_attrs(notes_in(flow.attrs))).compute()
    groups = {name: group.drop_vars(list(root.coords), errors="ignore") for name, group in groups.items()}
    tree = xr.DataTree.from_dict({"/": root, **groups})
    inputs = {"grid" if section.grid else "gauges": fingerprint(section.files())}
    write_store(tree, Path(marker).with_suffix(".zarr"), KIND, settings=settings, inputs=inputs)


def descriptors(events: Events, section: Compound, seed: int) -> xr.Dataset:
    """The regional and consecutive descriptors of a network, a grid or their members."""
    places = record_of(events).places
    medians = events.groupby("station")["duration"].median().reindex(places.names)
    durations = places.dataset({"median_duration": ((), medians.to_numpy(float))})
    durations["median_duration"].attrs["units"] = "days"
    trends = compound.trends(events)
    parts = [
        events.stations,
        durations,
        *_regional(events),
        compound.clustering(events, surrogates=section.surrogates, seed=seed).drop_vars("events"),
        trends.rename({name: f"trend_{name}" for name in trends if name != "trend"}),
    ]
    return xr.merge(parts, join="exact", compat="override")


def transition_descriptors(droughts: Events, floods: Events, section: Compound, seed: int) -> xr.Dataset:
    """The statistics of transitions from drought to flood."""
    return compound.transition_statistics(
        droughts, floods, within=section.transition_days, surrogates=section.surrogates, seed=seed
    )


def _cox(events: Events, covariates: xr.Dataset) -> xr.Dataset:
    fits = [compound.cox_regression(events, covariates[[name]]).drop_vars("events") for name in covariates]
    cox = xr.concat(fits, "covariate")
    return cox.rename({name: f"cox_{name}" for name in cox})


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
        compound.connectedness(events, min_correlation=_LINKING_CORRELATION),
        compound.length_scale(events),
    ]

"""The job that fits and simulates the event sets of the `compound` section."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hydrotail import compound
from hydrotail.config.compound import Compound
from hydrotail.config.event_sets import EventSets
from hydrotail.core.notes import cautions_in, note_attrs
from hydrotail.core.settings.compound import Years
from hydrotail.errors import InputError, suggest
from hydrotail.jobs.compound.inputs import load_flow
from hydrotail.jobs.simulation import write_simulated
from hydrotail.stats.sphere import arc_km, unit_vectors

_REGION = 20  # The number of gauges in a region that the user does not name.
_SHARES = np.arange(1, 11) / 10


def describe(section: Compound, flow: xr.DataArray) -> list[str]:
    """Say what will be simulated. Raises an ``InputError`` if the settings do not suit the gauges."""
    if not (sets := section.event_sets):
        return []
    count = _region(flow, sets).sizes["station"]
    return [f"{sets.events:,} floods will be simulated at {count} gauges, by {', '.join(sets.models)}."]


def simulate_events(settings: Mapping[str, Any], seed: int, marker: str) -> None:
    """Write each model's events, probabilities and scores beside the marker. A failure is a caution."""
    section = Compound.model_validate(settings)
    sets = section.event_sets
    assert sets is not None
    flow = _region(load_flow(section), sets)
    floods = compound.flood_events(flow, **section.floods.settings(), **section.arguments(Years))
    peaks = compound.regional_peaks(flow, floods, window=sets.window)
    found = []
    cautions = []
    for name in dict.fromkeys(sets.models):
        try:
            model = compound.fit_event_model(peaks, name)
            annual = model.regional_probability(_SHARES, sets.return_periods, events=sets.events, seed=seed)
        except InputError as error:
            cautions.append(f"There is no event set by {name}. {error}")
            continue
        drawn = model.simulate(sets.events, seed=seed).astype(np.float32)
        found.append(annual.assign(peak=drawn).expand_dims(model=[name]))
        cautions += model.cautions
        cautions += [f"Gauge {station} has too few peaks for the event sets." for station in model.left_out]
    result = xr.concat(found, "model") if found else xr.Dataset()
    if found:
        try:
            scores = compound.score_event_models(peaks, result["model"].values.tolist(), seed=seed)
            result = result.assign(_stored(scores))
            cautions += cautions_in(scores.attrs)
        except InputError as error:
            cautions.append(f"The event models are not ranked. {error}")
    attrs = {"events_per_year": peaks.events_per_year, **note_attrs(cautions, always=True)}
    write_simulated(result.assign_attrs(attrs), marker, section, seed, {"model": 1})


def _stored(scores: xr.Dataset) -> xr.Dataset:
    """The scores, under names that the probabilities do not use."""
    return scores.rename(
        expected="held_out_expected",
        observed="held_out_observed",
        share="scored_share",
        return_period="scored_period",
    )


def _region(flow: xr.DataArray, sets: EventSets) -> xr.DataArray:
    """The named gauges, or the 20 within the smallest circle around one of them."""
    names = flow.get_index("station")
    if sets.stations:
        if unknown := [name for name in sets.stations if name not in names]:
            raise InputError(
                f"`event_sets` names {unknown[0]!r}, not a station. {suggest(unknown[0], names[:20])}"
            )
        return flow.sel(station=list(dict.fromkeys(sets.stations)))
    if len(names) <= _REGION:
        return flow
    points = unit_vectors(flow["lon"].values, flow["lat"].values)
    radii = np.array([np.sort(arc_km(points, point[:, None]))[_REGION - 1] for point in points.T])
    if np.isnan(radii).all():
        raise InputError("Too few gauges have positions to pick a region. List its `event_sets.stations`.")
    centre = points[:, [np.nanargmin(radii)]]
    nearest = np.argsort(arc_km(points, centre))[:_REGION]
    return flow.isel(station=np.sort(nearest))

"""The jobs that simulate flows and floods for the `compound` section, and their part of the report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail import compound
from hydrotail.config.compound import Compound
from hydrotail.config.event_sets import EventSets
from hydrotail.core.notes import note_attrs
from hydrotail.core.settings.compound import Years
from hydrotail.errors import InputError, suggest
from hydrotail.io.stores import fingerprint, open_store, write_store
from hydrotail.jobs.compound.inputs import load_flow
from hydrotail.stats.sphere import arc_km, unit_vectors

KIND = "simulation"

_REGION = 20
_SHARES = np.arange(1, 11) / 10


def describe(section: Compound, flow: xr.DataArray) -> list[str]:
    """What will be simulated. Raises an ``InputError`` if the settings do not suit the gauges."""
    lines = []
    if series := section.simulation:
        megabytes = 4e-6 * series.members * flow.size
        lines.append(f"{series.members} members by {series.model}, which take {megabytes:,.0f} MB of memory.")
    if sets := section.event_sets:
        count = _region(flow, sets).sizes["station"]
        lines.append(f"{sets.events:,} floods at {count} gauges by {', '.join(sets.models)}.")
    return lines


def simulate_series(
    settings: Mapping[str, Any], seed: int, series_marker: str, comparison_marker: str
) -> None:
    """Write the members, and their comparison with the record, beside their markers."""
    section = Compound.model_validate(settings)
    assert section.simulation is not None
    flow = load_flow(section)
    members = compound.simulate(flow, **section.simulation.settings(), seed=seed)
    comparison = compound.compare_simulated(flow, members)
    notes = {name: members[name].variable for name in ("simulated", "filled_share", "fallback_share")}
    _write(members.to_dataset(name="discharge"), series_marker, section, seed, {"member": 1, "station": 64})
    _write(comparison.assign(notes).assign_attrs(model=members.model), comparison_marker, section, seed)


def simulate_events(settings: Mapping[str, Any], seed: int, marker: str) -> None:
    """Write each model's events and chances beside the marker. A model that cannot be fitted is a caution."""
    section = Compound.model_validate(settings)
    sets = section.event_sets
    assert sets is not None
    flow = _region(load_flow(section), sets)
    floods = compound.flood_events(flow, **section.floods.settings(), **section.arguments(Years))
    peaks = compound.regional_peaks(flow, floods, window=sets.window)
    found, cautions = [], []
    for name in dict.fromkeys(sets.models):
        try:
            model = compound.fit_event_model(peaks, name)
            chances = model.regional_probability(_SHARES, sets.return_periods, events=sets.events, seed=seed)
        except InputError as error:
            cautions.append(f"No event set by {name}. {error}")
            continue
        drawn = model.simulate(sets.events, seed=seed).astype(np.float32)
        found.append(chances.assign(peak=drawn).expand_dims(model=[name]))
        cautions += [f"Gauge {station} has too few peaks for the event sets." for station in model.left_out]
    result = xr.concat(found, "model") if found else xr.Dataset()
    attrs = {"events_per_year": peaks.events_per_year, **note_attrs(cautions, always=True)}
    _write(result.assign_attrs(attrs), marker, section, seed, {"model": 1})


def write_figures(markers: Sequence[str | Path], section: str | Path) -> None:
    """Draw and tabulate the stores that have these markers."""
    from hydrotail.jobs.sections import write_section
    from hydrotail.report.simulation import simulation_section

    stores = {Path(marker).stem: open_store(Path(marker).with_suffix(".zarr"), KIND) for marker in markers}
    write_section(simulation_section(stores.get("comparison"), stores.get("event_sets")), section)


def _region(flow: xr.DataArray, sets: EventSets) -> xr.DataArray:
    """The named gauges, or the 20 within the smallest circle round one of them."""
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
    return flow.isel(station=np.sort(np.argsort(arc_km(points, points[:, [np.nanargmin(radii)]]))[:_REGION]))


def _write(
    data: xr.Dataset, marker: str, section: Compound, seed: int, chunks: Mapping[str, int] | None = None
) -> None:
    settings = section.model_dump(mode="json", exclude_unset=True) | {"seed": seed}
    inputs = {"gauges": fingerprint(section.gauges.files())}
    write_store(data, Path(marker).with_suffix(".zarr"), KIND, settings, inputs, chunks)

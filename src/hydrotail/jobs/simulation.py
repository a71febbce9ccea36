"""The jobs that simulate flows for the `compound` section, and their part of the report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from hydrotail import compound
from hydrotail.config.compound import Compound
from hydrotail.io.stores import fingerprint, open_store, write_store
from hydrotail.jobs.compound.inputs import load_flow

KIND = "simulation"


def describe(section: Compound, flow: xr.DataArray) -> list[str]:
    """What will be simulated. Raises an ``InputError`` if the settings do not suit the gauges."""
    lines = []
    if series := section.simulation:
        megabytes = 4e-6 * series.members * flow.size
        lines.append(f"{series.members} members by {series.model}, which take {megabytes:,.0f} MB of memory.")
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
    write_simulated(
        members.to_dataset(name="discharge"), series_marker, section, seed, {"member": 1, "station": 64}
    )
    write_simulated(
        comparison.assign(notes).assign_attrs(model=members.model), comparison_marker, section, seed
    )


def write_figures(markers: Sequence[str | Path], section: str | Path) -> None:
    """Draw and tabulate the stores that have these markers."""
    from hydrotail.jobs.sections import write_section
    from hydrotail.report.simulation import simulation_section

    stores = {Path(marker).stem: open_store(Path(marker).with_suffix(".zarr"), KIND) for marker in markers}
    write_section(simulation_section(stores.get("comparison"), stores.get("event_sets")), section)


def write_simulated(
    data: xr.Dataset, marker: str, section: Compound, seed: int, chunks: Mapping[str, int] | None = None
) -> None:
    """Write a store beside its marker, with the settings and the inputs that made it."""
    settings = section.model_dump(mode="json", exclude_unset=True) | {"seed": seed}
    inputs = {"gauges": fingerprint(section.gauges.files())}
    write_store(data, Path(marker).with_suffix(".zarr"), KIND, settings, inputs, chunks)

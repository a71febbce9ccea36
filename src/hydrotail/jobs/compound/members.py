"""The job that computes the descriptors of simulated members."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from hydrotail import compound
from hydrotail.compound.table import Status
from hydrotail.config.compound import Compound
from hydrotail.core.settings.compound import Years
from hydrotail.io.stores import open_store, open_tree
from hydrotail.jobs import simulation
from hydrotail.jobs.compound import KIND
from hydrotail.jobs.compound.describing import descriptors, transition_descriptors, write_descriptors


def describe_members(
    settings: Mapping[str, Any], seed: int, series: str | Path, record: str | Path, marker: str | Path
) -> None:
    """Write the members' descriptors beside ``marker``, with the thresholds of the ``record``."""
    section = Compound.model_validate(settings)
    members = open_store(Path(series).with_suffix(".zarr"), simulation.KIND)["discharge"]
    observed = open_tree(Path(record).with_suffix(".zarr"), KIND)
    events = {}
    for name, find in (("floods", compound.flood_events), ("droughts", compound.drought_events)):
        threshold = observed[name]["threshold"].where(observed[name]["status"] == Status.USED).load()
        definition = {**getattr(section, name).settings(), **section.arguments(Years)}
        events[name] = find(members, threshold=threshold, **definition)
    groups: dict[str, xr.Dataset] = {
        name: descriptors(own, section, seed).drop_dims(["first", "second"], errors="ignore")
        for name, own in events.items()
    }
    groups["transitions"] = transition_descriptors(events["droughts"], events["floods"], section, seed)
    write_descriptors(groups, members, section, {**settings, "seed": seed}, marker)

"""The job that dates the floods of gauges, and calibrates the schemes on them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydrotail.config.sources import StationSource
from hydrotail.core.notes import Note, note_attrs, notes_in
from hydrotail.io.elevation import read_elevation
from hydrotail.io.stores import fingerprint, write_store
from hydrotail.jobs.ingest import open_ingested
from hydrotail.jobs.sources import load_network
from hydrotail.jobs.timing import KIND
from hydrotail.timing.api import flood_timing


def date_gauges(
    source: Mapping[str, Any],
    fitting: Mapping[str, Any],
    rain: str | None,
    temperature: str | None,
    marker: str,
    elevation: str | None = None,
) -> None:
    """Write the gauges' store beside its marker. ``rain`` and ``temperature`` are ingested grids, if any."""
    gauges = StationSource.model_validate(source)
    network = load_network(gauges)
    grids = {name: open_ingested(path) for name, path in (("pr", rain), ("tas", temperature)) if path}
    pr, tas = (grids[name].data if grids else None for name in ("pr", "tas"))
    heights = read_elevation(elevation) if elevation else None
    result = flood_timing(network, pr=pr, tas=tas, elevation=heights, **fitting)
    notes = [*notes_in(network.attrs), *notes_in(result.attrs)]
    if "scheme" not in result.dims:
        notes.append(
            Note("Nothing is predicted. Predictions need rain and temperature, of catchments or as grids.")
        )
    inputs = {"gauges": fingerprint(gauges.files()), **{name: grid.digest for name, grid in grids.items()}}
    if elevation:
        inputs["elevation"] = fingerprint([elevation])
    write_store(
        result.assign_attrs(note_attrs(notes, always=True)),
        Path(marker).with_suffix(".zarr"),
        KIND,
        settings={"gauges": source, **fitting},
        inputs=inputs,
    )

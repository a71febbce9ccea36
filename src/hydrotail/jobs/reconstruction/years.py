"""The job that combines the seasons into years."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hydrotail.core.notes import Notes
from hydrotail.io.stores import digest, open_tree, write_store
from hydrotail.jobs.hci.stores import read_season
from hydrotail.jobs.reconstruction import KIND, STATION_CHUNKS
from hydrotail.reconstruction import annual
from hydrotail.reconstruction.season import tree_of


def combine_seasons(
    seasons: Sequence[str | Path],
    posteriors: Sequence[str | Path],
    settings: Mapping[str, Any],
    marker: str | Path,
) -> None:
    """Write the year's store beside `marker`. The other markers are the same seasons', in one order."""
    markers = {Path(season).stem: Path(season) for season in seasons}
    trees = {name: open_tree(path.with_suffix(".zarr"), KIND) for name, path in markers.items()}
    data = {name: read_season(Path(path).parent) for name, path in zip(markers, posteriors, strict=True)}
    groups = {}
    notes = Notes()
    for variable in next(iter(data.values())).margins:
        if not all(f"/mixtures/{variable}" in tree.groups for tree in trees.values()):
            continue
        parts = {
            name: annual.Season(
                trees[name][f"mixtures/{variable}"].to_dataset().load(),
                own.margins[variable],
                own.quiet[variable],
            )
            for name, own in data.items()
        }
        results, lacking = annual.combine(parts, settings["return_periods"])
        if results is not None:
            groups[f"stations/{variable}"] = results
        for station in lacking:
            notes.caution(f"Stations of {variable} that lack a season have no annual probabilities", station)
    doubts = [
        f"{name}: {tree.attrs['verdict']}" for name, tree in trees.items() if not tree.attrs["converged"]
    ]
    first = next(iter(trees.values())).attrs
    attrs = {
        "method": first["method"],
        "tail": first.get("tail", "beta"),
        "converged": int(not doubts),
        "verdict": " ".join(doubts) or "The indices of every season converged.",
    }
    tree = tree_of(groups, attrs)
    tree.attrs.update(season="year", **notes.publish(always=True))
    inputs = {name: path.read_text() for name, path in markers.items()}
    write_store(tree, Path(marker).with_suffix(".zarr"), KIND, settings, inputs, STATION_CHUNKS)
    Path(marker).write_text(digest(settings, inputs))

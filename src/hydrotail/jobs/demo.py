"""The job that compares the demo's results with the known truth."""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from hydrotail.io.stores import open_tree
from hydrotail.jobs.hci.stores import POSTERIOR
from hydrotail.jobs.levels import KIND as LEVELS
from hydrotail.jobs.reconstruction import KIND as RECONSTRUCTION
from hydrotail.jobs.sections import write_section
from hydrotail.report.demo import truth_section


def compare_with_truth(
    truth: str, levels: Sequence[str], posteriors: Sequence[str], reconstructions: Sequence[str], section: str
) -> None:
    """Write the section from the stores beside the markers. An analysis that did not run has none."""
    sampled = {
        Path(marker).parent.name: _index(marker, POSTERIOR, "posterior").median(("chain", "draw"))
        for marker in posteriors
    }
    reconstructed = {
        Path(marker).stem: _index(marker, RECONSTRUCTION, "indices").mean("member")
        for marker in reconstructions
    }
    grid = _beside(levels[0], LEVELS).to_dataset() if levels else None
    write_section(truth_section(xr.load_dataset(truth), grid, sampled, reconstructed), section)


def _index(marker: str, kind: str, group: str) -> xr.DataArray:
    return _beside(marker, kind).children[group].to_dataset()["index"]


def _beside(marker: str, kind: str) -> xr.DataTree:
    return open_tree(Path(marker).with_suffix(".zarr"), kind)

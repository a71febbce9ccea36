"""The design floods' part of the report."""

from collections.abc import Sequence
from pathlib import Path

from hydrotail.io.stores import open_store
from hydrotail.jobs.floods import KIND
from hydrotail.jobs.sections import write_section
from hydrotail.report.floods import floods_section


def write_figures(marker: str | Path, stations: Sequence[str], section: str | Path) -> None:
    """Draw and tabulate the store that has this marker."""
    write_section(
        floods_section(open_store(Path(marker).with_suffix(".zarr"), KIND).load(), stations), section
    )

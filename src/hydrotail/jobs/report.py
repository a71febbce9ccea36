"""Gathering the saved sections into the report."""

import platform
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from hydrotail.core.files import find_files
from hydrotail.core.privacy import without_folders
from hydrotail.io.stores import replacing
from hydrotail.report.page import render_page
from hydrotail.report.saved import read_section

_PACKAGES = ("hydrotail", "snakemake", "xarray", "zarr", "numpy", "scipy", "numba", "pandas")


def write_report(
    summaries: Sequence[str | Path], settings: Mapping[str, Any], sources: Sequence[str], path: str | Path
) -> None:
    """Write the page from each analysis's ``section.json`` and the figures beside it."""
    sections = [read_section(Path(summary)) for summary in summaries]
    inputs = [_describe_input(source) for source in sources]
    versions = {name: version(name) for name in _PACKAGES} | {"Python": platform.python_version()}
    with replacing(Path(path)) as partial:
        partial.write_text(render_page(sections, settings, inputs, versions), encoding="utf-8")


def _describe_input(path: str) -> dict[str, Any]:
    found = find_files(Path(path))
    files = [file for one in found for file in (one.rglob("*") if one.is_dir() else [one]) if file.is_file()]
    states = [file.stat() for file in files]
    changed = datetime.fromtimestamp(max((state.st_mtime for state in states), default=0), UTC)
    return {
        "name": without_folders(path),
        "files": len(files),
        "bytes": sum(state.st_size for state in states),
        "changed": f"{changed:%Y-%m-%d %H:%M}",
    }

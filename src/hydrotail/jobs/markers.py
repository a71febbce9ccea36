"""The files ``<name>.done`` that rules declare in place of their stores, ``<name>.zarr``.

Snakemake sees only the marker, and Zarr reads a deleted chunk silently as missing values. So a finished
job lists its store's files, and each run begins by checking the lists.
"""

import json
import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path


def seal_markers(outputs: Iterable[str]) -> None:
    """List the store beside each marker among a finished job's outputs."""
    for marker in (Path(output) for output in outputs if output.endswith(".done")):
        if (store := marker.with_suffix(".zarr")).is_dir():
            _list_of(marker).write_text(json.dumps(_sizes(store)))
        # Snakemake takes a newer input with the same content for unchanged, and empty files are all alike.
        if not (marker.exists() and marker.stat().st_size):
            marker.write_text(f"{time.time_ns()}\n")


def withdraw_damaged(output: Path, sections: Iterable[str]) -> None:
    """Remove the marker of any store with a missing or truncated file, so that the run writes it again."""
    for section in sections:
        damaged = [marker for marker in _markers(output / section) if _is_damaged(marker)]
        if damaged or not (output / section).exists():
            # Snakemake makes a missing file only on the way to a missing target.
            for path in (output / "report.html", output / "figures" / section / "section.json", *damaged):
                path.unlink(missing_ok=True)
        for marker in damaged:
            print(f"{marker.with_suffix('.zarr')} is damaged, and will be written again.", file=sys.stderr)


def _markers(folder: Path) -> Iterable[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.endswith(".zarr")]
        yield from (Path(parent, name) for name in names if name.endswith(".done"))


def _list_of(marker: Path) -> Path:
    return marker.with_name(f".{marker.stem}.files")


def _sizes(store: Path) -> dict[str, int]:
    return {str(file.relative_to(store)): file.stat().st_size for file in store.rglob("*") if file.is_file()}


def _is_damaged(marker: Path) -> bool:
    try:
        listed = json.loads(_list_of(marker).read_text())
    except FileNotFoundError:
        return False
    except ValueError:
        return True
    return not listed.items() <= _sizes(marker.with_suffix(".zarr")).items()

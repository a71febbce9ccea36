"""The work in a folder of results that its study will not use again."""

import json
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from hydrotail.config.study import Study
from hydrotail.io.stores import PARTIAL

_DIGEST = re.compile(r"[0-9a-f]{16}")


def stale_work(study: Study) -> list[Path]:
    """Slabs, parts, tiles and chains of earlier inputs or settings, and what killed jobs left half written.

    The plans and markers of the latest run say what is in use.
    """
    work = study.output / "work"
    in_use = {*_planned(work, study), *_sampled(study)}
    tiles = {store.parent for name in ("store.zarr", "fitted") for store in work.glob(f"*/*/{name}")}
    pieces = [*work.glob("grids/slabs/*"), *work.glob("networks/shelves/*")]
    chains = [stage for stage in work.glob("hci/*") if not _may_be_unfinished(stage, study)]
    made = [path for path in [*pieces, *tiles, *chains] if _DIGEST.fullmatch(path.name)]
    unused = [path for path in made if path.name not in in_use]
    return sorted([*unused, *_half_written(study.output, skipped=set(unused))])


def size_of(path: Path) -> int:
    """The bytes in a file or a folder."""
    files = [Path(folder, name) for folder, _, names in os.walk(path) for name in names] or [path]
    return sum(file.lstat().st_size for file in files)


def remove(path: Path) -> None:
    """Delete a file or a folder. A symbolic link is deleted, but not its target."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink()


def _half_written(output: Path, skipped: set[Path]) -> Iterator[Path]:
    for parent, folders, names in os.walk(output):
        yield from (Path(parent, name) for name in (*folders, *names) if name.startswith(PARTIAL))
        inner = (name for name in folders if not name.startswith(".") and not name.endswith(".zarr"))
        folders[:] = [name for name in inner if Path(parent, name) not in skipped]


def _planned(work: Path, study: Study) -> Iterator[str]:
    for section in study.analyses:
        for path in [*work.glob(f"{section}/*.json"), *work.glob(f"*/{section}_*.json")]:
            plan = json.loads(path.read_text(encoding="utf-8"))
            yield plan.get("digest")
            yield from (name for name, *_ in [*plan.get("slabs", ()), *plan.get("parts", ())])


def _sampled(study: Study) -> Iterator[str]:
    for season in study.hci.seasons if study.hci else ():
        for marker in (study.output / "hci" / season).glob("**/chains/*.done"):
            yield Path(marker.read_text().strip()).parent.name


def _may_be_unfinished(stage: Path, study: Study) -> bool:
    """A chain has no marker until it is finished, so those begun since the last complete run stay."""
    report = study.output / "report.html"
    return not report.exists() or any(
        chain.stat().st_mtime > report.stat().st_mtime for chain in stage.glob("*")
    )

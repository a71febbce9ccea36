"""What the rules need to know about grids and their plans, without the slow imports of the jobs."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

from hydrotail.config.grids import TiledGrid
from hydrotail.core.files import data_files
from hydrotail.errors import InputError


def tile_names(plan: str | Path) -> list[str]:
    """The tiles that get a job."""
    return list(json.loads(Path(plan).read_text(encoding="utf-8"))["tiles"])


def slab_names(plan: str | Path) -> list[str]:
    """The slabs of a grid, or the parts of a network, that get a job."""
    return json.loads(Path(plan).read_text(encoding="utf-8"))["jobs"]


def plain_paths(source: TiledGrid) -> list[Path]:
    """The files and folders that a source names, without those that Snakemake would take for patterns."""
    return [path for path in [*source.paths, *source.outlines] if not set(str(path)) & set("*?[{}")]


def version_of_files(source: TiledGrid) -> str | None:
    """A hash that changes with the name, size or time of any file of a source. None until they exist."""
    try:
        return version_of([*data_files(source.paths), *source.outlines])
    except InputError:
        return None


def version_of(paths: Iterable[str | Path]) -> str:
    """A hash of the names, sizes and times of files, and of the files in folders."""
    version = hashlib.sha256()
    for path in map(Path, paths):
        inside = sorted(Path(folder, name) for folder, _, names in os.walk(path) for name in names)
        for file in inside or [path]:
            try:
                status = file.stat()
                version.update(repr((str(file), status.st_size, status.st_mtime_ns)).encode())
            except OSError:  # The job that reads it will say what is wrong.
                version.update(bytes(file))
    return version.hexdigest()[:16]

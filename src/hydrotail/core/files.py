"""Finding the files that a path, a folder or a glob names."""

# os.path is faster over many files, and answers False where a name is too long to exist.
# ruff: noqa: PTH110, PTH111, PTH112, PTH118, PTH207, PTH208

import glob
import os
import re
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from hydrotail.core import limits
from hydrotail.core.urls import ONLY_GRIDS, is_url
from hydrotail.errors import InputError

PathLike = str | os.PathLike[str]

_COMPANION = re.compile(
    r"(read_?me|licen[cs]e|citation|changelog|terms)([\W_].*)?|thumbs\.db|desktop\.ini"
    r"|.*\.(md|pdf|docx?|rtf|html?|xml|png|jpe?g|md5|sha\d+|log|py|r|sh|ipynb|ya?ml"
    r"|(geo)?json|shp|shx|dbf|prj|cpg)",
    re.IGNORECASE,
)


def find_files(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files that each path, folder or glob names, sorted within each. A Zarr store counts as a file."""
    entries = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    for entry in entries:
        if not isinstance(entry, str | os.PathLike) or not os.fspath(entry):
            raise InputError(f"{entry!r:.60} is not a path. Name a file, a folder or a glob.")
        if is_url(entry) and not os.path.exists(entry):
            raise InputError(ONLY_GRIDS)
    if not entries:
        raise InputError("The list of paths is empty. Name at least one file.")
    return list(dict.fromkeys(file for entry in entries for file in _expand(Path(entry))))


def data_files(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """As `find_files`, without the notes and pictures that come with data."""
    files = find_files(paths)
    return [file for file in files if not is_companion(file.name)] or files


def is_zarr(path: Path) -> bool:
    """Whether `path` is a Zarr store."""
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def is_companion(name: str) -> bool:
    """Whether a file's name marks it as the notes, licence or pictures that come with data."""
    return bool(_COMPANION.fullmatch(name))


def _expand(path: Path) -> list[Path]:
    path = Path(os.path.expanduser(path))
    matches = [path] if os.path.exists(path) else _matches(path)
    files = [file for match in matches for file in _files_in(match)]
    if not files:
        raise InputError(_why_no_files(path))
    return files


def _matches(pattern: Path) -> list[Path]:
    # Brackets in the name of a folder that exists are not a pattern.
    root = next((parent for parent in pattern.parents if os.path.isdir(parent)), Path())
    matches = glob.iglob(str(pattern.relative_to(root)), root_dir=root, recursive=True)
    found = list(islice(matches, limits.FILES.most + 1))
    limits.FILES.check(len(found), pattern)
    return [root / name for name in sorted(found)]


def _files_in(path: Path) -> list[Path]:
    if not os.path.isdir(path) or is_zarr(path):
        return [path]
    files = []
    for folder, subfolders, names in os.walk(path):
        visible = [name for name in subfolders if not name.startswith((".", "__MACOSX"))]
        stores = [name for name in visible if is_zarr(Path(folder, name))]
        subfolders[:] = [name for name in visible if name not in stores]
        files += [os.path.join(folder, name) for name in names + stores if name[0] not in ".~"]
        limits.FILES.check(len(files), path)
    return [Path(file) for file in sorted(files)]


def _why_no_files(path: Path) -> str:
    if os.path.isdir(path):
        return f"The folder {path} holds no files. Check the path."
    if glob.has_magic(str(path)):
        return f"No file matches {path}. Check the pattern."
    neighbours = os.listdir(path.parent)[:5000] if os.path.isdir(path.parent) else []
    nearest = get_close_matches(path.name, neighbours, n=1)
    hint = f"Did you mean {nearest[0]}?" if nearest else "Check the path."
    return f"The file {path} does not exist. {hint}"

"""Results are shared, so they name a user's files but never the folders that hold them."""

# os.path answers False where a name is too long to exist.
# ruff: noqa: PTH112

import os
import re
from collections.abc import Mapping
from typing import Any

_ROOT = re.compile(r"(?:file://|(?<![\w/.*)\]]))(?=/[^/\s])")
_MORE_FOLDERS = re.compile(r"(?:[^/\s'\"]+/(?=[^/\s]))*")
_URL = re.compile(r"(\b[a-z][a-z0-9+]*://)(?:[^/\s]*@)?([^?\s'\"]*)(?:\?[^\s'\"]*)?")


def without_folders(value: Any) -> Any:
    """Text, or settings that hold text, with each absolute path cut to its last name.

    A path is known by its first folder, which must exist, so units and the groups of an HDF5 file stay as
    they are. A URL loses its password and its query, which may hold a key.
    """
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str):
        return _URL.sub(r"\1\2", _cut_paths(value)) if "/" in value else value
    if isinstance(value, Mapping):
        return {key: without_folders(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_folders(item) for item in value]
    return value


def _cut_paths(text: str) -> str:
    kept = []
    position = 0
    while root := _ROOT.search(text, position):
        name = _start_of_name(text, root.end())
        kept.append(text[position : root.start() if name else root.end() + 1])
        position = name or root.end() + 1
    return "".join([*kept, text[position:]])


def _start_of_name(text: str, root: int) -> int | None:
    """Where the last name of the path at ``root`` starts. Only the disk can tell if a space ends a path."""
    start = root + 1
    while (slash := text.find("/", start)) > start and os.path.isdir(text[root:slash]):
        if not text[slash + 1 : slash + 2].strip():
            break
        start = slash + 1
    if start == root + 1:
        return None
    patterns = _MORE_FOLDERS.match(text, start)
    return patterns.end() if patterns else start

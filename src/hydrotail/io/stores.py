"""Zarr stores that say what they are, and what they were made from."""

import hashlib
import json
import shutil
import uuid
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr
import zarr

from hydrotail import __version__
from hydrotail.core.migrations import FORMAT_VERSION, Data, migrated
from hydrotail.core.privacy import without_folders
from hydrotail.errors import InputError
from hydrotail.io.leases import require_lease

PARTIAL = ".partial-"
"""Starts the name of whatever is still being written."""


def digest(*parts: Any) -> str:
    """A short, stable hash of settings and fingerprints: the name of the work that they produce."""
    return hashlib.sha256(_as_json(parts).encode()).hexdigest()[:16]


def fingerprint(paths: Iterable[str | Path]) -> str:
    """A hash of the names, sizes and modification times of files, and of the files in folders.

    Contents are not read: the inputs of a global study are terabytes.
    """
    entries = []
    for path in map(Path, paths):
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if file.is_file():
                status = file.stat()
                entries.append((str(file.relative_to(path.parent)), status.st_size, status.st_mtime_ns))
    return digest(sorted(entries))


def provenance(
    kind: str, settings: Mapping[str, Any] | None = None, inputs: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """The root attributes of a store. ``inputs`` maps each input's name to its fingerprint.

    Files are named without their folders.
    """
    return {
        "Conventions": "CF-1.11",
        "hydrotail_kind": kind,
        "hydrotail_format": FORMAT_VERSION,
        "hydrotail_version": __version__,
        "hydrotail_settings": _as_json(without_folders(settings or {})),
        "hydrotail_inputs": _as_json(inputs or {}),
    }


def write_store(
    data: xr.Dataset | xr.DataTree,
    path: str | Path,
    kind: str,
    settings: Mapping[str, Any] | None = None,
    inputs: Mapping[str, str] | None = None,
    chunks: Mapping[str, int] | None = None,
) -> None:
    """Write a whole store. It is built beside ``path`` and renamed, so a kill leaves no half of it.

    ``chunks`` gives the chunk length along named dimensions; the others are whole.
    """
    if isinstance(data, xr.DataTree):
        stored: xr.Dataset | xr.DataTree = xr.DataTree.from_dict(
            {node.path: storable(node.to_dataset(inherit=False), chunks) for node in data.subtree}
        )
    else:
        stored = storable(data, chunks)
    stored.attrs = {**without_folders(data.attrs), **provenance(kind, settings, inputs)}
    with replacing(Path(path)) as partial, quiet_consolidation():
        stored.to_zarr(partial, mode="w", consolidated=False, zarr_format=3)
        zarr.consolidate_metadata(partial)  # xarray would do this again after every group of a tree.


def kind_of_store(path: str | Path) -> str | None:
    """What a store of this package holds. None for any other path, such as a Zarr store of rain."""
    try:
        return json.loads((Path(path) / "zarr.json").read_bytes())["attributes"]["hydrotail_kind"]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def open_store(path: str | Path, kind: str) -> xr.Dataset:
    """Open a store's root group lazily, without Dask, in the current format. Its kind is checked."""
    return _checked(xr.open_dataset(_existing(path), engine="zarr", decode_timedelta=False), path, kind)


def open_tree(path: str | Path, kind: str) -> xr.DataTree:
    """Like ``open_store``, for a store with groups."""
    return _checked(xr.open_datatree(_existing(path), engine="zarr", decode_timedelta=False), path, kind)


def storable(data: xr.Dataset, chunks: Mapping[str, int] | None = None) -> xr.Dataset:
    """A copy with its source's encoding dropped, and text in the one form that Zarr 3 specifies.

    Attributes may have come from a user's file, so they lose any folders that they name.
    """
    data = data.drop_encoding()
    data.attrs = without_folders(data.attrs)
    text = {name: data[name].astype(object) for name in data.variables if data[name].dtype.kind in "UT"}
    data = data.assign_coords({name: text.pop(name).variable for name in data.coords if name in text})
    data = data.assign({name: array.variable for name, array in text.items()})
    for variable in data.variables.values():
        variable.attrs = without_folders(variable.attrs)
        if chunks is not None and variable.ndim and variable.chunks is None:
            sizes = variable.sizes.items()
            variable.encoding["chunks"] = tuple(max(1, min(n, chunks.get(str(dim), n))) for dim, n in sizes)
    return data


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path for a file or folder, which takes the place of ``path`` once it is whole.

    Each writer has a scratch path of its own, since two hosts can be at the same job.
    """
    partial, former = (path.with_name(f"{PARTIAL}{uuid.uuid4().hex[:8]}-{path.name}") for _ in range(2))
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield partial
        require_lease()
        if path.is_dir():  # Deleted in place, it would for a while be a store with chunks missing.
            path.rename(former)
        partial.replace(path)
    finally:
        _remove(partial)
        _remove(former)


@contextmanager
def quiet_consolidation() -> Iterator[None]:
    """Zarr warns when metadata is consolidated, and xarray warns every reader when it is not."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Consolidated metadata")
        yield


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _as_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, default=str)


def _existing(path: str | Path) -> Path:
    if not (Path(path) / "zarr.json").is_file():
        raise InputError(f"{path} is not a hydrotail store. Run the study that writes it, or check the path.")
    return Path(path)


def _checked(data: Data, path: str | Path, kind: str) -> Data:
    found = data.attrs.get("hydrotail_kind")
    if found != kind:
        raise InputError(f"{path} holds {found or 'no hydrotail results'}, not {kind}. Check the path.")
    return migrated(data, path)

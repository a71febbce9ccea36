"""Grids in zip and gzip archives. The path of a member is its archive's path followed by its own name."""

import gzip
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO

from hydrotail.core import limits
from hydrotail.errors import InputError
from hydrotail.io.document import ARCHIVE_ERRORS

_ZIP, _GZIP = b"PK\3\4", b"\x1f\x8b"
_KEPT_COPIES = 3


def members(path: Path) -> list[Path]:
    """The files in an archive, whatever its name says; or the file itself, if it is no archive."""
    start = signature(path)
    if start.startswith(_GZIP):
        return [path / path.name.removesuffix(".gz")]
    if not start.startswith(_ZIP):
        return [path]
    with _unpacking(path), zipfile.ZipFile(path) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    limits.FILES.check(len(entries), path)
    _check_size(sum(entry.file_size for entry in entries), path)
    names = sorted(PurePosixPath(entry.filename) for entry in entries)
    if any(name.name in ("zarr.json", ".zgroup") for name in names):
        raise InputError(f"{path} is a zipped Zarr store. Unpack it.")
    # This also passes over any name that would lead out of the archive.
    shown = [
        name for name in names if not any(part.startswith((".", "/", "__MACOSX")) for part in name.parts)
    ]
    return [path.joinpath(*name.parts) for name in shown]


def holder(path: Path) -> Path:
    """The archive that holds a member; and for any other file, that file."""
    return path if path.exists() else next((parent for parent in path.parents if parent.is_file()), path)


def signature(path: Path) -> bytes:
    """The first bytes of an ordinary file; none for anything else."""
    if not path.is_file():
        return b""
    try:
        with path.open("rb", buffering=0) as file:
            return file.read(256)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None


def gdal_path(path: Path) -> str:
    """The name by which GDAL reads a file, and those that go with it, inside an archive or not."""
    archive = holder(path)
    if archive == path:
        return str(path.absolute())
    if signature(archive).startswith(_GZIP):
        return f"/vsigzip/{archive.absolute()}"
    return f"/vsizip/{{{archive.absolute()}}}/{path.relative_to(archive).as_posix()}"


@contextmanager
def on_disk(path: Path) -> Iterator[Path]:
    """A path at which a library can open a file. A member is copied to the temporary folder."""
    archive = holder(path)
    if archive == path:
        yield path
        return
    copy = _copy(archive, path.relative_to(archive).as_posix(), archive.stat().st_mtime_ns)
    try:
        yield Path(copy.name)
    except InputError as error:
        error.args = (str(error).replace(copy.name, str(path)),)
        raise


@lru_cache(maxsize=_KEPT_COPIES)
def _copy(archive: Path, name: str, version: int) -> IO[bytes]:
    """A file that is deleted once neither this cache nor a reader holds it."""
    copy = tempfile.NamedTemporaryFile(prefix="hydrotail-")  # noqa: SIM115
    with _unpacking(archive), ExitStack() as stack:
        if signature(archive).startswith(_GZIP):
            packed: IO[bytes] | gzip.GzipFile = stack.enter_context(gzip.open(archive))
        else:
            packed = stack.enter_context(stack.enter_context(zipfile.ZipFile(archive)).open(name))
        while copy.write(packed.read(2**22)):
            _check_size(copy.tell(), archive)
        copy.flush()
    return copy


def _check_size(unpacked_bytes: int, archive: Path) -> None:
    limits.ARCHIVE_BYTES.check(unpacked_bytes, archive)
    if unpacked_bytes > limits.FREELY_UNPACKED_BYTES:
        limits.EXPANSION.check(unpacked_bytes / archive.stat().st_size, archive)


@contextmanager
def _unpacking(archive: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*ARCHIVE_ERRORS, KeyError) as error:
        raise InputError(
            f"{archive} cannot be unpacked ({error}). If it is incomplete, copy or download it again."
        ) from error

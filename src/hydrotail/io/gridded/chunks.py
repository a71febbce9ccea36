"""Reading points straight from the deflated chunks of an HDF5 file, such as NetCDF-4.

The library inflates with zlib, and then unshuffles and copies every cell. Here only the chunks that hold a
point are inflated, by libdeflate, and only the points are unshuffled. netCDF4's own read is the plain twin.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import deflate
import h5py
import numpy as np
from numcodecs import Fletcher32
from numpy.typing import NDArray

from hydrotail.io.gridded.points import Points
from hydrotail.stats.compile import kernel

_DEFLATE, _SHUFFLE, _FLETCHER = h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32
_CHECKSUM_BYTES = 4
_BATCH_BYTES = 2**18  # Inflated at a time, so that it is still in the processor's cache when it is picked.

Role = Literal["time", "y", "x"] | int
"""What a dimension stands for, or the one position that is read along it."""


@dataclass(frozen=True)
class Layout:
    """A variable as netCDF4 sees it: its full ``name`` in the file, its ``shape``, and each axis's role."""

    name: str
    shape: tuple[int, ...]
    roles: tuple[Role, ...]


def read_points(path: Path, layout: Layout, steps: slice, points: Points) -> NDArray[Any] | None:
    """The stored numbers (time, point), or None if the variable is stored in some other way."""
    try:
        file = h5py.File(path, "r")
    except OSError:
        return None
    with file:
        dataset = file.get(layout.name)
        # NetCDF pads a variable that is shorter than its unlimited dimension, and renames some.
        if not isinstance(dataset, h5py.Dataset) or dataset.shape != layout.shape:
            return None
        chunks = _Chunks(dataset)
        return chunks.pick(layout.roles, steps, points) if chunks.are_understood else None


class _Chunks:
    """The chunks of a dataset. One that `content` gives is still shuffled, if that was the first filter."""

    def __init__(self, dataset: h5py.Dataset) -> None:
        self._dataset, self._dtype, self._shape = dataset, dataset.dtype, dataset.chunks or ()
        self._read = dataset.id.read_direct_chunk
        self._bytes = math.prod(self._shape) * self._dtype.itemsize
        creation = dataset.id.get_create_plist()
        filters = [creation.get_filter(index) for index in range(creation.get_nfilters())]
        codes = [code for code, *_ in filters]
        self.are_understood = (
            _DEFLATE in codes
            and len(codes) == len({_DEFLATE, _SHUFFLE, _FLETCHER}.intersection(codes))
            and all(given == (self._dtype.itemsize,) for code, _, given, _ in filters if code == _SHUFFLE)
            and self._dtype.kind in "fiu"
            and self._dtype.itemsize <= 8
            and dataset.id.get_type() == h5py.h5t.py_create(self._dtype)
        )
        self._is_shuffled = codes[:1] == [_SHUFFLE]
        self._to_undo = codes[self._is_shuffled :][::-1]
        is_summed_first = self.are_understood and _FLETCHER in codes[: codes.index(_DEFLATE)]
        self._inflated_bytes = self._bytes + _CHECKSUM_BYTES * is_summed_first

    def pick(self, roles: tuple[Role, ...], steps: slice, points: Points) -> NDArray[Any] | None:
        """The numbers (time, point) at some steps, or None if the dataset lacks one of those steps."""
        shape, size = self._shape, self._dtype.itemsize
        strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        y, x = roles.index("y"), roles.index("x")
        chunked = points.chunked(shape[y], shape[x], strides[y], strides[x])
        records = np.arange(steps.start, steps.stop)
        positions = np.tile([0 if isinstance(role, str) else role for role in roles], (records.size, 1))
        if "time" in roles:
            positions[:, roles.index("time")] = records
        if (positions >= self._dataset.shape).any() or ("time" not in roles and records.any()):
            return None
        origins, firsts = positions // shape * shape, (positions % shape @ strides).astype(np.uint64)
        # Shuffled, a chunk holds the first byte of every number, then every second byte, and so on.
        spacings = (1, self._bytes // size) if self._is_shuffled else (size, 1)
        sizes = np.array([self._bytes, *spacings], np.uint64)
        numbers = np.empty((len(positions), chunked.targets.size), f"u{size}")
        batch = max(1, _BATCH_BYTES // self._bytes)
        for own in _runs(origins):
            corners = np.tile(origins[own.start], (len(chunked.corners), 1))
            corners[:, [y, x]] = chunked.corners
            wanted = list(map(tuple, corners.tolist()))
            for start in range(0, len(wanted), batch):
                contents = [self.content(corner) for corner in wanted[start : start + batch]]
                content = np.frombuffer(b"".join(contents), np.uint8)
                bounds = chunked.bounds[start : start + batch + 1]
                _pick(content, sizes, firsts[own], bounds, chunked.sources, chunked.targets, numbers[own])
        return numbers.astype(f"<u{size}", copy=False).view(self._dtype)

    def content(self, corner: tuple[int, ...]) -> bytes:
        """The bytes of the chunk that starts at a corner."""
        try:
            skipped_filters, content = self._read(corner)
            for code in self._to_undo:
                if code == _DEFLATE:
                    content = deflate.zlib_decompress(content, self._inflated_bytes)
                elif code == _FLETCHER:
                    content = bytes(Fletcher32().decode(content))
                else:
                    content = _unshuffled(content, self._dtype.itemsize)
            if not skipped_filters and len(content) == self._bytes:
                return content
        except (OSError, RuntimeError, ValueError, deflate.DeflateError):
            pass
        return self._by_the_library(corner)

    def _by_the_library(self, corner: tuple[int, ...]) -> bytes:
        """It gives the fill value for a chunk that was never written, and refuses one that is damaged."""
        part = self._dataset[
            tuple(slice(at, at + size) for at, size in zip(corner, self._shape, strict=True))
        ]
        chunk = np.zeros(self._shape, self._dtype)
        chunk[tuple(map(slice, part.shape))] = part
        by_number = chunk.view(np.uint8).reshape(-1, self._dtype.itemsize)
        return (by_number.T if self._is_shuffled else by_number).tobytes()


def _runs(origins: NDArray[np.int64]) -> list[slice]:
    """The spans of steps that lie in the same chunks."""
    starts = (np.flatnonzero(np.diff(origins, axis=0).any(axis=1)) + 1).tolist()
    return list(map(slice, [0, *starts], [*starts, len(origins)]))


def _unshuffled(content: bytes, size: int) -> bytes:
    """HDF5 leaves in place any bytes after the last whole number."""
    whole = len(content) - len(content) % size
    return np.frombuffer(content, np.uint8, whole).reshape(size, -1).T.tobytes() + content[whole:]


@kernel
def _pick(
    content: NDArray[np.uint8],
    sizes: NDArray[np.uint64],
    firsts: NDArray[np.uint64],
    bounds: NDArray[np.uint64],
    sources: NDArray[np.uint32],
    targets: NDArray[np.uint32],
    numbers: NDArray[np.unsignedinteger],
) -> None:
    """Put together the ``numbers`` (step, point) of the points of some chunks, lowest byte first.

    ``sizes`` are the bytes of a chunk, from one number to the next, and from one byte of a number to the
    next. ``firsts`` is the place in a chunk of each step's first number. Unsigned indices spare Numba's test
    for negative ones.
    """
    chunk_bytes, between, within = sizes[0], sizes[1], sizes[2]
    size = numbers.itemsize
    for chunk in range(bounds.size - 1):
        for step in range(firsts.size):
            start, found = np.uint64(chunk) * chunk_bytes + firsts[step] * between, numbers[step]
            if size == 4:  # The usual size, with its loop written out.
                first, second = content[start:], content[start + within :]
                third, fourth = second[within:], second[within + within :]
                for point in range(bounds[chunk], bounds[chunk + 1]):
                    at = sources[point] * between
                    found[targets[point]] = first[at] | second[at] << 8 | third[at] << 16 | fourth[at] << 24
                continue
            for point in range(bounds[chunk], bounds[chunk + 1]):
                at, number = start + sources[point] * between, np.uint64(0)
                for byte in range(np.uint64(size)):
                    number |= np.uint64(content[at + byte * within]) << np.uint64(8) * byte
                found[targets[point]] = number

"""A slab: a few thousand steps of a whole grid, stored so that any cell's series is cheap to read.

It has one writer and two files, however large the grid. ``slab.json`` describes it. ``blocks`` starts with
an index that gives the offset, length and CRC-32 of the `pieces` of each block, and last of their table.

The first release wrote each slab as a Zarr array (y, x, time). Those are still read.
"""

import base64
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, product
from pathlib import Path
from typing import Any

import deflate
import numpy as np
from numpy.typing import NDArray

from hydrotail.io.ingest.pieces import SIDE, Encoder, Values, Words, cells_of, decode
from hydrotail.io.stores import provenance, replacing
from hydrotail.stats.windows import Window, slices

_ABSENT = 2**64 - 1
_ENTRY_BYTES = 24
_BUFFER_BYTES = 2**22
_NO_PIECES = np.frombuffer(b"", np.uint64)


class DamagedSlabError(Exception):
    """A slab is missing, or has changed since it was written."""


@dataclass
class Tally:
    """The greatest value at each of some ``steps``, and the number of values that were ``masked``."""

    steps: range
    peaks: Values
    masked: int = 0

    @classmethod
    def empty(cls, steps: range) -> "Tally":
        """The tally before any value is read."""
        return cls(steps, np.full(len(steps), np.nan, np.float32))

    def add(self, steps: range, values: Values, masked: int) -> Values:
        """Add some values (time, cell) to the tally, and return them."""
        peaks = self.peaks[steps.start - self.steps.start : steps.stop - self.steps.start]
        np.fmax(peaks, np.fmax.reduce(values, axis=1), out=peaks)
        self.masked += masked
        return values


@dataclass(frozen=True)
class Slab:
    """The ``steps`` of a grid with maps of ``shape``, in the folder ``path``."""

    path: Path
    steps: range
    shape: tuple[int, int]

    @property
    def blocks(self) -> int:
        """The number of blocks in a map."""
        return self._counts[0] * self._counts[1]

    def write(self, blocks: Iterable[tuple[int, Words]], encoder: Encoder, tally: Tally) -> None:
        """Store the pieces that an ``encoder`` made, after the number of their block. The rest is NaN."""
        index = np.full((self.blocks + 1, 3), _ABSENT, "<u8")
        with replacing(self.path) as partial:
            partial.mkdir()
            with (partial / "blocks").open("wb", buffering=_BUFFER_BYTES) as file:
                size = file.seek(index.nbytes)
                table: list[tuple[int, NDArray[Any]]] = [(self.blocks, encoder.table)]
                for number, content in chain(blocks, table):
                    index[number] = size, content.nbytes, _checksum(content.data, number)
                    size += file.write(content.data)
                file.seek(0)
                file.write(index.tobytes())
            attributes = {
                **provenance("sparse slab"),
                "shard_bytes": size,
                "present": _packed(np.packbits(cells_of(encoder.covered.reshape(self._counts)))),
                "peaks": _packed(tally.peaks),
                "masked": tally.masked,
            }
            (partial / "slab.json").write_text(json.dumps({"attributes": attributes}))

    def read_into(self, series: Values, window: Window, first: int = 0) -> None:
        """Fill the contiguous ``series`` (y, x, time) of a window, from its ``first`` step on."""
        steps, bits = len(self.steps), series.view(np.uint32)
        assert series.flags.c_contiguous
        assert series.shape[:2] == tuple(map(len, window))
        assert 0 <= first <= series.shape[2] - steps
        if self._is_zarr:
            series[..., first : first + steps] = self._from_zarr(window)
            return
        rows, columns = (range(span.start // SIDE, -(-span.stop // SIDE)) for span in window)
        with self._noticing_damage(), (self.path / "blocks").open("rb", buffering=0) as file:
            descriptor, size = file.fileno(), os.fstat(file.fileno()).st_size
            if (codes := _entry(descriptor, size, self.blocks)) is None:
                raise ValueError("it has no table")
            table = np.frombuffer(codes, np.uint32)
            for row, column in product(rows, columns):
                content = _entry(descriptor, size, row * self._counts[1] + column)
                words = _NO_PIECES if content is None else np.frombuffer(content, np.uint64)
                top, left = row * SIDE - window[0].start, column * SIDE - window[1].start
                decode(words, table, bits, top, left, first, steps)

    def present(self) -> NDArray[np.bool_]:
        """The cells that have a value at some step."""
        cells = np.unpackbits(_unpacked(self._attributes()["present"], np.uint8)).view(bool)
        return cells.reshape(-1, SIDE * self._counts[1])[: self.shape[0], : self.shape[1]]

    def tally(self) -> Tally:
        """The tally that was made as it was written."""
        attributes = self._attributes()
        return Tally(self.steps, _unpacked(attributes["peaks"], np.float32), attributes["masked"])

    def is_whole(self) -> bool:
        """Whether it has been written, and has not been cut short since."""
        try:
            self._attributes()
        except DamagedSlabError:
            return False
        return True

    def _attributes(self) -> dict[str, Any]:
        """It also checks that the values have their full length."""
        description, values = ("zarr.json", "c.0.0.0") if self._is_zarr else ("slab.json", "blocks")
        with self._noticing_damage():
            attributes = json.loads((self.path / description).read_text())["attributes"]
            if (self.path / values).stat().st_size != attributes["shard_bytes"]:
                raise ValueError("its length has changed")
        return attributes

    def _from_zarr(self, window: Window) -> Any:
        import zarr

        self._attributes()  # Zarr would read a lost shard as NaN.
        with self._noticing_damage():
            return zarr.open_array(self.path, mode="r")[slices(window)]

    @contextmanager
    def _noticing_damage(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, ValueError, RuntimeError) as error:
            raise DamagedSlabError(f"{self.path} is damaged ({error})") from error

    @property
    def _is_zarr(self) -> bool:
        return (self.path / "zarr.json").exists()

    @property
    def _counts(self) -> tuple[int, ...]:
        return tuple(-(-size // SIDE) for size in self.shape)


def _entry(descriptor: int, size: int, number: int) -> bytes | None:
    """What an entry of the index points to, in an open file of this ``size``. None for an empty block."""
    entry = os.pread(descriptor, _ENTRY_BYTES, _ENTRY_BYTES * number)
    offset, length, checksum = np.frombuffer(entry, "<u8").tolist()
    if offset == length == checksum == _ABSENT:
        return None
    if offset + length > size:
        raise ValueError("it is cut short")
    content = os.pread(descriptor, length, offset)
    if _checksum(content, number) != checksum:
        raise ValueError("a checksum does not match")
    return content


def _checksum(content: bytes | memoryview, number: int) -> int:
    """It depends on the entry's number, so that neither zeros nor another block's pieces pass."""
    return int(deflate.crc32(content, number + 1))


def _packed(values: NDArray[Any]) -> str:
    return base64.b64encode(zlib.compress(values.tobytes(), 1)).decode()


def _unpacked(text: str, dtype: type[np.generic]) -> NDArray[Any]:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), dtype)

"""A slab: a few thousand steps of a whole grid, stored as series.

Each slab is a Zarr array (y, x, time) with a single shard. So it has one writer and two files, however large
the grid. Zarr itself builds a shard in memory, and these are gigabytes: they are written and read here.
"""

import base64
import json
import os
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs import Zstd
from numpy.typing import NDArray

from hydrotail.io.stores import provenance, replacing
from hydrotail.stats.windows import Axis, Window, slices, split

SIDE = 8
"""The cells along each side of a chunk."""

Values = NDArray[np.float32]

_CODEC = Zstd(level=1, checksum=True)
_ABSENT = 2**64 - 1
_ENTRY_BYTES = 16
_BYTES = {"name": "bytes", "configuration": {"endian": "little"}}


class DamagedSlabError(Exception):
    """A slab is gone, or is not what was written."""


@dataclass
class Tally:
    """What was seen as some ``steps`` were read: the greatest value of each, and how many were ``masked``."""

    steps: range
    peaks: Values
    masked: int = 0

    @classmethod
    def empty(cls, steps: range) -> "Tally":
        """A tally of nothing yet."""
        return cls(steps, np.full(len(steps), np.nan, np.float32))

    def add(self, steps: range, values: Values, masked: int) -> Values:
        """Count a box of values (time, y, x), and hand it on."""
        peaks = self.peaks[steps.start - self.steps.start : steps.stop - self.steps.start]
        np.fmax(peaks, np.fmax.reduce(values, axis=(1, 2)), out=peaks)
        self.masked += masked
        return values


@dataclass(frozen=True)
class Slab:
    """The ``steps`` of a grid with maps of ``shape``, in the folder ``path``."""

    path: Path
    steps: range
    shape: tuple[int, int]

    def write(self, chunks: Iterable[tuple[int, int, Values]], tally: Tally) -> None:
        """Store chunks (SIDE, SIDE, time), each after its first row and column. The rest is NaN."""
        index = np.full((*self._counts, 2), _ABSENT, "<u8")
        present = np.zeros(self._padded, bool)
        with replacing(self.path) as partial:
            partial.mkdir()
            with (partial / self._shard.name).open("wb") as shard:
                shard.seek(index.nbytes)
                for row, column, series in chunks:
                    found = ~np.isnan(series).all(axis=-1)
                    if found.any():
                        present[row : row + SIDE, column : column + SIDE] = found
                        index[row // SIDE, column // SIDE] = shard.tell(), shard.write(_CODEC.encode(series))
                size = shard.tell()
                shard.seek(0)
                shard.write(index.tobytes())
            (partial / "zarr.json").write_text(json.dumps(self._metadata(size, present, tally)))

    def read_into(self, series: Values, window: Window) -> None:
        """Fill ``series`` (y, x, step of the slab) with the cells of a window."""
        chunk = np.empty((SIDE, SIDE, len(self.steps)), np.float32)
        try:
            with self._shard.open("rb", buffering=0) as shard:
                for part in split(window, [Axis(size, SIDE) for size in self.shape]):
                    row, column = (span.start // SIDE for span in part)
                    entry = os.pread(
                        shard.fileno(), _ENTRY_BYTES, _ENTRY_BYTES * (row * self._counts[1] + column)
                    )
                    offset, length = map(int, np.frombuffer(entry, "<u8"))
                    if offset == length == _ABSENT:
                        series[slices(part, window)] = np.nan
                        continue
                    _CODEC.decode(os.pread(shard.fileno(), min(length, 2 * chunk.nbytes + 99), offset), chunk)
                    stored = tuple(range(at * SIDE, (at + 1) * SIDE) for at in (row, column))
                    series[slices(part, window)] = chunk[slices(part, stored)]
        except (FileNotFoundError, ValueError, RuntimeError, OverflowError) as error:
            raise DamagedSlabError(f"{self.path} is damaged ({error})") from error

    def present(self) -> NDArray[np.bool_]:
        """The cells that have a value at some step."""
        bits = _unpacked(self._attributes()["present"], np.uint8)
        return np.unpackbits(bits).view(bool).reshape(self._padded)[: self.shape[0], : self.shape[1]]

    def tally(self) -> Tally:
        """What was seen as it was written."""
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
        """It also checks that the shard has its full length."""
        try:
            attributes = json.loads((self.path / "zarr.json").read_text())["attributes"]
            if self._shard.stat().st_size != attributes["shard_bytes"]:
                raise ValueError("its length has changed")
        except (FileNotFoundError, ValueError) as error:
            raise DamagedSlabError(f"{self.path} is damaged ({error})") from error
        return attributes

    @property
    def _shard(self) -> Path:
        return self.path / "c.0.0.0"

    @property
    def _counts(self) -> tuple[int, ...]:
        return tuple(-(-size // SIDE) for size in self.shape)

    @property
    def _padded(self) -> tuple[int, ...]:
        return tuple(count * SIDE for count in self._counts)

    def _metadata(self, size: int, present: NDArray[np.bool_], tally: Tally) -> dict[str, Any]:
        steps = len(self.steps)
        sharding = {
            "chunk_shape": [SIDE, SIDE, steps],
            "codecs": [_BYTES, {"name": "zstd", "configuration": {"level": 1, "checksum": True}}],
            "index_codecs": [_BYTES],
            "index_location": "start",
        }
        seen = {
            "present": _packed(np.packbits(present)),
            "peaks": _packed(tally.peaks),
            "masked": tally.masked,
        }
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": [*self.shape, steps],
            "data_type": "float32",
            "fill_value": "NaN",
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [*self._padded, steps]}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
            "codecs": [{"name": "sharding_indexed", "configuration": sharding}],
            "dimension_names": ["y", "x", "time"],
            "attributes": {**provenance("ingested slab"), "shard_bytes": size, **seen},
        }


def _packed(values: NDArray[Any]) -> str:
    return base64.b64encode(zlib.compress(values.tobytes(), 1)).decode()


def _unpacked(text: str, dtype: type[np.generic]) -> NDArray[Any]:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), dtype)

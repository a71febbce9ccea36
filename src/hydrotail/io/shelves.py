"""A file of many small records, any few of which are cheap to read. It holds work in progress, never results.

Each record is pickled and compressed with a checksum. After them comes their index, and then its position.
"""

import logging
import os
import pickle
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from numcodecs import Zstd

from hydrotail.io.locks import locked
from hydrotail.io.stores import replacing

log = logging.getLogger(__name__)

Records = Iterable[tuple[Hashable, Any]]

_CODEC = Zstd(level=1, checksum=True)
_POSITION_BYTES = 8


class DamagedShelfError(RuntimeError):
    """A shelf is absent, cut short or altered."""


class Shelf:
    """The records at ``path``, by key. ``make`` gives them all, whenever the file is absent or damaged."""

    def __init__(self, path: Path, make: Callable[[], Records]) -> None:
        self.path, self._make = path, make
        self._index: dict[Hashable, tuple[int, int]] | None = None

    def __getitem__(self, key: Hashable) -> Any:
        return self.read([key])[0]

    def fill(self) -> None:
        """Write the shelf, unless an earlier run did."""
        self.read([])

    def read(self, keys: Sequence[Hashable]) -> list[Any]:
        """Some records. If the file must be written, one job does that while any others wait."""
        with suppress(DamagedShelfError):
            return self._read(keys)
        with locked(self.path.with_name(".lock"), self.path.name):
            try:
                return self._read(keys)
            except DamagedShelfError:
                if self.path.exists():
                    log.warning("%s is damaged, and is made again.", self.path)
            self._write()
            return self._read(keys)

    def _write(self) -> None:
        index = {}
        with replacing(self.path) as partial, partial.open("wb") as file:
            for key, record in self._make():
                index[key] = file.tell(), file.write(_packed(record))
            start = file.tell()
            file.write(_packed(index) + start.to_bytes(_POSITION_BYTES, "little"))

    def _read(self, keys: Sequence[Hashable]) -> list[Any]:
        try:
            with self.path.open("rb") as file:
                if self._index is None:
                    end = file.seek(-_POSITION_BYTES, os.SEEK_END)
                    start = int.from_bytes(file.read(), "little")
                    self._index = _unpacked(file, start, max(end - start, 0))
                return [_unpacked(file, *self._index[key]) for key in keys]
        except (OSError, RuntimeError, ValueError, EOFError, MemoryError, OverflowError) as error:
            self._index = None
            raise DamagedShelfError(f"{self.path} cannot be read ({error}).") from error


def _packed(record: Any) -> bytes:
    return bytes(_CODEC.encode(pickle.dumps(record, pickle.HIGHEST_PROTOCOL)))


def _unpacked(file: IO[bytes], start: int, size: int) -> Any:
    file.seek(start)
    return pickle.loads(_CODEC.decode(file.read(size)))

"""From the order of time to the order of blocks, in bounded memory.

Pieces go to a scratch file as their maps are read. Then those of a few blocks at a time are fetched again,
and sorted so that each block's lie together.
"""

import os
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

from hydrotail.io.ingest.pieces import SIDE, Blocks, Encoder, Values, Words
from hydrotail.io.ingest.slabs import Slab, Tally
from hydrotail.stats.compile import kernel

_PANEL_VALUES = 2**24

Box = tuple[range, Blocks, Values]
"""Some steps, some cells, and their values (time, cell)."""


@dataclass
class _Spilled:
    """The blocks of a box that are still to be fetched, their pieces' words, and where those begin."""

    blocks: NDArray[np.int64]
    sizes: NDArray[np.uint32]
    offset: int

    def take(self, before: int) -> "_Spilled":
        """Split off the blocks before a given one."""
        count = int(self.blocks.searchsorted(before))
        taken = _Spilled(self.blocks[:count], self.sizes[:count], self.offset)
        self.blocks, self.sizes = self.blocks[count:], self.sizes[count:]
        self.offset += taken.bytes
        return taken

    @property
    def bytes(self) -> int:
        return 8 * int(self.sizes.sum())


def write_slab(slab: Slab, boxes: Iterable[Box], tally: Tally) -> None:
    """Store a slab from boxes, which come in order of time and fill the ``tally``."""
    encoder, spilled = Encoder(slab.blocks), []
    slab.path.parent.mkdir(parents=True, exist_ok=True)
    # Beside the slab, since a node's own scratch space is often small, or is memory. It has no name, and
    # so goes with the process.
    with tempfile.TemporaryFile(dir=slab.path.parent) as scratch:
        for steps, blocks, values in boxes:
            words, sizes = encoder.encode(values, steps.start - slab.steps.start, blocks)
            spilled.append(_Spilled(blocks.numbers, sizes, scratch.tell()))
            scratch.write(words.data)
            del values  # Before the next box is read.
        scratch.flush()
        slab.write(_by_block(slab, spilled, scratch), encoder, tally)


def _by_block(slab: Slab, spilled: list[_Spilled], scratch: IO[bytes]) -> Iterator[tuple[int, Words]]:
    """The number and the pieces of each block that has any."""
    panel = max(1, _PANEL_VALUES // (SIDE * SIDE * len(slab.steps)))
    for first in range(0, slab.blocks, panel):
        parts = [
            box.take(first + panel) for box in spilled if box.blocks.size and box.blocks[0] < first + panel
        ]
        if not parts:
            continue
        blocks = np.concatenate([part.blocks for part in parts]) - first
        sizes = np.concatenate([part.sizes for part in parts])
        fetched = b"".join(os.pread(scratch.fileno(), part.bytes, part.offset) for part in parts)
        if len(fetched) != 8 * sizes.sum():
            raise OSError(f"The scratch file in {slab.path.parent} was cut short.")
        bounds = np.append(0, np.bincount(blocks, sizes).astype(np.int64).cumsum())
        words = _sorted(np.frombuffer(fetched, np.uint64), blocks, sizes, bounds)
        for block in np.flatnonzero(np.diff(bounds)).tolist():
            yield first + block, words[bounds[block] : bounds[block + 1]]


@kernel
def _sorted(
    words: Words, blocks: NDArray[np.int64], sizes: NDArray[np.uint32], bounds: NDArray[np.int64]
) -> Words:
    """Pieces of these ``blocks`` and ``sizes``, moved to between the ``bounds`` of each one's block."""
    moved, ends, start = np.empty(words.size, np.uint64), bounds.astype(np.uint64), np.uint64(0)
    for piece in range(blocks.size):
        end, size = ends[blocks[piece]], np.uint64(sizes[piece])
        for word in range(size):
            moved[end + word] = words[start + word]
        ends[blocks[piece]] += size
        start += size
    return moved

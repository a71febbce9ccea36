"""From maps to series in bounded memory.

Maps are cut into panels, each small enough to be held for all the steps of a slab. The pieces go to a scratch
file as they are read. Then one panel at a time is put together again and cut into chunks of series.
"""

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import IO

import numpy as np
from numcodecs import LZ4

from hydrotail.io.ingest.slabs import SIDE, Slab, Tally, Values
from hydrotail.stats.windows import Axis, Window, slices, split

_PANEL_VALUES = 2**25
_PANEL_WIDTH = 512
_CACHED_STEPS = 1024
_CODEC = LZ4()

Pieces = dict[tuple[int, ...], list[tuple[Window, int, int]]]
"""By each panel's first row and column: the box of each piece, and its offset and length in the file."""


def write_slab(slab: Slab, boxes: Iterable[tuple[Window, Values]], tally: Tally) -> None:
    """Store a slab from boxes of values (time, y, x), which may come in any order and fill the ``tally``."""
    cells = _PANEL_VALUES // len(slab.steps)
    width = _whole_chunks(min(cells // SIDE, _PANEL_WIDTH), slab.shape[1])
    height = _whole_chunks(cells // width, slab.shape[0])
    slab.path.parent.mkdir(parents=True, exist_ok=True)
    # Beside the slab, since a node's own scratch space is often small, or is memory. It has no name, and
    # so goes with the process.
    with tempfile.TemporaryFile(dir=slab.path.parent) as scratch:
        pieces = _spill(boxes, list(map(Axis, slab.shape, (height, width))), scratch)
        slab.write(_chunks(pieces, slab.steps, (height, width), scratch), tally)


def _whole_chunks(most: int, size: int) -> int:
    return SIDE * max(1, min(most // SIDE, -(-size // SIDE)))


def _spill(boxes: Iterable[tuple[Window, Values]], axes: list[Axis], scratch: IO[bytes]) -> Pieces:
    pieces: Pieces = defaultdict(list)
    for box, values in boxes:
        for part in split(box[1:], axes):
            piece = np.ascontiguousarray(values[:, *slices(part, box[1:])])
            if not np.isnan(piece).all():
                corner = tuple(
                    span.start - span.start % axis.block for span, axis in zip(part, axes, strict=True)
                )
                pieces[corner].append(((box[0], *part), scratch.tell(), scratch.write(_CODEC.encode(piece))))
        del values, piece  # Before the next box is read.
    scratch.flush()
    return pieces


def _chunks(
    pieces: Pieces, steps: range, shape: tuple[int, int], scratch: IO[bytes]
) -> Iterator[tuple[int, int, Values]]:
    panel = np.empty((len(steps), *shape), np.float32)
    series = np.empty((SIDE, SIDE, len(steps)), np.float32)
    for (top, left), found in sorted(pieces.items()):
        panel.fill(np.nan)
        within = (steps, range(top, top + shape[0]), range(left, left + shape[1]))
        for box, offset, length in found:
            piece = np.frombuffer(_CODEC.decode(os.pread(scratch.fileno(), length, offset)), np.float32)
            panel[slices(box, within)] = piece.reshape([len(span) for span in box])
        for row, column in product(range(0, shape[0], SIDE), range(0, shape[1], SIDE)):
            # A compact copy that fits the cache is turned several times faster than a view of the panel.
            for start in range(0, len(steps), _CACHED_STEPS):
                stretch = slice(start, start + _CACHED_STEPS)
                maps = panel[stretch, row : row + SIDE, column : column + SIDE].copy()
                series[..., stretch] = np.moveaxis(maps, 0, -1)
            yield top + row, left + column, series

"""Rectangular parts of an array: tiles, their halos, and the blocks in which they are read."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from numpy.typing import ArrayLike, NDArray

Window = tuple[range, ...]
"""The indices that a part covers along each axis."""


@dataclass(frozen=True)
class Axis:
    """An axis of ``size`` cells, cut every ``block`` cells. A ``circular`` one has no ends."""

    size: int
    block: int
    circular: bool = False

    def distance(self, first: ArrayLike, second: ArrayLike) -> NDArray[np.int64]:
        """Cells from each of ``first`` (rows) to each of ``second`` (columns), the short way round."""
        apart = np.abs(np.subtract.outer(first, second))
        return np.minimum(apart, self.size - apart) if self.circular else apart

    def around(self, span: range, reach: int) -> NDArray[np.int64]:
        """The cells within ``reach`` of a span, in ascending order."""
        cells = np.arange(span.start - reach, span.stop + reach)
        return np.unique(cells % self.size) if self.circular else cells[(cells >= 0) & (cells < self.size)]

    def cut(self, cells: ArrayLike) -> list[range]:
        """Ascending cells as unbroken spans, none of which crosses from one block to the next."""
        cells = np.asarray(cells)
        breaks = np.flatnonzero((np.diff(cells) > 1) | (np.diff(cells // self.block) > 0)) + 1
        return [range(int(cells[a]), int(cells[b - 1]) + 1) for a, b in pairwise([0, *breaks, cells.size])]


def whole(shape: Sequence[int]) -> Window:
    """The window that covers an array."""
    return tuple(range(size) for size in shape)


def split(window: Window, axes: Sequence[Axis]) -> list[Window]:
    """The parts of a window that lie in each block, row by row."""
    return list(product(*(axis.cut(span) for axis, span in zip(axes, window, strict=True))))


def slices(window: Window, within: Window | None = None) -> tuple[slice, ...]:
    """The index of a window in the whole array, or in an array that holds only ``within``."""
    origins = [span.start for span in within] if within else [0] * len(window)
    return tuple(slice(span.start - at, span.stop - at) for span, at in zip(window, origins, strict=True))


def overlap(first: Window, second: Window) -> Window:
    """The cells in both windows. ``all(overlap(...))`` tells whether there are any."""
    return tuple(
        range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(first, second, strict=True)
    )


def block_shape(stored: Sequence[int], shape: Sequence[int], cells: int) -> tuple[int, ...]:
    """A block of at most ``cells`` cells, made of whole stored chunks if one of those fits."""
    block = [min(chunk, size) for chunk, size in zip(stored, shape, strict=True)]
    while np.prod(block) > max(cells, 1):
        longest = int(np.argmax(block))
        block[longest] = -(-block[longest] // 2)
    while 2 * np.prod(block) <= cells:
        can_grow = [axis for axis, size in enumerate(shape) if block[axis] < size]
        if not can_grow:
            break
        shortest = min(reversed(can_grow), key=lambda axis: block[axis])
        block[shortest] *= 2
    return tuple(block)

"""Some cells of a map, in any order, which are read without those around them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Order = tuple[tuple[int, ...], tuple[int, ...]]
"""Where a file keeps each row and column of the first file."""


@dataclass(frozen=True)
class ChunkedPoints:
    """Points sorted by the chunk that holds them. Those of chunk ``i`` are ``bounds[i]:bounds[i + 1]``.

    Attributes:
        corners: The first row and column of each chunk that holds a point, as (chunk, 2).
        sources: How many numbers after its chunk's corner each point is stored.
        targets: The place of each point in the order in which they were given.
    """

    corners: NDArray[np.int64]
    bounds: NDArray[np.uint64]
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]


@dataclass(frozen=True, eq=False)
class Points:
    """The stored row and column of each cell. What is worked out for one file is kept for the next."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    _reordered: dict[Order, "Points"] = field(default_factory=dict, repr=False)
    _chunked: dict[tuple[int, ...], ChunkedPoints] = field(default_factory=dict, repr=False)

    @cached_property
    def spans(self) -> tuple[slice, slice]:
        """The rows and the columns of the smallest box around them."""
        rows, columns = (slice(int(at.min()), int(at.max()) + 1) for at in (self.rows, self.columns))
        return rows, columns

    @cached_property
    def in_spans(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Their rows and columns within that box."""
        return self.rows - self.spans[0].start, self.columns - self.spans[1].start

    def reordered(self, order: Order | None) -> "Points":
        """The same cells in a file that keeps its rows and columns in another ``order``."""
        if order is None:
            return self
        if order not in self._reordered:
            self._reordered[order] = Points(np.take(order[0], self.rows), np.take(order[1], self.columns))
        return self._reordered[order]

    def chunked(self, height: int, width: int, row_stride: int, column_stride: int) -> ChunkedPoints:
        """Sorted into chunks of this shape, whose rows and columns lie so many numbers apart."""
        key = (height, width, row_stride, column_stride)
        if key not in self._chunked:
            across = self.spans[1].stop // width + 1
            chunks = self.rows // height * across + self.columns // width
            targets = np.argsort(chunks, kind="stable")
            held, starts = np.unique(chunks[targets], return_index=True)
            sources = self.rows % height * row_stride + self.columns % width * column_stride
            self._chunked[key] = ChunkedPoints(
                np.column_stack([held // across * height, held % across * width]),
                np.append(starts, targets.size).astype(np.uint64),
                sources[targets].astype(np.uint32),
                targets.astype(np.uint32),
            )
        return self._chunked[key]

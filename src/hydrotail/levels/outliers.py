"""Discarding outliers and the cells around them (Gründemann et al. 2022, section 2.1.1).

An outlier affects cells across the edges of blocks and tiles. A block is therefore passed on only after every
block within reach has been screened, inside the window or not. It waits in memory, so that it is read once.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from hydrotail.levels.quality import NO_STEPS, outlier_steps
from hydrotail.stats.compile import kernel
from hydrotail.stats.sites import Sites
from hydrotail.stats.windows import Window, overlap, slices, split

REACH = 5  # Cells in each direction, which gives the 11 × 11 window of Gründemann et al.
_STRETCH = 1024
_HELD_BYTES = 2**29  # Beyond this, a waiting block is dropped and read again.


@dataclass(frozen=True)
class Series:
    """One site's rain, the steps to discard from it, and how many of those are its own outliers."""

    position: tuple[int, ...]
    rain: NDArray[np.float32]
    suspect: NDArray[np.int64]
    outliers: int


def screened_series(sites: Sites, window: Window, deviations: float | None) -> Iterator[Series]:
    """Every series of a window that has values, block by block. ``deviations`` of None finds no outliers."""
    if deviations is None:
        for block in split(window, sites.axes):
            yield from series_of(sites, block, sites.read(block), [])
    else:
        yield from _Screen(sites, window, deviations).walk()


def reaches(sites: Sites) -> list[int]:
    """For each axis, the number of cells on either side of an outlier whose values are also discarded."""
    return [REACH if dim in sites.grid_dims else 0 for dim in sites.dims]


def outliers_in(rain: NDArray[np.float32], block: Window, deviations: float) -> NDArray[np.int64]:
    """A block's outliers, one in each row: the position along each axis, then the step."""
    origin = [span.start for span in block]
    found = [np.empty((0, len(block) + 1), np.int64)]
    for index in _with_values(rain):
        if (steps := outlier_steps(rain[index], deviations)).size:
            positions = np.tile(np.add(index, origin), (steps.size, 1))
            found.append(np.column_stack([positions, steps]))
    return np.concatenate(found)


def series_of(
    sites: Sites, part: Window, rain: NDArray[np.float32], found: list[NDArray[np.int64]]
) -> Iterator[Series]:
    """The series of a part of the sites. ``found`` holds the `outliers_in` all blocks within reach of it.

    Series without any value are left out, because an empty result already describes them.
    """
    places = ((index, tuple(map(range.__getitem__, part, index))) for index in _with_values(rain))
    if not any(map(len, found)):
        yield from (Series(position, rain[index], NO_STEPS, 0) for index, position in places)
        return
    outliers = np.unique(np.concatenate(found), axis=0)
    # Each axis adds a dimension to these masks, which end as (*site, outlier).
    near, own = np.ones((2, len(outliers)), bool)
    for axis, span, reach, at in zip(sites.axes, part, reaches(sites), outliers.T, strict=False):
        distance = axis.distance(span, at)
        near = near[..., None, :] & (distance <= reach)
        own = own[..., None, :] & (distance == 0)
    steps = outliers[:, -1].copy()
    counts = own.sum(axis=-1)
    for index, position in places:
        yield Series(position, rain[index], steps[near[index]], counts[index])


def _with_values(rain: NDArray[np.float32]) -> Iterator[tuple[int, ...]]:
    """The indices of the series that are not all missing."""
    for index in np.ndindex(rain.shape[:-1]):
        series = rain[index]
        if series[0] >= 0 or _has_value(series):
            yield index


@kernel
def _has_value(series: NDArray[np.float32]) -> bool:
    for start in range(0, series.size, _STRETCH):
        stretch = series[start : start + _STRETCH]
        known = False
        for step in range(stretch.size):
            known |= stretch[step] == stretch[step]  # Only NaN differs from itself.
        if known:
            return True
    return False


class _Screen:
    """The screening of one window, which remembers the outliers of each block that it has read."""

    def __init__(self, sites: Sites, window: Window, deviations: float) -> None:
        self._sites = sites
        self._window = window
        self._deviations = deviations
        self._reaches = reaches(sites)
        self._spans = [
            axis.cut(axis.around(span, reach))
            for axis, span, reach in zip(sites.axes, window, self._reaches, strict=True)
        ]
        self._outliers: dict[Window, NDArray[np.int64]] = {}
        self._held: dict[Window, NDArray[np.float32]] = {}

    def walk(self) -> Iterator[Series]:
        for block in product(*self._spans):
            if all(part := overlap(block, self._window)):
                found = [self._screened(near) for near in [block, *self._beside(part)]]
                held = self._held.pop(block, None)
                rain = self._sites.read(part) if held is None else held[slices(part, block)]
                yield from series_of(self._sites, part, rain, found)

    def _beside(self, part: Window) -> Iterator[Window]:
        """The blocks within reach of a part of the window."""
        along_axes = []
        for spans, own, axis, reach in zip(self._spans, part, self._sites.axes, self._reaches, strict=True):
            along_axes.append([span for span in spans if axis.distance(span, own).min() <= reach])
        return product(*along_axes)

    def _screened(self, block: Window) -> NDArray[np.int64]:
        if block not in self._outliers:
            rain = self._sites.read(block)
            self._outliers[block] = outliers_in(rain, block, self._deviations)
            held_bytes = sum(held.nbytes for held in self._held.values())
            if all(overlap(block, self._window)) and held_bytes < _HELD_BYTES:
                self._held[block] = rain
        return self._outliers[block]

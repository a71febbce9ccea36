"""A matched-block bootstrap, which passes from one year to another where their droughts are alike."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from hydrotail.compound.simulation.blocks import block_starts, years_within
from hydrotail.core.results import Floats
from hydrotail.stats.calendars import Integers

STAY = 0.7
"""The mean probability that the next block is the record's own next one. In a rare drought it is higher."""
GROUP = 5
"""Each group of this many members uses each part of the record about this often (a balanced bootstrap)."""
_STATE_DAYS = 60
_SHARPNESSES = np.geomspace(1, 60, 30)
_LEAST_WEIGHT = 0.05
_BALANCING_STEPS = 15


class MatchedBlocks:
    """Draws the blocks of one member after another, from normal scores (site, day)."""

    def __init__(self, scores: NDArray[np.float32], block: int, year_length: float) -> None:
        self._days, self._block, self._year_length = scores.shape[1], block, year_length
        recent = uniform_filter1d(scores, _STATE_DAYS, mode="constant", origin=(_STATE_DAYS - 1) // 2)
        self._dryness = np.exp(-recent.T, order="C")
        self._sharpness = self._sharpness_that_stays()
        self._members, self._uses = 0, np.zeros(self._days)

    def draw(self, rng: np.random.Generator) -> tuple[Integers, Integers]:
        """For each day, the day of the record that is copied; and the day on which each block starts."""
        if self._members % GROUP == 0:
            self._uses[:] = 0
        self._members += 1
        starts, sources = block_starts(rng, self._days, self._block), np.empty(self._days, np.int64)
        for start, stop in zip(starts, [*starts[1:], self._days], strict=True):
            firsts = self._same_season(start, stop)
            blocks = firsts[:, None] + np.arange(stop - start)
            weights = np.maximum(GROUP - self._uses[blocks].mean(axis=1), _LEAST_WEIGHT)
            # There is no own next block at the start of a member, or at the end of the record.
            if start and (own := np.flatnonzero(firsts == sources[start - 1] + 1)).size:
                weights *= _balanced(np.exp(-self._sharpness * self._distances(firsts)))[own[0]]
            sources[start:stop] = blocks[rng.choice(firsts.size, p=weights / weights.sum())]
            self._uses[sources[start:stop]] += 1
        return sources, starts

    def _same_season(self, start: int, stop: int) -> Integers:
        """The first days of this block and of the same season in the other years."""
        before, after = years_within(np.array([start, self._days - stop]), self._year_length)
        return start + np.trunc(np.arange(-before, after + 1) * self._year_length).astype(np.int64)

    def _distances(self, firsts: Integers) -> Floats:
        """Squared distances between the states just before these days, as multiples of their median."""
        states = self._dryness[np.maximum(firsts - 1, 0)].astype(float)
        products = states @ states.T
        squares = np.diag(products)
        distances = np.maximum(squares + squares[:, None] - 2 * products, 0)
        return np.asarray(distances / max(float(np.median(distances)), 1e-9))

    def _sharpness_that_stays(self) -> float:
        """The sharpness that gives `STAY`. With more sites, distances vary less and it has to be higher."""
        seasons = [self._distances(self._same_season(day, day + 1)) for day in range(15, 360, 30)]
        stays = [
            np.mean([np.diag(_balanced(np.exp(-sharpness * distances))).mean() for distances in seasons])
            for sharpness in _SHARPNESSES
        ]
        return float(np.interp(STAY, stays, _SHARPNESSES))


def _balanced(kernel: Floats) -> Floats:
    """Transition probabilities whose columns add up to 1 too, which favours no year (Sinkhorn scaling)."""
    factors = np.ones(len(kernel))
    for _ in range(_BALANCING_STEPS):
        factors = np.sqrt(factors / (kernel @ factors))
    return np.asarray(factors[:, None] * kernel * factors)

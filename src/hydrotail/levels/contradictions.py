"""Levels that a site's own annual maxima contradict."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from hydrotail.core.results import Floats

_SIGNIFICANCE = 1e-4
# The largest of n maxima is below the (n / 7)-year level once in 1,000 records.
_WEAKEST_RECORD = 7
_HEAVIEST_SHAPE = 0.4


def contradicted(levels: NDArray[Any], maxima: Floats, probabilities: Floats) -> NDArray[np.bool_]:
    """Which levels (site, duration, probability) the maxima (site, duration, year) rule out.

    A level is ruled out if the number of years above it is far in either tail of its binomial distribution.
    That number cannot show that a rare level is too high. A level is therefore also ruled out if the heaviest
    tail known for rain would not reach it from the largest maximum.
    """
    years = np.isfinite(maxima).sum(axis=-1)
    fewest, most = _usual_counts(maxima.shape[-1], tuple(probabilities))[:, years]
    # A gauge with a coarse resolution repeats its values. Ties are counted in favour of the level.
    above = (maxima[..., None, :] > 1.001 * levels[..., None]).sum(axis=-1)
    reached = (maxima[..., None, :] >= 0.999 * levels[..., None]).sum(axis=-1)
    rarity = _WEAKEST_RECORD / (np.maximum(years, 1)[..., None] * (1 - probabilities))
    highest = np.fmax.reduce(maxima, axis=-1)[..., None] * np.maximum(rarity, 2) ** _HEAVIEST_SHAPE
    too_low = above > most
    too_high = (reached < fewest) | (levels > highest)
    return np.asarray(np.isfinite(levels) & (too_low | too_high))


@cache
def _usual_counts(longest: int, probabilities: tuple[float, ...]) -> NDArray[np.int64]:
    """The fewest and the most years above each level, as (2, length of the record, probability)."""
    counts = np.arange(longest + 1)
    years = counts[:, None, None]
    at_most = bdtr(np.minimum(counts, years), years, 1 - np.array(probabilities)[:, None])
    fewest = (at_most < _SIGNIFICANCE).sum(axis=-1)
    most = (at_most < 1 - _SIGNIFICANCE).sum(axis=-1)
    return np.array([fewest, most])

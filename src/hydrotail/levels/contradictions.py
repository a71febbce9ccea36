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

    A level is too low or too high if the count of years above it is far out in its binomial distribution. A
    count cannot show that a rare level is too high. So a level is also ruled out if the heaviest tail known
    for rain would not reach it from the largest maximum.
    """
    years = np.isfinite(maxima).sum(axis=-1)
    fewest, most = _usual_counts(maxima.shape[-1], tuple(probabilities))[:, years]
    # A coarse gauge repeats its values, and a level that equals one counts in its own favour.
    above = (maxima[..., None, :] > 1.001 * levels[..., None]).sum(axis=-1)
    reached = (maxima[..., None, :] >= 0.999 * levels[..., None]).sum(axis=-1)
    rarity = _WEAKEST_RECORD / (np.maximum(years, 1)[..., None] * (1 - probabilities))
    highest = np.fmax.reduce(maxima, axis=-1)[..., None] * np.maximum(rarity, 2) ** _HEAVIEST_SHAPE
    return np.asarray(np.isfinite(levels) & ((above > most) | (reached < fewest) | (levels > highest)))


@cache
def _usual_counts(longest: int, probabilities: tuple[float, ...]) -> NDArray[np.int64]:
    """The fewest and the most years above each level, as (2, length of the record, probability)."""
    years, counts = np.arange(longest + 1)[:, None, None], np.arange(longest + 1)
    at_most = bdtr(np.minimum(counts, years), years, 1 - np.array(probabilities)[:, None])
    return np.array([(at_most < _SIGNIFICANCE).sum(axis=-1), (at_most < 1 - _SIGNIFICANCE).sum(axis=-1)])

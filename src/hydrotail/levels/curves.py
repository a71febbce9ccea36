"""From an estimator's quantiles to the levels that are reported. Arrays end in (duration, return_period)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats

HEAVINESS_PERIODS = (10, 100, 1000)


def sampling_factors(steps: NDArray[Any]) -> Floats:
    """The ratio n / (n - 1/8) of a sliding window's maximum to that of n fixed steps (Weiss 1964)."""
    return steps / (steps - 0.125)


def as_depths(quantiles: Floats) -> Floats:
    """Quantiles with no negative depth, and NaN for any too large to store."""
    return np.where(np.abs(quantiles) < np.finfo(np.float32).max / 2, np.maximum(quantiles, 0), np.nan)


def never_falling(levels: Floats) -> Floats:
    """Raise each depth to the largest at any shorter duration or return period. NaN stays NaN."""
    by_period = np.fmax.accumulate(levels, axis=-1)
    by_duration = np.fmax.accumulate(by_period, axis=-2)
    return np.where(np.isnan(levels), np.nan, by_duration)


def crossings(levels: Floats) -> NDArray[np.int64]:
    """How many depths lie below one of a shorter duration or return period."""
    return (levels < never_falling(levels)).sum(axis=(-2, -1))


def heaviness(levels: Floats) -> Floats:
    """The heaviness amplification factor (Gründemann et al. 2022, equation 5): 0 for an exponential tail.

    The last axis holds the levels of 10, 100 and 1,000 years.
    """
    rare, rarer, rarest = np.moveaxis(levels, -1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(rarer > rare, (rarest - 2 * rarer + rare) / (rarer - rare), np.nan)


def at_durations(levels: Floats, fitted: Floats, wanted: Floats) -> Floats:
    """Interpolate between the fitted durations, linearly in the logarithms of depth and duration."""
    place = np.interp(np.log(wanted), np.log(fitted), np.arange(fitted.size))
    below = levels[..., np.floor(place).astype(int), :]
    above = levels[..., np.ceil(place).astype(int), :]
    share = place[:, None] % 1
    return np.asarray(below ** (1 - share) * above**share)

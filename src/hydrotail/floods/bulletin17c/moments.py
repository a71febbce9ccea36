"""The expected moments algorithm (Cohn et al. 1997): a Pearson III for values known only as intervals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrotail.core.results import Floats
from hydrotail.frequency.pearson import frequency_factor, moments_between

_LEAST_SKEW = -1.41  # With censored low floods, the iteration can otherwise diverge (Griffis et al. 2004).
_TOLERANCE, _MOST_STEPS = 1e-8, 5000


@dataclass(frozen=True)
class Moments:
    """The mean, standard deviation and skew of a Pearson III."""

    mean: Floats
    deviation: Floats
    skew: Floats

    def quantiles(self, probabilities: ArrayLike) -> Floats:
        """The values (..., period) that are not exceeded with these probabilities."""
        factors = frequency_factor(probabilities, self.skew[..., None])
        return self.mean[..., None] + self.deviation[..., None] * factors


def sample_moments(values: Floats) -> Moments:
    """The usual unbiased moments along the last axis, leaving out NaN."""
    size, mean, squares, cubes = _sums(values)
    with np.errstate(divide="ignore", invalid="ignore"):
        deviation = np.sqrt(np.where(squares > 1e-18, squares, np.nan) / (size - 1))
        return Moments(mean, deviation, size * cubes / ((size - 1) * (size - 2) * deviation**3))


def expected_moments(
    lower: Floats, upper: Floats, years: Floats, regional_skew: ArrayLike = 0, regional_years: ArrayLike = 0
) -> Moments:
    """Fit rows (site, row), each of which says that the value lay between two bounds in a number of years.

    Equal bounds are one measured value. The regional skew counts as ``regional_years`` more years. A site
    whose iteration does not converge gets NaN.
    """
    measured = np.where((lower == upper) & (years > 0), lower, np.nan)
    sums = np.array(_sums(measured))
    total = years.sum(axis=-1)
    prior, extra = (np.broadcast_to(value, total.shape) for value in (regional_skew, regional_years))
    site, row = np.nonzero((lower < upper) & (years > 0))
    start = sample_moments(measured)
    state = np.array([start.mean, start.deviation, np.clip(start.skew, -1, 1)])
    unconverged = np.isfinite(state).all(axis=0)
    state[:, ~unconverged] = np.nan
    for _ in range(_MOST_STEPS):
        site, row = site[unconverged[site]], row[unconverged[site]]
        mean, deviation, skew = state[:, site]
        least, most = ((end[site, row] - mean) / deviation for end in (lower, upper))
        expected = np.zeros((total.size, 3))
        np.add.at(expected, site, years[site, row, None] * moments_between(least, most, skew))
        with np.errstate(all="ignore"):
            following = _step(state, sums, expected.T, total, prior, extra)
        change = np.abs(following - state).max(axis=0)
        state[:, unconverged] = following[:, unconverged]
        unconverged &= change > _TOLERANCE
        if not unconverged.any():
            break
    state[:, unconverged] = np.nan
    return Moments(*state)


def _step(
    state: Floats, sums: Floats, expected: Floats, total: Floats, prior: Floats, extra: Floats
) -> Floats:
    """The moments of the measured values and of what ``state`` expects in the intervals.

    ``expected`` holds the intervals' summed powers of the standardised value. The corrections for bias apply
    to the measured values alone, and use their number.
    """
    mean, deviation, _ = state
    size, own_mean, own_squares, own_cubes = sums
    first, second, third = expected
    shift = (size * (own_mean - mean) / deviation + first) / total
    new_mean = mean + deviation * shift
    squares = second - 2 * shift * first + (total - size) * shift**2
    cubes = third - 3 * shift * second + 3 * shift**2 * first - (total - size) * shift**3
    offset = own_mean - new_mean
    own_cubes = (
        (own_cubes + 3 * offset * own_squares + size * offset**3) * size**2 / ((size - 1) * (size - 2))
    )
    own_squares = (own_squares + size * offset**2) * size / (size - 1)
    new_deviation = np.sqrt((own_squares + deviation**2 * squares) / total)
    skew = ((own_cubes + deviation**3 * cubes) / new_deviation**3 + extra * prior) / (total + extra)
    return np.array([new_mean, new_deviation, np.maximum(skew, _LEAST_SKEW)])


def _sums(values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The count, the mean, and the sums of squares and of cubes about it."""
    size = np.isfinite(values).sum(axis=-1).astype(float)
    mean = np.nansum(values, axis=-1) / np.where(size > 0, size, np.nan)
    deviations = values - mean[..., None]
    return size, mean, np.nansum(deviations**2, axis=-1), np.nansum(deviations**3, axis=-1)

"""The multiple Grubbs-Beck test for potentially influential low floods (Cohn et al. 2013)."""

from functools import cache

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri
from scipy.stats import nct

from hydrotail.core.results import Floats
from hydrotail.frequency.pearson import partial_moments

_OUTWARD_LEVEL, _INWARD_LEVEL = 0.005, 0.1
_FEWEST_PEAKS = 10
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(12)


def low_outlier_threshold(peaks: Floats) -> float:
    """One gauge's smallest peak that is not a low outlier, or 0 without outliers. Zero flows are outliers.

    One sweep goes down from the median to the first significant peak; another goes up from the smallest for
    as long as peaks are significant. The sweep that finds more outliers decides.
    """
    ordered = np.sort(peaks)
    count = int((ordered == 0).sum())
    if ordered.size >= _FEWEST_PEAKS:
        outward, inward = _statistics(ordered) < _critical_values(ordered.size)
        from_median = np.flatnonzero(outward).max(initial=-1) + 1
        from_smallest = int(inward.cumprod().sum())
        count = max(count, from_median, from_smallest)
    return float(ordered[count]) if 0 < count < ordered.size else 0.0


def _statistics(ordered: Floats) -> Floats:
    """Each peak of the lower half, standardised by the mean and the standard deviation of all larger ones."""
    logs = np.log10(np.maximum(ordered / ordered[-1], 1e-30))
    half = logs.size // 2
    larger = logs.size - 1 - np.arange(half)
    total, squares = (np.cumsum(terms[::-1])[::-1][1 : half + 1] for terms in (logs, logs**2))
    with np.errstate(divide="ignore", invalid="ignore"):
        return (logs[:half] - total / larger) / np.sqrt((squares - total**2 / larger) / (larger - 1))


@cache
def _critical_values(size: int) -> Floats:
    """The statistics (sweep, rank) that are just significant, by the secant method on normal scores."""
    ranks = np.arange(1, size // 2 + 1)
    target = ndtri([[_OUTWARD_LEVEL], [_INWARD_LEVEL]])
    typical = ndtri(ranks / (size + 1))
    mean, variance, _, _ = _moments_above(typical)
    before = (typical - mean) / np.sqrt(variance)
    now = before - 1 / np.sqrt(size)
    residual_before = ndtri(p_value(size, ranks, before)) - target
    for _ in range(5):
        residual = ndtri(p_value(size, ranks, now)) - target
        with np.errstate(divide="ignore", invalid="ignore"):
            step = np.where(
                np.abs(residual) < 1e-7, 0, residual * (now - before) / (residual - residual_before)
            )
        before, residual_before = now, residual
        now = now - step
    return now


def p_value(size: int, rank: np.ndarray, statistic: Floats) -> Floats:
    """The probability of so low a statistic at this rank of a normal sample.

    Given the value at that rank, the statistic is nearly a non-central t. Quadrature averages over the value.
    """
    rank, statistic = rank[..., None], statistic[..., None]
    value = ndtri(betaincinv(rank, size + 1 - rank, ndtr(_NODES)))
    larger = size - rank
    mean, variance, third, fourth = _moments_above(value)
    variance_of_variance = (fourth - variance**2) / (larger - 1)
    deviation = np.sqrt(variance) - variance_of_variance / (8 * variance**1.5)
    covariance = third / np.sqrt(larger * (larger - 1)) / (2 * np.sqrt(variance))
    slope = covariance / (variance - deviation**2)
    residual = np.sqrt(variance / larger - slope * covariance)
    beyond = nct.sf(
        -np.sqrt(variance) / residual * (statistic + slope),
        2 * variance**2 / variance_of_variance,
        (mean - slope * deviation - value) / residual,
    )
    return beyond @ _WEIGHTS / _WEIGHTS.sum()


def _moments_above(value: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The mean, and the central moments of orders 2 to 4, of a standard normal variable above a value."""
    share, *below = np.moveaxis(partial_moments(-value, 0, 4), -1, 0)
    first, second, third, fourth = (moment / share for moment in below)
    return (
        -first,
        second - first**2,
        -(third - 3 * second * first + 2 * first**3),
        fourth - 4 * third * first + 6 * second * first**2 - 3 * first**4,
    )

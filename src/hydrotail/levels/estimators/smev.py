"""The simplified MEV: one Weibull for the larger events of all years (Marra et al. 2019).

F(x) = [1 - exp(-(x / C)^w)]^n, with n the mean number of events a year.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.frequency.resampling import Draws
from hydrotail.levels.estimators.base import Estimator, Parameters
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import Settings
from hydrotail.levels.variables import parameter
from hydrotail.stats.compile import kernel

_FEWEST_RANKS = 5
_SIMULATIONS = 1999
_SIZE_STEP = 0.2  # The logarithm of a sample's size is rounded to this, so that samples share simulations.


def smev_quantile(parameters: Parameters, probabilities: Floats) -> Floats:
    """The quantiles for a mean count of `events`, a Weibull `scale` and its `shape`."""
    events, scale, shape = (parameters[name][..., None] for name in ("events", "scale", "shape"))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return scale * (-np.log(-np.expm1(np.log(probabilities) / events))) ** (1 / shape)


def _fit(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    years = draws.years(sample.maxima)
    size, scale, shape = _regress(
        sample.depths, sample.years, sample.bounds, draws.counts, settings.smev_censoring
    )
    p_values = np.full(len(shape), np.nan)
    for series in np.flatnonzero(np.isfinite(shape[:, 0])):
        depths = sample.depths[sample.bounds[series] : sample.bounds[series + 1]]
        p_values[series] = _tail_test(depths, years[series, 0], settings.smev_censoring)
    with np.errstate(invalid="ignore"):
        return {"events": size / years, "scale": scale, "shape": shape, "tail_p_value": p_values[:, None]}


@kernel
def _regress(
    depths: Floats, years: NDArray[np.uint16], bounds: NDArray[np.int64], counts: Floats, censoring: float
) -> Floats:
    """The number of events N, the scale C and the shape w, as (3, series, draw).

    C and w come from the regression of ln x on ln(-ln(1 - i / (N + 1))) over the uncensored ranks i.
    """
    found = np.full((3, bounds.size - 1, counts.shape[0]), np.nan)
    for series in range(bounds.size - 1):
        logs = np.log(depths[bounds[series] : bounds[series + 1]][::-1])
        own_years = years[bounds[series] : bounds[series + 1]][::-1]
        sizes = (counts * np.bincount(own_years, minlength=counts.shape[1])).sum(axis=1)
        log_ranks = np.log(np.arange(1.0, sizes.max() + 2))
        for draw in range(counts.shape[0]):
            size = int(sizes[draw])
            ranks = size - int(censoring * size)
            rank = event = 0
            sum_x = sum_y = sum_xy = sum_yy = 0.0
            while rank < ranks:
                copies = int(counts[draw, own_years[event]])
                for _ in range(min(copies, ranks - rank)):
                    x = logs[event] - logs[0]
                    y = math.log(log_ranks[size] - log_ranks[rank])
                    sum_x += x
                    sum_y += y
                    sum_xy += x * y
                    sum_yy += y * y
                    rank += 1
                event += 1
            slope = (ranks * sum_xy - sum_x * sum_y) / (ranks * sum_yy - sum_y * sum_y)
            found[0, series, draw] = size
            if ranks >= _FEWEST_RANKS and slope > 1e-9:
                found[1, series, draw] = math.exp(logs[0] + (sum_x - slope * sum_y) / ranks)
                found[2, series, draw] = 1 / slope
    return found


def _tail_test(depths: Floats, years: float, censoring: float) -> float:
    """The two-sided p-value of the hypothesis that the events above the censoring are Weibull.

    The line is fitted without the largest events, one for each year, and the statistic is how far those lie
    from it. Its distribution does not depend on C or w, so it is simulated once for each sample size.
    """
    ranks = depths.size - int(censoring * depths.size)
    if ranks < years + _FEWEST_RANKS or depths[-int(years) - 1] == depths[-ranks]:
        return np.nan
    misfit = _misfit(np.log(depths[::-1][:ranks]), depths.size, int(years))
    size = _rounded_size(depths.size)
    held_out = _rounded_size(years)
    simulated_ranks = max(size - int(censoring * size), held_out + _FEWEST_RANKS)
    null = _null_misfits(size, simulated_ranks, held_out)
    below = np.searchsorted(null, misfit)
    more_extreme = min(below, null.size - below)
    return min(2 * (1 + more_extreme) / (null.size + 1), 1.0)


def _rounded_size(count: float) -> int:
    return round(math.exp(_SIZE_STEP * round(math.log(count) / _SIZE_STEP)))


def _misfit(logs: Floats, size: int, held_out: int) -> Floats:
    """The mean residual of the first ``held_out`` of descending logarithms, divided by the rest's slope."""
    variate = np.log(np.log((size + 1) / np.arange(1, logs.shape[-1] + 1)))
    variate -= variate[held_out:].mean()
    slope = logs[..., held_out:] @ variate[held_out:] / (variate[held_out:] ** 2).sum()
    difference = logs[..., :held_out].mean(-1) - logs[..., held_out:].mean(-1)
    return difference / slope - variate[:held_out].mean()


@cache
def _null_misfits(size: int, ranks: int, held_out: int) -> Floats:
    """Sorted misfits of Weibull samples. Sums of exponential gaps give their top ranks without the rest."""
    rng = np.random.default_rng(0)
    size = max(size, ranks)
    misfits = []
    for count in map(len, np.array_split(np.arange(_SIMULATIONS), 20)):
        sums = rng.standard_exponential((count, ranks)).cumsum(axis=1)
        total = sums[:, -1:] + rng.standard_gamma(size + 1 - ranks, (count, 1))
        misfits.append(_misfit(np.log(np.log(total / sums)), size, held_out))
    return np.sort(np.concatenate(misfits))


SMEV = Estimator(
    "SMEV",
    {
        "events": parameter("mean number of events a year n", "1"),
        "scale": parameter("Weibull scale C", "mm"),
        "shape": parameter("Weibull shape w, below 1 for a heavy tail", "1"),
        "tail_p_value": parameter("p-value of a Weibull tail; a small one rejects it", "1"),
    },
    _fit,
    smev_quantile,
)

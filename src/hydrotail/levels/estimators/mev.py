"""The metastatistical extreme value distribution: a Weibull for each year's ordinary events.

ζ(x) = (1/M) Σⱼ [1 - exp(-((x - threshold) / Cⱼ)^wⱼ)]^nⱼ (Gründemann et al. 2022, equation 3).
"""

import math

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.frequency.resampling import Draws
from hydrotail.levels.estimators.base import Estimator, Parameters
from hydrotail.levels.estimators.mixture import mixture_quantiles, resampled_quantiles
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import Settings
from hydrotail.levels.variables import YEARLY, parameter
from hydrotail.stats.compile import kernel

# A year with under FEWEST_EVENTS is fitted together with the nearest years, until they have BORROWED_EVENTS.
FEWEST_EVENTS = 5
BORROWED_EVENTS = 20
_COUNT, _TOTAL, _WEIGHTED = range(3)  # The columns of a year's sums: n, Σ xᵢ and Σ xᵢ (n - i).


def _fit(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    threshold = sample.wet_threshold if settings.mev_excess else 0.0
    counted = np.isfinite(sample.maxima)
    events, scale, shape = _weibulls(sample, threshold, settings.mev_window)
    yearly = {"events": events, "scale": scale, "shape": shape}
    with np.errstate(invalid="ignore"):
        means = {
            f"mean_{name}": np.where(counted, v, 0).sum(-1) / counted.sum(-1) for name, v in yearly.items()
        }
    found = {**yearly, **means, "threshold": np.full(len(counted), threshold)}
    # A resample keeps each year's Weibull, so the years that share one are drawn together.
    first_of_window = np.arange(counted.shape[1]) // settings.mev_window * settings.mev_window
    counts = draws.counts[:, first_of_window]
    return {
        **{name: values[:, None] for name, values in found.items()},
        "resamples": np.broadcast_to(counts[1:], (len(counted), *counts[1:].shape)),
    }


def _weibulls(sample: Sample, threshold: float, window: int) -> Floats:
    """The number of events, the scale and the shape of each counted year: (3, series, year)."""
    counted = np.isfinite(sample.maxima)
    yearly = _yearly_weibulls(sample.depths, sample.years, sample.bounds, counted, threshold)
    if window > 1:
        windows = np.arange(counted.shape[1]) // window
        every = np.ones((len(counted), windows[-1] + 1), bool)
        shared = _yearly_weibulls(sample.depths, sample.years // window, sample.bounds, every, threshold)
        yearly[1:] = np.where(counted, shared[1:, :, windows], np.nan)
    return yearly


def _quantile(parameters: Parameters, probabilities: Floats) -> Floats:
    yearly = [np.ascontiguousarray(parameters[name][:, 0]) for name in ("events", "scale", "shape")]
    excess = mixture_quantiles(*yearly, probabilities)[:, None]
    if "resamples" in parameters and parameters["resamples"].size:
        counts = np.array(parameters["resamples"][0], order="C")
        excess = np.concatenate([excess, resampled_quantiles(*yearly, counts, probabilities)], axis=1)
    return excess + parameters["threshold"][..., None]


@kernel
def _yearly_weibulls(
    depths: Floats,
    years: NDArray[np.uint16],
    bounds: NDArray[np.int64],
    counted: NDArray[np.bool_],
    threshold: float,
) -> Floats:
    """As `_weibulls`, for windows of one year."""
    found = np.full((3, *counted.shape), np.nan)
    sums = np.empty((counted.shape[1], 3))
    for series in range(counted.shape[0]):
        own_depths = depths[bounds[series] : bounds[series + 1]]
        own_years = years[bounds[series] : bounds[series + 1]]
        sums[:] = 0.0
        for event in range(own_depths.size):
            year = own_years[event]
            # Each event adds the sum of those below it, which makes Σ xᵢ (n - i).
            sums[year, _WEIGHTED] += sums[year, _TOTAL]
            sums[year, _TOTAL] += own_depths[event] - threshold
            sums[year, _COUNT] += 1
        for year in range(counted.shape[1]):
            if counted[series, year]:
                scale, shape = _weibull(sums[year, _COUNT], sums[year, _TOTAL], sums[year, _WEIGHTED])
                if math.isnan(shape):
                    scale, shape = _borrow(own_depths, own_years, threshold, year, sums)
                found[0, series, year] = sums[year, _COUNT]
                found[1, series, year] = scale
                found[2, series, year] = shape
    return found


@kernel
def _weibull(count: float, total: float, weighted: float) -> tuple[float, float]:
    """Scale C and shape w by probability-weighted moments; NaN for too few events, or equal ones."""
    ratio = total * (count - 1) / (2 * weighted)  # M0 / (2 M1)
    if count < FEWEST_EVENTS or not ratio > 1 + 1e-9:
        return np.nan, np.nan
    shape = math.log(2) / math.log(ratio)
    return total / count / math.gamma(1 + 1 / shape), shape


@kernel
def _borrow(
    depths: Floats, years: NDArray[np.uint16], threshold: float, year: int, sums: Floats
) -> tuple[float, float]:
    """The Weibull of the narrowest window of years around ``year`` that has enough events, or of them all."""
    scale = shape = np.nan
    span = sums.shape[0]
    count = sums[year, _COUNT]
    for radius in range(1, span + 1):
        if year - radius >= 0:
            count += sums[year - radius, _COUNT]
        if year + radius < span:
            count += sums[year + radius, _COUNT]
        if count >= BORROWED_EVENTS or radius == span:
            total = weighted = 0.0
            for event in range(depths.size):
                if abs(np.int64(years[event]) - year) <= radius:
                    weighted += total
                    total += depths[event] - threshold
            scale, shape = _weibull(count, total, weighted)
            if not math.isnan(shape):
                break
    return scale, shape


MEV: Estimator = Estimator(
    "MEV",
    {
        "events": parameter("number of events n", "1", YEARLY),
        "scale": parameter("Weibull scale C", "mm", YEARLY),
        "shape": parameter("Weibull shape w, below 1 for a heavy tail", "1", YEARLY),
        "mean_events": parameter("mean number of events a year", "1"),
        "mean_scale": parameter("mean Weibull scale", "mm"),
        "mean_shape": parameter("mean Weibull shape", "1"),
        "threshold": parameter("depth subtracted from events before the fit", "mm"),
    },
    _fit,
    _quantile,
)

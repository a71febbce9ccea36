"""GEV and POT by maximum likelihood, with an optional covariate c in location and scale.

μ(c) = μ + μ' (c - c₀) and σ(c) = σ exp(σ' (c - c₀)). Parameters and levels are those at c₀.
Their intervals are by profile likelihood.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, ndtri

from hydrotail.core.results import Floats
from hydrotail.frequency.resampling import Draws
from hydrotail.levels.estimators.base import GEV_PARAMETERS, Estimator, Parameters, gev_quantile
from hydrotail.levels.estimators.point_process import (
    COVARIATE,
    DEPTH,
    LOCATION,
    LOCATION_SLOPE,
    LOG_SCALE,
    PEAK,
    SCALE_SLOPE,
    SHAPE,
    THRESHOLD,
    maximise,
)
from hydrotail.levels.estimators.pot import POT_PARAMETERS, fit_pot
from hydrotail.levels.estimators.profile import profile_limit
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import Settings
from hydrotail.levels.variables import parameter
from hydrotail.stats.compile import kernel
from hydrotail.stats.gev import Gev, fit_gev

_SLOPES = {"location": LOCATION_SLOPE, "scale": SCALE_SLOPE}
_TREND = {
    "location_slope": parameter("change of μ per unit of the covariate", "mm", needs="covariate"),
    "scale_slope": parameter("change of ln σ per unit of the covariate", "1", needs="covariate"),
    "trend_p_value": parameter("p-value of the likelihood ratio against no change", "1", needs="covariate"),
}


def _fit_gev(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    return _fit(sample, settings, fit_gev(sample.maxima), np.full(len(sample.maxima), -np.inf))


def _fit_pot(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    moments = fit_pot(sample, draws, settings)
    thresholds = np.where(np.isfinite(moments["shape"]), moments["threshold"], np.nan)[:, 0]
    start = Gev(*(moments[name][:, 0] for name in GEV_PARAMETERS))
    return {**moments, **_fit(sample, settings, start, thresholds)}


def _fit(sample: Sample, settings: Settings, start: Gev, thresholds: Floats) -> Parameters:
    """Fit every series. Depths and covariate are standardised, so that one damping suits all parameters."""
    covariate = np.zeros(sample.maxima.shape[1]) if sample.covariate is None else sample.covariate
    spread = np.nanstd(covariate) or 1.0
    centre = np.nanmean(covariate)
    references = np.broadcast_to(sample.reference, thresholds.shape)
    slopes = [] if sample.covariate is None else [_SLOPES[name] for name in settings.varying]
    periods = settings.return_periods if settings.interval else ()
    found, limits = _fit_each(
        (sample.depths, sample.years, sample.bounds),
        sample.maxima,
        thresholds,
        np.column_stack([start.location, start.scale, start.shape]),
        (covariate - centre) / spread,
        (references - centre) / spread,
        np.array([LOCATION, LOG_SCALE, SHAPE, *slopes]),
        -np.log(-np.log(settings.probabilities(periods))),
        float(ndtri((1 + (settings.interval or 0)) / 2)),
    )
    location, log_scale, shape, location_slope, scale_slope, log_ratio = found.T[..., None]
    origin = start.location[:, None]
    unit = start.scale[:, None]
    with np.errstate(over="ignore"):
        scale = unit * np.exp(log_scale)
    return {
        "location": origin + unit * location,
        "scale": scale,
        "shape": shape,
        "location_slope": location_slope * unit / spread,
        "scale_slope": scale_slope / spread,
        "trend_p_value": chdtrc(max(len(slopes), 1), np.maximum(2 * log_ratio, 0)),
        "lower": origin + unit * limits[0],
        "upper": origin + unit * limits[1],
    }


@kernel
def _fit_each(
    events: tuple[Floats, NDArray[np.uint16], NDArray[np.int64]],
    maxima: Floats,
    thresholds: Floats,
    starts: Floats,
    covariate: Floats,
    references: Floats,
    free: NDArray[np.int64],
    variates: Floats,
    normal_quantile: float,
) -> tuple[Floats, Floats]:
    """Fit each series: its annual maxima if its threshold is -inf, and otherwise its peaks.

    Returns:
        The five parameters and the log likelihood ratio against no trend, as (series, 6). Then the lower and
        upper confidence limits, as (2, series, variate).
    """
    depths, years, bounds = events
    found = np.full((len(maxima), 6), np.nan)
    limits = np.full((2, len(maxima), variates.size), np.nan)
    for series in range(len(maxima)):
        own = slice(bounds[series], bounds[series + 1])
        terms = _terms(depths[own], years[own], maxima[series], thresholds[series], covariate)
        location, scale, shape = starts[series]
        terms[:, DEPTH] = (terms[:, DEPTH] - location) / scale
        theta, stationary = _stationary_fit(terms, shape, free[:3])
        best = maximise(terms, theta, free, np.nan, 0.0)
        if np.isnan(best):
            continue
        # Move the origin of the covariate to the value for which levels are wanted.
        terms[:, COVARIATE] -= references[series]
        theta[LOCATION] += theta[LOCATION_SLOPE] * references[series]
        theta[LOG_SCALE] += theta[SCALE_SLOPE] * references[series]
        found[series, :5] = theta
        found[series, 5] = best - stationary
        for index, variate in enumerate(variates):
            limits[0, series, index] = profile_limit(terms, theta, free, best, variate, -normal_quantile)
            limits[1, series, index] = profile_limit(terms, theta, free, best, variate, normal_quantile)
    return found, limits


@kernel
def _stationary_fit(terms: Floats, shape: float, free: NDArray[np.int64]) -> tuple[Floats, float]:
    """The parameters without a trend, and their log-likelihood.

    The search starts twice: from the fit by moments, and from a Gumbel, under which every depth is possible.
    """
    from_moments = np.zeros(5)
    from_moments[SHAPE] = shape
    from_gumbel = np.zeros(5)
    first = maximise(terms, from_moments, free, np.nan, 0.0)
    second = maximise(terms, from_gumbel, free, np.nan, 0.0)
    if np.isnan(first) or second > first + 1e-4:
        return from_gumbel, second
    return from_moments, first


@kernel
def _terms(
    depths: Floats, years: NDArray[np.uint16], maxima: Floats, threshold: float, covariate: Floats
) -> Floats:
    """The terms of one series' likelihood: those of its maxima if the threshold is -inf."""
    of_maxima = threshold == -np.inf
    terms = np.zeros((maxima.size + depths.size, 4))
    size = 0
    for year in range(maxima.size):
        if not np.isnan(maxima[year] + covariate[year]):
            terms[size, DEPTH] = maxima[year] if of_maxima else threshold
            terms[size, COVARIATE] = covariate[year]
            terms[size, THRESHOLD] = 1.0
            terms[size, PEAK] = 1.0 if of_maxima else 0.0
            size += 1
    if not of_maxima:
        for event in range(depths.size):
            if depths[event] > threshold and not np.isnan(covariate[years[event]]):
                terms[size, DEPTH] = depths[event]
                terms[size, COVARIATE] = covariate[years[event]]
                terms[size, PEAK] = 1.0
                size += 1
    return terms[:size]


GEV_ML: Estimator = Estimator(
    "GEV-ML", GEV_PARAMETERS | _TREND, _fit_gev, gev_quantile, needs_events=False, resampled=False
)
POT_ML: Estimator = Estimator("POT-ML", POT_PARAMETERS | _TREND, _fit_pot, gev_quantile, resampled=False)

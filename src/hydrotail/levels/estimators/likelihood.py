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
from hydrotail.levels.estimators.point_process import maximise
from hydrotail.levels.estimators.pot import POT_PARAMETERS, fit_pot
from hydrotail.levels.estimators.profile import profile_limit
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import Settings
from hydrotail.levels.variables import parameter
from hydrotail.stats.compile import kernel
from hydrotail.stats.gev import Gev, fit_gev

_SLOPES = {"location": 3, "scale": 4}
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
    """Depths and covariate are standardised, so that one damping suits all."""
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
        np.array([0, 1, 2, *slopes]),
        -np.log(-np.log(settings.probabilities(periods))),
        float(ndtri((1 + (settings.interval or 0)) / 2)),
    )
    location, log_scale, shape, location_slope, scale_slope, gain = found.T[..., None]
    origin, unit = start.location[:, None], start.scale[:, None]
    with np.errstate(over="ignore"):
        scale = unit * np.exp(log_scale)
    return {
        "location": origin + unit * location,
        "scale": scale,
        "shape": shape,
        "location_slope": location_slope * unit / spread,
        "scale_slope": scale_slope / spread,
        "trend_p_value": chdtrc(max(len(slopes), 1), np.maximum(2 * gain, 0)),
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
    root: float,
) -> tuple[Floats, Floats]:
    """The five parameters and the log-likelihood that the slopes gain, as (series, 6), and the limits.

    The limits are (side, series, variate). A threshold of -inf asks for the fit of the maxima.
    """
    depths, years, bounds = events
    found, limits = np.full((len(maxima), 6), np.nan), np.full((2, len(maxima), variates.size), np.nan)
    for series in range(len(maxima)):
        own = slice(bounds[series], bounds[series + 1])
        terms = _terms(depths[own], years[own], maxima[series], thresholds[series], covariate)
        terms[:, 0] = (terms[:, 0] - starts[series, 0]) / starts[series, 1]
        theta, steady = _steady_fit(terms, starts[series, 2], free[:3])
        best = maximise(terms, theta, free, np.nan, 0.0)
        if np.isnan(best):
            continue
        terms[:, 1] -= references[series]
        theta[0] += theta[3] * references[series]
        theta[1] += theta[4] * references[series]
        found[series, :5], found[series, 5] = theta, best - steady
        for index, variate in enumerate(variates):
            limits[0, series, index] = profile_limit(terms, theta, free, best, variate, -root)
            limits[1, series, index] = profile_limit(terms, theta, free, best, variate, root)
    return found, limits


@kernel
def _steady_fit(terms: Floats, shape: float, free: NDArray[np.int64]) -> tuple[Floats, float]:
    """The better of the maxima from the fit by moments and from a Gumbel, which rules out no depth."""
    from_moments, from_gumbel = np.zeros(5), np.zeros(5)
    from_moments[2] = shape
    first = maximise(terms, from_moments, free, np.nan, 0.0)
    second = maximise(terms, from_gumbel, free, np.nan, 0.0)
    return (from_gumbel, second) if np.isnan(first) or second > first + 1e-4 else (from_moments, first)


@kernel
def _terms(
    depths: Floats, years: NDArray[np.uint16], maxima: Floats, threshold: float, covariate: Floats
) -> Floats:
    """The terms of one series' likelihood: those of its maxima if the threshold is -inf."""
    of_maxima = threshold == -np.inf
    terms, size = np.zeros((maxima.size + depths.size, 4)), 0
    for year in range(maxima.size):
        if not np.isnan(maxima[year] + covariate[year]):
            terms[size, 0] = maxima[year] if of_maxima else threshold
            terms[size, 1], terms[size, 2], terms[size, 3] = covariate[year], 1.0, of_maxima
            size += 1
    for event in range(0 if of_maxima else depths.size):
        if depths[event] > threshold and not np.isnan(covariate[years[event]]):
            terms[size, 0], terms[size, 1], terms[size, 3] = depths[event], covariate[years[event]], 1.0
            size += 1
    return terms[:size]


GEV_ML = Estimator(
    "GEV-ML", GEV_PARAMETERS | _TREND, _fit_gev, gev_quantile, needs_events=False, resampled=False
)
POT_ML = Estimator("POT-ML", POT_PARAMETERS | _TREND, _fit_pot, gev_quantile, resampled=False)

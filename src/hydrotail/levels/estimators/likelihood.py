"""GEV and POT by maximum likelihood, with an optional covariate c in location and scale.

μ(c) = μ + μ' (c - c₀) and σ(c) = σ exp(σ' (c - c₀)). Parameters and levels are those at c₀.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from hydrotail.core.results import Floats
from hydrotail.frequency.resampling import Draws
from hydrotail.levels.estimators.base import GEV_PARAMETERS, Estimator, Parameters, gev_quantile
from hydrotail.levels.estimators.point_process import maximise
from hydrotail.levels.estimators.pot import POT_PARAMETERS, fit_pot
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
    return _fit(sample, draws, settings, fit_gev(sample.maxima), np.empty((0, 0)))


def _fit_pot(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    moments = fit_pot(sample, draws, settings)
    threshold = np.where(np.isfinite(moments["shape"]), moments["threshold"], np.nan)
    start = Gev(*(moments[name][:, 0] for name in GEV_PARAMETERS))
    return {**moments, **_fit(sample, draws, settings, start, threshold)}


def _fit(sample: Sample, draws: Draws, settings: Settings, start: Gev, thresholds: Floats) -> Parameters:
    """Climb from the fit by moments. Depths and covariate are standardised, so that one damping suits all."""
    covariate = np.zeros(sample.maxima.shape[1]) if sample.covariate is None else sample.covariate
    centre, spread = np.nanmean(covariate), np.nanstd(covariate) or 1.0
    slopes = [] if sample.covariate is None else [_SLOPES[name] for name in settings.varying]
    found = _fit_draws(
        (sample.depths, sample.years, sample.bounds),
        sample.maxima,
        thresholds,
        np.column_stack([start.location, start.scale, start.shape]),
        (covariate - centre) / spread,
        draws.counts,
        np.array([0, 1, 2, *slopes]),
    )
    location, log_scale, shape, location_slope, scale_slope, gain = np.moveaxis(found, -1, 0)
    unit = start.scale[:, None]
    location_slope, scale_slope = location_slope * unit / spread, scale_slope / spread
    with np.errstate(over="ignore"):
        scale = unit * np.exp(log_scale - scale_slope * centre)
    return {
        "location": start.location[:, None] + unit * location - location_slope * centre,
        "scale": scale,
        "shape": shape,
        "location_slope": location_slope,
        "scale_slope": scale_slope,
        "trend_p_value": chdtrc(max(len(slopes), 1), np.maximum(2 * gain[:, :1], 0)),
    }


@kernel
def _fit_draws(
    events: tuple[Floats, NDArray[np.uint16], NDArray[np.int64]],
    maxima: Floats,
    thresholds: Floats,
    starts: Floats,
    covariate: Floats,
    counts: Floats,
    free: NDArray[np.int64],
) -> Floats:
    """The five parameters and the log-likelihood gained by the slopes, as (series, draw, 6).

    Without ``thresholds`` the maxima are fitted. Each resample starts from the fit of the record.
    """
    depths, years, bounds = events
    found = np.full((maxima.shape[0], counts.shape[0], 6), np.nan)
    for series in range(maxima.shape[0]):
        own = slice(bounds[series], bounds[series + 1])
        room = np.empty((maxima.shape[1] + own.stop - own.start, 4))
        for draw in range(counts.shape[0]):
            threshold = thresholds[series, draw] if thresholds.size else -np.inf
            terms = _terms(depths[own], years[own], maxima[series], threshold, covariate, counts[draw], room)
            for term in range(terms.shape[0]):
                terms[term, 0] = (terms[term, 0] - starts[series, 0]) / starts[series, 1]
            theta = found[series, 0, :5].copy() if draw else np.array([0, 0, starts[series, 2], 0, 0])
            steady = np.nan if draw else maximise(terms, theta, free[:3])
            best = maximise(terms, theta, free)
            if not np.isnan(best):
                found[series, draw, :5] = theta
                found[series, draw, 5] = best - steady
    return found


@kernel
def _terms(
    depths: Floats,
    years: NDArray[np.uint16],
    maxima: Floats,
    threshold: float,
    covariate: Floats,
    counts: Floats,
    room: Floats,
) -> Floats:
    """The terms of one draw's likelihood: those of the maxima if the threshold is -inf."""
    size, blocks = 0, threshold == -np.inf
    for year in range(maxima.size):
        if counts[year] and not np.isnan(maxima[year] + covariate[year]):
            room[size, 0], room[size, 1] = maxima[year] if blocks else threshold, covariate[year]
            room[size, 2], room[size, 3] = counts[year], counts[year] * blocks
            size += 1
    for event in range(-1 if blocks else depths.size - 1, -1, -1):
        if not depths[event] > threshold:
            break
        if counts[years[event]] and not np.isnan(covariate[years[event]]):
            room[size, 0], room[size, 1] = depths[event], covariate[years[event]]
            room[size, 2], room[size, 3] = 0.0, counts[years[event]]
            size += 1
    return room[:size]


GEV_ML = Estimator("GEV-ML", GEV_PARAMETERS | _TREND, _fit_gev, gev_quantile, needs_events=False)
POT_ML = Estimator("POT-ML", POT_PARAMETERS | _TREND, _fit_pot, gev_quantile)

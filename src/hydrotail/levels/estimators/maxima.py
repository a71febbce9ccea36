"""GEV and Gumbel, fitted to annual maxima by L-moments (Gründemann et al. 2022, equation 1) or moments."""

import numpy as np

from hydrotail.frequency.resampling import Draws
from hydrotail.levels.estimators.base import GEV_PARAMETERS, Estimator, Parameters, gev_quantile
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import Settings
from hydrotail.stats.gev import fit_gev, fit_gumbel


def _fit_gev(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    return vars(fit_gev(sample.maxima.take(draws.picks, axis=1)))


def _fit_gumbel(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    fit = fit_gumbel(sample.maxima.take(draws.picks, axis=1))
    return {"location": fit.location, "scale": fit.scale}


def _fit_gumbel_by_moments(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    """From the mean and the sample standard deviation, as Environment Canada does for its IDF tables."""
    maxima = sample.maxima.take(draws.picks, axis=1)
    count = np.isfinite(maxima).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.nansum(maxima, axis=-1) / count
        deviation = np.sqrt(np.nansum((maxima - mean[..., None]) ** 2, axis=-1) / (count - 1))
    scale = np.where(deviation > 1e-9 * mean, deviation * np.sqrt(6) / np.pi, np.nan)
    return {"location": mean - np.euler_gamma * scale, "scale": scale}


_GUMBEL_PARAMETERS = {name: GEV_PARAMETERS[name] for name in ("location", "scale")}

GEV: Estimator = Estimator("GEV", GEV_PARAMETERS, _fit_gev, gev_quantile, needs_events=False)
GUMBEL: Estimator = Estimator("Gumbel", _GUMBEL_PARAMETERS, _fit_gumbel, gev_quantile, needs_events=False)
GUMBEL_MOMENTS: Estimator = Estimator(
    "Gumbel by moments", _GUMBEL_PARAMETERS, _fit_gumbel_by_moments, gev_quantile, needs_events=False
)

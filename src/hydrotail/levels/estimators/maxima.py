"""GEV and Gumbel, fitted to annual maxima by L-moments (Gründemann et al. 2022, equation 1)."""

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


_GUMBEL_PARAMETERS = {name: GEV_PARAMETERS[name] for name in ("location", "scale")}

GEV = Estimator("GEV", GEV_PARAMETERS, _fit_gev, gev_quantile, needs_events=False)
GUMBEL = Estimator("Gumbel", _GUMBEL_PARAMETERS, _fit_gumbel, gev_quantile, needs_events=False)

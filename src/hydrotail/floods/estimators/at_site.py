"""Fits by L-moments to a gauge's own measured peaks, with fiducial intervals."""

from collections.abc import Callable

import numpy as np
from scipy.special import gammaincinv

from hydrotail.core.results import Arrays, Floats
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.floods.record import Record
from hydrotail.floods.zero_flows import FEWEST_FLOWING_YEARS, among_flowing, as_flows, dry_share_draws
from hydrotail.frequency.distributions import Generalised, Variate, exponential_variate, fit_pareto
from hydrotail.frequency.fiducial import DRAWS, fiducial_draws
from hydrotail.frequency.predictive import credible_limits
from hydrotail.stats.gev import Gev


def fit_maxima(
    fit: Callable[[Floats], Gev | Generalised],
    variate: Variate,
    shaped: bool,
    record: Record,
    settings: FloodSettings,
) -> Arrays:
    """A distribution of the annual maxima of the years with flow."""
    peaks = record.flowing
    probabilities = 1 - 1 / np.array(settings.return_periods)
    wanted = among_flowing(probabilities, record.dry_years / record.measured_years)
    found = _levels(fit(peaks[:, None]), wanted)
    if settings.interval:
        drawn = among_flowing(probabilities, dry_share_draws(record.dry_years, record.measured_years, DRAWS))
        found |= _limits(fiducial_draws(peaks, variate, shaped=shaped), drawn, settings.interval)
    return found


def fit_pot(record: Record, settings: FloodSettings) -> Arrays:
    """A generalised Pareto distribution of the floods above a threshold, which come as a Poisson process.

    A level that is below the threshold is NaN.
    """
    threshold = np.fmin.reduce(record.peaks, axis=-1)
    peaks = np.where(record.peaks > threshold[:, None], record.peaks, np.nan)
    count = np.isfinite(peaks).sum(axis=-1)
    peaks[count < FEWEST_FLOWING_YEARS] = np.nan
    level_rates = -np.log1p(-1 / np.array(settings.return_periods))
    rate = np.maximum(count, 1) / record.measured_years
    wanted = 1 - level_rates / rate[:, None]
    found = _levels(fit_pareto(peaks[:, None], threshold[:, None]), np.where(wanted > 0, wanted, np.nan))
    found["return_level"][wanted <= 0] = np.nan
    if settings.interval:
        counts = gammaincinv(count[:, None] + 0.5, (np.arange(DRAWS) + 0.5) / DRAWS)
        drawn = np.maximum(1 - level_rates * (record.measured_years[:, None] / counts)[..., None], 1e-9)
        found |= _limits(
            fiducial_draws(peaks, exponential_variate, threshold=threshold), drawn, settings.interval
        )
    return found | {"pot_rate": count / record.measured_years}


def _levels(fitted: Gev | Generalised, probabilities: Floats) -> Arrays:
    """The return levels of parameters (site, 1), together with those parameters."""
    parameters = {name: getattr(fitted, name)[:, 0] for name in ("location", "scale", "shape")}
    return parameters | {"return_level": as_flows(fitted.quantile(probabilities), probabilities)}


def _limits(draws: Generalised, probabilities: Floats, coverage: float) -> Arrays:
    """The confidence limits from parameters (site, draw) and probabilities (site, draw, period)."""
    each = Generalised(
        draws.location[..., None], draws.scale[..., None], draws.shape[..., None], draws.variate
    )
    lower, upper = credible_limits(as_flows(each.quantile(probabilities), probabilities).mT, coverage)
    return {"lower": lower, "upper": upper}

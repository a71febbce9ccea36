"""The T-year minimum flow: a log-Pearson III by moments for the years with flow, above a mass at zero."""

import numpy as np

from hydrotail.core.results import Arrays, Floats
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.floods.bulletin17c.moments import Moments, sample_moments
from hydrotail.floods.bulletin17c.uncertainty import Sampling, confidence_limits
from hydrotail.floods.variables import Status
from hydrotail.floods.zero_flows import FEWEST_FLOWING_YEARS, among_flowing, as_flows, dry_share_quantiles


def fit_low_flows(minima: Floats, settings: FloodSettings) -> Arrays:
    """The low flows (series, period) of annual minima (series, year), with their limits and status."""
    years = np.isfinite(minima).sum(axis=-1)
    dry = (minima == 0).sum(axis=-1)
    enough = (years - dry >= FEWEST_FLOWING_YEARS)[:, None]
    moments = sample_moments(np.log10(np.where(enough & (minima > 0), minima, np.nan)))
    probabilities = 1 / np.array(settings.return_periods)
    wanted = among_flowing(probabilities, dry / np.maximum(years, 1))
    level = _flows(moments, wanted)
    found = {"low_flow": level}
    if settings.interval:
        sampling = Sampling(
            thresholds=np.full((years.size, 1), -np.inf),
            years=np.maximum(years - dry, 1.0)[:, None],
            regional_mse=np.full(years.size, np.inf),
        )
        logs = confidence_limits(moments, sampling, np.where(wanted > 0, wanted, 0.5), settings.interval)
        shares = dry_share_quantiles(dry, years, [(1 + settings.interval) / 2, (1 - settings.interval) / 2])
        for name, sign, log, share in zip(("lower", "upper"), (-1, 1), logs, shares.T, strict=True):
            # The errors of the fit and of the share of dry years are independent, so their squares add.
            of_fit = as_flows(10**log, wanted) - level
            of_share = _flows(moments, among_flowing(probabilities, share)) - level
            found[f"low_flow_{name}"] = np.maximum(level + sign * np.hypot(of_fit, of_share), 0)
    for values in found.values():
        values[years < settings.min_years] = np.nan
    known = np.isfinite(level)
    causes = {
        Status.NO_DATA: years == 0,
        Status.TOO_FEW_YEARS: years < settings.min_years,
        Status.NO_FIT: ~known.any(axis=-1),
        Status.PARTLY_FITTED: ~known.all(axis=-1),
    }
    return found | {"low_flow_status": np.select(list(causes.values()), list(causes), Status.FITTED)}


def _flows(moments: Moments, probabilities: Floats) -> Floats:
    return as_flows(10 ** moments.quantiles(probabilities), probabilities)

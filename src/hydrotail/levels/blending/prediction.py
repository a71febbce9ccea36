"""From the posterior of the features (..., duration) to levels and their intervals."""

import numpy as np
from scipy.special import ndtri

from hydrotail.core.results import Floats
from hydrotail.frequency.predictive import normal_points, predictive_quantiles
from hydrotail.levels.blending.posterior import Measurements, Posterior
from hydrotail.levels.blending.prior import RainPrior
from hydrotail.stats.gev import Gev, gev_from_lmoments, growth

_POINTS = 32
_SHAPES = (-0.5, 0.7)
_ANCHORS = np.array([0.4, 3.66, 6.92])  # Gumbel variates of about 2, 40 and 1,000 years, evenly spaced.
_PROBABILITIES = np.exp(-np.exp(-_ANCHORS))
_CHECKED_VARIATES = np.linspace(_ANCHORS[0], _ANCHORS[-1], 17)
_LEAST_EXPONENT = 0.02  # Depth grows at least as this power of duration.
_STEP = 1e-4


def predictive_gev(posterior: Posterior, hours: Floats) -> Gev:
    """The distribution of a future year's maximum, averaged over the posterior of the features.

    A plug-in quantile is exceeded more often than its nominal probability, and a predictive quantile is not.
    """
    known = np.isfinite(posterior.mean[..., :1, None])
    root = np.linalg.cholesky(np.where(known, posterior.covariance, np.eye(3)))
    offsets = (root[..., None, :, :] * normal_points(_POINTS, 3)[:, None]).sum(axis=-1)
    return rising_mixture(_gev(posterior.mean[..., None, :] + offsets), hours)


def rising_mixture(draws: Gev, hours: Floats) -> Gev:
    """The GEV (..., duration) through three quantiles of a mixture (..., duration, draw).

    Its levels of 2 to 1,000 years rise with duration.
    """
    anchors = predictive_quantiles(draws, _PROBABILITIES)
    least = hours[:, None] ** _LEAST_EXPONENT
    rising = least * np.fmax.accumulate(anchors / least, axis=-2)
    anchors = np.where(np.isnan(anchors), np.nan, rising)
    low, middle, high = np.moveaxis(anchors, -1, 0)
    shape = np.log((high - middle) / (middle - low)) / (_ANCHORS[1] - _ANCHORS[0])
    scale = (middle - low) / (growth(shape, _ANCHORS[1]) - growth(shape, _ANCHORS[0]))
    location = low - scale * growth(shape, _ANCHORS[0])
    levels = location[..., None] + scale[..., None] * growth(shape[..., None], _CHECKED_VARIATES)
    lift = _lift(levels, least)
    return Gev(lift * location, lift * scale, shape)


def _lift(levels: Floats, least: Floats) -> Floats:
    """The factors (..., duration) that make levels (..., duration, variate) grow at least as ``least`` does.

    They are 1 unless two curves that are in order at the anchors cross between them.
    """
    lift = np.ones(levels.shape[:-1])
    floor = np.zeros_like(levels[..., 0, :])
    for duration, curve in enumerate(np.moveaxis(levels / least, -2, 0)):
        shortfall = np.divide(floor, curve, out=np.ones_like(curve), where=curve > 0)
        lift[..., duration] = np.maximum(shortfall.max(axis=-1), 1)
        floor = np.fmax(floor, lift[..., duration, None] * curve)
    return lift


def level_limits(
    fit: Measurements, prior: RainPrior, probabilities: Floats, coverage: float
) -> tuple[Floats, Floats]:
    """The credible interval (site, duration, probability) of the true level.

    Each limit is the level at a design point: the most probable features that lie a given number of standard
    deviations along the level's gradient (Hasofer and Lind 1974). That needs no random draws.

    Heavier tails have larger sampling errors, so a record without large storms looks more precise than it is.
    As in a score interval, each limit therefore uses the sampling errors of the features at that limit.
    """
    posterior = fit.posterior(prior)

    def end(deviations: float) -> Floats:
        outer = _features_at(posterior, _PROBABILITIES[1:2], deviations)[..., 0, :]
        there = Posterior(posterior.mean, fit.posterior_with_errors_at(outer, prior).covariance)
        return _gev(_features_at(there, probabilities, deviations)).quantile(probabilities)

    deviations = ndtri((1 + coverage) / 2)
    return end(-deviations), end(deviations)


def _features_at(posterior: Posterior, probabilities: Floats, deviations: float) -> Floats:
    """The most probable features (..., probability, 3) with a level ``deviations`` above the central one."""
    centre = posterior.mean[..., None, :]
    level = _gev(centre).quantile(probabilities)
    changes = [_gev(centre + step).quantile(probabilities) - level for step in _STEP * np.eye(3)]
    gradient = np.stack(changes, -1)
    direction = (posterior.covariance[..., None, :, :] * gradient[..., None, :]).sum(axis=-1)
    level_deviation = np.sqrt((direction * gradient).sum(-1, keepdims=True))
    return np.asarray(centre + deviations * direction / level_deviation)


def _gev(features: Floats) -> Gev:
    log_mean, log_l_cv, shape = np.moveaxis(features, -1, 0)
    return gev_from_lmoments(np.exp(log_mean), np.exp(log_mean + log_l_cv), np.clip(shape, *_SHAPES))

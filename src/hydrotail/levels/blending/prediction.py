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
_LADDER = np.linspace(_ANCHORS[0], _ANCHORS[-1], 17)
_LEAST_EXPONENT = 0.02  # Depth grows at least as this power of duration.
_STEP = 1e-4


def predictive_gev(posterior: Posterior, hours: Floats) -> Gev:
    """The distribution of a future year's maximum, with the doubt about the features averaged in.

    A fitted quantile is exceeded more often than it says; a predictive one is not.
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
    anchors = np.where(np.isnan(anchors), np.nan, least * np.fmax.accumulate(anchors / least, axis=-2))
    low, middle, high = np.moveaxis(anchors, -1, 0)
    shape = np.log((high - middle) / (middle - low)) / (_ANCHORS[1] - _ANCHORS[0])
    scale = (middle - low) / (growth(shape, _ANCHORS[1]) - growth(shape, _ANCHORS[0]))
    location = low - scale * growth(shape, _ANCHORS[0])
    lift = _lift(location[..., None] + scale[..., None] * growth(shape[..., None], _LADDER), least)
    return Gev(lift * location, lift * scale, shape)


def _lift(levels: Floats, least: Floats) -> Floats:
    """The factors (..., duration) that make levels (..., duration, variate) grow at least as ``least`` does.

    They are 1 unless two curves that are in order at the anchors cross between them.
    """
    lift, floor = np.ones(levels.shape[:-1]), np.zeros_like(levels[..., 0, :])
    for duration, curve in enumerate(np.moveaxis(levels / least, -2, 0)):
        shortfall = np.divide(floor, curve, out=np.ones_like(curve), where=curve > 0)
        lift[..., duration] = np.maximum(shortfall.max(axis=-1), 1)
        floor = np.fmax(floor, lift[..., duration, None] * curve)
    return lift


def level_limits(
    fit: Measurements, prior: RainPrior, probabilities: Floats, coverage: float
) -> tuple[Floats, Floats]:
    """The credible interval (site, duration, probability) of the true level.

    Each end is the level at the likeliest features that lie so many standard deviations along its gradient
    (Hasofer and Lind 1974). That needs no draws, and so is as smooth as the posterior.

    Heavier rain is measured less well, so a record that missed its large storms looks more precise than it
    is. As in a score interval, each end therefore takes the sampling errors of the features at that end.
    """
    posterior = fit.posterior(prior)

    def end(deviations: float) -> Floats:
        outer = _features_at(posterior, _PROBABILITIES[1:2], deviations)[..., 0, :]
        there = Posterior(posterior.mean, fit.posterior_with_errors_at(outer, prior).covariance)
        return _gev(_features_at(there, probabilities, deviations)).quantile(probabilities)

    deviations = ndtri((1 + coverage) / 2)
    return end(-deviations), end(deviations)


def _features_at(posterior: Posterior, probabilities: Floats, deviations: float) -> Floats:
    """The likeliest features (..., probability, 3) whose level is so many standard deviations higher."""
    centre = posterior.mean[..., None, :]
    level = _gev(centre).quantile(probabilities)
    gradient = np.stack(
        [_gev(centre + step).quantile(probabilities) - level for step in _STEP * np.eye(3)], -1
    )
    direction = (posterior.covariance[..., None, :, :] * gradient[..., None, :]).sum(axis=-1)
    return np.asarray(
        centre + deviations * direction / np.sqrt((direction * gradient).sum(-1, keepdims=True))
    )


def _gev(features: Floats) -> Gev:
    mean, spread, shape = np.moveaxis(features, -1, 0)
    return gev_from_lmoments(np.exp(mean), np.exp(mean + spread), np.clip(shape, *_SHAPES))

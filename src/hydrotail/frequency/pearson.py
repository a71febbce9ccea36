"""The Pearson type III distribution with mean 0 and variance 1, for any skew. Arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincinv, gammaln, ndtr, ndtri

from hydrotail.core.results import Floats

# Below this skew the gamma functions lose digits, and the Wilson-Hilferty transform is good to 1e-5.
_SMALL_SKEW = 0.01
_FAR = 60.0


def frequency_factor(probability: ArrayLike, skew: ArrayLike) -> Floats:
    """The value K that is not exceeded with the given probability."""
    probability, skew = np.asarray(probability), _off_zero(skew)
    small, shape = _gamma_shape(skew)
    gamma = gammaincinv(shape, np.where(skew > 0, probability, 1 - probability))
    root = skew * ndtri(probability) / 6 - skew**2 / 36
    with np.errstate(invalid="ignore"):
        return 2 / skew * np.where(small, root * (3 + root * (3 + root)), gamma / shape - 1)


def cdf(value: ArrayLike, skew: ArrayLike) -> Floats:
    """The probability of not exceeding ``value``."""
    skew = _off_zero(skew)
    small, shape = _gamma_shape(skew)
    step = np.maximum(skew * np.asarray(value) / 2, -1)
    gamma = gammainc(shape, shape * (1 + step))
    with np.errstate(divide="ignore"):
        normal = 6 / skew * np.expm1(np.log1p(step) / 3) + skew / 6
    return np.where(small, ndtr(normal), np.where(skew > 0, gamma, 1 - gamma))


def partial_moments(value: ArrayLike, skew: ArrayLike, order: int) -> Floats:
    """The integrals of zᵏ f(z) up to ``value``, for k from 0 to ``order`` on a new last axis.

    The density obeys ((1 + γ z / 2) f)' = -z f, so that integration by parts gives each from the two before.
    """
    value, skew = np.clip(value, -_FAR, _FAR), _off_zero(skew)
    edge = _weighted_density(value, skew)
    moments = [cdf(value, skew), -edge]
    for power in range(1, order):
        moments.append(power * (moments[-2] + skew / 2 * moments[-1]) - value**power * edge)
    return np.stack(moments, axis=-1)


def moments_between(lower: ArrayLike, upper: ArrayLike, skew: ArrayLike) -> Floats:
    """E[Z], E[Z²] and E[Z³] of a value between two ends, on a new last axis.

    An interval that the distribution does not reach counts as its nearer end.
    """
    lower, upper = np.clip(lower, -_FAR, _FAR), np.clip(upper, -_FAR, _FAR)
    within = partial_moments(upper, skew, 3) - partial_moments(lower, skew, 3)
    reached = within[..., :1] > 1e-11
    nearest = np.clip(0, lower, upper)[..., None] ** np.arange(1, 4)
    return np.where(reached, within[..., 1:] / np.where(reached, within[..., :1], 1), nearest)


def _weighted_density(value: Floats, skew: Floats) -> Floats:
    """(1 + γ z / 2) f(z), in a form that tends to the normal density."""
    shape, step = 4 / skew**2, np.maximum(skew * value / 2, -1)
    moderate = np.minimum(shape, 1e3)
    log_stirling = (moderate - 0.5) * np.log(moderate) - moderate + np.log(2 * np.pi) / 2
    remainder = np.where(shape > 1e3, 1 / (12 * shape), gammaln(moderate) - log_stirling)
    with np.errstate(divide="ignore"):
        return np.exp(shape * (np.log1p(step) - step) - remainder) / np.sqrt(2 * np.pi)


def _gamma_shape(skew: Floats) -> tuple[np.ndarray, Floats]:
    """Where the skew is small, and elsewhere the shape of the gamma distribution."""
    small = np.abs(skew) < _SMALL_SKEW
    return small, np.where(small, 1.0, 4 / skew**2)


def _off_zero(skew: ArrayLike) -> Floats:
    return np.where(np.abs(skew) < 1e-7, 1e-7, skew)

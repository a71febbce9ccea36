"""The generalised extreme value (GEV) distribution and its fit by L-moments.

A shape ξ > 0 is a heavy tail. SciPy's ``genextreme`` and Hosking's k have the opposite sign.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln

from hydrotail.stats.lmoments import sample_lmoments

_LOG_2 = np.log(2.0)
_LOG_3_HALVES = np.log(1.5)
# τ₃ is ±1 when all values but one are equal, and no GEV has that. The margin covers rounding.
_LARGEST_SKEWNESS = 1 - 1e-9


@dataclass(frozen=True)
class Gev:
    """G(z) = exp(-[1 + ξ (z - μ) / σ] ^ (-1/ξ)). Parameters broadcast against arguments."""

    location: NDArray[np.float64]
    scale: NDArray[np.float64]
    shape: NDArray[np.float64]

    def cdf(self, value: ArrayLike) -> NDArray[np.float64]:
        """The probability of not exceeding ``value``: 0 or 1 outside the support."""
        shape = _off_zero(self.shape)
        standard = (np.asarray(value, dtype=np.float64) - self.location) / self.scale
        with np.errstate(divide="ignore", over="ignore"):
            variate = np.log1p(np.maximum(shape * standard, -1.0)) / shape
            return np.asarray(np.exp(-np.exp(-variate)))

    def quantile(self, probability: ArrayLike) -> NDArray[np.float64]:
        """The value that is not exceeded with the given probability."""
        with np.errstate(divide="ignore"):
            variate = -np.log(-np.log(np.asarray(probability, dtype=np.float64)))
        return np.asarray(self.location + self.scale * growth(self.shape, variate))


def growth(shape: ArrayLike, variate: ArrayLike) -> NDArray[np.float64]:
    """(exp(ξ y) - 1) / ξ, continuous through ξ = 0: the standard GEV at Gumbel variate y."""
    shape = _off_zero(shape)
    with np.errstate(over="ignore"):
        return np.asarray(np.expm1(shape * np.asarray(variate)) / shape)


def fit_gev(maxima: ArrayLike) -> Gev:
    """Fit by L-moments along the last axis, leaving out NaN.

    Parameters are NaN where no GEV fits: fewer than three values, or all but one equal.
    """
    moments = sample_lmoments(maxima)
    return gev_from_lmoments(moments.mean, moments.scale, shape_from_skewness(moments.skewness))


def fit_gumbel(maxima: ArrayLike) -> Gev:
    """Fit the GEV of shape 0 by L-moments along the last axis; NaN where values are equal."""
    moments = sample_lmoments(maxima)
    return gev_from_lmoments(moments.mean, moments.scale, np.zeros_like(moments.mean))


def gev_from_lmoments(mean: ArrayLike, l_scale: ArrayLike, shape: ArrayLike) -> Gev:
    """The GEV with a given shape and the L-moments λ₁ and λ₂ (Hosking 1990, table 2)."""
    shape = np.where(np.asarray(l_scale) > 0, shape, np.nan)
    log_gamma = gammaln(1 - shape)
    scale = np.asarray(l_scale) / (growth(shape, _LOG_2) * np.exp(log_gamma))
    # (Γ(1 - ξ) - 1) / ξ loses its digits near 0, where two terms of its series have them all.
    mean_offset = np.where(
        np.abs(shape) < 1e-6,
        np.euler_gamma + (np.euler_gamma**2 / 2 + np.pi**2 / 12) * shape,
        np.expm1(log_gamma) / _off_zero(shape),
    )
    return Gev(np.asarray(mean) - scale * mean_offset, scale, shape)


def gev_from_pareto(threshold: ArrayLike, scale: ArrayLike, shape: ArrayLike, rate: ArrayLike) -> Gev:
    """The GEV of the annual maximum, where Pareto excesses over a threshold come at a Poisson rate a year."""
    scale, shape = np.asarray(scale), np.asarray(shape)
    return Gev(threshold + scale * growth(shape, np.log(rate)), scale * np.power(rate, shape), shape)


def shape_from_skewness(skewness: ArrayLike) -> NDArray[np.float64]:
    """Solve τ₃ = 2 (1 - 3^ξ) / (1 - 2^ξ) - 3 for ξ, to rounding error."""
    skewness = np.asarray(skewness, dtype=np.float64)
    target = np.log((1 + np.where(np.abs(skewness) < _LARGEST_SKEWNESS, skewness, np.nan)) / 2)
    # ln((1 + τ₃) / 2) is almost linear in ξ, so Newton's method needs few steps from anywhere.
    shape = (target - np.log(_LOG_3_HALVES / _LOG_2)) / ((_LOG_3_HALVES + _LOG_2) / 2)
    for _ in range(4):
        start = np.where(np.abs(shape) < 1e-8, 1e-8, shape)
        above = np.expm1(start * _LOG_3_HALVES)
        below = -np.expm1(-start * _LOG_2)
        derivative = _LOG_3_HALVES * (1 + above) / above - _LOG_2 * (1 - below) / below
        shape = start - (np.log(above / below) - target) / derivative
    return np.asarray(shape)


def _off_zero(shape: ArrayLike) -> NDArray[np.float64]:
    """Replace a shape of 0 by one so small that the general formulas give Gumbel's limit."""
    return np.where(np.asarray(shape) == 0, 1e-100, shape)

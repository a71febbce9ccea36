"""The four-parameter kappa distribution (Hosking 1994), fitted by L-moments to many samples at once.

Its quantile is location + scale / k × (1 − ((1 − F^h) / h)^k). A negative k is a heavy upper tail; h is −1
for the generalised logistic, 0 for the GEV and 1 for the generalised Pareto distribution.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import boxcox, gamma, poch

from hydrotail.core.results import Floats
from hydrotail.stats.lmoments import LMoments

_NEWTON_STEPS = 30
_STEP = 1e-4
_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Kappa:
    """Parameters, NaN where the L-moments admit no kappa."""

    location: Floats
    scale: Floats
    k: Floats
    h: Floats

    def quantile(self, probability: ArrayLike) -> Floats:
        """The value that is not exceeded with this probability, which broadcasts against the parameters."""
        return self.location - self.scale * boxcox(-boxcox(probability, self.h), self.k)


def fit_kappa(moments: LMoments) -> Kappa:
    """Solve for k and h by Newton's method. No kappa has a kurtosis above the generalised logistic's."""
    wanted = np.stack([moments.skewness, moments.kurtosis])
    k, h = (1 - 3 * wanted[0]) / (1 + wanted[0]), np.ones_like(wanted[0])  # The generalised Pareto.
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            ratios = _ratios(k, h)
            by_k = (_ratios(k + _STEP, h) - ratios) / _STEP
            by_h = (_ratios(k, h + _STEP) - ratios) / _STEP
            residual = wanted - ratios
            determinant = by_k[0] * by_h[1] - by_k[1] * by_h[0]
            step_k = (residual[0] * by_h[1] - residual[1] * by_h[0]) / determinant
            step_h = (by_k[0] * residual[1] - by_k[1] * residual[0]) / determinant
            damping = np.minimum(1, 0.5 / np.hypot(step_k, step_h))
            k = np.maximum(k + damping * step_k, (k - 1) / 2)
            h = np.maximum(h + damping * step_h, -1)
        solved = np.abs(wanted - _ratios(k, h)).max(axis=0) < _TOLERANCE
        k, h = _off_zero(np.where(solved, k, np.nan)), np.where(solved, h, np.nan)
        g1, g2, _, _ = _terms(k, h)
        scale = moments.scale * k / (g1 - g2)
        return Kappa(moments.mean - scale * (1 - g1) / k, scale, k, h)


def _ratios(k: Floats, h: Floats) -> Floats:
    g1, g2, g3, g4 = _terms(_off_zero(k), h)
    return np.stack([-g1 + 3 * g2 - 2 * g3, g1 - 6 * g2 + 10 * g3 - 5 * g4]) / (g1 - g2)


def _terms(k: Floats, h: Floats) -> list[Floats]:
    """Hosking's g₁ to g₄."""
    h, terms = _off_zero(h), []
    for order in range(1, 5):
        start = order / np.abs(h) - np.where(h > 0, 0, k)
        terms.append(order * gamma(1 + k) / poch(start, 1 + k) / np.abs(h) ** (1 + k))
    return terms


def _off_zero(shape: Floats) -> Floats:
    """The formulas are 0/0 at zero, and lose their digits beside it."""
    return np.where(np.abs(shape) < 1e-5, 1e-5, shape)

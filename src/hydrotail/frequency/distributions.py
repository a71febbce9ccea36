"""The generalised logistic and Pareto distributions, and their fits by L-moments (Hosking 1990, table 2).

Like the GEV, each has the quantile μ + σ (exp(ξ y) - 1) / ξ at a reduced variate y of its own. A shape
ξ > 0 is a heavy tail; Hosking's k has the opposite sign.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from hydrotail.core.results import Floats
from hydrotail.stats.gev import growth
from hydrotail.stats.lmoments import sample_lmoments

Variate = Callable[[ArrayLike], Floats]
"""The reduced variate at a probability of not being exceeded."""


def gumbel_variate(probability: ArrayLike) -> Floats:
    """The GEV's reduced variate."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return -np.log(-np.log(probability))


def logistic_variate(probability: ArrayLike) -> Floats:
    """The generalised logistic distribution's reduced variate."""
    return logit(probability)


def exponential_variate(probability: ArrayLike) -> Floats:
    """The generalised Pareto distribution's reduced variate."""
    with np.errstate(divide="ignore"):
        return -np.log1p(np.negative(probability))


@dataclass(frozen=True)
class Generalised:
    """A distribution of the family that ``variate`` defines. Parameters broadcast against arguments."""

    location: Floats
    scale: Floats
    shape: Floats
    variate: Variate

    def quantile(self, probability: ArrayLike) -> Floats:
        """The value that is not exceeded with the given probability."""
        return self.location + self.scale * growth(self.shape, self.variate(probability))


def fit_glo(maxima: ArrayLike) -> Generalised:
    """Fit the generalised logistic distribution along the last axis, leaving out NaN."""
    moments = sample_lmoments(maxima)
    shape = np.where(np.abs(moments.skewness) < 1 - 1e-9, moments.skewness, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        offset = np.where(np.abs(shape) < 1e-5, np.pi**2 / 6 * shape, (1 - np.sinc(shape)) / shape)
    return Generalised(
        moments.mean - moments.scale * offset, moments.scale * np.sinc(shape), shape, logistic_variate
    )


def fit_pareto(peaks: ArrayLike, threshold: Floats) -> Generalised:
    """Fit the generalised Pareto distribution that starts at ``threshold``, along the last axis."""
    moments = sample_lmoments(peaks)
    excess = moments.mean - threshold
    shape = 2 - excess / np.where(moments.scale > 0, moments.scale, np.nan)
    return Generalised(threshold, excess * (1 - shape), shape, exponential_variate)

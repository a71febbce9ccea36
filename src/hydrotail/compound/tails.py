"""Margins whose upper tails allow for the uncertainty of their shape.

A distribution that is fitted to a few dozen events is exceeded too often, since its shape is uncertain.
So the larger half of the events get a generalised Pareto tail with a prior on its shape, and the fitted
family is made to pass through the quantiles of that tail's posterior predictive distribution.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from hydrotail.compound.distributions import FAMILIES, Distribution, fit_distribution
from hydrotail.core.results import Floats
from hydrotail.frequency.neighbours import NEAREST_GAUGES, nearest
from hydrotail.frequency.pooling import Normal, Prior, regional_prior
from hydrotail.stats.gev import growth
from hydrotail.stats.lmoments import sample_lmoments

SHAPES = Prior(mean=0.15, between_regions=0.11, within_region=0.1)
"""How the shapes of tails vary. Like the other constants here, it was set on the US catchments."""

_LONE_SHAPE = Normal(np.asarray(SHAPES.mean), np.asarray(SHAPES.between_regions**2 + SHAPES.within_region**2))
_DECAY_KM = 400.0
_CORRELATION = 0.2  # Between the errors of neighbours, which share their weather.
_MOST_IN_TAIL = 200
_LEAST_EXPONENT = 0.8
_ANCHORS = np.array([0.15, 0.008])  # Probabilities of exceedance: about 5 and 100 years, for floods.
_GRID_SHAPES = np.linspace(-0.725, 0.975, 35)[:, None]
_GRID_SCALES = np.exp(np.linspace(-2, 1, 37))
_EXCESSES = np.geomspace(0.02, 300, 100)
_STEEPEST = 5.0
_UNIT_VARIANCE = 1.4
_CRITICAL_INCREASE = 0.46  # The 5% point of the Cramér–von Mises statistic.


@dataclass(frozen=True)
class Tail:
    """The largest of some values, raised to ``power``, as ``excesses`` over a ``threshold``.

    Drought deficits are so skewed that they look far heavier in the tail than they turn out to be. The power
    is 1, unless a lower one is needed to bring a Weibull distribution's exponent up to 0.8.
    """

    ordered: Floats
    power: float
    threshold: float
    excesses: Floats

    @classmethod
    def of(cls, fit: Distribution) -> "Tail | None":
        """The tail of a distribution's sample, if it has three different values."""
        ordered, power = fit._continuous, 1.0
        count = min(ordered.size // 2, _MOST_IN_TAIL)
        if np.unique(ordered[-count:]).size < 3:
            return None
        if ordered[0] >= 0:
            moments = sample_lmoments(ordered)
            exponent = -1 / np.log2(1 - moments.scale / moments.mean)
            power = min(float(exponent) / _LEAST_EXPONENT, 1)
        largest = ordered[-count - 1 :] ** power
        threshold = float(largest[:2].mean())
        return cls(ordered, power, threshold, largest[1:] - threshold)

    @property
    def shape(self) -> tuple[float, float]:
        """The shape by L-moments, and its sampling variance near 0.15."""
        moments = sample_lmoments(self.excesses)
        return float(2 - moments.mean / moments.scale), _UNIT_VARIANCE / self.excesses.size

    def predictive_quantiles(self, exceedances: Floats, shape: Normal) -> Floats:
        """The values that the next event exceeds with these probabilities, under a normal prior of shape."""
        unit = self.excesses.mean()
        log_prior = -((_GRID_SHAPES - shape.mean) ** 2) / (2 * shape.variance)
        log_posterior = _log_likelihood(self.excesses / unit) + log_prior
        weights = np.exp(log_posterior - log_posterior.max())
        rows, columns = np.nonzero(weights > 1e-6)
        shapes, scales, weights = _GRID_SHAPES[rows], _GRID_SCALES[columns, None], weights[rows, columns]
        survivals = np.maximum(1 + shapes * _EXCESSES / scales, 1e-100) ** (-1 / shapes)
        survival = weights @ survivals / weights.sum()
        share = (self.excesses.size + 0.5) / (self.ordered.size + 1)
        logs = np.interp(np.log(share / exceedances), -np.log(survival + 1e-300), np.log(_EXCESSES))
        in_tail = (self.threshold + unit * np.exp(logs)) ** (1 / self.power)
        return np.where(exceedances < share, in_tail, np.quantile(self.ordered, 1 - exceedances))


def pooled_shapes(fits: Sequence[Distribution], points: Floats) -> Normal:
    """The prior of each station's tail shape, from its neighbours. Points are unit vectors (station, 3)."""
    tails = [Tail.of(fit) for fit in fits]
    shapes = [tail.shape if tail else (np.nan, np.nan) for tail in tails]
    estimates, variances = np.reshape(shapes, (-1, 2)).T
    rows, km = nearest(points, NEAREST_GAUGES)
    return regional_prior(estimates[rows], variances[rows], np.exp(-km / _DECAY_KM), SHAPES, _CORRELATION)


def with_predictive_tail(fit: Distribution, shape: Normal = _LONE_SHAPE) -> Distribution:
    """The same family, refitted through two predictive quantiles; or unchanged, if that is impossible."""
    tail = Tail.of(fit)
    if tail is None:
        return fit
    adjusted = _through(fit, tail.predictive_quantiles(_ANCHORS, shape))
    if adjusted is None or not adjusted.cdf(fit._continuous[-1]) < 1:
        return fit
    return adjusted


def lone_margin(values: ArrayLike) -> Distribution:
    """The margin of any variable. It has a predictive tail, unless its values clearly contradict that."""
    fit = fit_distribution(values)
    adjusted = with_predictive_tail(fit)
    return adjusted if adjusted._statistics[1] < fit._statistics[1] + _CRITICAL_INCREASE else fit


def _log_likelihood(excesses: Floats) -> Floats:
    """The log-likelihood of a generalised Pareto distribution, on the grid (shape, scale)."""
    bases = 1 + (_GRID_SHAPES / _GRID_SCALES)[..., None] * excesses
    logs = np.log(np.maximum(bases, 1e-300)).sum(axis=-1)
    return np.where(
        bases[..., -1] > 0, -excesses.size * np.log(_GRID_SCALES) - (1 + 1 / _GRID_SHAPES) * logs, -np.inf
    )


def _through(fit: Distribution, values: Floats) -> Distribution | None:
    """The distribution that has these values at `_ANCHORS`, and keeps the lower end of ``fit``."""
    variate = FAMILIES[fit.family].variate
    near, far = variate(1 - _ANCHORS)
    if fit.family == "weibull":
        bound = fit.location - fit.scale / fit.shape
        shape = np.log((values[1] - bound) / (values[0] - bound)) / (far - near)
        spread = (values[0] - bound) * np.exp(-shape * near)
        return replace(fit, location=float(bound + spread), scale=float(shape * spread), shape=float(shape))
    ordered = fit._continuous
    if fit.family == "gpd":
        first, least = np.array(0.0), fit.location
    else:
        first, least = variate(np.array(1 / (ordered.size + 1))), ordered[0]

    def residual(shape: float) -> float:
        rises = growth(shape, np.array([near, far]) - first)
        return float(rises[1] * (values[0] - least) / rises[0] - (values[1] - least))

    if not residual(-_STEEPEST) < 0 < residual(_STEEPEST):
        return None
    shape = brentq(residual, -_STEEPEST, _STEEPEST)
    scale = (values[0] - least) / (growth(shape, near) - growth(shape, first))
    return replace(fit, location=float(least - scale * growth(shape, first)), scale=float(scale), shape=shape)

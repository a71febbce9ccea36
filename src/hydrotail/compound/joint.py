"""The probabilities that return periods need, for a copula of two variables and a vine of three.

Points are (point, variable), as probabilities of not being exceeded.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyvinecopulib as pv
from scipy.special import expit, roots_legendre
from scipy.stats import qmc

from hydrotail.core.results import Floats

_HALVINGS = 16
_STRETCH = 2.5  # Puts the outermost nodes 6e-9 from the ends.


def solve(excess: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The roots of many increasing functions, by bisection and a final linear interpolation."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = excess(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    under, over = excess(low), excess(high)
    return low + (high - low) * np.clip(-under / np.maximum(over - under, 1e-300), 0, 1)


@cache
def _nodes(count: int = 48) -> tuple[Floats, Floats]:
    """A quadrature rule on (0, 1) with more nodes near both ends, where copulas change fastest."""
    roots, weights = roots_legendre(count)
    stretched = np.pi * np.sinh(_STRETCH * roots)
    nodes = expit(stretched)
    weights = weights * np.cosh(_STRETCH * roots) * nodes * (1 - nodes)
    return nodes, weights / weights.sum()


def _call(function: Callable[[Floats], Floats], first: Floats, second: Floats) -> Floats:
    pairs = np.empty((2, *np.broadcast(first, second).shape))
    pairs[0], pairs[1] = first, second
    return function(pairs.reshape(2, -1).T).reshape(pairs.shape[1:])


@dataclass(frozen=True)
class Bivariate:
    """A copula of two variables."""

    model: pv.Bicop

    def cdf(self, points: Floats) -> Floats:
        return np.asarray(self.model.cdf(points))

    def pdf(self, points: Floats) -> Floats:
        return np.asarray(self.model.pdf(points))

    def survival(self, points: Floats) -> Floats:
        """The probability that every variable is exceeded."""
        return np.maximum(1 - points.sum(axis=1) + self.cdf(points), 0)

    def beyond_level(self, level: float) -> float:
        """1 − K(t): the probability of an event whose copula exceeds t, integrated along that isoline."""
        nodes, weights = _nodes()
        first, ends = level + (1 - level) * nodes, np.ones(nodes.size)
        second = solve(lambda second: _call(self.model.cdf, first, second) - level, level * ends, ends)
        return float((1 - level) * (weights @ (1 - _call(self.model.hfunc1, first, second))))

    def sample(self, uniform: Floats) -> Floats:
        """Independent uniform numbers, made dependent."""
        return np.column_stack([uniform[:, 0], self.model.hinv1(uniform)])


@dataclass(frozen=True)
class Vine:
    """Three variables: the first of `order` with each of the others, and those two given the first."""

    order: list[int]
    with_second: pv.Bicop
    with_third: pv.Bicop
    between: pv.Bicop

    def cdf(self, points: Floats) -> Floats:
        centre, second, third = points.T[self.order, :, None]
        nodes, weights = _nodes()
        return centre[:, 0] * (_call(self.between.cdf, *self._given(centre * nodes, second, third)) @ weights)

    def pdf(self, points: Floats) -> Floats:
        centre, second, third = points.T[self.order]
        outer = _call(self.with_second.pdf, centre, second) * _call(self.with_third.pdf, centre, third)
        return outer * _call(self.between.pdf, *self._given(centre, second, third))

    def survival(self, points: Floats) -> Floats:
        """The probability that every variable is exceeded."""
        centre, second, third = points.T[self.order, :, None]
        nodes, weights = _nodes()
        second, third = self._given(centre + (1 - centre) * nodes, second, third)
        both = np.maximum(1 - second - third + _call(self.between.cdf, second, third), 0)
        return (1 - centre[:, 0]) * (both @ weights)

    def beyond_level(self, level: float) -> float:
        """1 − K(t), by quasi-random events that are drawn, with weights, where all variables exceed t."""
        uniform, floor = qmc.Sobol(3, seed=0).random_base2(12), np.array(level)
        uniform[:, 0] = level + (1 - level) * uniform[:, 0]
        second, third = self._given(uniform[:, 0], floor, floor)
        uniform[:, 1] = second + (1 - second) * uniform[:, 1]
        third = _call(self.between.hfunc1, uniform[:, 1], third)
        uniform[:, 2] = third + (1 - third) * uniform[:, 2]
        beyond = self.cdf(self.sample(uniform)) > level
        return float((1 - level) * np.mean((1 - second) * (1 - third) * beyond))

    def sample(self, uniform: Floats) -> Floats:
        """Independent uniform numbers, made dependent."""
        centre, second, third = uniform.T
        third = _call(self.with_third.hinv1, centre, _call(self.between.hinv1, second, third))
        points = np.column_stack([centre, _call(self.with_second.hinv1, centre, second), third])
        return points[:, np.argsort(self.order)]

    def _given(self, centre: Floats, second: Floats, third: Floats) -> tuple[Floats, Floats]:
        return _call(self.with_second.hfunc1, centre, second), _call(self.with_third.hfunc1, centre, third)

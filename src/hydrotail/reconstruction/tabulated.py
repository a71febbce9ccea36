"""Distributions of a non-exceedance probability, held as tables of their distribution functions.

The nodes are spaced in the Gumbel variate, in which the size of an event is nearly linear. Between
them the normal score of the distribution function is interpolated, since that is nearly linear too.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

Array = NDArray[np.float64]

# From a probability of 1e-280 to one of 1 - 2e-9, and closest where floods are.
_EVEN = np.linspace(-1.965, 2.97, 72)
VARIATES = 0.5 + 2 * np.sinh(_EVEN)
NODES = np.exp(-np.exp(-VARIATES))
_EDGES = np.concatenate([[0], NODES, [1]])
# For integrals of smooth functions over [0, 1]: the trapezoidal rule in the evenly spaced variable.
_WEIGHTS = NODES * np.exp(-VARIATES) * 2 * np.cosh(_EVEN) * (_EVEN[1] - _EVEN[0])


@dataclass(frozen=True)
class Tabulated:
    """One station's distributions in several years."""

    cdf: Array  # (year, node): the distribution function at each of NODES

    def quantiles(self, levels: Array) -> Array:
        """(year, level). One that lies beyond the nodes is held at the first or the last."""
        left = ((self.cdf[:, None] < levels[:, None]).sum(axis=-1) - 1).clip(0, len(NODES) - 2)
        low, high = self._scores(left)
        share = ((ndtri(levels) - low) / np.maximum(high - low, 1e-12)).clip(0, 1)
        return np.exp(-np.exp(-(VARIATES[left] + share * np.diff(VARIATES)[left])))

    def at(self, values: Array) -> Array:
        """Each year's distribution function at that year's own value; NaN where the value is."""
        variates = -np.log(-np.log(values.clip(NODES[0], NODES[-1])))
        left = (np.searchsorted(VARIATES, variates) - 1).clip(0, len(NODES) - 2)
        low, high = (score[:, 0] for score in self._scores(left[:, None]))
        return ndtr(low + (high - low) * (variates - VARIATES[left]) / np.diff(VARIATES)[left])

    def moments(self) -> tuple[Array, Array]:
        """The mean and the variance (year,)."""
        mean = (1 - self.cdf) @ _WEIGHTS
        return mean, np.maximum((1 - self.cdf) @ (2 * NODES * _WEIGHTS) - mean**2, 0)

    def crps(self, observed: Array) -> Array:
        """The integral of (F(v) - [v >= observed])² over the probability v, for each year."""
        cdf = np.pad(self.cdf, ((0, 0), (1, 1)), constant_values=(0, 1))
        starts = _EDGES[:-1]
        widths = np.diff(_EDGES)
        above = (_EDGES[1:] - observed[:, None]).clip(0, widths)
        middle = (_EDGES[1:] - above / 2 - starts) / widths
        beyond = (above * (cdf[:, :-1] + middle * np.diff(cdf))).sum(axis=1)
        return np.trapezoid(cdf**2, _EDGES) - 2 * beyond + 1 - observed

    def _scores(self, left: NDArray[np.intp]) -> tuple[Array, Array]:
        low, high = (np.take_along_axis(self.cdf, left + step, axis=1) for step in (0, 1))
        return ndtri(low.clip(1e-300, 1 - 1e-16)), ndtri(high.clip(1e-300, 1 - 1e-16))

"""Ordinary kriging of values that are measured with known errors, from the nearest gauges.

The semivariogram is a (distance / 100 km)^p + b (difference in elevation / 1 km)² + c. The first term has no
sill, so errors grow with distance. The second amounts to a gradient with elevation, which each place learns
from its own neighbours. The nugget c sets in over the first kilometre.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from hydrotail.core.results import Floats
from hydrotail.frequency.neighbours import nearest
from hydrotail.stats.sphere import EARTH_RADIUS_KM

_NEIGHBOURS = 16
_MOST_FITTED = 1500  # The variogram is fitted to the pairs of at most this many gauges.
_BATCH = 2048
# The means and standard deviations of ln a, p, ln b and ln c, which matter only in a small network.
_PRIOR_MEANS = np.array([np.log(0.015), 0.8, np.log(0.05), np.log(0.001)])
_PRIOR_DEVIATIONS = np.array([1.5, 0.3, 2.0, 2.5])
_NUGGET_RANGE = 0.01
_POWERS = (0.2, 1.6)
_FREEDOM = 8  # Differences have a Student's t, so that one faulty gauge does not set the variogram.
_NETWORK_WEIGHT = 6  # The network's variance counts as this many gauges beside the local ones.


@dataclass(frozen=True)
class Places:
    """Unit vectors (n, 3), and elevations in km: all 0 where they are not used."""

    points: Floats
    heights: Floats

    def __getitem__(self, index: NDArray[np.int64] | NDArray[np.bool_] | slice) -> "Places":
        return Places(self.points[index], self.heights[index])


@dataclass(frozen=True)
class Kriged:
    """Estimates at some places.

    Attributes:
        value: The estimate.
        variance: The variance of its error.
        rows: The gauges used, as (place, neighbour), nearest first.
        shares: Positive weights of those gauges that sum to 1, to average other quantities with.
        distance: The distance to the nearest gauge, in km.
    """

    value: Floats
    variance: Floats
    rows: NDArray[np.int64]
    shares: Floats
    distance: Floats


class Kriging:
    """A field fitted to ``values`` at one or more ``gauges``, whose errors have these ``variances``."""

    def __init__(self, gauges: Places, values: Floats, variances: Floats) -> None:
        self._gauges, self._values, self._variances = gauges, values, variances
        self._parameters = _PRIOR_MEANS
        self._squared_errors = np.ones(values.size)  # Standardised, with each gauge left out in turn.
        if values.size > 1:
            others, _ = nearest(gauges.points, min(_NEIGHBOURS, values.size - 1))
            self._parameters = self._fitted(others)
            for start in range(0, values.size, _BATCH):
                part = slice(start, start + _BATCH)
                value, variance, _ = self._solve(gauges[part], others[part])
                self._squared_errors[part] = (value - values[part]) ** 2 / (variance + variances[part])

    def at(self, places: Places) -> Kriged:
        """The field at some places.

        Mountains are rougher than plains. So a variance is scaled by how badly the gauges around it are
        predicted when each is left out.
        """
        rows, distance = nearest(self._gauges.points, min(_NEIGHBOURS, self._values.size), places.points)
        value, variance, semivariance = self._solve(places, rows)
        squares = self._squared_errors[rows].sum(axis=1)
        roughness = (_NETWORK_WEIGHT + squares) / (_NETWORK_WEIGHT + rows.shape[1])
        closeness = 1 / (2 * semivariance + self._variances[rows]) ** 2
        shares = closeness / closeness.sum(axis=1, keepdims=True)
        # The gauges' own errors are known, and only what distance adds to them is scaled.
        measured = np.minimum(variance, (shares * self._variances[rows]).sum(axis=1))
        return Kriged(value, measured + roughness * (variance - measured), rows, shares, distance[:, 0])

    def _solve(self, places: Places, rows: NDArray[np.int64]) -> tuple[Floats, Floats, Floats]:
        """The estimates, their variances, and the semivariances (place, neighbour)."""
        around = self._gauges[rows]
        count = rows.shape[1]
        between = _separation(_expanded(around, 2), _expanded(around, 1))
        semivariance = _semivariance(self._parameters, *_separation(around, _expanded(places, 1)))
        system = np.ones((len(rows), count + 1, count + 1))
        system[:, :-1, :-1] = _semivariance(self._parameters, *between)
        system[:, :-1, :-1] -= self._variances[rows][..., None] * np.eye(count)
        system[:, -1, -1] = 0
        wanted = np.column_stack([semivariance, np.ones(len(rows))])
        weights = np.linalg.solve(system, wanted[..., None])[..., 0]
        value = (weights[:, :-1] * self._values[rows]).sum(axis=1)
        return value, (weights * wanted).sum(axis=1), semivariance

    def _fitted(self, others: NDArray[np.int64]) -> Floats:
        """Maximise the likelihood of the differences between near gauges, taken pair by pair."""
        stride = math.ceil(len(others) / _MOST_FITTED)
        own = np.arange(0, len(others), stride)[:, None]
        others = others[own[:, 0]]
        separation = _separation(self._gauges[own], self._gauges[others])
        squares = (self._values[own] - self._values[others]) ** 2
        noise = self._variances[own] + self._variances[others]

        def cost(parameters: Floats) -> float:
            variance = noise + 2 * _semivariance(parameters, *separation)
            deviance = np.log(variance) + (_FREEDOM + 1) * np.log1p(squares / variance / (_FREEDOM - 2))
            penalty = (((parameters - _PRIOR_MEANS) / _PRIOR_DEVIATIONS) ** 2).sum()
            # A gauge's pairs are far from independent, so together they count as one.
            return float(deviance.mean(axis=1).sum() + penalty)

        bounds = [(-15, 5), _POWERS, (-15, 5), (-15, 5)]
        return np.asarray(minimize(cost, _PRIOR_MEANS, method="L-BFGS-B", bounds=bounds, tol=1e-7).x)


def _expanded(places: Places, axis: int) -> Places:
    return Places(np.expand_dims(places.points, axis), np.expand_dims(places.heights, axis))


def _separation(first: Places, second: Places) -> tuple[Floats, Floats]:
    """Distances along the chord in units of 100 km, and squared differences of elevation."""
    distance = EARTH_RADIUS_KM / 100 * np.linalg.norm(first.points - second.points, axis=-1)
    return distance, (first.heights - second.heights) ** 2


def _semivariance(parameters: Floats, distance: Floats, squared_height: Floats) -> Floats:
    log_sill, power, log_slope, log_nugget = parameters
    nugget = -np.exp(log_nugget) * np.expm1(-distance / _NUGGET_RANGE)
    return np.asarray(np.exp(log_sill) * distance**power + np.exp(log_slope) * squared_height + nugget)

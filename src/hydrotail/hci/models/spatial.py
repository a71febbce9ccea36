"""Nearest-neighbour Gaussian processes (Datta et al. 2016) with exponential covariance, in space and time.

Points are put in order, and each is regressed on its nearest earlier ones. In time, one neighbour is exact.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrotail.stats.lanes import Lanes, where
from hydrotail.stats.native import Routine, columnwise
from hydrotail.stats.sphere import arc_km, unit_vectors
from hydrotail.stats.vector_maths import exp, log

NEIGHBOURS = 5

NUGGET_KM = 0.01
"""Added to the distance between distinct stations, so that they may share a position."""

PAIRS = list(combinations(range(NEIGHBOURS + 1), 2))
"""Pairs among a point's neighbours and, last, the point itself."""

ABSENT = 1e30
"""The distance to a neighbour that does not exist."""

ROOT: int = NEIGHBOURS
"""The row of the factors that holds 1 / conditional sd. Each earlier row holds one neighbour's weights."""
LOG_ROOT: int = NEIGHBOURS + 1
"""The row that holds its logarithm."""


@dataclass(frozen=True)
class Graph:
    """The neighbours on which each point is conditioned. Points are numbered in the order of conditioning."""

    neighbours: NDArray[np.int64]
    """(neighbour, point); an absent neighbour is point 0."""
    distances: NDArray[np.float64]
    """(pair, point), in km or years."""


def distances_km(
    lon_a: ArrayLike, lat_a: ArrayLike, lon_b: ArrayLike, lat_b: ArrayLike
) -> NDArray[np.float64]:
    """Great-circle distances (a, b) between two lists of positions in degrees."""
    return arc_km(unit_vectors(lon_a, lat_a)[:, :, None], unit_vectors(lon_b, lat_b)[:, None, :])


def spread_order(lon: ArrayLike, lat: ArrayLike) -> NDArray[np.int64]:
    """Stations from the most central on, each the farthest from all before it.

    Early stations then span the network, which keeps long-range correlation (Guinness 2018).
    """
    points = unit_vectors(lon, lat)
    order = [int(np.argmax(points.mean(axis=1) @ points))]
    closeness = np.full(points.shape[1], -np.inf)
    for _ in range(1, points.shape[1]):
        closeness = np.maximum(closeness, points[:, order[-1]] @ points)
        closeness[order[-1]] = np.inf
        order.append(int(np.argmin(closeness)))
    return np.array(order)


def station_graph(lon: ArrayLike, lat: ArrayLike) -> Graph:
    """The graph of stations in the order given."""
    points = unit_vectors(lon, lat)
    count = points.shape[1]
    members = np.full((NEIGHBOURS + 1, count), -1)
    members[-1] = np.arange(count)
    for point in range(1, count):
        remoteness = -(points[:, point] @ points[:, :point])
        nearest = np.argpartition(remoteness, min(NEIGHBOURS, point) - 1)[:NEIGHBOURS]
        members[: len(nearest), point] = np.sort(nearest)
    first, second = members[np.array(PAIRS).T]
    distances = arc_km(points[:, first], points[:, second]) + NUGGET_KM
    return Graph(np.maximum(members[:-1], 0), np.where((first < 0) | (second < 0), ABSENT, distances))


def year_graph(years: int, autocorrelated: bool) -> Graph:
    """The graph of an AR(1) series, or of independent years."""
    neighbours = np.zeros((NEIGHBOURS, years), np.int64)
    distances = np.full((len(PAIRS), years), ABSENT)
    if autocorrelated:
        neighbours[0, 1:] = np.arange(years - 1)
        distances[PAIRS.index((0, NEIGHBOURS)), 1:] = 1
    return Graph(neighbours, distances)


def _factors(*rows: Lanes) -> list[Lanes]:
    """Kriging weights and conditional precision, by Gaussian elimination on the correlations."""
    *distances, inverse_range = rows
    matrix = {(k, k): inverse_range.like(1) for k in range(NEIGHBOURS + 1)}
    for pair, distance in zip(PAIRS, distances, strict=True):
        lag = distance * inverse_range
        # Products of smaller correlations would be subnormal, and slow.
        matrix[pair] = where(lag > 40, 0, exp(-lag))
    gains = {}
    for pivot, row in PAIRS:
        gains[pivot, row] = matrix[pivot, row] / matrix[pivot, pivot]
        for column in range(row, NEIGHBOURS + 1):
            matrix[row, column] -= gains[pivot, row] * matrix[pivot, column]
    weights = [gains[k, NEIGHBOURS] for k in range(NEIGHBOURS)]
    for k, later in reversed(list(combinations(range(NEIGHBOURS), 2))):
        weights[k] -= gains[k, later] * weights[later]
    variance = matrix[NEIGHBOURS, NEIGHBOURS]
    return [*weights, 1 / variance.sqrt(), -0.5 * log(variance)]


@cache
def factor_routine() -> Routine:
    """Maps columns of pair distances, with 1 / range as the last row, to columns of factors."""
    return columnwise(_factors, len(PAIRS) + 1)

"""Levels and intervals from weighted draws of a posterior distribution."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from hydrotail.core.results import Floats
from hydrotail.stats.compile import kernel
from hydrotail.stats.gev import Gev

_PRIMES = (2, 3, 5, 7, 11, 13)


@cache
def normal_points(count: int, dims: int) -> Floats:
    """Evenly spread standard normal points (count, dims), always the same: a Hammersley set."""
    index = np.arange(count)
    ranks = [index, *(_radical_inverse(index, base).argsort().argsort() for base in _PRIMES[: dims - 1])]
    points = ndtri((np.column_stack(ranks) + 0.5) / count)
    points = np.linalg.solve(np.linalg.cholesky(points.T @ points / count), points.T).T.copy()
    points.flags.writeable = False
    return points


def _radical_inverse(index: np.ndarray, base: int) -> Floats:
    """Each index with its digits mirrored about the point."""
    places = base ** np.arange(int(np.log(index.size) / np.log(base)) + 1)
    return (index[:, None] // places % base) @ (1 / (base * places))


def predictive_quantiles(draws: Gev, probabilities: ArrayLike, weights: Floats | None = None) -> Floats:
    """The values that a future maximum stays below with these probabilities, averaged over the draws.

    The parameters and weights are (..., draw). The probabilities broadcast to the result, (..., period).
    It is NaN where a parameter is, and where a probability is not between 0 and 1.
    """
    arrays = np.broadcast_arrays(
        draws.location, draws.scale, draws.shape, 1.0 if weights is None else weights
    )
    *sites, count = arrays[0].shape
    wanted = np.atleast_1d(probabilities)
    wanted = np.broadcast_to(wanted, (*sites, wanted.shape[-1]))
    location, scale, shape, weight = (
        np.array(array, np.float64, order="C").reshape(-1, count) for array in arrays
    )
    rows = np.array(wanted, np.float64, order="C").reshape(-1, wanted.shape[-1])
    shape[shape == 0] = 1e-100
    weight /= weight.sum(axis=-1, keepdims=True)
    return _mixture_quantiles(location, scale, shape, weight, rows).reshape(wanted.shape)


def credible_limits(values: Floats, coverage: float, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """The ends of the central interval of values (..., draw). The weights broadcast against them."""
    tails = (1 - coverage) / 2, (1 + coverage) / 2
    if weights is None:
        lower, upper = np.quantile(values, tails, axis=-1, method="hazen")
        return lower, upper
    order = np.argsort(values, axis=-1)
    ordered = np.take_along_axis(values, order, -1)
    reached = np.take_along_axis(np.broadcast_to(weights, values.shape), order, -1).cumsum(axis=-1)
    lower, upper = (
        np.take_along_axis(ordered, (reached < tail * reached[..., -1:]).sum(-1, keepdims=True), -1)[..., 0]
        for tail in tails
    )
    return lower, upper


@kernel
def _mixture_quantiles(
    location: Floats, scale: Floats, shape: Floats, weight: Floats, probabilities: Floats
) -> Floats:
    found = np.full(probabilities.shape, np.nan)
    for site, period in np.ndindex(probabilities.shape):
        probability = probabilities[site, period]
        if 0 < probability < 1:
            found[site, period] = _solve(location[site], scale[site], shape[site], weight[site], probability)
    return found


@kernel
def _solve(location: Floats, scale: Floats, shape: Floats, weight: Floats, probability: float) -> float:
    """Newton's method on the Gumbel variate, which is almost linear in the value, kept within a bracket."""
    target = -np.log(-np.log(probability))
    centre, spread, tail = 0.0, 0.0, 1e-100
    for draw in range(weight.size):
        centre += weight[draw] * location[draw]
        spread += weight[draw] * scale[draw]
        tail += weight[draw] * shape[draw]
    value = centre + spread * np.expm1(tail * target) / tail
    if not np.isfinite(value):
        return np.nan
    below, above = -np.inf, np.inf
    for _ in range(200):
        cdf, density = _mixture_at(location, scale, shape, weight, value)
        if cdf < probability:
            below = value
        else:
            above = value
        step = (target + np.log(-np.log(cdf))) * -cdf * np.log(cdf) / density
        reach = spread + abs(value - centre)
        if abs(step) < 1e-4 * reach:  # The error that this last step leaves is its square.
            return value + step
        if below < value + step < above and abs(step) < 4 * reach:
            value += step
        else:
            value = (max(below, value - reach) + min(above, value + reach)) / 2
    return np.nan


@kernel
def _mixture_at(
    location: Floats, scale: Floats, shape: Floats, weight: Floats, value: float
) -> tuple[float, float]:
    cdf, density = 0.0, 0.0
    for draw in range(weight.size):
        growth = shape[draw] * (value - location[draw]) / scale[draw]
        if growth > -1:
            rate = np.exp(min(-np.log1p(growth) / shape[draw], 700.0))
            share = weight[draw] * np.exp(-rate)
            cdf += share
            density += share * rate / (scale[draw] * (1 + growth))
        elif shape[draw] < 0:
            cdf += weight[draw]
    return cdf, density

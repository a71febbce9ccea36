"""The likelihood of extremes as a Poisson process, and its maximum (Coles 2001, chapters 3 and 7).

With y = ln(1 + ξ (x - μ) / σ) / ξ, a year adds exp(-y) at its threshold to the negative log-likelihood, and a
peak adds ln σ + (1 + ξ) y. That is the Pareto likelihood with a Poisson rate; and it is the GEV's when a
year's maximum is both its threshold and its one peak.

A row of ``terms`` holds a depth, the covariate, and how often it counts as a threshold and as a peak.
``theta`` holds μ, ln σ, ξ, and the slopes of μ and of ln σ in the covariate. ``derivatives`` holds the lower
triangle of the Hessian of the negative log-likelihood and, as its last column, the gradient.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.stats.compile import kernel

_MOST_STEPS = 100
_LAST_GAIN = 1e-6  # In log-likelihood. The step that promises this little is still taken.
_LEAST_SHAPE = 1e-5


@kernel
def maximise(terms: Floats, theta: Floats, free: NDArray[np.int64], level: float, variate: float) -> float:
    """Move the ``free`` entries of ``theta`` to the maximum by damped Newton steps.

    Unless ``level`` is NaN, μ is not free: it is set so that this is the quantile at the Gumbel ``variate``.
    Returns the log-likelihood, or NaN if there is no maximum with ξ above -1.
    """
    derivatives, trial_derivatives = np.empty((5, 6)), np.empty((5, 6))
    system = np.empty((free.size, free.size + 1))
    trending, damping, trial = free[-1] > 2, 0.0, theta.copy()
    cost = _constrained_cost(terms, theta, trending, derivatives, level, variate)
    for _ in range(_MOST_STEPS if cost < np.inf else 0):
        if _newton_step(derivatives, free, damping, system):
            gain = 0.0
            for row, entry in enumerate(free):
                trial[entry] = theta[entry] - system[row, -1]
                gain += system[row, -1] * derivatives[entry, 5] / 2
            trial_cost = _constrained_cost(terms, trial, trending, trial_derivatives, level, variate)
            if gain < _LAST_GAIN and damping == 0:
                theta[:] = trial
                return gain - cost
            if trial_cost <= cost + 1e-9:
                theta[:] = trial
                cost, derivatives, trial_derivatives = trial_cost, trial_derivatives, derivatives
                damping = damping / 8 if damping > 1 else 0.0
                continue
        damping = max(8 * damping, 1.0)
    return np.nan


@kernel
def growth_of(shape: float, variate: float) -> tuple[float, float, float]:
    """(exp(ξ y) - 1) / ξ at the Gumbel variate y, and its first two derivatives in ξ."""
    shape = shape if abs(shape) > _LEAST_SHAPE else _LEAST_SHAPE
    growth = math.expm1(shape * variate) / shape
    power = 1 + shape * growth
    first = (variate * power - growth) / shape
    return growth, first, (variate * variate * power - 2 * first) / shape


@kernel
def _constrained_cost(
    terms: Floats, theta: Floats, trending: bool, derivatives: Floats, level: float, variate: float
) -> float:
    """As `_cost`. With a ``level``, it first sets μ = level - σ growth(ξ), and applies the chain rule."""
    if np.isnan(level):
        return _cost(terms, theta, trending, derivatives)
    scale = math.exp(theta[1])
    growth, first, second = growth_of(theta[2], variate)
    theta[0] = level - scale * growth
    cost = _cost(terms, theta, trending, derivatives)
    location_by = (0.0, -scale * growth, -scale * first, 0.0, 0.0)
    by_location = derivatives[0, 5]
    for row in range(1, 5):
        derivatives[row, 5] += by_location * location_by[row]
        for column in range(1, row + 1):
            derivatives[row, column] += (
                derivatives[row, 0] * location_by[column]
                + derivatives[column, 0] * location_by[row]
                + derivatives[0, 0] * location_by[row] * location_by[column]
            )
    derivatives[1, 1] -= by_location * scale * growth
    derivatives[2, 1] -= by_location * scale * first
    derivatives[2, 2] -= by_location * scale * second
    return cost


@kernel
def _cost(terms: Floats, theta: Floats, trending: bool, derivatives: Floats) -> float:
    """The negative log-likelihood. Fills ``derivatives``."""
    shape = theta[2] if abs(theta[2]) > _LEAST_SHAPE else _LEAST_SHAPE
    cost, size, inverse = 0.0, 5 if trending else 3, math.exp(-theta[1])
    derivatives[:] = 0.0
    for term in range(terms.shape[0]):
        depth, covariate, threshold, peak = terms[term, 0], terms[term, 1], terms[term, 2], terms[term, 3]
        log_scale = theta[1] + theta[4] * covariate
        inverse = math.exp(-log_scale) if trending else inverse
        z = (depth - theta[0] - theta[3] * covariate) * inverse
        if not (shape * z > -1 and shape > -1):
            return np.inf
        y, y_z = math.log1p(shape * z) / shape, 1 / (1 + shape * z)
        y_shape = (z * y_z - y) / shape
        rate = threshold * math.exp(-y) if threshold else 0.0
        cost += rate + peak * (log_scale + (1 + shape) * y)
        by_y = peak * (1 + shape) - rate
        by_z = by_y * y_z
        by_z_z = (rate - by_y * shape) * y_z * y_z
        by_z_shape = (rate * y_shape - by_y * z * y_z + peak) * y_z
        by_shape_shape = (rate * y_shape + 2 * peak) * y_shape - by_y * ((z * y_z) ** 2 + 2 * y_shape) / shape
        mixed = by_z_z * z + by_z
        gradient = (-by_z * inverse, peak - by_z * z, by_y * y_shape + peak * y)
        hessian = (
            (by_z_z * inverse * inverse, mixed * inverse, -by_z_shape * inverse),
            (mixed * inverse, mixed * z, -by_z_shape * z),
            (-by_z_shape * inverse, -by_z_shape * z, by_shape_shape),
        )
        _add(derivatives, gradient, hessian, 3, covariate, 0)
        if trending:
            _add(derivatives, gradient, hessian, size, covariate, 3)
    return cost


@kernel(inline="always")
def _add(
    derivatives: Floats,
    gradient: tuple[float, ...],
    hessian: tuple[tuple[float, ...], ...],
    stop: int,
    covariate: float,
    start: int,
) -> None:
    """Add rows ``start`` to ``stop`` of the lower triangle. Rows 3 and 4 are those of the slopes."""
    for row in range(start, stop):
        factor = covariate if row > 2 else 1.0
        derivatives[row, 5] += gradient[row % 3] * factor
        for column in range(row + 1):
            derivatives[row, column] += (
                hessian[row % 3][column % 3] * factor * (covariate if column > 2 else 1.0)
            )


@kernel
def _newton_step(derivatives: Floats, free: NDArray[np.int64], damping: float, system: Floats) -> bool:
    """Solve for the step, into the last column of ``system``; False unless the damped Hessian is positive."""
    for row, entry in enumerate(free):
        for column, other in enumerate(free):
            system[row, column] = derivatives[max(entry, other), min(entry, other)] + damping * (
                row == column
            )
        system[row, -1] = derivatives[entry, 5]
    for pivot in range(free.size):
        size = system[pivot, pivot]
        if not size > 0:
            return False
        for column in range(free.size + 1):
            system[pivot, column] /= size
        for row in range(free.size):
            factor = system[row, pivot] * (row != pivot)
            for column in range(free.size + 1):
                system[row, column] -= factor * system[pivot, column]
    return True

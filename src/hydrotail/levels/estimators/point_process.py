"""The likelihood of extremes as a Poisson process, and its maximum (Coles 2001, chapters 3 and 7).

With y = ln(1 + ξ (x - μ) / σ) / ξ, a year adds exp(-y) at its threshold to the negative log-likelihood, and a
peak adds ln σ + (1 + ξ) y. That is the Pareto likelihood with a Poisson rate. It is the GEV likelihood
when each annual maximum is both its year's threshold and its only peak.

A row of ``terms`` holds a depth, the covariate, and how often it counts as a threshold and as a peak.
``theta`` holds μ, ln σ, ξ, and the slopes of μ and of ln σ in the covariate. ``derivatives`` holds the lower
triangle of the Hessian of the negative log-likelihood and, as its last column, the gradient.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.stats.compile import kernel

DEPTH, COVARIATE, THRESHOLD, PEAK = range(4)  # The columns of `terms`.
LOCATION, LOG_SCALE, SHAPE, LOCATION_SLOPE, SCALE_SLOPE = range(5)  # The entries of `theta`.
_GRADIENT = 5  # The last column of `derivatives`.
_MOST_STEPS = 100
_TOLERANCE = 1e-6  # The last step is the one that is predicted to raise the log-likelihood by less than this.
_LEAST_SHAPE = 1e-5


@kernel
def maximise(terms: Floats, theta: Floats, free: NDArray[np.int64], level: float, variate: float) -> float:
    """Move the ``free`` entries of ``theta`` to the maximum by damped Newton steps.

    Unless ``level`` is NaN, μ is not free: it is set so that this is the quantile at the Gumbel ``variate``.
    Returns the log-likelihood, or NaN if there is no maximum with ξ above -1.
    """
    derivatives = np.empty((5, 6))
    trial_derivatives = np.empty((5, 6))
    system = np.empty((free.size, free.size + 1))
    trending = free[-1] > SHAPE
    damping = 0.0
    trial = theta.copy()
    cost = _constrained_cost(terms, theta, trending, derivatives, level, variate)
    if not cost < np.inf:
        return np.nan
    for _ in range(_MOST_STEPS):
        if _newton_step(derivatives, free, damping, system):
            predicted_increase = 0.0
            for row, entry in enumerate(free):
                trial[entry] = theta[entry] - system[row, -1]
                predicted_increase += system[row, -1] * derivatives[entry, _GRADIENT] / 2
            trial_cost = _constrained_cost(terms, trial, trending, trial_derivatives, level, variate)
            if predicted_increase < _TOLERANCE and damping == 0:
                theta[:] = trial
                return predicted_increase - cost
            if trial_cost <= cost + 1e-9:
                theta[:] = trial
                cost = trial_cost
                derivatives, trial_derivatives = trial_derivatives, derivatives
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
    scale = math.exp(theta[LOG_SCALE])
    growth, first, second = growth_of(theta[SHAPE], variate)
    theta[LOCATION] = level - scale * growth
    cost = _cost(terms, theta, trending, derivatives)
    location_by = (0.0, -scale * growth, -scale * first, 0.0, 0.0)  # The derivative of μ in each parameter.
    by_location = derivatives[LOCATION, _GRADIENT]
    for row in range(1, 5):
        derivatives[row, _GRADIENT] += by_location * location_by[row]
        for column in range(1, row + 1):
            derivatives[row, column] += (
                derivatives[row, LOCATION] * location_by[column]
                + derivatives[column, LOCATION] * location_by[row]
                + derivatives[LOCATION, LOCATION] * location_by[row] * location_by[column]
            )
    derivatives[LOG_SCALE, LOG_SCALE] -= by_location * scale * growth
    derivatives[SHAPE, LOG_SCALE] -= by_location * scale * first
    derivatives[SHAPE, SHAPE] -= by_location * scale * second
    return cost


@kernel
def _cost(terms: Floats, theta: Floats, trending: bool, derivatives: Floats) -> float:
    """The negative log-likelihood. Fills ``derivatives``.

    ``z`` is (x - μ) / σ. ``y_z`` is the derivative of y in z, ``by_z`` is that of a term's cost, and so on.
    """
    shape = theta[SHAPE] if abs(theta[SHAPE]) > _LEAST_SHAPE else _LEAST_SHAPE
    inverse = math.exp(-theta[LOG_SCALE])  # 1 / σ
    cost = 0.0
    derivatives[:] = 0.0
    for term in range(terms.shape[0]):
        depth = terms[term, DEPTH]
        covariate = terms[term, COVARIATE]
        threshold = terms[term, THRESHOLD]
        peak = terms[term, PEAK]
        log_scale = theta[LOG_SCALE] + theta[SCALE_SLOPE] * covariate
        if trending:
            inverse = math.exp(-log_scale)
        z = (depth - theta[LOCATION] - theta[LOCATION_SLOPE] * covariate) * inverse
        if not (shape * z > -1 and shape > -1):
            return np.inf
        y = math.log1p(shape * z) / shape
        y_z = 1 / (1 + shape * z)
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
        _add_rows(derivatives, gradient, hessian, covariate, 0, 3)
        if trending:
            _add_rows(derivatives, gradient, hessian, covariate, 3, 5)
    return cost


@kernel(inline="always")
def _add_rows(
    derivatives: Floats,
    gradient: tuple[float, ...],
    hessian: tuple[tuple[float, ...], ...],
    covariate: float,
    start: int,
    stop: int,
) -> None:
    """Add one term's derivatives in (μ, ln σ, ξ) to the rows from ``start`` to ``stop``.

    The derivative in a slope is that in its parameter, three rows above, times the covariate.
    """
    for row in range(start, stop):
        row_factor = covariate if row > SHAPE else 1.0
        derivatives[row, _GRADIENT] += gradient[row % 3] * row_factor
        for column in range(row + 1):
            column_factor = covariate if column > SHAPE else 1.0
            derivatives[row, column] += hessian[row % 3][column % 3] * row_factor * column_factor


@kernel
def _newton_step(derivatives: Floats, free: NDArray[np.int64], damping: float, system: Floats) -> bool:
    """Solve for the step by Gauss-Jordan elimination, and leave it in the last column of ``system``.

    Returns whether the damped Hessian is positive definite. If it is not, there is no step.
    """
    for row, entry in enumerate(free):
        for column, other in enumerate(free):
            system[row, column] = derivatives[max(entry, other), min(entry, other)]
        system[row, row] += damping
        system[row, -1] = derivatives[entry, _GRADIENT]
    for pivot in range(free.size):
        size = system[pivot, pivot]
        if not size > 0:
            return False
        for column in range(free.size + 1):
            system[pivot, column] /= size
        for row in range(free.size):
            if row == pivot:
                continue
            factor = system[row, pivot]
            for column in range(free.size + 1):
                system[row, column] -= factor * system[pivot, column]
    return True

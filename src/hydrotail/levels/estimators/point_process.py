"""The likelihood of extremes as a Poisson process, and its maximum (Coles 2001, chapters 3 and 7).

With y = ln(1 + ξ (x - μ) / σ) / ξ, a year adds exp(-y) at its threshold to the negative log-likelihood, and a
peak adds ln σ + (1 + ξ) y. That is the Pareto likelihood with a Poisson rate; and it is the GEV's when a
year's maximum is both its threshold and its one peak.

A row of ``terms`` holds a depth, the covariate, and how often it counts as a threshold and as a peak.
``theta`` holds μ, ln σ, ξ, and the slopes of μ and of ln σ in the covariate.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.stats.compile import kernel

_MOST_STEPS = 100
_LAST_GAIN = 1e-6  # In log-likelihood. The step that promises this little is still taken.


@kernel
def maximise(terms: Floats, theta: Floats, free: NDArray[np.int64]) -> float:
    """Move the ``free`` entries of ``theta`` to the maximum by damped Newton steps.

    Returns the log-likelihood, or NaN if there is no maximum with ξ above -1.
    """
    slopes, trial_slopes, system = np.empty((5, 6)), np.empty((5, 6)), np.empty((free.size, free.size + 1))
    cost, damping, trial = _cost(terms, theta, free.size > 3, slopes), 0.0, theta.copy()
    if cost == np.inf:  # The start rules out a value that was seen, which Gumbel's shape cannot.
        theta[2] = 0.0
        cost = _cost(terms, theta, free.size > 3, slopes)
    for _ in range(_MOST_STEPS if cost < np.inf else 0):
        if _newton_step(slopes, free, damping, system):
            gain = 0.0
            for row, entry in enumerate(free):
                trial[entry] = theta[entry] - system[row, -1]
                gain += system[row, -1] * slopes[entry, 5] / 2
            if gain < _LAST_GAIN and damping == 0:
                theta[:] = trial
                return gain - cost
            trial_cost = _cost(terms, trial, free.size > 3, trial_slopes)
            if trial_cost <= cost + 1e-9:
                theta[:] = trial
                cost, slopes, trial_slopes = trial_cost, trial_slopes, slopes
                damping = damping / 8 if damping > 1 else 0.0
                continue
        damping = max(8 * damping, 1.0)
    return np.nan


@kernel
def _cost(terms: Floats, theta: Floats, trending: bool, slopes: Floats) -> float:
    """The negative log-likelihood. Fills ``slopes`` with its Hessian and, as the last column, gradient."""
    shape = theta[2] if abs(theta[2]) > 1e-5 else 1e-5
    cost, size, inverse = 0.0, 5 if trending else 3, math.exp(-theta[1])
    slopes[:] = 0.0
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
        _add(slopes, gradient, hessian, 3, covariate, 0)
        if trending:
            _add(slopes, gradient, hessian, size, covariate, 3)
    return cost


@kernel(inline="always")
def _add(
    slopes: Floats,
    gradient: tuple[float, ...],
    hessian: tuple[tuple[float, ...], ...],
    stop: int,
    covariate: float,
    start: int,
) -> None:
    """Add rows ``start`` to ``stop`` of the lower triangle. Rows 3 and 4 are those of the slopes."""
    for row in range(start, stop):
        factor = covariate if row > 2 else 1.0
        slopes[row, 5] += gradient[row % 3] * factor
        for column in range(row + 1):
            slopes[row, column] += hessian[row % 3][column % 3] * factor * (covariate if column > 2 else 1.0)


@kernel
def _newton_step(slopes: Floats, free: NDArray[np.int64], damping: float, system: Floats) -> bool:
    """Solve for the step, into the last column of ``system``; False unless the damped Hessian is positive."""
    for row, entry in enumerate(free):
        for column, other in enumerate(free):
            system[row, column] = slopes[max(entry, other), min(entry, other)] + damping * (row == column)
        system[row, -1] = slopes[entry, 5]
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

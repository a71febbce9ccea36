"""A move along the ridge that two indices make, on which the likelihood is flat.

If another index drives all that a hidden one drives, the hidden one can take on any multiple of it, while
the other's effects give up as much. Only the priors object, so the move needs no observation.
"""

import numpy as np
from numpy.typing import NDArray

from hydrotail.hci.sampling.processes import Priors, State, departures, points, process_means, product
from hydrotail.hci.sampling.target import Ties, log_anchors, log_scaling, scale_effects
from hydrotail.stats.compile import kernel
from hydrotail.stats.native import inner_kernel

Array = NDArray[np.float64]

RIDGE_NOISE = 24
"""Uniform numbers for one ridge. A slice that has not ended when they run out stays where it began."""


@kernel
def _effects_parabola(priors: Priors, ties: Ties, state: State, ridge: int) -> tuple[float, float]:
    """Two derivatives of the log prior, in how many of the hidden index's effects the other gives up."""
    values, slope, curvature = departures(priors, state), 0.0, 0.0
    given_up, bounds = np.zeros(len(values)), priors.bounds
    for row in range(len(ties.effects)):
        if ties.effects[row, 0] == ties.ridges[ridge, 0]:
            own, other = ties.effects[row, 1], ties.counterparts[ridge, row]
            for k in range(bounds[own + 1] - bounds[own]):
                given_up[bounds[other] + k] = values[bounds[own] + k]
            slope += product(priors, state.factors, other, given_up, values) / state.sd[other] ** 2
            curvature += product(priors, state.factors, other, given_up, given_up) / state.sd[other] ** 2
            slope += priors.mean_precision[other] * state.coefficients[own, 0] * state.coefficients[other, 0]
            curvature += priors.mean_precision[other] * state.coefficients[own, 0] ** 2
    return slope, curvature


@inner_kernel
def _log_index(priors: Priors, ties: Ties, state: State, ridge: int, amount: float, rows: Array) -> float:
    """The log density that the hidden index brings when it takes on ``amount`` of the other.

    ``rows`` holds the processes' means, the new index, and two rows of scratch.
    """
    index, other, bounds = ties.ridges[ridge, 0], ties.ridges[ridge, 1], priors.bounds
    years, means, series, values = bounds[index + 1] - bounds[index], rows[0], rows[1], rows[2]
    norm = _blend(priors, state, index, amount, other, series)
    for point in points(bounds, index):
        values[point] = series[point] - means[point]
    total = -product(priors, state.factors, index, values, values) / (2 * state.sd[index] ** 2)
    total += log_anchors(priors, ties, index, series, rows[3]) - (years - 1) * np.log(norm)
    return total + log_scaling(priors, ties, state, index, norm)


@inner_kernel
def _blend(priors: Priors, state: State, index: int, amount: float, other: int, series: Array) -> float:
    """Write ``index + amount * other`` with variance 1 into ``series``, and return the sd that it had."""
    start, source, squares = priors.bounds[index], priors.bounds[other], 0.0
    years = priors.bounds[index + 1] - start
    for year in range(years):
        series[start + year] = state.position[start + year] + amount * state.position[source + year]
        squares += series[start + year] ** 2
    norm = np.sqrt(squares / years)
    for point in points(priors.bounds, index):
        series[point] /= norm
    return norm


@inner_kernel
def _make_move(priors: Priors, ties: Ties, state: State, ridge: int, amount: float) -> None:
    index, bounds = ties.ridges[ridge, 0], priors.bounds
    for row in range(len(ties.effects)):
        if ties.effects[row, 0] == index:
            own, other = ties.effects[row, 1], ties.counterparts[ridge, row]
            for k in range(bounds[own + 1] - bounds[own]):
                state.position[bounds[other] + k] -= amount * state.position[bounds[own] + k]
            for term in range(priors.terms[own]):
                state.coefficients[other, term] -= amount * state.coefficients[own, term]
    norm = _blend(priors, state, index, amount, ties.ridges[ridge, 1], state.position)
    scale_effects(priors, ties, state, index, norm)


@kernel
def move_along_ridges(priors: Priors, ties: Ties, state: State, uniforms: Array) -> None:
    """Draw each ridge by slice sampling (Neal 2003). ``uniforms`` is (ridge, `RIDGE_NOISE`)."""
    for ridge in range(len(ties.ridges)):
        first, second = priors.bounds[ties.ridges[ridge, 0]], priors.bounds[ties.ridges[ridge, 1]]
        years, means = priors.bounds[1], process_means(priors, state)
        rows, correlation = np.zeros((4, max(first, second) + years)), 0.0
        for year in range(years):
            rows[0, first + year] = means[first + year]
            correlation += state.position[first + year] * state.position[second + year] / years
        slope, curvature = _effects_parabola(priors, ties, state, ridge)
        # In the cotangent of the angle between the indices, this width is the same from any start.
        width = 8 / np.sqrt(curvature + years / (1 - correlation**2))
        level = _log_index(priors, ties, state, ridge, 0.0, rows) + np.log1p(-uniforms[ridge, 0])
        low = -width * uniforms[ridge, 1]
        high = low + width
        for uniform in uniforms[ridge, 2:]:
            amount = low + uniform * (high - low)
            of_effects = amount * (slope - amount * curvature / 2)
            if _log_index(priors, ties, state, ridge, amount, rows) + of_effects > level:
                _make_move(priors, ties, state, ridge, amount)
                break
            low, high = (amount, high) if amount < 0 else (low, amount)

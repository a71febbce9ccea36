"""Ridge moves: changes to an index and to another's effects that leave the likelihood as it is.

Suppose that another index drives all the variables that a hidden index drives. Then any multiple of the other
can be added to the hidden index, if that multiple of the hidden index's effects is subtracted from the
other's effects. Only the priors change, so the move needs no observations.
"""

import numpy as np
from numpy.typing import NDArray

from hydrotail.hci.sampling.processes import Priors, State, departures, points, process_means, product
from hydrotail.hci.sampling.target import Ties, log_anchors, log_scaling, scale_effects
from hydrotail.stats.compile import kernel
from hydrotail.stats.native import inner_kernel

Array = NDArray[np.float64]

RIDGE_NOISE = 24
"""How many uniform numbers one ridge move may use. If they run out, the state does not change."""


@kernel
def _effects_parabola(priors: Priors, ties: Ties, state: State, ridge: int) -> tuple[float, float]:
    """The gradient and the curvature of the effects' log prior, with respect to the amount of the move."""
    values = departures(priors, state)
    gradient = 0.0
    curvature = 0.0
    subtracted = np.zeros(len(values))
    bounds = priors.bounds
    for row in range(len(ties.effects)):
        if ties.effects[row, 0] == ties.ridges[ridge, 0]:
            own = ties.effects[row, 1]
            other = ties.counterparts[ridge, row]
            for k in range(bounds[own + 1] - bounds[own]):
                subtracted[bounds[other] + k] = values[bounds[own] + k]
            gradient += product(priors, state.factors, other, subtracted, values) / state.sd[other] ** 2
            curvature += product(priors, state.factors, other, subtracted, subtracted) / state.sd[other] ** 2
            own_mean, other_mean = state.coefficients[own, 0], state.coefficients[other, 0]
            gradient += priors.mean_precision[other] * own_mean * other_mean
            curvature += priors.mean_precision[other] * own_mean**2
    return gradient, curvature


@inner_kernel
def _log_index(priors: Priors, ties: Ties, state: State, ridge: int, amount: float, rows: Array) -> float:
    """The hidden index's part of the log density, when ``amount`` times the other index is added to it.

    ``rows`` holds the processes' means, the new index, and two rows of scratch.
    """
    index = ties.ridges[ridge, 0]
    other = ties.ridges[ridge, 1]
    bounds = priors.bounds
    years = bounds[index + 1] - bounds[index]
    means, series, values = rows[0], rows[1], rows[2]
    norm = _add_and_standardise(priors, state, index, amount, other, series)
    for point in points(bounds, index):
        values[point] = series[point] - means[point]
    total = -product(priors, state.factors, index, values, values) / (2 * state.sd[index] ** 2)
    total += log_anchors(priors, ties, index, series, rows[3]) - (years - 1) * np.log(norm)
    return total + log_scaling(priors, ties, state, index, norm)


@inner_kernel
def _add_and_standardise(
    priors: Priors, state: State, index: int, amount: float, other: int, series: Array
) -> float:
    """Write ``index + amount * other`` with variance 1 into ``series``, and return the sd that it had."""
    start = priors.bounds[index]
    source = priors.bounds[other]
    squares = 0.0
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
    index = ties.ridges[ridge, 0]
    bounds = priors.bounds
    for row in range(len(ties.effects)):
        if ties.effects[row, 0] == index:
            own = ties.effects[row, 1]
            other = ties.counterparts[ridge, row]
            for k in range(bounds[own + 1] - bounds[own]):
                state.position[bounds[other] + k] -= amount * state.position[bounds[own] + k]
            for term in range(priors.terms[own]):
                state.coefficients[other, term] -= amount * state.coefficients[own, term]
    norm = _add_and_standardise(priors, state, index, amount, ties.ridges[ridge, 1], state.position)
    scale_effects(priors, ties, state, index, norm)


@kernel
def move_along_ridges(priors: Priors, ties: Ties, state: State, uniforms: Array) -> None:
    """Draw each ridge by slice sampling (Neal 2003). ``uniforms`` is (ridge, `RIDGE_NOISE`)."""
    for ridge in range(len(ties.ridges)):
        first, second = priors.bounds[ties.ridges[ridge, 0]], priors.bounds[ties.ridges[ridge, 1]]
        years = priors.bounds[1]
        means = process_means(priors, state)
        rows = np.zeros((4, max(first, second) + years))
        correlation = 0.0
        for year in range(years):
            rows[0, first + year] = means[first + year]
            correlation += state.position[first + year] * state.position[second + year] / years
        gradient, curvature = _effects_parabola(priors, ties, state, ridge)
        # In the cotangent of the angle between the indices, this width is the same from any start.
        width = 8 / np.sqrt(curvature + years / (1 - correlation**2))
        level = _log_index(priors, ties, state, ridge, 0.0, rows) + np.log1p(-uniforms[ridge, 0])
        low = -width * uniforms[ridge, 1]
        high = low + width
        for uniform in uniforms[ridge, 2:]:
            amount = low + uniform * (high - low)
            of_effects = amount * (gradient - amount * curvature / 2)
            if _log_index(priors, ties, state, ridge, amount, rows) + of_effects > level:
                _make_move(priors, ties, state, ridge, amount)
                break
            if amount < 0:
                low = amount
            else:
                high = amount

"""The Gaussian-process priors on indices and fields (Renard et al. 2022, equations 7 to 9).

Arrays run over the points of all processes, or over the processes, as `layout` numbers them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrotail.hci.models.spatial import ABSENT, LOG_ROOT, NEIGHBOURS, PAIRS, ROOT, factor_routine
from hydrotail.hci.sampling.layout import Layout
from hydrotail.stats.compile import kernel
from hydrotail.stats.native import call, inner_kernel, whole_lanes

Array = NDArray[np.float64]

INDEX_SQUARES = 0.1
"""Makes the prior on an index's sd exp(−0.05 / sd²), which is nearly flat above an sd of about 0.25.

A flat prior gives infinite weight to an index that equals its trend, and a weak index gets stuck there.
"""


class Priors(NamedTuple):
    """The parts of the priors that do not change during sampling."""

    bounds: NDArray[np.int64]
    neighbours: NDArray[np.uint32]
    """(neighbour, point)."""
    distances: Array
    """(pair, point), with a last row of scratch for 1 / range."""
    factor_routine: int
    basis: Array
    """(term, point)."""
    terms: NDArray[np.int64]
    mean: Array
    """Centre of the normal prior on the first coefficient."""
    mean_precision: Array
    sd_weight: Array
    """Degrees of freedom of the inverse-χ² prior on the variance. At −1 it is flat in the sd."""
    sd_squares: Array
    """Those degrees of freedom times the prior's scale squared."""
    range_scale: Array
    """Mean of the exponential prior on the range. It is 0 where the points are independent."""


class State(NamedTuple):
    """The current values of a chain. Kernels update it in place."""

    position: Array
    coefficients: Array
    """(process, term)."""
    sd: Array
    range: Array
    factors: Array
    """The kriging weights and conditional precisions that follow from ``range``: see `spatial`."""
    log_likelihood: Array
    """An array of one number, so that kernels can update it."""

    def copy(self) -> "State":
        return State(*(part.copy() for part in self))


def build_priors(layout: Layout) -> Priors:
    processes, bounds = layout.processes, layout.bounds
    terms = np.array([len(process.basis) for process in processes], np.int64)
    neighbours = np.zeros((NEIGHBOURS, layout.size), np.uint32)
    basis = np.zeros((terms.max(), layout.size))
    distances = np.full((len(PAIRS) + 1, whole_lanes(layout.size)), ABSENT)
    for process, start, stop in zip(processes, bounds[:-1], bounds[1:], strict=True):
        neighbours[:, start:stop] = start + process.graph.neighbours
        distances[:-1, start:stop] = process.graph.distances
        basis[: len(process.basis), start:stop] = process.basis
    priors = [process.prior for process in processes]
    squares = np.array([prior.sd_weight * prior.sd**2 if prior.sd else 0.0 for prior in priors])
    squares[: len(layout.stage.series)] = INDEX_SQUARES
    return Priors(
        bounds,
        neighbours,
        distances,
        factor_routine().address,
        basis,
        terms,
        mean=np.array([prior.mean for prior in priors]),
        mean_precision=np.array([prior.mean_sd**-2 if prior.mean_sd else 0.0 for prior in priors]),
        sd_weight=np.array([prior.sd_weight if prior.sd else -1.0 for prior in priors]),
        sd_squares=squares,
        range_scale=np.array([process.prior.range if process.correlated else 0.0 for process in processes]),
    )


@kernel
def factors_at(priors: Priors, ranges: Array) -> Array:
    distances, bounds = priors.distances, priors.bounds
    for process in range(len(ranges)):
        distances[-1, bounds[process] : bounds[process + 1]] = 1 / ranges[process]
    columns = distances.shape[1]
    factors = np.empty((LOG_ROOT + 1, columns))
    call(
        priors.factor_routine,
        np.int64(distances.ctypes.data),
        np.int64(factors.ctypes.data),
        columns,
        columns,
    )
    return factors


@kernel(inline="always")
def innovation(neighbours: NDArray[np.uint32], factors: Array, values: Array, point: int) -> float:
    """What a point's neighbours leave unexplained, in conditional sds of a process with sd 1."""
    rest = values[point]
    for k in range(NEIGHBOURS):
        rest -= factors[k, point] * values[neighbours[k, point]]
    return rest * factors[ROOT, point]


@inner_kernel
def dot(first: Array, second: Array, start: int, stop: int) -> float:
    """The dot product from ``start`` to ``stop``. Four partial sums run side by side, in a fixed order."""
    a = b = c = d = 0.0
    whole = start + (stop - start) // 4 * 4
    for place in range(start, whole, 4):
        a += first[np.uint64(place)] * second[np.uint64(place)]
        b += first[np.uint64(place + 1)] * second[np.uint64(place + 1)]
        c += first[np.uint64(place + 2)] * second[np.uint64(place + 2)]
        d += first[np.uint64(place + 3)] * second[np.uint64(place + 3)]
    for place in range(whole, stop):
        a += first[place] * second[place]
    return (a + b) + (c + d)


@inner_kernel
def add_multiple(target: Array, factor: float, source: Array, start: int, stop: int) -> None:
    for place in range(np.uint64(start), np.uint64(stop)):
        target[place] += factor * source[place]


@kernel
def coordinates_of(state: State) -> Array:
    """What the Hamiltonian step moves: the position, and then the coefficients."""
    return np.concatenate((state.position, state.coefficients.reshape(-1)))


@inner_kernel
def log_processes(priors: Priors, state: State, values: Array, gradient: Array) -> float:
    """The processes' log density at these departures from their means. Adds to its ``gradient``."""
    total = 0.0
    neighbours = priors.neighbours
    factors = state.factors
    for process in range(len(state.sd)):
        precision = 1 / state.sd[process] ** 2
        for point in points(priors.bounds, process):
            rest = innovation(neighbours, factors, values, point)
            total -= precision * rest * rest / 2
            derivative = precision * rest * factors[ROOT, point]
            gradient[point] -= derivative
            for k in range(NEIGHBOURS):
                gradient[neighbours[k, point]] += derivative * factors[k, point]
    return total


@kernel
def process_means(priors: Priors, state: State) -> Array:
    means = np.zeros(len(state.position))
    bounds = priors.bounds
    basis = priors.basis
    for process in range(len(state.sd)):
        for term in range(priors.terms[process]):
            coefficient = state.coefficients[process, term]
            for point in points(bounds, process):
                means[point] += coefficient * basis[term, point]
    return means


@kernel(inline="always")
def points(bounds: NDArray[np.int64], process: int) -> range:
    """The points of a process. Unsigned integers spare each array access a test for negative indices."""
    return range(np.uint64(bounds[process]), np.uint64(bounds[process + 1]))


@kernel
def departures(priors: Priors, state: State) -> Array:
    """The position less each process's mean."""
    values = process_means(priors, state)
    for point in range(len(values)):
        values[point] = state.position[point] - values[point]
    return values


@inner_kernel
def product(priors: Priors, factors: Array, process: int, first: Array, second: Array) -> float:
    """firstᵀ C⁻¹ second, for the correlation matrix C of one process."""
    total = 0.0
    neighbours = priors.neighbours
    for point in points(priors.bounds, process):
        of_first = innovation(neighbours, factors, first, point)
        of_second = innovation(neighbours, factors, second, point)
        total += of_first * of_second
    return total


@inner_kernel
def _squares_and_log_root(priors: Priors, factors: Array, process: int, values: Array) -> tuple[float, float]:
    squares = priors.sd_squares[process]
    log_root = 0.0
    neighbours = priors.neighbours
    for point in points(priors.bounds, process):
        squares += innovation(neighbours, factors, values, point) ** 2
        log_root += factors[LOG_ROOT, point]
    return squares, log_root


@kernel
def update_processes(priors: Priors, state: State, jumps: Array, noise: Array) -> Array:
    """Update each range by Metropolis with the sd integrated out, then draw the sd and the mean exactly.

    ``jumps`` are the proposed changes in the log ranges. ``noise`` (row, process) is from `process_noise`.
    Returns 1 for each range that moved, and otherwise 0.
    """
    values = departures(priors, state)
    factors = state.factors
    moved = np.zeros(len(jumps))
    ranges = state.range.copy()
    for process in range(len(ranges)):
        ranges[process] *= np.exp(jumps[process])
    proposed = factors_at(priors, ranges)
    for process in range(len(ranges)):
        squares, log_root = _squares_and_log_root(priors, factors, process, values)
        if priors.range_scale[process] > 0:
            new_squares, new_log_root = _squares_and_log_root(priors, proposed, process, values)
            freedom = priors.bounds[process + 1] - priors.bounds[process] + priors.sd_weight[process]
            log_ratio = new_log_root - log_root - freedom / 2 * np.log(new_squares / squares)
            of_prior = (ranges[process] - state.range[process]) / priors.range_scale[process]
            log_ratio += jumps[process] - of_prior
            if log_ratio > -noise[0, process]:
                moved[process] = 1
                state.range[process] = ranges[process]
                squares = new_squares
                for row in range(len(factors)):
                    for point in points(priors.bounds, process):
                        factors[row, point] = proposed[row, point]
        state.sd[process] = np.sqrt(squares / noise[1, process])
        _draw_coefficients(priors, state, process, values, noise)
    return moved


def process_noise(priors: Priors, random: np.random.Generator) -> Array:
    """For each process: an exponential, a χ², and a normal number for each term of its mean."""
    freedom = priors.bounds[1:] - priors.bounds[:-1] + priors.sd_weight
    noise = random.standard_normal((2 + len(priors.basis), len(freedom)))
    noise[0] = random.standard_exponential(len(freedom))
    noise[1] = 2 * random.standard_gamma(freedom / 2)
    return noise


@inner_kernel
def _draw_coefficients(priors: Priors, state: State, process: int, values: Array, noise: Array) -> None:
    for term in range(priors.terms[process]):
        basis = priors.basis[term]
        variance = state.sd[process] ** 2
        precision = product(priors, state.factors, process, basis, basis) / variance
        gradient = product(priors, state.factors, process, basis, values) / variance
        if term == 0:
            precision += priors.mean_precision[process]
            departure = priors.mean[process] - state.coefficients[process, 0]
            gradient += priors.mean_precision[process] * departure
        change = gradient / precision + noise[2 + term, process] / np.sqrt(precision)
        state.coefficients[process, term] += change
        for point in points(priors.bounds, process):
            values[point] -= change * basis[point]

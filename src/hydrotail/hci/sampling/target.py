"""The density that the Hamiltonian step samples: the posterior, with each index's scale set free.

An index has variance 1, so one year cannot move without rescaling all the others. That would tie the
years with few data to those with many. So each step first `expand`s the indices: it gives each a
random scale, and divides its effects by as much. The likelihood then sees any vector of mean 0, and only
the prior sees it with variance 1. `contract` restores variance 1. This is parameter expansion (Liu and Wu
1999), and it leaves the posterior unchanged.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrotail.hci.sampling.layout import Layout, standardised
from hydrotail.hci.sampling.processes import Priors, State, add_multiple, dot, log_processes, points
from hydrotail.hci.sampling.stage import Field, Series
from hydrotail.stats.compile import kernel
from hydrotail.stats.native import inner_kernel

Array = NDArray[np.float64]
Integers = NDArray[np.int64]


class Ties(NamedTuple):
    """How indices are tied to fields and to each other. Entries are the numbers of processes."""

    hidden: Integers
    effects: Integers
    """Rows of a hidden index and one of its effects."""
    ridges: Integers
    """Rows of a hidden index and another index that drives all that it drives."""
    counterparts: Integers
    """(ridge, row of ``effects``): the other index's effect on the same parameter."""
    anchored: Integers
    """In a joint stage, indices whose correlation with a series in ``anchors`` is held near a value."""
    anchors: Array
    anchor_values: Array
    anchor_precision: float


class Work(NamedTuple):
    """Arrays as long as the coordinates."""

    scratch: Array
    force: Array


def build_ties(layout: Layout) -> Ties:
    stage, numbers = layout.stage, layout.numbers
    years = len(stage.data.years)
    effects = [field for field in stage.fields if field.hci in stage.hidden]
    pairs = [(own, other) for own, other in permutations(stage.series, 2) if _share_a_ridge(own, other)]

    def counterparts(other: Series) -> list[int]:
        return [numbers.get(Field(field.variable, field.parameter, other.label), -1) for field in effects]

    def median(series: Series) -> Array:
        assert stage.earlier is not None
        return standardised(stage.earlier["index"].sel(hci=series.label).values.astype(float))

    # The likelihood is the same for any rotation of two components, so anchors do not worsen the fit.
    anchored = [(own, other) for own, other in pairs if other.component not in (0, own.component)]
    stations = sum(len(network.stations) for network in stage.data.networks.values())
    return Ties(
        hidden=np.array([numbers[label] for label in stage.hidden], np.int64),
        effects=_table([[numbers[field.hci], numbers[field]] for field in effects], 2),
        ridges=_table([[numbers[own.label], numbers[other.label]] for own, other in pairs], 2),
        counterparts=_table([counterparts(other) for _, other in pairs], len(effects)),
        anchored=np.array([numbers[own.label] for own, _ in anchored], np.int64),
        anchors=np.array([median(other) / years for _, other in anchored]).reshape(-1, years),
        anchor_values=np.array([median(own) @ median(other) / years for own, other in anchored]),
        anchor_precision=10.0 * years + 2 * stations,
    )


def _share_a_ridge(own: Series, other: Series) -> bool:
    """Whether ``own`` is hidden, and ``other`` drives every variable that it drives."""
    return own.component > 0 and set(own.settings.drives) <= set(other.settings.drives)


def _table(rows: list[list[int]], columns: int) -> Integers:
    return np.array(rows, np.int64).reshape(len(rows), columns)


@inner_kernel
def _scale(bounds: Integers, index: int, position: Array) -> float:
    squares = 0.0
    for point in points(bounds, index):
        squares += position[point] ** 2
    return np.sqrt(squares / (bounds[index + 1] - bounds[index]))


@inner_kernel
def scale_effects(priors: Priors, ties: Ties, state: State, index: int, factor: float) -> None:
    """Multiply an index's effects, with their means and sds."""
    for row in range(len(ties.effects)):
        if ties.effects[row, 0] == index:
            effect = ties.effects[row, 1]
            for point in points(priors.bounds, effect):
                state.position[point] *= factor
            for term in range(priors.terms[effect]):
                state.coefficients[effect, term] *= factor
            state.sd[effect] *= factor


@inner_kernel
def log_scaling(priors: Priors, ties: Ties, state: State, index: int, factor: float) -> float:
    """What `scale_effects` would add to the log density, with its Jacobian."""
    value = _log_sd_scaling(priors, ties, state, index, factor)[0]
    for row in range(len(ties.effects)):
        if ties.effects[row, 0] == index:
            effect = ties.effects[row, 1]
            value -= priors.mean_precision[effect] * (factor * state.coefficients[effect, 0]) ** 2 / 2
    return value


@inner_kernel
def _log_sd_scaling(
    priors: Priors, ties: Ties, state: State, index: int, factor: float
) -> tuple[float, float]:
    """The part of `log_scaling` that leaves out the priors on the means, and its derivative."""
    value = derivative = 0.0
    for row in range(len(ties.effects)):
        if ties.effects[row, 0] == index:
            effect = ties.effects[row, 1]
            power = priors.terms[effect] - priors.sd_weight[effect]
            of_sd = priors.sd_squares[effect] / (factor * state.sd[effect]) ** 2
            value += power * np.log(factor) - of_sd / 2
            derivative += (power + of_sd) / factor
    return value, derivative


@kernel(_nrt=False)
def _rescale(priors: Priors, ties: Ties, state: State, scales: Array) -> None:
    """Give the hidden indices these sds, and rescale their effects so that no prediction changes."""
    for k, index in enumerate(ties.hidden):
        factor = scales[k] / _scale(priors.bounds, index, state.position)
        for point in points(priors.bounds, index):
            state.position[point] *= factor
        scale_effects(priors, ties, state, index, 1 / factor)


def expand(
    priors: Priors, ties: Ties, state: State, scale_freedom: Array, random: np.random.Generator
) -> None:
    """Give each hidden index the sd of a standard normal sample of size ``scale_freedom``."""
    variances = [random.chisquare(size) / size for size in scale_freedom.tolist()]
    _rescale(priors, ties, state, np.sqrt(variances))


def contract(priors: Priors, ties: Ties, state: State) -> None:
    """Undo `expand`: give each hidden index an sd of 1."""
    _rescale(priors, ties, state, np.ones(len(ties.hidden)))


@inner_kernel
def log_anchors(priors: Priors, ties: Ties, index: int, values: Array, gradient: Array) -> float:
    """The anchors' term for one standardised index. Its derivatives are added to ``gradient``."""
    total = 0.0
    start = priors.bounds[index]
    for k in range(len(ties.anchored)):
        if ties.anchored[k] == index:
            anchor = ties.anchors[k]
            departure = -ties.anchor_values[k]
            for year in range(len(anchor)):
                departure += anchor[year] * values[start + year]
            for year in range(len(anchor)):
                gradient[start + year] -= ties.anchor_precision * departure * anchor[year]
            total -= ties.anchor_precision * departure**2 / 2
    return total


@kernel(_nrt=False)
def log_prior(
    priors: Priors, ties: Ties, state: State, freedom: Array, coordinates: Array, work: Work
) -> float:
    """The log prior at expanded coordinates, up to a constant. Its gradient is written to ``work``."""
    bounds = priors.bounds
    terms = len(priors.basis)
    values, gradient = work
    size = bounds[-1]
    total = 0.0
    for place in range(len(values)):
        values[place] = coordinates[place]
        gradient[place] = 0.0
    for process in range(len(state.sd)):
        for term in range(priors.terms[process]):
            coefficient = coordinates[size + process * terms + term]
            add_multiple(values, -coefficient, priors.basis[term], bounds[process], bounds[process + 1])
    for index in ties.hidden:
        shrinkage = 1 / _scale(bounds, index, coordinates) - 1
        add_multiple(values, shrinkage, coordinates, bounds[index], bounds[index + 1])
    total += log_processes(priors, state, values, gradient)
    for process in range(len(state.sd)):
        first = size + process * terms
        for term in range(priors.terms[process]):
            gradient[first + term] = -dot(priors.basis[term], gradient, bounds[process], bounds[process + 1])
        total += _log_mean_prior(priors, ties, process, coordinates, gradient)
    for k, index in enumerate(ties.hidden):
        scale = _scale(bounds, index, coordinates)
        for point in points(bounds, index):
            values[point] = coordinates[point] / scale
        total += log_anchors(priors, ties, index, values, gradient)
        total += _pull_back(priors, ties, state, index, freedom[k], coordinates, gradient)
    return total


@inner_kernel
def _log_mean_prior(priors: Priors, ties: Ties, process: int, coordinates: Array, gradient: Array) -> float:
    """The normal prior on a field's mean. For a hidden index's effect, it depends on the index's scale."""
    if priors.mean_precision[process] == 0:
        return 0.0
    place = priors.bounds[-1] + process * len(priors.basis)
    scale = 1.0
    for row in range(len(ties.effects)):
        if ties.effects[row, 1] == process:
            scale = _scale(priors.bounds, ties.effects[row, 0], coordinates)
    departure = scale * coordinates[place] - priors.mean[process]
    gradient[place] -= priors.mean_precision[process] * departure * scale
    return -priors.mean_precision[process] * departure**2 / 2


@inner_kernel
def _pull_back(
    priors: Priors, ties: Ties, state: State, index: int, freedom: float, coordinates: Array, gradient: Array
) -> float:
    """The chain rule through one index's standardisation, and the log density of its scale."""
    bounds = priors.bounds
    years = bounds[index + 1] - bounds[index]
    scale = _scale(bounds, index, coordinates)
    value, scale_derivative = _log_sd_scaling(priors, ties, state, index, scale)
    for row in range(len(ties.effects)):
        if ties.effects[row, 0] == index:
            effect = ties.effects[row, 1]
            mean = coordinates[bounds[-1] + effect * len(priors.basis)]
            scale_derivative -= priors.mean_precision[effect] * (scale * mean - priors.mean[effect]) * mean
    # The χ density of the scale, divided by the area of the sphere that has this radius.
    power = (freedom - 1) - (years - 2)
    value += power * np.log(scale) - freedom * scale**2 / 2
    scale_derivative += power / scale - freedom * scale
    scale_derivative -= dot(gradient, coordinates, bounds[index], bounds[index + 1]) / scale**2
    for point in points(bounds, index):
        gradient[point] = (gradient[point] + scale_derivative * coordinates[point] / years) / scale
    return value

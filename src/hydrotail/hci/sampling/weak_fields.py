"""Moves for weakly identified fields, whose variation in space the data hardly show, such as a GEV's shape.

Such a field depends strongly on its sd and its range, so alternate conditional updates mix slowly. These
moves change the sd or the range together with the field, in the non-centred parameterisation (Yu and Meng
2011). Both keep the field's overall level, which the data do determine.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hydrotail.hci.models.spatial import NEIGHBOURS, ROOT
from hydrotail.hci.sampling import processes
from hydrotail.hci.sampling.layout import Layout
from hydrotail.hci.sampling.likelihood import Calls, log_likelihood
from hydrotail.hci.sampling.processes import Priors, State, departures, factors_at, innovation
from hydrotail.stats.compile import kernel

Array = NDArray[np.float64]

_WEAK = 12
"""A field is weak if the χ² of its pattern is below this multiple of √(number of stations).

The data then hardly rule out a field with no pattern at all."""
_RANGE_STEP = 1.5
_STEP = 1.8
"""In standard errors of the field's amplitude."""


def weak_fields(
    layout: Layout, priors: Priors, states: Sequence[State], curvature: Array
) -> NDArray[np.bool_]:
    """Which processes are fields that were weak in any of these states."""
    weak = np.zeros(len(layout.processes), bool)
    for process in range(len(layout.stage.series), len(weak)):
        weights = curvature[layout.bounds[process] : layout.bounds[process + 1]]
        if weights.sum() > 0 and weights.size > 1:
            patterns = [_pattern(priors, state, process, weights)[1] for state in states]
            chi_squares = [weights @ pattern**2 for pattern in patterns]
            weak[process] = min(chi_squares) < _WEAK * np.sqrt(weights.size)
    return weak


def scale_field(
    priors: Priors, calls: Calls, state: State, process: int, curvature: Array, random: np.random.Generator
) -> None:
    """A Metropolis step in the sd. A step through zero reverses the sign of the field's pattern.

    The step's length depends only on the standardised pattern, which the move keeps, so it is symmetric.
    """
    points = slice(priors.bounds[process], priors.bounds[process + 1])
    weights = curvature[points]
    sd = state.sd[process]
    mean = state.coefficients[process, 0]
    level, pattern = _pattern(priors, state, process, weights)
    # A long range leaves a small pattern for a large sd, so the step needs a limit.
    error = min(sd / np.sqrt(weights @ pattern**2), 10 / np.sqrt(weights.mean()))
    factor = 1 + _STEP * error * random.standard_normal() / sd
    proposal = state.copy()
    proposal.position[points] += (factor - 1) * pattern
    proposal.sd[process] = abs(factor) * sd
    proposal.coefficients[process, 0] = level + factor * (mean - level)
    _accept_or_reject(priors, calls, state, proposal, process, 0.0, random)


def change_range(
    priors: Priors, calls: Calls, state: State, process: int, curvature: Array, random: np.random.Generator
) -> None:
    """A Metropolis step in the log of the range, which keeps each station's standardised innovation."""
    points = slice(priors.bounds[process], priors.bounds[process + 1])
    weights = curvature[points]
    jump = _RANGE_STEP * random.standard_normal()
    proposal = state.copy()
    proposal.range[process] *= np.exp(jump)
    proposal.factors[:] = factors_at(priors, proposal.range)
    change = _rebuilt(priors, state, proposal.factors, process)[points]
    shift = weights @ change / weights.sum()
    proposal.position[points] += change - shift
    proposal.coefficients[process, 0] -= shift
    log_ratio = jump - (proposal.range[process] - state.range[process]) / priors.range_scale[process]
    _accept_or_reject(priors, calls, state, proposal, process, log_ratio, random)


@kernel
def _rebuilt(priors: Priors, state: State, factors: Array, process: int) -> Array:
    """By how much a field changes when it is built from its innovations with other factors."""
    before = departures(priors, state)
    after = before.copy()
    neighbours = priors.neighbours
    for point in processes.points(priors.bounds, process):
        value = innovation(neighbours, state.factors, before, point) / factors[ROOT, point]
        for k in range(NEIGHBOURS):
            value += factors[k, point] * after[neighbours[k, point]]
        after[point] = value
    return after - before


def _accept_or_reject(
    priors: Priors,
    calls: Calls,
    state: State,
    proposal: State,
    process: int,
    log_ratio: float,
    random: np.random.Generator,
) -> None:
    """The Metropolis test. The likelihood and the priors on the mean and sd are added to ``log_ratio``."""
    proposal.log_likelihood[0] = log_likelihood(calls, proposal.position)
    log_ratio += proposal.log_likelihood[0] - state.log_likelihood[0]
    log_ratio += _log_hyperprior(priors, proposal, process) - _log_hyperprior(priors, state, process)
    if log_ratio > -random.standard_exponential():
        for own, proposed in zip(state, proposal, strict=True):
            own[:] = proposed


def _pattern(priors: Priors, state: State, process: int, weights: Array) -> tuple[float, Array]:
    """A field's weighted mean, and its departures from that. What covariates explain is in neither."""
    points = slice(priors.bounds[process], priors.bounds[process + 1])
    values = state.position[points] - state.coefficients[process, 1:] @ priors.basis[1:, points]
    level = weights @ values / weights.sum()
    return level, values - level


def _log_hyperprior(priors: Priors, state: State, process: int) -> float:
    mean = state.coefficients[process, 0]
    sd = state.sd[process]
    of_mean = priors.mean_precision[process] * (mean - priors.mean[process]) ** 2
    of_sd = priors.sd_squares[process] / sd**2
    return -(priors.sd_weight[process] + 1) * np.log(sd) - (of_mean + of_sd) / 2

"""The mass matrix of the Hamiltonian step: the posterior's approximate precision.

It is the precision of the Gaussian processes at their current sds and ranges, plus the likelihood's curvature
at each point. With a diagonal mass matrix, close stations would force small steps and broad patterns would
mix slowly. It is stored as LᵀL, where L is as sparse as the processes' own factors.

The step moves `coordinates`: the points of all processes, and then the coefficients of their means. L has one
more row for each coefficient, so that a process moves with its mean or trend as far as the data allow.

No kernel of the sampler uses fast maths. The compiler's reordering would depend on which kernels it had
compiled before, and so would the draws.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrotail.hci.models.spatial import NEIGHBOURS, ROOT
from hydrotail.hci.sampling.processes import Priors, State, add_multiple, dot, log_processes, points
from hydrotail.stats.compile import kernel
from hydrotail.stats.native import inner_kernel

Array = NDArray[np.float64]
Integers = NDArray[np.int64]

_LEVEL = ROOT + 1
"""The row of the factors that holds L⁻ᵀ 1: how each momentum moves the sum of its process."""
_TINY = 1e-300
"""Avoids 0 / 0 for an index that is held fixed."""
_LEAST_SHARE = 1e-9
"""A coefficient's marginal precision is at least this share of its conditional one, despite rounding."""


class Mass(NamedTuple):
    """The part of the mass matrix that warm-up learns."""

    curvature: Array
    """The likelihood's curvature at each point of the position. Infinite curvature holds a point fixed."""
    directions: Array
    """(direction, coordinate): what each further momentum adds to those of the coordinates."""
    scale_freedom: Array
    """The degrees of freedom of each hidden index's scale: see `target.expand`."""


class Cholesky(NamedTuple):
    """The factor L of the mass matrix at one state."""

    factors: Array
    """Each point's weights on its neighbours, its conditional sd, and the row `_LEVEL`."""
    couplings: Array
    """(term, point): the momentum that a unit change of its process's coefficient gives to each point."""
    coefficient_sds: Array
    """(process, term), and 0 for a term that the process lacks."""


@kernel
def mass_factors(priors: Priors, state: State, curvature: Array) -> Array:
    """The rows of L that belong to the points.

    Points are eliminated from last to first. A point's information about the weighted sum of its neighbours
    is divided among them by Jensen's inequality. So the mass is never too small, and it is exact for a
    constant pattern.
    """
    information = curvature.copy()
    neighbours = priors.neighbours
    factors = state.factors
    mass = np.zeros((_LEVEL + 1, len(information)))
    for process in range(len(state.sd) - 1, -1, -1):
        precision = 1 / state.sd[process] ** 2
        for place in range(priors.bounds[process + 1] - 1, priors.bounds[process] - 1, -1):
            point = np.uint64(place)
            prior = precision * factors[ROOT, point] ** 2
            variance = 1 / (prior + information[point])
            share = prior * variance
            level = 1 + mass[_LEVEL, point]
            total_weight = 0.0
            for k in range(NEIGHBOURS):
                total_weight += abs(factors[k, point])
            for k in range(NEIGHBOURS):
                mass[k, point] = share * factors[k, point]
                neighbour = neighbours[k, point]
                information[neighbour] += prior * (1 - share) * total_weight * abs(factors[k, point])
                mass[_LEVEL, neighbour] += mass[k, point] * level
            mass[ROOT, point] = np.sqrt(variance)
            mass[_LEVEL, point] = mass[ROOT, point] * level
    return mass


@kernel
def cholesky_at(priors: Priors, hidden: Integers, state: State, curvature: Array) -> Cholesky:
    """The factor L, with each coefficient eliminated after the points of its process."""
    factors = mass_factors(priors, state, curvature)
    bounds = priors.bounds
    couplings = np.zeros(priors.basis.shape)
    sds = np.zeros(state.coefficients.shape)
    for term in range(len(priors.basis)):
        basis = priors.basis[term]
        coupling = couplings[term]
        log_processes(priors, state, -basis, coupling)
        for process in range(len(state.sd)):
            sds[process, term] = dot(basis, coupling, bounds[process], bounds[process + 1])
        _solve_transposed(priors, hidden, factors, coupling)
        for process in range(len(state.sd)):
            conditional = sds[process, term]
            explained = dot(coupling, coupling, bounds[process], bounds[process + 1])
            precision = max(conditional - explained, _LEAST_SHARE * conditional)
            if term == 0:
                precision += priors.mean_precision[process]
            sds[process, term] = 1 / np.sqrt(precision) if term < priors.terms[process] else 0.0
    return Cholesky(factors, couplings, sds)


@inner_kernel
def _hold_means(bounds: Integers, hidden: Integers, factors: Array, momentum: Array) -> None:
    """Remove from a momentum the parts that would move the hidden indices' means."""
    level = factors[_LEVEL]
    for index in hidden:
        start, stop = bounds[index], bounds[index + 1]
        projection = dot(level, momentum, start, stop) / (dot(level, level, start, stop) + _TINY)
        add_multiple(momentum, -projection, level, start, stop)


@inner_kernel
def _solve_transposed(priors: Priors, hidden: Integers, factors: Array, force: Array) -> None:
    neighbours = priors.neighbours
    for place in range(priors.bounds[-1] - 1, -1, -1):
        point = np.uint64(place)
        value = force[point]
        for k in range(NEIGHBOURS):
            force[neighbours[k, point]] += factors[k, point] * value
        force[point] = factors[ROOT, point] * value
    _hold_means(priors.bounds, hidden, factors, force)


@kernel(_nrt=False)
def to_momentum(priors: Priors, hidden: Integers, cholesky: Cholesky, force: Array) -> None:
    """Turn a force on the coordinates into L⁻ᵀ force, with the indices' means held."""
    bounds = priors.bounds
    terms = len(priors.basis)
    _solve_transposed(priors, hidden, cholesky.factors, force)
    for process in range(len(priors.terms)):
        for term in range(terms):
            place = bounds[-1] + process * terms + term
            carried = dot(cholesky.couplings[term], force, bounds[process], bounds[process + 1])
            force[place] = cholesky.coefficient_sds[process, term] * (force[place] + carried)


@kernel(_nrt=False)
def to_velocity(
    priors: Priors, hidden: Integers, cholesky: Cholesky, momentum: Array, velocity: Array
) -> None:
    """Write L⁻¹ momentum, with the indices' means held. The momentum is overwritten."""
    bounds = priors.bounds
    terms = len(priors.basis)
    neighbours = priors.neighbours
    factors = cholesky.factors
    for process in range(len(priors.terms)):
        for term in range(terms):
            place = bounds[-1] + process * terms + term
            velocity[place] = cholesky.coefficient_sds[process, term] * momentum[place]
            add_multiple(
                momentum, velocity[place], cholesky.couplings[term], bounds[process], bounds[process + 1]
            )
    _hold_means(bounds, hidden, factors, momentum)
    for process in range(len(priors.terms)):
        for point in points(bounds, process):
            value = factors[ROOT, point] * momentum[point]
            for k in range(NEIGHBOURS):
                value += factors[k, point] * velocity[neighbours[k, point]]
            velocity[point] = value

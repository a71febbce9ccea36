"""The mass matrix of the Hamiltonian step: the posterior's approximate precision.

It is the precision of the Gaussian processes at their current sds and ranges, plus the likelihood's curvature
at each point. A diagonal mass would leave close stations stiff and broad patterns slow. It is held as LᵀL,
where L is as sparse as the processes' own factors.

The step moves `coordinates`: the points of all processes, and then the coefficients of their means. L has one
more row for each coefficient, so that a mean or a trend carries its process along as far as the data allow.

No kernel here lets the compiler reorder or fuse its arithmetic. What the compiler chose would depend on which
other kernels it had met, and so would the draws.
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
"""Keeps a pinned index from dividing 0 by 0."""
_LEAST_SHARE = 1e-9
"""Of a coefficient's conditional precision. It guards the marginal one against rounding."""


class Mass(NamedTuple):
    """The part of the mass matrix that warm-up learns."""

    curvature: Array
    """Of the likelihood, at each point of the position. Infinite curvature pins a point."""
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

    Points are eliminated from the last. What one knows about the weighted sum of its neighbours is shared
    among them by Jensen's inequality, so the mass is never too small, and is exact for a constant pattern.
    """
    known, neighbours, factors = curvature.copy(), priors.neighbours, state.factors
    mass = np.zeros((_LEVEL + 1, len(known)))
    for process in range(len(state.sd) - 1, -1, -1):
        precision = 1 / state.sd[process] ** 2
        for place in range(priors.bounds[process + 1] - 1, priors.bounds[process] - 1, -1):
            point = np.uint64(place)
            prior = precision * factors[ROOT, point] ** 2
            variance = 1 / (prior + known[point])
            share = prior * variance
            level = 1 + mass[_LEVEL, point]
            reach = 0.0
            for k in range(NEIGHBOURS):
                reach += abs(factors[k, point])
            for k in range(NEIGHBOURS):
                mass[k, point] = share * factors[k, point]
                known[neighbours[k, point]] += prior * (1 - share) * reach * abs(factors[k, point])
                mass[_LEVEL, neighbours[k, point]] += mass[k, point] * level
            mass[ROOT, point] = np.sqrt(variance)
            mass[_LEVEL, point] = mass[ROOT, point] * level
    return mass


@kernel
def cholesky_at(priors: Priors, hidden: Integers, state: State, curvature: Array) -> Cholesky:
    """L, with each coefficient eliminated after the points of its process."""
    factors, bounds = mass_factors(priors, state, curvature), priors.bounds
    couplings, sds = np.zeros(priors.basis.shape), np.zeros(state.coefficients.shape)
    for term in range(len(priors.basis)):
        shape, coupling = priors.basis[term], couplings[term]
        log_processes(priors, state, -shape, coupling)
        for process in range(len(state.sd)):
            sds[process, term] = dot(shape, coupling, bounds[process], bounds[process + 1])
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
    """Take from a momentum the parts that would move the hidden indices' means."""
    level = factors[_LEVEL]
    for index in hidden:
        start, stop = bounds[index], bounds[index + 1]
        along = dot(level, momentum, start, stop) / (dot(level, level, start, stop) + _TINY)
        add_multiple(momentum, -along, level, start, stop)


@inner_kernel
def _solve_transposed(priors: Priors, hidden: Integers, factors: Array, force: Array) -> None:
    neighbours = priors.neighbours
    for place in range(priors.bounds[-1] - 1, -1, -1):
        point = np.uint64(place)
        pull = force[point]
        for k in range(NEIGHBOURS):
            force[neighbours[k, point]] += factors[k, point] * pull
        force[point] = factors[ROOT, point] * pull
    _hold_means(priors.bounds, hidden, factors, force)


@kernel(_nrt=False)
def to_momentum(priors: Priors, hidden: Integers, cholesky: Cholesky, force: Array) -> None:
    """Turn a force on the coordinates into L⁻ᵀ force, with the indices' means held."""
    bounds, terms = priors.bounds, len(priors.basis)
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
    """Write L⁻¹ momentum, with the indices' means held. The momentum is used up."""
    bounds, terms, neighbours, factors = priors.bounds, len(priors.basis), priors.neighbours, cholesky.factors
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
            speed = factors[ROOT, point] * momentum[point]
            for k in range(NEIGHBOURS):
                speed += factors[k, point] * velocity[neighbours[k, point]]
            velocity[point] = speed

"""One Hamiltonian Monte Carlo step for all indices and fields, with their trends and means.

Each of a few slow `directions`, which involve both indices and fields, has an extra momentum of its own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrotail.hci.sampling.likelihood import Calls, add_likelihood_gradient, log_likelihood
from hydrotail.hci.sampling.mass import Mass, cholesky_at, to_momentum, to_velocity
from hydrotail.hci.sampling.processes import Priors, State, add_multiple, coordinates_of, dot
from hydrotail.hci.sampling.target import Ties, Work, log_prior
from hydrotail.stats.compile import kernel

Array = NDArray[np.float64]

# The three-stage integrator of Blanes, Casas and Sanz-Serna (2014). For the same number of gradients its
# error in energy is far below leapfrog's. The first kick ends one step and starts the next.
_KICK = 0.11888010966548
_DRIFT = 0.29619504261126
_KICKS = (2 * _KICK, 0.5 - _KICK, 0.5 - _KICK)
_DRIFTS = (_DRIFT, 1 - 2 * _DRIFT, _DRIFT)
GRADIENTS_PER_STEP = len(_DRIFTS)


class Path(NamedTuple):
    """The random choices of one step."""

    momentum: Array
    """A standard normal number for each coordinate and each direction. The integrator overwrites it."""
    step: float
    steps: int
    log_uniform: float
    """The path is accepted if minus its energy error is above this."""


@kernel
def follow_path(priors: Priors, ties: Ties, calls: Calls, state: State, mass: Mass, path: Path) -> float:
    """Integrate from an expanded state, and accept or reject the end point. Returns the energy error."""
    cholesky = cholesky_at(priors, ties.hidden, state, mass.curvature)
    coordinates = coordinates_of(state)
    momentum = path.momentum
    directions = mass.directions
    size = len(coordinates)
    stages = GRADIENTS_PER_STEP * path.steps
    work = Work(np.zeros(size), np.zeros(size))
    error = state.log_likelihood[0] - dot(momentum, momentum, 0, len(momentum)) / 2
    for stage in range(stages + 1):
        prior = log_prior(priors, ties, state, mass.scale_freedom, coordinates, work)
        if not np.isfinite(prior):
            return np.nan
        if stage == 0:
            error += prior
        add_likelihood_gradient(calls, coordinates, work.force)
        kick = path.step * _KICKS[stage % len(_KICKS)]
        if stage == 0 or stage == stages:
            kick /= 2
        to_momentum(priors, ties.hidden, cholesky, work.force)
        add_multiple(momentum, kick, work.force, 0, size)
        for k in range(len(directions)):
            momentum[size + k] += kick * dot(directions[k], work.force, 0, size)
        if stage < stages:
            # The force has been applied, so its array is free to hold the total momentum.
            for place in range(size):
                work.force[place] = momentum[place]
            for k in range(len(directions)):
                add_multiple(work.force, momentum[size + k], directions[k], 0, size)
            to_velocity(priors, ties.hidden, cholesky, work.force, work.scratch)
            drift = path.step * _DRIFTS[stage % len(_DRIFTS)]
            add_multiple(coordinates, drift, work.scratch, 0, size)
    likelihood = log_likelihood(calls, coordinates)
    error += dot(momentum, momentum, 0, len(momentum)) / 2 - prior - likelihood
    if -np.inf < error < -path.log_uniform:
        state.log_likelihood[0] = likelihood
        coefficients = state.coefficients.reshape(-1)
        for point in range(len(state.position)):
            state.position[point] = coordinates[point]
        for place in range(len(coefficients)):
            coefficients[place] = coordinates[len(state.position) + place]
    return error


def force_at(
    priors: Priors, ties: Ties, calls: Calls, state: State, freedom: Array, coordinates: Array
) -> Array:
    """The gradient of the log density that `follow_path` follows."""
    work = Work(*np.zeros((2, len(coordinates))))
    log_prior(priors, ties, state, freedom, coordinates, work)
    add_likelihood_gradient(calls, coordinates, work.force)
    return work.force

"""The few directions in which the posterior is far wider than the mass matrix expects.

They blend indices while effects make up for it, so they cut across all the processes. A chain moves too
slowly along them to reveal them by its variance. The Hessian shows them at once, as its least eigenvalues.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hydrotail.hci.sampling.hamiltonian import force_at
from hydrotail.hci.sampling.mass import Cholesky, Mass, cholesky_at, to_momentum, to_velocity
from hydrotail.hci.sampling.processes import State, coordinates_of
from hydrotail.hci.sampling.sampler import Sampler
from hydrotail.hci.sampling.target import expand

Array = NDArray[np.float64]

_ROUNDS = 50
_MOST_DIRECTIONS = 16
_SLOW, _SLOWEST = 0.4, 0.005
"""Eigenvalues under the first are raised, as if none were under the second. A usual one is 1."""
_HIGHEST_AIM = 2.0
"""The slowest are raised beyond 1, since their valleys bend and are longer than the mean Hessian says."""
_NUDGE = 0.5


class _Hessian:
    """Minus the Hessian of the log density, averaged over states, in coordinates whitened by the mass."""

    def __init__(self, sampler: Sampler, states: Sequence[State], mass: Mass, cholesky: Cholesky) -> None:
        self._sampler, self._states, self._mass = sampler, states, mass
        self._whitening = (sampler.priors, sampler.ties.hidden, cholesky)
        self._force = self._mean_force(np.zeros(sampler.dimensions))

    def __matmul__(self, vector: Array) -> Array:
        shift = np.zeros(len(vector))
        to_velocity(*self._whitening, _NUDGE * vector, shift)
        change = (self._force - self._mean_force(shift)) / _NUDGE
        to_momentum(*self._whitening, change)
        return change

    def _mean_force(self, shift: Array) -> Array:
        target = (self._sampler.priors, self._sampler.ties, self._sampler.likelihood.calls)
        forces = [
            force_at(*target, state, self._mass.scale_freedom, coordinates_of(state) + shift)
            for state in self._states
        ]
        return np.mean(forces, axis=0)


def slow_directions(
    sampler: Sampler, states: Sequence[State], mass: Mass, random: np.random.Generator
) -> Array:
    """The `Mass.directions` that bring those eigenvalues up.

    Half of the states find the directions, and the others measure them, so that none is overrated.
    """
    cholesky = cholesky_at(sampler.priors, sampler.ties.hidden, states[-1], mass.curvature)
    states = [state.copy() for state in states]
    for state in states:
        expand(sampler.priors, sampler.ties, state, mass.scale_freedom, random)
    finder, judge = (_Hessian(sampler, states[half::2], mass, cholesky) for half in (0, 1))
    start = random.standard_normal(sampler.dimensions)
    # One product clears the start of what cannot move: given indices, and the means of hidden ones.
    vectors = _least_eigenvectors(finder, finder @ (start / np.linalg.norm(start)))
    projected = np.array([judge @ vector for vector in vectors]).reshape(vectors.shape) @ vectors.T
    if not np.isfinite(projected).all():
        return vectors[:0]
    values, blends = np.linalg.eigh((projected + projected.T) / 2)
    slow = abs(values) < _SLOW
    values = abs(values[slow]).clip(_SLOWEST)
    stretches = np.sqrt((_SLOW / values).clip(1, _HIGHEST_AIM) / values - 1)
    return stretches[:, None] * blends.T[slow] @ vectors


def _least_eigenvectors(hessian: _Hessian, start: Array) -> Array:
    """Rows with slow eigenvalues, by Lanczos's method with every vector kept."""
    rounds = min(_ROUNDS, int(np.count_nonzero(start)) // 2)
    basis, images = np.zeros((2, rounds, len(start)))
    vector = start
    for k in range(rounds):
        for _ in range(2):
            vector = vector - (basis[:k] @ vector) @ basis[:k]
        basis[k] = vector / np.linalg.norm(vector)
        vector = images[k] = hessian @ basis[k]
        if not np.isfinite(vector).all():
            return basis[:0]
    projected = basis @ images.T
    values, blends = np.linalg.eigh((projected + projected.T) / 2)
    return blends.T[values < _SLOW][:_MOST_DIRECTIONS] @ basis

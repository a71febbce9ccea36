"""The few directions in which the posterior is far wider than the mass matrix expects.

Along such a direction the indices mix with each other and the effects compensate, so it involves all the
processes. A chain moves too slowly along it to estimate its variance. Instead it is found as an eigenvector
of the Hessian that has a small eigenvalue.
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

_LANCZOS_STEPS = 50
_MOST_DIRECTIONS = 16
_SLOW = 0.4
"""A direction is slow if its eigenvalue is below this. A typical eigenvalue is 1."""
_SLOWEST = 0.005
"""Smaller eigenvalues are treated as equal to this one."""
_HIGHEST_TARGET = 2.0
"""The smallest eigenvalues are raised above 1, because their ridges are longer than the Hessian implies."""
_DIFFERENCE_STEP = 0.5


class _Hessian:
    """Minus the Hessian of the log density, averaged over states, in coordinates whitened by the mass."""

    def __init__(self, sampler: Sampler, states: Sequence[State], mass: Mass, cholesky: Cholesky) -> None:
        self._sampler = sampler
        self._states = states
        self._mass = mass
        self._whitening = (sampler.priors, sampler.ties.hidden, cholesky)
        self._force = self._mean_force(np.zeros(sampler.dimensions))

    def __matmul__(self, vector: Array) -> Array:
        shift = np.zeros(len(vector))
        to_velocity(*self._whitening, _DIFFERENCE_STEP * vector, shift)
        change = (self._force - self._mean_force(shift)) / _DIFFERENCE_STEP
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
    """The `Mass.directions` that raise the small eigenvalues.

    Half of the states find the directions and the other half measure them, which avoids selection bias.
    """
    cholesky = cholesky_at(sampler.priors, sampler.ties.hidden, states[-1], mass.curvature)
    states = [state.copy() for state in states]
    for state in states:
        expand(sampler.priors, sampler.ties, state, mass.scale_freedom, random)
    for_finding, for_measuring = (_Hessian(sampler, states[half::2], mass, cholesky) for half in (0, 1))
    start = random.standard_normal(sampler.dimensions)
    # One product with the Hessian removes what cannot move: given indices, and the means of hidden ones.
    start = for_finding @ (start / np.linalg.norm(start))
    vectors = _least_eigenvectors(for_finding, start)
    projected = np.array([for_measuring @ vector for vector in vectors]).reshape(vectors.shape) @ vectors.T
    if not np.isfinite(projected).all():
        return vectors[:0]
    values, combinations = np.linalg.eigh((projected + projected.T) / 2)
    slow = abs(values) < _SLOW
    values = abs(values[slow]).clip(_SLOWEST)
    targets = (_SLOW / values).clip(1, _HIGHEST_TARGET)
    stretches = np.sqrt(targets / values - 1)
    return stretches[:, None] * combinations.T[slow] @ vectors


def _least_eigenvectors(hessian: _Hessian, start: Array) -> Array:
    """Eigenvectors (rows) with small eigenvalues, by the Lanczos method with full reorthogonalisation."""
    steps = min(_LANCZOS_STEPS, int(np.count_nonzero(start)) // 2)
    basis, images = np.zeros((2, steps, len(start)))
    vector = start
    for k in range(steps):
        for _ in range(2):
            vector = vector - (basis[:k] @ vector) @ basis[:k]
        basis[k] = vector / np.linalg.norm(vector)
        vector = images[k] = hessian @ basis[k]
        if not np.isfinite(vector).all():
            return basis[:0]
    projected = basis @ images.T
    values, combinations = np.linalg.eigh((projected + projected.T) / 2)
    return combinations.T[values < _SLOW][:_MOST_DIRECTIONS] @ basis

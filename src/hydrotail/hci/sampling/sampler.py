"""One iteration of the sampler: a Hamiltonian step, the ridge moves, and the hyperparameters."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrotail.hci.sampling.hamiltonian import GRADIENTS_PER_STEP, Path, follow_path
from hydrotail.hci.sampling.layout import Layout
from hydrotail.hci.sampling.likelihood import Likelihood
from hydrotail.hci.sampling.mass import Mass
from hydrotail.hci.sampling.processes import State, build_priors, process_noise, update_processes
from hydrotail.hci.sampling.ridges import RIDGE_NOISE, move_along_ridges
from hydrotail.hci.sampling.stage import Stage
from hydrotail.hci.sampling.target import build_ties, contract, expand
from hydrotail.hci.sampling.weak_fields import change_range, scale_field

Array = NDArray[np.float64]

MOST_STEPS = 40
_DURATION = 2.0
"""The mean length of a path. A normal posterior that matched the mass would have a period of 2π."""
_DIVERGENCE = 1000.0


@dataclass
class Tuning:
    """What warm-up learns."""

    mass: Mass
    range_steps: Array
    """The sd of the proposed changes in each process's log range."""
    weak: NDArray[np.bool_]
    """Which processes are weakly identified fields."""
    step: float
    most_steps: int = MOST_STEPS


@dataclass(frozen=True)
class Outcome:
    """The statistics of one Hamiltonian step."""

    acceptance: float
    diverging: bool
    gradients: int


class Sampler:
    """The moves of one chain."""

    def __init__(self, stage: Stage) -> None:
        self.layout = Layout(stage)
        self.priors = build_priors(self.layout)
        self.ties = build_ties(self.layout)
        self.likelihood = Likelihood(self.layout)
        self.dimensions = self.layout.size + len(self.layout.processes) * len(self.priors.basis)

    def move_position(self, state: State, tuning: Tuning, random: np.random.Generator) -> Outcome:
        """One Hamiltonian step. Step size and path length are jittered, so that paths are not periodic."""
        priors = self.priors
        ties = self.ties
        mass = tuning.mass
        of_step, of_duration = random.random(2).tolist()
        longest = tuning.step * (0.7 + 0.5 * of_step)
        duration = _DURATION * (0.5 + of_duration)
        steps = min(math.ceil(duration / longest), tuning.most_steps)
        momentum = random.standard_normal(self.dimensions + len(mass.directions))
        path = Path(momentum, min(duration / steps, longest), steps, -random.standard_exponential())
        expand(priors, ties, state, mass.scale_freedom, random)
        error = follow_path(priors, ties, self.likelihood.calls, state, mass, path)
        contract(priors, ties, state)
        # A path that ends outside a family's support is an ordinary rejection.
        left_support = error == math.inf
        diverging = not (left_support or -math.inf < error < _DIVERGENCE)
        acceptance = 0.0 if diverging else math.exp(-max(error, 0))
        return Outcome(acceptance, diverging, steps * GRADIENTS_PER_STEP)

    def move_priors(self, state: State, tuning: Tuning, random: np.random.Generator) -> Array:
        """The ridge moves and those of the hyperparameters. Returns 1 for each range that moved."""
        for process in np.flatnonzero(tuning.weak).tolist():
            for move in (scale_field, change_range):
                move(self.priors, self.likelihood.calls, state, process, tuning.mass.curvature, random)
        if ridges := len(self.ties.ridges):
            move_along_ridges(self.priors, self.ties, state, random.random((ridges, RIDGE_NOISE)))
        jumps = tuning.range_steps * random.standard_normal(len(state.range))
        return update_processes(self.priors, state, jumps, process_noise(self.priors, random))

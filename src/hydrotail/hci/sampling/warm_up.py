"""Warm-up: a chain finds the posterior, and learns its curvature and the sizes of its steps."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrotail.hci.models.spatial import ROOT
from hydrotail.hci.sampling.directions import slow_directions
from hydrotail.hci.sampling.likelihood import add_likelihood_gradient
from hydrotail.hci.sampling.mass import Mass, mass_factors
from hydrotail.hci.sampling.patterns import Indices
from hydrotail.hci.sampling.processes import State
from hydrotail.hci.sampling.sampler import MOST_STEPS, Sampler, Tuning
from hydrotail.hci.sampling.start import starting_state
from hydrotail.hci.sampling.weak_fields import weak_fields

Array = NDArray[np.float64]

_SETTLING = (3, 3, 4, 5, 5, 10)
"""Windows in which only the fields move, so that effects grow to match the starting indices."""
_FINDING = (5, 5, 10, 20, 30)
"""Windows in which everything moves, so that the chain reaches the nearest mode."""
_WINDOW = 60
"""Windows of this length estimate the slow directions, until the indices stop drifting."""
_MOST_WINDOWS = 10
_DRIFT = 0.6
"""The largest shift between two windows' means, in posterior sds. Sampling noise gives about 0.4."""
_KEPT = 12
"""About how many states a long window keeps, at which to measure the posterior."""
_ACCEPTANCE = 0.86
_RANGE_ACCEPTANCE = 0.4
_LONGEST_STEP = 1.6
"""The integrator is accurate until it turns unstable, so the acceptance rate gives no warning."""
_LEAST_FREEDOM = 100.0


class _Trial(NamedTuple):
    """A short run from one start, with its last states and their mean log-likelihood."""

    state: State
    tuning: Tuning
    states: list[State]
    fit: float


def warm_up(sampler: Sampler, candidates: list[Indices], random: np.random.Generator) -> tuple[State, Tuning]:
    """A state in the posterior, near the candidate that fits best, and the tuning to keep from there on."""
    trials = [_trial(sampler, starting_state(sampler, indices, random), random) for indices in candidates]
    state, tuning, states, _ = max(trials, key=lambda trial: trial.fit)
    stage = sampler.layout.stage
    given = _given_points(sampler)
    tuning.most_steps = MOST_STEPS
    for _ in range(_MOST_WINDOWS):
        before = states
        states = _window(sampler, state, tuning, random, _WINDOW)
        settled = _drift(sampler, before, states) < _DRIFT
        tuning.mass = _measured(sampler, states, tuning.mass, given)
        tuning.weak = weak_fields(sampler.layout, sampler.priors, [*before, *states], tuning.mass.curvature)
        if stage.hidden:
            directions = slow_directions(sampler, states, tuning.mass, random)
            tuning.mass = tuning.mass._replace(directions=directions)
        if settled:
            break
    _window(sampler, state, tuning, random, _WINDOW)  # This tunes the step size for the final mass matrix.
    return state, tuning


def _given_points(sampler: Sampler) -> int:
    """How many points belong to the given indices, which come first in the position."""
    stage = sampler.layout.stage
    return int(sampler.layout.bounds[len(stage.series) - len(stage.hidden)])


def _trial(sampler: Sampler, state: State, random: np.random.Generator) -> _Trial:
    bounds = sampler.layout.bounds
    given = _given_points(sampler)
    all_series = bounds[len(sampler.layout.stage.series)]
    curvature = np.repeat(1e4 / state.sd**2, np.diff(bounds))
    mass = Mass(curvature, directions=np.empty((0, sampler.dimensions)), scale_freedom=np.empty(0))
    for _ in range(2):
        mass = _measured(sampler, [state], mass, all_series)
    range_steps = np.full(len(state.range), 0.5)
    weak = np.zeros(len(state.sd), bool)
    tuning = Tuning(mass, range_steps, weak, step=0.3, most_steps=5)
    for length in _SETTLING:
        states = _window(sampler, state, tuning, random, length, settling=True)
        pinned = given if length == _SETTLING[-1] else all_series
        tuning.mass = _measured(sampler, states, tuning.mass, pinned)
    for length in _FINDING:
        tuning.most_steps = 5 + length // 2
        states = _window(sampler, state, tuning, random, length)
        tuning.mass = _measured(sampler, states, tuning.mass, given)
    return _Trial(state, tuning, states, float(np.mean([one.log_likelihood[0] for one in states])))


def _drift(sampler: Sampler, before: list[State], after: list[State]) -> float:
    """The largest shift of a hidden index between two windows, divided by its sd in the second."""
    drifts = [0.0]
    for places in map(sampler.layout.places, sampler.layout.stage.hidden):
        first = np.array([state.position[places] for state in before])
        second = np.array([state.position[places] for state in after])
        shift = np.mean((second.mean(axis=0) - first.mean(axis=0)) ** 2)
        drifts.append(math.sqrt(shift / (second.var(axis=0, ddof=1).mean() + 1e-12)))
    return max(drifts)


def _window(
    sampler: Sampler,
    state: State,
    tuning: Tuning,
    random: np.random.Generator,
    length: int,
    settling: bool = False,
) -> list[State]:
    """Tune the steps by stochastic approximation, and return a sample of the states visited."""
    states, log_steps = [], []
    for done in range(length):
        gain = 1 / math.sqrt(1 + length / 10 + done)
        outcome = sampler.move_position(state, tuning, random)
        # A divergence shrinks the step more than an ordinary rejection does.
        surplus = (-1.0 if outcome.diverging else outcome.acceptance) - _ACCEPTANCE
        tuning.step = min(tuning.step * math.exp(gain * surplus), _LONGEST_STEP)
        log_steps.append(math.log(tuning.step))
        if not settling:
            moved = sampler.move_priors(state, tuning, random)
            jumps = tuning.range_steps * np.exp(gain / 2 * (moved - _RANGE_ACCEPTANCE))
            tuning.range_steps = jumps.clip(0.01, 3)
        if (length - 1 - done) % max(length // _KEPT, 3) == 0:
            states.append(state.copy())
    if length >= _WINDOW:
        tuning.step = math.exp(np.mean(log_steps[length // 4 :]))
    return states


def _measured(sampler: Sampler, states: list[State], mass: Mass, pinned: int) -> Mass:
    """The mass matrix that suits these states, with the first ``pinned`` points held fixed.

    The scale of each index gets a distribution that is about as narrow as any other direction.
    """
    curvature = np.median([likelihood_curvature(sampler, state, mass.curvature) for state in states], axis=0)
    years = [curvature[sampler.layout.places(label)] for label in sampler.layout.stage.hidden]
    scale_freedom = np.array([len(of_index) / np.mean(1 / (1 + of_index)) / 2 for of_index in years])
    curvature[:pinned] = np.inf
    return mass._replace(curvature=curvature, scale_freedom=scale_freedom.clip(_LEAST_FREEDOM))


def likelihood_curvature(sampler: Sampler, state: State, guess: Array) -> Array:
    """Minus the diagonal of the log-likelihood's Hessian, and at least 0. ``guess`` sets the step sizes.

    No observation depends on two points of one process, so one difference of gradients serves them all.
    """
    calls = sampler.likelihood.calls
    bounds = sampler.layout.bounds
    steps = 0.05 * mass_factors(sampler.priors, state, np.where(np.isfinite(guess), guess, 0))[ROOT]
    gradient, curvature = np.zeros((2, len(steps)))
    add_likelihood_gradient(calls, state.position, gradient)
    for together in _unrelated(sampler):
        chosen = np.repeat(together, np.diff(bounds))
        shifted = np.zeros(len(steps))
        add_likelihood_gradient(calls, state.position + chosen * steps, shifted)
        curvature[chosen] = ((gradient - shifted) / steps)[chosen]
    return np.nan_to_num(curvature, posinf=0).clip(0)


def _unrelated(sampler: Sampler) -> NDArray[np.bool_]:
    """Sets (set, process) of processes that share no observation.

    Each index is a set. Then come the first fields of all variables, their second fields, and so on.
    """
    stage = sampler.layout.stage
    variables = [field.variable for field in stage.fields]
    turns = [len(stage.series) + variables[:k].count(name) for k, name in enumerate(variables)]
    sets = np.array([*range(len(stage.series)), *turns])
    return sets == np.unique(sets)[:, None]

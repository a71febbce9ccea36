"""The density that the sampler follows, against its plain twin, and the moves that must not change it."""

import numpy as np
import pandas as pd
import pytest

from hydrotail.hci.sampling.hamiltonian import force_at
from hydrotail.hci.sampling.likelihood import Likelihood, log_likelihood
from hydrotail.hci.sampling.mass import cholesky_at, to_momentum, to_velocity
from hydrotail.hci.sampling.patterns import candidate_indices
from hydrotail.hci.sampling.processes import coordinates_of
from hydrotail.hci.sampling.ridges import RIDGE_NOISE, move_along_ridges
from hydrotail.hci.sampling.sampler import Sampler
from hydrotail.hci.sampling.stage import build_stage
from hydrotail.hci.sampling.target import Work, contract, expand, log_prior
from hydrotail.hci.sampling.warm_up import likelihood_curvature, warm_up
from tests.hci import plain
from tests.hci.stages import simulated

FIRM = {"mean_sd": 0.5, "sd": 0.3}
EVERYTHING = {
    "variables": {
        "flow": {
            "family": "gamma",
            "censor_below": 1.5,
            "parameters": {
                "mean": {
                    "covariates": ["height", "lat"],
                    "effect_covariates": ["height"],
                    "effect_prior": FIRM,
                },
                "shape": {"varies": True, "prior": {"mean": 1, **FIRM}, "effect_prior": FIRM},
            },
        },
        "floods": {"family": "poisson", "censor_above": 6},
        "share": {
            "family": "normal",
            "parameters": {"mean": {"link": "logit", "prior": FIRM, "effect_prior": FIRM}},
        },
    },
    "indices": {
        "nino": {"given": True, "drives": ["flow", "floods"]},
        "common": {"covariate": "warmth", "trend": True, "autocorrelated": True},
        "rivers": {"drives": ["flow", "floods"]},
    },
}


def roughened(observations):
    """Some values twice in a year, and some known only to an interval."""
    observations = pd.concat([observations, observations[::7].assign(value=lambda rows: rows["value"] + 1)])
    lower = (observations["value"] // 2 * 2).where(np.arange(len(observations)) % 5 == 0)
    return observations.assign(lower=lower, upper=lower + 2)


def stage_of(case):
    if case == "everything":
        return build_stage(simulated(EVERYTHING, stations=18, years=12, change=roughened)[0])
    data, network = simulated("floods-and-rain", stations=18, years=12)
    return build_stage(data) if case == "first" else build_stage(data, 2, network.truth)


@pytest.fixture(scope="module", params=["first", "second", "everything"])
def warm(request):
    stage, random = stage_of(request.param), np.random.default_rng(1)
    sampler = Sampler(stage)
    state, tuning = warm_up(sampler, candidate_indices(stage, random)[:1], random)
    return sampler, state, tuning.mass


def expanded(warm):
    sampler, state, mass = warm
    state = state.copy()
    expand(sampler.priors, sampler.ties, state, mass.scale_freedom, np.random.default_rng(2))
    return sampler, state, mass


def plain_density(sampler, state, mass):
    matrices = plain.precisions(sampler.layout, state)
    return lambda x: plain.expanded_log_density(sampler.layout, state, matrices, mass.scale_freedom, x)


def coefficient_places(sampler, number):
    first = sampler.layout.size + number * len(sampler.priors.basis)
    return first + np.arange(len(sampler.layout.processes[number].basis))


def nudges(sampler, seed):
    """A random direction within each process, and within its coefficients. None changes an index's mean."""
    layout, random = sampler.layout, np.random.default_rng(seed)
    for number, process in enumerate(layout.processes):
        direction, values = np.zeros(sampler.dimensions), random.standard_normal(len(process.places))
        direction[process.places] = values - values.mean() * (number < len(layout.stage.series))
        yield direction
        if len(places := coefficient_places(sampler, number)):
            direction = np.zeros(sampler.dimensions)
            direction[places] = random.standard_normal(len(places))
            yield direction


def test_the_likelihood_is_scipys(warm):
    sampler, state, _ = warm
    values = {key: state.position[sampler.layout.places(key)] for key in sampler.layout.numbers}
    expected = plain.log_likelihood(sampler.layout.stage, values)
    assert log_likelihood(sampler.likelihood.calls, state.position) == pytest.approx(expected, abs=1e-6)
    assert state.log_likelihood[0] == pytest.approx(expected, abs=1e-6)


def test_the_density_changes_as_its_plain_twin_does(warm):
    sampler, state, mass = expanded(warm)
    work = Work(*np.zeros((2, sampler.dimensions)))
    twin, gaps = plain_density(sampler, state, mass), []
    for seed in range(3):
        point = coordinates_of(state) + 0.05 * sum(nudges(sampler, seed))
        prior = log_prior(sampler.priors, sampler.ties, state, mass.scale_freedom, point, work)
        gaps.append(prior + log_likelihood(sampler.likelihood.calls, point) - twin(point))
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize(("single", "tolerance"), [(False, 1e-6), (True, 1e-3)])
def test_the_force_is_the_twins_finite_difference_within_each_process(warm, single, tolerance):
    sampler, state, mass = expanded(warm)
    likelihood, twin = Likelihood(sampler.layout, single), plain_density(sampler, state, mass)
    point = coordinates_of(state)
    force = force_at(sampler.priors, sampler.ties, likelihood.calls, state, mass.scale_freedom, point)
    for direction in nudges(sampler, 4):
        difference = (twin(point + 1e-5 * direction) - twin(point - 1e-5 * direction)) / 2e-5
        size = max(np.linalg.norm(force[direction != 0]), 1)
        assert force @ direction == pytest.approx(difference, abs=tolerance * size)


def test_expansion_and_ridge_moves_change_no_prediction(warm):
    sampler, state, _ = expanded(warm)
    assert log_likelihood(sampler.likelihood.calls, state.position) == pytest.approx(state.log_likelihood[0])
    contract(sampler.priors, sampler.ties, state)
    np.testing.assert_allclose(state.position, warm[1].position, atol=1e-12)
    uniforms = np.random.default_rng(5).random((len(sampler.ties.ridges), RIDGE_NOISE))
    move_along_ridges(sampler.priors, sampler.ties, state, uniforms)
    assert abs(state.position - warm[1].position).max() > 0.01
    assert log_likelihood(sampler.likelihood.calls, state.position) == pytest.approx(state.log_likelihood[0])
    for label in sampler.layout.stage.hidden:
        index = state.position[sampler.layout.places(label)]
        assert (index.mean(), index.std()) == pytest.approx((0, 1))


@pytest.mark.parametrize("constrained", [False, True])
def test_the_mass_is_never_below_the_precision_and_seldom_far_above(warm, constrained):
    sampler, state, mass = warm
    hidden = sampler.ties.hidden[: None if constrained else 0]
    curvature = likelihood_curvature(sampler, state, mass.curvature)
    cholesky, size = cholesky_at(sampler.priors, hidden, state, curvature), sampler.dimensions
    inverse, transposed = np.eye(size), np.eye(size)
    for unit, velocity, force in zip(np.eye(size), inverse, transposed, strict=True):
        to_velocity(sampler.priors, hidden, cholesky, unit, velocity)
        to_momentum(sampler.priors, hidden, cholesky, force)
    np.testing.assert_allclose(transposed, inverse.T, atol=1e-12)
    stiffness = np.linalg.eigvalsh(inverse @ plain_precision(sampler, state, curvature) @ inverse.T)
    terms = [len(process.basis) for process in sampler.layout.processes]
    still = len(hidden) + size - sampler.layout.size - sum(terms)
    assert abs(stiffness[:still]).sum() < 1e-9
    # The mass leaves out the correlations among the coefficients of one process.
    assert 0.05 < stiffness[still] < stiffness[-1] < max(terms) + 1e-6


def plain_precision(sampler, state, curvature):
    """Of the points and the coefficients together."""
    layout, size = sampler.layout, sampler.dimensions
    precision = np.diag(np.pad(curvature, (0, size - layout.size)))
    for key, matrix in plain.precisions(layout, state).items():
        number = layout.numbers[key]
        process, coefficients = layout.processes[number], coefficient_places(sampler, number)
        departure = np.eye(size)[process.places] - plain.basis_of(layout, key).T @ np.eye(size)[coefficients]
        precision += departure.T @ matrix @ departure
        if process.prior.mean_sd:
            precision[coefficients[0], coefficients[0]] += process.prior.mean_sd**-2
    return precision

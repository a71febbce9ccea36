"""Chains: that they sample the right distribution, find a known truth, and can be stopped anywhere."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from hydrotail.hci.data import prepare_data
from hydrotail.hci.sampling import sampler, warm_up
from hydrotail.hci.sampling.chain import Chain, sample_chain
from hydrotail.hci.sampling.likelihood import Likelihood
from hydrotail.hci.sampling.stage import STATISTICS, build_stage
from hydrotail.hci.sampling.stopping import BLOCK, Length, effective_draws, watched
from hydrotail.stats.convergence import ess
from tests.hci import known
from tests.hci.stages import run_chain, simulated

NORMAL = {"variables": {"P": {"family": "normal"}}}


def with_true_signs(stage, draws, truth):
    signs = np.sign((draws["index"].mean("draw") * truth["index"]).sum("year"))
    return stage.with_signs(draws, signs.to_series().to_dict())


def test_without_observations_a_chain_samples_the_prior(monkeypatch):
    """Every Jacobian of the expansion, the ridge moves and the hyperparameters' moves would show here."""

    class Silent(Likelihood):
        def __init__(self, layout):
            super().__init__(layout)
            self.calls = self.calls._replace(value=self.calls.value[:0], gradient=self.calls.gradient[:0])

    monkeypatch.setattr(sampler, "Likelihood", Silent)
    monkeypatch.setattr(warm_up, "weak_fields", lambda *_: np.isin(np.arange(7), [2, 6]))
    # Any weights make the moves of weak fields valid, but they need some.
    monkeypatch.setattr(warm_up, "likelihood_curvature", lambda _, state, guess: np.ones(len(guess)))
    prior = {"mean_sd": 0.3, "sd": 0.5, "sd_weight": 6, "range": 700}
    parameters = {"rate": {"prior": {"mean": 2, **prior}, "effect_prior": prior}}
    variables = {name: {"family": "poisson", "parameters": parameters} for name in "PQ"}
    model = {"variables": variables, "indices": {"common": {}, "P": {"drives": ["P"]}}}
    draws = run_chain(build_stage(simulated(model, stations=4, years=7)[0]), 4000)
    index, sd = draws["index"].values, draws["field_sd"]
    mean = draws["field_mean"] - 2 * (draws["field_hci"] == "")
    # On a sphere in six dimensions, the cosine of an angle has this Beta distribution.
    cosines = np.c_[(index[:, 0] * index[:, 1]).mean(axis=1), index[:, :, 0] / np.sqrt(6)]
    chances = np.hstack(
        [
            stats.norm.cdf(mean, 0, 0.3),
            stats.chi2.sf(6 * 0.5**2 / sd**2, 6),
            stats.expon.cdf(draws["field_range"], scale=700),
            stats.norm.cdf((draws["P_rate"] - draws["field_mean"][:, 0]) / sd[:, 0]),
            stats.beta.cdf((cosines + 1) / 2, 2.5, 2.5),
        ]
    )
    for uniform in (chances, abs(2 * chances - 1)):
        errors = (uniform.mean(axis=0) - 0.5) * np.sqrt(12 * ess(uniform[None]))
        assert abs(errors).max() < 4
        assert ess(uniform[None]).min() > 200


def test_intervals_hold_a_simulated_truth():
    data, network = simulated("floods-and-rain", stations=40, years=40)
    stage = build_stage(data)
    draws = with_true_signs(stage, run_chain(stage, 500), network.truth)
    inside = []
    for name, truth in network.truth.data_vars.items():
        lower, upper = np.quantile(draws[name], [0.05, 0.95], axis=0)
        inside += list(((lower < truth.values) & (truth.values < upper)).ravel())
    assert 0.82 < np.mean(inside) < 0.96
    assert xr.corr(draws["index"].mean("draw"), network.truth["index"], "year").min() > 0.7
    assert not draws["diverging"].any()


def test_slopes_come_back_per_unit_of_their_covariates():
    parameters = {"mean": {"covariates": ["height", "lat"]}}
    model = {
        "variables": {"P": {"family": "normal", "parameters": parameters}},
        "indices": {"nino": {"given": True}, "common": {"covariate": "warmth"}},
    }
    data, network = simulated(model, stations=60, years=60)
    stations, given = network.stations.assign(height=network.stations["height"] * 100), network.given * 10 + 3
    stage = build_stage(prepare_data(network.observations, stations, data.model, given))
    draws = with_true_signs(stage, run_chain(stage, 250), network.truth)
    slopes = draws["field_slope"].sel(field="P_mean", covariate="height")
    assert float(slopes.mean()) == pytest.approx(0.4 / stations["height"].std(), rel=0.15)
    expected = np.polyfit(given["warmth"], network.truth["index"].sel(hci="common_1"), 1)[0]
    assert float(draws["index_slope"].sel(hci="common_1").mean()) == pytest.approx(expected, rel=0.15)
    assert abs(draws["index"] - network.truth["index"]).sel(hci="nino").max() < 1e-5


def test_a_joint_stage_keeps_its_components_apart_and_restores_the_first_ones_uncertainty():
    data, network = simulated(NORMAL, stations=40, years=40, components=2)
    draws = run_chain(build_stage(data, 2, network.truth, joint=True), 500)
    assert xr.corr(draws["index"], network.truth["index"], "year").min() > 0.75
    assert ess(draws["index"].values[None]).min() > 50
    for name in ("index", "P_mean_effect"):
        errors = (draws[name].mean("draw") - network.truth[name]) / draws[name].std("draw")
        assert 0.7 < errors.std() < 1.3


def test_stations_that_share_a_position_do_not_slow_the_chain():
    data, network = simulated(NORMAL)
    stations = network.stations.copy()
    stations.loc[:2, ["lon", "lat"]] = (-100, 40)
    draws = run_chain(build_stage(prepare_data(network.observations, stations, data.model)), 250)
    assert draws["n_steps"].mean() < 20
    assert np.median(ess(draws["index"].values[None])) > 100


def test_standardised_anomalies_mix_although_their_intercept_hardly_varies():
    def standardise(observations):
        values = observations.groupby("station")["value"]
        return observations.assign(value=values.transform(lambda own: (own - own.mean()) / own.std()))

    data, network = simulated(NORMAL, stations=40, years=40, change=standardise)
    draws = run_chain(build_stage(data), 250)
    assert not draws["diverging"].any()
    assert np.median(ess(draws["index"].values[None])) > 100
    assert abs(xr.corr(draws["index"].mean("draw"), network.truth["index"], "year")) > 0.95


def test_a_resumed_chain_equals_an_unbroken_one():
    stage = build_stage(simulated(NORMAL)[0])
    ((checkpoint, first),) = sample_chain(stage, 1, Chain(0), Length(4, 30))
    resume = (checkpoint, watched(stage, first))
    rest = [block for _, block in sample_chain(stage, 1, Chain(0), Length(4, BLOCK + 9), resume)]
    assert [block.sizes["draw"] for block in rest] == [BLOCK - 30, 9]
    resumed = xr.concat([first, *rest], "draw").assign_coords(stage.coords)
    xr.testing.assert_equal(*(d.drop_vars("cpu_seconds") for d in (resumed, run_chain(stage, BLOCK + 9))))


def test_draws_depend_on_the_chain_but_not_on_the_order_of_rows():
    data, network = simulated(NORMAL)
    tables = [table.sample(frac=1, random_state=1) for table in (network.observations, network.stations)]
    shuffled = run_chain(build_stage(prepare_data(*tables, data.model)), 10).drop_vars(STATISTICS)
    xr.testing.assert_equal(shuffled, run_chain(build_stage(data), 10).drop_vars(STATISTICS))
    assert (shuffled["index"] != run_chain(build_stage(data), 10, chain=1)["index"]).all()


def test_a_chain_stops_once_its_slowest_value_has_enough_draws_whatever_its_sign():
    data, network = simulated(NORMAL)
    stage = build_stage(data)
    quick = known.chain(stage, network.truth, draws=1000)
    half_flipped = [
        quick.isel(draw=slice(500)),
        stage.with_signs(quick, {"common_1": -1}).isel(draw=slice(500, None)),
    ]
    slow_year, slow_effects = quick.copy(deep=True), quick.copy(deep=True)
    slow_year["index"][:, 0, 3] = np.repeat(quick["index"].values[::20, 0, 3], 20)
    slow_effects["P_mean_effect"][:] = np.repeat(quick["P_mean_effect"].values[::40], 40, axis=0)

    def is_finished(draws, max_draws=5000):
        effective = effective_draws(stage, watched(stage, draws))
        return Length(4, None, max_draws).is_reached(draws.sizes["draw"], effective)

    assert is_finished(quick)
    assert is_finished(xr.concat(half_flipped, "draw"))
    assert not is_finished(quick.isel(draw=slice(100)))
    assert not is_finished(slow_year)
    assert not is_finished(slow_effects)
    assert is_finished(slow_year, max_draws=1000)

"""Checks of fits whose parameters are known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import signal, stats

from hydrotail.errors import InputError
from hydrotail.hci.checking.checks import check_hci
from hydrotail.hci.checking.properties import trend_and_autocorrelation
from hydrotail.hci.checking.splitting import Split
from hydrotail.hci.data import prepare_data
from hydrotail.hci.tables import observation_table
from tests.hci.known import exact_fit, network

VARIABLES = {
    "P": {"family": "normal"},
    "Q": {"family": "bernoulli"},
    "R": {"family": "normal", "censor_below": 0.5},
}


@pytest.fixture(scope="module")
def known():
    made, data = network(VARIABLES, stations=30, years=50)
    return made, data, exact_fit(made, data)


@pytest.fixture(scope="module")
def checks(known):
    made, _, fit = known
    index = made.truth["index"][0]
    given = pd.DataFrame(
        {"year": index["year"], "same": 3 * index + 1, "noise": np.random.default_rng(0).normal(size=50)}
    )
    fields = xr.concat([index, -index], "lon").drop_vars("hci").isel(year=slice(10, None))
    return check_hci(fit, given=given, fields=fields, draws=300)


def test_the_true_model_is_reliable_for_counts_and_censored_values_too(checks):
    assert (checks.scores["reliability"] > 0.96).all()
    np.testing.assert_allclose(checks.scores["coverage"], 0.9, atol=0.025)
    assert (checks.scores["crps_skill"] > 0).all()


def test_a_model_that_is_too_sure_is_unreliable(known):
    made, data, _ = known
    wrong = type(made)(
        made.observations, made.stations, made.given, made.truth.assign(P_sd=made.truth["P_sd"] - 1)
    )
    scores = check_hci(exact_fit(wrong, data), draws=100).scores.set_index("variable")
    assert scores.loc["P", "reliability"] < 0.8
    assert scores.loc["P", "coverage"] == pytest.approx(2 * stats.norm.cdf(1.645 / np.e) - 1, abs=0.04)


def test_sharpness_crps_and_standard_effects_of_a_normal_variable_have_their_closed_forms(known, checks):
    truth = known[0].truth
    effect, sd = truth["P_mean_effect"].values[0], np.exp(truth["P_sd"].values)
    stations = checks.station_scores.query("variable == 'P'")
    assert stations["sharpness"].iloc[0] == pytest.approx(
        effect[0] ** 2 / (effect[0] ** 2 + sd[0] ** 2), abs=0.02
    )
    assert checks.scores["crps"][0] == pytest.approx(
        np.average(sd, weights=stations["values"]) / np.pi**0.5, rel=0.05
    )
    assert checks.standard_effects["standard_effect"][0] == pytest.approx(
        np.sqrt(np.mean(effect**2)), rel=1e-4
    )


def test_the_observed_share_above_the_median_lies_within_what_is_predicted(known, checks):
    rows = known[0].observations
    above = rows["value"].clip(lower=np.where(rows["variable"] == "R", 0.5, -np.inf))
    above = above > above.groupby([rows["variable"], rows["station"]]).transform("median")
    shares = checks.share_above.sel(quantile=0.5)
    np.testing.assert_allclose(
        shares["observed"], above.groupby(rows["year"]).mean()[rows.groupby("year").size() >= 10]
    )
    assert (
        abs(shares["observed"] - shares["predicted"].mean("draw")) <= 3 * shares["predicted"].std("draw")
    ).mean() > 0.95


def test_indices_are_correlated_with_series_and_fields_over_their_common_years(checks):
    same, noise = checks.correlations.to_dict("records")
    assert abs(same["correlation"]) == pytest.approx(1)
    assert same["p_value"] < 1e-9 < 0.05 < noise["p_value"]
    np.testing.assert_allclose(checks.field_correlation[0] * same["correlation"], [1, -1], atol=1e-6)


def test_intervals_of_trend_and_autocorrelation_hold_the_truth_nine_times_in_ten():
    random = np.random.default_rng(0)
    memories, held = random.uniform(-0.6, 0.6, 100), []
    for memory in memories:
        series = signal.lfilter([1], [1, -memory], random.normal(size=110))[50:] + 0.02 * np.arange(60)
        low, high = np.quantile(
            trend_and_autocorrelation(np.tile(series, (100, 1)), random), [0.05, 0.95], axis=1
        )
        held.append((low < [0.02, memory]) & (high > [0.02, memory]))
    np.testing.assert_allclose(np.mean(held, axis=0), 0.9, atol=0.07)


def test_a_split_leaves_out_its_sites_period_and_values_whatever_the_order_of_the_rows(known):
    made, data, _ = known
    split, rows = Split(1 / 3, 0.1, {"P": (1980, 1989)}), observation_table(data)
    reduced = observation_table(split.reduce(data))
    assert reduced.groupby("variable")["station"].nunique().tolist() == [20, 20, 20]
    assert reduced[reduced["year"].between(1980, 1989)]["variable"].unique().tolist() == ["Q", "R"]
    kinds = split.held_out(rows)[rows["variable"] == "Q"].value_counts()
    assert kinds["values"] / (kinds["values"] + kinds[""]) == pytest.approx(0.1, abs=0.03)
    shuffled = prepare_data(made.observations.sample(frac=1, random_state=0), made.stations, data.model)
    pd.testing.assert_frame_equal(observation_table(split.reduce(shuffled)), reduced)


@pytest.mark.parametrize(
    ("split", "cause"),
    [
        (Split(0, 0), "nothing out"),
        (Split(0.95, 0), "too little"),
        (Split(0, 0, {"p": (1980, 1990)}), "unknown variable 'p'"),
        (Split(0, 0, {"P": (1880, 1890)}), "no value in"),
    ],
)
def test_a_split_that_cannot_work_is_refused(known, split, cause):
    with pytest.raises(InputError, match=cause):
        split.reduce(known[1])

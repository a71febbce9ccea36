"""Predictions from fits whose parameters are known, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hydrotail.errors import InputError
from hydrotail.hci.models.spatial import distances_km
from hydrotail.hci.predicting.kriging import krige
from hydrotail.hci.predicting.prediction import grid_sites, predict_hci
from hydrotail.hci.predicting.predictor import Predictor
from tests.hci.known import exact_fit, network, site


@pytest.fixture(scope="module")
def known():
    made, data = network({"P": {"family": "normal", "censor_below": 0}, "Q": {"family": "poisson"}})
    fit = exact_fit(made, data)
    return made.truth, fit, predict_hci(fit, draws=3000)


def law(truth, variable, station):
    own = truth.sel({f"{variable}_station": station})
    name = "P_mean" if variable == "P" else "Q_rate"
    centre = own[name].item() + own[f"{name}_effect"].item() * truth["index"].values[0]
    return (
        stats.norm(centre, np.exp(own["P_sd"].item())) if variable == "P" else stats.poisson(np.exp(centre))
    )


def test_every_station_and_year_has_its_own_distribution_whether_observed_or_not(known):
    truth, _, prediction = known
    rain, expected = prediction.summary("P").sel(station="P0003"), law(truth, "P", "P0003")
    np.testing.assert_allclose(rain["upper"], expected.ppf(0.95).clip(0), atol=0.1)
    np.testing.assert_allclose(rain["median"], expected.median().clip(0), atol=0.06)
    np.testing.assert_allclose((prediction["P"] == 0).mean("draw")[:, 3], expected.cdf(0), atol=0.035)


def test_joint_and_conditional_chances_follow_from_independence_given_the_index(known):
    truth, _, prediction = known
    wet, many = law(truth, "P", "P0001").sf(0.6), law(truth, "Q", "Q0002").sf(3)
    joint = prediction.probability({"P": {"P0001": 0.6}, "Q": {"Q0002": 3}})
    np.testing.assert_allclose(joint["by_year"], wet * many, atol=0.03)
    conditional = prediction.probability({"Q": {"Q0002": 3}}, given={"P": {"P0001": 0.6}})
    assert conditional["overall"] == pytest.approx((wet * many).sum() / wet.sum(), abs=0.015)
    assert prediction.probability({"Q": {"Q0002": 3}}, given={"P": {"P0001": 99}})["overall"].isnull()


def test_the_share_above_a_quantile_averages_to_its_complement_and_follows_the_index(known):
    _, _, prediction = known
    share = prediction.share_above(0.9, "P")
    assert share.mean() == pytest.approx(0.1, abs=0.001)
    assert stats.spearmanr(share.mean("draw"), prediction.index[0, 0]).statistic > 0.7


def test_kriging_has_the_mean_and_covariance_of_the_exact_conditional_process():
    random = np.random.default_rng(0)
    places = pd.DataFrame(
        {"lon": [*random.uniform(0, 9, 40), 4, 4.2, 15], "lat": [*random.uniform(40, 47, 40), 44, 44, 50]}
    )
    covariance = np.exp(-distances_km(places["lon"], places["lat"], places["lon"], places["lat"]) / 400)
    known = np.linalg.cholesky(covariance[:40, :40]) @ random.normal(size=40)
    weights = np.linalg.solve(covariance[:40, :40], covariance[:40, 40:]).T
    drawn = krige(places, np.tile(known[:, None], 20_000), np.full(20_000, 400), random)
    np.testing.assert_allclose(drawn.mean(axis=1), weights @ known, atol=0.04)
    np.testing.assert_allclose(
        np.cov(drawn), covariance[40:, 40:] - weights @ covariance[:40, 40:], atol=0.02
    )


def test_a_site_at_a_gauge_takes_its_fields_and_a_far_one_the_mean_that_its_covariate_gives():
    made, data = network({"P": {"family": "normal", "parameters": {"mean": {"covariates": ["height"]}}}})
    predictor, gauge = Predictor(exact_fit(made, data, field_slope=2), 4000, 1), made.stations.iloc[[4]]
    near, own = predictor.fields("P", gauge), predictor.fields("P").isel(P_station=[4])
    for name in ("P_mean", "P_mean_effect", "P_sd"):
        np.testing.assert_allclose(near[name], own[name], atol=0.02)
    far = predictor.fields("P", site(100, -40, height=made.stations["height"].mean() + 1))["P_mean"]
    np.testing.assert_allclose([far.mean(), far.std()], [0.3 + 2, 0.4], atol=0.02)


def test_years_ahead_and_behind_follow_the_trend_and_forget_the_last_value():
    made, data = network(indices={"common": {"trend": True, "autocorrelated": True}})
    fit = exact_fit(made, data, index_trend=0.05, index_sd=0.8, index_range=2)
    first, last = fit["posterior"]["index"].values[0, 0, 0, [0, -1]]
    line = fit["posterior"]["index_trend"].values[0, 0, 0] * np.array([-10.5, 9.5, 11.5])
    index = predict_hci(fit, years=[1995, 2015, 2017], draws=8000).index[:, 0]
    memory = np.exp(-np.array([1, 0, 2]) / 2)
    expected = line + memory * np.array([first + line[1], last - line[1], last - line[1]])
    np.testing.assert_allclose(index.mean("draw"), expected, atol=0.03)
    np.testing.assert_allclose(index.std("draw"), 0.8 * np.sqrt(1 - memory**2), atol=0.02)


def test_given_indices_and_covariates_are_needed_for_years_ahead_and_keep_their_scale():
    made, data = network(indices={"nino": {"given": True}, "common": {"covariate": "warmth"}})
    fit = exact_fit(made, data, index_slope=0.5)
    with pytest.raises(InputError, match="2016 the model needs nino"):
        predict_hci(fit, years=[2016])
    ahead = (made.given.mean() + np.array([2 * made.given["nino"].std(ddof=0), 4])).to_frame(2016).T
    index = predict_hci(fit, years=[2016], given=ahead, draws=4000).index.mean("draw")
    np.testing.assert_allclose(abs(index[:, 0]), [2, 2], atol=0.05)


def test_a_grid_has_the_cells_within_reach_on_both_sides_of_the_date_line():
    cells = grid_sites(site(179.9, 0.1), 2)
    assert sorted(zip(cells["lon"], cells["lat"], strict=True)) == [
        (-179, -1),
        (-179, 1),
        (179, -1),
        (179, 1),
    ]


def test_a_seed_gives_the_same_prediction(known):
    first, second = (predict_hci(known[1], grid_degrees=10, draws=10)["Q"] for _ in range(2))
    assert first.identical(second)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"sites": site(10, 95)}, "not on Earth"),
        ({"sites": site(np.nan, 5)}, "no number for its lon"),
        ({"sites": site(1, 5).drop(columns="lat")}, "no column 'lat'"),
        ({"grid_degrees": 0}, "`grid_degrees` is 0"),
        ({"grid_degrees": 1e-5}, "spacing"),
        ({"years": [2020.5]}, "whole years"),
        ({"draws": 0}, "`draws`"),
    ],
)
def test_bad_input_is_named(known, settings, cause):
    with pytest.raises(InputError, match=cause):
        predict_hci(known[1], **settings)

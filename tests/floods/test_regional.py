import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import optimize, stats

import hydrotail as ht
from hydrotail.floods.estimators.posterior import log_likelihood
from hydrotail.floods.estimators.regional import shape_prior
from tests.floods import plain
from tests.floods.records import annual, ardeche, network


def test_the_likelihood_is_scipys_within_and_beyond_the_bounds():
    rows = [(90, 90, 1), (160, 160, 1), (0, 70, 4), (200, 260, 1), (150, np.inf, 1), (0, 300, 50)]
    shapes = np.array([-0.6, -0.2, 0.0, 0.3, 0.99])
    found = log_likelihood(
        *np.array(rows).T[:, None].copy(), np.full((1, 5), 100.0), np.full((1, 5), 25.0), shapes[None]
    )
    np.testing.assert_allclose(found[0], plain.log_likelihood(rows, 100, 25, shapes))


def test_a_lone_gauge_with_history_gets_the_posterior_of_the_stated_prior():
    peaks = stats.genextreme.ppf((np.arange(30) + 0.5) / 30, -0.15, 100, 45)
    history = pd.DataFrame(
        [
            {"year": 1900, "lower": 400, "upper": 500},
            {"first_year": 1861, "last_year": 1960, "threshold": 350},
        ]
    )
    small = 0.45 * peaks.mean()
    rows = [(peak, peak, 1) if peak >= small else (0, small, 1) for peak in peaks]
    gevs, weights = plain.lone_posterior([*rows, (400, 500, 1), (0, 350, 99)], np.median(peaks))
    level = optimize.brentq(lambda flow: weights @ gevs.sf(flow) - 0.01, 100, 2000, xtol=0.01)
    limits = np.quantile(gevs.isf(0.01), [0.05, 0.95], weights=weights, method="inverted_cdf")

    fit = ht.flood_frequency(annual(peaks), history=history, return_periods=[100])
    assert fit.return_level.item() == pytest.approx(level, rel=0.005)
    np.testing.assert_allclose([fit.lower.item(), fit.upper.item()], limits, rtol=0.02)


def test_pooling_beats_a_gauges_own_fit_and_its_interval_holds_the_truth():
    peaks, truth = network(np.random.default_rng(1), 200, 30)
    fit = ht.flood_frequency(peaks, estimators=["regional", "gev"], return_periods=[100]).squeeze(
        "return_period"
    )
    errors = np.sqrt((np.log(fit.return_level / truth.isf(0.01)) ** 2).mean("station"))
    assert errors.sel(estimator="regional") < 0.8 * errors.sel(estimator="gev")
    held = ((fit.lower < truth.isf(0.01)) & (truth.isf(0.01) < fit.upper)).mean("station")
    np.testing.assert_allclose(held, 0.9, atol=0.055)


def test_neighbours_move_the_shape_and_far_gauges_do_not():
    rng = np.random.default_rng(2)
    maxima = stats.genextreme.rvs(-0.4, 100, 30, (42, 60), random_state=rng)
    lat, lon = np.r_[rng.uniform(45, 46, 40), -30, np.nan], rng.uniform(5, 6, 42)
    prior = shape_prior(maxima, lat, lon, np.full(42, np.nan))
    assert prior.mean[:40].min() > 0.25
    np.testing.assert_allclose(prior.mean[40:], 0.1, atol=1e-6)


def test_gauges_alike_in_season_count_for_more():
    rng = np.random.default_rng(3)
    scales = np.repeat([15, 70], 40)[:, None]
    peaks = stats.gumbel_r.rvs(150, scales, (80, 10), random_state=rng).clip(1)
    flow = annual(peaks, lat=rng.uniform(45, 46, 80), lon=rng.uniform(5, 6, 80))
    dates = flow.time.values + np.where(scales == 15, 20, 200).astype("m8[D]")
    levels = [
        ht.flood_frequency(one, return_periods=[100], interval=None).return_level.values.ravel()
        for one in (flow, flow.assign_coords(peak_date=(flow.dims, dates)))
    ]
    undated, dated = (
        np.abs(np.log(one / stats.gumbel_r.isf(0.01, 150, scales[:, 0]))).mean() for one in levels
    )
    assert dated < 0.9 * undated


@pytest.mark.parametrize("deviation", [0.005, 0.1, 2.0])
def test_every_short_record_is_fitted_however_steady_or_flashy(deviation):
    peaks = annual(np.random.default_rng(1).lognormal(0, deviation, (250, 12)))
    assert not ht.flood_frequency(peaks, return_periods=[50], interval=None).status.any()


def test_steady_rivers_are_not_given_the_tail_of_flashy_ones():
    rng = np.random.default_rng(5)
    truth = stats.norm(1000, 120)
    places = {"lat": rng.uniform(45, 47, 60), "lon": rng.uniform(5, 8, 60)}
    fit = ht.flood_frequency(annual(truth.rvs((60, 20), random_state=rng), **places), return_periods=[100])
    assert fit.return_level.median() == pytest.approx(truth.isf(0.01), rel=0.06)


def test_the_size_of_tiny_floods_does_not_steer_the_upper_tail():
    large = stats.genextreme.ppf((np.arange(30) + 0.5) / 30, -0.1, 100, 30)
    levels = ht.flood_frequency(annual([np.r_[large, [tiny] * 6] for tiny in (0.001, 5)])).return_level
    np.testing.assert_allclose(levels[..., 0], levels[..., 1], rtol=0.01)


def test_the_result_depends_on_neither_the_units_nor_the_order_of_the_gauges():
    peaks, _ = network(np.random.default_rng(4), 12, 25)
    options = {"estimators": ["regional", "lp3", "glo"], "return_periods": [2, 100]}
    other = (1000 * peaks[::-1]).assign_attrs(peaks.attrs, units="l/s")
    first, second = (ht.flood_frequency(flow, **options).sortby("station") for flow in (peaks, other))
    xr.testing.assert_allclose(first, second, rtol=1e-4)


def test_the_ardeches_history_narrows_its_interval(shared):
    peaks, history = ardeche(shared)
    options = {"estimators": ["regional", "lp3"], "return_periods": [100]}
    gauged, whole = (
        ht.flood_frequency(peaks, history=table, **options).sel(station="SaintMartin")
        for table in (None, history)
    )
    assert (whole.upper - whole.lower < 0.7 * (gauged.upper - gauged.lower)).all()
    assert whole.historical_years == 127 + 55 + 65 + 71

import numpy as np
import pytest
from scipy import stats

import hydrotail as ht
from hydrotail.floods.bulletin17c.low_outliers import low_outlier_threshold, p_value
from hydrotail.floods.bulletin17c.moments import expected_moments
from tests.floods import plain
from tests.floods.records import CFS, annual, big_sandy, bulletin_example


@pytest.mark.parametrize("number", range(1, 8))
def test_the_bulletins_examples_give_its_moments_and_low_outlier_thresholds(shared, number):
    peaks, history, answer = bulletin_example(shared, number)
    fit = ht.flood_frequency(peaks, history=history, estimators=["lp3"], interval=None)
    moments = [fit.lp3_mean - np.log10(CFS), fit.lp3_deviation, fit.lp3_skew]
    np.testing.assert_allclose(moments, [answer.mean_log10, answer.sd_log10, answer["skew"]], atol=2e-5)
    assert fit.low_outlier_threshold / CFS == pytest.approx(answer.low_outlier_threshold_cfs, rel=1e-6)
    assert fit.status == 0


def test_a_regional_skew_is_weighted_as_at_moose_river(shared):
    peaks, _, answer = bulletin_example(shared, 1)
    fit = ht.flood_frequency(peaks, estimators=["lp3"], regional_skew=0.44, regional_skew_mse=0.078)
    assert fit.lp3_skew == pytest.approx(answer.weighted_skew, abs=1e-3)


def test_big_sandy_has_peakfqs_quantiles_and_limits(shared):
    peaks, history, reference = big_sandy(shared)
    expected = reference["peakfq_8.1"]
    fit = ht.flood_frequency(
        peaks,
        history=history,
        estimators=["lp3"],
        return_periods=[1 / float(probability) for probability in expected["quantiles"]],
        regional_skew=reference["regional_skew"],
        regional_skew_mse=reference["regional_skew_sd"] ** 2,
    ).sel(estimator="lp3")
    np.testing.assert_allclose(fit.return_level[::-1] / CFS, list(expected["quantiles"].values()), rtol=0.005)
    for probability, limits in expected["confidence_intervals"].items():
        at = fit.sel(return_period=1 / float(probability))
        np.testing.assert_allclose([at.lower / CFS, at.upper / CFS], limits, rtol=0.01)


def test_measured_peaks_alone_give_the_textbook_fit():
    logs = stats.pearson3.ppf((np.arange(40) + 0.5) / 40, 0.5, 2, 0.2)
    expected = stats.pearson3.ppf(0.99, stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    fit = ht.flood_frequency(annual(10**logs), estimators=["lp3"], return_periods=[100])
    assert fit.return_level.item() == pytest.approx(10**expected, rel=1e-6)


def test_expected_moments_are_those_of_the_plain_algorithm():
    values = np.sort(stats.pearson3.rvs(0.4, 3, 0.3, 30, random_state=2))
    rows = [(value, value, 1) for value in values[4:]] + [
        (-np.inf, values[4], 4),
        (-np.inf, 3.7, 20),
        (3.7, 3.9, 1),
    ]
    found = expected_moments(*np.transpose(rows)[:, None])
    state = [found.mean[0], found.deviation[0], found.skew[0]]
    np.testing.assert_allclose(plain.expected_moments_step(rows, *state), state, atol=1e-6)


@pytest.mark.parametrize(("size", "rank"), [(30, 1), (30, 10), (80, 40)])
def test_the_p_value_of_a_low_flood_is_its_frequency_in_normal_samples(size, rank):
    samples = np.sort(np.random.default_rng(1).standard_normal((20_000, size)))
    statistics = (samples[:, rank - 1] - samples[:, rank:].mean(axis=1)) / samples[:, rank:].std(
        axis=1, ddof=1
    )
    assert p_value(size, np.array(rank), np.quantile(statistics, 0.1)) == pytest.approx(0.1, abs=0.015)


def test_zeros_and_a_cluster_of_small_floods_are_low_outliers():
    ordinary = 10 ** stats.norm.ppf((np.arange(40) + 0.5) / 40, 3, 0.2)
    assert low_outlier_threshold(ordinary) == 0
    assert low_outlier_threshold(np.r_[0, 5, 6, 7, ordinary]) in ordinary[:4]


def test_a_given_threshold_and_skew_apply_by_station_and_in_the_flows_units():
    peaks = annual(np.tile(np.arange(100, 400, 10), (2, 1)), units="cfs")
    given = {"low_outlier_threshold": {"G1": 145}, "regional_skew": {"G1": 0.5}, "regional_skew_mse": 1e-6}
    fit = ht.flood_frequency(peaks, estimators=["lp3"], **given)
    assert fit.low_outliers[1] == 5
    np.testing.assert_allclose(fit.lp3_skew, [fit.lp3_station_skew[0], 0.5], atol=1e-3)
    assert "keep their own skew: G0" in fit.attrs["cautions"]

import numpy as np
import pytest
from scipy import integrate, stats

from hydrotail.frequency import pearson
from hydrotail.frequency.distributions import exponential_variate, fit_glo, gumbel_variate, logistic_variate
from hydrotail.frequency.fiducial import fiducial_draws
from hydrotail.frequency.stationarity import find_changes

SKEWS = [-1.8, -0.3, -0.005, 0, 0.02, 1.1]


@pytest.mark.parametrize("skew", SKEWS)
def test_the_pearson_distribution_is_scipys(skew):
    probabilities = np.array([0.001, 0.3, 0.99, 0.9999])
    values = stats.pearson3.ppf(probabilities, skew)
    np.testing.assert_allclose(pearson.frequency_factor(probabilities, skew), values, atol=1e-5)
    np.testing.assert_allclose(pearson.cdf(values, skew), probabilities, atol=1e-6)


@pytest.mark.parametrize("skew", SKEWS)
def test_moments_within_an_interval_are_its_integrals(skew):
    values = np.linspace(-1.5, 0.8, 401)
    integrals = integrate.simpson(
        values ** np.arange(4)[:, None] * stats.pearson3.pdf(values, skew), x=values
    )
    np.testing.assert_allclose(
        pearson.moments_between(-1.5, 0.8, skew), integrals[1:] / integrals[0], atol=1e-6
    )


def test_the_generalised_logistic_fit_recovers_a_log_logistic_distribution():
    truth = stats.fisk(5, 20, 100)
    fitted = fit_glo(truth.ppf((np.arange(20_000) + 0.5) / 20_000))
    np.testing.assert_allclose(fitted.quantile([0.1, 0.5, 0.99]), truth.ppf([0.1, 0.5, 0.99]), rtol=2e-3)


@pytest.mark.parametrize(
    ("truth", "variate", "options"),
    [
        (stats.genextreme(-0.3, 100, 30), gumbel_variate, {}),
        (stats.genextreme(0.2, 100, 30), gumbel_variate, {}),
        (stats.gumbel_r(100, 30), gumbel_variate, {"shaped": False}),
        (stats.fisk(5, 20, 100), logistic_variate, {}),
        (stats.genpareto(0.2, 50, 20), exponential_variate, {"threshold": np.full(600, 50.0)}),
    ],
)
def test_fiducial_limits_miss_the_true_quantile_as_often_as_they_say(truth, variate, options):
    levels = fiducial_draws(truth.rvs((600, 25), random_state=1), variate, **options).quantile(0.99)
    lower, upper = np.quantile(levels, [0.05, 0.95], axis=-1)
    np.testing.assert_allclose(
        [(truth.ppf(0.99) < lower).mean(), (truth.ppf(0.99) > upper).mean()], 0.05, atol=0.03
    )


def test_the_trend_is_scipys_with_gaps_and_ties():
    years = np.arange(1950, 2010)
    values = np.round(np.random.default_rng(1).normal(0.02 * (years - 1950), 1), 1)
    values[[0, 7, 8, 30]] = np.nan
    known, found = np.isfinite(values), find_changes(np.array([values, np.ones(60)]), years)
    assert found.slope[0] == pytest.approx(stats.theilslopes(values[known], years[known]).slope)
    # SciPy makes no correction for continuity.
    assert found.trend_p_value[0] == pytest.approx(
        stats.kendalltau(years[known], values[known]).pvalue, rel=0.03
    )
    assert (found.trend_p_value[1], found.break_p_value[1]) == (1, 1)


def test_pettitts_test_of_a_clean_step():
    found = find_changes(np.repeat([[1.0, 2.0]], [6, 4], axis=1), np.arange(2000, 2010))
    assert found.break_year == 2006
    assert found.break_p_value == pytest.approx(2 * np.exp(-6 * 24**2 / 1100))

"""Profile-likelihood limits against a plain search with SciPy, and Gumbel by moments by hand."""

import numpy as np
import pytest
from scipy import optimize, stats

import hydrotail as ht
from tests.levels import plain

HALF_DEVIANCE = stats.chi2.ppf(0.9, 1) / 2


def fit_maxima(maxima, name="gev_ml", **settings):
    record = plain.as_series(np.asarray(maxima, float), step="YS").assign_attrs(block_months=12)
    return ht.return_levels(record, estimators=name, min_years=5, **settings).squeeze(
        ["estimator", "duration"]
    )


def least(cost, start):
    options = {"xatol": 1e-5, "fatol": 1e-7, "maxfev": 4000}
    return optimize.minimize(cost, start, method="Nelder-Mead", options=options).fun


def gev_with_level(level, period, scale, shape):
    return level - stats.genextreme.ppf(1 - 1 / period, -shape, 0, scale)


@pytest.mark.parametrize(("shape", "period"), [(0.2, 100), (-0.15, 100), (0.1, 2)])
def test_the_deviance_at_each_limit_is_that_of_the_coverage(shape, period):
    maxima = stats.genextreme(-shape, 50, 12).rvs(40, np.random.default_rng(3)).round(1)
    fit = fit_maxima(maxima, return_periods=period, interval=0.9)
    estimate = [fit[f"gev_ml_{name}"].item() for name in ("location", "scale", "shape")]
    best = stats.genextreme.nnlf([-estimate[2], *estimate[:2]], maxima)
    assert fit.lower < fit.return_level < fit.upper
    for limit in (fit.lower.item(), fit.upper.item()):

        def cost(p, limit=limit):
            return stats.genextreme.nnlf([-p[1], gev_with_level(limit, period, *p), p[0]], maxima)

        assert least(cost, [estimate[1], 0.05]) - best == pytest.approx(HALF_DEVIANCE, abs=2e-3)


def test_the_limits_with_a_trend_are_those_of_the_year_asked_for():
    decades = np.arange(50) / 10
    maxima = stats.genextreme(-0.1, 50 + 4 * decades, 12).rvs(50, np.random.default_rng(4)).round(1)
    trend = {"covariate": "year", "covariate_value": 2021, "varying": "location"}
    fit = fit_maxima(maxima, return_periods=50, interval=0.9, **trend)

    def cost(p, level):
        location = gev_with_level(level, 50, *p[:2]) + p[2] * (decades - 4)
        return -stats.genextreme.logpdf(maxima, -p[1], location, p[0]).sum()

    costs = [
        least(lambda p, end=end: cost(p, fit[end].item()), [25, 0.0, 4]) for end in ("return_level", "upper")
    ]
    assert costs[1] - costs[0] == pytest.approx(HALF_DEVIANCE, abs=2e-3)


def test_the_limits_of_peaks_are_those_of_the_pareto_and_poisson_likelihood():
    rain = plain.as_series((40 * np.random.default_rng(5).pareto(8, 10957)).round(2))
    settings = {"durations": "1D", "year_start": 1, "separation": "0h", "return_periods": 100}
    fit = ht.return_levels(rain, estimators="pot_ml", interval=0.9, **settings)
    threshold = fit.pot_ml_threshold.item()
    excesses = rain.values[rain.values > threshold + 1e-3] - threshold

    def cost(p, level):
        rate, shape = p
        scale = (level - threshold) / stats.genpareto.isf(-np.log(0.99) / rate, shape)
        return stats.genpareto.nnlf([shape, 0, scale], excesses) - stats.poisson.logpmf(
            excesses.size, 30 * rate
        )

    best, *ends = (
        least(lambda p, end=end: cost(p, fit[end].item()), [3, 0.1])
        for end in ("return_level", "lower", "upper")
    )
    assert np.array(ends) - best == pytest.approx([HALF_DEVIANCE] * 2, abs=2e-3)


def test_the_intervals_hold_the_true_level_nine_times_in_ten():
    truth = stats.genextreme(-0.15, 50, 12)
    fit = fit_maxima(truth.rvs((600, 40), np.random.default_rng(6)), return_periods=[10, 100], interval=0.9)
    assert fit.upper.notnull().mean() > 0.99
    true = fit.return_period.copy(data=truth.isf([0.1, 0.01]))
    covered = ((fit.lower <= true) & (true <= fit.upper)).mean("station")
    assert ((covered > 0.85) & (covered < 0.94)).all()


def test_gumbel_by_moments_is_the_mean_and_a_multiple_of_the_standard_deviation():
    # The mean is 30 and the sample standard deviation 15.811; the frequency factor of 100 years is 3.1367.
    fit = fit_maxima([10, 20, 30, 40, 50], "gumbel_moments", return_periods=100)
    assert fit.return_level.item() == pytest.approx(30 + 3.1367 * 15.811, abs=0.01)

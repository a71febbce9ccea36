import numpy as np
import pytest
from scipy import optimize, stats

from hydrotail.frequency.predictive import credible_limits, normal_points, predictive_quantiles
from hydrotail.stats.gev import Gev


@pytest.mark.parametrize("shape", [-0.6, 0.0, 0.2, 0.9])
def test_predictive_quantiles_invert_the_mixture_of_scipys_distributions(shape):
    rng = np.random.default_rng(1)
    location, scale = rng.normal(100, 15, 50), rng.lognormal(3, 0.4, 50)
    shapes, weights = shape * rng.uniform(0.3, 1.5, 50), rng.exponential(size=50)
    probabilities = [0.01, 0.5, 0.99, 0.9999]

    def excess(value, probability):
        cdf = stats.genextreme.cdf(value, -shapes, location, scale)
        return np.average(cdf, weights=weights) - probability

    expected = [optimize.brentq(excess, -1e3, 1e9, args=(one,)) for one in probabilities]
    found = predictive_quantiles(Gev(location, scale, shapes), probabilities, weights)
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_a_site_without_parameters_gets_no_quantile_and_spoils_no_other():
    found = predictive_quantiles(Gev(np.array([[0.0], [np.nan]]), np.ones(1), np.zeros(1)), [np.exp(-1), 0])
    np.testing.assert_allclose(found, [[0, np.nan], [np.nan, np.nan]], atol=1e-9)


def test_weights_shift_the_limits_as_they_shift_a_normal_distribution():
    points = normal_points(4096, 3)
    np.testing.assert_allclose(np.cov(points.T), np.eye(3), atol=0.01)
    values = points[:, 2]
    np.testing.assert_allclose(credible_limits(values, 0.9), [-1.645, 1.645], atol=0.01)
    np.testing.assert_allclose(credible_limits(values, 0.9, np.exp(values / 2)), [-1.145, 2.145], atol=0.02)

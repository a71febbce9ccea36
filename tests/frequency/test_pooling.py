import numpy as np
import pytest
from scipy import stats

from hydrotail.frequency.neighbours import nearest
from hydrotail.frequency.pooling import Prior, regional_prior
from hydrotail.frequency.sampling import sampling_moments
from hydrotail.stats.sphere import unit_vectors

PRIOR = Prior(1.0, between_regions=0.4, within_region=0.3)


def test_a_site_without_neighbours_gets_the_prior():
    for estimates, nearness in [(np.empty((1, 0)), np.empty((1, 0))), ([[np.nan, 5]], [[1, 0]])]:
        found = regional_prior(estimates, 0.1, nearness, PRIOR)
        assert (found.mean.item(), found.variance.item()) == pytest.approx((1, 0.25))


def test_one_neighbour_moves_the_prior_as_worked_by_hand():
    found = regional_prior([[2.0]], 0.07, 1, PRIOR)  # Its variance of 0.07 + 0.09 equals that of regions.
    assert (found.mean.item(), found.variance.item()) == pytest.approx((1.5, 0.08 + 0.09))


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_true_values_scatter_about_the_regional_prior_as_it_says(correlation):
    rng = np.random.default_rng(1)
    within = np.sqrt(rng.exponential(0.09, (4000, 1)))
    truth = rng.normal(1, 0.4, (4000, 1)) + rng.normal(0, within, (4000, 31))
    shared, own = rng.normal(0, 0.3, (4000, 1)), rng.normal(0, 0.3, (4000, 30))
    estimates = truth[:, 1:] + np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
    found = regional_prior(estimates, 0.09, 1, PRIOR, correlation)
    assert np.mean((truth[:, 0] - found.mean) ** 2) == pytest.approx(found.variance.mean(), rel=0.1)


def test_sampling_moments_are_those_of_scipys_records():
    gev = stats.genextreme(-0.15, 30, 9)
    mean, scale, skewness = stats.lmoment(gev.rvs((20_000, 27), random_state=2), [1, 2, 3], axis=1)
    statistics = np.array(
        [np.log(mean / gev.mean()), np.log(scale / mean / scale.mean() * gev.mean()), skewness]
    )
    expected, covariance = sampling_moments(27, scale.mean() / gev.mean(), 0.15)
    np.testing.assert_allclose(expected, statistics.mean(axis=1), atol=0.006)
    np.testing.assert_allclose(covariance, np.cov(statistics), rtol=0.1)


def test_the_nearest_points_leave_out_the_point_itself_and_those_without_a_position():
    rows, distance = nearest(unit_vectors([0, 0, 1, np.nan], [0, 0, 0, 0]).T, 3)
    assert rows[[0, 1, 3]].tolist() == [[1, 2, -1], [0, 2, -1], [-1, -1, -1]]
    assert distance[0] == pytest.approx([0, 111.2, np.inf], abs=0.1)

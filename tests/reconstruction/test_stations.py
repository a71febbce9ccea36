import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import expit

from hydrotail.reconstruction import outlook, stations
from hydrotail.reconstruction.indices import Forecast
from hydrotail.reconstruction.mixture import Mixture
from hydrotail.reconstruction.sizes import in_units
from hydrotail.reconstruction.tabulated import NODES, Tabulated
from tests.reconstruction import plain
from tests.reconstruction.planted import noise_indices, posterior_of


def mixture(mean, sd, concentration):
    return Mixture(np.array(mean), np.array(sd), np.zeros(len(mean)), np.log(concentration), 0.0)


def test_with_nothing_unknown_the_distribution_is_the_beta_of_equation_3():
    values, logits = np.array([0.01, 0.5, 0.9, 0.99]), np.array([-2.0, 0.3, 1.0])
    mean = expit(logits)[:, None]
    found = mixture(logits, [0.0] * 3, 4.0).cdf(values)
    np.testing.assert_allclose(found, stats.beta.cdf(values, 4 * mean, 4 * (1 - mean)), atol=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_the_table_agrees_with_adaptive_quadrature_far_into_the_tail(seed):
    random = np.random.default_rng(seed)
    mean, sd, concentration = random.uniform(-2, 1), random.uniform(0.1, 2), np.exp(random.uniform(0, 3))

    def density(logit, value):
        share = expit(logit)
        return stats.norm.pdf(logit, mean, sd) * stats.beta.sf(
            value, share * concentration, (1 - share) * concentration
        )

    values = np.array([0.5, 0.99])
    expected = [
        integrate.quad(density, mean - 9 * sd, mean + 9 * sd, (value,), epsabs=1e-12)[0] for value in values
    ]
    found = 1 - mixture([mean, 3.0], [sd, 1.0], concentration).cdf(values)[0]
    np.testing.assert_allclose(found, expected, rtol=2e-3, atol=1e-8)


def test_chances_agree_with_simulation_from_the_posterior_and_the_indices():
    posterior = posterior_of(noise_indices(years=np.arange(2)), stations=1, draws=100_000)
    covariance = np.array([[0.6, -0.2], [-0.2, 0.3]])
    forecast = Forecast(np.array([[1.5, 0.5], [-0.5, 0.0]]), np.array([covariance, 2 * covariance]))
    (law,) = stations.mixtures(stations.StationTerms.of(posterior, "P").mixture_parameters(forecast))
    _, found = outlook.split(law.cdf(outlook.values_needed([2, 10, 100])))
    draws = [posterior[f"P_{name}"].squeeze().values for name in ("mean", "mean_effect", "concentration")]
    for year in range(2):
        below = plain.simulated_cdf(*draws, forecast.mean[year], forecast.covariance[year], [0.5, 0.9, 0.99])
        np.testing.assert_allclose(found[year], 1 - below, rtol=0.04)


def test_a_variable_answers_only_to_the_indices_that_drive_it():
    posterior = posterior_of(noise_indices(), effect=1.0).isel(P_hci=[1])
    forecast = Forecast(np.array([[9.0, 0.0], [0.0, 2.0]]), np.zeros((2, 2, 2)))
    logits = stations.StationTerms.of(posterior, "P").mixture_parameters(forecast)["logit_mean"]
    np.testing.assert_allclose(logits, [[-0.5, 1.5]] * 3, atol=0.1)


def test_sizes_follow_the_annual_gev_and_are_never_negative():
    margins = xr.Dataset(
        {
            "location": ("station", [10.0], {"units": "mm"}),
            "scale": ("station", [8.0]),
            "shape": ("station", [0.1]),
        }
    )
    sizes = in_units(xr.DataArray([1e-4, 0.99], dims="quantile"), margins)
    np.testing.assert_allclose(sizes[0], [0, stats.genextreme.ppf(0.99, -0.1, 10, 8)])


def test_moments_gathered_a_few_draws_at_a_time_are_those_of_all_draws(monkeypatch):
    monkeypatch.setattr(stations, "DRAWS_AT_ONCE", 7)
    posterior = xr.concat([posterior_of(noise_indices(), draws=30, seed=seed) for seed in (1, 2)], "chain")
    terms = stations.StationTerms.of(posterior, "P")
    own = posterior.isel(P_station=1)
    draws = np.dstack([own[f"P_{name}"] for name in ("mean", "mean_effect", "concentration")]).reshape(60, 4)
    np.testing.assert_allclose(terms.mean[1], draws.mean(axis=0))
    np.testing.assert_allclose(terms.covariance[1], np.cov(draws.T, ddof=0), atol=1e-14)


@given(st.floats(0.05, 0.9), st.floats(2, 30), st.floats(1e-4, 1 - 1e-4))
def test_a_table_gives_the_quantiles_moments_and_scores_of_its_distribution(mean, concentration, observed):
    law = stats.beta(mean * concentration, (1 - mean) * concentration)
    table = Tabulated(law.cdf(NODES)[None])
    np.testing.assert_allclose(law.cdf(table.quantiles(outlook.QUANTILES)[0]), outlook.QUANTILES, atol=2e-3)
    np.testing.assert_allclose(table.at(np.array([observed])), law.cdf(observed), atol=2e-3)
    np.testing.assert_allclose(np.ravel(table.moments()), law.stats(), atol=1e-4)
    values = (np.arange(5000) + 0.5) / 5000
    crps = ((law.cdf(values) - (values >= observed)) ** 2).mean()
    np.testing.assert_allclose(table.crps(np.array([observed])), crps, atol=2e-3)

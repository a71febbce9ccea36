from functools import cache

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.signal import lfilter

import hydrotail as ht
from hydrotail.config.reconstruction import make_a_year
from hydrotail.reconstruction import annual, trends
from tests.reconstruction.planted import (
    GAUGED,
    field_of,
    fit_of,
    margins_of,
    noise_indices,
    posterior_of,
    simulate,
)

TRUTH = noise_indices(years=np.arange(1500, 2400))
POSTERIOR = posterior_of(TRUTH.sel(year=GAUGED), stations=30)
VALUES = simulate(POSTERIOR, TRUTH)
FIT = fit_of(POSTERIOR, VALUES.sel(year=GAUGED))


@cache
def past(method="calibrated", noise=4.0):
    return ht.reconstruct_extremes(FIT, field_of(TRUTH, noise), method)


def coverage(stations, years):
    low, high = (stations["probability_quantile"].sel(quantile=level, year=years) for level in (0.05, 0.95))
    return float(((low < VALUES) & (high > VALUES)).mean())


@pytest.mark.parametrize("years", [slice(None, 1939), slice(2000, None)])
def test_intervals_and_chances_hold_in_years_before_and_after_the_gauges(years):
    stations = past()["stations/P"].to_dataset()
    assert not stations["fitted"].sel(year=years).any()
    assert stations["observed_probability"].sel(year=years).isnull().all()
    assert coverage(stations, years) == pytest.approx(0.9, abs=0.025)
    chance = stations["exceedance_probability"].sel(return_period=10, year=years)
    happened = VALUES.sel(year=years) > 0.9
    for primed in (chance > 0.15, chance <= 0.15):
        assert float(happened.where(primed).mean()) == pytest.approx(
            float(chance.where(primed).mean()), rel=0.3
        )


def test_the_published_intervals_are_too_narrow_when_the_fields_are_poor_and_verification_says_so():
    for method, low, high in (("published", 0.5, 0.8), ("calibrated", 0.86, 0.94)):
        tree = past(method, 15.0)
        assert low < coverage(tree["stations/P"], slice(None, 1939)) < high
        assert low < tree["verification/P/overall/coverage"].sel(scheme="blocks") < high
    flattered = past("published", 15.0)["verification/P/overall/crps_skill"]
    assert flattered.sel(scheme="fitted") > 0 > flattered.sel(scheme=["blocks", "even_odd"]).max()


def test_scores_of_the_fitted_years_follow_from_the_stored_chances():
    tree = past()
    stations = tree["stations/P"].to_dataset().sel(year=GAUGED, return_period=2)
    scores = tree["verification/P/by_station"].to_dataset().sel(scheme="fitted", return_period=2)
    chance, happened = stations["exceedance_probability"], VALUES.sel(year=GAUGED) > 0.5
    np.testing.assert_allclose(scores["expected_exceedances"], chance.sum("year"), rtol=1e-3)
    np.testing.assert_array_equal(scores["observed_exceedances"], happened.sum("year"))
    skill = 1 - ((chance - happened) ** 2).mean("year") / ((chance.mean("year") - happened) ** 2).mean("year")
    np.testing.assert_allclose(scores["brier_skill"], skill, atol=0.03)
    explained = stations["mean_probability"].var("year").mean() / VALUES.var("year").mean()
    assert float(scores["sharpness"].mean()) == pytest.approx(float(explained), rel=0.2)


def test_fields_of_noise_have_neither_skill_nor_sharpness():
    tree = ht.reconstruct_extremes(FIT, field_of(noise_indices(seed=9)))
    scores = tree["verification/P/overall"].to_dataset()
    for name in ("crps_skill", "brier_skill", "sharpness"):
        np.testing.assert_allclose(scores[name].sel(scheme="blocks"), 0, atol=0.01)
    assert -0.05 < scores["crps_skill"].sel(scheme="even_odd") < 0.01
    assert (scores["reliability"] > 0.95).all()


def test_censored_values_keep_the_pit_uniform_and_gaps_are_left_out():
    values = VALUES.sel(year=GAUGED).copy()
    values[0], values[1, :30], values[:, 5] = np.nan, np.nan, np.nan
    fit, field = fit_of(POSTERIOR, values, bound=0.3), field_of(TRUTH, 1.0).sel(year=GAUGED)
    scores = ht.reconstruct_extremes(fit, field)["verification/P"]
    pit = scores["overall/pit"].sel(scheme="blocks").values
    np.testing.assert_array_equal(np.isnan(pit), values.isnull())
    assert stats.kstest(pit[np.isfinite(pit)], "uniform").statistic < 0.04
    assert (
        scores["by_station/reliability"].sel(scheme="blocks").isnull().values.tolist()
        == [True] + [False] * 29
    )
    assert scores["by_year/crps_skill"].sel(scheme="blocks").isnull().sum() == 1
    assert scores.identical(ht.reconstruct_extremes(fit, field)["verification/P"])


@pytest.mark.parametrize("periods", [[], [1], [10, "often"], [np.inf]])
def test_impossible_return_periods_are_refused(periods):
    with pytest.raises(ht.InputError, match="`return_periods`"):
        ht.reconstruct_extremes(FIT, field_of(TRUTH), return_periods=periods)


def test_indices_are_not_taken_for_a_fit():
    with pytest.raises(ht.InputError, match="use reconstruct_indices"):
        ht.reconstruct_extremes(TRUTH, field_of(TRUTH))


def season(shares, stations=("a",), quiet=()):
    """Beta(1, 1) where `shares` is a half. The observed probabilities are the shares."""
    places = {"station": list("abc"), "lon": ("station", [0.0, 1, 2]), "lat": ("station", [0.0, 1, 2])}
    values = xr.DataArray([shares] * 3, {**places, "year": [1950, 1951, 1952]}, ("station", "year"))
    own = values.sel(station=list(stations))
    zero = 0 * own.isel(year=0, drop=True)
    mixtures = xr.Dataset(
        {
            "logit_mean": np.log(own / (1 - own)),
            "logit_sd": 0 * own,
            "correlation": 0 * own,
            "log_concentration_mean": zero + np.log(2),
            "log_concentration_sd": zero,
        },
        {"fitted": ("year", [False, True, True])},
    )
    return annual.Season(mixtures, margins_of(own), values.sel(station=list(quiet)))


def test_a_year_multiplies_its_seasons_from_the_december_before():
    seasons = {name: season([0.5] * 3) for name in ("MAM", "JJA", "SON")}
    year, _ = annual.combine({"DJF": season([0.5, 0.75, 0.1]), **seasons}, [10])
    assert year["year"].values.tolist() == [1951, 1952]
    assert year["fitted"].values.tolist() == [False, True]
    expected = [1 - 0.9**4, 1 - 0.9**3 * stats.beta.cdf(0.9, 1.5, 0.5)]
    np.testing.assert_allclose(year["exceedance_probability"][0, :, 0], expected, rtol=1e-4)
    np.testing.assert_allclose(year["observed_probability"][0], [0.5, 0.75])
    sizes = stats.gumbel_r.ppf(year["quantile"] ** 0.25, 50, 10)
    np.testing.assert_allclose(year["size_quantile"][0, 0], sizes, rtol=1e-3)
    assert year["size_quantile"].attrs["units"] == "mm"


def test_no_quantile_passes_the_10000_year_event():
    year, _ = annual.combine({"JFMAMJ": season([0.5, 0.9, 0.99]), "JASOND": season([0.5] * 3)}, [10])
    rarest = stats.gumbel_r.ppf(0.9999, 50, 10)
    sizes = year["size_quantile"].sel(quantile=0.95)[0]
    np.testing.assert_allclose(sizes, [stats.gumbel_r.ppf(0.95**0.5, 50, 10), rarest, rarest], rtol=1e-3)


def test_a_quiet_season_counts_by_its_record_and_a_missing_one_is_named():
    summer = season([0.2, 0.3, 0.7], stations="a", quiet="b")
    year, lacking = annual.combine({"JFMAMJ": season([0.5] * 3, "abc"), "JASOND": summer}, [2, 10])
    assert lacking == ["c"]
    quiet = year.sel(station="b", year=1952)
    np.testing.assert_allclose(quiet["exceedance_probability"], [1 - 0.5 * 2 / 3, 0.1], rtol=1e-4)
    assert float(quiet["observed_size"]) == pytest.approx(stats.gumbel_r.ppf(0.7, 50, 10))


def test_only_seasons_that_hold_each_month_once_make_a_year():
    assert make_a_year(["SON", "DJF", "JJA", "MAM"])
    assert make_a_year(["ONDJFM", "AMJJAS"])
    for seasons in (["DJF", "JJA"], ["DJF", "MAM", "JJAS", "SON"], ["JFMAMJJASOND"]):
        assert not make_a_year(seasons)


def test_a_trend_is_the_regional_slope_per_century():
    years = np.arange(1900, 2000)
    means = xr.DataArray(np.outer([1, 3, -1], years - 1900) / 1000, {"station": list("abc"), "year": years})
    results = xr.Dataset(
        {"mean_probability": means}, {"region": ("station", list("NNS")), "fitted": means.year > 1949}
    )
    table = trends.trend_table(trends.regional_series(results)).set_index("region")
    np.testing.assert_allclose(table.loc[["N", "S"], ["stations", "trend"]], [[2, 0.2], [1, -0.1]])


@pytest.mark.parametrize("persistence", [0, 0.5])
def test_a_trends_interval_holds_the_truth_nine_times_in_ten(persistence):
    noise = lfilter([1], [1, -persistence], np.random.default_rng(0).normal(size=(1000, 100)))
    slopes, margins = np.array([trends.linear_trend(np.arange(100.0), row) for row in noise]).T
    assert 0.85 < (abs(slopes) < margins).mean() < 0.95

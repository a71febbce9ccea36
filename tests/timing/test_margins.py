import numpy as np
import pytest
import xarray as xr
from scipy import stats

import hydrotail as ht
from hydrotail.stats.circular import days_between
from hydrotail.timing import evaporation, margins, tree
from hydrotail.timing.published import LAGS, Rule
from hydrotail.timing.variables import INDICES
from tests.timing import plain


def balance(weather, **arguments):
    return ht.flood_timing(weather, **arguments).sel(scheme="water_balance")


@pytest.mark.parametrize("disagreement", [0, 8, -60])
def test_a_widened_margin_holds_nine_in_ten_laplace_errors(disagreement):
    errors = stats.laplace(disagreement, 20 / np.log(10))
    margin = margins.widened(np.array(20.0), np.array(disagreement))
    assert errors.cdf(margin) - errors.cdf(-margin) == pytest.approx(0.9)


def test_a_factor_from_twenty_gauges_holds_nine_in_ten_further_errors():
    samples = np.random.default_rng(0).exponential(size=(2000, 20))
    factors = [margins.calibration_factor(errors, np.ones(20)) for errors in samples]
    assert stats.expon.cdf(factors).mean() == pytest.approx(0.9, abs=0.01)


def test_gauges_are_trusted_less_beyond_their_reach():
    calibration = margins.Calibration(0.5, 111.2, [[179.5, 0.0]])
    assert calibration.trust(np.array([-179.9, -176.5, np.nan]), np.zeros(3)) == pytest.approx(
        [1, 0.25, 0], abs=0.01
    )


def test_margins_grow_with_snow_and_with_a_faint_season():
    places = plain.weather([20] * 3, mean=[18, 2, 18])
    places.pr[2] += np.random.default_rng(0).exponential(25, places.sizes["time"]) * (
        places.pr[0].values[::-1] > 0
    )
    places.pr[2] = places.pr[2] + places.pr[0].roll(time=100)
    timing = ht.flood_timing(places)
    sharp, snowy, faint = timing.predicted_margin.sel(scheme="water_balance").values
    assert 7 <= sharp < min(snowy, faint)
    assert timing.predicted_margin.isnull().equals(timing.predicted_day.isnull())


def test_sunlight_is_that_of_the_fao_example():
    # Allen et al. 1998, example 8: 32.2 MJ m-2 at 20°S on 3 September.
    rates = evaporation.evaporation_rates(np.array([-20.0, 80.0]))
    assert rates[0, 245] * 245 == pytest.approx(32.2, abs=0.05)
    assert rates[1, 0] == pytest.approx(0)


def test_snow_melts_later_in_mountains_however_their_elevation_is_known():
    places = plain.weather([20], mean=3).assign_coords(lat=("station", [40.0]))
    flat, high = balance(places, elevation=0), balance(places, elevation=2000)
    assert days_between(high.predicted_day, flat.predicted_day) > 10
    feet = xr.DataArray([0, 6562], {"station": ["other", "s0"]}, attrs={"units": "ft"})
    xr.testing.assert_equal(balance(places, elevation=feet), high)
    xr.testing.assert_equal(balance(places), high)  # It is 11 °C colder than lowlands at 40°.
    assert balance(places.isel(station=0), elevation=2000).predicted_day == high.predicted_day.item()
    northern = places.assign_coords(lat=("station", [62.0]))
    assert balance(northern).relief == 0
    assert balance(northern.assign_coords(elevation=("station", [900.0]))).relief == 300


@pytest.mark.parametrize(
    ("elevation", "message"),
    [
        (25_000, "25,000 m"),
        ("high", "as a number"),
        (xr.DataArray(5.0, attrs={"units": "K"}), "not a unit of length"),
        (xr.DataArray([5.0], {"station": ["other"]}), "none of the sites"),
    ],
)
def test_a_wrong_elevation_is_refused(elevation, message):
    with pytest.raises(ht.InputError, match=message):
        ht.flood_timing(plain.weather([20]), elevation=elevation)


def test_two_rainy_seasons_are_both_predicted():
    first, second = (plain.weather([day], swing=0, seed=day, time=plain.time_axis(40)) for day in (100, 283))
    day = plain.day_of_year(first.indexes["time"])
    rain = first.pr * (abs(day - 100) < 25) + second.pr * (abs(day - 283) < 25)
    timing = balance(first.assign(pr=rain))
    seasons = sorted([timing.predicted_main_season_day.item(), timing.predicted_second_season_day.item()])
    assert seasons == pytest.approx([110, 293], abs=12)
    assert balance(first).predicted_second_season_day.isnull()


def test_a_tree_finds_planted_classes_and_no_more():
    rng = np.random.default_rng(0)
    indices, discrepancy = rng.random((200, len(INDICES))), rng.uniform(-180, 180, (200, 7))
    snowy = indices[:, INDICES.index("snow_fraction")] > 0.3
    discrepancy[snowy, 6], discrepancy[~snowy, 1] = -10, 5
    discrepancy[~snowy, 4:6] = np.nan
    sample = tree.Sample(indices, np.abs(discrepancy[:, None] + LAGS[:, None]))
    root = tree.grow(sample)
    assert (root.name, root.threshold) == ("snow_fraction", pytest.approx(0.3, abs=0.02))
    assert [leaf.rule for leaf in root.leaves] == [Rule("PD7", -5), Rule("SD7", 10)]
    assert not root.errors(sample).any()

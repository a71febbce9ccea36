import numpy as np
import pytest
import xarray as xr
from scipy import stats

import hydrotail as ht
from hydrotail.levels.analysis import Analysis
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.settings import Settings
from tests.levels import plain, plain_blend

DAY = {"estimators": "blend", "durations": "1D", "return_periods": 100, "year_start": 1}


def network(values, spacing=0.1):
    places = spacing * np.arange(len(values))
    return plain.as_series(values).assign_coords(lat=("station", 0 * places), lon=("station", places))


@pytest.fixture(scope="module")
def rain():
    return network(plain.rain_like(np.random.default_rng(9), (12, 10957), 0.15, 8))


def test_no_depth_falls_even_in_odd_climates():
    rng = np.random.default_rng(10)
    shape = (24, 10957)
    values = np.minimum(5 * rng.pareto(rng.uniform(1, 6, (24, 1)), shape), 1500)
    odd = network(values * (rng.random(shape) < rng.choice([0.04, 0.3, 1], (24, 1))), 3)
    levels = ht.return_levels(odd, estimators=["blend", "gev"], interval=0.8, resamples=40, min_years=10)
    blend = levels.sel(estimator="blend")
    for depths in (blend.lower, blend.return_level, blend.upper):
        assert (depths.diff("duration") >= 0).all()
        assert (depths.diff("return_period") >= 0).all()
    assert ((blend.lower < blend.return_level) & (blend.return_level < blend.upper)).all()
    assert blend.crossings.sum() == 0
    assert (blend.return_level.diff("duration") > 0).all()
    gev = levels.return_level.sel(estimator="gev").values
    highest = np.maximum.accumulate(gev, axis=0)
    assert levels.crossings.sel(estimator="gev").sum() == (gev < highest).sum() > 0
    consistent = ht.return_levels(odd, estimators="gev", consistent=True, min_years=10)
    np.testing.assert_array_equal(consistent.return_level[0], highest)


def test_independent_neighbours_add_years_and_copies_do_not(rain):
    alone = ht.return_levels(rain[0], **DAY)
    copies = ht.return_levels(network(np.tile(rain[0], (5, 1))), **DAY)
    assert alone.blend_pooled_years == pytest.approx(30)
    np.testing.assert_allclose(copies.return_level.squeeze(), alone.return_level.item(), rtol=0.01)
    assert copies.blend_pooled_years.max() < 31
    assert ht.return_levels(rain, **DAY).blend_pooled_years.min() > 200


def test_gauges_that_are_far_unplaced_or_empty_lend_nothing(rain):
    others = rain[:4].copy().assign_coords(lon=("station", [0, 10, np.nan, 0.1]))
    others[3] = np.nan
    together = ht.return_levels(others, **DAY).return_level.squeeze()
    np.testing.assert_array_equal(
        together[:3], [ht.return_levels(one, **DAY).return_level.item() for one in others[:3]]
    )


def test_a_wet_gauge_among_dry_ones_keeps_its_own_scale(rain):
    scaled = rain * xr.DataArray([3] + [1] * 11, dims="station")
    ratio = ht.return_levels(scaled, **DAY).return_level / ht.return_levels(rain, **DAY).return_level
    np.testing.assert_allclose(ratio.squeeze(), [3] + [1] * 11, rtol=0.05)


def test_members_of_an_ensemble_are_not_neighbours(rain):
    both = ht.return_levels(xr.concat([rain[:3], rain[:3].copy(data=rain[3:6].values)], "member"), **DAY)
    xr.testing.assert_equal(both.isel(member=0), ht.return_levels(rain[:3], **DAY))


def test_intervals_hold_the_truth_of_a_heavy_tail_about_nine_times_in_ten():
    rng, shape = np.random.default_rng(11), (600, 10957)
    depths = stats.genpareto(0.15, scale=7)
    lone = plain.as_series(depths.rvs(shape, rng) * (rng.random(shape) < 0.3))
    levels, truth = ht.return_levels(lone, interval=0.9, **DAY), depths.isf((1 - 0.99 ** (1 / 365.25)) / 0.3)
    assert 0.85 <= ((levels.lower < truth) & (truth < levels.upper)).mean() <= 0.95


def test_ordinary_events_reveal_the_spread_of_a_dry_climate():
    rng, shape = np.random.default_rng(13), (100, 5478)
    depths, wet = stats.weibull_min(0.7, scale=8), 0.04
    rain = plain.as_series(depths.rvs(shape, rng) * (rng.random(shape) < wet))
    settings = {**DAY, "return_periods": [2, 10]}
    with_events = ht.return_levels(rain, separation="0h", **settings)
    table = plain.as_table(with_events.annual_maximum.transpose("station", ...), [24])
    truth = depths.isf((1 - np.array([[0.5], [0.9]]) ** (1 / 365.25)) / wet)
    errors = [
        np.square(np.log(fit.return_level.squeeze() / truth).diff("return_period")).mean()
        for fit in (with_events, ht.return_levels(table, **settings))
    ]
    assert errors[0] < 0.9 * errors[1]


def test_the_seed_moves_the_interval_and_never_the_estimate(rain):
    settings = {"estimators": list(ESTIMATORS), "durations": "1D", "year_start": 1}
    first, again, other = (
        ht.return_levels(rain[:2], interval=0.9, seed=seed, **settings) for seed in (1, 1, 2)
    )
    xr.testing.assert_identical(first, again)
    moved = (abs(first.upper - other.upper) > 0).any(["duration", "return_period"]).all("station")
    assert moved.values.tolist() == [estimator.resampled for estimator in ESTIMATORS.values()]
    xr.testing.assert_equal(first.drop_vars(["lower", "upper"]), ht.return_levels(rain[:2], **settings))


def test_any_window_of_a_grid_equals_that_part_of_the_whole():
    values = plain.rain_like(np.random.default_rng(12), (4, 72, 3652), 0.15, 8)
    values[1, 70, 500], values[2, 3:5] = 1500, np.nan
    grid = plain.as_series(values, dims=("lat", "lon")).assign_coords(
        lat=np.arange(60.0, 64), lon=np.arange(0.0, 360, 5)
    )
    settings = Settings(
        estimators=["blend", "mev"], durations=["1D", "3D"], interval=0.5, resamples=10, min_years=8
    )
    analysis = Analysis(grid, settings)
    whole = analysis.fit(analysis.sites.whole)
    for rows, columns in [(range(1), range(3)), (range(1, 4), range(61, 67)), (range(4), range(71, 72))]:
        xr.testing.assert_identical(analysis.fit((rows, columns)), whole.isel(lat=rows, lon=columns))


def test_a_network_and_a_lone_gauge_equal_the_plain_twin():
    rng = np.random.default_rng(21)
    shared, own = (plain.rain_like(rng, (count, 8 * 6574), 0.03) for count in (1, 4))
    rain = plain.as_series(shared + own, step="3h").assign_coords(
        lat=("station", [0.0] * 4), lon=("station", [0, 0.5, 1.5, 4])
    )
    rain[1, : 4 * 2922] = np.nan
    rain[3, 20_000] = 300
    settings = {"durations": ["3h", "1D", "5D"], "return_periods": [2, 20, 100], "year_start": 1}
    sums = [[plain.moving_sums(gauge, steps) for steps in (1, 8, 40)] for gauge in rain.values.round(2)]
    events = [
        [
            values[plain.event_ends(values, steps, 0.2)]
            for values, steps in zip(gauge, (1, 8, 40), strict=True)
        ]
        for gauge in sums
    ]
    for sites in (slice(4), slice(1)):
        fit = ht.return_levels(rain[sites], estimators="blend", interval=0.9, separation="0h", **settings)
        fit = fit.transpose("station", ...)
        found = fit.isel(station=0, estimator=0)
        twin = plain_blend.Twin(fit.annual_maximum, events, 111.19 * fit.lon, fit.duration)
        mean, covariance = twin.posterior()
        np.testing.assert_allclose(found.blend_mean, np.exp(mean[:, 0]), rtol=1e-4)
        np.testing.assert_allclose(found.blend_mean_error**2, covariance[:, 0, 0], rtol=1e-3)
        np.testing.assert_allclose(found.return_level, twin.levels(settings["return_periods"]), rtol=0.01)
        for end, probability in [("lower", 0.05), ("upper", 0.95)]:
            np.testing.assert_allclose(
                found[end], twin.end(settings["return_periods"], probability), rtol=0.03
            )


def test_the_prior_for_minutes_is_the_twins_too():
    hours = np.array([1 / 12, 0.5])
    maxima = np.random.default_rng(22).gumbel(10, 3, (1, 2, 10)).cumsum(axis=1)
    found = ht.return_levels(plain.as_table(maxima, hours), estimators="blend", return_periods=[2, 100])
    twin = plain_blend.Twin(maxima, [[[], []]], [0], hours)
    np.testing.assert_allclose(found.blend_mean[:, 0], np.exp(twin.posterior()[0][:, 0]), rtol=1e-4)
    np.testing.assert_allclose(found.return_level[0, ..., 0], twin.levels([2, 100]), rtol=0.01)


def test_levels_are_exceeded_as_often_as_they_say_in_climates_like_the_priors():
    rng = np.random.default_rng(23)
    features = rng.normal([0, np.log(0.19), 0.09], [0, 0.22, 0.08], (1500, 3))
    truth = plain_blend.gev_of(features[:, None] + [3.5, 0, 0])
    table = plain.as_table(truth.rvs((1500, 15), rng)[:, None].clip(0), [24])
    levels = ht.return_levels(table, estimators="blend", return_periods=[2, 10, 100]).return_level
    exceeded = truth.sf(levels.values[0, 0].T).mean(axis=0)
    np.testing.assert_allclose(exceeded, [0.5, 0.1, 0.01], rtol=0.12)


def test_ten_years_are_enough_unless_more_are_asked_for(rain):
    lengths = xr.DataArray([9, 10, 30], dims="station")
    lone = rain[:3].drop_vars(["lat", "lon"]).where(rain.time.dt.year < 1981 + lengths)
    settings = {**DAY, "estimators": ["blend", "gev"], "interval": 0.9}
    levels = ht.return_levels(lone, **settings).squeeze()
    assert levels.return_level.notnull().values.tolist() == [[False, True, True], [False, False, True]]
    assert levels.status.values.tolist() == [2, 5, 0]
    width = (levels.upper / levels.lower).sel(estimator="blend")
    assert width[1] > 1.15 * width[2]
    assert ht.return_levels(lone, min_years=20, **settings).status.values.tolist() == [2, 2, 0]


def test_one_faulty_gauge_hardly_moves_its_neighbours(rain):
    faulty = rain.copy()
    faulty[5, 1000] = 4000
    ratio = ht.return_levels(faulty, **DAY).return_level / ht.return_levels(rain, **DAY).return_level
    np.testing.assert_allclose(ratio.drop_isel(station=5), 1, atol=0.05)

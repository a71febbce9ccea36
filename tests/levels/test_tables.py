import numpy as np
import pytest
import xarray as xr
from scipy import stats

import hydrotail as ht
from hydrotail.core.notes import Severity, notes_in
from tests.levels import plain

HOURS = [1 / 12, 1, 4, 24]


@pytest.fixture(scope="module")
def table():
    depths = np.random.default_rng(30).gumbel(20, 6, (3, 4, 35)).cumsum(axis=1)
    return plain.as_table(depths, HOURS)


def test_a_table_gives_the_levels_of_the_series_that_it_came_from():
    rain = plain.as_series(plain.rain_like(np.random.default_rng(31), (2, 11322), 0.15, 8))
    series = ht.return_levels(rain, estimators=["gev", "gumbel"], year_start=1, interval=0.9)
    table = plain.as_table(series.annual_maximum.transpose("station", ...), series.duration)
    found = ht.return_levels(table, interval=0.9)
    xr.testing.assert_allclose(found[["return_level", "upper"]], series[["return_level", "upper"]])


def test_a_table_may_come_in_any_order_and_unit_of_duration(table):
    expected = ht.return_levels(table, estimators="blend")
    assert expected.duration.values.tolist() == HOURS
    minutes = table.assign_coords(duration=("duration", [5, 60, 240, 1440], {"units": "min"}))
    deltas = table.assign_coords(duration=np.array([5, 60, 240, 1440], "timedelta64[m]"))
    for other in (minutes, deltas, table[:, ::-1, ::-1].T, table.drop_attrs(), table.chunk(station=1)):
        xr.testing.assert_allclose(ht.return_levels(other, estimators="blend"), expected)
    xr.testing.assert_allclose(ht.return_levels(table[1], estimators="blend"), expected.isel(station=1))
    xr.testing.assert_equal(ht.return_levels(table.sel(duration=4)), ht.return_levels(table, durations="4h"))


def test_each_duration_needs_its_own_years(table):
    gappy = table.copy()
    gappy[0, 0, 5:], gappy[0, 1, 15:] = np.nan, np.nan
    levels = ht.return_levels(gappy, estimators=["blend", "gev"], return_periods=10)
    assert levels.return_level[..., 0, 0].notnull().values.tolist() == [[0, 1, 1, 1], [0, 0, 1, 1]]
    assert levels.status.values.tolist() == [5, 0, 0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"durations": "2h"}, "Choose from: 5min, 1h, 4h, 1D"),
        ({"fixed_interval_correction": True}, "cannot apply"),
        ({"estimators": "mev"}, "only maxima"),
    ],
)
def test_what_a_table_cannot_give_is_refused(table, settings, message):
    with pytest.raises(ht.InputError, match=message):
        ht.return_levels(table, **settings)


def test_depth_is_a_power_of_duration_between_the_fitted_ones(table):
    levels = ht.return_levels(table, estimators=["blend", "gev"], interval=0.8, return_periods=[10, 100])
    found = ht.levels_at(levels, durations=["2h", "5min"])
    assert found.duration.values.tolist() == [1 / 12, 2]
    for name in ("return_level", "lower", "upper"):
        np.testing.assert_allclose(found[name][:, 0], levels[name][:, 0], rtol=1e-5)
        np.testing.assert_allclose(found[name][:, 1] ** 2, levels[name][:, 1] * levels[name][:, 2], rtol=1e-4)
    depth = found.return_level.sel(estimator="blend", duration=2, return_period=100)
    np.testing.assert_allclose(ht.return_period_of(levels, depth, "2h")[0], 100, rtol=2e-3)
    with pytest.raises(ht.InputError, match="outside the range of the fitted durations"):
        ht.levels_at(levels, durations="2D")


@pytest.fixture(scope="module")
def closed():
    """A gauge that dried for 30 years and closed, one that grew wetter, and one that stayed open."""
    years = np.arange(100)
    scale = np.array([np.exp(-0.03 * years), np.exp(0.03 * years), np.ones(100)])
    maxima = scale * np.random.default_rng(32).gumbel(60, 12, (3, 100))
    maxima[:2, 30:] = np.nan
    return plain.as_table(maxima[:, None], [24])


def test_a_trend_stops_at_the_end_of_each_gauges_own_record(closed):
    settings = {"estimators": "gev_ml", "covariate": "year", "return_periods": 100}
    levels = ht.return_levels(closed, **settings)
    assert levels.covariate_at_site.values.tolist() == [[2010, 2010, 2080]]
    alone = ht.return_levels(closed[:2, :, :30], **settings)
    np.testing.assert_allclose(levels.return_level[..., :2], alone.return_level, rtol=1e-3)


def test_levels_that_the_record_contradicts_get_a_flag_a_status_and_a_caution(closed):
    levels = ht.return_levels(
        closed, estimators=["gev", "gev_ml"], covariate="year", covariate_value=2080, return_periods=100
    )
    assert levels.contradicted.squeeze().values.tolist() == [[0, 0, 0], [1, 1, 0]]
    assert levels.status.values.tolist() == [6, 6, 0]
    (caution,) = notes_in(levels.attrs, Severity.SERIOUS)
    assert "contradict a depth by GEV-ML at 2 sites" in caution


def test_sound_fits_are_hardly_ever_contradicted():
    maxima = stats.genextreme(-0.15, 50, 15).rvs((500, 1, 30), random_state=33)
    levels = ht.return_levels(plain.as_table(maxima, [24]), estimators=["blend", "gumbel"])
    assert (levels.status == 0).mean() > 0.995

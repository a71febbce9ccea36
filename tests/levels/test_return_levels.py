import numpy as np
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.levels.variables import Status
from tests.levels import plain

DAYS = 11322  # 1981 to 2011


@pytest.fixture(scope="module")
def rain():
    return plain.as_series(plain.rain_like(np.random.default_rng(1), (4, DAYS), 0.15, 8))


def test_every_step_equals_the_literal_method():
    rng = np.random.default_rng(2)
    rain = plain.as_series(plain.rain_like(rng, (12 * 2922,)), step="3h")
    rain = rain.where((rain.time.dt.month != 7) | (rain < 1), 0.0).where(rng.random(rain.size) > 0.001)
    levels = ht.return_levels(rain, return_periods=[100], min_years=10)
    spacing = plain.running_parameter(rain.values) + 1
    assert (levels.year_start, levels.years, levels.separation) == (7, 11, 3 * (spacing - 1))
    assert list(levels.duration) == [3, 6, 12, 24, 48, 72, 120, 240]
    year = (rain.time.dt.year - (rain.time.dt.month < 7)).values
    for hours in (3, 24, 240):
        sums, found = (
            plain.moving_sums(rain.values, hours // 3),
            levels.sel(duration=hours, return_period=100),
        )
        ends = plain.event_ends(sums, max(hours // 3, spacing), 0.2)
        events = [sums[ends[year[ends] == number]] for number in range(1981, 1992)]
        maxima = [np.nanmax(sums[year == number]) for number in range(1981, 1992)]
        np.testing.assert_allclose(found.annual_maximum.dropna("year"), maxima, rtol=1e-6)
        assert list(found.mev_events.dropna("year")) == list(map(len, events))
        expected = [plain.pot_level(np.concatenate(events), 11, 0.99), plain.mev_level(events, 0.99, 0.2)]
        np.testing.assert_allclose(found.return_level.sel(estimator=["pot", "mev"]), expected, rtol=1e-5)


def test_a_year_too_thin_to_fit_borrows_from_its_neighbours(rain):
    thin = rain[0].copy()
    thin.loc["1990"] = 0
    thin.loc["1990-03-01":"1990-03-06"] = 9
    levels = ht.return_levels(thin, durations="3D", year_start=1, separation="0h", return_periods=50)
    sums, year = plain.moving_sums(thin.values, 3), thin.time.dt.year.values
    ends = plain.event_ends(sums, 3, 1)
    events = [sums[ends[year[ends] == number]] for number in range(1981, 2012)]
    assert len(events[9]) < 5
    assert levels.return_level.sel(estimator="mev").item() == pytest.approx(plain.mev_level(events, 0.98, 1))


def test_the_largest_of_n_years_is_the_observed_level_at_n_plus_one(rain):
    levels = ht.return_levels(rain, year_start=1, return_periods=[2, 32, 33]).sel(duration=24)
    maxima = rain.groupby("time.year").max()
    np.testing.assert_allclose(
        levels.observed_level[:2], [maxima.median("year"), maxima.max("year")], rtol=1e-6
    )
    assert levels.observed_level[2].isnull().all()


def test_heaviness_is_ten_to_the_shape_less_one(rain):
    levels = ht.return_levels(rain, parent_periods=True)
    np.testing.assert_allclose(levels.heaviness.sel(estimator="gev"), 10**levels.gev_shape - 1, atol=1e-5)
    np.testing.assert_allclose(levels.heaviness.sel(estimator="gumbel"), 0, atol=1e-5)


def test_each_site_that_cannot_be_fitted_says_why_and_leaves_the_others_alone(rain):
    odd = [rain[0] * np.nan, rain[0].where(rain.time.dt.year > 1990), rain[0] * 0, rain[0] * 0 + 5, rain[0]]
    levels = ht.return_levels(xr.concat(odd, "station"))
    assert list(levels.status) == [Status.NO_DATA, Status.TOO_FEW_YEARS, Status.TOO_DRY, Status.NO_FIT, 0]
    xr.testing.assert_equal(levels.isel(station=4), ht.return_levels(rain[0]))


@pytest.mark.parametrize(("missing", "years"), [(30, 31), (31, 30)])
def test_a_year_may_lack_thirty_days(rain, missing, years):
    gappy = rain[0].copy()
    gappy[400 : 400 + missing] = np.nan
    assert ht.return_levels(gappy, year_start=1).years == years


def test_absent_stamps_are_gaps_and_the_order_of_axes_is_free(rain):
    kept = np.arange(DAYS) % 100 != 50
    xr.testing.assert_equal(
        ht.return_levels(rain[:, kept].T.chunk(station=3)), ht.return_levels(rain.where(kept))
    )


def test_a_360_day_calendar_has_years_of_360_days(rain):
    time = xr.date_range("2001", periods=31 * 360, calendar="360_day", use_cftime=True)
    values = rain.values[0, : time.size]
    levels = ht.return_levels(xr.DataArray(values, {"time": time}), durations="1D", year_start=1)
    np.testing.assert_allclose(levels.annual_maximum[0], values.reshape(31, 360).max(axis=1), rtol=1e-6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"durations": ["3h"]}, "time step of 24 hours"),
        ({"durations": [24]}, "with its unit"),
        ({"estimators": ["gve"]}, "Did you mean 'gev'"),
        ({"return_periods": [1]}, "above 1"),
        ({"year_start": 13}, "month from 1 to 12"),
        ({"min_years": 40}, "too short"),
    ],
)
def test_bad_settings_name_their_cause(rain, settings, message):
    with pytest.raises(ht.InputError, match=message):
        ht.return_levels(rain, **settings)


def test_a_flux_is_converted_and_units_of_flow_are_refused(rain):
    flux = (rain / 86400).assign_attrs(units="kg m-2 s-1")
    xr.testing.assert_allclose(ht.return_levels(flux), ht.return_levels(rain))
    with pytest.raises(ht.InputError, match="not a unit of"):
        ht.return_levels(rain.assign_attrs(units="m3 s-1"))


def test_settings_may_be_lone_values_arrays_and_time_deltas(rain):
    expected = ht.return_levels(rain, durations=["1D", "2D"], return_periods=[10, 50], separation="24h")
    found = ht.return_levels(
        rain,
        durations=np.array([24, 48], "timedelta64[h]"),
        return_periods=expected.return_period[::-1],
        separation=np.timedelta64(1, "D"),
        min_years=np.int64(30),
    )
    xr.testing.assert_identical(found, expected)

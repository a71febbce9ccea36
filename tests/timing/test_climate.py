import numpy as np
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.stats.circular import days_between
from hydrotail.timing import predictors, water_balance
from hydrotail.timing.variables import Status
from tests.timing import plain

EDGES = np.array([365, 730, 1095, 1461, 1826])


def test_snow_is_stored_and_melts_by_degree_days():
    pr, tas = np.array([[5, 4, 0, 3, 1, 2], [-2, 0, 1, 2, 9, 9]], np.float32)
    water, from_snow = predictors.melt_snow(pr, tas, 0.0, 2.0)
    assert water.tolist() == [0, 0, 2, 7, 4, 2]
    assert from_snow.tolist() == [0, 0, 2, 7, 4, 0]


@pytest.mark.parametrize("seed", range(4))
def test_kernels_match_their_plain_twins(seed):
    time = plain.time_axis(5)
    site = plain.weather(90 * seed, mean=3, swing=12, seed=seed, time=time, depth=25).squeeze()
    pr, tas = site.pr.values, site.tas.values
    angles, floods = np.empty((7, 4)), np.empty((6, 4))
    predictors.date_predictors(pr, tas, False, 0.0, 2.0, EDGES, angles)
    expected = [plain.peak_angles(pr, time, window) for window in (1, 7, 30, 90)]
    expected += [plain.peak_angles(plain.snow(pr, tas)[1], time, window) for window in (1, 7)]
    np.testing.assert_allclose(np.delete(angles, 4, axis=0), expected)
    water, rates = water_balance.melt_in_bands(pr, tas, 200.0 * seed), np.linspace(0.02, 0.2, 365)
    np.testing.assert_allclose(water, plain.banded_snow(pr, tas, 200 * seed), atol=1e-8)
    water_balance.date_model_floods(water, tas, rates, 0.4, EDGES, floods, np.empty((2, 4)))
    demands = rates[(time.day_of_year - 1) * 365 // (365 + time.is_leap_year)] * np.maximum(tas + 5, 0)
    flows = plain.model_flows(water, tas, demands, 0.4)
    np.testing.assert_allclose(floods, [plain.peak_angles(flow, time) for flow in flows])


def hand_made(frost):
    """2 mm every day and 33 on day 200; -10 °C on the days of frost, and else 25."""
    time = plain.time_axis(20, "noleap")
    day = plain.day_of_year(time)
    pr, tas = np.where(day == 200, 33.0, 2), np.where(np.isin(day, frost), -10.0, 25)
    return ht.flood_timing(pr=plain.stations(pr, time), tas=plain.stations(tas, time)).squeeze()


def test_indices_and_predictors_worked_by_hand():
    timing = hand_made(frost=np.arange(1, 91))
    expected = {
        "annual_precipitation": 761,
        "annual_temperature": (275 * 25 - 900) / 365,
        "hottest_month": 25,
        "coldest_month": -10,
        "driest_month": 56,
        "driest_summer_month": 60,
        "driest_winter_month": 56,
        "wettest_summer_month": 93,
        "wettest_winter_month": 62,
        "snow_fraction": 180 / 761,
        "thaws": 1,
        "climate_class": 5,
    }
    assert {name: timing[name].item() for name in expected} == pytest.approx(expected)
    # The week from day 87 is the first with three warm days. The snow melts 50 mm a day on days 91 to 94.
    assert timing.predictor_day.values == pytest.approx([200, 200, 200, 200, 87, 91, 94])
    assert timing.predicted_day.sel(scheme="published") == pytest.approx(94 + 15)


def test_six_days_of_frost_are_no_winter():
    timing = hand_made(frost=np.arange(30, 36))
    assert timing.predictor_status.sel(predictor=["TD", "SD", "SD7"]).values.tolist() == [Status.NO_SNOW] * 3
    assert timing.climate_class == 2
    assert timing.predicted_day.sel(scheme="published") == pytest.approx(200 + 4)


def test_the_south_is_the_north_half_a_year_on():
    north = plain.weather([30], mean=2, swing=12, time=plain.time_axis(30, "360_day"))
    first, second = ht.flood_timing(north), ht.flood_timing(north.roll(time=180))
    for name in ("predictor_day", "predicted_day"):
        shifts = days_between(second[name].values, first[name].values + 182.5)
        assert np.nanmax(np.abs(shifts)) < 4
        assert second[name].count() == first[name].count() == {"predictor_day": 7, "predicted_day": 2}[name]
    assert second.wettest_summer_month == pytest.approx(first.wettest_summer_month.item())


def test_places_without_a_season_or_data_get_a_status():
    places = plain.weather([100] * 5, swing=0)
    places.pr[0] = np.random.default_rng(1).exponential(3, places.sizes["time"])
    places.pr[1], places.tas[2], places.pr[3, :1200] = 0, np.nan, np.nan
    timing = ht.flood_timing(places)
    expected = [Status.NO_SEASON, Status.TOO_DRY, Status.NO_DATA, Status.TOO_FEW_YEARS]
    assert timing.predicted_status.values.tolist() == [
        [*expected, 0],
        [*expected, 0],
        [*expected, Status.NOT_FITTED],
    ]
    assert timing.predicted_day.isnull().equals(timing.predicted_status != 0)
    assert (timing.confidence == 0).equals(timing.predicted_status != 0)


def test_steps_shorter_than_a_day_give_the_days_result():
    daily = plain.weather([100, 300], mean=[2, 15])
    daily["pr"] = (daily.pr * 8).round() / 8
    fine = daily.reindex(time=plain.time_axis(freq="6h"), method="ffill")
    xr.testing.assert_equal(ht.flood_timing(pr=fine.pr / 4, tas=daily.tas), ht.flood_timing(daily))


@pytest.mark.parametrize("hours", [24, 6])
@pytest.mark.parametrize("units", ["kg m-2", "mm/h", "kg m-2 s-1", "m", None])
def test_weather_in_any_units_gives_one_result(units, hours):
    daily = plain.weather([100], mean=2).astype(float)
    fine = daily.reindex(time=plain.time_axis(freq=f"{hours}h"), method="ffill")
    millimetres = {"mm/h": hours, "kg m-2 s-1": 3600 * hours, "m": 1000}.get(units, 1)
    pr = (fine.pr * hours / 24 / millimetres).assign_attrs({"units": units} if units else {})
    timing = ht.flood_timing(pr=pr, tas=(fine.tas + 273.15).assign_attrs(units="K"))
    xr.testing.assert_allclose(timing, ht.flood_timing(daily))
    assert ("assumed" in timing.attrs) == (units is None)


def test_the_input_is_left_as_it_was():
    places = plain.weather([100])
    places.pr[0, 500] = np.nan
    before = places.copy(deep=True)
    ht.flood_timing(places)
    xr.testing.assert_identical(places, before)


def test_wrong_units_and_calendars_are_refused():
    places = plain.weather([100])
    for change, message in [
        ({"tas": places.tas + 273}, "Convert it to °C"),
        ({"pr": places.pr.assign_attrs(units="m3 s-1")}, "not a unit of precip"),
        ({"tas": places.tas.convert_calendar("noleap")}, "calendar"),
    ]:
        with pytest.raises(ht.InputError, match=message):
            ht.flood_timing(places, **change)

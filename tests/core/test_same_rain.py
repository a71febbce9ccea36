"""The same rain, in any units and at an hourly or a daily step, gives one result in every function."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht

HOURS = pd.date_range("1990-01-01", "2001-12-31 23:00", freq="h")
STATIONS = {"station": ["a", "b"], "lat": ("station", [50.0, 51.0]), "lon": ("station", [8.0, 9.0])}
FEW = {"min_years": 5}


def spellings(hours):
    """What one millimetre in a step of this many hours is, in each unit."""
    depths = {"mm": 1, None: 1, "kg m-2": 1, "m": 1e-3, "in": 1 / 25.4, "0.1 mm": 10}
    return depths | {"mm/h": 1 / hours, "mm/day": 24 / hours, "kg m-2 s-1": 1 / (3600 * hours)}


@cache
def rain(hours):
    generator = np.random.default_rng(1)
    season = 1.2 + np.cos(2 * np.pi * HOURS.day_of_year.to_numpy() / 365)
    depths = generator.gamma(0.7, 2, (2, HOURS.size)) * season * (generator.random((2, HOURS.size)) < 0.08)
    steps = depths.reshape(2, -1, hours).sum(axis=-1)
    return xr.DataArray(steps, {**STATIONS, "time": HOURS[::hours]}, ("station", "time"), "pr")


def observations(statistic):
    return lambda pr: (
        ht.seasonal_observations({"P": pr}, "DJF", statistics={"P": statistic}, **FEW).observations.value
    )


def timing(pr):
    tas = xr.full_like(rain(24), 10).rename("tas").assign_attrs(units="degC")
    result = ht.flood_timing(pr=pr, tas=tas, **FEW)
    return result.predicted_day.sel(scheme="water_balance")


def levels(pr):
    """Moving sums of hours are not those of days, so each step has its own result."""
    return ht.return_levels(pr, durations=["1D"], return_periods=[10], **FEW).return_level


def table_of(events):
    return events.select_dtypes("float")


FUNCTIONS = {
    "return_levels": levels,
    "seasonal maximum": observations("maximum"),
    "seasonal mean": observations("mean"),
    "seasonal probability": observations("probability"),
    "dry days": observations("dry_day_fraction"),
    "screen_stations": lambda pr: ht.screen_stations(pr, outlier_ratio=1.1, **FEW).kept,
    "flood_timing": timing,
    "flood_events": lambda pr: table_of(ht.compound.flood_events(pr)),
    "drought_events": lambda pr: table_of(ht.compound.drought_events(pr)),
    "simulate": lambda pr: ht.compound.simulate(pr, members=1, model="bootstrap"),
}


@pytest.mark.parametrize("hours", [1, 24])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_spelling_and_step_gives_one_result(name, hours):
    function = FUNCTIONS[name]
    expected = np.asarray(function(rain(hours if function is levels else 24).assign_attrs(units="mm")), float)
    assert np.isfinite(expected).any()
    for units, factor in spellings(hours).items():
        given = (rain(hours) * factor).assign_attrs({"units": units} if units else {})
        np.testing.assert_allclose(
            np.asarray(function(given), float), expected, rtol=1e-4, err_msg=str(units)
        )


def test_the_seasonal_maximum_of_hourly_rain_is_that_of_its_daily_sums():
    winter = rain(1).sel(station="a", time=slice("1990-12", "1991-02")).to_series()
    found = observations("maximum")(rain(1).assign_attrs(units="kg m-2"))
    assert found.iloc[0] == pytest.approx(winter.resample("D").sum().max())


@pytest.mark.parametrize("name", ["flood_events", "drought_events"])
def test_a_function_of_flow_says_when_it_cannot_tell_that_it_has_flow(name):
    with pytest.warns(UserWarning, match="rain"):
        FUNCTIONS[name](rain(1).rename(None))


def test_a_function_that_cannot_tell_rain_from_flow_does_not_guess():
    unknown = rain(1).rename(None)
    with pytest.raises(ht.InputError, match="rain, which is summed, or flow"):
        ht.seasonal_observations({"gauges": unknown}, "DJF", **FEW)
    with pytest.raises(ht.InputError, match="rain, which is summed, or flow"):
        ht.screen_stations(unknown, **FEW)

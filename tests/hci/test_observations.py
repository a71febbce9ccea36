"""Seasonal statistics of daily records, on series whose answers are plain to see."""

import numpy as np
import pandas as pd
import pytest

from hydrotail.errors import InputError
from hydrotail.hci.records.observations import seasonal_observations
from hydrotail.hci.records.screening import screen_stations
from tests.hci.records import daily, put, stormy


def values(name, records, **settings):
    found = seasonal_observations({name: records}, "DJF", **{"min_years": 2, **settings}).observations
    return found.groupby("year")["value"].agg(list).to_dict()


def test_the_dry_day_fraction_counts_days_under_one_millimetre_of_a_season_of_90_or_91():
    rain = put(put(daily(last="1952-12-31", fill=1.0), "12-05", [0.9, 0]), "01-05", [0, 0, 5])
    assert values("dry_day_fraction", rain) == {1950: [2 / 90], 1951: [1 / 91]}


def test_a_missing_day_voids_the_season_unless_some_may_be_missing():
    rain = put(put(daily(last="1953-12-31", fill=2.0), "12-05", [0, 0, 5]), "12-09", [np.nan])
    assert list(values("dry_day_fraction", rain)) == [1951, 1952]
    assert values("dry_day_fraction", rain, max_missing=0.05)[1950] == [1 / 89]


def test_low_flow_lies_strictly_below_the_tenth_percentile_of_the_whole_year():
    flow = daily(last="1952-12-31", fill=10.0, units="m3 s-1")
    flow.loc["a", flow["time"].dt.month.isin([6, 7])] = 3
    put(put(put(flow, "12-01", [2.9, 3]), "12-02", [1]), "12-03", [5])
    assert values("river_drought_duration", flow) == {1950: [2 / 90], 1951: [0]}


@pytest.mark.parametrize(
    ("days", "intensities"),
    [
        ([32, 34, 31], [4]),
        ([32, 20, 20, 20, 33], [2, 3]),
        ([32, 20, 20, 33], [3]),
        ([32, 26, 26, 26, 26, 33], [3]),
        ([32, 29, 25, 29, 33], [2, 3]),
    ],
)
def test_heat_waves_are_apart_only_after_three_days_and_a_drop_of_five_degrees(days, intensities):
    heat = daily(last="1952-12-31", fill=20.0, units="degC")
    heat.loc["a", heat["time"].dt.month == 3] = 30
    heat.loc["a", pd.date_range("1951-01-10", periods=len(days))] = days
    assert values("heatwave_intensity", heat) == {1950: intensities}
    assert values("heatwave_count", heat) == {1950: [len(intensities)], 1951: [0]}


def test_days_outside_the_period_do_not_move_a_percentile():
    flow = stormy(1)
    spoiled = flow.where(flow["time"].dt.year < 1970, 0)
    name, years = "river_drought_duration", (1950, 1965)
    assert values(name, spoiled, years=years) == values(name, flow, years=years)


@pytest.mark.parametrize("statistic", ["mean", "maximum"])
def test_means_and_maxima_are_those_of_the_season(statistic):
    rain = stormy(1)
    winter = rain.sel(time=slice("1960-12", "1961-02"))
    expected = winter.mean() if statistic == "mean" else winter.max()
    assert values("P", rain, statistics={"P": statistic})[1960] == [pytest.approx(float(expected))]


def test_stations_that_say_nothing_are_listed_with_the_reason():
    flow = stormy(4)
    flow.loc["001"] = 0
    flow.loc["002", "1955":] = np.nan
    flow.loc["003"] = np.nan
    data = seasonal_observations({"river_drought_duration": flow}, "djf")
    assert data.stations["station"].tolist() == ["000"]
    assert data.dropped["reason"].tolist() == ["the same value in every year"] + 2 * [
        "fewer than 20 usable years"
    ]


@pytest.mark.parametrize(
    ("records", "statistics", "cause"),
    [
        (stormy(1), None, "by the name"),
        ({"P": stormy(1)}, {"P": "maximun"}, "Did you mean 'maximum'"),
        ({"P": stormy(1)}, {"Q": "mean"}, "no records"),
        ({"P": stormy(1).drop_vars("lon")}, None, "no positions"),
        ({"P": stormy(1).assign_attrs(block_months=1)}, {"P": "mean"}, "needs every day"),
    ],
)
def test_bad_input_is_named(records, statistics, cause):
    with pytest.raises(InputError, match=cause):
        seasonal_observations(records, "DJF", statistics=statistics)


def hourly_rain():
    """Two stations, in mm an hour, with drizzle that adds up to exactly 1 mm on some days."""
    rain = daily(last="1955-12-31 23:00", stations=("a", "b"), freq="h")
    random = np.random.default_rng(0)
    return rain.copy(data=random.poisson(0.4, rain.shape) / 10)


@pytest.mark.parametrize("statistic", ["maximum", "mean", "dry_day_fraction"])
@pytest.mark.parametrize(
    ("step", "units", "factor"),
    [
        ("h", "mm", 1),
        ("h", "kg m-2", 1),
        ("h", None, 1),
        ("h", "mm/day", 24),
        ("h", "kg m-2 s-1", 1 / 3600),
        ("h", "m", 1e-3),
        ("D", "in", 1 / 25.4),
        ("D", "mm/h", 1 / 24),
    ],
)
def test_the_same_rain_gives_one_result_in_any_units_and_steps(statistic, step, units, factor):
    rain = hourly_rain()
    days = rain.coarsen(time=24, coord_func="min").sum()
    winter = days.sel(station="a", time=slice("1951-12", "1952-02")).values.round(6)
    expected = {"maximum": winter.max(), "mean": winter.mean(), "dry_day_fraction": (winter < 1).mean()}
    given = ({"h": rain, "D": days}[step] * factor).drop_attrs()
    given = given.assign_attrs(units=units) if units else given
    assert values("P", given, statistics={"P": statistic})[1951][0] == pytest.approx(expected[statistic])


def test_hourly_flow_is_averaged():
    flow = hourly_rain().drop_attrs()
    expected = flow.sel(station="a", time=slice("1951-12", "1952-02")).mean().item()
    assert values("Q", flow, statistics={"Q": "mean"})[1951][0] == pytest.approx(expected)


def test_hours_that_may_be_rain_or_flow_are_refused_and_assumed_units_are_noted():
    unknown = hourly_rain().drop_attrs()
    for call in (lambda: values("X", unknown), lambda: screen_stations(unknown)):
        with pytest.raises(InputError, match="whether it is rain"):
            call()
    assert "read as mm" in seasonal_observations({"P": unknown}, "DJF").cautions[0]


def test_a_statistic_of_rain_refuses_flow():
    with pytest.raises(InputError, match="not a unit of precipitation"):
        values("dry_day_fraction", stormy(1).assign_attrs(units="m3 s-1"))

"""Trends in extent and dependence, and connectedness by correlation."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from scipy.signal import lfilter

import hydrotail as ht
from hydrotail.frequency.stationarity import mann_kendall

TIME = pd.date_range("1981", "2010-12-31")


def network(values):
    place = np.arange(len(values))
    coords = {
        "station": place,
        "lon": ("station", place / 100),
        "lat": ("station", 0.0 * place),
        "time": TIME,
    }
    return xr.DataArray(values, coords, ("station", "time"))


def spreading_floods():
    """In year k, k + 1 of 30 stations flood on 1 June, and each of the others on a day of its own."""
    flow = network(np.zeros((30, TIME.size)))
    for year in range(30):
        for station in range(30):
            day = TIME.get_loc(f"{1981 + year}-01-01") + (5 if station <= year else 15 + 10 * station)
            flow.values[station, day] = 2
    return flow


def test_floods_that_spread_have_the_trend_that_was_planted():
    found = ht.compound.trends(ht.compound.flood_events(spreading_floods(), threshold=1, year_start=1))
    widest, together = found.sel(indicator="max_coverage"), np.arange(1, 31)
    assert widest.annual.values == pytest.approx(together / 30)
    assert widest.trend == pytest.approx(10 / 30)
    neighbours = found.sel(indicator="spatial_dependence")
    assert neighbours.annual.values == pytest.approx(together / 30 * (together - 1) / 29)
    assert found.p_value.sel(indicator="mean_coverage") > 0.5


def test_stations_that_open_late_make_no_trend():
    values = np.zeros((10, TIME.size))
    values[5:, TIME.day_of_year == 100], values[0, TIME.day_of_year == 200] = 2, 2
    values[5:, : TIME.size // 2] = np.nan
    found = ht.compound.trends(ht.compound.flood_events(network(values), threshold=1, year_start=1))
    assert found.stations == 5
    assert found.trend.sel(indicator="max_coverage") == 0


def test_volumes_that_part_from_their_durations_lose_their_dependence():
    random, values = np.random.default_rng(0), np.zeros((40, TIME.size))
    for year, day in enumerate(np.flatnonzero(TIME.day_of_year == 100)):
        for series in values:
            series[day : day + random.integers(1, 20)] = 2 + random.lognormal(0, year / 10)
    found = ht.compound.trends(ht.compound.flood_events(network(values), threshold=1, year_start=1))
    dependence = found.sel(indicator="variable_dependence")
    assert dependence.annual[0] > 0.7 > dependence.annual[-10:].mean()
    assert dependence.upper < 0


def test_without_autocorrelation_the_slope_and_the_test_are_scipys():
    years = np.arange(200)
    values = 0.002 * years + (-1.0) ** years * np.random.default_rng(1).random(200)
    found, sen = mann_kendall(values, 0.9), stats.theilslopes(values, years, 0.9)
    assert found[:3] == pytest.approx((sen.slope, sen.low_slope, sen.high_slope), rel=0.02)
    assert found.p_value == pytest.approx(stats.kendalltau(years, values).pvalue, abs=0.002)


def test_autocorrelated_years_without_a_trend_are_seldom_significant():
    series = lfilter([1], [1, -0.5], np.random.default_rng(2).normal(size=(400, 60)))[:, 20:]
    assert 0.02 < np.mean([mann_kendall(values, 0.9).p_value < 0.05 for values in series]) < 0.08
    assert np.isnan(mann_kendall(series[0, :14], 0.9).slope)


def test_stations_are_linked_by_the_rank_correlation_of_their_annual_maxima():
    values = np.random.default_rng(3).exponential(size=(4, TIME.size))
    values[1] = values[0] * (1 + values[1] / 20)
    values[3, 4000:] = np.nan
    flow = network(values)
    found = ht.compound.connectedness(ht.compound.flood_events(flow, year_start=1), min_correlation=0.7)
    expected = flow[:3].groupby("time.year").max().to_pandas().T.corr("spearman")
    np.testing.assert_allclose(found.correlation[:3, :3], expected, atol=1e-5)
    np.testing.assert_equal(found.correlation_degree.values, [1, 1, 0, np.nan])

"""Faults are planted in generated gauges that share their storms, as neighbours do."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from hydrotail.core.notes import Notes, cautions_in
from hydrotail.io.faults.network import Network
from hydrotail.io.faults.screen import screen_rain

DAYS = pd.date_range("1990", "2009-12-31")


def network(count=4, seed=1):
    random = np.random.default_rng(seed)
    storms = random.gamma(0.8, 9, DAYS.size) * (random.random(DAYS.size) < 0.4)
    rain = (storms * random.uniform(0.7, 1.3, (count, DAYS.size))).round(1)
    places = {"lat": ("station", 50 + 0.1 * np.arange(count)), "lon": ("station", np.full(count, 8.0))}
    coords = {"station": list("abcd")[:count], "time": DAYS, **places}
    return xr.Dataset({"pr": (("station", "time"), rain)}, coords)


def screened(gauges):
    """How many values were voided, and the cautions."""
    notes, before = Notes(), int(gauges.pr.count())
    screen_rain(gauges, notes)
    return before - int(gauges.pr.count()), "\n".join(cautions_in(notes.publish()))


def plant(gauges, start, values, station="a"):
    gauges.pr.loc[station, pd.date_range(start, periods=np.shape(values)[-1])] = values
    return gauges


def maxima(depths, hours=None):
    years = pd.date_range("1980", periods=np.shape(depths)[-1], freq="YS")
    dims = ("station", "duration", "time") if hours else ("station", "time")
    coords = {"station": ["a"], "time": years, "lat": ("station", [np.nan]), "lon": ("station", [np.nan])}
    rain = xr.DataArray(np.array([depths], float), coords, dims, attrs={"block_months": 12})
    return xr.Dataset({"pr": rain.assign_coords(duration=hours) if hours else rain})


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("seed", range(5))
def test_sound_gauges_are_left_alone(count, seed):
    assert screened(network(count, seed)) == (0, "")


def test_a_total_is_voided_where_the_neighbours_show_its_days():
    gauges = plant(network(), "2000-06-01", [[30, 35, 25, 30]] * 4, slice(None))
    voided, cautions = screened(plant(gauges, "2000-06-01", [np.nan] * 3 + [120]))
    assert voided == 1
    assert "Set missing as totals of several days or steps: a, 2000-06-04 (120 mm after 3 missing" in cautions


def test_a_storm_after_a_gap_is_kept_and_flagged():
    gauges = plant(network(), "2000-06-01", [[0, 0, 0, 110]] * 4, slice(None))
    voided, cautions = screened(plant(gauges, "2000-06-01", [np.nan] * 3 + [120]))
    assert voided == 0
    assert "kept, but may be totals of several days or steps: a, 2000-06-04" in cautions


def test_a_total_after_zeros_is_flagged():
    gauges = plant(network(), "2000-06-01", [[30, 35, 25]] * 4, slice(None))
    voided, cautions = screened(plant(gauges, "2000-06-01", [0, 0, 90]))
    assert voided == 0
    assert "a, 2000-06-03 (90 mm after dry days on which its neighbours had" in cautions


def test_showers_at_all_the_neighbours_show_a_total_but_drizzle_before_a_storm_does_not():
    def after(showers):
        gauges = plant(network(), "2000-06-01", [[showers, showers, 60]] * 4, slice(None))
        return screened(plant(gauges, "2000-06-01", [0, 0, 78]))[1]

    assert "a, 2000-06-03 (78 mm after dry days on which its neighbours had 18 mm)" in after(9)
    assert not after(1)


def test_the_share_of_rainy_days_that_a_gauge_missed_is_that_of_a_plain_count():
    rain = network().pr
    rain[0, ::3], rain[1, ::7] = 0, np.nan
    own = rain.values[0][rain.values[1] >= 10]
    shares = Network(rain, 1).share_missed(np.array([0]), np.array([[1, -1]]))
    assert shares.tolist() == [[((own == 0).sum() + 2) / (own.size + 2), 1]]


@pytest.mark.parametrize("count", [1, 4])
def test_a_year_of_zeros_is_voided_and_a_month_is_flagged(count):
    gauges = plant(network(count), "2000-12-31", [5, *np.zeros(365), 5])
    voided, cautions = screened(plant(gauges, "2005-03-31", [5, *np.zeros(40), 5]))
    assert voided == 365
    assert "Set missing as false zeros: a, 2001-01-01 to 2001-12-31" in cautions
    assert "kept, but may be false zeros: a, 2005-04-01 to 2005-05-10" in cautions


@pytest.mark.parametrize("count", [1, 4])
def test_a_dry_season_survives(count):
    gauges = network(count)
    gauges["pr"] = gauges.pr.where((gauges.time.dt.month < 4) | (gauges.time.dt.month > 10), 0)
    assert screened(gauges) == (0, "")


def test_a_drought_that_the_neighbours_share_survives():
    assert screened(plant(network(), "2003-05-01", np.zeros((4, 70)), slice(None))) == (0, "")


def test_a_stuck_value_is_voided_but_a_constant_record_is_only_flagged():
    assert screened(plant(network(1), "2003-05-01", [12.7] * 6))[0] == 6
    gauges = network(1)
    gauges.pr[:] = 6.0
    voided, cautions = screened(gauges)
    assert voided == 0
    assert "may be a stuck gauge" in cautions


def test_hours_stuck_for_days_are_voided_and_drizzle_is_not():
    hours = pd.date_range("2000-01-01 07:00", periods=24 * 800, freq="h")
    random = np.random.default_rng(2)
    rain = random.gamma(0.5, 2, hours.size) * (random.random(hours.size) < 0.1)
    rain[1000:1060], rain[5000:5020] = 1.8, 0.1
    gauges = (
        network(1).drop_dims("time").assign(pr=(("station", "time"), rain[None])).assign_coords(time=hours)
    )
    screened(gauges)
    assert np.flatnonzero(gauges.pr[0].isnull()).tolist() == list(range(1000, 1060))


def test_a_record_storm_survives_and_only_an_unsupported_one_is_flagged():
    assert screened(plant(network(), "2004-08-01", [[400], [250], [300], [120]], slice(None)))[0] == 0
    voided, cautions = screened(
        plant(plant(network(), "2004-07-31", np.ones((4, 3)), slice(None)), "2004-08-01", [400])
    )
    assert voided == 0
    assert "which were kept: a, 2004-08-01 (400 mm, where its neighbours had at most 1 mm)" in cautions
    assert "over 3 times the maximum of any other year" in screened(plant(network(1), "2004-08-01", [900]))[1]


def test_zero_maxima_are_voided_in_a_wet_place_and_kept_in_a_desert():
    assert screened(maxima([40, 55, 0, 0, 38, 61, 47, 52]))[0] == 2
    voided, cautions = screened(maxima([4, 0.5, 0, 0, 18, 1, 7, 2]))
    assert voided == 0
    assert "may be false zeros" in cautions


def test_a_stuck_year_loses_only_the_durations_that_it_spoils():
    hours = [1, 8, 24, 48, 72, 96]
    depths = np.outer([18, 32, 41, 55, 64, 72], np.linspace(0.8, 1.3, 8))
    depths[:, 3] = [20, 38, 72, 144, 216, 288]
    gauge = maxima(depths, hours)
    assert screened(gauge)[0] == 5
    assert gauge.pr.sel(duration=1).count() == 8


def test_a_long_caution_keeps_all_its_subjects():
    gauges = network(1)
    for year in range(1991, 1999):
        plant(gauges, f"{year}-05-01", [12.7] * 6)
    notes = Notes()
    screen_rain(gauges, notes)
    (caution,) = cautions_in(notes.publish())
    assert caution.endswith("and 3 more")
    assert (caution.heading, len(caution.subjects)) == ("Set missing as a stuck gauge", 8)

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hydrotail.errors import InputError
from hydrotail.hci.records.probabilities import season_probabilities
from hydrotail.hci.records.seasons import season_maxima
from tests.hci.records import daily, put, stormy


def test_a_winter_takes_the_year_of_its_december():
    records = put(put(daily(last="1952-12-31"), "12-01", [5, 1]), "02-28", [9, 2, 7])
    maxima = season_maxima(records, "DJF", 0.1).sel(station="a")
    assert maxima["year"].values.tolist() == [1949, 1950, 1951, 1952]
    np.testing.assert_array_equal(maxima, [np.nan, 5, 7, np.nan])


@pytest.mark.parametrize(("missing_days", "expected"), [(9, 3.0), (10, np.nan)])
def test_a_season_with_over_a_tenth_missing_has_no_maximum(missing_days, expected):
    records = put(daily(last="1950-12-31"), "11-30", [3])
    gap = pd.date_range("1950-09-01", periods=missing_days)
    masked = records.where(~records["time"].isin(gap))
    for gappy in (masked, records.drop_sel(time=gap)):
        np.testing.assert_array_equal(season_maxima(gappy, "SON", 0.1), [[expected]])


def test_seasons_follow_a_360_day_calendar():
    records = put(daily(last="1951-12-30", calendar="360_day", use_cftime=True), "02-30", [4, 6])
    assert season_maxima(records, "DJF", 0).sel(station="a", year=1950) == 6


@pytest.mark.parametrize(("units", "expected"), [("mm", 8 + 16), ("m3 s-1", (8 + 16) / 8)])
def test_three_hourly_rain_is_summed_to_days_and_flow_is_averaged(units, expected):
    records = daily(last="1950-12-31 21:00", freq="3h", fill=1.0, units=units)
    records.loc["a", "1950-07-04 12:00"] = 17
    assert season_maxima(records, "JJA", 0).item() == expected


def test_monthly_maxima_give_the_same_probabilities_as_their_days():
    records = stormy()
    monthly = records.resample(time="MS").max().assign_attrs(units="mm", block_months=1)
    expected = season_probabilities("P", records, "DJF").observations
    pd.testing.assert_frame_equal(season_probabilities("P", monthly, "DJF").observations, expected)


def test_monthly_totals_are_not_taken_for_maxima():
    with pytest.raises(InputError, match="daily"):
        season_maxima(stormy().resample(time="MS").sum(), "JJA", 0.1)


@pytest.mark.parametrize(("step", "months", "season"), [("YS", 12, "SON"), ("QS-DEC", 3, "OND")])
def test_maxima_that_straddle_a_season_are_refused(step, months, season):
    blocks = stormy().resample(time=step).max().assign_attrs(block_months=months)
    with pytest.raises(InputError, match=f"cannot be split into the season {season}"):
        season_maxima(blocks, season, 0.1)


def test_seasonal_maxima_are_placed_in_the_gev_of_annual_maxima():
    truth = stats.genextreme(-0.1, loc=50, scale=10)
    annual = truth.ppf((np.arange(200) + 0.5) / 200)
    records = daily("1800-01-01", "1999-12-31")
    put(put(records, "03-01", annual, first_year=1800), "10-01", annual - 3, first_year=1800)
    margins = season_probabilities("P", records, "SON").margins["P"].sel(station="a")
    np.testing.assert_allclose([margins["location"], margins["scale"]], [50, 10], rtol=0.01)
    assert margins["shape"] == pytest.approx(0.1, abs=0.01)
    np.testing.assert_allclose(margins["probability"], truth.cdf(annual - 3), atol=0.005)


def test_stored_margins_map_probabilities_back_to_millimetres():
    margins = season_probabilities("P", stormy(), "MAM").margins["P"].transpose("year", "station", ...)
    law = stats.genextreme(-margins["shape"], margins["location"], margins["scale"])
    inside = (margins["probability"] > 1e-9).values
    np.testing.assert_allclose(law.ppf(margins["probability"])[inside], margins["maximum"].values[inside])
    assert margins["location"].attrs["units"] == "mm"


def test_every_station_is_either_kept_or_listed_with_its_reason():
    records = daily(stations=["kept", "lost", "short", "flat", "quiet", "winterless", "empty"])
    for station in ("kept", "lost", "short", "quiet"):
        put(records, "03-01" if station == "quiet" else "10-01", 10 + np.arange(30.0), station)
    put(records, "03-01", 10 + np.arange(30.0), "winterless")
    records.loc["winterless", records["time"].dt.month == 10] = np.nan
    records.loc["short", "1969":] = np.nan
    records.loc["empty"] = np.nan
    records["lat"] = records["lat"].where(records["station"] != "lost")
    data = season_probabilities("P", records, "SON")
    assert data.stations["station"].tolist() == data.observations["station"].unique().tolist() == ["kept"]
    assert dict(zip(data.dropped["station"], data.dropped["reason"], strict=True)) == {
        "lost": "no position",
        "short": "fewer than 20 usable years",
        "empty": "fewer than 20 usable years",
        "flat": "no GEV fits its annual maxima",
        "winterless": "no usable SON season",
        "quiet": "no 5-year event in SON",
    }
    assert data.quiet["P"]["station"].values.tolist() == ["quiet"]


def test_years_outside_the_period_play_no_part():
    records = stormy()
    spoiled = put(records.copy(), "10-01", [1e4], "000")
    expected = season_probabilities("P", records.sel(time=slice("1955", "1976")), "SON")
    found = season_probabilities("P", spoiled, "SON", years=(1955, 1976))
    xr.testing.assert_identical(found.margins["P"], expected.margins["P"])


def test_a_period_outside_the_records_drops_every_station():
    data = season_probabilities("P", stormy(), "SON", years=(1800, 1850))
    assert data.dropped["reason"].tolist() == ["fewer than 20 usable years"] * 6


@given(seed=st.integers(0, 1000), factor=st.floats(0.01, 1000), order=st.permutations(range(3)))
def test_probabilities_depend_on_neither_units_nor_the_order_of_stations(seed, factor, order):
    records = stormy(3, seed, last="1959-12-31")
    expected = season_probabilities("P", records, "JJA", min_years=5).observations
    found = season_probabilities("P", records.isel(station=order) * factor, "JJA", min_years=5).observations
    pd.testing.assert_frame_equal(found, expected, atol=1e-8)

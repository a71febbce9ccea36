import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import hydrotail as ht
from hydrotail.core.settings.timing import TimingSettings
from hydrotail.timing.observed import describe_floods
from hydrotail.timing.variables import Status
from tests.timing import plain


@pytest.mark.parametrize(("calendar", "length"), [("standard", 365.25), ("noleap", 365), ("360_day", 360)])
def test_a_fixed_date_is_found_on_any_calendar(calendar, length):
    timing = ht.flood_timing(plain.floods_on([181] * 20, calendar))
    assert timing.observed_day.item() == pytest.approx(1 + 180 * 365 / length, abs=0.01)
    assert timing.concentration.item() == pytest.approx(1, abs=1e-4)


def test_floods_around_new_year_agree_with_scipy():
    days = np.array([360, 5, 350, 366, 20, 340, 1, 366] * 3)
    lengths = np.array([365, 365, 365, 366] * 6)
    expected = stats.circmean((days - 1) / lengths, high=1) * 365 + 1
    assert ht.flood_timing(plain.floods_on(days)).observed_day.item() == pytest.approx(expected, abs=1e-3)


def test_each_kind_of_gauge_gets_its_status_and_no_made_up_date():
    even = np.arange(22) * 16 + 5
    flow = plain.floods_on([[100] * 22, even, *[[100] * 22] * 4], area=[50, 50, 50, 50, 50, 20_000])
    flow[2, : 3 * 365] = np.nan
    flow[3], flow[4] = np.nan, 0
    timing = ht.flood_timing(flow)
    expected = ["DATED", "NO_SEASON", "TOO_FEW_YEARS", "NO_DATA", "NO_DATA", "TOO_LARGE"]
    assert [Status(flag).name for flag in timing.status.values] == expected
    assert timing.observed_day.notnull().values.tolist() == [True, False, False, False, False, True]
    assert timing.seasonal.equals(timing.observed_day.notnull())


def test_a_year_counts_with_350_days():
    flow = plain.floods_on([[100] * 21] * 2)
    flow[0, 200:215] = flow[1, 200:216] = np.nan
    assert ht.flood_timing(flow).years.values.tolist() == [21, 20]


def test_a_trend_through_new_year_is_in_days_per_decade():
    timing = ht.flood_timing(plain.floods_on((345 + 2 * np.arange(24)) % 365 + 1, "noleap")).squeeze()
    assert [timing.trend_lower, timing.trend, timing.trend_upper] == pytest.approx([20] * 3, abs=0.01)


def test_two_seasons_have_both_dates_and_no_trend():
    timing = ht.flood_timing(plain.floods_on([90, 90, 280] * 10, "noleap")).squeeze()
    assert timing.two_seasons
    assert [timing.main_season_day, timing.second_season_day] == pytest.approx([90, 280])
    assert timing.trend.isnull()


@pytest.mark.parametrize("months", [1, 12])
def test_dated_maxima_give_what_daily_flow_gives(months):
    flow = plain.floods_on(np.random.default_rng(0).integers(60, 200, 24))
    blocks = flow[0].to_series().resample(f"{months}MS")
    maxima = plain.stations(blocks.max().values, blocks.max().index).assign_attrs(block_months=months)
    dated = maxima.assign_coords(peak_date=(maxima.dims, [blocks.apply(pd.Series.idxmax).values]))
    xr.testing.assert_equal(ht.flood_timing(dated), ht.flood_timing(flow))
    with pytest.raises(ht.InputError, match="no dates"):
        ht.flood_timing(maxima)


def test_a_water_year_is_named_by_its_end_and_an_undated_peak_is_left_out():
    starts = pd.date_range("1980-10-01", periods=22, freq="12MS")
    peaks = (starts + pd.Timedelta(days=61)).where(starts.year != 1990)
    maxima = plain.stations(np.ones(22), starts).assign_attrs(block_months=12)
    timing = ht.flood_timing(maxima.assign_coords(peak_date=(maxima.dims, [peaks.values]))).squeeze()
    assert timing.year[timing.flood_day.isnull()].values.tolist() == [1991]
    assert timing.observed_day == pytest.approx(335, abs=0.1)


def test_one_series_needs_no_station():
    assert ht.flood_timing(plain.floods_on([40] * 20, "noleap")[0]).observed_day == 40


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"years": (2000, 1990)}, "first and the last"),
        ({"years": 1990}, "first and the last"),
        ({"years": (1990, 2000)}, "spans 11 years"),
        ({"years": (1900, 1950)}, "no year in common"),
        ({"min_years": 0}, "`min_years` is 0.*5"),
        ({"significance": 10}, "`significance` is 10.*0.5"),
        ({"melt_rate": float("nan")}, "melt_rate"),
        ({"fit": "yes"}, "result of"),
        ({"pr": plain.floods_on([1])}, "Add `tas`"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ht.InputError, match=message):
        ht.flood_timing(plain.floods_on([40] * 20), **arguments)


def test_without_a_trend_one_interval_in_ten_leaves_out_zero():
    angles = np.random.default_rng(1).vonmises(0, 1.5, (500, 30))
    found = describe_floods(angles, np.zeros(500), TimingSettings())
    assert 0.06 < np.mean(found["trend_lower"] * found["trend_upper"] > 0) < 0.13

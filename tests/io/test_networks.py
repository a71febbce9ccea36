"""Maxima, several sources in one network, and the checks on values."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht
from tests.io import layouts
from tests.io.files import days, gauges, same, saved, write

NAN = np.nan
SHOWERS = np.tile([0, 3.0, 0, 0, 12, 1, 0, 0], 50)


def peak_days(network):
    return [str(day)[:10] for day in network.peak_date.values[0]]


def test_yearly_gsim_maxima_are_dated_by_their_day_of_the_year(tmp_path):
    rows = ["2000-12-31,7,366,366", "2001-12-31,8,60,349", "2002-12-31,9,NA,365"]
    path = write(tmp_path / "a.year", layouts.gsim("YEARLY", "date MAX DOYMAX n.available", rows))
    network = ht.read_stations(path)
    same(network.discharge, [[7, NAN, 9]])
    assert (network.discharge.block_months, peak_days(network)) == (12, ["2000-12-31", "NaT", "NaT"])
    again = ht.read_stations(saved(network, tmp_path / "saved.nc"))
    xr.testing.assert_identical(again.discharge, network.discharge)


def test_a_table_of_dated_peaks_falls_into_years_that_hold_one_each(tmp_path):
    text = "date,flow (m3/s)\n2001-03-05,5\n2001-11-20,6\n2003-01-17,7\n2005-02-01,8\n"
    with pytest.raises(ht.InputError, match="set `maxima`"):
        ht.read_stations(write(tmp_path / "a.csv", text))
    network = ht.read_stations(write(tmp_path / "a.csv", text.replace("flow", "peak flow")))
    same(network.discharge, [[5, 6, 7, NAN, 8]])
    assert (days(network)[0], peak_days(network)[1]) == ("2000-10-01", "2001-11-20")


@pytest.mark.parametrize(
    "stamps", [("2001", "2002"), ("2001-01-01", "2002-01-01"), ("2001-12-31", "2002-12-31")]
)
def test_annual_maxima_are_stamped_with_the_start_of_their_year(tmp_path, stamps):
    heading = "year" if len(stamps[0]) == 4 else "date"
    network = ht.read_stations(
        write(tmp_path / "a.csv", f"{heading},Rx1day (mm/day)\n{stamps[0]},50\n{stamps[1]},60\n")
    )
    same(network.pr, [[50, 60]])
    assert (days(network), network.pr.block_months) == (["2001-01-01", "2002-01-01"], 12)
    assert "peak_date" not in network.coords


def test_a_peak_with_a_year_and_no_date_keeps_its_size(tmp_path):
    text = "water year,date,peak (m3/s)\n2001,2001-03-05,5\n2002,2001-11-20,6\n2003,2003-01-17,7\n2004,,8\n"
    network = ht.read_stations(write(tmp_path / "a.csv", text))
    same(network.discharge, [[5, 6, 7, 8]])
    assert (days(network)[-1], peak_days(network)[-2:]) == ("2003-10-01", ["2003-01-17", "NaT"])


def test_sources_merge_each_in_its_own_units(tmp_path):
    first = write(tmp_path / "a.csv", "date,PRCP\n2001-01-01,1\n2001-01-02,2\n")
    second = write(
        tmp_path / "b.csv", "station,date,PRCP\na,2001-01-02,508\na,2001-01-03,5\nb,2001-01-01,7\n"
    )
    network = ht.read_stations(first, units="in", merge=[{"path": second, "units": "0.1 mm"}])
    same(network.pr, [[25.4, 50.8, 0.5], [0.7, NAN, NAN]])
    with pytest.raises(ht.InputError, match="two values of pr for 2001-01-02"):
        ht.read_stations([first, second], units="mm")


def test_hourly_rain_beside_daily_rain_is_summed_over_whole_days(tmp_path):
    saved(gauges([[1] * 24 + [2] * 23], freq="h").assign_coords(station=["hourly"]), tmp_path / "a.nc")
    saved(gauges([[5, 6]]), tmp_path / "b.nc")
    network = ht.read_stations(tmp_path)
    same(network.pr, [[24, NAN], [5, 6]])
    assert "reduced to steps of 1 day, like the rest: hourly" in network.cautions


def test_daily_flow_beside_monthly_maxima_is_cut_into_dated_maxima(tmp_path):
    flow = np.ones(60)
    flow[[9, 40]], flow[50:54] = [8, 9], NAN
    saved(gauges(flow, "m3/s", "discharge"), tmp_path / "a.nc")
    write(
        tmp_path / "b.mon",
        layouts.gsim("MONTHLY", "date MAX n.available", ["2000-01-31,3,31", "2000-02-29,4,29"]),
    )
    network = ht.read_stations(tmp_path)
    same(network.discharge, [[8, NAN], [3, 4]])
    assert (network.discharge.block_months, peak_days(network)) == (1, ["2000-01-10", "NaT"])


def test_seasons_and_calendar_years_do_not_merge(tmp_path):
    write(tmp_path / "a.seas", layouts.SAMPLES["GSIM"].text)
    write(tmp_path / "b.year", layouts.gsim("YEARLY", "date MAX n.available", ["2001-12-31,3,365"], "XX_2"))
    with pytest.raises(ht.InputError, match="Read them apart"):
        ht.read_stations(tmp_path)


def test_flow_as_a_depth_needs_an_area(tmp_path):
    path = write(tmp_path / "a.csv", "date,runoff (mm/day)\n2001-01-01,1\n2001-01-02,2\n")
    with pytest.raises(ht.InputError, match="`station_list`"):
        ht.read_stations(path)
    listed = write(tmp_path / "sites.csv", "station,area\na,864\n")
    same(ht.read_stations(path, station_list=listed).discharge, [[10, 20]])


def test_impossible_values_and_codes_are_masked_and_counted(tmp_path):
    network = ht.read_stations(
        saved(gauges([[1, -3, 2500, 0], [4, 999.9, -99.9, -0.001]]), tmp_path / "a.nc")
    )
    same(network.pr, [[1, NAN, NAN, 0], [4, NAN, NAN, 0]])
    assert network.masked.splitlines() == [
        "1 values of -99.9, a missing-value code",
        "1 values of 999.9, a missing-value code",
        "2 values of pr outside 0 to 2,008 mm",
    ]
    same(ht.read_stations(tmp_path / "a.nc", missing=[4]).pr[1], [NAN, 999.9, NAN, 0])


def test_a_station_that_holds_only_nines_has_no_values(tmp_path):
    stored = gauges([[99999.999, 99999.999], [99999.999, 3], [100_000, 3]], "m3/s", "discharge")
    same(ht.read_stations(saved(stored, tmp_path / "a.nc")).discharge, [[NAN, NAN], [NAN, 3], [100_000, 3]])


def test_minus_99_tenths_of_a_degree_is_a_temperature(tmp_path):
    same(
        ht.read_stations(saved(gauges([-99, -9999], "0.1 degC", "tas"), tmp_path / "a.nc")).tas, [[-9.9, NAN]]
    )


@pytest.mark.parametrize(
    ("values", "units", "message"),
    [
        (SHOWERS * np.linspace(1, 2, 400), "m", "where 0 to 2008 is possible"),
        (SHOWERS * 2, "in", "averages 102 mm a day"),
        (SHOWERS.cumsum() / 10, "mm", "running total"),
    ],
)
def test_rain_that_cannot_be_in_its_units_is_refused(tmp_path, values, units, message):
    with pytest.raises(ht.InputError, match=message):
        ht.read_stations(saved(gauges(values, units), tmp_path / "a.nc"))


@pytest.mark.parametrize(("factor", "hint"), [(15, "tenths"), (1 / 25.4, "inches"), (1 / 86400, "a flux")])
def test_rain_that_is_hardly_in_its_units_is_doubted(tmp_path, factor, hint, caplog):
    caplog.set_level("WARNING", "hydrotail")
    assert hint in ht.read_stations(saved(gauges(SHOWERS * factor), tmp_path / "a.nc")).cautions
    assert hint in caplog.text


def test_one_implausible_station_is_reported_and_the_rest_go_on(tmp_path):
    network = ht.read_stations(saved(gauges([SHOWERS, SHOWERS * 1000, SHOWERS]), tmp_path / "a.nc"))
    assert list(network.pr.count("time")) == [400, 0, 400]
    assert "left out as implausible: 002" in network.cautions


def test_monthly_totals_from_a_rate_follow_the_lengths_of_the_months(tmp_path):
    stored = gauges([1, 1], "mm/day").assign_coords(time=pd.to_datetime(["2000-01-16", "2000-02-15"]))
    same(ht.read_stations(saved(stored, tmp_path / "a.nc")).pr, [[31, 29]])


def test_one_implausible_file_of_a_folder_is_reported_and_most_are_refused(tmp_path):
    days = pd.date_range("2001", periods=400, name="date")
    rain = pd.Series(np.random.default_rng(1).gamma(0.5, 8, days.size).round(1), days, name="pr (mm)")
    for name, factor in {"a": 1, "b": 50, "c": 1}.items():
        (factor * rain).to_csv(tmp_path / f"{name}.csv")
    network = ht.read_stations(tmp_path)
    assert "left out as implausible: b" in network.cautions
    assert network.pr.count("time").values.tolist() == [400, 0, 400]
    (50 * rain).to_csv(tmp_path / "c.csv")
    with pytest.raises(ht.InputError, match="not plausible"):
        ht.read_stations(tmp_path)

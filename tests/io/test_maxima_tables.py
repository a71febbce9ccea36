"""Tables of annual maxima: rain by duration, and peaks in numbered water years."""

import numpy as np
import pytest

import hydrotail as ht
from tests.io.files import days, same, write

NAN = np.nan


def read(tmp_path, text, *arguments, name="A.csv", **options):
    return ht.read_stations(write(tmp_path / name, text), *arguments, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("station,year,duration_minutes,depth_mm\nA,2001,30,10\nA,2002,30,12\nA,2001,1440,48\nA,2002,1440,72\n",
         {}),
        ("year,duration,rain (mm)\n2001,30 min,10\n2002,30min,12\n2001,1 day,48\n2002,24h,72\n", {}),
        ("year,duration (h),intensity (mm/h)\n2001,0.5,20\n2002,0.5,24\n2001,24,2\n2002,24,3\n", {}),
        ("year,duration,value\n2001,30,10\n2002,30,12\n2001,1440,48\n2002,1440,72\n",
         {"units": {"pr": "mm", "duration": "min"}}),
        ("year;duration_min;rain_mm\n2001;30;10\n2002;30;12\n2001;1.440;48\n2002;1.440;72\n", {}),
        ("Year,24h,30min\n2001,48,10\n2002,72,12\n", {"units": "mm"}),
        ("station,year,max_30min_mm,max_24h_mm\nA,2001,10,48\nA,2002,12,72\n", {}),
        ("year,rain_30min,rain_1d\n2001,10,48\n2002,12,72\n", {"units": "mm"}),
        ("Year,30 min,24 h\n,mm/h,mm/h\n2001,20,2\n2002,24,3\n", {}),
        ("year,30,1440\n2001,10,48\n2002,12,72\n", {"units": {"pr": "mm", "duration": "min"}}),
        ("duration,2000,2001,2002\n30min,,10,12\n24h,,48,72\n", {"units": "mm"}),
    ],
)  # fmt: skip
def test_maxima_by_duration_long_and_wide(tmp_path, text, options):
    rain = read(tmp_path, text, **options).pr.sel(time=slice("2001", None))
    assert (rain.dims, list(rain.station.values), rain.block_months) == (
        ("station", "duration", "time"),
        ["A"],
        12,
    )
    same(rain.duration, [0.5, 24])
    same(rain, [[[10, 12], [48, 72]]])


@pytest.mark.parametrize(
    ("heading", "hours"),
    [("max 1-hour rain (mm)", [1]), ("Maximum hourly rainfall (mm)", [1]), ("Rx5day (mm)", [120]),
     ("Rx1day (mm)", None), ("max 1-day rain (mm)", None), ("annual maximum rain (mm)", None)],
)  # fmt: skip
def test_a_heading_may_state_the_one_duration(tmp_path, heading, hours):
    rain = read(tmp_path, f"year,{heading}\n2001,20\n2002,30\n", "pr").pr
    assert (list(rain.duration.values) if "duration" in rain.dims else None) == hours
    same(rain.squeeze(), [20, 30])


def test_bare_numbers_that_look_like_durations_are_not_stations(tmp_path):
    rows = "".join(f"{year},{year % 7 + 1},{year % 7 + 4},{year % 5 + 12}\n" for year in range(2001, 2009))
    with pytest.raises(ht.InputError, match="duration: min"):
        read(tmp_path, "year,5,15,60\n" + rows, "pr", units="mm", maxima=True)


@pytest.mark.parametrize(("row", "units", "right"), [("60,20,2", "mm", "mm/h"), ("5,20,48", "mm/h", "mm")])
def test_depths_and_intensities_are_told_apart_by_their_growth(tmp_path, row, units, right):
    text = "year,5min,1h,24h\n" + "".join(f"{year},{row}\n" for year in range(2001, 2005))
    with pytest.raises(ht.InputError, match=f"such as '{right}'"):
        read(tmp_path, text, units=units)
    same(read(tmp_path, text, units=right, screen=False).pr[0, :, 0], [5, 20, 48])


def test_a_maximum_is_held_to_the_record_for_its_own_duration(tmp_path):
    same(read(tmp_path, "year,5min,72h\n2001,500,2500\n2002,9,90\n", units="mm").pr, [[[NAN, 9], [2500, 90]]])


def test_maxima_of_one_day_join_those_by_duration_at_24_hours(tmp_path):
    write(tmp_path / "B.csv", "year,Rx1day (mm)\n2001,50\n2002,60\n")
    write(tmp_path / "A.csv", "year,1h (mm),24h (mm)\n2001,10,48\n2002,12,72\n")
    same(ht.read_stations(tmp_path).pr, [[[10, 12], [48, 72]], [[NAN, NAN], [50, 60]]])


@pytest.mark.parametrize("first", [1650, 1651])
def test_peaks_fall_in_the_water_years_that_the_table_numbers(tmp_path, first):
    dates = ["1650-09-03", "1652-08-20", "1653-01-17"]
    rows = "".join(f"{first + at},{date},{at}\n" for at, date in enumerate(dates))
    network = read(tmp_path, "water_year,date,flow (m3/s)\n" + rows, maxima=True)
    same(network.discharge, [[0, 1, 2]])
    assert (days(network)[0], network.water_year[0]) == ("1650-09-01", first)
    assert [str(day)[:10] for day in network.peak_date.values[0]] == dates


def test_files_of_peaks_share_the_start_of_the_year_that_suits_them_all(tmp_path):
    write(tmp_path / "A.csv", "water_year,date,peak (m3/s)\n2001,2001-11-03,1\n2002,2003-02-20,2\n")
    write(tmp_path / "B.csv", "water_year,date,peak (m3/s)\n2001,2001-09-03,3\n2002,2003-08-20,4\n")
    network = ht.read_stations(tmp_path)
    same(network.discharge, [[1, 2], [3, 4]])
    assert days(network) == ["2001-09-01", "2002-09-01"]

"""Preambles, short rows, several rows of headings or none, and other ways to give the time."""

import numpy as np
import pytest

import hydrotail as ht
from hydrotail.io.options import options_from_text
from tests.io.files import days, same, write

NAN = np.nan
ROWS = "2001-01-13,12.5\n2001-01-14,0\n2001-01-15,3\n"


def read(tmp_path, text, *arguments, **options):
    return ht.read_stations(write(tmp_path / "a.csv", text), *arguments, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# a, b; c\n" * 400 + "date,rain (mm)\n" + ROWS, {}),
        ('"TOA5","x"\nTIMESTAMP,Rain_Tot\nTS,mm\n,Tot\n' + ROWS, {"columns": {"pr": "Rain_Tot"}}),
        (ROWS, {"variable": "pr", "units": "mm"}),
        ("station,id,7\nstation,name,Upper\ndata,first,2001-01-13\n" + ROWS,
         {"variable": "pr", "units": "mm"}),
        ("x,2001,1,13,12.5\nx,2001,1,14,0\nx,2001,1,15,3\n",
         {"columns": {"year": 2, "month": 3, "day": 4, "pr": 5}, "units": "mm"}),
        ("x,20010113,PRCP,12.5\nx,20010113,SNOW,9\nx,20010114,PRCP,0\nx,20010115,PRCP,3\n",
         {"columns": {"time": 2, "pr": 4}, "where": {3: "PRCP"}, "units": "mm"}),
        ("date;rain (mm);quality;;period\n2001-01-13;12.5;G;;a note\n2001-01-14;0;G\n2001-01-15;3\n", {}),
        ("date,rain (mm),remarks\n" + ROWS, {}),
        ('"date" "rain_mm"\n"1" 2001-01-13 12.5\n"2" 2001-01-14 0\n"3" 2001-01-15 3\n', {}),
        ("date       wind rain (mm)\n2001-01-13    5 12.5\n2001-01-14       0.0\n2001-01-15    7  3.0\n", {}),
        ("yyyy mm dd rain\n mm\n2001 1 13 12.5*\n2001 1 14 0\n2001 1 15 3 Provisional\n", {}),
        ("年/Year,月/Month,日/Day,rain_mm\n2001,1,13,12.5\n2001,1,14,0\n2001,1,15,3\n2001,2,30,-99\n", {}),
        ("YYYY,MM,DD,rain_mm\n2001,1,13,12.5\n2001,1,14,0\n2001,1,15,3\n", {}),
        ("when,DD,rain_mm\n2001-01-13,270,12.5\n2001-01-14,90,0\n2001-01-15,10,3\n", {}),
        ("date,rain,rain\n" + ROWS.replace("\n", ",9\n"), {"columns": {"pr": 2}, "units": "mm"}),
        ("date,rain_mm\n13-Jan-01,12.5\n14-Jan-01,0\n15-Jan-01,3\n", {"first_year": 1950}),
        ("date,rain_mm\n1/13/01,12.5\n1/14/01,0\n1/15/01,3\n", {"first_year": 1950}),
        ("date,rain_mm\n010113,12.5\n010114,0\n010115,3\n", {"first_year": 1950, "date_order": "ymd"}),
        ("year,month,day,rain_mm\n01,1,13,12.5\n01,1,14,0\n01,1,15,3\n", {"first_year": 1950}),
    ],
)  # fmt: skip
def test_shapes_of_one_gauges_table(tmp_path, text, options):
    network = read(tmp_path, text, **options)
    same(network.pr, [[12.5, 0, 3]])
    assert days(network)[0] == "2001-01-13"


@pytest.mark.parametrize(
    "head",
    [
        ",A,B\ndate,rain (mm),rain (mm)\n",
        "date,rain,rain\n,A,B\n,mm,mm\n",
        "date,A,B\nlat,45.1,46\nlon,3,4\nunits,mm,mm\n",
    ],
)
def test_several_rows_of_headings_name_the_stations_of_a_wide_table(tmp_path, head):
    network = read(tmp_path, head + ROWS.replace("\n", ",1\n"), "pr")
    assert list(network.station.values) == ["A", "B"]
    same(network.pr, [[12.5, 0, 3], [1, 1, 1]])


def test_a_small_table_in_the_preamble_is_not_the_one_to_read(tmp_path):
    rows = "".join(f"2001-01-{day:02},{day % 2}\n" for day in range(1, 15))
    text = "since,lat,lon\n1950-01-01,45,3\n1990-01-01,45,4\n\ndygn,RS\n" + rows
    same(read(tmp_path, text, "pr", units="mm").pr, [[1, 0] * 7])


def test_short_rows_of_numbers_lack_their_last_values_with_a_caution(tmp_path):
    network = read(tmp_path, "date,A,B\n2001-01-13,1,2\n2001-01-14,3\n2001-01-15,5,6\n", "pr", units="mm")
    same(network.pr, [[1, 3, 5], [2, NAN, 6]])
    assert "line 3" in network.cautions


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("date A B\n2001-01-13 1 22\n2001-01-14 333\n", {}, "line 3, has 2 cells"),
        ("date,rain, daily,snow\n2001-01-13,1,2\n2001-01-14,3,4\n", {}, "line 2, has 3 cells"),
        (ROWS.replace("\n", ",9\n"), {}, r"`columns: {time: 1, pr: 2}`"),
        ("date,rain\n01/01/13,1\n01/01/14,2\n", {"first_year": 1950}, "year first or last"),
        ("year,rain\n98,1\n99,2\n", {}, "`first_year`"),
    ],
)
def test_a_shape_that_could_be_read_in_two_ways_is_refused(tmp_path, text, options, message):
    with pytest.raises(ht.InputError, match=message):
        read(tmp_path, text, "pr", units="mm", **options)


def test_two_digits_fall_in_the_hundred_years_from_the_first(tmp_path):
    network = read(tmp_path, "date,rain_mm\n31.12.99,1\n01.01.00,2\n", first_year=1850)
    assert days(network) == ["1899-12-31", "1900-01-01"]


def test_months_under_water_years_get_their_calendar_years(tmp_path):
    months = [*range(10, 13), *range(1, 11)]
    rows = "".join(f"{2001 + at // 12},{month},{at}\n" for at, month in enumerate(months))
    network = read(tmp_path, "water year,month,flow (m3/s)\n" + rows)
    same(network.discharge, [range(13)])
    assert days(network)[0] == "2000-10-01"


def test_a_column_of_minutes_without_hours_counts_from_midnight(tmp_path):
    network = read(tmp_path, "year,month,day,minute,rain_mm\n2001,1,1,1380,1\n2001,1,2,0,2\n")
    assert [str(stamp)[8:13] for stamp in network.time.values] == ["01T23", "02T00"]


def test_a_column_for_each_hour(tmp_path):
    header, values = ",".join(f"h{hour}" for hour in range(1, 25)), [hour % 5 for hour in range(24)]
    network = read(tmp_path, f"date,{header}\n2001-01-13,{str(values)[1:-1]}\n", "pr", units="mm")
    same(network.pr, [values])
    assert str(network.time.values[0])[:13] == "2001-01-13T00"


def test_days_across_under_a_year_and_month_that_the_user_names(tmp_path):
    header, cells = ";".join(f"Dia{day}" for day in range(1, 32)), ";".join(["0", "2"] * 14 + ["888"] * 3)
    text = f"Y;Mo.;Total;{header}\n2001;2;28;{cells}\n"
    same(read(tmp_path, text, "pr", units="mm", columns={"year": "Y", "month": "Mo."}).pr, [[0, 2] * 14])


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("missing=[888]", {"missing": ["888"]}),
        ("missing=888, no data", {"missing": ["888", "no data"]}),
        ("missing=[]", {"missing": []}),
        ('dry=[-, -1, ""]', {"dry": ["-", "-1", ""]}),
        ("where.Param-ID=00060", {"where": {"Param-ID": ["00060"]}}),
        ("where={code: 00060}", {"where": {"code": "00060"}}),
        ("columns={time: Tag, pr: RS}", {"columns": {"time": "Tag", "pr": "RS"}}),
    ],
)
def test_options_may_be_typed_as_a_config_has_them(typed, meant):
    assert options_from_text([typed]) == meant


def test_a_typed_list_of_codes_masks_them(tmp_path):
    options = options_from_text(["missing=[888]"])
    same(read(tmp_path, "date,rain_mm\n" + ROWS.replace("12.5", "888.0"), **options).pr, [[NAN, 0, 3]])


GAUGE_HISTORY = (
    "Gauge: Upper bridge\nDatum:\n since: level (m)\n"
    + "".join(f" 01.01.{year}{{0}}51{year % 7}.5\n" for year in range(1950, 1954))
    + "Position (Bessel):\n since: east (deg,min,sec): north (deg,min,sec):\nUnit: m3/s\nValues:\n"
)
FLOWS = range(13, 31)


@pytest.mark.parametrize(
    ("above", "row", "columns"),
    [
        (GAUGE_HISTORY.format(" "), "{0}.01.2001 00:00:00   {0}.5", {"time": 1, "hour": 2, "discharge": 3}),
        (GAUGE_HISTORY.format(";"), "{0}.01.2001 00:00:00 ; {0}.5", {}),
        ("#### 2 ####\n#SYS X\n#CHA 22.1 -9999 3.1 -9999 1440 HYDAG\n####\n", "200101{0}/1200 {0}.5", {}),
        ("* Year: 2001\n* Longitude: 5 40 E, latitude: 51 58 N\n*\n* 2 year\n* 3 day\n*\n 5.6 51.9 7.\n",
         " 1 2001 {0} {0}.5", {"year": 2, "day_of_year": 3, "discharge": 4}),
        ("Datum;Mittel;Pegel: 7;Fluss: Ahr\n", "{0}.01.2001;{0}.5", {}),
    ],
)  # fmt: skip
def test_words_and_numbers_of_a_preamble_are_neither_headings_nor_data(tmp_path, above, row, columns):
    text = above + "\n".join(map(row.format, FLOWS))
    network = read(tmp_path, text, "discharge", units="m3/s", columns=columns)
    same(network.discharge, [np.add(FLOWS, 0.5)])
    assert days(network)[0] == "2001-01-13"


def test_a_year_and_a_month_with_a_space_between_are_a_month(tmp_path):
    network = read(tmp_path, "date,rain (mm)\n2001 10,50\n2001 11,60\n2001 12,70\n")
    assert days(network) == ["2001-10-01", "2001-11-01", "2001-12-01"]


def test_columns_that_are_numbered_like_hours_are_never_stations_unseen(tmp_path):
    def headed(label):
        rows = "".join(f"\n2001-01-{day}" + f",{day}" * 24 for day in (13, 14))
        text = "date," + ",".join(map(label.format, range(1, 25))) + rows
        return read(tmp_path, text, "discharge", units="m3/s")

    same(headed("{}時").discharge, [[13] * 24 + [14] * 24])
    assert "24 numbered columns are read as stations" in headed("S{}").cautions


def test_peaks_over_a_threshold_are_not_passed_off_as_daily_flow(tmp_path):
    dates = np.datetime64("2001-01-05") + np.cumsum([3, 9, 200] * 10)
    network = read(tmp_path, "date,flow (m3/s)\n" + "".join(f"{date},9\n" for date in dates))
    assert "like peaks over a threshold" in network.cautions


def test_a_weather_code_is_no_identifier(tmp_path):
    rows = "".join(f"2001-01-{day},1.{day},{day % 2}\n" for day in FLOWS)
    assert "cautions" not in read(tmp_path, "date,rain (mm),weather_code\n" + rows).attrs


@pytest.mark.parametrize(("heading", "clock"), [("Tid (UTC)", "0{}:00:00"), ("Hora UTC", "0{}00 UTC")])
def test_times_of_day_under_an_unknown_heading_are_hours(tmp_path, heading, clock):
    rows = "".join(f"2001-01-13;{clock.format(hour)};{hour}\n" for hour in (1, 2, 3))
    network = read(tmp_path, f"Datum;{heading};rain (mm)\n{rows}")
    same(network.pr, [[1, 2, 3]])
    assert network.time.dt.hour.values.tolist() == [1, 2, 3]


def test_maxima_by_duration_may_have_their_units_in_full_width_brackets(tmp_path):
    network = read(tmp_path, "year,1h \uff08mm\uff09,6h \uff08mm\uff09\n2001,12,30\n2002,15,41\n")
    same(network.pr, [[[12, 15], [30, 41]]])

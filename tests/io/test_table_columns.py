"""A column of identifiers, flags, elements or periods is used or asked about, and messages lead somewhere."""

import numpy as np
import pandas as pd
import pytest

import hydrotail as ht
from hydrotail.core.settings.reading import StationOptions
from hydrotail.io.gauges.series import Reading
from hydrotail.io.tabular.delimited import split_text
from hydrotail.io.tabular.layout import Flag, Layout, Measure, Rank
from hydrotail.io.tabular.reader import read_layout
from tests.io.files import same

NAN = np.nan
RAIN = [0, 4, 0, 0, 30, 2, 0, 6, 1, 0, 3, 5]
DATES = list(pd.date_range("2001-01-01", periods=12).strftime("%F"))


def read(tmp_path, columns, *arguments, **options):
    pd.DataFrame({"date": DATES, **columns}).to_csv(tmp_path / "a.csv", index=False)
    return ht.read_stations(tmp_path / "a.csv", *arguments, **options)


def marked(usual, **rare):
    cells = [usual] * 12
    for cell, place in rare.items():
        cells[place] = cell
    return cells


def without(*places):
    return [[NAN if place in places else value for place, value in enumerate(RAIN)]]


@pytest.mark.parametrize("heading", ["quality", "RainFlag", "rain_qc", "Data status"])
def test_flags_in_plain_words_void_their_values(tmp_path, heading):
    network = read(
        tmp_path, {"rain (mm)": RAIN, heading: marked("good", Missing=2, accumulated=4, estimated=7)}
    )
    same(network.pr, without(2, 4))
    assert "'estimated'" in network.cautions


def test_the_flag_of_another_column_voids_nothing(tmp_path):
    columns = {"rain (mm)": RAIN, "wind": RAIN, "wind flag": marked("", bad=4)}
    same(read(tmp_path, columns).pr, without())


def test_each_station_of_a_wide_table_has_its_own_flags(tmp_path):
    columns = {"A1": RAIN, "A1 flag": marked("", bad=4), "B2": RAIN, "B2 flag": marked("", bad=1)}
    same(read(tmp_path, columns, "pr", units="mm").pr, without(4) + without(1))


def test_an_unknown_flag_is_reported_and_stops_the_reading_if_it_marks_an_outlier(tmp_path):
    assert "'X' on 1 values up to 4" in read(tmp_path, {"rain (mm)": RAIN, "flag": marked("V", X=1)}).cautions
    columns = {"rain (mm)": RAIN, "flag": marked("V", X=4)}
    with pytest.raises(ht.InputError, match=r"`where: {flag: \['V'\]}`"):
        read(tmp_path, columns)
    same(read(tmp_path, columns, where={"flag": "V"}).pr, without(4))
    same(read(tmp_path, columns, where={"flag": ["V", "X"]}).pr, without())


@pytest.mark.parametrize(
    ("heading", "usual", "long"), [("period (days)", 1, 3), ("days", "", 3), ("duration", 24, 72)]
)
def test_a_total_of_several_days_is_voided_with_the_zeros_that_it_covers(tmp_path, heading, usual, long):
    periods = [long if place == 4 else usual for place in range(12)]
    same(read(tmp_path, {"rain (mm)": RAIN, heading: periods}).pr, without(2, 3, 4))


def test_a_column_that_tells_two_series_apart_is_asked_about(tmp_path):
    columns = {"date": DATES * 2, "kind": [1] * 12 + [2] * 12, "value": RAIN + [70] * 12}
    with pytest.raises(ht.InputError, match=r"'2' \(mean 70\).*`where: {kind: 1}`"):
        read(tmp_path, columns, "pr", units="mm")
    same(read(tmp_path, columns, "pr", units="mm", where={"kind": 1.0}).pr, without())
    with pytest.raises(ht.InputError, match=r"can choose from '1', '2'"):
        read(tmp_path, columns, "pr", units="mm", where={"kind": 3})


def test_elements_are_asked_about_though_their_dates_differ(tmp_path):
    with pytest.raises(ht.InputError, match=r"`where: {parameter_code: 60}`"):
        read(tmp_path, {"parameter_code": [60] * 6 + [65] * 6, "value": RAIN}, "discharge", units="cfs")


def test_stations_under_an_unusual_heading_stay_apart_though_their_dates_differ(tmp_path):
    network = read(tmp_path, {"monitoring_location_id": ["X-1"] * 6 + ["X-2"] * 6, "rain (mm)": RAIN})
    assert network.pr.count("time").to_series().to_dict() == {"X-1": 6, "X-2": 6}


def test_checked_values_outrank_provisional_ones(tmp_path):
    columns = {"date": DATES + DATES[:6], "rain (mm)": [9] * 6 + RAIN[6:] + RAIN[:6]}
    network = read(tmp_path, columns | {"version": ["provisional"] * 12 + ["approved"] * 6})
    same(network.pr, without())
    assert "6 raw or provisional values" in network.masked


def test_a_letter_is_no_proof_of_a_quantity(tmp_path):
    with pytest.raises(ht.InputError, match="as short as 'Q'"):
        read(tmp_path, {"Q": RAIN, "RH": RAIN}, units="0.1 mm")
    assert list(read(tmp_path, {"P (hPa)": 1013, "rain (mm)": RAIN})) == ["pr"]
    same(read(tmp_path, {"Q": RAIN, "E": RAIN}, units="m3/s").discharge, without())


def test_columns_of_stage_and_temperature_are_not_river_gauges(tmp_path):
    columns = {"vodostaj (cm)": 90, "pretok (m3/s)": RAIN, "voda (°C)": 4}
    with pytest.raises(ht.InputError, match=r"`columns: {discharge: pretok \(m3/s\)}`"):
        read(tmp_path, columns, "discharge", units="m3/s")


def test_each_possible_reading_is_listed_with_its_annual_total(tmp_path):
    with pytest.raises(ht.InputError, match=r"730 mm a year with 'mm'; 73 mm a year with '0.1 mm'"):
        read(tmp_path, {"rain": [0, 4] * 6})
    with pytest.raises(ht.InputError, match=r"\(730 mm a year\), 'precip \(in\)' \(4,639 mm a year\)"):
        read(tmp_path, {"rain (mm)": [0, 4] * 6, "precip (in)": [0, 1] * 6})


def test_a_layout_reads_days_across_with_their_flags_elements_and_ranks():
    text = "id,level,kind,month,v28,v29,f28,f29\nA,2,R,2001-02,-1,7,,\nA,1,R,2001-03,5,6,,X\n"
    text += "A,1,T,2001-03,?!,1,,\n"
    rows = split_text(text, "a.csv")
    rain = Measure(
        "pr", r"v(\d+)", "mm", {"kind": "R"}, dry="-1", flags=(Flag("f{n}", void="X"),), across="day"
    )
    layout = Layout({"station": "ID", "time": "month"}, (rain,), rank=Rank("level", ("2", "1")))
    raw, checked = read_layout(rows.only(slice(1, None)).under(rows[0]), layout, Reading(StationOptions()))
    assert (checked.rank > raw.rank, str(checked.seconds.view("M8[s]")[0])[:10]) == (True, "2001-02-28")
    same([*checked.values, *raw.values], [0, 5, NAN])

"""Hydrometric services' layouts, on invented values whose right reading is worked by hand."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht
from tests.io import layouts
from tests.io.files import days, gauges, same, saved, write
from tests.io.layouts import CFS

NAN = np.nan


def read(tmp_path, text, *arguments, name="file.txt", **options):
    return ht.read_stations(write(tmp_path / name, text), *arguments, **options)


def peak_days(network):
    return [str(date)[:10] for date in network.peak_date.values[0]]


def hidroweb(quantity, months):
    numbers = [f"{quantity}{day:02}" for day in range(1, 32)]
    headings = [
        "EstacaoCodigo",
        "NivelConsistencia",
        "Data",
        "Maxima",
        *numbers,
        *(f"{n}Status" for n in numbers),
    ]
    lines = [
        "Sistema de Informações Hidrológicas\nNivelConsistencia: 1 = Bruto, 2 = Consistido\n",
        ";".join(headings),
    ]
    for level, date, values, statuses in months:
        cells = [*values, *[""] * (31 - len(values)), *statuses, *["0"] * (31 - len(statuses))]
        lines.append(";".join(["00900001", level, date, "999", *cells, ""]))
    return "\n".join(lines) + "\n"


def test_hidroweb_rain_is_daily_and_checked_months_replace_raw_ones(tmp_path):
    months = [("1", "01/02/2001", ["9,5", "7"], "11"), ("2", "01/02/2001", ["1,5", "", "80", "3"], "1043")]
    network = read(tmp_path, hidroweb("Chuva", months))
    assert (days(network)[0], network.sizes["time"]) == ("2001-02-01", 28)
    same(network.pr.sel(station="00900001")[:4], [1.5, NAN, NAN, 3])


def test_a_column_of_monthly_maxima_can_be_chosen_in_place_of_the_days(tmp_path):
    text = hidroweb("Chuva", [("1", f"01/0{month}/2001", ["9"], "1") for month in (1, 2)])
    network = read(tmp_path, text.replace("999", "9"), columns={"pr": "Maxima"}, units="mm", maxima=True)
    assert (days(network), network.pr.block_months) == (["2001-01-01", "2001-02-01"], 1)


def test_a_hidroweb_month_that_is_listed_twice_keeps_the_days_that_agree(tmp_path):
    months = [("1", "01/02/2001", ["2,3", "7"], "11"), ("1", "01/02/2001", ["3,2", "7"], "11")]
    network = read(tmp_path, hidroweb("Chuva", months))
    same(network.pr[0, :2], [NAN, 7])
    assert "(2.3 or 3.2)" in network.cautions


@pytest.mark.parametrize("mark", ",.")
def test_hidroweb_flows_with_three_decimals_are_not_thousands(tmp_path, mark):
    network = read(tmp_path, hidroweb("Vazao", [("1", "01/02/2001", [f"52{mark}339", "0"], "14")]))
    same(network.discharge[0, :2], [52.339, 0])


@pytest.mark.parametrize(
    ("headings", "row", "flow", "level"),
    [
        ("Daily Discharge (m3/s) (PARAM = 1)\n ID,PARAM,Date,Value,SYM", "01AA001,{0},{1},{2},{3}", "1", "2"),
        ("STATION_NUMBER,Date,Parameter,Value,Symbol", "01AA001,{1},{0},{2},{3}", "Flow", "Level"),
    ],
)
def test_hydat_levels_are_not_flows(tmp_path, headings, row, flow, level):
    rows = [(flow, "2001/01/01", 4.5, "B"), (flow, "2001/01/02", 6, ""), (level, "2001/01/01", 331.1, "")]
    body = "".join(row.format(*cells) + "\n" for cells in rows)
    network = read(tmp_path, f'{headings}\n{body}\nDISCLAIMER\n"No warranty, at all"\n')
    same(network.discharge.sel(station="01AA001"), [4.5, 6])
    assert "'B'" in network.cautions


def test_hydat_table_of_daily_flows_has_a_row_for_each_month(tmp_path):
    headings = ",".join(f"FLOW{day},FLOW_SYMBOL{day}" for day in range(1, 32))
    cells = ",".join(f"{day}," if day <= 28 else "," for day in range(1, 32))
    network = read(tmp_path, f"STATION_NUMBER,YEAR,MONTH,MAX,{headings}\n01AA001,2001,2,28,{cells}\n")
    same(network.discharge, [range(1, 29)])


def test_hydat_annual_extremes_are_the_maxima_of_calendar_years(tmp_path):
    text = (
        " ID,PARAM,Year,TIMEZONE,HH:MM,MM--DD,MAX,SYM,HH:MM,MM--DD,MIN,SYM\n"
        "01AA001,1,2001,EST,10:00,11--05,120,E,,02--01,1,\n01AA001,1,2002,,,,95,,,,,\n"
        "01AA001,2,2001,EST,10:00,11--05,3.2,,,,,\n"
    )
    network = read(tmp_path, text)
    same(network.discharge, [[120, 95]])
    assert (days(network), peak_days(network)) == (["2001-01-01", "2002-01-01"], ["2001-11-05", "NaT"])
    assert network.discharge.flow_statistic == "instantaneous"


def test_imgw_november_belongs_to_the_year_before_its_water_year(tmp_path):
    rows = [
        '"02","31",78,10.100,99.9,"12"',
        '"03","01",80,99999.999,99.9,"1"',
        '"03","02",84,12.100,99.9,"1"',
    ]
    text = "".join(f'" 100000001","ŁĘG","Odra (1)","2001",{row}\r\n' for row in rows)
    network = ht.read_stations(write(tmp_path / "codz.csv", text, "cp1250"))
    assert (days(network)[0], network["name"]) == ("2000-12-31", "ŁĘG")
    same(network.discharge.sel(station="100000001"), [10.1, NAN, 12.1])


def nrfa(kind, rows):
    return f"file,timestamp,2020-01-01T00:00:00\nstation,id,99001\ndataType,id,{kind}\n{rows}"


def test_nrfa_series_are_told_by_their_type(tmp_path):
    flow = read(tmp_path, nrfa("gdf", "2001-01-01,4.2\n2001-01-02,31,E\n2001-01-03,,M\n"))
    same(flow.discharge.sel(station="99001"), [4.2, 31, NAN])
    same(read(tmp_path, nrfa("cdr", "2001-01-01,4.2,1500\n2001-01-02,0,1500\n")).pr, [[4.2, 0]])
    with pytest.raises(ht.InputError, match="amax-stage"):
        read(tmp_path, nrfa("amax-stage", "2001-01-01,1.2\n"))


def test_winfap_maxima_lose_their_rejected_years_and_take_their_catchment(tmp_path):
    number = "[STATION NUMBER]\n99001\n[END]\n"
    write(
        tmp_path / "99001.am",
        f"{number}[AM Details]\nYear Type,Water Year,Oct\n[End]\n[AM Rejected]\n1991,1992\n[END]\n"
        "[AM Values]\n"
        "13 Mar 1991,  14.8,  1.3\n24 Jan 1992,  99.0,  .9\n"
        "21 Nov 1992,  98.0,  1.3\n11 Oct 1993,   4.5\n[END]\n",
    )
    write(
        tmp_path / "99001.cd3",
        f"[FILE FORMAT]\nTYPE,CD3\n[END]\n{number}[CDS DETAILS]\nNAME,Wye\nLOCATION,Here\n[END]\n"
        "[DESCRIPTORS]\nIHDTM NGR,GB,400000,300000\nDTM AREA,  158.25\n[END]\n",
    )
    network = ht.read_stations(tmp_path)
    same(network.discharge, [[14.8, NAN, NAN, 4.5]])
    assert (days(network)[0], peak_days(network)[3]) == ("1990-10-01", "1993-10-11")
    assert (network.area, network["name"]) == (158.25, "Wye at Here")
    same([network.lat[0], network.lon[0]], [52.598, -2.001], rtol=1e-3)  # The grid's meridian is 2° W.


@pytest.mark.parametrize(
    ("reference", "position"),
    [("NN166712", [56.797, -5.003]), ("IJ358277", [54.180, -5.921])],
    ids=["Ben Nevis", "Slieve Donard"],
)
def test_nrfa_grid_references_become_positions(tmp_path, reference, position):
    network = read(tmp_path, nrfa("gdf", f"station,gridReference,{reference}\n2001-01-01,4.2\n"))
    np.testing.assert_allclose([network.lat[0], network.lon[0]], position, atol=0.005)


def test_a_british_water_year_starts_at_nine_in_the_morning(tmp_path):
    network = read(tmp_path, nrfa("amax-flow", "2001-10-01 05:00:00Z,7\n2001-10-01 23:00:00Z,9\n"))
    assert days(network) == ["2000-10-01", "2001-10-01"]
    same(network.discharge, [[7, 9]])


def watstore_card(date, flow, codes, since=""):
    return f"3{'01000001':<15}{date:<8}{flow:>7}{codes:>12}{'5.45':>8}{'':4}{since}\n"


def api_peak(time, year, flow, qualifiers, since=None, parameter="00060"):
    facts = {
        "monitoring_location_id": "USGS-01000001",
        "parameter_code": parameter,
        "unit_of_measure": "ft^3/s",
    }
    return facts | {
        "time": time,
        "water_year": year,
        "value": flow,
        "qualifier": qualifiers,
        "peak_since": since,
    }


API_PEAKS = [
    api_peak("2000-10-20", 2001, "100", None),
    api_peak("1998-01-01", 1998, "9000", ["ESTIMATED", "HISTORIC", "MONTHUNKNOWN"], 1890),
    api_peak("2000-10-20", 2001, "4.5", None, parameter="00065"),
    api_peak("2000-03-01", 2000, "10", ["LESSTHAN", "DAYUNKNOWN"]),
]
PEAKS = {
    "USGS RDB": layouts.rdb(
        "01000001",
        "peak_dt\tpeak_va\tpeak_cd\tyear_last_pk",
        ["1998-00-00\t9000\t2,7,Bm\t1890", "2000-03-00\t10\t4,Bd\t", "2000-10-20\t100\t\t"],
    ),
    "WATSTORE": "Z01000001                       USGS\n"
    + watstore_card("1998", 9000, "27Bm", 1890)
    + watstore_card("200003", 10, "4Bd")
    + watstore_card("20001020", 100, ""),
    "API as CSV": pd.DataFrame(API_PEAKS).to_csv(index=False),
    "API as GeoJSON": json.dumps(
        {"features": [{"geometry": None, "properties": peak} for peak in API_PEAKS]}
    ),
}


@pytest.mark.parametrize("layout", PEAKS)
def test_usgs_peaks_have_the_same_years_dates_and_codes_in_every_layout(tmp_path, layout):
    network = read(tmp_path, PEAKS[layout])
    same(network.discharge / CFS, [[9000, NAN, 10, 100]])
    assert (days(network)[0], peak_days(network)) == ("1997-10-01", ["NaT", "NaT", "NaT", "2000-10-20"])
    assert network.peak_code.values.tolist() == [["2,7,Bm,since 1890", "", "4,Bd", ""]]
    assert network.discharge.flow_statistic == "instantaneous"
    assert "outside the systematic record" in network.cautions


def test_peak_codes_come_back_from_netcdf(tmp_path):
    network = read(tmp_path, PEAKS["WATSTORE"])
    assert ht.read_stations(saved(network, tmp_path / "saved.nc")).discharge.identical(network.discharge)


def test_watstore_gives_the_position_and_the_area(tmp_path):
    place = f"H{'01000001':<15}4530000901500002626053SW04020101{'100':<14}1000.0\nN{'01000001':<15}A RIVER\n"
    network = read(tmp_path, place + watstore_card("20001020", 100, ""))
    same([network.lat, network.lon, network.area, network.elevation], [[45.5], [-90.25], [258.9988], [304.8]])
    assert network["name"] == "A RIVER"


def test_the_water_data_api_keeps_sites_parameters_and_statistics_apart(tmp_path):
    rows = [
        ("1", "00060,00003", 10),
        ("2", "00060,00003", 20),
        ("1", "00060,00001", 99),
        ("1", "00065,00003", 3),
    ]
    text = (
        "x,y,monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure,approval_status\n"
    )
    text += "".join(
        f"-90.5,45.25,USGS-0{site},{series},2001-01-0{day},{value * day},ft^3/s,Approved\n"
        for site, series, value in rows
        for day in (1, 2)
    )
    listing = "x,y,id,monitoring_location_name,drainage_area\n-90,45,USGS-01,A RIVER,100\n"
    network = read(tmp_path, text, station_list=write(tmp_path / "sites.csv", listing))
    same(network.discharge.sel(station=["USGS-01", "USGS-02"]) / CFS, [[10, 20], [20, 40]])
    same([network.lon, network.area], [[-90, -90.5], [258.9988, NAN]])


def test_scattered_days_from_the_water_data_api_are_still_days(tmp_path):
    text = "monitoring_location_id,parameter_code,time,value,unit_of_measure\n"
    text += "USGS-01,00060,2001-01-26,1,ft^3/s\nUSGS-01,00060,2001-04-19,2,ft^3/s\n"
    assert days(read(tmp_path, text).dropna("time")) == ["2001-01-26", "2001-04-19"]


def test_one_page_of_a_longer_answer_is_reported(tmp_path):
    page = json.loads(PEAKS["API as GeoJSON"]) | {"links": [{"rel": "next"}]}
    assert "one page of a longer response" in read(tmp_path, json.dumps(page)).cautions


def test_provisional_and_estimated_usgs_days_are_reported(tmp_path):
    rows = ["2001-01-01\t1\tA", "2001-01-02\t2\tA:e", "2001-01-03\t3\tP"]
    network = read(tmp_path, layouts.rdb("01000001", "datetime\t1_00060_00003\t1_00060_00003_cd", rows))
    same(network.discharge / CFS, [[1, 2, 3]])
    assert "'A:e', 'P'" in network.cautions
    same(ht.read_stations(tmp_path / "file.txt", where={"1_00060_00003_cd": "A"}).discharge / CFS, [[1]])


def test_grdc_days_that_their_provider_advises_against_are_left_out(tmp_path):
    text = layouts.GRDC_HEADER + "YYYY-MM-DD;hh:mm; Original; Calculated; Flag\n"
    text += "".join(
        f"2001-01-0{day};--:--; 5.0; 5.0; {flag}\n" for day, flag in enumerate([-999, 99, 900], 1)
    )
    same(read(tmp_path, text).discharge, [[5, NAN, 5]])


def test_grdc_netcdf(tmp_path):
    stored = xr.Dataset(
        {
            "runoff_mean": (("time", "id"), [[5.0, -999], [6, 7]], {"units": "m3/s"}),
            "area": ("id", [100, -999.0], {"units": "km2"}),
            "geo_x": ("id", [5.0, 6], {"units": "degree_east"}),
            "geo_y": ("id", [50.0, 51], {"units": "degree_north"}),
            "geo_z": ("id", [8.0, -999], {"units": "m"}),
            "river_name": ("id", ["RHINE", "MAAS"]),
            "station_name": ("id", ["HERE", "THERE"]),
        },
        {"time": pd.date_range("2001-01-01", periods=2), "id": [6000001, 6000002]},
    )
    network = ht.read_stations(saved(stored, tmp_path / "GRDC-Daily.nc"))
    same(network.discharge.sel(station=["6000001", "6000002"]), [[5, 6], [NAN, 7]])
    same(
        [network.lon, network.lat, network.area, network.elevation], [[5, 6], [50, 51], [100, NAN], [8, NAN]]
    )
    assert network["name"][0] == "RHINE, HERE"
    assert "cautions" not in network.attrs


def test_grdc_netcdf_without_units_of_time_counts_days_from_1700(tmp_path):
    stored = xr.Dataset(
        {"runoff_mean": (("time", "id"), [[5.0], [6], [7]], {"units": "m3/s"}), "geo_x": ("id", [5.0])},
        {"time": [73048, 73079, 73107], "id": [6000001]},  # 200 years hold 48 leap days.
        {"institution": "GRDC"},
    )
    network = ht.read_stations(saved(stored, tmp_path / "GRDC-Monthly.nc"))
    assert days(network) == ["1900-01-01", "1900-02-01", "1900-03-01"]


def test_netcdf_flags_are_acted_on_or_reported(tmp_path):
    stored = gauges([1, 200, 3, 4])
    meanings = {"flag_values": [0, 1, 2, 3], "flag_meanings": "good_data bad_data estimated no_error"}
    stored["status"] = (("station", "time"), [[0, 1, 2, 3]], meanings)
    stored["pr_qc"] = (("station", "time"), [[7, 7, 8, 7]])
    stored.pr.attrs["ancillary_variables"] = "status"
    network = ht.read_stations(saved(stored, tmp_path / "flagged.nc"))
    same(network.pr, [[1, NAN, 3, 4]])
    assert "estimated" in network.cautions
    assert "pr_qc" in network.cautions

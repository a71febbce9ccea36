"""Weather services' layouts, on invented days whose right reading is worked by hand."""

import zipfile

import numpy as np
import pytest

import hydrotail as ht
from tests.io.files import days, same, write

NAN = np.nan


def read(tmp_path, text, *arguments, name="file.txt", written_in="utf-8", **options):
    return ht.read_stations(write(tmp_path / name, text, written_in), *arguments, **options)


def place(network):
    return [network.lat[0], network.lon[0], network.elevation[0]]


def test_knmi_days_are_in_tenths_and_sunshine_is_no_river(tmp_path):
    text = (
        "# SOURCE: ROYAL NETHERLANDS METEOROLOGICAL INSTITUTE (KNMI)\n"
        "# STN         LON(east)   LAT(north)  ALT(m)      NAME\n"
        "# 901         5.250       52.500      -1.50       De Polder\n"
        + "# A long list of other stations\n"
        * 600
        + "# STN,YYYYMMDD,   TG,    Q,   RH\n#\n"
        "  901,20010101,  -15,  300,  123\n  901,20010102,   20,  310,   -1\n"
        "  901,20010103,   -1,  320,     \n"
    )
    network = read(tmp_path, text)
    assert (network.format, list(network.data_vars), network["name"]) == ("KNMI", ["pr", "tas"], "De Polder")
    same([network.pr[0], network.tas[0]], [[12.3, 0, NAN], [-1.5, 2, -0.1]])
    same(place(network), [52.5, 5.25, -1.5])


def test_knmi_rain_gauges_and_hours(tmp_path):
    gauge = read(
        tmp_path, "RD = rain\n\nSTN,YYYYMMDD,   RD,   SX,\n9,20010101,   12,  997,\n9,20010102,    0,     ,\n"
    )
    same(gauge.pr, [[1.2, 0]])
    hours = read(
        tmp_path,
        "# STN,YYYYMMDD,   HH,    P,   RH\n9,20010101,   24,10100,    5\n9,20010102,    1,10100,   -1\n",
    )
    assert hours.time[0] == np.datetime64("2001-01-01T23:00")
    same(hours.pr, [[0.5, 0]])


def test_a_dwd_archive_gives_its_series_and_the_last_position(tmp_path):
    with zipfile.ZipFile(tmp_path / "tageswerte_KL_00077_hist.zip", "w") as archive:
        archive.writestr(
            "produkt_klima_tag_20010101_20010102_00077.txt",
            "STATIONS_ID;MESS_DATUM;QN_4; RSK;RSKF; TMK;eor\n  77;20010101;  9;  4.5;  6;-999;eor\n"
            "  77;20010102;  9;-999;  9; -2.0;eor\n\x1a",
        )
        archive.writestr(
            "Metadaten_Geraete_Niederschlagshoehe_00077.txt", "Stations_ID;Von_Datum\n77;19500101\n"
        )
        archive.writestr(
            "Metadaten_Geographie_00077.txt",
            "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n"
            "  77; 10.00; 50.0;  9.0;19500101;19891231;Alt\n  77; 20.00; 50.5;  9.5;19900101;        ;Neu\n",
        )
    network = ht.read_stations(tmp_path)
    same([network.pr[0], network.tas[0]], [[4.5, NAN], [NAN, -2]])
    same(place(network), [50.5, 9.5, 20])
    assert "cautions" not in network.attrs


def test_dwd_hours_end_at_their_stamps_and_join_the_list_of_stations(tmp_path):
    listing = write(
        tmp_path / "list.txt",
        "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname Bundesland\n"
        "----------- --------- --------- ------------- --------- --------- ------------ ----------\n"
        f"00077 19500101 20010101             20     50.5000    9.5000 {'Neu am See':<41}Hessen\n",
    )
    text = "STATIONS_ID;MESS_DATUM;QN_8;  R1;eor\n77;2001010100;3;0.4;eor\n77;2001010101;3;0.0;eor\n"
    network = read(tmp_path, text, station_list=listing)
    assert (network.time[0], network["name"]) == (np.datetime64("2000-12-31T23:00"), "Neu am See")
    same(network.pr, [[0.4, 0]])


@pytest.mark.parametrize(
    ("text", "total"),
    [
        (
            "STATIONS_ID;MESS_DATUM_BEGINN;MESS_DATUM_ENDE;QN_6;MO_RR;MX_RS;eor\n"
            "7;20010101;20010131;9;80.0;20.0;eor\n7;20010201;20010228;9;50.0;11.0;eor\n",
            "MO_RR",
        ),
        ("NUM_POSTE;AAAAMM;RR;QRR;RRAB;QRRAB\n7;200101;80.0;1;20.0;1\n7;200102;50.0;1;11.0;1\n", "RR"),
    ],
)
def test_monthly_files_give_the_wettest_day_unless_the_total_is_named(tmp_path, text, total):
    maxima, totals = read(tmp_path, text), read(tmp_path, text, columns={"pr": total})
    same([maxima.pr[0], totals.pr[0]], [[20, 11], [80, 50]])
    assert (maxima.pr.block_months, totals.pr.attrs.get("block_months")) == (1, None)


def test_meteo_france_keeps_stations_apart_and_reports_doubtful_values(tmp_path):
    rows = [
        ("01001001", 1, "3.5;1"),
        ("01001001", 2, "90.0;2"),
        ("01002001", 1, ";"),
        ("01002001", 2, "0.0;9"),
    ]
    text = "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR;DRR;QDRR\n" + "".join(
        f"{station};ICI;46.125;5.250;534;2001010{day};{rain};30;1\n" for station, day, rain in rows
    )
    network = read(tmp_path, text)
    same(network.pr.sel(station=["01001001", "01002001"]), [[3.5, 90], [NAN, 0]])
    same(place(network), [46.125, 5.25, 534])
    assert "'2'" in network.cautions


def test_meteo_france_steps_of_six_minutes_end_at_their_stamps(tmp_path):
    network = read(
        tmp_path, "NUM_POSTE;AAAAMMJJHHMN;RR;QRR\n1;200101010000;0.200;9\n1;200101010006;2.600;9\n"
    )
    assert network.time[0] == np.datetime64("2000-12-31T23:54")
    same(network.pr, [[0.2, 2.6]])


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("POSTE;DATE;RR;DRR;TN\n7;20010101;1,5;9;2\n7;20010102;0,0;0;3\n", "2001-01-01T00:00"),
        ("POSTE;DATE;RR1;DRR1;T\n7;2001010112;1,5;9;2\n7;2001010113;0,0;0;3\n", "2001-01-01T11:00"),
        ("POSTE;DATE;RR6\n7;200101011200;1,5\n7;200101011206;0,0\n", "2001-01-01T11:54"),
    ],
)
def test_meteo_france_api_files_need_no_flags(tmp_path, text, start):
    network = read(tmp_path, text)
    assert network.time[0] == np.datetime64(start)
    same(network.pr.sel(station="7"), [1.5, 0])


ECCC_DAYS = [("2.5", ""), ("0.0", "C"), ("0.0", "L"), ("70.0", "A"), ("", "M"), ("", "T"), ("8.0", "E")]


@pytest.mark.parametrize(
    ("above", "headings", "first"),
    [
        ("", '"Climate ID","Date/Time","Total Precip (mm)","Total Precip Flag"', '"610A001",'),
        ("", "CLIMATE_IDENTIFIER,LOCAL_DATE,TOTAL_PRECIPITATION,TOTAL_PRECIPITATION_FLAG", "610A001,"),
        ("", '"ID climatologique","Date/Heure","Précip. tot. (mm)","Précip. tot. Indicateur"', '"610A001",'),
        (
            '"Station Name","HERE"\n"Climate Identifier","610A001"\n\n"Legend"\n"A","Accumulated"\n\n',
            '"Date/Time","Total Precip (mm)","Total Precip Flag"',
            "",
        ),
    ],
)
def test_eccc_flags_void_a_total_and_the_days_that_it_covers(tmp_path, above, headings, first):
    rows = [f'{first}"2001-01-0{day}","{rain}","{flag}"\n' for day, (rain, flag) in enumerate(ECCC_DAYS, 1)]
    joined = f"{above}{headings}\n{''.join(rows[:3])}\ufeff{headings}\n{''.join(rows[3:])}"
    network = read(tmp_path, joined)
    same(network.pr.sel(station="610A001"), [2.5, NAN, NAN, NAN, NAN, 0, 8])


IDF = """ Short Duration Rainfall Intensity-Duration-Frequency Data
================================================================================
 LAC INVENTÉ A                                          QC        701S009
 (composite)
 Latitude:  46 48'N    Longitude: 71 15'W    Elevation/Altitude: 60         m
================================================================================
Table 1 : Annual Maximum (mm)/Maximum annuel (mm)
********************************************************************************
          Year  5 min 30 min    1 h   24 h
         Année
          1961    6.0   12.0   19.0   60.0
          1963  -99.9   14.0   21.0   70.0
        ---------------------------------------------------------------------
        # Yrs.      1      2      2      2
Warning: annual maximum amount greater than 100-yr return period amount
          1963   24 h   70.0   65.0
"""


def test_an_idf_file_gives_its_annual_maxima_by_duration(tmp_path):
    network = read(tmp_path, IDF, written_in="latin-1")
    same(network.duration, [1 / 12, 0.5, 1, 24])
    same(network.pr.sel(station="701S009"), [[6, NAN, NAN], [12, NAN, 14], [19, NAN, 21], [60, NAN, 70]])
    same(place(network), [46.8, -71.25, 60])
    with pytest.raises(ht.InputError, match="part of Table 1"):
        read(tmp_path, IDF.partition("        ----")[0])


def test_maxima_by_duration_come_back_from_netcdf(tmp_path):
    network = read(tmp_path, IDF)
    network.to_netcdf(tmp_path / "saved.nc")
    assert ht.read_stations(tmp_path / "saved.nc").pr.identical(network.pr)


def test_bom_totals_of_several_days_are_left_out_and_the_note_gives_the_place(tmp_path):
    rows = ["01,4.0,1,Y", "02,0.0,,Y", "03,,,", "04,88.0,3,Y", "05,0.0,,Y", "06,2.0,1,N"]
    write(
        tmp_path / "IDCJAC0009_099001_1800_Data.csv",
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
        "Period over which rainfall was measured (days),Quality\n"
        + "".join(f"IDCJAC0009,099001,2001,01,{row}\n" for row in rows),
    )
    write(
        tmp_path / "IDCJAC0009_099001_1800_Note.txt",
        "Notes\nBureau of Meteorology station number: 99001\nStation name: HERE\n"
        "Latitude (decimal degrees, south negative): -33.5\n"
        "Longitude (decimal degrees, east positive): 151.25\n"
        "Height of station above mean sea level (metres): 39\n",
    )
    network = ht.read_stations(tmp_path)
    same(network.pr.sel(station="099001"), [4, NAN, NAN, NAN, 0, 2])
    same(place(network), [-33.5, 151.25, 39])


def test_a_custom_download_from_ecad_names_its_station_above_the_table(tmp_path):
    text = (
        "EUROPEAN CLIMATE ASSESSMENT & DATASET (ECA&D)\n\n"
        "This is the blended series of station ORT, LAND (STAID: 42).\n\n"
        " SOUID,    DATE,   RR, Q_RR\n"
        "100,20010101,   15,    0\n100,20010102,  900,    1\n101,20010103,-9999,    9\n"
    )
    network = read(tmp_path, text)
    same(network.pr.sel(station="42"), [1.5, NAN, NAN])
    assert network["name"] == "ORT, LAND"


@pytest.mark.parametrize("headings", ["", "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"])
def test_ghcn_by_station_keeps_its_elements_apart(tmp_path, headings):
    rows = ["01,TMAX,61,,", "01,PRCP,25,,", "01,SNOW,90,,", "02,PRCP,999,,X", "03,MDPR,700,,", "04,PRCP,0,T,"]
    network = read(tmp_path, headings + "".join(f"ZZ000000001,200101{row},7,0700\n" for row in rows))
    same([network.pr[0], network.tasmax[0]], [[2.5, NAN, NAN, 0], [6.1, NAN, NAN, NAN]])
    assert "1 totals of several days" in network.masked


def test_ghcn_access_files_are_in_tenths_but_other_noaa_exports_must_say(tmp_path):
    text = '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","PRCP","PRCP_ATTRIBUTES"\n' + "".join(
        f'"ZZ000000001","2001-01-0{day}","40.5","-80.25","300.0","HERE, US","{rain}",",{flag},7"\n'
        for day, rain, flag in [(1, "   25", ""), (2, "  999", "X")]
    )
    same(read(tmp_path, text).pr, [[2.5, NAN]])
    with pytest.raises(ht.InputError, match="units"):
        read(tmp_path, text.replace("   25", "2.5").replace("  999", "99.9"))


def wet_hours(rows, flags=True):
    lines = ["STATION,DATE,HPCP,Measurement Flag", *(f"COOP:1,2001{row}" for row in rows)]
    return "".join((line if flags else line.rpartition(",")[0]) + "\n" for line in lines)


@pytest.mark.parametrize("flags", [True, False])
def test_noaa_wet_hours_have_dry_ones_between_them_but_not_in_gaps(tmp_path, flags):
    rows = ["0101 01:00,0.00,g", "0101 03:00,0.10, ", "0101 04:00,999.99,[", "0101 06:00,999.99,]"]
    rows += ["0101 08:00,999.99,a", "0101 10:00,3.00,A", "0101 12:00,0.20, ", "0301 01:00,0.00,g"]
    rain = read(tmp_path, wet_hours(rows, flags)).pr[0]
    assert rain.time[0] == np.datetime64("2001-01-01T00:00")
    same(rain[:13], [0, 0, 2.54, NAN, NAN, NAN, 0, NAN, NAN, NAN, 0, 5.08, 0])
    assert (rain.sel(time="2001-01").count(), rain.sel(time="2001-02").count()) == (31 * 24 - 6, 0)


@pytest.mark.parametrize("depths", [("0.01", "0.10", "0.25"), ("0.25", "2.54", "6.35"), ("1", "10", "25")])
def test_noaa_wet_hours_show_their_units_in_their_values(tmp_path, depths):
    rows = [f"0101 0{hour}:00,{depth}, " for hour, depth in enumerate(depths, 1)]
    same(read(tmp_path, wet_hours(rows)).pr, [[0.254, 2.54, 6.35]], rtol=0.02)


def test_noaa_wet_hours_that_could_be_in_either_unit_ask(tmp_path):
    with pytest.raises(ht.InputError, match="units"):
        read(tmp_path, wet_hours(["0101 01:00,0.25, ", "0101 02:00,0.51, "]))


def test_hpd_has_a_column_for_each_hour(tmp_path):
    cells = ["10,,", "-9999,a,", "200,A,A", "900,,X", *["0,Z,"] * 20]
    headings = ",".join(f"HR{hour:02}Val,HR{hour:02}MF,HR{hour:02}QF" for hour in range(24))
    network = read(tmp_path, f"STATION,DATE,{headings},DlySum\nUS1,2001-01-01,{','.join(cells)},10\n")
    assert network.time[0] == np.datetime64("2001-01-01T00:00")
    same(network.pr[0], [2.54, NAN, NAN, NAN, *[0] * 20])


def climpact_index(index, rows):
    header = (
        '"Description: ","An index"\n"Station: ","Here"\n"Latitude: ","-33.5"\n"Climpact_version: ","3"\n'
    )
    return f"{header}time, {index}, standardised values (using all years)\n" + "".join(
        f"{row}, 0.5\n" for row in rows
    )


def test_climpact_indices_of_the_wettest_days_are_maxima_and_the_others_are_passed_over(tmp_path):
    for index, first in [("rx1day", 50), ("rx5day", 90), ("prcptot", 800)]:
        write(tmp_path / f"Here_{index}_ANN.csv", climpact_index(index, [f"2001, {first}", "2002, -99.9"]))
    network = ht.read_stations(tmp_path)
    same(network.pr.sel(station="Here", duration=[24, 120]), [[50, NAN], [90, NAN]])
    assert "prcptot" in network.cautions


def test_a_monthly_climpact_index_has_blocks_of_a_month(tmp_path):
    network = read(tmp_path, climpact_index("rx1day", ["2001-01, 7.0", "2001-02, 9.0"]))
    assert (network.pr.dims, network.pr.block_months, days(network)[1]) == (
        ("station", "time"),
        1,
        "2001-02-01",
    )
    same(network.lat, [-33.5])

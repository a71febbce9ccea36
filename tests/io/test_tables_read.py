"""Tables as people save them give the clean table's result, or a message that names the cause."""

import gzip
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hydrotail as ht
from tests.io.files import days, same, write

NAN = np.nan
CLEAN = "station,name,date,rain (mm)\n007,Süd,2001-01-13,12.5\n007,Süd,2001-01-15,0\n08,Nord,2001-01-14,3\n"


def read(tmp_path, text, *arguments, saved_in="utf-8", **options):
    return ht.read_stations(write(tmp_path / "gauge.csv", text, saved_in), *arguments, **options)


def assert_clean(network):
    assert list(network.station.values) == ["007", "08"]
    assert days(network) == ["2001-01-13", "2001-01-14", "2001-01-15"]
    same(network.pr, [[12.5, NAN, 0], [NAN, 3, NAN]])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_common_encodings_give_the_same_names(tmp_path, encoding):
    network = read(tmp_path, CLEAN, saved_in=encoding)
    assert_clean(network)
    assert list(network["name"].values) == ["Süd", "Nord"]


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Обь"), ("gbk", "长江"), ("shift_jis", "東京"), ("cp1253", "Αθήνα")]
)
def test_other_code_pages_are_asked_for(tmp_path, encoding, name):
    text = CLEAN.replace("Süd", name)
    with pytest.raises(ht.InputError, match=r"line 2.*`encoding`"):
        read(tmp_path, text, saved_in=encoding)
    assert read(tmp_path, text, saved_in=encoding, encoding=encoding)["name"][0] == name


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n\n") + ",,,,\n",
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(" (mm)", "_mm").replace(",", "   "),
        CLEAN.replace(",", ";").replace("12.5", "12,5"),
        CLEAN.replace("12.5", '"12,5"'),
        CLEAN.replace("Süd", '"Süd,\nam ""See"""'),
        CLEAN.upper(),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Rain, by the county\n\nStation:,all\nDate:,2024-05-01\n" + CLEAN + "Source: our own gauges\n",
        "# exported 2024-05-01\n# " + CLEAN + "# end, at last\n",
        "Site,,Record,\n" + CLEAN + "Total,,,15.5\n",
        CLEAN.replace(" (mm)\n", "\n,,yyyy-mm-dd,mm\n"),
        CLEAN.replace("\n08", "\nstation,name,date,rain (mm)\n08"),
        CLEAN.replace("station,name,date,rain (mm)", "Messstelle,Name,Datum,Niederschlag in mm"),
        CLEAN.replace("rain (mm)", "Rainfall recorded at 9am [millimetres]"),
        CLEAN.replace("date", "when"),
        CLEAN.replace("(mm)\n", "(mm)\n,,,-\n"),
        CLEAN + "007,Süd,2001-01-13,12.5\n007,Süd,2001-01-14,n/a\n08,Nord,2001-01-13,-999\n",
        "id,year,month,day,prcp_mm\n007,2001,Jan,13,12.5\n007,2001,Jan,15,T\n08,2001,Jan,14,3\n",
        "id,year,doy,prcp_mm\n007,2001,13,12.5\n007,2001,15,0\n08,2001,14,3\n",
        "id,date,element,value,units\n007,20010113,PRCP,1.25,cm\n007,20010113,SNOW,9,cm\n"
        "007,20010115,PRCP,0,cm\n08,20010114,PRCP,3,mm\n",
    ],
)
def test_forms_of_a_long_table(tmp_path, text):
    assert_clean(read(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "date,007,08\n2001-01-13,12.5,\n2001-01-14,,3\n2001-01-15,0,\n",
        ",08,007\n2001-01-13,,12.5\n2001-01-14,3,\n2001-01-15,,0\n",
        ",time,007,007 flag,08,Remarks\n0,2001-01-13,12.5,1,,wet\n1,2001-01-14,,1,3,\n2,2001-01-15,0,2,,\n",
        "index,date,007,08,Total\n0,2001-01-13,12.5,,12.5\n1,2001-01-14,,3,3\n2,2001-01-15,0,,0\n",
        "Year;Month;Day;007;08\n2001;1;13;12,5;-\n2001;1;14;-;3\n2001;1;15;0;-\n",
        "station,2001-01-13,2001-01-14,2001-01-15\n007,12.5,,0\n08,,3,\n",
    ],
)
def test_forms_of_a_wide_table(tmp_path, text):
    assert_clean(read(tmp_path, text, "pr", units="mm"))


def test_a_column_for_each_day_of_the_month(tmp_path):
    header = ",".join(f"d{day}" for day in range(1, 32))
    rows = [f"A,2001,{month}," + ",".join(str(day % 7) for day in range(1, 32)) for month in (2, 3)]
    network = read(tmp_path, "\n".join([f"station,year,month,{header}", *rows]), "pr", units="mm")
    same(network.pr[0], [day % 7 for day in [*range(1, 29), *range(1, 32)]])


def test_a_column_for_each_month(tmp_path):
    text = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n2001,1,2,3,4,5,6,7,8,9,10,11,12,12\n"
    network = read(tmp_path, text, "pr", units="mm", maxima=True)
    same(network.pr, [range(1, 13)])
    assert (days(network)[1], network.pr.block_months) == ("2001-02-01", 1)


@pytest.mark.parametrize(
    "spelling",
    ["13/01/2001", "1/13/2001", "13.1.2001", "2001/1/13", "20010113", "13-Jan-2001", '"January 13th, 2001"',
     "13 janv. 2001", "13 de enero de 2001", "2001年1月13日", "Sat 13 Jan 2001", "2001-01-13T00:00:00+09:00"],
)  # fmt: skip
def test_date_spellings(tmp_path, spelling):
    network = read(tmp_path, f"date,rain_mm\n{spelling},1\n{spelling.replace('13', '14')},2\n")
    assert days(network) == ["2001-01-13", "2001-01-14"]


@pytest.mark.parametrize(
    ("header", "stamps", "first"),
    [
        ("time", ["2001-01-13 11:00", "2001-01-13 12:00"], "2001-01-13T11"),
        ("time", ["1/13/2001 11:00 PM", "1/14/2001 12:00 AM"], "2001-01-13T23"),
        ("time", ["2001011311", "2001011312"], "2001-01-13T11"),
        ("time", ["2001-03-25T01:00+01:00", "2001-03-25T03:00+02:00"], "2001-03-25T00"),
        ("date,time", ["2001-01-13,23:00", "2001-01-13,24:00"], "2001-01-13T22"),
        ("year,month,day,hour", ["2001,1,13,11", "2001,1,13,12"], "2001-01-13T11"),
    ],
)
def test_times_of_day(tmp_path, header, stamps, first):
    network = read(tmp_path, f"{header},rain_mm\n{stamps[0]},1\n{stamps[1]},2\n")
    assert list(network.time.values) == [np.datetime64(first), np.datetime64(first) + 1]


@pytest.mark.parametrize(
    ("text", "option", "answer", "first_day", "values"),
    [
        ("date,q (m3/s)\n01/02/2001,1\n02/02/2001,2", "date_order", "dmy", "2001-02-01", [1, 2]),
        ("date,q (m3/s)\n01/01/2001,1\n01/02/2001,2", "date_order", "mdy", "2001-01-01", [1, 2]),
        ("date;q (m3/s)\n2001-01-01;1,234\n2001-01-02;2", "decimal", ",", "2001-01-01", [1.234, 2]),
        ("date;q (m3/s)\n2001-01-01;1.234\n2001-01-02;2", "decimal", ",", "2001-01-01", [1234, 2]),
        ('date,q (m3/s)\n2001-01-01,"1,234"\n2001-01-02,2', "decimal", ".", "2001-01-01", [1234, 2]),
        ("date,q\n2001-01-01,1\n2001-01-02,2", "units", "l/s", "2001-01-01", [0.001, 0.002]),
        ("date,q (m3/s)\n2001-01-01,ice\n2001-01-02,2", "missing", ["Ice"], "2001-01-01", [NAN, 2]),
        ("date,A (mm)\n2001-01-01,1\n2001-01-02,2", "variable", "pr", "2001-01-01", [1, 2]),
        ("date,q (m3/s),flow (m3/s)\n2001-01-01,1,3\n2001-01-02,2,4", "columns", {"discharge": "flow"},
         "2001-01-01", [3, 4]),
    ],
)  # fmt: skip
def test_what_cannot_be_known_is_asked_for_by_name(tmp_path, text, option, answer, first_day, values):
    with pytest.raises(ht.InputError, match=f"`{option}"):
        read(tmp_path, text)
    network = read(tmp_path, text, **{option: answer})
    same(next(iter(network.values()))[0], values)
    assert days(network)[0] == first_day


@pytest.mark.parametrize(
    "written", ['"1,234.5"', '"1.234,5"', '"1\xa0234,5"', "1'234.5", "1.2345E3", "１２３４．５"]
)
def test_thousands_marks(tmp_path, written):
    same(read(tmp_path, f"date,q_m3s\n2001-01-01,{written}\n2001-01-02,2\n").discharge, [[1234.5, 2]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12.5", "12,5", "line 2, has 5 cells.*quotation marks"),
        ("Süd,2001-01-15,0", "2001-01-15,0", "line 3, has 3 cells"),
        ("12.5", "about 12", "line 2, column 'rain .mm.': 'about 12' is not a number"),
        ("12.5", "12.5 mm", "line 2.*units beside the number"),
        ("Nord", '"Nord', "line 4.*quotation marks"),
        ("2001-01-15", "2001-02-30", "line 3.*not in the calendar"),
        ("2001-01-14", "2001-0", "line 4.*not in the calendar"),
        ("2001-01-15", "", "line 3.*is not a date"),
        ("2001-01-15", "36906", "line 3.*spreadsheet's day number"),
        ("2001-01-15", "15/01/01", "line 3.*century.*`first_year`"),
        (",3\n", ",3\n007,Süd,2001-01-13,0\n", "two values of pr for 2001-01-13, 0 and 12.5"),
        ("08,", ",", "line 4.*names no station"),
        (CLEAN, "", "is empty"),
        (CLEAN, "station,date,rain\n", "no rows of data"),
        (CLEAN, "2001-01-01,1\n2001-01-02,2\n", "no row of headings"),
        (CLEAN, "date,rain_mm\n13/01/2001,1\n01/14/2001,2\n", "line 3.*other way round from line 2"),
        (CLEAN, "2001-01-01,1\n2001-01-02,2\ndate,rain_mm\n2001-01-03,3\n", "line 1, holds data above"),
        (
            CLEAN,
            "date,A,B,P\n2001-01-01,1,2,3\n2001-01-02,1,2,3\n",
            "a column for each station, or P for rain",
        ),
        (CLEAN, "<!DOCTYPE html><p>Not found", "web page"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(ht.InputError, match=message):
        read(tmp_path, CLEAN.replace(old, new))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on these gauges"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet["B"]:
            cell.number_format = {7: "000", 8: "00"}.get(cell.value, cell.number_format)
    book.save(path)
    return path


SHEET = [
    ["Daily rain"],
    [],
    [None, "Station", "Date", "Rain (mm)"],
    [None, 7, datetime(2001, 1, 13), 12.5],
    [None, 7, "15/01/2001", "0"],
    [None, 8, datetime(2001, 1, 13, 23, 59, 59, 999000), 3],
    [None, 8, datetime(2001, 1, 15), "#N/A"],
]


def test_a_workbook_with_notes_a_title_and_its_own_station_list(tmp_path):
    path = workbook(
        tmp_path / "rain.xlsx", sites=[["id", "lat", "lon"], [7, 45.5, 3], [8, 46, 4]], rain=SHEET
    )
    network = ht.read_stations(path, station_list=path)
    assert_clean(network)
    same(network.lat, [45.5, 46])


def test_a_workbook_with_two_tables_asks_which(tmp_path):
    path = workbook(tmp_path / "rain.xlsx", raw=SHEET[:4], checked=SHEET)
    with pytest.raises(ht.InputError, match=r"raw, checked\. Set `sheet`"):
        ht.read_stations(path)
    assert_clean(ht.read_stations(path, sheet="checked"))


def test_a_workbooks_own_numbers_are_never_read_as_thousands(tmp_path):
    rows = [["date", "q_m3s"], ["2001-01-01", 3.125], ["2001-01-02", "12,5"]]
    with pytest.raises(ht.InputError, match=r"line 2.*Store them all as numbers"):
        ht.read_stations(workbook(tmp_path / "flow.xlsx", flow=rows))


def test_a_position_beside_one_series_is_not_two_more_stations(tmp_path):
    network = read(tmp_path, "date,lat,lon,RS\n2001-01-01,45,3,1\n2001-01-02,45,3,2\n", "pr", units="mm")
    same([network.lat[0], *network.pr.values.ravel()], [45, 1, 2])


def test_parquet_with_its_dates_as_the_index(tmp_path):
    values = {"007": np.float32([12.5, NAN, 0]), "08": [NAN, 3, NAN]}
    pd.DataFrame(values, pd.date_range("2001-01-13", periods=3)).to_parquet(tmp_path / "rain.parquet")
    assert_clean(ht.read_stations(tmp_path / "rain.parquet", "pr", units="mm"))


def test_one_bad_file_is_named_and_the_rest_are_read_unless_half_are_bad(tmp_path):
    write(tmp_path / "007.csv", "date,rain_mm\n2001-01-13,12.5\n2001-01-15,0\n")
    write(tmp_path / "bad.csv", "date,rain_mm\n2001-01-13,1\n2001-13-45,2\n")
    with pytest.raises(ht.InputError, match=r"bad\.csv"):
        ht.read_stations(tmp_path)
    write(tmp_path / "08.csv", "date,rain_mm\n2001-01-13,\n2001-01-14,3\n")
    network = ht.read_stations(tmp_path)
    assert_clean(network)
    assert "2001-13-45" in network.attrs["cautions"]
    assert "cannot be read: bad.csv" in network.attrs["cautions"]


def test_a_folder_a_glob_a_zip_and_gzip_files_give_one_network(tmp_path):
    folder = tmp_path / "gauges [2001]"
    folder.mkdir()
    write(folder / "007.csv", "date,rain_mm\n2001-01-13,12.5\n2001-01-15,0\n")
    (folder / "08.csv.gz").write_bytes(gzip.compress(b"date;RR (0.1 mm)\n13.01.2001;\n14.01.2001;30\n"))
    write(folder / "sites.csv", "station,lat,lon\n7,45,3\n8,46,4\n9,47,5\n")
    write(folder / "README.txt", "Two gauges.")
    with zipfile.ZipFile(tmp_path / "gauges.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("007.csv", "sites.csv", "README.txt"):
            archive.write(folder / name, f"gauges/{name}")
        archive.writestr("__MACOSX/gauges/._007.csv", b"\0\5\x16\7")
    for path in (folder, folder / "*.csv*", [tmp_path / "gauges.zip", folder / "08.csv.gz"]):
        network = ht.read_stations(path)
        assert_clean(network)
        same(network.lat, [45, 46])


@pytest.mark.parametrize(
    "text",
    [
        "station,lat,lon,area\n007,-33.5,-70.25,259\n",
        "Our gauges\n\nStation ID;Latitude (°S);Longitude (°W);Catchment area (ha)\n7;33,5;70,25;25900\n",
        "site\tlatitude\tlongitude\tarea_mi2\topened\n007\t33°30'S\t70° 15' 00\" W\t100.0005\t1950-01-01\n",
        "code,lat,long,area [km²]\n007,-33:30:00,289.75,259\n",
    ],
)
def test_forms_of_a_station_list(tmp_path, text):
    network = read(tmp_path, CLEAN, station_list=write(tmp_path / "sites.csv", text))
    same([network.lat[0], network.lon[0], network.area[0]], [-33.5, -70.25, 259], rtol=1e-5)
    assert "not in the station list: 08" in network.cautions


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,lat,lon\n007,151.2,-33.5\n", "line 2.*swapped"),
        ("station,lat,lon\nX,1,2\n", "has none of the stations"),
        ("station,north,east\n007,1,2\n", "`columns: {lat: HEADING}`"),
    ],
)
def test_a_station_list_that_does_not_fit_is_refused(tmp_path, text, message):
    with pytest.raises(ht.InputError, match=message):
        read(tmp_path, CLEAN, station_list=write(tmp_path / "sites.csv", text))

"""Each limit refuses quickly and by name, and users' text stays text."""

import csv
import gzip
import io
import re
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from typer.testing import CliRunner

import hydrotail as ht
from hydrotail.cli.main import app
from hydrotail.core import limits
from hydrotail.io.tables import file_stem
from tests.io.files import grid, saved, write

TABLE = "station,date,rain_mm\na,2001-01-01,1\na,2001-01-02,2\nb,2001-01-01,3\n"


@pytest.mark.parametrize("name", ["FILES", "COLUMNS", "CELLS", "STATIONS", "STEPS", "VALUES", "NAME_LENGTH"])
def test_each_count_has_a_limit(tmp_path, monkeypatch, name):
    write(tmp_path / "a.csv", TABLE)
    limit = replace(getattr(limits, name), most=0)
    monkeypatch.setattr(limits, name, limit)
    with pytest.raises(ht.InputError, match=re.escape(f"over the limit of 0 {limit.things}. {limit.cure}")):
        ht.read_stations(tmp_path)


def test_a_huge_file_is_refused_unread(tmp_path):
    with write(tmp_path / "a.csv", TABLE * 1000).open("ab") as file:
        file.truncate(3 * 10**9)
    with pytest.raises(ht.InputError, match="limit of 2,000,000,000 bytes"):
        ht.read_stations(tmp_path / "a.csv")


@pytest.mark.parametrize("kind", ["zip", "gz", "xlsx"])
def test_an_archive_that_expands_too_far_is_refused(tmp_path, kind):
    path, content = tmp_path / f"a.{kind}", b"0" * 60_000_000
    if kind == "gz":
        path.write_bytes(gzip.compress(content, 1))
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("[Content_Types].xml" if kind == "xlsx" else "a.csv", content)
    with pytest.raises(ht.InputError, match="limit of 200 unpacked bytes for each packed byte"):
        ht.read_stations(path)


def test_an_archive_is_never_unpacked_onto_the_disk_or_within_another(tmp_path):
    (tmp_path / "data").mkdir()
    with zipfile.ZipFile(inner := tmp_path / "data" / "a.zip", "w") as archive:
        archive.writestr("../outside.csv", TABLE)
    assert ht.read_stations(inner).sizes["station"] == 2
    assert [path.name for path in tmp_path.rglob("*.*")] == ["a.zip"]
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.write(inner, "a.zip")
    with pytest.raises(ht.InputError, match="archive within an archive"):
        ht.read_stations(tmp_path / "b.zip")


def test_a_stray_cell_far_from_the_table_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_CELLS", replace(limits.SHEET_CELLS, most=100_000))
    book = openpyxl.Workbook()
    for row in csv.reader(TABLE.splitlines()):
        book.active.append(row)
    for row in range(5, 15):
        book.active[f"XFD{row}"] = "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ht.InputError, match="cells in a sheet"):
        ht.read_stations(tmp_path / "a.xlsx")


def test_a_mistyped_year_does_not_make_an_axis_of_centuries_of_minutes(tmp_path):
    text = "time,rain_mm\n2001-01-01 00:00,1\n2001-01-01 00:01,1\n2101-01-01 00:02,1\n"
    with pytest.raises(ht.InputError, match=r"to 2101-01-01.*mistyped date"):
        ht.read_stations(write(tmp_path / "a.csv", text))


def inspected(*arguments):
    result = CliRunner().invoke(app, ["inspect", *map(str, arguments)], catch_exceptions=False)
    return result.stdout


def test_names_reach_terminals_spreadsheets_and_file_names_as_text(tmp_path):
    names = ["=SUM(A1)", "../up; $HOME", "\x1b[31mred"]
    rows = "".join(f"{name},2001-01-0{day},1\n" for name in names for day in (1, 2))
    path = write(tmp_path / "a.csv", f"station,date,rain_mm\n{rows}")
    assert set(ht.read_stations(path).station.values) == set(names)
    assert "\x1b" not in inspected(path)
    assert "'=SUM(A1)" in [row["station"] for row in csv.DictReader(io.StringIO(inspected(path, "--csv")))]
    assert all(re.fullmatch(r"\w[\w-]*", file_stem(name)) for name in names)


def test_inspect_shows_what_was_read_assumed_and_masked(tmp_path):
    path = write(tmp_path / "a.csv", "Tag;RS\n01.02.2001;1\n02.02.2001;-999\n03.02.2001;T\n04.02.2001;2\n")
    shown = " ".join(
        inspected(path, "--units", "cm", "--set", "date_order=dmy", "--set", "columns.pr=RS").split()
    )
    assert "Format table Stations 1 Period 2001-02-01 to 2001-02-04, 4 steps of 1 day" in shown
    assert "Assumed a trace of rain is 0 Masked 1 values of -999" in shown
    assert shown.endswith("values missing mean maximum on a 2001-02-01 2001-02-04 3 1 10 20 2001-02-04")


def test_inspect_tells_grids_and_fields_from_stations(tmp_path):
    shown = " ".join(inspected(saved(grid([0.001, 0.003], "m"), tmp_path / "a.nc")).split())
    assert (
        "2 × 3, latitude 10 to 11, longitude 20 to 22 Missing 0.0% of values Mean 2 mm Maximum 3 mm" in shown
    )
    assert "hgt, in m: 2 time × 2 lat × 3 lon" in inspected(
        saved(grid([5500, 5600], "m", "hgt"), tmp_path / "b.nc")
    )

"""Nothing that a user may share names their folders. The workflow's tests search a whole study too."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.core.notes import Note, cautions_in
from hydrotail.core.privacy import without_folders
from hydrotail.io.stores import write_store
from hydrotail.report.section import Section
from tests.report.browsing import build_report

SECRET = "Jane's secret client"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / SECRET / "rain").mkdir(parents=True)
    return tmp_path / SECRET / "rain"


@pytest.mark.parametrize(
    ("text", "shared"),
    [
        ("{}/a b.csv", "a b.csv"),
        ("{}", "rain"),
        ("{}/", "rain/"),
        ("{}/*/pr_*.nc", "pr_*.nc"),
        ("file://{}/a.nc", "a.nc"),
        ("'{0}/a.csv' is in mm/day, unlike {0}/b.csv.", "'a.csv' is in mm/day, unlike b.csv."),
        ("source:{}/a.nc", "source:a.nc"),
        ("ncks --output={}/a.nc", "ncks --output=a.nc"),
        ("https://jane:word@example.org/a.zarr?key=1", "https://example.org/a.zarr"),
        (
            "/Grid/precipitation in m3/s, 1 / 2, on 01/02/2000",
            "/Grid/precipitation in m3/s, 1 / 2, on 01/02/2000",
        ),
    ],
)
def test_a_path_is_cut_to_its_name_and_other_text_is_kept(folder, text, shared):
    assert without_folders(text.format(folder)) == shared


def test_notes_on_faulty_files_name_no_folder_in_a_store_or_an_export(folder, tmp_path):
    days = pd.date_range("1981", "2012", name="date")
    for seed in range(3):
        rain = np.random.default_rng(seed).gamma(0.2, 12, days.size).round(1)
        pd.DataFrame({"rain (mm)": rain}, days).to_csv(folder / f"g{seed}.csv")
    (folder / "broken.csv").write_bytes(b"\0\1\2")
    network = ht.read_stations(folder)
    levels = ht.return_levels(network.pr.assign_attrs(network.attrs), estimators=["gumbel"], durations="1D")
    assert any(note.subjects == ("broken.csv",) for note in cautions_in(levels.attrs))

    levels.years.attrs["history"] = f"ncks {folder}/in.nc"
    write_store(levels, tmp_path / "a.zarr", "return levels", {"gauges": {"path": [folder / "g0.csv"]}})
    for suffix in ("nc", "xlsx", "csv"):
        ht.export_levels(levels, tmp_path / f"a.{suffix}")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book:
        contents = [book.read(name) for name in book.namelist()]
    contents += [path.read_bytes() for path in [*tmp_path.glob("a.[nc]*"), *tmp_path.rglob("zarr.json")]]
    assert [b"secret" in content for content in contents] == [False] * len(contents)
    settings = json.loads(xr.open_zarr(tmp_path / "a.zarr").attrs["hydrotail_settings"])
    assert settings == {"gauges": {"path": ["g0.csv"]}}


def test_the_report_names_files_but_no_folder(folder, tmp_path):
    files = [str(folder / f"{number}.csv") for number in range(7)]
    (folder / "0.csv").touch()
    section = Section("Rain", cautions=[Note(f"{files[0]} is empty. Left out").naming(files)])
    settings = {"title": "A", "output": str(folder.parent), "levels": {"gauges": {"path": files[0]}}}
    page = build_report(tmp_path, {"levels": section}, settings, files[:1]).read_text(encoding="utf-8")
    assert "path: 0.csv" in page
    assert "6.csv" in page
    assert not any(
        "secret" in path.read_text() for path in [tmp_path / "report.html", *tmp_path.glob("figures/*/*")]
    )

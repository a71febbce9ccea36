"""The manual's shell examples, run as they are printed."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

from tests.docs.test_manual import PAGES, blocks
from tests.workflow.running import ROOT, succeeds


def shell(lines, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", lines], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def gauges(demo_data, tmp_path):
    """A folder with a plain CSV for each of three gauges, and a list of their positions."""
    rain = xr.load_dataset(demo_data / "gauges_rain.nc").pr.isel(station=slice(3))
    (tmp_path / "gauges").mkdir()
    for name in rain.station.values:
        rain.sel(station=name).to_series().to_csv(tmp_path / "gauges" / f"{name}.csv", header=["rain_mm"])
    return tmp_path / "gauges", rain.station.to_dataframe()[["lat", "lon"]]


def test_the_first_study_goes_from_a_folder_of_gauges_to_a_report(gauges, demo_data, tmp_path, monkeypatch):
    page, (folder, positions) = ROOT / "docs" / "first-study.md", gauges
    example, look, numbers, run = blocks(page, "sh")
    shutil.copytree(demo_data, tmp_path / "data")
    assert "P001" in shell(example, tmp_path)
    assert positions.index[0] in shell(look.replace("/path/to/my/gauges", str(folder)), tmp_path)
    assert positions.index[2] in shell(numbers, tmp_path)
    positions.to_csv(tmp_path / "study" / "data" / "stations.csv")
    (tmp_path / "study" / "config.yaml").write_text(*blocks(page, "yaml"))
    assert "report.html" in shell(run, tmp_path)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(*blocks(page, "py"), names)
    assert names["design"].notna().sum() == 3


def test_the_job_script_takes_the_manuals_profile(demo_data, tmp_path):
    page = ROOT / "docs" / "cluster.md"
    (tmp_path / "ours").mkdir()
    (profile,) = [text for text in blocks(page, "yaml") if text.startswith("# ours/")]
    (tmp_path / "ours" / "config.yaml").write_text(profile)
    (tmp_path / "study.yaml").write_text(f"levels: {{gauges: {demo_data / 'gauges_rain.nc'}}}")
    script = shell(blocks(page, "sh")[1].splitlines()[0], tmp_path)
    assert "--account=water" in script
    assert "module load hdf5" in script
    assert "--mem=" not in script


def test_every_way_to_start_a_cluster_run_plans_one(demo_data, tmp_path):
    (tmp_path / "ours").mkdir()
    (tmp_path / "ours" / "config.yaml").write_text("hydrotail-account: water")
    (tmp_path / "study.yaml").write_text(f"levels: {{gauges: {demo_data / 'gauges_rain.nc'}}}")
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    starts = [
        shlex.split(line, comments=True) for line in lines if line.startswith("hydrotail run study.yaml")
    ]
    assert len(starts) == 3
    for words in starts:
        assert "fit_gauge_levels" in succeeds(*words, "-n", cwd=tmp_path)

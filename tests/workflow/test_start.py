"""What happens before any job: the commands, the dry run, and the refusal of bad input."""

import shutil
import subprocess
import sys

import pytest
import xarray as xr

from hydrotail.config.loading import load_study
from tests.workflow.running import ROOT, command, planned, succeeds, write_config


def test_plain_snakemake_in_a_checkout_plans_the_demo(tmp_path):
    shutil.copy(ROOT / "Snakefile", tmp_path)
    for folder in ("workflow", "config"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    jobs = planned(succeeds("snakemake", "-n", cwd=tmp_path))
    assert jobs["sample_chain"] == 2 * 4
    assert jobs["generate_demo_data"] == jobs["build_report"] == 1


def test_the_demo_command_keeps_to_its_folder(tmp_path):
    (tmp_path / "here").mkdir()
    assert planned(succeeds("hydrotail", "demo", "demo", "-n", cwd=tmp_path / "here"))["build_report"] == 1
    study = load_study(tmp_path / "here" / "demo" / "demo.yaml")
    assert study.output == tmp_path / "here" / "demo" / "results"
    assert [path.name for path in tmp_path.iterdir()] == ["here"]


def test_an_option_is_never_taken_for_a_folder_or_a_config(tmp_path):
    assert planned(succeeds("hydrotail", "demo", "--cores", "1", "-n", cwd=tmp_path))["build_report"] == 1
    assert [path.name for path in tmp_path.iterdir()] == ["hydrotail-demo"]
    assert "Name the config before" in command("hydrotail", "run", "-n", "study.yaml", cwd=tmp_path).stdout


def test_init_writes_a_config_that_checks_once_its_files_are_there(tmp_path, demo_data):
    succeeds("hydrotail", "init", tmp_path)
    (tmp_path / "data" / "rain").mkdir(parents=True)
    shutil.copy(demo_data / "gauges_rain.nc", tmp_path / "data" / "rain")
    assert "16 gauges" in succeeds("hydrotail", "check", tmp_path / "config.yaml")


def test_init_never_overwrites(tmp_path):
    (tmp_path / "config.yaml").write_text("title: mine")
    assert command("hydrotail", "init", tmp_path).returncode == 1
    assert (tmp_path / "config.yaml").read_text() == "title: mine"


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_config_is_valid(path):
    assert load_study(path).analyses


@pytest.mark.parametrize(
    ("levels", "cause"),
    [
        ({"gauges": "rains.nc"}, "Did you mean rain.nc?"),
        ({"gauges": {"path": "rain.nc", "variable": "discharge"}}, "discharge"),
        ({"gauges": "unitless.nc"}, "units"),
        ({"gauges": "rain.nc", "min_years": 50}, "min_years"),
        ({"gauges": "rain.nc", "return_period": [10]}, "Did you mean 'return_periods'?"),
        ({"gauges": "rain.nc", "durations": [24]}, "Give a duration its unit (24h)"),
    ],
    ids=["no file", "no variable", "no units", "too short", "unknown key", "bare duration"],
)
def test_bad_input_stops_before_any_job_and_names_its_cause(tmp_path, demo_data, levels, cause):
    rain = xr.load_dataset(shutil.copy(demo_data / "gauges_rain.nc", tmp_path / "rain.nc"))
    rain.assign(pr=rain["pr"].drop_attrs(deep=False)).to_netcdf(tmp_path / "unitless.nc")
    done = command(
        "hydrotail", "run", write_config(tmp_path / "study.yaml", {"levels": levels}), cwd=tmp_path
    )
    assert done.returncode != 0
    assert cause in done.stdout
    assert "Traceback" not in done.stdout
    assert {path.name for path in tmp_path.glob("results/logs/*")} <= {"snakemake.log"}
    assert not (tmp_path / ".snakemake").exists()


def test_help_imports_nothing_heavy():
    program = "import sys, hydrotail.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not set(loaded) & {
        "numpy",
        "pandas",
        "xarray",
        "numba",
        "scipy",
        "matplotlib",
        "snakemake",
        "pydantic",
    }

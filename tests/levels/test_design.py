"""What an engineer hands in: depths between durations, curves, a workbook and a design storm."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import hydrotail as ht
from hydrotail.cli.main import app

MINUTES = np.array([10, 30, 60, 120, 360, 1440])
YEARS = np.arange(1981, 2011)
HOURLY = np.linspace(12, 41, YEARS.size)
FORMULA = "=1+1"
# By moments: the mean and 3.1367 sample standard deviations.
HOURLY_100 = HOURLY.mean() + 3.1367 * HOURLY.std(ddof=1)
MOMENTS = ["--estimators", "gumbel_moments", "--interval", "0"]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Four gauges whose depths grow as the square root of the duration."""
    rows = [
        (station, 50 + place / 10, 8.0, year, minutes, depth * np.sqrt(minutes / 60))
        for place, station in enumerate(["a", "b", "c", FORMULA])
        for year, depth in zip(YEARS, np.random.default_rng(place).permutation(HOURLY), strict=True)
        for minutes in MINUTES
    ]
    path = tmp_path_factory.mktemp("design") / "maxima.csv"
    columns = ["station", "lat", "lon", "year", "duration_minutes", "depth_mm"]
    pd.DataFrame(rows, columns=columns).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def levels(table):
    return ht.return_levels(ht.read_stations(table, "pr").pr, estimators="gumbel_moments").sel(station="a")


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout


@pytest.mark.parametrize("peak", [0, 0.3, 0.5, 1])
def test_every_window_around_the_peak_holds_its_design_depth(levels, peak):
    storm = ht.design_storm(levels, 100, duration="3h", step="10min", peak=peak).squeeze("estimator")
    assert storm.minute.values.tolist() == list(range(0, 180, 10))
    assert storm.argmax("minute") == min(int(18 * peak), 17)
    wettest = [storm.rolling(minute=blocks).sum().max() for blocks in range(1, 19)]
    assert wettest == pytest.approx(HOURLY_100 * np.sqrt(np.arange(1, 19) / 6), rel=1e-4)


def test_the_blocks_alternate_about_a_central_peak(levels):
    storm = ht.design_storm(levels, 100, duration="5h", step="1h").squeeze("estimator")
    assert (-storm.values).argsort().argsort().tolist() == [3, 1, 0, 2, 4]


@pytest.mark.parametrize(
    ("lengths", "cause"),
    [
        ({"step": "5min"}, "shorter than the shortest"),
        ({"duration": "2D"}, "longer than the longest"),
        ({"duration": "1h", "step": "25min"}, "whole number of steps"),
    ],
)
def test_a_storm_is_never_extrapolated(levels, lengths, cause):
    with pytest.raises(ht.InputError, match=cause):
        ht.design_storm(levels, 100, **lengths)


def test_the_storm_as_csv_and_for_swmm(table):
    asked = ["--station", "a", "--estimator", "gumbel_moments", "--return-period", 100, "--duration", "90min"]
    blocks = pd.read_csv(io.StringIO(run("storm", table, *asked, "--step", "30min")))
    assert blocks.cumulative_depth_mm.iloc[-1] == pytest.approx(HOURLY_100 * np.sqrt(1.5), rel=1e-4)
    text = run("storm", table, *asked, "--step", "30min", "--swmm")
    series = pd.read_csv(io.StringIO(text), sep=" ", comment=";", names=["time", "intensity"])
    assert series.time.tolist() == ["0:00", "0:30", "1:00"]
    assert series.intensity.tolist() == pytest.approx(2 * blocks.depth_mm, rel=1e-5)


def test_a_duration_between_the_fitted_ones_names_its_station(table):
    text = run("levels", table, *MOMENTS, "--durations", "45min", "--return-periods", 100, "--csv")
    rows = pd.read_csv(io.StringIO(text))
    assert {"a", "b", "c"} < set(rows.station)
    assert rows.return_level_mm.tolist() == pytest.approx([HOURLY_100 * np.sqrt(0.75)] * 4, rel=1e-4)


def test_the_workbook_holds_the_levels_and_keeps_names_as_text(table, tmp_path):
    files = ["--output", tmp_path / "design.xlsx", "--idf", tmp_path / "idf.svg"]
    run("levels", table, "--station", FORMULA, *MOMENTS, *files)
    sheets = pd.read_excel(tmp_path / "design.xlsx", sheet_name=None)
    depths, intensities = sheets["Depth (mm)"], sheets["Intensity (mm per hour)"]
    assert depths["Duration (minutes)"].tolist() == MINUTES.tolist()
    assert depths["100 years"].tolist() == pytest.approx(HOURLY_100 * np.sqrt(MINUTES / 60), rel=1e-4)
    assert intensities["100 years"].tolist() == pytest.approx(HOURLY_100 / np.sqrt(MINUTES / 60), rel=1e-4)
    assert sorted(sheets["Annual maxima (mm)"]["60 minutes"]) == pytest.approx(HOURLY)
    name = openpyxl.load_workbook(tmp_path / "design.xlsx")["Depth (mm)"]["A2"]
    assert (name.value, name.data_type) == (FORMULA, "s")
    assert "Annual maxima" in (tmp_path / "idf.svg").read_text()


def test_between_like_gauges_the_command_gives_their_level_and_far_away_none(table, tmp_path):
    asked = ["--durations", "1h", "--return-periods", 10, "--csv"]
    gauges = pd.read_csv(io.StringIO(run("levels", table, *asked)))
    place = pd.read_csv(io.StringIO(run("interpolate", table, "--at", "50.15,8", *asked)))
    assert place.return_level_mm.item() == pytest.approx(gauges.return_level_mm.mean(), rel=0.05)
    run("interpolate", table, "--grid", 0.1, "--output", tmp_path / "map.csv", *asked)
    assert pd.read_csv(tmp_path / "map.csv").lat.round(2).unique().tolist() == [50.05, 50.15, 50.25]
    with pytest.raises(ht.InputError, match="too far"):
        run("interpolate", table, "--at", "8,50.15")

"""The command, the workflow's jobs, the exports and the report."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from typer.testing import CliRunner

import hydrotail as ht
from hydrotail.cli.main import app
from hydrotail.config.floods import Floods
from hydrotail.io.flood_exports import export_floods
from hydrotail.io.stores import open_store
from hydrotail.jobs.floods import KIND
from hydrotail.jobs.floods.figures import write_figures
from hydrotail.jobs.floods.fitting import describe, write_floods
from hydrotail.report.floods import floods_section
from tests.floods.records import CFS, annual

PEAKS = np.random.default_rng(1).permutation(stats.gumbel_r.ppf((np.arange(40) + 0.5) / 40, 1000, 300))


def floods(*arguments):
    return CliRunner().invoke(app, ["floods", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def peaks_file(tmp_path):
    rows = [f"=A,{1961 + year},{peak}" for year, peak in enumerate(PEAKS)] + ["short,1961,5", "short,1962,6"]
    (file := tmp_path / "peaks.csv").write_text("\n".join(["station,year,discharge", *rows]))
    return file


@pytest.fixture(scope="module")
def marker(demo_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("floods")
    (folder / "history.csv").write_text(
        "station,first_year,last_year,threshold (m3/s)\nQ001,1900,1950,9000\n"
    )
    section = Floods(gauges=demo_data / "gauges_river.nc", history=folder / "history.csv", low_flow_days=[7])
    assert describe(section) == ["16 of 16 gauges can be fitted, by regional. The flows are daily means."]
    write_floods(section.settings(), folder / "gauges.done")
    return folder / "gauges.done"


def test_the_command_gives_the_true_flood_in_cubic_metres_and_explains_a_gauge_without_one(peaks_file):
    asked = (peaks_file, "--units", "cfs", "--estimators", "gumbel", "--return-periods", "100")
    table = pd.read_csv(io.StringIO(floods(*asked, "--csv").stdout))
    assert table.return_level_m3_per_s[0] == pytest.approx(
        stats.gumbel_r.isf(0.01, 1000, 300) * CFS, rel=0.01
    )
    assert table[["station", "status"]].values.tolist() == [["'=A", "fitted"], ["short", "too_few_years"]]
    shown = floods(*asked)
    assert "No design floods, because there are fewer gauged years" in shown.stdout
    assert "taken for annual peaks" in shown.stderr
    with pytest.raises(ht.InputError, match="The longest has 2 gauged years"):
        floods(*asked, "--station", "short")


def test_the_command_takes_a_history_and_draws(peaks_file, tmp_path):
    (history := tmp_path / "history.csv").write_text(
        "station,year,peak,first_year,last_year,threshold\n=A,1900,4000,1861,1960,3000\n"
    )
    asked = (peaks_file, "--units", "cfs", "--history", history)
    with pytest.raises(ht.InputError, match="--history-units"):
        floods(*asked)
    shown = floods(*asked, "--history-units", "cfs", "--plot", tmp_path / "plot.svg")
    assert "=A: 40 gauged years and 100 historical years" in shown.stdout
    assert "Historical" in (tmp_path / "plot.svg").read_text()


def test_the_codes_of_a_usgs_file_reach_the_fit(shared):
    result = ht.flood_frequency(
        ht.read_stations(shared / "data/formats/usgs-rdb/waterservices_peaks.txt").discharge
    )
    assert result.attrs["flow_statistic"] == "instantaneous"
    assert result.history_lower.item() == pytest.approx(1510 * CFS)
    assert (result.history_year, result.history_upper) == (2002, np.inf)
    assert "may be regulated" in result.attrs["cautions"]


def test_a_store_answers_and_exports_what_it_holds(marker, tmp_path):
    store = marker.with_suffix(".zarr")
    stored = open_store(store, KIND).load()
    assert stored.historical_years.sel(station="Q001") == 51
    table = pd.read_csv(
        io.StringIO(floods(store, "--station", "Q002", "--return-periods", "10", "--csv").stdout)
    )
    at = stored.sel(station="Q002", return_period=10)
    np.testing.assert_allclose(
        table.return_level_m3_per_s, [at.return_level.item(), at.low_flow.item()], rtol=1e-5
    )
    export_floods(stored, tmp_path / "floods.nc")
    xr.testing.assert_equal(
        xr.load_dataset(tmp_path / "floods.nc").return_level.variable, stored.return_level.variable
    )
    for option, words in (("--return-periods", "has no return period 15"), ("--min-years", "already fitted")):
        with pytest.raises(ht.InputError, match=words):
            floods(store, option, "15")


def test_the_report_has_a_map_and_every_gauges_observed_floods(marker, tmp_path):
    write_figures(marker, ["Q003"], tmp_path / "floods" / "section.json")
    section = json.loads((tmp_path / "floods" / "section.json").read_text())
    assert [figure["name"] for figure in section["figures"]] == [
        "flood_maps",
        "probability_plots_1",
        "low_flow_plots_1",
    ]
    explorer = section["explorers"][0][0]
    assert (len(explorer["ids"]), explorer["pointsAlong"]) == (16, "rank")


def test_a_network_without_positions_or_without_fits_still_has_a_section():
    unplaced = floods_section(ht.flood_frequency(annual([PEAKS]), interval=None), [])
    assert ([figure.name for figure in unplaced.figures], unplaced.explorers) == (["probability_plots_1"], [])
    unfitted = floods_section(ht.flood_frequency(annual([PEAKS[:5]])), [])
    assert unfitted.findings == ["No design flood could be fitted: the cautions say why."]

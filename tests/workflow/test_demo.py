"""The whole workflow on the tiny demo: one run, and what is true of it."""

import re
import warnings

import numpy as np
import pytest
import xarray as xr

import hydrotail as ht
from tests.report.browsing import go
from tests.workflow.running import planned, succeeds, tiny_demo, write_config


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow") / "my study's €"
    folder.mkdir(exist_ok=True)
    output = succeeds(
        "hydrotail", "run", write_config(folder / "study.yaml", tiny_demo()), "--cores", 2, cwd=folder
    )
    lines = output.splitlines()
    assert lines[-1] == f"Report: {folder / 'results' / 'report.html'}"
    assert len(lines) < 40
    assert {"Design rainfall", "Design floods", "Hidden climate indices"} <= set(lines)
    assert "Finished jobid" in (folder / "results" / "logs" / "snakemake.log").read_text()
    assert not (folder / ".snakemake").exists()
    return folder


def would_run(study, section, **changes):
    settings = tiny_demo()
    settings[section] |= changes
    return set(
        planned(succeeds("hydrotail", "run", write_config(study / "changed.yaml", settings), "-n", cwd=study))
    )


def test_a_second_run_does_nothing(study):
    assert "Nothing to be done" in succeeds("hydrotail", "run", study / "study.yaml", cwd=study.parent)


@pytest.mark.parametrize(
    ("section", "rule"), [("levels", "plot_levels"), ("reconstruction", "reconstruct_season")]
)
def test_a_changed_return_period_reruns_no_chain(study, section, rule):
    rules = would_run(study, section, return_periods=[5, 25])
    assert rule in rules
    assert not rules & {
        "generate_demo_data",
        "prepare_observations",
        "sample_chain",
        "collect_posterior",
        "average_field",
    }


def test_a_new_version_runs_every_analysis_again(study, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import hydrotail; hydrotail.__version__ = '99'")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    ran = {path.stem for path in (study / "results" / "logs").iterdir()} - {"snakemake"}
    not_yet_planned = {"ingest_slab", "fit_level_tile"}
    assert ran - would_run(study, "demo") - not_yet_planned == {"generate_demo_data"}


def test_every_store_opens_plainly_and_carries_its_format(study):
    stores = [
        path for path in (study / "results").rglob("*.zarr") if "work" not in path.relative_to(study).parts
    ]
    assert {"grid", "gauges", "posterior", "DJF"} <= {path.stem for path in stores}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for path in stores:
            attributes = xr.open_datatree(path, engine="zarr").load().attrs
            assert attributes["hydrotail_format"] == 1, path
            assert attributes["hydrotail_version"] == ht.__version__


def test_tiles_give_what_the_whole_grid_gives(study):
    stored = xr.open_zarr(study / "results" / "levels" / "grid.zarr")["return_level"]
    options = {key: tiny_demo()["levels"][key] for key in ("estimators", "interval")}
    whole = ht.return_levels(ht.open_grid(study / "data" / "rain_grid.nc", "pr"), **options)["return_level"]
    np.testing.assert_array_equal(stored, whole.transpose(*stored.dims))


def test_ten_year_levels_are_near_the_truth_and_the_sea_has_none(study):
    truth = xr.load_dataset(study / "data" / "truth.nc")["return_level"].sel(return_period=10)
    levels = xr.open_zarr(study / "results" / "levels" / "grid.zarr")["return_level"]
    estimate = levels.sel(estimator="gev", return_period=10).load()
    assert (estimate.isnull() == truth.isnull()).all()
    np.testing.assert_allclose((estimate / truth).mean(("lat", "lon")), 1, atol=0.05)


def test_the_common_index_is_found_and_carried_back_before_the_gauges(study):
    truth = xr.load_dataset(study / "data" / "truth.nc")["index"].sel(season="DJF", hci="common_1")
    posterior = xr.open_datatree(study / "results" / "hci" / "DJF" / "posterior.zarr")["posterior"]
    past = xr.open_datatree(study / "results" / "reconstruction" / "DJF.zarr")["indices"]["index"]
    assert abs(xr.corr(posterior["index"].sel(hci="common_1").mean(("chain", "draw")), truth)) > 0.7
    assert abs(xr.corr(past.sel(hci="common_1", year=slice(1836, 1950)), truth)) > 0.3


def test_the_report_shows_every_analysis_and_its_controls_work(study, visit):
    page = visit(study / "results" / "report.html", width=390)
    analyses = [name for name, value in tiny_demo().items() if isinstance(value, dict)]
    assert set(analyses) < set(page.locator("main > section").evaluate_all("all => all.map(one => one.id)"))
    assert page.locator(".headlines .value").count() == page.locator(".headlines > li").count()
    for view in page.locator("nav a").evaluate_all("all => all.map(one => one.hash.slice(1))"):
        go(page, view)
        for menu in page.locator(".explorer select:visible").all():
            menu.select_option(index=menu.locator("option").count() - 1)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator("#levels .explorer .chart").count() > 0
    assert page.locator("#reconstruction .explorer .chart").count() > 0
    cells = page.locator("th, td").all_text_contents()
    assert [text for text in cells if re.fullmatch(r"True|False|nan|\S*\de-\d+", text)] == []
    assert [text for text in page.locator("th").all_text_contents() if "_" in text] == []


def test_no_result_names_the_folder_of_the_study(study):
    results = study / "results"
    files = [
        path
        for pattern in ("report.html", "figures/*/*.json", "**/*.csv", "**/zarr.json")
        for path in results.glob(pattern)
        if path.relative_to(results).parts[0] not in ("work", ".snakemake")
    ]
    assert len(files) > 100
    assert [path for path in files if study.parent.name in path.read_text(encoding="utf-8")] == []
    assert "gauges_rain.nc" in xr.open_zarr(results / "levels" / "gauges.zarr").attrs["hydrotail_settings"]


def test_every_figure_that_the_report_names_is_there_as_png_and_pdf(study):
    names = re.findall(r"<code>(figures/\S+\.pdf)</code>", (study / "results" / "report.html").read_text())
    assert len(names) > 5
    for name in names:
        assert (study / "results" / name).read_bytes().startswith(b"%PDF")
        assert (study / "results" / name).with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_snakemake_builds_its_own_report(study):
    own = (study / "results" / "report.html").read_bytes()
    succeeds("hydrotail", "run", study / "study.yaml", "--report", cwd=study)
    succeeds("hydrotail", "run", study / "study.yaml", "--report", cwd=study / "results")
    assert (study / "results" / "report.html").read_bytes() == own
    assert (study / "results" / "snakemake-report.html").exists()
    page = (study / "report.html").read_text()
    assert "sample_chain" in page
    assert [path.name for path in study.glob("results/figures/*/*.png") if path.name not in page] == []

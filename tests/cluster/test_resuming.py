"""Finished work is kept, stale work is never used, and damaged work is done again."""

import os
import shutil

import pytest
import xarray as xr
from typer.testing import CliRunner

from hydrotail.cli.main import app
from hydrotail.config.grids import TiledGrid
from hydrotail.jobs import tiles
from hydrotail.jobs.markers import seal_markers, withdraw_damaged
from hydrotail.jobs.plans import version_of_files
from hydrotail.stats.sites import Sites
from hydrotail.stats.windows import slices
from tests.cluster.grids import ingest, rain, write_years
from tests.workflow.running import planned, succeeds, write_config

DAYS = rain(40, rows=8, columns=16)
WETTEST = DAYS.max("time").drop_attrs()


class Study:
    """The wettest day of each cell, times a factor, tile by tile."""

    def __init__(self, folder):
        self.folder, self.results = folder, folder / "results"
        self.data, self.store = write_years(DAYS, folder / "data"), self.results / "levels" / "grid.zarr"

    def run(self, factor=1):
        """The number of tiles computed."""
        grid, path = ingest(self.data, self.results / "work"), self.results / "work" / "levels" / "plan.json"
        blank = xr.full_like(WETTEST, float("nan")).to_dataset(name="wettest")
        settings = {"factor": factor}
        tiles.plan_tiles(
            path, Sites(grid.data), blank, tile_size=4, kind="test", settings=settings, grids={"rain": grid}
        )
        self.plan, self.computed = tiles.Plan.read(path), 0
        for name in self.plan.tiles:
            tiles.fill_tile(self.plan, name, self._compute)
        return self.collect()

    def collect(self):
        tiles.collect_tiles(self.plan, self._compute, self.store)
        return self.computed

    def result(self):
        return xr.load_dataset(self.store, engine="zarr")["wettest"].drop_attrs()

    def _compute(self, window):
        self.computed += 1
        part = self.plan.grid("rain")[:, *slices(window)]
        return (self.plan.settings["factor"] * part.max("time")).to_dataset(name="wettest")


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path)
    assert study.run() == 6, "two of the eight tiles are sea"
    return study


def test_finished_tiles_are_not_done_again_even_if_the_input_moves(study):
    assert study.run() == 0
    study.data = study.data.rename(study.folder / "moved")
    assert study.run() == 0
    xr.testing.assert_allclose(study.result(), WETTEST)
    assert "moved" in xr.open_zarr(study.store).attrs["hydrotail_settings"]


def test_other_settings_or_inputs_never_reuse_tiles(study):
    assert study.run(factor=2) == 6
    xr.testing.assert_allclose(study.result(), 2 * WETTEST)
    assert study.run(factor=1) == 0
    write_years(DAYS.copy(data=DAYS.values[::-1] + 1), study.data)
    assert study.run() == 6
    xr.testing.assert_allclose(study.result(), WETTEST + 1)


@pytest.mark.parametrize(
    ("file", "damage", "redone"),
    [
        ("levels/grid.zarr/wettest/c.1.1", os.unlink, 0),
        ("levels/grid.zarr/wettest/c.1.1", lambda path: os.truncate(path, 9), 1),
        ("levels/grid.zarr/lat/c/0", lambda path: os.truncate(path, 9), 0),
        ("levels/grid.zarr", shutil.rmtree, 0),
    ],
    ids=["deleted chunk", "truncated chunk", "truncated coordinate", "deleted store"],
)
def test_a_damaged_result_is_noticed_and_mended(study, file, damage, redone):
    marker, report = study.store.with_suffix(".done"), study.results / "report.html"
    seal_markers([str(marker)])
    report.touch()
    withdraw_damaged(study.results, ["levels"])
    assert marker.exists()
    damage(study.results / file)
    withdraw_damaged(study.results, ["levels"])
    assert not marker.exists()
    assert not report.exists()
    assert study.collect() == 6 + redone
    xr.testing.assert_allclose(study.result(), WETTEST)


def test_a_run_plans_again_when_its_work_has_been_deleted(tmp_path, demo_data):
    config = write_config(tmp_path / "study.yaml", {"levels": {"grid": str(demo_data / "rain_grid.nc")}})
    for name in ("levels/grid.done", "figures/levels/section.json", "report.html"):
        (tmp_path / "results" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "results" / name).touch()
    jobs = planned(succeeds("hydrotail", "run", config, "-n", cwd=tmp_path))
    assert jobs["plan_ingest"] == jobs["collect_level_tiles"] == jobs["build_report"] == 1


def test_a_chunk_lost_before_collection_is_computed_again(study):
    (study.plan.store.path / "wettest" / "c.1.1").unlink()
    assert study.collect() == 7
    xr.testing.assert_allclose(study.result(), WETTEST)


def test_a_marker_differs_each_time_it_is_made(tmp_path):
    markers = [tmp_path / "first.done", tmp_path / "second.done"]
    seal_markers(map(str, markers))
    assert markers[0].read_text() != markers[1].read_text()


def test_a_file_replaced_by_an_older_one_changes_the_version(study):
    source = TiledGrid(path=study.data)
    before = version_of_files(source)
    (study.data / "README.md").write_text("Notes do not count.")
    assert version_of_files(source) == before
    os.utime(study.data / "rain_2001.nc", (0, 0))
    assert version_of_files(source) != before


def test_clean_removes_stale_work_and_nothing_else(study):
    settings = {"levels": {"grid": "data"}, "hci": {"variables": {"P": "a", "Q": "b"}, "seasons": ["DJF"]}}
    config, work = write_config(study.folder / "study.yaml", settings), study.results / "work"
    stale = {*work.glob("grids/slabs/[0-9a-f]*"), study.plan.store.folder, work / "hci" / (16 * "a")}
    write_years(DAYS.copy(data=DAYS.values + 1), study.data)
    study.run()
    for name, seconds in {"a": 1, "b": 1, "c": 3}.items():  # Stale, in use, and unfinished.
        (chain := work / "hci" / (16 * name) / "chain_0").mkdir(parents=True)
        os.utime(chain, (seconds, seconds))
    (markers := study.results / "hci" / "DJF" / "chains").mkdir(parents=True)
    (markers / "1_0.done").write_text(f"work/hci/{16 * 'b'}/chain_0\n")
    (study.results / "report.html").touch()
    os.utime(study.results / "report.html", (2, 2))
    stale.add(half := work / "hci" / (16 * "b") / "chain_0" / ".partial-0a1b2c3d-from_0000100.zarr.zip")
    half.touch()
    before = set(work.rglob("*"))

    assert "Would remove" in CliRunner().invoke(app, ["clean", str(config), "-n"]).output
    assert set(work.rglob("*")) == before
    assert "Removed" in CliRunner().invoke(app, ["clean", str(config)]).output
    assert set(work.rglob("*")) == {path for path in before if not stale & {path, *path.parents}}
    assert study.run() == 0

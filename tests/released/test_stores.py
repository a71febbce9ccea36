"""Every kind of store, as each released format wrote it.

The stores were made from the demo's generated data, with the folder cut from their settings. An archive is
never rewritten: a new format or a new kind adds one, whose name starts with its format.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr
from scipy.special import expit

import hydrotail as ht
from hydrotail.core.migrations import FORMAT_VERSION
from hydrotail.io.chains import read_blocks
from hydrotail.io.flood_exports import flood_table
from hydrotail.io.ingest.slabs import Slab
from hydrotail.io.stores import open_store, open_tree
from hydrotail.jobs.floods.lookup import stored_floods
from hydrotail.jobs.hci.stores import open_prediction, read_medians, read_season
from hydrotail.jobs.reconstruction.fields import open_field
from hydrotail.report.compound import compound_section
from hydrotail.report.floods import floods_section
from hydrotail.report.levels import Results, levels_section
from hydrotail.report.reconstruction import build_section
from hydrotail.report.reconstruction_figures import Choices
from hydrotail.report.simulation import simulation_section
from hydrotail.report.timing import timing_section
from tests.workflow.running import succeeds

KINDS = {
    "levels": "return levels",
    "levels/grid": "return levels",
    "levels/grid_sensitivity": "sensitivity of return levels",
    "floods/gauges": "design floods",
    "timing": "flood timing",
    "timing/grid": "flood timing",
    "posterior": "hidden indices",
    "hci/ONDJFM/observations": "seasonal observations",
    "hci/ONDJFM/medians_1": "medians of a component",
    "hci/ONDJFM/prediction": "predictions from hidden indices",
    "reconstruction/fields/psl": "seasonal means",
    "reconstruction/ONDJFM": "reconstruction",
    "reconstruction/year": "reconstruction",
    "compound/descriptors": "compound extremes",
    "simulation/series": "simulation",
    "simulation/comparison": "simulation",
    "simulation/event_sets": "simulation",
}


@pytest.fixture(scope="module", params=range(1, FORMAT_VERSION + 1))
def stores(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for archive in Path(__file__).parent.glob(f"format_{request.param}[._]*"):
        shutil.unpack_archive(archive, folder)
    return folder


def opened(stores, name, opener=open_store):
    return opener(stores / f"{name}.zarr", KINDS[name])


@pytest.mark.parametrize("name", KINDS)
def test_a_store_opens_with_every_array(stores, name):
    path = stores / f"{name}.zarr"
    written = {
        file.parent.relative_to(path).as_posix()
        for file in path.rglob("zarr.json")
        if json.loads(file.read_text())["node_type"] == "array"
    }
    tree = opened(stores, name, open_tree).load()
    assert written
    assert written <= {
        f"{node.path}/{array}".lstrip("/") for node in tree.subtree for array in node.variables
    }


def test_stored_parameters_still_give_the_stored_levels(stores):
    levels = xr.open_zarr(stores / "levels.zarr")
    stored = levels.return_level.sel(return_period=[10, 100])
    assert stored.notnull().mean() > 0.5
    xr.testing.assert_allclose(ht.levels_at(levels, [10, 100]).return_level, stored, rtol=1e-4)
    periods = ht.return_period_of(levels, stored.sel(estimator="mev", duration=24, return_period=100), "1D")
    np.testing.assert_allclose(periods.sel(estimator="mev").dropna("station"), 100, rtol=1e-2)


def test_stored_levels_are_exported(stores, tmp_path):
    succeeds("hydrotail", "export", stores / "levels.zarr", tmp_path / "levels.csv")
    stored = xr.open_zarr(stores / "levels.zarr").return_level
    assert pd.read_csv(tmp_path / "levels.csv").filter(like="return_level").max().item() == pytest.approx(
        float(stored.max()), rel=1e-5
    )


def test_stored_design_floods_and_low_flows_are_tabulated(stores):
    path = stores / "floods/gauges.zarr"
    table = flood_table(stored_floods(path, {"estimators": ["regional"], "return_periods": [100]}))
    stored = xr.open_zarr(path).sel(estimator="regional", return_period=100, days=7)
    np.testing.assert_array_equal(table.return_level_m3_per_s, [*stored.return_level, *stored.low_flow])
    assert set(table.status) == {"fitted"}


def test_a_stored_posterior_predicts_the_means_that_its_draws_imply(stores):
    fit = xr.open_datatree(stores / "posterior.zarr", engine="zarr")
    draws = fit.posterior.to_dataset()
    effects = draws.P_mean_effect.rename(P_hci="hci")
    means = expit(draws.P_mean + (effects * draws["index"]).sum("hci")).mean(["chain", "draw"])
    predicted = ht.predict_hci(fit, draws=4000).values["P"].mean("draw")
    np.testing.assert_allclose(predicted, means.transpose("year", "P_station"), atol=0.025)


def test_a_stored_timing_fit_is_applied_as_it_was_learned(stores, demo_data):
    stored = open_store(stores / "timing.zarr", "flood timing")
    with xr.open_dataset(demo_data / "gauges_river.nc") as gauges:
        result = ht.flood_timing(gauges[["pr", "tas"]], fit=stored)
    assert json.loads(result.attrs["fit"]) == json.loads(stored.attrs["fit"])
    assert result.predicted_day.notnull().any("station").all()


SECTIONS = {
    "levels": lambda stores: levels_section(
        [Results("grid", opened(stores, "levels/grid"), opened(stores, "levels/grid_sensitivity").load())],
        None,
        {},
    ),
    "floods": lambda stores: floods_section(opened(stores, "floods/gauges").load(), ["Q001"]),
    "timing": lambda stores: timing_section(None, opened(stores, "timing/grid"), []),
    "reconstruction": lambda stores: build_section(
        {name: opened(stores, f"reconstruction/{name}", open_tree) for name in ("ONDJFM", "year")},
        Choices(None, [], [], []),
    ),
    "compound": lambda stores: compound_section(opened(stores, "compound/descriptors", open_tree).load()),
    "simulation": lambda stores: simulation_section(
        opened(stores, "simulation/comparison"), opened(stores, "simulation/event_sets")
    ),
}


@pytest.mark.parametrize("analysis", SECTIONS)
def test_stored_results_still_give_their_part_of_the_report(stores, analysis):
    section = SECTIONS[analysis](stores)
    assert section.findings
    assert section.figures


def test_stored_observations_are_read_as_tables(stores):
    season = read_season(stores / "hci/ONDJFM")
    assert len(season.observations) == 438
    assert len(season.stations) == 12
    assert set(season.margins) == set(season.quiet) == {"P", "Q"}


def test_stored_medians_and_predictions_cover_the_fitted_years(stores):
    years = list(range(1976, 2015))
    assert read_medians(stores / "hci/ONDJFM", 1)["year"].values.tolist() == years
    predicted = open_prediction(stores / "hci/ONDJFM")["gauges/P"]
    assert predicted["year"].values.tolist() == years
    assert (predicted["lower"] < predicted["upper"]).all()


def test_a_stored_field_gives_the_pressure_of_a_season(stores):
    field = open_field(stores / "reconstruction/fields/psl.done", "ONDJFM")
    assert field.dims == ("member", "year", "lat", "lon")
    assert float(field.mean()) == pytest.approx(101_325, abs=100)


def test_a_stored_slab_is_read_as_zarr_reads_it(stores):
    expected = zarr.open_array(stores / "work/slab", mode="r")[:]
    slab, found = Slab(stores / "work/slab", range(expected.shape[-1]), (2, 3)), np.empty_like(expected)
    slab.read_into(found, (range(2), range(3)))
    assert slab.present().any()
    np.testing.assert_array_equal(found, expected)


def test_a_stored_sparse_slab_gives_the_values_that_it_was_made_from(stores):
    y, x, step = np.indices((9, 10, 12))
    expected = np.where((y == x) | (step == 5), np.nan, (step + 2 * y + 3 * x) % 4 / 2)
    slab, found = Slab(stores / "work/sparse_slab", range(12), (9, 10)), np.empty((9, 10, 12), np.float32)
    slab.read_into(found, (range(9), range(10)))
    np.testing.assert_array_equal(found, expected)
    np.testing.assert_array_equal(slab.present(), ~np.eye(9, 10, dtype=bool))


def test_a_stored_block_of_a_chain_is_read_as_zarr_reads_it(stores):
    (block,) = read_blocks(stores / "work/chain")
    with zarr.storage.ZipStore(stores / "work/chain/from_0000000.zarr.zip") as archive:
        for group, found in (("draws", block.draws), ("state", block.state)):
            expected = dict(zarr.open_group(archive, path=group, mode="r").arrays())
            assert set(found) == set(expected) != set()
            for name, array in expected.items():
                np.testing.assert_array_equal(found[name], array[...])

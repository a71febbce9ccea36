import json

import numpy as np
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.config.timing import Timing
from hydrotail.jobs.plans import tile_names
from hydrotail.jobs.timing.checks import describe
from hydrotail.jobs.timing.figures import write_figures
from hydrotail.jobs.timing.gauges import date_gauges
from hydrotail.jobs.timing.grid import collect_grid, plan_grid, predict_tile
from tests.cluster.grids import ingest
from tests.timing import plain


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Rain across the equator with sea in one corner, temperature on a coarser grid, and 25 gauges."""
    folder, wettest = tmp_path_factory.mktemp("timing"), np.arange(30) * 12
    weather = plain.weather(wettest, mean=np.linspace(0, 20, 30))
    pr = plain.as_grid(weather.pr, np.arange(5) - 2, np.arange(6) + 20).assign_attrs(units="mm/day")
    pr[:, :2, :2] = np.nan
    pr.to_netcdf(folder / "pr.nc")
    plain.as_grid(weather.tas[::5], [-1.4, 1.6], [20.4, 22.4, 24.4]).assign_attrs(units="degC").to_netcdf(
        folder / "tas.nc"
    )
    days = (wettest[5:, None] + np.random.default_rng(0).integers(0, 40, (25, 22))) % 365 + 1
    flow = plain.floods_on(days, lon=np.arange(5, 30) % 6 + 20, lat=np.arange(5, 30) // 6 - 2)
    flow.assign_attrs(units="m3 s-1").to_dataset(name="discharge").to_netcdf(folder / "flow.nc")
    return folder


@pytest.fixture(scope="module")
def grids(folder):
    for name in ("pr", "tas"):
        ingest(folder / f"{name}.nc", folder / name)
    grids = [next((folder / name / "grids").glob("*.json")) for name in ("pr", "tas")]
    date_gauges({"path": str(folder / "flow.nc")}, {}, *grids, folder / "gauges.done")
    return grids


def run_tiles(folder, grids, tile_size):
    plan = folder / f"work{tile_size}" / "plan.json"
    plan_grid(*grids, folder / "gauges.done", {}, tile_size, plan)
    for name in tile_names(plan):
        predict_tile(plan, name)
    collect_grid(plan, folder / "grid.done")
    return xr.open_zarr(folder / "grid.zarr").load()


@pytest.mark.parametrize("tile_size", [2, 128])
def test_any_tiling_gives_the_numbers_of_one_call(folder, grids, tile_size):
    weather = {name: ht.open_grid(folder / f"{name}.nc") for name in ("pr", "tas")}
    whole = ht.flood_timing(**weather, fit=ht.flood_timing(ht.read_stations(folder / "flow.nc"), **weather))
    assert whole.predicted_day.sel(scheme="fitted").count() == 26
    xr.testing.assert_equal(run_tiles(folder, grids, tile_size), whole)


def test_tiles_and_the_check_use_a_map_of_geopotential(folder, grids):
    heights = xr.DataArray(
        [[0.0, 1500, 3000]] * 2, {"latitude": [1.5, -1.5], "longitude": [20.5, 22.5, 24.5]}
    )
    (heights * 9.80665).assign_attrs(units="m**2 s**-2").to_dataset(name="z").to_netcdf(folder / "z.nc")
    plan = folder / "high" / "plan.json"
    plan_grid(*grids, None, {}, 3, plan, str(folder / "z.nc"))
    collect_grid(plan, folder / "high.done")
    assert xr.open_zarr(folder / "high.zarr").relief[-1].values == pytest.approx([0, 0, 600, 600, 600, 600])
    settings = {"rain": "pr.nc", "temperature": "tas.nc", "elevation": "pr.nc"}
    with pytest.raises(ht.InputError, match="no single map"):
        describe(Timing.model_validate(settings, context={"folder": folder}))


def test_the_section_has_the_papers_tables_and_names_what_has_no_date(folder, grids):
    run_tiles(folder, grids, 128)
    path, shown = folder / "figures" / "section.json", {"regions": None, "region_name": None, "roses": ["s3"]}
    write_figures([folder / "gauges.done", folder / "grid.done"], shown, path)
    section = json.loads(path.read_text())
    classes = next(table for table in section["tables"] if table["name"] == "classes")
    assert sum(float(row[-1]) for row in classes["rows"][:5]) == pytest.approx(100, abs=0.3)
    assert "90% margin" in section["findings"][0]
    assert any("season at 25 of 25 gauges" in line for line in section["findings"])
    names = [figure["name"] for figure in section["figures"]]
    assert names[0] == "grid_margins"
    assert {"tree", "grid_predictors", "grid_availability", "grid_climate"} <= set(names[4:])
    assert (
        "The water balance model gives no date for 2 gauges with no weather data "
        "(at sea, masked or off the grid)." in section["cautions"]
    )


def test_gauges_with_neither_weather_nor_positions_still_get_a_section(tmp_path):
    flow = plain.floods_on([[100] * 20, np.arange(20) * 18 + 1]).assign_attrs(units="m3 s-1")
    flow.to_dataset(name="discharge").to_netcdf(tmp_path / "flow.nc")
    date_gauges({"path": str(tmp_path / "flow.nc")}, {}, None, None, tmp_path / "gauges.done")
    write_figures(
        [tmp_path / "gauges.done"], {"regions": None, "roses": []}, tmp_path / "figures" / "section.json"
    )
    section = json.loads((tmp_path / "figures" / "section.json").read_text())
    assert [figure["name"] for figure in section["figures"]] == ["roses"]
    assert any(line.startswith("Nothing is predicted") for line in section["cautions"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"min_years": 40}, "share only 1981–2002"),
        ({"roses": ["s33"]}, "not a station"),
        ({"temperature": "pr.nc"}, "was read as pr"),
        ({"rain": {"path": "pr.nc", "bounds": [19, -3, 24.2, -1.5]}}, "No gauge lies on the grids"),
    ],
)
def test_the_check_names_what_cannot_work(folder, change, message):
    settings = {"gauges": "flow.nc", "rain": "pr.nc", "temperature": "tas.nc"} | change
    with pytest.raises(ht.InputError, match=message):
        describe(Timing.model_validate(settings, context={"folder": folder}))

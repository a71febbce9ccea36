import io

import numpy as np
import pandas as pd
import pytest
import tifffile
import xarray as xr
from scipy import stats
from typer.testing import CliRunner

import hydrotail as ht
from hydrotail.cli.main import app
from hydrotail.io.stores import write_store
from hydrotail.jobs.levels import KIND
from tests.levels import plain

SETTINGS = {
    "estimators": ["blend", "gev", "pot", "mev", "gumbel", "smev"],
    "durations": ["1D", "2D", "3D"],
    "interval": 0.9,
    "fixed_interval_correction": True,
    "consistent": True,
}


@pytest.fixture(scope="module")
def grid():
    values = plain.rain_like(np.random.default_rng(13), (2, 3, 11322), 0.15, 8)
    values[0, 0] = np.nan
    return plain.as_series(values, dims=("lat", "lon")).assign_coords(
        lat=[40.0, 40.5], lon=[-9.0, -8.0, -7.0]
    )


@pytest.fixture(scope="module")
def store(grid, tmp_path_factory):
    path = tmp_path_factory.mktemp("levels") / "grid.zarr"
    write_store(ht.return_levels(grid, **SETTINGS), path, KIND)
    return path


@pytest.fixture(scope="module")
def levels(store):
    return xr.open_zarr(store).load()


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_a_store_gives_the_levels_of_a_refit(grid, levels):
    found, expected = (
        ht.levels_at(levels, [30, 5000]),
        ht.return_levels(grid, return_periods=[30, 5000], **SETTINGS),
    )
    np.testing.assert_allclose(found.return_level, expected.return_level, rtol=1e-4)
    np.testing.assert_allclose(found.upper[:, :, 0], expected.upper[:, :, 0], rtol=0.02)
    assert found.upper.sel(return_period=5000).isnull().all()
    one = {"estimator": "mev", "lat": 40.5, "lon": -8}
    xr.testing.assert_allclose(ht.levels_at(levels.sel(one), [30, 5000]), found.sel(one))


def test_a_storm_as_deep_as_a_level_has_its_return_period(levels):
    for name in levels.estimator.values:
        depth = levels.return_level.sel(estimator=name, duration=72, return_period=200)
        periods = ht.return_period_of(levels, depth, "3D").sel(estimator=name)
        np.testing.assert_allclose(periods, xr.full_like(depth, 200).where(levels.status == 0), rtol=2e-3)
    assert ht.return_period_of(levels, 0, "1D").max() == pytest.approx(1, abs=1e-4)
    assert ht.return_period_of(levels, 1e6, "1D").min() == np.inf


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda levels: ht.return_period_of(levels, [50, 100], "1D"), "DataArray over the sites"),
        (lambda levels: ht.return_period_of(levels, 50, "6h"), "Choose from: 1D, 2D, 3D"),
        (
            lambda levels: ht.levels_at(levels[["return_level", "status"]], 5),
            "parameters of 'blend' are missing",
        ),
        (lambda levels: ht.levels_at(levels.sel(duration=[48]), 5), "Select durations afterwards"),
    ],
)
def test_a_question_without_an_answer_is_refused(levels, ask, message):
    with pytest.raises(ht.InputError, match=message):
        ask(levels)


def test_a_storms_period_is_scipys(grid):
    fit = ht.return_levels(grid[1, 1], estimators="gev", durations="1D").squeeze("estimator")
    gev = stats.genextreme(-fit.gev_shape.item(), fit.gev_location.item(), fit.gev_scale.item())
    assert ht.return_period_of(fit, 130, "24h") == pytest.approx(1 / gev.sf(130), rel=1e-3)


def test_the_correction_is_weisss(grid, levels):
    fixed = ht.return_levels(grid[1, 1], estimators="gumbel", durations=SETTINGS["durations"]).return_level[
        0, :, 0
    ]
    np.testing.assert_allclose(
        levels.return_level.sel(estimator="gumbel")[:, 0, 1, 1] / fixed, [1.143, 1.067, 1.043], rtol=1e-3
    )


def test_netcdf_has_the_layout_of_gpex(store, levels, tmp_path):
    run("export", store, tmp_path / "levels.nc")
    gpex = xr.load_dataset(tmp_path / "levels.nc", decode_timedelta=False)
    assert gpex.mev_estimate.dims == gpex.observed_estimate.dims == ("lat", "lon", "dur", "tr")
    assert gpex.gev_location.dims == gpex.mev_heaviness.dims == ("lat", "lon", "dur")
    expected = levels.upper.sel(estimator="pot", duration=48, return_period=39)
    np.testing.assert_array_equal(gpex.pot_upper.sel(dur=48, tr=39), expected)


@pytest.mark.parametrize("choice", [{}, {"estimator": "gev", "duration": 48, "return_period": 5}])
def test_a_geotiff_is_north_up_with_named_bands(levels, tmp_path, choice):
    ht.export_levels(levels[["return_level", "status"]].sel(choice), tmp_path / "levels.tif")
    band = 0 if choice else 41
    with tifffile.TiffFile(tmp_path / "levels.tif") as file:
        assert file.geotiff_metadata["ModelTiepoint"][3:5] == [-9.5, 40.75]
        assert file.geotiff_metadata["ModelPixelScale"][:2] == [1, 0.5]
        assert f'sample="{band}" role="description">gev_estimate_48h_5y<' in file.pages[0].tags[42112].value
        np.testing.assert_array_equal(
            file.asarray().reshape(-1, 2, 3)[band], levels.return_level[1, 1, 1, ::-1]
        )


def test_csv_has_a_row_for_each_level_on_land(store, levels, tmp_path):
    run("export", store, tmp_path / "levels.csv", "--return-periods", "100")
    table = pd.read_csv(tmp_path / "levels.csv").set_index(["estimator", "duration_hours", "lat", "lon"])
    assert len(table) == 5 * 6 * 3
    expected = levels.lower.sel(estimator="mev", duration=72, return_period=100, lat=40, lon=-7)
    assert table.lower_mm["mev", 72, 40, -7] == pytest.approx(expected.item(), rel=1e-4)


def test_the_command_answers_from_a_store(store, levels, tmp_path):
    site = levels.sel(estimator="blend", duration=48, return_period=20, lat=40.5, lon=-7)
    asked = ["levels", store, "--at", "41,-6.8", "--durations", "2D"]
    table = pd.read_csv(io.StringIO(run(*asked, "--return-periods", "20", "--intensity", "--csv")))
    assert table.upper_mm_per_hour.item() == pytest.approx(site.upper.item() / 48, rel=1e-4)
    assert "20.0" in run(*asked, "--storm", site.return_level.item(), "--plot", tmp_path / "curves.png")
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(ht.InputError, match="already fitted"):
        run(*asked, "--seed", 2)


def test_the_command_prints_a_gauges_depths_with_intervals(grid, tmp_path):
    grid[1, 1].to_series().rename("rain (mm)").to_csv(tmp_path / "gauge.csv")
    site = (
        ht.return_levels(grid[1, 1], estimators="blend", interval=0.9)
        .sel(duration=24, return_period=100)
        .squeeze()
    )
    assert f"{site.return_level:.0f} ({site.lower:.0f}-{site.upper:.0f})" in run(
        "levels", tmp_path / "gauge.csv"
    )
    with pytest.raises(ht.InputError, match="--min-years"):
        run("levels", tmp_path / "gauge.csv", "--min-years", 50)


def test_rain_in_the_wrong_units_is_not_taken_for_a_short_record(grid, tmp_path):
    (grid[1, 1] / 100).to_series().rename("rain").to_csv(tmp_path / "gauge.csv")
    with pytest.raises(ht.InputError, match=r"never reaches 8 mm.*option --units"):
        run("levels", tmp_path / "gauge.csv", "--units", "mm")

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.config.loading import parse_study
from hydrotail.jobs.levels import check, fitting_of
from hydrotail.jobs.levels.figures import write_figures
from hydrotail.jobs.levels.fitting import fit_gauges
from hydrotail.jobs.levels.mapping import map_gauges
from hydrotail.jobs.levels.refits import refit_samples
from tests.levels import plain


@pytest.fixture
def gauges(tmp_path):
    rain = plain.as_series(plain.rain_like(np.random.default_rng(16), (4, 11322), 0.15, 8))
    places = {"station": list("abcd"), "lat": ("station", [40.0] * 4), "lon": ("station", [1.0, 1.1, 1.2, 5])}
    rain.assign_coords(places).assign_attrs(units="mm").to_dataset(name="pr").to_netcdf(tmp_path / "rain.nc")
    return tmp_path / "rain.nc"


def study_of(gauges, **settings):
    return parse_study(
        {"seed": 7, "levels": {"gauges": str(gauges), **settings}}, gauges.with_name("study.yaml")
    )


def test_the_jobs_store_what_the_function_returns_and_draw_the_papers_analyses(gauges, tmp_path):
    settings = {"estimators": ["blend"], "durations": ["1D"], "interval": 0.9}
    study, marker = study_of(gauges, **settings), tmp_path / "gauges.done"
    fit_gauges(study.levels.gauges.settings(), fitting_of(study), marker)
    expected = ht.return_levels(ht.read_stations(gauges).pr, seed=7, **settings)
    np.testing.assert_array_equal(xr.open_zarr(tmp_path / "gauges.zarr").upper, expected.upper)

    ring = [[0, 39], [2, 39], [2, 41], [0, 41], [0, 39]]
    feature = {
        "properties": {"name": "Zone 1", "side": "West"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    (tmp_path / "regions.json").write_text(json.dumps({"features": [feature]}))
    refit_samples([marker], [], 2, study.levels.gauges.settings())
    write_figures(
        [marker], True, tmp_path / "regions.json", {"Town": (40, 4.9)}, tmp_path / "out/section.json", "side"
    )
    section = json.loads((tmp_path / "out/section.json").read_text())
    assert any("refits 2 of them" in figure["caption"] for figure in section["figures"])
    assert any(figure["name"].startswith("gauges_point_Town_d_9_km") for figure in section["figures"])
    west = expected.return_level.sel(return_period=100, station=list("abc"))
    variation = pd.read_csv(tmp_path / "out/gauges_variation.csv", index_col="region")
    assert variation.blend["West"] == pytest.approx(float(west.std() / west.mean()), rel=1e-3)


def section_of(gauges, **settings):
    study, folder = study_of(gauges, durations=["1D"], **settings), gauges.parent
    fit_gauges(study.levels.gauges.settings(), fitting_of(study), folder / "gauges.done")
    write_figures([folder / "gauges.done"], False, None, {}, folder / "out/section.json")
    return json.loads((folder / "out/section.json").read_text())


def test_the_report_says_where_depths_run_low_and_gives_a_row_for_each_gauge(gauges):
    rain = xr.load_dataset(gauges)
    short = rain.where(rain.time.dt.year < xr.DataArray([3000, 3000, 3000, 1995], dims="station"))
    short.assign_coords(lon=("station", [1.0, 1.1, 1.2, 60])).to_netcdf(gauges)
    cautions = "\n".join(section_of(gauges, estimators=["blend"])["cautions"])
    rain.to_netcdf(gauges)
    assert "14% more" in cautions
    assert "At 1 of the sites, there are under 20 independent years" in cautions
    assert "14% more" not in str(
        section_of(gauges, estimators=["gev"], fixed_interval_correction=True)["cautions"]
    )
    expected = ht.return_levels(rain.pr, durations="1D", return_periods=[100], estimators="gev").return_level
    summary = pd.read_csv(gauges.with_name("out") / "gauges_summary.csv", index_col="station")
    assert summary["GEV"].tolist() == pytest.approx(expected.values.ravel() * 8 / 7, abs=0.06)


def test_short_records_are_named_before_the_run_and_after_it(gauges):
    rain = xr.load_dataset(gauges)
    rain.where(rain.time.dt.year < xr.DataArray([2000, 2000, 2000, 3000], dims="station")).to_netcdf(gauges)
    assert check(study_of(gauges))[-1].endswith("no levels: a, b, c.")
    rain.where(rain.time.dt.year < 2000).to_netcdf(gauges)
    assert section_of(gauges)["findings"] == ["Nothing could be fitted: the cautions say why."]


def test_a_covariate_file_gives_yearly_means(gauges):
    months = pd.date_range("1981", "2012-03", freq="MS", name="date")
    indices = pd.DataFrame(
        {"ramp": np.arange(months.size) / 100, "other": np.sin(np.arange(months.size))}, months
    )
    indices.to_csv(gauges.with_name("indices.csv"))
    study = study_of(gauges, estimators=["gev_ml"], covariate={"path": "indices.csv", "name": "ramp"})
    assert fitting_of(study)["covariate"] == pytest.approx(
        {str(1981 + n): 0.055 + 0.12 * n for n in range(31)}
    )
    with pytest.raises(ht.InputError, match=r"`name` of an index.*ramp"):
        check(study_of(gauges, estimators=["gev_ml"], covariate="indices.csv"))


def test_a_map_covers_the_gauges_and_is_exported(gauges, tmp_path):
    xr.load_dataset(gauges).assign_coords(elevation=("station", [0.0, 100, 200, 50])).to_netcdf(gauges)
    heights = xr.DataArray([[10.0, 20, np.nan], [30, 40, 50]], {"lat": [39.0, 41], "lon": [1.0, 3, 5]})
    heights.rename("z").to_netcdf(tmp_path / "z.nc")
    chosen = {"spacing": 1, "bounds": [1, 39, 5, 41], "elevation": "z.nc"}
    study = study_of(gauges, estimators=["blend"], durations=["1D"], map=chosen)
    assert check(study)[-1].startswith("A map of 2 × 4 cells")
    fit_gauges(study.levels.gauges.settings(), fitting_of(study), tmp_path / "gauges.done")
    map_gauges(tmp_path / "gauges.done", study.levels.map.settings(), tmp_path / "map.done")
    mapped = xr.open_zarr(tmp_path / "map.zarr")
    assert mapped.status.values.tolist() == [[0, 0, 0, 1], [0, 0, 0, 0]]
    point = ht.interpolate_levels(xr.open_zarr(tmp_path / "gauges.zarr"), 40.5, 2.5, elevation=40)
    np.testing.assert_allclose(mapped.return_level.sel(lat=40.5, lon=2.5), point.return_level[..., 0])
    ht.export_levels(mapped, tmp_path / "map.tif")
    with pytest.raises(ht.InputError, match="'blend' among the `estimators`"):
        check(study_of(gauges, map=chosen))

"""The other ways in which grids give their time, their place and their releases, and their containers."""

import gzip
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht
from tests.cluster.grids import ingest
from tests.io.files import days, grid, same, saved
from tests.io.rasters import ROTATED, SWISS, mapped, write_grib, write_tiff

NAN = np.nan
ECMWF = {"units": "m", "long_name": "Total precipitation"}


def stamps(data):
    return [str(stamp)[:16] for stamp in data.time.values]


@pytest.mark.parametrize(
    ("numbers", "units", "expected"),
    [
        ([20010228.5, 20010301.5], "day as %Y%m%d.%f", ["2001-02-28T00:00", "2001-03-01T00:00"]),
        ([20010228.75, 20010301.0], "day as %Y%m%d.%f", ["2001-02-28T18:00", "2001-03-01T00:00"]),
        ([20011201, 20020101], "1", ["2001-12-01T00:00", "2002-01-01T00:00"]),
        ([200112, 200201], "", ["2001-12-01T00:00", "2002-01-01T00:00"]),
        ([2001123123, 2002010100], "", ["2001-12-31T23:00", "2002-01-01T00:00"]),
        (["2001-12-31", "2002-01-01"], "", ["2001-12-31T00:00", "2002-01-01T00:00"]),
        (
            np.float32([43829, 43829 + 1 / 24]),
            "days since 1900-1-1",
            ["2020-01-01T00:00", "2020-01-01T01:00"],
        ),
    ],
)
def test_time_as_dates_or_in_single_precision(tmp_path, numbers, units, expected):
    stored = grid([1, 2]).assign_coords(time=("time", numbers, {"units": units}))
    assert stamps(ht.open_grid(saved(stored, tmp_path / "a.nc"))) == expected


def test_local_midnights_in_utc_are_doubted_until_the_zone_is_given():
    local = pd.date_range("2001-03-24", periods=4, tz="Europe/Berlin")
    stored = grid([1, 2, 3, 4]).assign_coords(time=local.tz_convert("UTC").tz_localize(None))
    assert "set `time_zone`" in ht.open_grid(stored).cautions
    assert days(ht.open_grid(stored, time_zone="Europe/Berlin")) == list(local.strftime("%Y-%m-%d"))


def test_hours_in_local_time_become_utc_across_the_autumn_change():
    local = pd.date_range("2001-10-28", periods=5, freq="h", tz="Europe/Berlin").tz_localize(None)
    found = ht.open_grid(grid([1, 2, 3, 4, 5]).assign_coords(time=local), time_zone="Europe/Berlin")
    assert stamps(found)[0] == "2001-10-27T22:00"
    same(found[:, 0, 0], [1, 2, 3, 4, 5])


def forecasts(metres, first_run):
    """As cfgrib lays out ERA5: runs 12 hours apart, each with 12 leads."""
    runs = pd.date_range(first_run, periods=len(metres) // 12, freq="12h").values
    valid = runs[:, None] + np.arange(1, 13).astype("m8[h]")
    values = grid(metres).pr.values.reshape(*valid.shape, 2, 3)
    coords = {
        "time": ("time", runs, {"standard_name": "forecast_reference_time"}),
        "valid_time": (("time", "step"), valid, {"standard_name": "time"}),
        "lat": [10, 11],
        "lon": [20, 21, 22],
    }
    return xr.Dataset({"tp": (("time", "step", "lat", "lon"), values, ECMWF)}, coords)


def test_forecasts_by_run_and_lead_whose_files_overlap_in_empty_maps(tmp_path):
    depths = np.tile([0, 2.0, 0.5], 12)
    is_first = np.arange(36) < 17
    saved(forecasts(np.where(is_first, depths, NAN)[:24] / 1000, "2000-01-01 06:00"), tmp_path / "a.nc")
    saved(forecasts(np.where(is_first, NAN, depths)[12:] / 1000, "2000-01-01 18:00"), tmp_path / "b.nc")
    found = ht.open_grid(tmp_path)
    assert stamps(found)[0] == "2000-01-01T06:00"
    same(found[:, 1, 1], depths)
    same(found[10:14, 1, 1], depths[10:14])


def test_final_era5_outranks_provisional_era5_in_one_file_or_two(tmp_path):
    parts = [grid(values, "m", "tp", freq="h") / 1000 for values in ([7, 8, 3], [1, 2, NAN])]
    for part in parts:
        part.tp.attrs = ECMWF
    same(ht.open_grid(xr.concat(parts, pd.Index([5, 1], name="expver")))[:, 0, 0], [1, 2, 3])
    saved(parts[0].assign_coords(expver=("time", ["0005"] * 3)), tmp_path / "a.nc")
    saved(parts[1].isel(time=[0, 1]).assign_coords(expver=("time", ["0001"] * 2)), tmp_path / "b.nc")
    same(ht.open_grid(tmp_path)[:, 0, 0], [1, 2, 3])


def test_past_mswep_outranks_its_near_real_time_release(tmp_path):
    for release, value, hours in (("Past", 1, (0, 3)), ("Past_nogauge", 5, (3, 6)), ("NRT", 9, (3, 6, 9))):
        (tmp_path / release).mkdir()
        for hour in hours:
            saved(grid([value], "mm/3h"), tmp_path / release / f"2000001.{hour:02}.nc")
    found = ht.open_grid(tmp_path)
    same(found[:, 0, 0], [1, 1, 5, 9])
    assert "2 steps have only a provisional one" in found.assumed


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (
            ["3B42_Daily.20001231.7.nc4", "3B42_Daily.20010101.7.nc4"],
            ["2000-12-31T00:00", "2001-01-01T00:00"],
        ),
        (["3B42.20001231.21.7.nc", "3B42.20010101.00.7.nc"], ["2000-12-31T21:00", "2001-01-01T00:00"]),
        (["v20230101_2000-12-31.nc", "v20230101_2001-01-01.nc"], ["2000-12-31T00:00", "2001-01-01T00:00"]),
        (["rain-v2.0.2000.12.nc", "rain-v2.0.2001.01.nc"], ["2000-12-01T00:00", "2001-01-01T00:00"]),
        (["A2000366.nc", "A2001001.nc"], ["2000-12-31T00:00", "2001-01-01T00:00"]),
        (["2000/12/31.nc", "2001/01/01.nc"], ["2000-12-31T00:00", "2001-01-01T00:00"]),
    ],
)
def test_maps_without_time_are_dated_by_name(tmp_path, names, expected):
    for value, name in enumerate(names):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        saved(grid([value]).isel(time=0, drop=True), tmp_path / name)
    found = ht.open_grid(tmp_path)
    assert stamps(found) == expected
    same(found[:, 0, 0], [0, 1])


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a_20010101", "a_20010106"], "5 days apart. Set `step`"),
        (["ppt_20010101", "tmin_20010102"], "differ in"),
    ],
)
def test_names_that_leave_the_step_or_the_product_open_are_asked_about(tmp_path, names, message):
    for name in names:
        saved(grid([1]).isel(time=0, drop=True), tmp_path / f"{name}.nc")
    with pytest.raises(ht.InputError, match=message):
        ht.open_grid(tmp_path)


def wrf(**totals):
    dims, (lat, lon) = ("Time", "south_north", "west_east"), np.mgrid[10:12, 20:23] + np.eye(2, 3) / 10
    fields = {name: (dims, grid(values).pr.values, {"units": "mm"}) for name, values in totals.items()}
    places = {name: (dims, np.tile(values, (3, 1, 1))) for name, values in (("XLAT", lat), ("XLONG", lon))}
    times = ("Time", np.array([f"2005-09-21_0{hour}:00:00" for hour in range(3)], "S19"))
    return xr.Dataset({**fields, **places, "Times": times}, attrs={"BUCKET_MM": 100.0})


def test_wrf_rain_is_the_sum_of_its_parts_and_buckets_differenced(tmp_path):
    stored = wrf(RAINNC=[95, 99, 3], I_RAINNC=[0, 0, 1], RAINC=[0, 1, 3], P=[1, 1, 1])
    found = ht.open_grid(saved(stored, tmp_path / "wrfout_d01"))
    assert stamps(found)[1] == "2005-09-21T00:00"
    same(found[:, 0, 0], [NAN, 5, 6])
    part = ht.open_grid(stored, "RAINNC")
    same(part[:, 0, 0], [NAN, 4, 4])
    assert "Unset `variable` to add RAINC" in part.cautions


def test_a_moving_nest_is_refused():
    stored = wrf(RAINNC=[0, 1, 2])
    stored.XLAT[2] += 1
    with pytest.raises(ht.InputError, match="its cells move"):
        ht.open_grid(stored)


@pytest.mark.parametrize(("place", "lat", "lon"), [(SWISS, 46.95108, 7.43863), (ROTATED, 50.75, 18)])
def test_a_grid_mapping_gives_the_positions_and_outlasts_the_ingest(tmp_path, place, lat, lon):
    path = saved(mapped(grid([1, 2]), place), tmp_path / "a.nc")
    for found in (ht.open_grid(path), ingest(path, tmp_path).data):
        np.testing.assert_allclose([found.lat[0, 0], found.lon[0, 0]], [lat, lon], atol=5e-5)
        same(found.x, place.x)
        assert "grid_mapping_name" in found.crs.attrs


def test_axes_and_a_false_origin_in_kilometres():
    mapping = {
        "grid_mapping_name": "lambert_conformal_conic",
        "longitude_of_central_meridian": -100,
        "latitude_of_projection_origin": 42.5,
        "standard_parallel": [25, 60],
        "false_easting": 500,
    }
    found = ht.open_grid(
        mapped(grid([1, 2]), SWISS._replace(y=[0, 1], x=[500, 501, 502], units="km", crs=mapping))
    )
    np.testing.assert_allclose([found.lat[0, 0], found.lon[0, 0]], [42.5, -100])
    assert 0.009 < found.lat[1, 0] - 42.5 < 0.01


def test_a_grid_mapping_that_contradicts_the_positions_is_left_out():
    stored = mapped(grid([1, 2]), ROTATED)
    lat, lon = np.mgrid[10:12, 20:23] + np.eye(2, 3) / 10
    found = ht.open_grid(stored.assign_coords(lat=(("y", "x"), lat), lon=(("y", "x"), lon)))
    assert "crs" not in found.coords
    same(found.lat, lat)


@pytest.mark.parametrize("name", ["download.zip", "download.nc"])
def test_a_zip_of_the_climate_data_store_under_any_name(tmp_path, name):
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(saved(grid([280, 281], "K", "t2m"), tmp_path / "t"), "a-instant.nc")
        archive.write(saved(grid([1, 2]), tmp_path / "p"), "b-accum.nc")
    same(ht.open_grid(tmp_path / name)[:, 0, 0], [1, 2])
    same(ht.open_grid(tmp_path / name, "t2m")[:, 0, 0], [6.85, 7.85])
    same(ingest(tmp_path / name, tmp_path).data[:, 0, 0], [1, 2])


def test_geotiffs_of_one_day_each_gzipped_or_not(tmp_path):
    write_tiff(tmp_path / "rain.2001.01.01.tif", [[[1, 2], [3, -9999]]])
    later = write_tiff(tmp_path / "rain.2001.01.02.tif", [[[5, 6], [7, 8]]])
    later.with_suffix(".tif.gz").write_bytes(gzip.compress(later.read_bytes()))
    later.unlink()
    found = ht.open_grid(tmp_path, units="mm")
    same(found, [[[3, NAN], [1, 2]], [[7, 8], [5, 6]]])
    assert (list(found.lat), list(found.lon)) == ([44.5, 45.5], [8.5, 9.5])


@pytest.mark.parametrize(
    ("name", "described", "options"),
    [
        ("a.tif", True, {}),
        ("a_2001-02.tif", False, {}),
        ("a.tif", False, {"start": "2001-02-01", "step": "1D"}),
    ],
)
def test_a_geotiff_stack_is_dated_by_its_bands_its_name_or_options(tmp_path, name, described, options):
    dates = [f"200102{day:02}_precipitation" for day in range(1, 29)]
    depths = np.arange(28) % 3
    path = write_tiff(tmp_path / name, np.ones((28, 2, 2)) * depths[:, None, None], dates * described)
    found = ht.open_grid(path, units="mm", **options)
    assert days(found)[::27] == ["2001-02-01", "2001-02-28"]
    same(found[:, 0, 0], depths)


def test_a_stack_without_dates_names_the_options(tmp_path):
    with pytest.raises(ht.InputError, match="set `start` and `step`"):
        ht.open_grid(write_tiff(tmp_path / "a.tif", np.ones((3, 2, 2))), units="mm")


def test_era5_land_in_grib_is_differenced(tmp_path):
    depths = np.tile([0, 2.0, 0.5, 0, 1, 0, 0, 3], 9).reshape(3, 24)
    messages = [
        {"dataDate": 20000101 + day, "stepRange": f"{hour}-{hour + 1}", "value": total / 1000}
        for (day, hour), total in np.ndenumerate(depths.cumsum(axis=1))
    ]
    common = {"marsClass": "ea", "shortName": "tp", "stepType": "accum"}
    found = ht.open_grid(write_grib(tmp_path / "download", "regular_ll_sfc_grib1", common, messages))
    assert stamps(found)[0] == "2000-01-01T00:00"
    np.testing.assert_allclose(found[:, 1, 0], depths.ravel(), atol=1e-3)
    np.testing.assert_allclose(found[:, 0, 2], 2 * depths.ravel(), atol=1e-3)


def test_forecast_totals_in_grib_follow_their_ranges(tmp_path):
    ranges = {"0-3": 1, "0-6": 3, "6-9": 4, "6-12": 9, "0-12": 12}
    messages = [{"dataDate": 20000101, "stepRange": key, "value": value} for key, value in ranges.items()]
    common = {"centre": 7, "productDefinitionTemplateNumber": 8, "parameterCategory": 1, "parameterNumber": 8}
    path = write_grib(tmp_path / "a.grib2", "regular_ll_sfc_grib2", common | {"stepType": "accum"}, messages)
    same(ht.open_grid(path)[:, 1, 0], [1, 2, 4, 5], rtol=1e-4)


@pytest.mark.parametrize(
    ("module", "start", "extra"), [("rasterio", b"II*\0", "geotiff"), ("eccodes", b"GRIB\0\0\0\2", "grib")]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, module, start, extra):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "a").write_bytes(start)
    with pytest.raises(ht.InputError, match=f"extra `{extra}`"):
        ht.open_grid(tmp_path / "a")

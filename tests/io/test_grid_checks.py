"""Every file and every block of a grid is held to what it states, and to what was decided on a sample."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.io.gridded import checks
from hydrotail.io.ingest import reading
from tests.cluster.grids import ingest
from tests.io.files import days, grid, same, saved

NAN = np.nan


def showers(steps, seed=0, freq="h", start="2000-01-01 01:00", **options):
    """A grid in mm whose cells all differ."""
    stored = grid(np.zeros(steps), freq=freq, start=start, **options)
    generator, maps = np.random.default_rng(seed), next(iter(stored.data_vars.values()))
    maps[:] = np.round(generator.gamma(0.8, 4, maps.shape) * (generator.random(maps.shape) < 0.3), 1)
    return stored


def since_reset(stored, steps):
    totals = stored.pr.values.reshape(-1, steps, *stored.pr.shape[1:]).cumsum(axis=1)
    return stored.copy(data={"pr": totals.reshape(stored.pr.shape)})


def as_era5(stored, step_type="accum"):
    attrs = {"units": "m", "long_name": "Total precipitation", "GRIB_stepType": step_type}
    return (stored.pr / 1000).assign_attrs(attrs).to_dataset(name="tp")


def bounded(stored, starts, ends):
    stored = stored.assign(bounds=(("time", "side"), np.column_stack([starts, ends])))
    stored.time.attrs["bounds"] = "bounds"
    stored.time.encoding["units"] = "hours since 2000-01-01"
    return stored


@pytest.fixture(params=["lazily", "ingested"])
def read_all(request, tmp_path, monkeypatch):
    """Reads every value, after a sample that is too small to hold what is wrong."""
    monkeypatch.setattr(checks, "_SAMPLE_VALUES", 1200)
    monkeypatch.setattr(reading, "_SLAB_VALUES", 1)
    monkeypatch.setattr(reading, "SLAB_STEPS", 366)
    (tmp_path / "in").mkdir()
    if request.param == "lazily":
        return lambda **options: ht.open_grid(tmp_path / "in", **options).load()
    return lambda **options: ingest(tmp_path / "in", tmp_path / "work", **options).data.load()


def test_each_file_has_its_own_names_dimensions_order_and_units(tmp_path, read_all):
    rain = showers(96, lon=(-10, 0, 10))
    saved(as_era5(rain.isel(time=slice(48))), tmp_path / "in/old.nc")
    new = rain.isel(time=slice(48, None)).assign_coords(lon=[350, 0, 10]).sortby("lon")
    new = new.isel(lat=[1, 0]).rename(time="valid_time", lat="latitude", lon="longitude", pr="precip")
    saved(new.transpose("longitude", "valid_time", "latitude"), tmp_path / "in/recent.nc")
    same(read_all(), rain.pr)


def test_a_file_that_is_dated_by_name_may_not_hold_more_maps_than_the_first(tmp_path):
    saved(grid([1], start="2001-01-01"), tmp_path / "2001001.nc")
    saved(grid([1, 2], start="2001-01-02"), tmp_path / "2001002.nc")
    with pytest.raises(ht.InputError, match=r"2001002\.nc has 2 entries along 'time'"):
        ht.open_grid(tmp_path).load()


def test_running_totals_in_a_later_file_are_refused_with_the_total_of_each_reading(tmp_path, read_all):
    saved(showers(480), tmp_path / "in/a.nc")
    later = grid(np.ones(480), start="2000-01-21 01:00", freq="h")
    saved(since_reset(later, 24), tmp_path / "in/b.nc")
    totals = r"(?s)b\.nc.*`since_midnight`.* 8,766 mm a year.*`step`.* 109,\d\d\d mm a year"
    with pytest.raises(ht.InputError, match=totals):
        read_all(stamps="end")


def test_era5_after_era5_land_is_refused(tmp_path, read_all):
    saved(as_era5(since_reset(showers(480), 24)), tmp_path / "in/a.nc")
    saved(as_era5(showers(480, start="2000-01-21 01:00")), tmp_path / "in/b.nc")
    with pytest.raises(ht.InputError, match=r"b\.nc.*falls about as often as it rises"):
        read_all()


@pytest.mark.parametrize(("factor", "message"), [(1000, "not plausible"), (0.001, r"[\d,]+ times less rain")])
def test_a_year_in_other_units_than_it_states_is_refused(tmp_path, read_all, factor, message):
    for year in range(2001, 2005):
        rain = showers(365, year, "D", f"{year}-01-01")
        rain.pr[:] *= factor if year == 2003 else 1
        saved(rain, tmp_path / f"in/{year}.rain.nc")
    with pytest.raises(ht.InputError, match=rf"2003\.rain\.nc.*{message}"):
        read_all()


def test_one_corrupt_map_or_cell_is_masked_and_the_ingest_counts_it(tmp_path, read_all):
    rain = showers(1000, freq="D", start="2000-01-01")
    rain.pr[500] = np.arange(5000, 5006).reshape(2, 3)
    rain.pr[700:710, 0, 0] = np.arange(6000, 6010)
    saved(rain, tmp_path / "in/a.nc")
    found = read_all()
    same(found, rain.pr.where(rain.pr < 5000))
    assert (tmp_path / "work").exists() == (
        "16 impossible or invalid values" in found.attrs.get("masked", "")
    )


@pytest.mark.parametrize("seed", range(5))
def test_smooth_storms_and_afternoon_showers_are_no_running_totals(seed):
    hours, generator = np.arange(24 * 200), np.random.default_rng(seed)
    storms = sum(np.exp(-(((hours - at) / 9) ** 2)) for at in generator.uniform(0, hours.size, 8))
    afternoons = np.sin(np.pi * (hours % 24 - 10) / 12).clip(0) * generator.gamma(2, 1, 200).repeat(24)
    for depths in (storms, afternoons):
        same(ht.open_grid(grid(depths, freq="h"))[:, 0, 0], depths)
        same(ht.open_grid(grid(depths[::3], freq="3h"))[:, 0, 0], depths[::3])


def test_era5_land_is_recognised_where_the_first_sample_has_no_rain(tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "_SAMPLE_VALUES", 400)
    rain = showers(48, lat=np.arange(20) / 4, lon=np.arange(20) / 4)
    rain.pr[:, 3:] = 0
    found = ht.open_grid(saved(as_era5(since_reset(rain, 24)), tmp_path / "a.nc"))
    np.testing.assert_allclose(found, rain.pr, atol=1e-6)


@pytest.mark.parametrize(("steps", "start"), [(12, "2000-01-01 01:00"), (24, "2000-01-01 08:00")])
def test_totals_that_start_again_at_other_hours_are_asked_about_and_then_read(steps, start):
    rain = showers(480, start=start)
    with pytest.raises(ht.InputError, match="`since_midnight`"):
        ht.open_grid(as_era5(since_reset(rain, steps)))
    found = ht.open_grid(as_era5(since_reset(rain, steps)), accumulation="since_midnight")
    np.testing.assert_allclose(found, rain.pr, atol=1e-6)


def test_daily_era5_lists_each_reading_with_its_annual_total():
    stored = as_era5(grid([0.1] * 40))
    with pytest.raises(
        ht.InputError, match=r"(?s)`units: m/h`.* 877 mm a year.*`accumulation: step`.* 37 mm"
    ):
        ht.open_grid(stored)
    same(ht.open_grid(stored, units="m/h").mean(), 2.4)


def test_monthly_means_of_era5_are_the_rain_of_a_day():
    stored = as_era5(grid([2, 2], freq="MS"), "avgad")
    same(ht.open_grid(stored)[:, 0, 0], [62, 58])
    with pytest.raises(ht.InputError, match=r"`units: m/day`.* 731 mm a year"):
        ht.open_grid(stored, accumulation="step")
    same(ht.open_grid(stored, accumulation="step", units="m")[:, 0, 0], [2, 2])


def test_era5_under_another_name_still_ends_at_its_stamps():
    stored = as_era5(showers(48)).rename(tp="total_precipitation")
    del stored.total_precipitation.attrs["GRIB_stepType"]
    assert ht.open_grid(stored).time[0] == np.datetime64("2000-01-01T00")


def test_sums_that_overlap_are_refused(tmp_path):
    stored = showers(40, freq="6h")
    path = saved(bounded(stored, stored.time - pd.Timedelta("24h"), stored.time), tmp_path / "a.nc")
    with pytest.raises(ht.InputError, match="bounds of 1 day every 6 hours"):
        ht.open_grid(path)
    same(ht.open_grid(xr.load_dataset(path).isel(time=slice(None, None, 4))), stored.pr[::4])


def test_the_time_between_short_bounds_is_missing():
    stored = grid([1, 2], freq="3h")
    found = ht.open_grid(bounded(stored, stored.time, stored.time + pd.Timedelta("1h")))
    same(found[:, 0, 0], [1, NAN, NAN, 2])


def test_a_step_with_other_bounds_than_the_rest_is_missing():
    stored = grid([1, 2, 30, 4, 5, 6]).isel(time=[0, 1, 2, 4, 5])
    hours = pd.to_timedelta([23, 23, 47, 23, 2], "h")
    found = ht.open_grid(bounded(stored, stored.time, stored.time + hours.values))
    same(found[:, 0, 0], [1, 2, NAN, NAN, 5])


def test_totals_since_the_start_of_their_bounds_are_differenced():
    stored = grid([1, 3, 4, 9], start="2000-01-01 03:00", freq="3h")
    origins = pd.Timestamp("2000-01-01") + pd.to_timedelta([0, 0, 6, 6], "h")
    found = ht.open_grid(bounded(stored, origins, stored.time))
    same(found[:, 0, 0], [1, 2, 4, 5])
    assert found.time[0] == np.datetime64("2000-01-01")


def test_a_day_between_bounds_is_the_one_that_holds_most_of_it():
    stored = grid([1, 2], start="1999-12-31 23:00")
    assert (
        days(ht.open_grid(bounded(stored, stored.time, stored.time + pd.Timedelta("1D"))))[0] == "2000-01-01"
    )


@pytest.mark.parametrize("decoded", [False, True])
def test_values_outside_the_valid_range_are_missing(tmp_path, decoded):
    stored = grid([0, 12.5, 310, 40])
    stored.pr.attrs["valid_range"] = np.int16([0, 30000])
    encoding = {"pr": {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1}}
    path = saved(stored, tmp_path / "a.nc", encoding=encoding)
    same(ht.open_grid(xr.load_dataset(path) if decoded else path)[:, 0, 0], [0, 12.5, NAN, 40])


def test_a_valid_range_that_cuts_through_the_measurements_is_not_applied():
    stored = showers(400, freq="D")
    stored.pr.attrs["valid_max"] = 5.0
    found = ht.open_grid(stored)
    same(found, stored.pr)
    assert "that range is not applied" in found.cautions


def test_the_top_of_a_short_integer_is_no_storm():
    stored = grid([0, 1250, 32767]).astype("i2")
    stored.pr.attrs["scale_factor"] = 0.01
    same(ht.open_grid(stored)[:, 0, 0], [0, 12.5, NAN])


@pytest.mark.parametrize("decoded", [False, True])
def test_a_fill_value_of_zero_is_dry(tmp_path, decoded):
    path, encoding = tmp_path / "a.zarr", {"pr": {"_FillValue": 0.0}}
    grid([0, 2, 0]).to_zarr(path, zarr_format=2, encoding=encoding)
    found = ht.open_grid(xr.open_zarr(path) if decoded else path)
    same(found[:, 0, 0], [0, 2, 0])
    assert "Zeros are read as dry" in found.cautions


def test_units_that_are_given_serve_only_the_files_that_lack_them(tmp_path):
    saved(grid([1, 2], None), tmp_path / "a.nc")
    saved(grid([0.003, 0.004], "m", start="2000-01-03"), tmp_path / "b.nc")
    same(ht.open_grid(tmp_path, units="mm")[:, 0, 0], [1, 2, 3, 4])


def test_a_further_dimension_is_chosen_and_never_guessed():
    members = grid([1, 2]) * xr.DataArray([1, 10], {"number": [4, 7]})
    members.pr.attrs["units"] = "mm"
    with pytest.raises(ht.InputError, match=r"4, 7\. Choose one, as with `where: {number: 4}`"):
        ht.open_grid(members)
    same(ht.open_grid(members, where={"number": 7})[:, 0, 0], [10, 20])


def test_an_array_is_checked_and_left_as_it_was():
    given = grid([0.001, -9999, 0.002], "m").pr.rename(None).isel(lat=[1, 0])
    before = given.copy(deep=True)
    for found in (ht.open_grid(given), ht.open_grid(given.chunk(time=1))):
        same(found[:, 0, 0], [1, NAN, 2])
        xr.testing.assert_equal(ht.open_grid(found), found)
    xr.testing.assert_identical(given, before)
    with pytest.raises(ht.InputError, match="has no units"):
        ht.open_grid(given.drop_attrs())


def test_an_array_keeps_a_models_calendar_and_a_river_its_flow():
    time = xr.date_range("2001-02-29", periods=2, calendar="360_day", use_cftime=True)
    found = ht.open_grid(grid([1000, 2000], "l/s", "dis24").assign_coords(time=time), "dis24")
    assert (found.name, days(found)) == ("discharge", ["2001-02-29", "2001-02-30"])
    same(found[:, 0, 0], [1, 2])

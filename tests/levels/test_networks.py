"""A network that is read in parts and fitted in tiles gives the store of one that is read whole."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from hydrotail.config.loading import parse_study
from hydrotail.core.notes import notes_in
from hydrotail.errors import InputError
from hydrotail.io.networks import sizes
from hydrotail.jobs import networks
from hydrotail.jobs.levels import check, fitting_of, network, pools
from hydrotail.jobs.levels.fitting import fit_gauges
from hydrotail.jobs.levels.refits import refit_samples
from hydrotail.jobs.plans import slab_names, tile_names
from hydrotail.jobs.stale import stale_work
from hydrotail.levels.estimators.registry import ESTIMATORS
from tests.levels import plain

DAYS, GAUGES = 4383, 48
SETTINGS = {"estimators": ["blend", "gev"], "durations": ["1D", "2D"], "min_years": 8}


@pytest.fixture(scope="module")
def rain():
    """Gauges on a lattice, so that distances tie, in no order. They share storms, and some have faults."""
    rng = np.random.default_rng(8)
    values = (plain.rain_like(rng, (DAYS,), 0.3, 8) * rng.gamma(6, 1 / 6, (GAUGES, DAYS))).round(1)
    values[3::9, 800:930] = 0  # Only neighbours can tell that these are false.
    values[5, 2000:2009] = 7.7
    values[7::11, :2500] = np.nan  # Too short to pool with.
    values[9] = np.nan
    north, east = np.divmod(rng.permutation(GAUGES), 8)
    lat = np.where(np.arange(GAUGES) == 20, np.nan, 45 + north / 8)
    places = {"lat": ("station", lat), "lon": ("station", east / 8)}
    rain = plain.as_series(values).assign_coords(station=[f"g{n:02}" for n in range(GAUGES)], **places)
    return rain.rename("pr").assign_attrs(units="mm")


def write_tables(rain, folder, heading="pr (mm)"):
    folder.mkdir(exist_ok=True)
    for gauge in rain:
        table = gauge.to_series().dropna().rename(heading).rename_axis("date")
        table.to_csv(folder / f"{gauge.station.item()}.csv")
    return str(folder)


def study_of(folder, gauges, **settings):
    return parse_study({"levels": {"gauges": gauges, **SETTINGS, **settings}}, folder / "study.yaml")


def in_tiles(study, gauges_a_part=10):
    """Run the jobs. Returns the plan of the ingest and that of the tiles."""
    ingest, plan = study.output / "work/networks/levels_gauges.json", study.output / "work/levels/gauges.json"
    networks.plan_network(study.levels.gauges.settings(), ingest, round(gauges_a_part * DAYS))
    for name in slab_names(ingest):
        networks.open_network(ingest).ingest(name)
    network.plan_gauge_tiles(ingest, fitting_of(study), plan)
    for step in (network.GaugeTiles.fit, network.GaugeTiles.pool):
        for name in tile_names(ingest):
            step(network.GaugeTiles(plan), name)
    network.GaugeTiles(plan).collect(study.output / "gauges.done")
    return ingest, plan


def assert_as_whole(study):
    fit_gauges(study.levels.gauges.settings(), fitting_of(study), study.output / "whole/gauges.done")
    tiled, whole = (xr.load_dataset(study.output / at / "gauges.zarr") for at in (".", "whole"))
    said = [
        sorted((note, note.severity, note.subjects) for note in notes_in(d.attrs)) for d in (tiled, whole)
    ]
    assert said[0] == said[1]
    order = {key: whole.attrs[key] for key in ("assumed", "cautions", "note_details") if key in whole.attrs}
    xr.testing.assert_identical(tiled.assign_attrs(order), whole)
    return whole


def test_a_folder_is_screened_and_pooled_across_tiles_and_damaged_work_is_made_again(
    rain, tmp_path, monkeypatch
):
    monkeypatch.setattr(network, "_CHUNK_GAUGES", 40)
    folder = write_tables(rain, tmp_path / "rain")
    (tmp_path / "rain" / "g30b.csv").write_bytes(b"\0\1\2")
    rain.coords.to_dataset()[["lat", "lon"]].to_dataframe().to_csv(tmp_path / "list.csv")
    study = study_of(tmp_path, {"path": folder, "station_list": "list.csv"})
    ingest, plan = in_tiles(study, 30)
    assert len(tile_names(ingest)) > 3
    whole = assert_as_whole(study)
    assert "Set missing as false zeros" in whole.attrs["cautions"]
    assert "g30b.csv" in whole.attrs["cautions"]

    refit_samples([study.output / "gauges.done"], [], 3, study.levels.gauges.settings(), plan)
    refit_samples([study.output / "whole/gauges.done"], [], 3, study.levels.gauges.settings())
    refits = (xr.load_dataset(study.output / at / "gauges_sensitivity.zarr") for at in (".", "whole"))
    xr.testing.assert_identical(*refits)

    work = study.output / "work"
    for shelf in (work / "networks/shelves" / slab_names(ingest)[1], *work.glob("levels/*/fitted/1")):
        shelf.write_bytes(b"\xff" * 5000 + shelf.read_bytes()[5000:])
    next(work.glob("levels/*/pooled/2")).unlink()
    network.GaugeTiles(plan).collect(study.output / "gauges.done")
    xr.testing.assert_equal(xr.load_dataset(study.output / "gauges.zarr"), whole)
    assert stale_work(study) == []

    (tmp_path / "rain" / "g30b.csv").write_bytes(b"\0\1\3")
    networks.plan_network(study.levels.gauges.settings(), ingest, 30 * DAYS)
    assert len(slab_names(ingest)) == 1
    assert len(stale_work(study)) == 2  # That part, and the network that the parts made.


def as_maps(rain, path):
    """All stations of a day in one chunk, packed, with flags and without identifiers."""
    flags = xr.zeros_like(rain, np.int8).assign_attrs(flag_values=[0, 1], flag_meanings="good bad")
    flags[::5, 100] = 1
    packing = {
        "dtype": "int16",
        "scale_factor": np.float32(0.1),
        "_FillValue": -1,
        "chunksizes": (400, GAUGES),
    }
    dataset = xr.Dataset({"pr": rain.T, "pr_flag": flags.T}).drop_vars("station")
    dataset.to_netcdf(path, encoding={"pr": packing})


def as_ragged(rain, path):
    kept = rain.notnull().values
    counts = xr.Variable("station", kept.sum(axis=1), {"sample_dimension": "obs"})
    times = np.broadcast_to(rain.time, kept.shape)[kept]
    values = {"pr": ("obs", rain.values[kept], rain.attrs), "time": ("obs", times), "row_size": counts}
    xr.Dataset(values, rain.isel(time=0, drop=True).coords).to_netcdf(path)


def as_zarr(rain, path):
    rain.to_zarr(path, encoding={"pr": {"chunks": (7, DAYS)}}, zarr_format=2)


@pytest.mark.parametrize(("write", "name"), [(as_maps, "a.nc"), (as_ragged, "a.nc"), (as_zarr, "a.zarr")])
def test_one_file_is_read_in_ranges_of_stations(rain, tmp_path, write, name):
    write(rain, tmp_path / name)
    study = study_of(tmp_path, name, estimators=["gev"], durations=["1D"])
    ingest, _ = in_tiles(study)
    parts = [part for _, part in json.loads(ingest.read_text())["parts"]]
    assert [part["number"] for part in parts] == [0, 1, 2, 3, 4]
    assert bool(parts[0]["ranges"]["time"]) == (write is as_maps)
    assert_as_whole(study)
    assert stale_work(study) == []


def test_a_gauge_may_lie_in_several_parts_and_have_a_finer_step(rain, tmp_path):
    rain[:6, :3000].to_netcdf(tmp_path / "early.nc")
    rain[3:9, 2900:].to_netcdf(tmp_path / "late.nc")
    halves = plain.as_series(rain[10:11].values.repeat(2, axis=1) / 2, start="1980-12-30 12:00", step="12h")
    halves.rename("pr").assign_coords(station=["fine"]).to_netcdf(tmp_path / "fine.nc")
    gauges = {"path": ["early.nc", "late.nc"], "merge": [{"path": "fine.nc", "units": "mm"}]}
    study = study_of(tmp_path, gauges)
    in_tiles(study, 2)
    assert "Finer series are reduced" in assert_as_whole(study).attrs["cautions"]

    (rain[3:9, 2900:] + 1).assign_attrs(units="mm").to_netcdf(tmp_path / "late.nc")
    with pytest.raises(InputError, match="two values of pr"):
        in_tiles(study, 2)


def test_what_parts_would_read_differently_is_read_whole(rain, tmp_path, caplog):
    write_tables(rain[:2], tmp_path / "rain")
    write_tables(rain[2:4] / 25.4, tmp_path / "rain", "pr")
    study = study_of(tmp_path, {"path": "rain", "units": "in"})
    in_tiles(study, 2)
    assert "read whole, by one job, because some of its files state no units" in caplog.text
    assert assert_as_whole(study).annual_maximum.max() < 1000

    maxima = rain.resample(time="YS").max().assign_attrs(units="mm", block_months=12)
    maxima.to_netcdf(tmp_path / "maxima.nc")
    study = study_of(tmp_path, "maxima.nc", durations=["1D"])
    in_tiles(study, 300 / DAYS)
    assert "because it holds maxima" in caplog.text
    assert_as_whole(study)


def test_a_small_network_gets_no_parts_and_a_large_one_is_checked_by_a_sample(rain, tmp_path):
    rain.to_netcdf(tmp_path / "rain.nc")
    small = study_of(tmp_path, "rain.nc").levels.gauges
    assert not sizes.may_be_large(small.files())
    assert networks.parts_of(small) == []

    (tmp_path / "many").mkdir()
    days = "".join(f"{day:%Y-%m-%d},{day.day % 3}\n" for day in pd.date_range("2001", periods=40))
    for number in range(1100):
        (tmp_path / "many" / f"{number}.csv").write_text(f"date,pr\n{days}")
    lines = check(study_of(tmp_path, {"path": "many", "units": "mm"}))
    assert lines[0] == "A large network in 1,100 files, to be read in 2 parts and fitted in tiles."
    assert lines[1].startswith("A sample of 65 of its gauges: it cannot be fitted. The record is too short")
    with pytest.raises(InputError, match="`units`"):
        check(study_of(tmp_path, "many"))


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_workflow_knows_which_estimators_pool(tmp_path, name):
    assert pools(study_of(tmp_path, "rain.nc", estimators=[name])) == bool(ESTIMATORS[name].pool)

"""Dask arrays are fitted by the active scheduler, and give the numbers of the same values in memory."""

import threading
from collections import Counter

import dask
import dask.array
import numpy as np
import pytest
import xarray as xr
from distributed import Client, get_task_stream

import hydrotail as ht
from hydrotail.core import tasks
from hydrotail.levels.analysis import Analysis
from hydrotail.stats import sites
from tests.levels import plain

SETTINGS = {"min_years": 8, "durations": ["1D", "3D"], "estimators": ["gev", "blend"], "interval": 0.9}
SETTINGS |= {"resamples": 41}


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(tasks, "_FEWEST_SITES", 16)


@pytest.fixture(scope="module")
def grid():
    """Around the globe, with sea in one corner, and outliers beside the edges of blocks and the date line."""
    values = plain.rain_like(np.random.default_rng(4), (9, 18, 3652), 0.15, 8).astype(np.float32)
    values[:4, :4] = np.nan
    values[7, 0, 500] = values[3, 8, 900] = 4000
    rain = plain.as_series(values, dims=("lat", "lon")).transpose("time", ...)
    return rain.assign_coords(lat=np.arange(9.0), lon=np.arange(-170.0, 180, 20) * 1.0).assign_attrs(
        units="mm"
    )


@pytest.fixture(scope="module")
def expected(grid):
    return ht.return_levels(grid, **SETTINGS)


@pytest.fixture(scope="module")
def weather(grid):
    """Temperature has a coarser grid of its own."""
    days = np.arange(grid.sizes["time"])[:, None, None]
    seasons = 12 * np.sin(2 * np.pi * days / 365.25) + np.arange(5)[:, None] + np.arange(9)
    tas = grid[:, ::2, ::2].copy(data=seasons).assign_attrs(units="degC")
    return {"pr": grid.where(grid < 1000), "tas": tas}


class Counted:
    """An array that counts how often each of its chunks is read."""

    def __init__(self, values):
        self.values, self.reads = values, Counter()
        self.shape, self.dtype, self.ndim = values.shape, values.dtype, values.ndim

    def __getitem__(self, key):
        self.reads[str(key)] += 1
        return self.values[key]


def test_threads_fit_the_blocks_and_read_each_chunk_once(grid, expected, monkeypatch):
    source, threads, fit_alone = Counted(grid.values), set(), Analysis.fit_alone
    monkeypatch.setattr(Analysis, "fit_alone", lambda *a: threads.add(threading.get_ident()) or fit_alone(*a))
    lazy = grid.copy(data=dask.array.from_array(source, (-1, 5, 7), name=False, meta=grid.values[:0]))
    with dask.config.set(scheduler="threads", num_workers=2):
        xr.testing.assert_identical(ht.return_levels(lazy, **SETTINGS), expected)
    assert list(source.reads.values()) == [1] * 6
    assert threads
    assert threading.get_ident() not in threads


def test_maps_are_fitted_in_rounds_that_keep_the_outliers_of_their_margins(
    grid, expected, weather, monkeypatch
):
    timing = ht.flood_timing(**weather, min_years=5)
    monkeypatch.setitem(sites._BLOCK_BYTES, "maps", 50 * 4 * 3652)
    monkeypatch.setattr(tasks, "_ROUND_BYTES", 50 * 4 * 3652)
    monkeypatch.setattr(tasks, "_ROUND_BYTES_PER_WORKER", 0)
    xr.testing.assert_identical(ht.return_levels(grid.chunk(time=1000), **SETTINGS), expected)
    lazy = ht.flood_timing(pr=weather["pr"].chunk(time=1000), tas=weather["tas"], min_years=5)
    xr.testing.assert_identical(lazy, timing)


def test_gauges_pool_across_blocks_even_at_equal_distances(grid):
    gauges = grid.stack(station=["lat", "lon"]).reset_index("station").T
    gauges = gauges.assign_coords(lon=gauges.lon / 200, lat=gauges.lat / 10)
    lazy = ht.return_levels(gauges.chunk(station=40), **SETTINGS)
    xr.testing.assert_identical(lazy, ht.return_levels(gauges, **SETTINGS))


def test_a_cluster_fits_data_that_it_holds(grid, expected, weather, capsys):
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "protocol": "tcp://"}
    options |= {"processes": False, "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with (
        Client(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}),
        get_task_stream() as stream,
    ):
        levels = ht.return_levels(grid.chunk(lon=6).persist(), progress=True, **SETTINGS)
        timing = ht.flood_timing(**{name: data.chunk(lat=3) for name, data in weather.items()}, min_years=5)
    names = {dask.utils.key_split(task["key"]) for task in stream.data}
    assert all(any(step in name for name in names) for step in ("fit_block", "pooled", "describe"))
    assert "Fitting: 162 of 162 sites" in capsys.readouterr().err
    xr.testing.assert_identical(levels, expected)
    xr.testing.assert_identical(timing, ht.flood_timing(**weather, min_years=5))


def test_progress_is_shown_only_when_asked_for(grid, expected, weather, capsys):
    ht.return_levels(grid[:, 5, 5].chunk(), **SETTINGS)
    assert capsys.readouterr().err == ""
    xr.testing.assert_identical(ht.return_levels(grid, progress=True, **SETTINGS), expected)
    ht.flood_timing(**weather, min_years=5, progress=True)
    lines = [line.split("\r") for line in capsys.readouterr().err.split("\n")[:-1]]
    assert [line[-1].partition(",")[0] for line in lines] == [
        "Fitting: 162 of 162 sites",
        "Pooling: 146 of 146 sites",
        "Describing the climate: 162 of 162 sites",
    ]
    assert "left" in lines[0][2]

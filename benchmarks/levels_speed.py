"""The cost of return levels per cell, beside mevpy and beside only decompressing the cell.

    python benchmarks/levels_speed.py [--mevpy PYTHON]

PYTHON has the packages of requirements-mevpy.txt. A cell is 38 years of 3-hourly rain. Each
cost is CPU time, and the least of several rounds in which the contenders take turns.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import zarr

import hydrotail as ht
from hydrotail.io.stores import quiet_consolidation
from hydrotail.jobs.ingest import open_ingested
from hydrotail.jobs.ingest.planning import plan_ingest
from hydrotail.jobs.levels.grid import fit_tile, plan_grid
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.settings import DEFAULTS
from hydrotail.levels.timeline import DEFAULT_HOURS

YEARS, SIDE, CHUNK, ROUNDS = 38, 32, 8, 3


def generate_rain(side):
    """Wet one step in eight, with Weibull depths rounded to 0.01 mm."""
    rng, steps = np.random.default_rng(1), pd.date_range("1979", f"{1979 + YEARS}", freq="3h")[:-1]
    rain, wet = np.zeros((steps.size, side, side), np.float32), np.zeros((side, side), bool)
    for now in rain:
        wet = rng.random(wet.shape) < np.where(wet, 0.65, 0.05)
        now[wet] = np.round(1.5 * rng.weibull(0.7, wet.sum()), 2)
    degrees = 0.1 * np.arange(side)
    return xr.DataArray(
        rain, {"time": steps, "lat": degrees, "lon": degrees}, name="pr", attrs={"units": "mm"}
    )


def seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def in_memory(rain, **settings):
    return seconds(partial(ht.return_levels, rain, **settings)) / (rain.lat.size * rain.lon.size)


def mevpy(python, rain, folder):
    np.savez(
        folder / "task.npz",
        rain=rain.isel(lat=0, lon=slice(20)).transpose("lon", "time").values.astype(float),
        years=YEARS,
        durations=np.array(DEFAULT_HOURS) // 3,
        probabilities=1 - 1 / np.array(DEFAULTS.return_periods),
    )
    command = [python, Path(__file__).with_name("levels_mevpy.py"), folder / "task.npz"]
    return float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def tile_job(ingested, **settings):
    """All that a tile's job does once Python has started: open, read, fit, write and mark."""
    with tempfile.TemporaryDirectory() as work:
        plan_grid(ingested, settings, SIDE, f"{work}/plan.json")
        return seconds(partial(fit_tile, f"{work}/plan.json", "0_0")) / SIDE**2


def decompression(stores):
    """Zarr reading each chunk of some arrays (y, x, time)."""
    arrays, starts = [zarr.open_array(store) for store in stores], range(0, SIDE, CHUNK)
    chunks = [np.s_[y : y + CHUNK, x : x + CHUNK] for y in starts for x in starts]
    return seconds(lambda: [array[chunk].size for chunk in chunks for array in arrays]) / SIDE**2


def decoding(grid):
    """The series of an ingested grid, a block of cells at a time."""
    starts = range(0, SIDE, CHUNK)
    blocks = [grid.data.variable[:, y : y + CHUNK, x : x + CHUNK] for y in starts for x in starts]
    return seconds(lambda: [block.values.size for block in blocks]) / SIDE**2


def ingest(path):
    plan_ingest({"path": str(path)}, plan := path.with_name(f"{path.name}.json"))
    grid = open_ingested(plan)
    for slab in grid.slabs:
        grid.ingest(slab.path.name)
    return grid


def resampling_costs(rain):
    """What 200 resamples cost, as a multiple of a plain fit: for each estimator alone, on daily rain."""
    daily = rain.isel(lat=slice(8), lon=slice(16)).coarsen(time=8).sum().assign_coords(time=rain.time[::8])
    costs = {}
    for name in ESTIMATORS:
        runs = [partial(in_memory, daily, estimators=name, interval=interval) for interval in (None, 0.9)]
        plain, resampled = (min(run(), run()) for run in runs)
        costs[name] = f"{resampled / plain:.0f}"
    return ", ".join(f"{name} {cost}" for name, cost in costs.items())


def main(python, folder):
    rain = generate_rain(SIDE)
    rain.to_netcdf(folder / "rain.nc")
    rain = rain.transpose("lat", "lon", "time")
    rain = rain.copy(data=np.ascontiguousarray(rain))
    encoding = {"chunks": (CHUNK, CHUNK, rain.time.size), "compressors": zarr.codecs.ZstdCodec(level=1)}
    with quiet_consolidation():
        rain.to_zarr(folder / "rain.zarr", encoding={"pr": encoding})
    ingested, in_place = ingest(folder / "rain.nc"), ingest(folder / "rain.zarr")
    contenders = {
        "mevpy": partial(mevpy, python, rain, folder),
        "return_levels": partial(in_memory, rain),
        "decompressing the ingested store": partial(decoding, ingested),
        "tile job on the ingested store": partial(tile_job, ingested.path),
        "the same with blend and intervals": partial(
            tile_job, ingested.path, estimators=["blend"], interval=0.9
        ),
        "decompressing a user's store": partial(decompression, [folder / "rain.zarr" / "pr"]),
        "tile job on a user's store": partial(tile_job, in_place.path),
    }
    cost = pd.DataFrame([{name: run() for name, run in contenders.items()} for _ in range(ROUNDS)]).min()
    print((1000 * cost).round(2).to_frame("CPU ms per cell"))
    print(f"The whole job is {cost['mevpy'] / cost['return_levels']:.1f} times as fast as mevpy.")
    for store in ("the ingested store", "a user's store"):
        ratio = cost[f"tile job on {store}"] / cost[f"decompressing {store}"]
        print(f"A tile job costs {ratio:.1f} times decompressing {store}.")
    print(f"200 resamples cost this many plain fits: {resampling_costs(rain)}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--mevpy", default=sys.executable, metavar="PYTHON")
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args().mevpy, Path(scratch))

"""How the time and memory of a flood-timing job grow with its tile.

    python benchmarks/timing_scale.py [SIDE ...]

Each tile is a job in a process of its own, on 30 years of daily rain and temperature that are stored as the
workflow stores them. The baseline is only reading those two series.
"""

import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.settings.timing import TimingSettings
from hydrotail.io.stores import quiet_consolidation
from hydrotail.stats.windows import split
from hydrotail.timing.analysis import Weather
from hydrotail.timing.schemes import Fit

YEARS, CHUNK = (1981, 2010), 8


def write_grid(path, side):
    """A strip of random weather, written again and again."""
    rng, days = np.random.default_rng(1), pd.date_range(f"{YEARS[0]}", f"{YEARS[1]}-12-31")
    shape, wave = (CHUNK, side, days.size), np.cos(2 * np.pi * days.day_of_year.values / 365)
    pr = rng.exponential(6, shape) * (rng.random(shape) < 0.3 + 0.15 * wave)
    tas = rng.uniform(0, 20, (CHUNK, side, 1)) - 10 * wave + rng.normal(0, 3, shape)
    series = {
        name: (("lat", "lon", "time"), v.round(1).astype("f")) for name, v in {"pr": pr, "tas": tas}.items()
    }
    strip = xr.Dataset(series, {"time": days, "lon": np.arange(side) / 10})
    first = {"encoding": {name: {"chunks": (CHUNK, CHUNK, days.size)} for name in series}}
    for row in range(0, side, CHUNK):
        with quiet_consolidation():
            rows = strip.assign_coords(lat=(row + np.arange(CHUNK)) / 10)
            rows.to_zarr(path, **({"append_dim": "lat"} if row else first))


def run_job(path, side):
    grid = xr.open_dataset(path, engine="zarr").isel(lat=slice(side), lon=slice(side))
    weather = Weather(grid.pr, grid.tas, YEARS, TimingSettings())
    weather.predict((range(1), range(1)), Fit())  # Loads the kernels.
    start = time.process_time()
    weather.predict(weather.sites.whole, Fit())
    job, memory = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    start = time.process_time()
    for rows, columns in split(weather.sites.whole, weather.sites.axes):
        grid.isel(lat=slice(rows.start, rows.stop), lon=slice(columns.start, columns.stop)).load()
    ratio = job / (time.process_time() - start)
    print(
        f"{side**2:6,} cells: {job:5.1f} s, {1e3 * job / side**2:.2f} ms a cell, "
        f"{ratio:.1f} × reading, {memory:.0f} MB"
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--job"]:
        run_job(sys.argv[2], int(sys.argv[3]))
    elif sys.argv[1:2] == ["--write"]:  # Apart, since a child inherits its parent's peak of memory.
        write_grid(sys.argv[2], int(sys.argv[3]))
    else:
        sides = [int(side) for side in sys.argv[1:]] or [32, 64, 128]
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(
                [sys.executable, __file__, "--write", f"{folder}/grid.zarr", str(max(sides))], check=True
            )
            for side in sides:
                subprocess.run(
                    [sys.executable, __file__, "--job", f"{folder}/grid.zarr", str(side)], check=True
                )

"""CPU time to open and read grids of four layouts, against plain netCDF4, which checks nothing.

python benchmarks/grid_reading.py [FOLDER]

Each layout is also read at a quarter of its length, to show that the time grows in step with the input.
"""

import logging
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

import hydrotail as ht

# Files, steps in each, cells along a side, step, and whether the values are compressed.
LAYOUTS = {
    "yearly files of days": (12, 365, 100, "D", True),
    "monthly files of hours": (24, 720, 40, "h", True),
    "one long series of hours, uncompressed": (1, 200_000, 10, "h", False),
    "one map a file": (800, 1, 100, "3h", True),
}


def write(folder, files, steps, side, step, compressed):
    folder.mkdir(parents=True)
    generator, shape = np.random.default_rng(0), (steps, side, side)
    stamps = pd.date_range("2001-01-01", periods=files * steps, freq=step)
    for start in range(0, stamps.size, steps):
        wet = generator.random(shape, np.float32) < 0.2
        values = np.round(wet * generator.standard_exponential(shape, np.float32) * 3, 1)
        coords = {
            "time": stamps[start : start + steps],
            "lat": np.arange(side) / 4,
            "lon": np.arange(side) / 4,
        }
        rain = xr.DataArray(values, coords, name="pr", attrs={"units": "mm"})
        encoding = {"zlib": True, "complevel": 1, "chunksizes": (1, side, side)} if compressed else {}
        name = stamps[start].strftime("%Y%j.%H.nc" if steps == 1 else "rain_%Y%m%d.nc")
        rain.to_netcdf(folder / name, encoding={"pr": encoding})


def read_plainly(folder):
    for path in sorted(folder.iterdir()):
        with netCDF4.Dataset(path) as file:
            file["pr"][:]


def read_checked(folder):
    ht.open_grid(folder).compute(scheduler="synchronous")


def seconds(read, folder):
    times = []
    for _ in range(3):
        start = time.process_time()
        read(folder)
        times.append(time.process_time() - start)
    return min(times)


def main(root):
    logging.disable(logging.WARNING)
    print("| Layout | CPU time | Against netCDF4 | Against a quarter of the length |\n|---|---|---|---|")
    for number, (name, (files, steps, *rest)) in enumerate(LAYOUTS.items()):
        whole, quarter = root / f"{number}", root / f"{number}-quarter"
        if not whole.exists():
            write(quarter, *((files // 4, steps) if files > 1 else (files, steps // 4)), *rest)
            write(whole, files, steps, *rest)
        checked = seconds(read_checked, whole)
        ratios = checked / seconds(read_plainly, whole), checked / seconds(read_checked, quarter)
        print(f"| {name} | {checked:.2f} s | {ratios[0]:.1f} times | {ratios[1]:.1f} times |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))

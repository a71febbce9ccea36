"""How much faster two threads fit a lazy grid than one, and the share of the work that holds the GIL.

    python benchmarks/levels_threads.py [--share]

The speed-up needs two idle cores. --share needs none: it samples one thread by its CPU time.
"""

import os

os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")

import ctypes
import signal
import sys
import time

import dask
import numba
import numpy as np
import pandas as pd
import xarray as xr

import hydrotail as ht

SIDE, REPEATS = 32, 2
DAYS = pd.date_range("1961", "2020-12-31")


def lazy_weather():
    """60 years of days, in chunks of 16 × 16 whole series. Each cell has one record from another day on."""
    rng = np.random.default_rng(1)
    record = np.round(8 * rng.weibull(0.7, 2 * DAYS.size) * (rng.random(2 * DAYS.size) < 0.35), 1)
    shifted = np.lib.stride_tricks.sliding_window_view(record.astype(np.float32), DAYS.size)
    rain = np.ascontiguousarray(shifted[: 17 * SIDE**2 : 17].T).reshape(-1, SIDE, SIDE)
    coords = {"time": DAYS, "lat": 45 + 0.1 * np.arange(SIDE), "lon": 0.1 * np.arange(SIDE)}
    pr = xr.DataArray(rain, coords, attrs={"units": "mm"})
    seasons = 8 - 12 * np.cos(2 * np.pi * DAYS.day_of_year.values / 365.25, dtype=np.float32)
    tas = xr.DataArray(np.broadcast_to(seasons[:, None, None], pr.shape), coords, attrs={"units": "degC"})
    return [data.chunk(lat=16, lon=16, token=name) for name, data in (("pr", pr), ("tas", tas))]


def wall_seconds(work, threads):
    with dask.config.set(scheduler="threads", num_workers=threads):
        start = time.perf_counter()
        work()
        return time.perf_counter() - start


def gil_sampler():
    """A signal handler in machine code, which counts how often its thread is without and with the GIL."""
    counts = (ctypes.c_int64 * 2)()
    holds_gil = ctypes.CFUNCTYPE(ctypes.c_int)(("PyGILState_Check", ctypes.pythonapi))
    address_of = ctypes.CFUNCTYPE(ctypes.POINTER(ctypes.c_int64), ctypes.c_int64)(("labs", ctypes.CDLL(None)))
    address = ctypes.addressof(counts)

    @numba.cfunc("void(int32)")
    def count(_):
        address_of(address)[holds_gil()] += 1  # The absolute value of an address makes a pointer of it.

    ctypes.CDLL(None).signal(signal.SIGPROF, count.ctypes)
    return counts, count


def gil_share(work, counts):
    counts[:] = 0, 0
    signal.setitimer(signal.ITIMER_PROF, 0.001, 0.001)
    with dask.config.set(scheduler="synchronous"):
        work()
    signal.setitimer(signal.ITIMER_PROF, 0)
    return counts[1] / sum(counts), sum(counts)


def main():
    pr, tas = lazy_weather()
    cases = {
        "return_levels": lambda part=slice(None): ht.return_levels(pr[:, part]),
        "flood_timing": lambda part=slice(None): ht.flood_timing(pr=pr[:, part], tas=tas[:, part]),
    }
    counts, _handler = gil_sampler() if "--share" in sys.argv else (None, None)
    for name, work in cases.items():
        work(slice(1))  # Loads the kernels.
        if counts:
            start = time.process_time()
            share, samples = gil_share(work, counts)
            spent = time.process_time() - start
            print(f"{name}: {share:.0%} of {spent:.2f} CPU-seconds holds the GIL ({samples} samples)")
        else:
            times = [[wall_seconds(work, threads) for threads in (1, 2)] for _ in range(REPEATS)]
            one, two = np.min(times, axis=0)
            print(f"{name}: {one:.2f} s with one thread, {two:.2f} s with two: {one / two:.2f} times as fast")


if __name__ == "__main__":
    main()

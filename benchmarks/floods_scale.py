"""The time and memory of `flood_frequency` with intervals: `python benchmarks/floods_scale.py`.

Each network has 50 annual peaks a gauge. The baseline is SciPy's GEV by maximum likelihood, with no interval.
"""

import argparse
import logging
import resource
import time

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

import hydrotail as ht


def network(gauges):
    rng = np.random.default_rng(gauges)
    peaks = stats.genextreme.rvs(-rng.normal(0.1, 0.1, gauges), 100, 35, (50, gauges), random_state=rng).clip(
        0
    )
    coords = {
        "time": pd.date_range("1971", periods=50, freq="YS"),
        "station": np.arange(gauges).astype(str),
        "lat": ("station", rng.uniform(25, 50, gauges)),
        "lon": ("station", rng.uniform(-125, -70, gauges)),
        "area": ("station", rng.lognormal(6, 1.5, gauges)),
    }
    return xr.DataArray(peaks, coords, ("time", "station"), attrs={"block_months": 12, "units": "m3 s-1"})


def cpu_seconds(function, *arguments, **options):
    start = time.process_time()
    function(*arguments, **options)
    return time.process_time() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gauges", type=int, nargs="+", default=[3000, 30_000])
    parser.add_argument("--estimators", nargs="+", default=["regional"])
    arguments = parser.parse_args()
    logging.disable()
    ht.flood_frequency(few := network(20), estimators=arguments.estimators)
    baseline = sum(cpu_seconds(stats.genextreme.fit, peaks) for peaks in few.values.T) / 20
    print(f"SciPy: {1000 * baseline:.1f} ms a gauge")
    for gauges in arguments.gauges:
        seconds = cpu_seconds(ht.flood_frequency, network(gauges), estimators=arguments.estimators)
        print(
            f"{gauges:,} gauges: {seconds:.0f} CPU-seconds, {1000 * seconds / gauges:.1f} ms a gauge, "
            f"{seconds / gauges / baseline:.2f} of SciPy's time; "
            f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB",
            flush=True,
        )

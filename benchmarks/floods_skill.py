"""Design floods scored on years that no gauge was fitted on: `python benchmarks/floods_skill.py`.

Of the shuffled years, 40% are held out for all gauges at once, since neighbours share their storms. A gauge
is fitted on up to 20 of its other years, and left out with under 14. The quantile loss of each held-out
maximum, over the gauge's mean, is summed and divided by that of a GEV by L-moments.
"""

import argparse
import logging
import os
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import hydrotail as ht
from hydrotail.core.notes import Notes
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.floods.annual import annual_values
from hydrotail.frequency.neighbours import nearest
from hydrotail.stats.gev import fit_gev, gev_from_lmoments, shape_from_skewness
from hydrotail.stats.lmoments import sample_lmoments
from hydrotail.stats.sphere import unit_vectors

STATIONS = Path(os.environ.get("HYDROTAIL_SHARED", "../shared")) / "data" / "stations"
PERIODS = np.array([2, 10, 50, 100, 1e6])  # A flood above the last is one that the fit called impossible.


def networks():
    """Each network's dated annual maxima."""
    for name, file in (("US", "us-catchments/mopex_us_daily.nc"), ("Britain", "gb-catchments/catchments.nc")):
        flow = ht.read_stations(STATIONS / file, "discharge").discharge
        annual = annual_values(flow, FloodSettings(), Notes())
        starts = (annual.years - 1970).astype("M8[Y]").astype("M8[s]")
        dates = starts + (annual.angles / (2 * np.pi) * 365 * 86400).astype("m8[s]")
        coords = {**flow.isel(time=0, drop=True).coords, "time": starts, "peak_date": (flow.dims, dates)}
        yield name, xr.DataArray(annual.maxima, coords, flow.dims, attrs={"block_months": 12})
    folder = STATIONS / "australia-floods"
    options = {"maxima": True, "units": "m3/s", "station_list": folder / "stations.csv"}
    yield "Australia", ht.read_stations(folder / "annual_maxima.csv", "discharge", **options).discharge


def split(peaks, seed):
    """The peaks to fit, those held out, and each gauge's mean."""
    order = np.random.default_rng(seed).permutation(peaks.sizes["time"])
    held, others = np.split(order, [int(0.4 * order.size)])
    known = np.isfinite(peaks.values[:, others])
    used = np.zeros(peaks.shape, bool)
    used[:, others] = known & (known.cumsum(axis=1) <= 20)
    kept = used.sum(axis=1) >= 14
    return peaks.where(used)[kept], peaks.values[kept][:, held], peaks.mean("time").values[kept]


def shrunk_lmoments(peaks):
    """A simple rival: L-CV and L-skewness shrunk to those of 30 neighbours, with the L-CV raised by 8%."""
    moments, years = sample_lmoments(peaks.values), np.isfinite(peaks.values).sum(axis=1)
    rows, distance = nearest(unit_vectors(peaks.lon, peaks.lat).T, 30)

    def shrunk(values, weight, offset=0):
        target = np.average(values[rows], axis=1, weights=np.exp(-distance / 300)) + offset
        return (years * values + weight * target) / (years + weight)

    l_scale = 1.08 * moments.mean * shrunk(moments.scale / moments.mean, 12)
    shape = shape_from_skewness(shrunk(moments.skewness, 60, 0.02))
    return gev_from_lmoments(moments.mean, l_scale, shape).quantile(1 - 1 / PERIODS[:, None]).T


def scores(peaks, estimators, alone, seeds):
    rows = []
    for seed in seeds:
        fitted, held, mean = split(peaks, seed)
        options = {"return_periods": PERIODS, "interval": None}
        result = ht.flood_frequency(fitted, estimators=estimators, **options).return_level
        levels = {name: result.sel(estimator=name).values.T for name in estimators}
        if alone:
            unplaced = ht.flood_frequency(fitted.drop_vars(["lat", "lon"]), **options)
            levels["regional, alone"] = unplaced.return_level.values[0].T
        levels["shrunk L-moments"] = shrunk_lmoments(fitted)
        levels["plain GEV"] = fit_gev(fitted.values[:, None]).quantile(1 - 1 / PERIODS)
        for name, level in levels.items():
            errors = (held[..., None] - level[:, None]) / mean[:, None, None]
            loss = np.nansum(errors * (1 - 1 / PERIODS - (errors < 0)), axis=(0, 1))
            above = (errors > 0).sum(axis=(0, 1))
            counts = [np.isfinite(errors[..., 0]).sum(), (errors[..., -1] > 0).any(axis=1).sum(), len(level)]
            rows.append([name, *loss[:-1], *above[:-1], *counts, np.isnan(level).any(axis=1).sum()])
    periods = [f"{period:g}" for period in PERIODS[:-1]]
    losses, aboves = ([f"{kind} {period}" for period in periods] for kind in ("loss", "% above"))
    columns = ["estimator", *losses, *aboves, "years", "% impossible", "gauges", "unfitted"]
    total = pd.DataFrame(rows, columns=columns).groupby("estimator", sort=False).sum()
    total[losses] /= total.loc["plain GEV", losses]
    total[aboves] = 100 * total[aboves].div(total.pop("years"), axis=0)
    total["% impossible"] *= 100 / total.pop("gauges")
    return total


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--estimators", nargs="+", default=["regional"])
    parser.add_argument("--alone", action="store_true", help="Also score `regional` without positions.")
    parser.add_argument("--splits", type=int, default=20)
    parser.add_argument("--seed", type=int, default=100, help="The constants were chosen on seeds 0 to 23.")
    arguments = parser.parse_args()
    logging.disable()
    for name, peaks in networks():
        seeds = range(arguments.seed, arguments.seed + arguments.splits)
        table = scores(peaks, arguments.estimators, arguments.alone, seeds)
        print(f"{name}\n{table.round(3).to_string()}\n", flush=True)

"""How often 90% intervals hold the true 100-year flood: `python benchmarks/floods_coverage.py`.

Gauges have 30 years, and their GEVs scatter about those of their region. A history adds the 150 years before,
in which only floods above the true 50-year one were recorded. `lp3` is also tried on its own distribution.
"""

import argparse
import logging

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

import hydrotail as ht
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.floods.low_flows import fit_low_flows

YEARS, HISTORY, REGION = 30, 150, 50
REGIONS = {"light tails": (-0.05, 0.25), "usual tails": (0.1, 0.4), "heavy tails": (0.25, 0.55)}


def gev_quantiles(rng, gauges, shape, variation):
    scale = variation * rng.lognormal(0, 0.2, gauges)
    return stats.genextreme(-rng.normal(shape, 0.1, gauges), 1, scale).ppf


def log_pearson_quantiles(rng, gauges):
    logs = stats.pearson3(rng.normal(0, 0.4, gauges), 0, 0.25)
    return lambda probability: 10 ** logs.ppf(probability)


def simulate(rng, quantile, gauges):
    """The gauged peaks, in regions that are too far apart to pool, and the history."""
    peaks = quantile(rng.random((HISTORY + YEARS, gauges))).T.clip(0)
    years, region = np.arange(2020 - HISTORY - YEARS, 2020), np.arange(gauges) // REGION
    coords = {
        "station": np.arange(gauges).astype(str),
        "time": pd.to_datetime(years[HISTORY:].astype(str)),
        "lat": ("station", 15 * (region // 20) + rng.uniform(0, 2, gauges)),
        "lon": ("station", 18 * (region % 20) + rng.uniform(0, 2, gauges)),
    }
    flow = xr.DataArray(peaks[:, HISTORY:], coords, ("station", "time"), attrs={"block_months": 12})
    threshold = quantile(0.98)
    site, year = np.nonzero(peaks[:, :HISTORY] > threshold[:, None])
    floods = {"station": site, "year": years[year], "peak": peaks[site, year]}
    periods = {
        "station": range(gauges),
        "first_year": years[0],
        "last_year": years[HISTORY - 1],
        "threshold": threshold,
    }
    return flow, pd.concat(map(pd.DataFrame, (floods, periods)))


def held(flow, truth, estimators, history=None):
    """The per cent of fitted gauges whose interval holds the truth."""
    fit = ht.flood_frequency(flow, history=history, estimators=estimators, return_periods=[100])
    inside = ((fit.lower <= truth) & (truth <= fit.upper)).where(fit.upper.notnull())
    return 100 * inside.mean(["station", "return_period"]).to_series()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gauges", type=int, default=1000)
    gauges, rng, columns = parser.parse_args().gauges, np.random.default_rng(1), {}
    logging.disable()
    truths = {name: gev_quantiles(rng, gauges, *region) for name, region in REGIONS.items()}
    for name, quantile in (truths | {"log-Pearson": log_pearson_quantiles(rng, gauges)}).items():
        (flow, history), truth = simulate(rng, quantile, gauges), quantile(0.99)
        alone = flow.drop_vars(["lat", "lon"])
        columns[name] = pd.concat(
            [
                held(flow, truth, ["regional", "lp3", "gev"]),
                held(flow, truth, ["regional", "lp3"], history).add_suffix(", with history"),
                held(alone, truth, ["regional"]).add_suffix(", alone"),
                held(alone, truth, ["regional"], history).add_suffix(", alone, with history"),
            ]
        )
    print(pd.DataFrame(columns).sort_index().round(1).to_string())
    for dry in (0, 0.05):
        quantile = log_pearson_quantiles(rng, gauges)
        minima = quantile(rng.random((YEARS, gauges))).T * (rng.random((gauges, YEARS)) > dry)
        fit, truth = (
            fit_low_flows(minima, FloodSettings(return_periods=[10])),
            quantile((0.1 - dry) / (1 - dry)),
        )
        inside = (fit["low_flow_lower"][:, 0] <= truth) & (truth <= fit["low_flow_upper"][:, 0])
        print(f"10-year low flow, with {dry:.0%} of years dry: {100 * inside.mean():.1f}")

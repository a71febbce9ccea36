"""How often the 90% intervals of the 10 and 100-year levels hold the truth, in simulated climates.

    python benchmarks/levels_coverage.py [--records 300] [--years 30] [--maxima] [--estimators blend gev ...]

Days are wet by a Markov chain, with independent depths. The truth comes from 40,000 simulated years. Each
record is fitted alone, and `blend` also fits them as networks of ten independent gauges.
"""

import argparse

import numpy as np
import pandas as pd
import xarray as xr

import hydrotail as ht
from hydrotail.levels.estimators.registry import ESTIMATORS

TRUE_YEARS, NETWORK = 40_000, 10
PERIODS = np.array([10, 100])
DAYS = (1, 3, 10)
CLIMATES = {
    "light (exponential)": lambda rng, size: rng.exponential(8, size),
    "light (gamma 0.7)": lambda rng, size: rng.gamma(0.7, 12, size),
    "moderate (Weibull 0.7)": lambda rng, size: 7 * rng.weibull(0.7, size),
    "heavy (Pareto 0.15)": lambda rng, size: 7 / 0.15 * rng.pareto(1 / 0.15, size),
    "heavy (Pareto 0.25)": lambda rng, size: 6 / 0.25 * rng.pareto(1 / 0.25, size),
    "arid (16 wet days a year)": lambda rng, size: 6 * rng.weibull(0.7, size) * (rng.random(size) < 0.15),
}


def simulate(rng, depths, days):
    """Dry spells of 5 days and wet ones of 2, on average."""
    lengths = rng.geometric([0.2, 0.5], (days // 6 + 100, 2)).ravel()
    wet = np.repeat(np.arange(lengths.size) % 2 == 1, lengths)[:days]
    rain = np.zeros(days)
    rain[wet] = depths(rng, wet.sum())
    return rain


def true_levels(rng, depths):
    total = np.cumsum(simulate(rng, depths, 365 * (TRUE_YEARS + 1)))
    sums = ((total[days:] - total[:-days])[: 365 * TRUE_YEARS] for days in DAYS)
    return np.array([np.quantile(values.reshape(-1, 365).max(axis=1), 1 - 1 / PERIODS) for values in sums])


def records(rng, depths, count, years):
    """Gauges in networks that lie too far apart to pool with each other."""
    time = pd.date_range("1981", f"{1981 + years}")[:-1]
    network, place = np.divmod(np.arange(count), NETWORK)
    lat, lon = 12.0 * (network // 20) - 48 + 0.1 * place, 18.0 * (network % 20)
    coords = {"time": time, "lat": ("station", lat), "lon": ("station", lon)}
    return xr.DataArray(
        simulate(rng, depths, count * time.size).reshape(count, -1), coords, ("station", "time")
    )


def main(count, years, estimators, maxima_alone):
    rng, rows = np.random.default_rng(1), {}
    settings = {
        "durations": [f"{days}D" for days in DAYS],
        "return_periods": PERIODS,
        "year_start": 1,
        "min_years": years // 2,  # An arid year may have too few wet days to count.
        "interval": 0.9,
    }
    for climate, depths in CLIMATES.items():
        truth, rain = true_levels(rng, depths)[..., None], records(rng, depths, count, years)
        if maxima_alone:
            maxima = ht.return_levels(rain, estimators="gumbel", **settings).annual_maximum
            starts = pd.to_datetime(maxima.year.values.astype(str))
            rain = maxima.rename(year="time").assign_coords(time=starts).assign_attrs(block_months=12)
        alone = ht.return_levels(rain.drop_vars(["lat", "lon"]), estimators=estimators, **settings)
        pooled = ht.return_levels(rain, estimators="blend", **settings).assign_coords(
            estimator=["blend, pooled"]
        )
        for result in (pooled, alone):
            for name in result.estimator.values:
                fit = result.sel(estimator=name)
                # An end that is NaN is one that the likelihood does not limit.
                covered = ~((fit.lower > truth) | (fit.upper < truth)) & fit.return_level.notnull()
                scores = [
                    covered.mean("station"),
                    (fit.return_level / truth).median("station") - 1,
                    ((fit.upper - fit.lower) / truth).median("station"),
                ]
                for period in PERIODS:
                    rows[name, period, climate] = 100 * np.ravel(
                        [s.sel(return_period=period) for s in scores]
                    )
    columns = pd.MultiIndex.from_product([["% covered", "% bias", "% width"], DAYS], names=[None, "days"])
    print(
        pd.DataFrame(rows, columns)
        .T.sort_index(level=[0, 1], sort_remaining=False)
        .round()
        .astype(int)
        .to_string()
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--records", type=int, default=300, help="in each climate, up to 1,800")
    parser.add_argument("--years", type=int, default=30)
    parser.add_argument("--estimators", nargs="+", default=list(ESTIMATORS))
    parser.add_argument("--maxima", action="store_true", help="fit the annual maxima, without the series")
    arguments = parser.parse_args()
    main(arguments.records, arguments.years, arguments.estimators, arguments.maxima)

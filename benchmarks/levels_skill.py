"""How well each estimator predicts years that it has not seen, on your own daily gauges.

    python benchmarks/levels_skill.py GAUGES [--settle]

Each split fits 20 calendar years of each gauge and scores the 50-year level on years that no gauge was fitted
on, so that pooling cannot leak. Half of the splits draw their years at random, and half take a run of years.
With --settle, it finds the constants of `blend` that suit these gauges best.
"""

import argparse
from dataclasses import astuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import minimize

import hydrotail as ht
from hydrotail.frequency.neighbours import Neighbours
from hydrotail.levels.analysis import Analysis
from hydrotail.levels.estimators import blend
from hydrotail.levels.estimators.base import gev_quantile
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.fitting import Fitter
from hydrotail.levels.sample import Sampler
from hydrotail.levels.settings import Settings

FITTED_YEARS, PERIOD = 20, 50
SETTINGS = {"durations": ["1D", "3D", "10D"], "year_start": 1, "min_years": FITTED_YEARS}
SETTLING_PERIODS = np.array([5, 20, 50, 200])
MOST_YEARS = 300  # A long record in an unusual climate must be able to outweigh the ordinary events.


def splits(rain, count):
    """The kind of each split, its rain to fit, and its maxima (station, duration, year) to score."""
    maxima = ht.return_levels(rain, estimators="gumbel", **SETTINGS).annual_maximum.transpose("station", ...)
    counted, rng = maxima.notnull().all("duration").values, np.random.default_rng(1)
    years = np.arange(maxima.year.size)
    orders = [("random", rng.permutation(years)) for _ in range(count)]
    orders += [("run", np.roll(years, -split * years.size // count)) for split in range(count)]
    for kind, order in orders:
        so_far = counted[:, order].cumsum(axis=1)
        # Set years aside until they give half of the gauges enough.
        aside = np.argmax((so_far >= FITTED_YEARS).mean(axis=0) >= 0.5) + 1
        fitted = np.zeros_like(counted)
        fitted[:, order[:aside]] = (counted[:, order] & (so_far <= FITTED_YEARS))[:, :aside]
        enough = fitted.sum(axis=1) == FITTED_YEARS
        mask = xr.DataArray(fitted, {"year": maxima.year}, ("station", "year"))
        by_day = mask.reindex(year=rain.time.dt.year.values, fill_value=False).values
        yield kind, rain.where(by_day)[enough], maxima.values[enough][..., order[aside:]]


def quantile_loss(levels, maxima, period):
    """Summed over gauges and years, for each duration."""
    excess = maxima - levels[..., None]
    return np.nansum(np.maximum(excess, 0) - excess / period, axis=(0, 2))


def score(rain, count):
    rows = []
    for kind, fitted, maxima in splits(rain, count):
        fit = {"return_periods": PERIOD, **SETTINGS}
        together = ht.return_levels(fitted, estimators=list(ESTIMATORS), **fit).return_level
        alone = ht.return_levels(fitted.drop_vars(["lat", "lon"], errors="ignore"), estimators="blend", **fit)
        levels = dict(zip([*ESTIMATORS, "blend, unpooled"], [*together, *alone.return_level], strict=True))
        for name, level in levels.items():
            level = level.values[:, 0].T
            shared = np.where(np.isfinite(level)[..., None], maxima, np.nan)
            found = {
                "loss": quantile_loss(level, shared, PERIOD),
                "gev": quantile_loss(levels["gev"].values[:, 0].T, shared, PERIOD),
                "exceeded": (shared > level[..., None]).sum(axis=(0, 2)),
                "years": np.isfinite(shared).sum(axis=(0, 2)),
            }
            rows.append(pd.DataFrame({"split": kind, "estimator": name, "days": [1, 3, 10], **found}))
    table = pd.concat(rows)
    for kind, part in [*table.groupby("split"), ("both kinds of", table)]:
        sums = part.groupby(["estimator", "days"], sort=False).sum(numeric_only=True).unstack(sort=False)
        loss = sums.loss / sums.gev
        columns = {
            "loss over GEV's": loss.assign(mean=loss.mean(axis=1)),
            "% exceeded": 100 * sums.exceeded / sums.years,
        }
        print(f"\n{kind.capitalize()} splits, by duration in days")
        print(pd.concat(columns, axis=1).round(3).to_string())


def pooled_evidence(rain):
    """What `blend.combine` takes, for the network and for each gauge alone."""
    analysis = Analysis(rain, Settings(**SETTINGS))
    sampler = Sampler(rain.time.size, analysis.timeline, analysis.settings)
    fitter, sites = Fitter(analysis.timeline, analysis.settings), np.arange(rain.station.size)
    records = [sampler.record(series, sites[:0]) for series in analysis.sites.read(analysis.sites.whole)]
    evidence = fitter.parameters("blend", fitter.sample(records))
    sites = Neighbours(analysis.sites).among(sites[:, None], sites)
    return [blend.pool(evidence, sites.members[:, :size], sites.nearness[:, :size]) for size in (None, 1)]


def settle(rain, count):
    """Minimise the loss over GEV's, averaged over durations and periods, with and without neighbours."""
    cases, baseline = [], 0
    for _, fitted, maxima in splits(rain, count):
        gev = ht.return_levels(fitted, estimators="gev", return_periods=SETTLING_PERIODS, **SETTINGS)
        baseline += losses(gev.return_level.values[0].transpose(2, 0, 1), maxima)
        cases += [(pooled, maxima) for pooled in pooled_evidence(fitted)]

    def weights_of(point):
        return blend.Weights(*np.exp(10 * point[:3]), *point[3:-1], 20 * point[-1])

    def objective(point):
        total = 0
        for pooled, maxima in cases:
            fit = blend.combine(pooled, np.array([24, 72, 240]), weights_of(point))
            total += losses(gev_quantile(fit, 1 - 1 / SETTLING_PERIODS)[:, :, 0], maxima)
        return np.mean(total / baseline) / 2

    now = np.array(astuple(blend.Weights()))
    start = np.r_[np.log(now[:3]) / 10, now[3:-1], now[-1] / 20]
    bounds = [(0, np.log(MOST_YEARS) / 10)] * 3 + [(-1, 1)] * 4
    best = minimize(objective, start, method="SLSQP", bounds=bounds, options={"ftol": 1e-5, "eps": 1e-4})
    print(f"Loss {objective(start):.4f} with the built-in constants, and {best.fun:.4f} with")
    print(pd.Series(vars(weights_of(best.x))).round(3).to_string())


def losses(levels, maxima):
    return np.array(
        [quantile_loss(levels[..., i], maxima, period) for i, period in enumerate(SETTLING_PERIODS)]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("gauges")
    parser.add_argument("--splits", type=int, default=10, help="of each kind")
    parser.add_argument("--settle", action="store_true")
    arguments = parser.parse_args()
    gauges = ht.read_stations(arguments.gauges, "pr").pr.transpose("station", "time").load()
    (settle if arguments.settle else score)(gauges, arguments.splits)

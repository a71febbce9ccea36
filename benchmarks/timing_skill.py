"""The errors and margins of the three schemes of flood timing, in US and British catchments.

    python benchmarks/timing_skill.py mopex_us_daily.nc [british_catchments.nc]

Constants are set on the US catchments alone. This also fits the weights of the margin again, to all of them
and without each region in turn.
"""

import sys

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import hydrotail as ht
from hydrotail.core.settings.timing import TimingSettings
from hydrotail.stats.circular import days_between
from hydrotail.timing import margins, tree
from hydrotail.timing.analysis import Weather
from hydrotail.timing.fitted import spatial_blocks
from hydrotail.timing.tables import scheme_scores, scored

PERIODS = (1949, 1970), (1971, 2000), (1948, 2003)


def show(title, timing):
    print(f"\n{title}\n{scheme_scores(timing).to_string(index=False)}")
    own = scored(timing).sel(scheme="water_balance")
    errors, classes = abs(own.error).to_series(), own.climate_class.values
    print("water_balance by class:", errors.groupby(classes).mean().astype(float).round(1).to_dict())
    print(f"narrowest third over widest: {thirds(errors.values, own.predicted_margin.values):.2f}")
    two = own.isel(station=own.predicted_second_season_day.notnull().values)
    if two.sizes["station"]:
        apart = np.abs(days_between(two.flood_day.values, two.predicted_second_season_day.values))
        print(
            f"second seasons: {two.sizes['station']} predicted, {int(own.two_seasons.sum())} observed, "
            f"{int(two.two_seasons.sum())} both; {(apart <= 30).sum() / np.isfinite(apart).sum():.0%} of "
            "floods within 30 days"
        )


def thirds(errors, widths):
    known = np.isfinite(errors)
    narrow, _, wide = np.array_split(errors[known][np.argsort(widths[known])], 3)
    return narrow.mean() / wide.mean()


def fit_weights(sources, errors):
    """By the likelihood of Laplace errors, and then scaled to hold nine in ten."""

    def loss(logarithms):
        widths = margins.model_margin(sources, np.exp(logarithms))
        return np.mean(np.log(widths) + np.log(10) * errors / widths)

    weights = np.exp(minimize(loss, np.log([1.0, 1.0, 50.0])).x)
    for _ in range(5):
        weights *= margins.calibration_factor(errors, margins.model_margin(sources, weights))
    return weights


def margins_in_held_out_regions(gauges, results):
    tables, sources = [], []
    for years, timing in results.items():
        kept = np.flatnonzero((timing.status == 0) & timing.error.sel(scheme="water_balance").notnull())
        weather = Weather(gauges.pr, gauges.tas, years, TimingSettings())
        sources.append(weather.climate(kept[:, None])["model_errors"])
        tables.append(abs(timing.error.sel(scheme="water_balance")[kept]).to_dataframe().assign(to=years[1]))
    table, sources = pd.concat(tables), np.concatenate(sources)
    errors, blocks = table.error.values, spatial_blocks(table.lon.values, table.lat.values, 10)
    widths = np.empty(len(table))
    for block in np.unique(blocks):
        own = blocks == block
        widths[own] = margins.model_margin(sources[own], fit_weights(sources[~own], errors[~own]))
    print("\nWeights of the margin:", fit_weights(sources, errors).round(2), "in use:", margins.WEIGHTS)
    for first, last in results:
        own = table.to.values == last
        print(
            f"{first}–{last}, regions held out: {np.mean(errors[own] <= widths[own]):.1%} within the margin; "
            f"narrowest third over widest {thirds(errors[own], widths[own]):.2f}"
        )


gauges = ht.read_stations(sys.argv[1])
results = {years: ht.flood_timing(gauges, years=years) for years in PERIODS}
for (first, last), timing in results.items():
    show(f"US, {first}–{last}", timing)
margins_in_held_out_regions(gauges, results)
grown = tree.held_out_errors(tree.usable(results[PERIODS[1]]), 10)
print(f"A new tree, regions held out: {np.nanmean(grown):.1f} days, no answer for {np.isnan(grown).sum()}")

for path in sys.argv[2:]:
    british = ht.read_stations(path)
    show("Britain, all years", ht.flood_timing(british))
    show("Britain, 1981–2010", ht.flood_timing(british, years=(1981, 2010)))
    show("Britain, all years, with the US fit", ht.flood_timing(british, fit=results[PERIODS[1]]))

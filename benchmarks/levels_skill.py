"""How well estimators predict years that no gauge was fitted on.

    python benchmarks/levels_skill.py GAUGES [--durations 1D 3D 10D] [--lone] [--ungauged]

GAUGES holds series of rain, or a table of annual maxima by duration. Each split shuffles the calendar years
and holds 40% of them out for every gauge at once, since neighbours share their storms. A gauge is fitted on
up to 20 of its other years, and left out with under 14. The score is the quantile loss over the gauge's mean
maximum, as a ratio to that of the gauge's own GEV.
"""

import argparse
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

import hydrotail as ht
from hydrotail.frequency.neighbours import nearest
from hydrotail.stats.sphere import unit_vectors

PERIODS = [2, 10, 50]
HELD_OUT, MOST_YEARS, FEWEST_YEARS = 0.4, 20, 14


def splits(rain, maxima, count):
    """The rain to fit and the maxima to score, for each split."""
    rng, years = np.random.default_rng(1), maxima.year.values
    counted = maxima.notnull().any("duration")
    for _ in range(count):
        held, others = np.split(rng.permutation(years), [round(HELD_OUT * years.size)])
        usable = counted.sel(year=others)
        used = usable & (usable.cumsum("year") <= MOST_YEARS)
        by_step = used.reindex(year=rain.time.dt.year.values, fill_value=False).drop_vars("year")
        yield rain.where(by_step.rename(year="time")), maxima.sel(year=held)


def tally(levels, baseline, maxima, scale):
    """The sums over gauges and years, on the cases that the levels and their baseline both have."""
    maxima = maxima.where((levels + baseline).notnull())
    found = {"exceeded": maxima > levels, "years": maxima.notnull()}
    for name, level in {"loss": levels, "baseline": baseline}.items():
        found[name] = (maxima - level) * (1 - 1 / level.return_period - (maxima < level)) / scale
    return xr.Dataset(found).sum(["station", "year"])


def blend_at(rain, stations, **settings):
    return ht.return_levels(rain.sel(station=stations), estimators="blend", **settings)


def ungauged(fit, refit, folds, with_elevation):
    """Each gauge's levels from the gauges of other folds, and the GEV's at the nearest other gauge.

    The other folds are fitted again, so that they have borrowed nothing from the gauges left out.
    """
    fit = fit.isel(station=fit.status.isin([0, 5, 6]).values)
    fold, parts = np.arange(fit.station.size) % (folds or fit.station.size), []
    for number in np.unique(fold):
        asked = fit.isel(station=fold == number)
        elevation = asked.elevation if with_elevation else None
        others = refit(fit.station.values[fold != number])
        found = ht.interpolate_levels(others, asked.lat, asked.lon, elevation=elevation)
        parts.append(found.return_level.rename(point="station").assign_coords(station=asked.station.values))
    gev = fit.return_level.sel(estimator="gev", drop=True).reset_coords(drop=True)
    closest = nearest(unit_vectors(fit.lon, fit.lat).T, 1)[0][:, 0]
    baseline = gev.isel(station=closest).assign_coords(station=gev.station)
    return xr.concat([part.reset_coords(drop=True) for part in parts], "station"), baseline


def main(options):
    table = options.gauges.endswith(".csv")
    reading = {"maxima": True} if table else {}
    reading |= {"where": dict([options.where.split("=")])} if options.where else {}
    rain = ht.read_stations(options.gauges, "pr", screen=False, **reading).pr.load()
    rain = rain.drop_vars(["lat", "lon"], errors="ignore") if options.lone else rain
    settings = {"durations": options.durations, "year_start": 1, "return_periods": PERIODS}
    maxima = ht.return_levels(rain, estimators="gumbel", min_years=3, **settings).annual_maximum
    maxima, total = maxima.reset_coords(drop=True), 0
    for fitted, held_out in splits(rain, maxima, options.splits):
        fit = ht.return_levels(
            fitted, estimators=["gev", *options.estimators], min_years=options.min_years, **settings
        )
        levels = fit.return_level.reset_coords(drop=True)
        baseline = levels.sel(estimator="gev", drop=True)
        if options.ungauged:
            refit = partial(blend_at, fitted, min_years=options.min_years, **settings)
            levels, baseline = ungauged(fit, refit, options.folds, options.elevation)
        total += tally(levels, baseline, held_out, maxima.mean("year"))
    total = total.transpose("estimator", "return_period", "duration")
    for title, values in {
        "Loss": total.loss / total.baseline,
        "% exceeded": 100 * total.exceeded / total.years,
    }.items():
        frame = values.to_series().unstack("duration").rename(columns="{:.3g}h".format)
        print(
            f"\n{title}\n{pd.concat([frame, frame.mean(axis=1).rename('mean')], axis=1).round(3).to_string()}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("gauges")
    parser.add_argument("--durations", nargs="+")
    parser.add_argument("--estimators", nargs="+", default=["blend"])
    parser.add_argument("--where", metavar="COLUMN=VALUE", help="read only these rows of a table")
    parser.add_argument("--splits", type=int, default=10)
    parser.add_argument("--min-years", type=int, default=FEWEST_YEARS)
    parser.add_argument("--lone", action="store_true", help="fit each gauge without neighbours")
    parser.add_argument(
        "--ungauged", action="store_true", help="interpolate, against the nearest gauge's GEV"
    )
    parser.add_argument("--folds", type=int, default=0, help="for --ungauged; by default, one for each gauge")
    parser.add_argument("--elevation", action="store_true", help="for --ungauged")
    main(parser.parse_args())

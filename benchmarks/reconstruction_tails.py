"""Exceedances expected and observed on held-out blocks of years, with the Beta's tail and the calibrated one.

    python benchmarks/reconstruction_tails.py config/gb-catchments.yaml [--keep FOLDER]

Each season of the study is fitted with its settings. With `--keep`, the fits are saved and used again.
"""

import argparse
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import hydrotail as ht
from hydrotail.config.loading import load_study
from hydrotail.hci.models.model import load_model
from hydrotail.io.gridded.fields import seasonal_means
from hydrotail.jobs.hci.observations import load_seasons
from hydrotail.reconstruction.folds import blocks
from hydrotail.report.reconstruction_tables import count_table
from hydrotail.stats.gev import fit_gev

TAILS = ("beta", "calibrated")
SCORES = ["crps", "crps_skill", "coverage", "reliability"]


def fit_season(data, study):
    hci = study.hci
    options = {"components": hci.components, "chains": hci.chains, "draws": hci.draws, "seed": study.seed}
    return ht.fit_hci(data.observations, data.stations, hci.model, **options)


def kept_fit(data, study, path):
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(fit_season(data, study)))
    return pickle.loads(path.read_bytes())


def read_fields(sources, seasons):
    means = {
        source.label: seasonal_means(
            [Path(file) for file in source.files()], source.variable, seasons, source.level, source.coarsen
        )
        for source in sources
    }
    return {
        season: {name: own.sel(season=season, drop=True).load() for name, own in means.items()}
        for season in seasons
    }


def held_out_scores(trees):
    rows = {
        (season, variable): scores["overall"].to_dataset()[SCORES].sel(scheme="blocks", drop=True).to_pandas()
        for season, tree in trees.items()
        for variable, scores in tree["verification"].children.items()
    }
    return pd.DataFrame(rows).T


def ratios_by_third(trees):
    """Expected over observed in three groups of stations, from the lowest probabilities to the highest."""
    rows = {}
    for variable in next(iter(trees.values()))["verification"].children:
        parts = [tree[f"verification/{variable}/by_station"].to_dataset() for tree in trees.values()]
        counts = xr.concat(parts, "station").sel(scheme="blocks")
        for period, own in counts.groupby("return_period"):
            own = own.squeeze("return_period")
            own = own.sortby(own["expected_exceedances"])
            expected, observed = own["expected_exceedances"].values, own["observed_exceedances"].values
            third = np.minimum(3 * expected.cumsum() // expected.sum(), 2).astype(int)
            rows[variable, period] = np.bincount(third, expected) / np.bincount(third, observed)
    return pd.DataFrame(rows, ["low", "middle", "high"]).T


def compare(fits, fields):
    for tail in TAILS:
        trees = {
            season: ht.reconstruct_extremes(fit, fields[season], tail=tail) for season, fit in fits.items()
        }
        counts = count_table(trees).frame.rename(
            columns=lambda name: name.replace("exceedances", "").strip("_")
        )
        counts["ratio"] = counts["expected"] / counts["observed"]
        print(f"tail: {tail}")
        for table in (counts.round(2), ratios_by_third(trees).round(2), held_out_scores(trees).round(4)):
            print(table.to_string(), end="\n\n")


def gev_exceedances(seasons, periods=(10, 100)):
    """The % of annual maxima above the GEV's levels, when it is fitted with and without their block."""
    probabilities = 1 - 1 / np.array(periods)[:, None]
    rows = {}
    for variable in next(iter(seasons.values())).margins:
        parts = [data.margins[variable]["annual_maximum"] for data in seasons.values()]
        maxima = xr.concat(parts, "station").drop_duplicates("station").values
        for name, left_out in (("fitted", False), ("held out", True)):
            above = 0
            for held in blocks(maxima.shape[1]):
                levels = fit_gev(maxima[:, ~held] if left_out else maxima).quantile(probabilities)
                above += (maxima[:, held] > levels[..., None]).sum(axis=(1, 2))
            rows[variable, name] = 100 * above / np.isfinite(maxima).sum()
    return pd.DataFrame(rows, periods).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("config", type=Path)
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    study = load_study(options.config)
    seasons = load_seasons(study.hci, load_model(study.hci.model), study.hci.seasons)
    fits = {
        season: kept_fit(data, study, options.keep / f"{options.config.stem}_{season}.pickle")
        if options.keep
        else fit_season(data, study)
        for season, data in seasons.items()
    }
    compare(fits, read_fields(study.reconstruction.fields, study.hci.seasons))
    print(gev_exceedances(seasons).round(2))

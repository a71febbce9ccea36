"""A season with every option, from tables and records on disk to its part of the report."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.config.loading import parse_study
from hydrotail.hci.checking import pairs
from hydrotail.hci.models.model import load_model
from hydrotail.hci.simulate import simulate_network
from hydrotail.jobs import hci as hci_jobs
from hydrotail.jobs.hci import stores
from hydrotail.jobs.hci.figures import write_figures
from hydrotail.jobs.hci.observations import load_seasons, prepare_observations
from hydrotail.jobs.hci.prediction import predict_season
from hydrotail.jobs.hci.sampling import Sampling
from tests.hci.records import stormy

MODEL = {"variables": {"P": {"family": "normal"}}, "indices": {"common": {}}}
LENGTH = {"chains": 2, "draws": 30}
SECTION = {
    "model": MODEL,
    "observations": "values.csv",
    "stations": "stations.csv",
    "given": "series.csv",
    "seasons": "SON",
    "components": 2,
    "standard_indices": ["noise"],
    "split_sample": {"periods": {"P": [2000, 2003]}},
    "prediction": {
        "sites": "sites.csv",
        "grid_degrees": 5,
        "years_ahead": 2,
        "events": {"=wet": {"above": {"P": {"0001": 1}}, "given": {"P": {"0002": 1}}}},
    },
    **LENGTH,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, made = (
        tmp_path_factory.mktemp("study"),
        simulate_network(load_model(MODEL), {"P": 24}, 30, seed=1),
    )
    for table, name in ((made.observations, "values.csv"), (made.stations, "stations.csv")):
        table.assign(station=table["station"].str[1:]).to_csv(folder / name, index=False)
    series = {
        "Year": range(1986, 2016),
        "truth/1": made.truth["index"][0],
        "noise": np.cos(np.arange(30) * 2),
    }
    pd.DataFrame(series).to_csv(folder / "series.csv", index=False)
    (folder / "sites.csv").write_text("Station,Longitude,Latitude\n007,-100,40\n")
    return folder


def study(folder, **changes):
    return parse_study({"hci": SECTION | changes}, folder / "config.yaml")


@pytest.fixture(scope="module")
def season(folder):
    hci, season = study(folder).hci, folder / "SON"
    prepare_observations(hci.settings(), "SON", season / "observations.done")
    full, split, standard = (
        Sampling(season, folder / "work", MODEL, seed=1, max_draws=5000, **LENGTH, **variant)
        for variant in ({}, {"split": hci.split_sample.settings()}, {"standard": hci.standard_indices})
    )
    for fit in (full, split):
        fit.settle_component(1)
    full.collect_posterior(2)
    standard.collect_posterior(1)
    split.score_split(2, season / "split" / "scores.csv")
    predict_season(season / "posterior.done", hci.prediction.settings(), 1)
    extras = [
        season / name
        for name in (
            "standard/posterior.done",
            "split/scores.csv",
            "split/predictions.csv",
            "prediction.done",
        )
    ]
    events = hci.prediction.settings()["events"]
    write_figures([season / "posterior.done"], extras, 1, folder / "figures" / "section.json", events)
    return season


def test_the_report_finds_the_true_index_sharper_than_noise_and_says_that_short_chains_have_not_converged(
    season,
):
    figures = season.parent / "figures"
    correlations = pd.read_csv(figures / "correlations.csv").set_index(["hci", "series"])["correlation"]
    assert abs(correlations["common_1", "truth/1"]) > 0.9
    sharpness = pd.read_csv(figures / "scores.csv").set_index("model")["sharpness"]
    assert sharpness["the model"] > 3 * sharpness["standard indices"]
    section = json.loads((figures / "section.json").read_text())
    unmarked = [figure["name"] for figure in section["figures"] if "NOT CONVERGED" not in figure["caption"]]
    assert unmarked == ["availability", "stations"]
    names = [figure["name"] for figure in section["figures"]]
    assert {"pairs_SON", "held_out_period_SON", "held_out_sites_SON"} <= set(names[3:])
    assert not any(pd.read_csv(table)["converged"].any() for table in figures.glob("*.csv"))


def test_pairs_count_the_observed_years_and_only_the_true_model_matches_their_dependence(season):
    fits = {"own": stores.read_fit(season), "noise": stores.read_fit(season / "standard")}
    table = pd.read_csv(season.parent / "values.csv", dtype={"station": str})
    table = table.pivot(index="year", columns="station", values="value")
    first, second = table.corr(min_periods=20).stack().loc[lambda r: r < 0.999].idxmax()
    both = table[[first, second]].dropna()
    threshold = both[second].median()
    events = {"wet": {"above": {"P": {second: threshold}}, "given": {"P": {first: 0}}}}
    (found,) = pairs.describe_pairs(fits, list(pairs.pairs_of_events(events)), 100, 1)
    curves = found.curves.isel(level=12)
    wet = both[both[first] > curves["level"].item()]
    observed, own, noise = curves["conditional"].values
    assert observed == pytest.approx((wet[second] > threshold).mean())
    assert curves["joint"][0] == pytest.approx((wet[second] > threshold).sum() / len(both))
    assert abs(own - observed) < abs(noise - observed)


def test_the_split_sample_is_the_same_from_python_and_held_out_data_score_worse(season):
    expected = pd.read_csv(season / "split" / "scores.csv")
    found = ht.validate_hci(stores.read_fit(season), periods={"P": (2000, 2003)}, **LENGTH)
    pd.testing.assert_frame_equal(found, expected)
    sites = found[found["held_out"] == "sites"]
    assert sites["components"].tolist() == [1, 2, 2]
    assert sites["crps"].iloc[-1] < sites["crps"].iloc[:-1].min()


def test_predictions_cover_gauges_sites_a_regular_grid_and_the_years_ahead(season):
    tree = xr.open_datatree(season / "prediction.zarr", engine="zarr")
    gauges, grid = tree["gauges/P"], tree["grid/P"]
    inside = ((gauges["observed"] >= gauges["lower"]) & (gauges["observed"] <= gauges["upper"])).sum()
    assert 0.85 < inside / gauges["observed"].count() < 0.99
    assert tree["sites/P"]["station"].values.tolist() == ["007"]
    assert (grid["year"][-1], set(np.diff(grid["lon"])), set(np.diff(grid["lat"]))) == (2017, {5}, {5})
    width = (gauges["upper"] - gauges["lower"]).mean("station")
    assert width.sel(year=2017) > width.sel(year=2015)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"seasons": ["SON", "DJF"]}, "no column 'season'"),
        ({"stations": None}, "needs `stations`"),
        ({"stations": "sites.csv"}, "not in the table of stations"),
        ({"standard_indices": ["noice"]}, "Did you mean 'noise'"),
        ({"split_sample": {"sites": 0.9}}, "too little"),
        ({"prediction": {"events": {"a": {"above": {"P": {"1": 0}}}}}}, "not a station of P"),
        ({"prediction": {"sites": "series.csv"}}, "no column 'station'"),
        ({"model": {"variables": {"P": {"family": "poisson"}}}}, "outside the support"),
        ({"model": MODEL | {"indices": {"noise": {"given": True}}}}, "Set components to 1"),
        ({"model": MODEL | {"indices": {"common": {"covariate": "noise"}}}}, "noise has no value for 2016"),
    ],
)
def test_what_a_later_job_would_refuse_is_named_before_any_chain_starts(folder, changes, cause):
    with pytest.raises(ht.InputError, match=cause):
        hci_jobs.check(study(folder, **changes))


def test_a_table_may_have_a_column_for_each_variable_and_several_seasons(folder):
    wide = (
        pd.read_csv(folder / "values.csv", dtype=str).rename(columns={"value": "P"}).drop(columns="variable")
    )
    pd.concat([wide.assign(season="son"), wide.assign(season="DJF")[50:]]).to_csv(
        folder / "wide.csv", index=False
    )
    hci = study(folder, observations="wide.csv").hci
    seasons = load_seasons(hci, load_model(MODEL), ["SON", "DJF"])
    assert [len(data.observations) for data in seasons.values()] == [len(wide), len(wide) - 50]


def test_records_are_screened_across_sources_and_every_station_left_out_is_listed(tmp_path):
    new, old = stormy(5), stormy(7, seed=1, last="1975-12-31")
    new.loc["001", "1960-06-01"] = 1500
    for records, name in ((new, "new.nc"), (old, "old.nc")):
        records.to_dataset(name="pr").to_netcdf(tmp_path / name)
    source = {"path": "new.nc", "fallback": ["old.nc"], "screening": {"outlier_ratio": 5}}
    model = {"variables": {"dry_day_fraction": {"family": "normal"}}}
    hci = parse_study({"hci": {"variables": {"dry_day_fraction": source}}}, tmp_path / "config.yaml").hci
    data = load_seasons(hci, load_model(model), ["JJA"])["JJA"]
    assert data.observations.groupby("station")["year"].max().tolist() == [
        1979,
        1975,
        1979,
        1979,
        1979,
        1975,
        1975,
    ]
    assert data.dropped["reason"].value_counts().to_dict() == {
        "a twin in a preferred source": 4,
        "a suspicious outlier": 1,
    }

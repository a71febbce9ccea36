"""Faults in a model or its tables are named before any sampling."""

import numpy as np
import pandas as pd
import pytest

from hydrotail.errors import InputError
from hydrotail.hci.data import prepare_data
from hydrotail.hci.models.model import load_model
from hydrotail.hci.sampling.stage import build_stage

STATIONS = pd.DataFrame({"station": list("abcde"), "lon": np.arange(5.0), "lat": 45.0})
INF = np.inf


def prepare(family="gamma", first=None, stations=STATIONS, indices=None, given=None, **settings):
    """Five stations over six years, with ``first`` laid over the first row."""
    values = np.arange(30) % 2 if family in ("poisson", "bernoulli") else np.linspace(0.3, 0.7, 30)
    table = pd.DataFrame({"station": np.repeat(list("abcde"), 6), "year": np.tile(np.arange(2000, 2006), 5)})
    table = table.assign(variable="Y", value=values, lower=np.nan, upper=np.nan).astype(object)
    for column, value in (first or {}).items():
        table.loc[0, column] = value
    model = {"variables": {"Y": {"family": family, **settings}}, "indices": indices or {"common": {}}}
    return prepare_data(table, stations, load_model(model), given)


@pytest.mark.parametrize(
    ("settings", "ends"),
    [
        ({"first": {"value": 0}, "censor_below": 0.1}, (-INF, 0.1)),
        ({"first": {"value": 0.9}, "censor_above": 0.9}, (0.9, INF)),
        ({"first": {"lower": 2}}, (2, INF)),
        ({"first": {"lower": 0, "upper": 3}}, (-INF, 3)),
        ({"first": {"lower": 0.05, "upper": 0.2}, "censor_below": 0.1}, (-INF, 0.2)),
        ({"first": {"lower": 1.5, "upper": 4.5}, "family": "poisson"}, (2, 4)),
        ({"first": {"upper": 0}, "family": "poisson"}, (0, 0)),
    ],
)
def test_bounds_and_intervals_become_the_ends_of_an_observation(settings, ends):
    network = prepare(**settings).networks["Y"]
    assert (network.lower[0], network.upper[0]) == ends


def test_an_empty_value_is_missing_and_a_year_without_values_keeps_its_place():
    assert len(prepare(first={"value": np.nan}).networks["Y"].year) == 29
    assert list(prepare(first={"year": 1998}).years) == list(range(1998, 2006))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"first": {"value": -999}}, "Y at station a in 2000 is -999, which is outside the support"),
        ({"first": {"value": -999}, "censor_below": 0.1}, "outside the support"),
        ({"first": {"value": INF}, "family": "normal"}, "outside the support"),
        ({"first": {"value": 0}}, "never reaches. Set censor_below"),
        ({"first": {"value": 1}, "family": "beta"}, "Set censor_above"),
        ({"first": {"value": 0.5}, "family": "poisson"}, "not a whole number"),
        ({"first": {"value": 2}, "family": "bernoulli"}, "outside the support"),
        ({"first": {"value": "n/a"}}, "'n/a' under 'value'"),
        ({"first": {"lower": 2, "upper": 1}}, "not an interval"),
        ({"first": {"year": 2000.5}}, "whole number for its year"),
        ({"first": {"year": 20001231}}, "from 2000 to 20001231"),
        ({"first": {"variable": "y"}}, "no variable 'y'"),
        ({"first": {"station": "z"}}, "Station z of Y is not in the table"),
        ({"censor_below": 5}, "Every value of Y is the same"),
        ({"stations": STATIONS.assign(lat=[45, np.nan, 45, 45, 45])}, "Station b of Y has no position"),
        ({"stations": STATIONS.assign(lat=145)}, "not on Earth"),
        ({"stations": STATIONS.rename(columns={"lon": "long"})}, "no column 'lon'. Did you mean 'long'"),
        (
            {"stations": pd.concat([STATIONS, STATIONS[:1].assign(lat=3)])},
            "Station a of Y has rows that differ",
        ),
        ({"parameters": {"mean": {"covariates": ["height"]}}}, "no column 'height'"),
        ({"parameters": {"mean": {"covariates": ["lat"]}}}, "constant over the stations"),
        ({"parameters": {"mean": {"covariates": ["lat", "lon"]}}}, "5 stations, too few"),
        ({"indices": {"nino": {"given": True}}}, "needs the series nino"),
        (
            {
                "indices": {"nino": {"given": True}},
                "given": pd.DataFrame({"nino": range(5)}, range(2000, 2005)),
            },
            "nino has no value for 2005",
        ),
        ({"family": "gama"}, "Did you mean 'gamma'"),
        ({"parameters": {"sd": {}}}, "unknown gamma parameter 'sd'"),
        ({"parameters": {"mean": {"link": "probit"}}}, "unknown link"),
        ({"parameters": {"mean": {"varies": False}}}, "none of whose parameters varies"),
        ({"censor_below": 0}, "cannot be censored at 0"),
        ({"indices": {"one": {}, "two": {}}}, "drive the same variables"),
        ({"indices": {"one": {"drives": ["Z"]}}}, "unknown variable 'Z'"),
        ({"indices": {"nino": {"given": True, "trend": True}}}, "not estimated"),
    ],
)
def test_a_fault_is_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        prepare(**settings)


def test_a_model_of_given_indices_has_one_component():
    given = pd.DataFrame({"year": range(1990, 2010), "nino": np.sin(range(20))})
    data = prepare(indices={"nino": {"given": True}}, given=given)
    assert list(data.given["nino"]) == list(np.sin(range(10, 16)))
    with pytest.raises(InputError, match="one component"):
        build_stage(data, 2)


def test_the_negative_binomials_default_prior_yields_to_the_users_and_to_another_link():
    def prior(**size):
        model = load_model(
            {"variables": {"Y": {"family": "negative_binomial", "parameters": {"size": size}}}}
        )
        assert load_model(model.model_dump()) == model
        return model.variables["Y"].parameters["size"].prior

    assert prior().mean_sd == 2
    assert prior(prior={"range": 50}).mean_sd is prior(link="identity").mean_sd is None


def test_a_key_that_a_model_file_repeats_is_refused(tmp_path):
    path = tmp_path / "model.yaml"
    path.write_text("variables:\n  P: {family: gamma}\n  P: {family: normal}\n")
    with pytest.raises(InputError, match="'P' is set on line 2 and on line 3"):
        load_model(path)

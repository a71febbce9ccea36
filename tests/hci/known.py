"""Made-up chains and fits, whose posterior is known because it was never sampled."""

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.hci.data import prepare_data
from hydrotail.hci.models.model import load_model
from hydrotail.hci.results import combine_chains, merge_components
from hydrotail.hci.sampling.stage import STATISTICS, build_stage
from hydrotail.hci.simulate import RANGE_KM, simulate_network


def network(variables=None, indices=None, stations=12, years=20, components=1, seed=1):
    """A simulated network, and its prepared data."""
    document = {"variables": variables or {"P": {"family": "normal"}}, "indices": indices or {"common": {}}}
    model = load_model(document)
    made = simulate_network(model, dict.fromkeys(model.variables, stations), years, components, seed)
    return made, prepare_data(made.observations, made.stations, model, made.given)


def chain(stage, truth, draws=500, noise=0.05, seed=0, **fixed):
    """Independent draws round the truth. ``fixed`` sets other arrays, such as ``index_trend``."""
    random = np.random.default_rng(seed)
    labels = {dim: stage.coords[dim].values for dim in truth.dims}
    arrays = {}
    for name, array in truth.sel(labels).items():
        arrays[name] = (
            ("draw", *array.dims),
            array.values + noise * random.normal(size=(draws, *array.shape)),
        )
    usual = {"index_trend": 0, "index_slope": 0, "index_sd": 1, "index_range": 0}
    usual |= {"field_mean": 0.3, "field_sd": 0.4, "field_range": RANGE_KM}
    for name, value in (usual | fixed).items():
        dims = {"index": ["hci"], "field": ["field"]}.get(name.split("_")[0], []) + ["covariate"] * (
            name == "field_slope"
        )
        arrays[name] = (
            ("draw", *dims),
            np.full((draws, *(stage.coords.sizes[dim] for dim in dims)), float(value)),
        )
    statistics = {name: ("draw", np.zeros(draws)) for name in STATISTICS}
    statistics["log_likelihood"] = ("draw", random.normal(size=draws))
    return xr.Dataset(statistics | arrays, attrs={"draws": draws, "divergences": 0, "cpu_seconds": 0.0})


def exact_fit(made, data, **fixed):
    """A fit whose every draw is the truth, up to each index's sign."""
    stage = build_stage(data)
    chains = [chain(stage, made.truth, 50, 1e-6, seed, **fixed) for seed in range(2)]
    return merge_components([combine_chains(stage, chains)])


def site(lon, lat, **covariates):
    return pd.DataFrame({"station": ["new"], "lon": lon, "lat": lat, **covariates})

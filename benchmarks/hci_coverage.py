"""How often 90% intervals hold the truth, over networks simulated from each kind of model.

    python benchmarks/hci_coverage.py [--networks N] [CASE ...]

Each network has its own truth, and is fitted by one chain. The case `joint` has two components. Any blend of
them fits alike, so it scores their sum: the mean of each station in each year.
"""

import argparse
import logging

import numpy as np
import xarray as xr

from hydrotail import fit_hci
from hydrotail.hci.data import prepare_data
from hydrotail.hci.models.families import FAMILIES
from hydrotail.hci.models.model import load_model
from hydrotail.hci.sampling.chain import Chain, sample_chain
from hydrotail.hci.sampling.stage import build_stage
from hydrotail.hci.sampling.stopping import Length
from hydrotail.hci.simulate import simulate_network

STATIONS, YEARS, DRAWS = 50, 50, 400


def one_variable(family, indices=None, **settings):
    return {"variables": {"Y": {"family": family, **settings}}, "indices": indices or {"common": {}}}


CASES = {
    "floods-and-rain": "floods-and-rain",
    "hot-and-dry": "hot-and-dry",
    **{family: one_variable(family) for family in FAMILIES},
    "censored": one_variable("gamma", censor_below=2, censor_above=15),
    "intervals": one_variable("lognormal"),
    "varying-scale": one_variable("gev", parameters={"scale": {"varies": True}}),
    "given": one_variable("normal", {"nino": {"given": True}}),
    "mixed": one_variable("normal", {"nino": {"given": True}, "common": {}}),
    "index-covariate": one_variable("poisson", {"common": {"covariate": "warmth", "trend": True}}),
    "station-covariates": one_variable(
        "normal", parameters={"mean": {"covariates": ["height", "lat"], "effect_covariates": ["height"]}}
    ),
}


def fit(case, seed):
    """The stage, its draws with the truth's signs, and the truth."""
    model = load_model(CASES[case])
    network = simulate_network(model, dict.fromkeys(model.variables, STATIONS), YEARS, seed=seed)
    observations = network.observations
    if case == "intervals":
        lower = observations["value"] // 4 * 4
        observations = observations.assign(lower=lower, upper=lower + 4)
    stage = build_stage(prepare_data(observations, network.stations, model, network.given))
    blocks = [block for _, block in sample_chain(stage, seed, Chain(0), Length(1, DRAWS))]
    draws = xr.concat(blocks, "draw").assign_coords(stage.coords)
    signs = np.sign((draws["index"].mean("draw") * network.truth["index"]).sum("year")).to_series()
    return stage, stage.with_signs(draws, signs.to_dict()), network.truth


def coverage(case, seed):
    """The shares of index values, intercepts and effects inside their intervals, and of divergent draws."""
    stage, draws, truth = fit(case, seed)
    truth = truth.drop_vars("index").assign(index=truth["index"].where(draws["component"] > 0))
    shares = []
    for names in (["index"], *({f.name for f in stage.fields if bool(f.hci) == of} for of in (False, True))):
        inside = []
        for name in names:
            lower, upper = np.quantile(draws[name], [0.05, 0.95], axis=0)
            true = truth[name].transpose(*draws[name].dims[1:]).values
            inside += list(((lower < true) & (true < upper))[np.isfinite(true)])
        shares.append(np.mean(inside) if inside else np.nan)
    return [*shares, float(draws["diverging"].mean())]


def coverage_of_means(seed, joint):
    """The share of true means (year, station) inside their intervals, in a fit of two components."""
    model = load_model(one_variable("normal"))
    network = simulate_network(model, {"Y": STATIONS}, YEARS, components=2, seed=seed)
    settings = {"components": 2, "chains": 1, "draws": DRAWS, "joint": joint, "seed": seed}
    posterior = fit_hci(network.observations, network.stations, model, **settings).posterior

    def means(values):
        effects = values["Y_mean_effect"].rename(Y_hci="hci").reset_coords(drop=True)
        return (values["Y_mean"] + xr.dot(values["index"], effects, dim="hci")).transpose(
            ..., "year", "Y_station"
        )

    lower, upper = np.quantile(means(posterior), [0.05, 0.95], axis=(0, 1))
    true = means(network.truth).values
    return np.mean((lower < true) & (true < upper))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}, joint; all by default"
    )
    parser.add_argument("--networks", type=int, default=20, metavar="N")
    arguments = parser.parse_args()
    print(f"{'':20}{'indices':>12}{'intercepts':>12}{'effects':>12}{'divergent':>12}")
    logging.disable(logging.WARNING)
    seeds = range(arguments.networks)
    for case in arguments.cases or [*CASES, "joint"]:
        if case == "joint":
            stepwise, joint = (
                np.mean([coverage_of_means(seed, on) for seed in seeds]) for on in (False, True)
            )
            print(f"Means from two components: {stepwise:.1%} stepwise, {joint:.1%} with the joint stage")
            continue
        shares = np.mean([coverage(case, seed) for seed in seeds], axis=0)
        print(f"{case:20}" + "".join(f"{share:12.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()

"""How often 90% intervals hold the truth, over networks simulated from each kind of model.

    python benchmarks/hci_coverage.py [--networks N] [CASE ...]

Each network has its own truth, and is fitted by one chain.
"""

import argparse

import numpy as np
import xarray as xr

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


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}; all by default")
    parser.add_argument("--networks", type=int, default=20, metavar="N")
    arguments = parser.parse_args()
    print(f"{'':20}{'indices':>12}{'intercepts':>12}{'effects':>12}{'divergent':>12}")
    for case in arguments.cases or CASES:
        shares = np.mean([coverage(case, seed) for seed in range(arguments.networks)], axis=0)
        print(f"{case:20}" + "".join(f"{share:12.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()

"""Effective draws of an index value per CPU-second, beside NumPyro, on one core.

    python benchmarks/hci_speed.py [--numpyro PYTHON] CASE [CASE ...]

PYTHON has the packages of requirements-numpyro.txt. A CASE is `mid` (200 stations, 60 years), `full`
(2,224 stations, 100 years), a folder with observations.csv and stations.csv, or a file of daily rain and
flow, whose autumns are fitted without the baseline. Warm-up is left out for both samplers, and one
estimator of the ESS serves both.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail import read_stations
from hydrotail.hci.data import prepare_data
from hydrotail.hci.models.model import load_model
from hydrotail.hci.models.spatial import NEIGHBOURS, PAIRS, spread_order, station_graph
from hydrotail.hci.records.probabilities import join_variables, season_probabilities
from hydrotail.hci.sampling.chain import Chain, sample_chain
from hydrotail.hci.sampling.stage import build_stage
from hydrotail.hci.sampling.stopping import Length
from hydrotail.hci.simulate import simulate_network
from hydrotail.stats.convergence import ess

MODEL = load_model("floods-and-rain")
SIZES = {"mid": ({"P": 120, "Q": 80}, 60), "full": ({"P": 1406, "Q": 818}, 100)}
NUMPYRO_WARM_UP = 40


def read_case(case):
    if case in SIZES:
        network = simulate_network(MODEL, *SIZES[case], seed=1)
        return network.observations, network.stations
    if Path(case).is_file():
        gauges = read_stations(case)
        records = {"P": gauges["pr"], "Q": gauges["discharge"]}
        season = join_variables([season_probabilities(*item, "SON") for item in records.items()])
        return season.observations, season.stations
    return [pd.read_csv(Path(case) / f"{name}.csv") for name in ("observations", "stations")]


def numpyro_task(stage, chain):
    """The data, and our draws under the names of the baseline's parameters."""
    task, draws = {}, {}
    for k, name in enumerate(MODEL.hidden):
        draws[f"free_{name}"] = chain["index"][:, k]
        for theirs, ours in {"mean": "trend", "sd": "sd", "range": "range"}.items():
            draws[f"index_{name}_{theirs}"] = chain[f"index_{ours}"][:, k]
    for name, network in stage.data.networks.items():
        order = spread_order(network.stations["lon"], network.stations["lat"])
        graph = station_graph(*network.stations[["lon", "lat"]].to_numpy()[order].T)
        distances = np.zeros((len(order), NEIGHBOURS + 1, NEIGHBOURS + 1))
        distances[:, *np.transpose(PAIRS)] = graph.distances.T.clip(max=1e9)
        task |= {
            f"{name}_neighbours": graph.neighbours.T,
            f"{name}_distances": distances + distances.transpose(0, 2, 1),
            f"{name}_station": np.argsort(order)[network.station],
            f"{name}_year": network.year,
            f"{name}_value": np.where(np.isinf(network.lower), network.upper, network.lower),
        }
        for k, field in enumerate(field for field in stage.fields if field.variable == name):
            values = chain[field.name].sel({f"{name}_hci": field.hci} if field.hci else {})
            draws[f"{name}{k}_values"] = values[:, order]
            for part in ("mean", "sd", "range"):
                draws[f"{name}{k}_{part}"] = chain[f"field_{part}"].sel(field=field.label)
    return task | {f"draws/{name}": values.values.astype(float) for name, values in draws.items()}


def run_numpyro(python, task, draws):
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder) / "task.npz", Path(folder) / "draws.npz"
        np.savez(source, **task)
        script = Path(__file__).with_name("hci_numpyro.py")
        subprocess.run([python, script, source, target, str(NUMPYRO_WARM_UP), str(draws)], check=True)
        with np.load(target) as result:
            return result["index"], float(result["seconds"])


def run_hydrotail(stage, draws):
    blocks = [block for _, block in sample_chain(stage, 1, Chain(0), Length(1, draws))]
    return xr.concat(blocks, "draw").assign_coords(stage.coords)


def report(name, index, seconds):
    rates = ess(index[None]) / seconds
    median, slow = np.quantile(rates, [0.5, 0.05])
    print(
        f"  {name:10}{len(index):5} draws in {seconds:6.1f} s: median {median:7.2f}, "
        f"5th percentile {slow:7.2f} ({slow / median:.2f} of the median)",
        flush=True,
    )
    return median


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="+", metavar="CASE")
    parser.add_argument("--numpyro", metavar="PYTHON")
    arguments = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for case in arguments.cases:
        observations, stations = read_case(case)
        print(f"{case}: {len(observations):,} values; effective draws per CPU-second", flush=True)
        stage = build_stage(prepare_data(observations, stations, MODEL))
        chain = run_hydrotail(stage, draws=4000 if len(stations) < 1000 else 1500)
        own = report("hydrotail", chain["index"].values[1:], float(chain["cpu_seconds"][1:].sum()))
        if arguments.numpyro and not Path(case).is_file():
            draws = 300 if len(stations) < 1000 else 120
            baseline = report("NumPyro", *run_numpyro(arguments.numpyro, numpyro_task(stage, chain), draws))
            print(f"  hydrotail is {own / baseline:.0f} times as fast", flush=True)


if __name__ == "__main__":
    main()

"""A generated study of the size of Renard et al. 2023: its convergence, its CPU time and its memory.

    python benchmarks/hci_study.py FOLDER [--seasons N] [--components N] [--baseline SRC]

Each season has 2,224 stations, 100 years and five true components. As in the workflow, each job is a
forked process that checkpoints to FOLDER. One runs at a time. With SRC, the `src` folder of version 0.1,
that version fits the same data at the same time, and starts Python for each job as its workflow does.
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

import hydrotail
from hydrotail.hci.models.model import load_model
from hydrotail.hci.records.probabilities import SeasonData
from hydrotail.jobs.hci import stores
from hydrotail.jobs.hci.sampling import Sampling
from hydrotail.stats import compile as compiling

MODEL, CHAINS = load_model("floods-and-rain"), 4
START = "spawn" if hydrotail.__version__.startswith("0.1") else "fork"


def generate(folder, seed):
    from hydrotail.hci.simulate import simulate_network

    network = simulate_network(MODEL, {"P": 1406, "Q": 818}, years=100, components=5, seed=seed)
    dropped = pd.DataFrame(columns=["variable", "station", "reason"])
    stores.write_season(SeasonData(network.observations, network.stations, dropped), folder, {}, "")


def print_convergence(folder):
    from hydrotail.hci.summaries import convergence_table

    print(convergence_table(stores.read_fit(folder)).to_string(index=False), flush=True)


def measured(function, *arguments):
    result = function(*arguments)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    kernels = compiling.loaded_kernels() if START == "fork" else []
    return (result, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024), kernels


def job(function, *arguments):
    """The result, the CPU seconds and the peak megabytes of a call in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context(START)) as pool:
        outcome, kernels = pool.submit(measured, function, *arguments).result()
    if kernels:  # As in the workflow, later jobs inherit them.
        compiling.load_kernels(kernels)
    return outcome


def fit_season(work, season, components):
    """Print the cost of each fit, and return the CPU seconds of all."""
    folder, total, name = work / f"season_{season}", 0.0, f"{hydrotail.__version__}, season {season}"
    job(generate, folder, season)
    fit = Sampling(folder, work / "work", MODEL.model_dump(), 1, CHAINS, None, 5000)
    for component in range(1, components + 1):
        jobs = [job(fit.run_chain, component, k, folder / "chain.done") for k in range(CHAINS)]
        jobs.append(job(fit.settle_component, component))
        seconds, megabytes = sum(one[1] for one in jobs), max(one[2] for one in jobs)
        total += seconds
        print(f"{name}, component {component}: {seconds:.0f} s, at most {megabytes:.0f} MB", flush=True)
    _, seconds, megabytes = job(fit.collect_posterior, components)
    print(f"{name}: collected in {seconds:.0f} s and {megabytes:.0f} MB", flush=True)
    job(print_convergence, folder)
    return total + seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--seasons", type=int, default=4, metavar="N")
    parser.add_argument("--components", type=int, default=5, metavar="N")
    parser.add_argument("--baseline", metavar="SRC")
    arguments, baseline = parser.parse_args(), None
    if arguments.baseline:
        size = [f"--seasons={arguments.seasons}", f"--components={arguments.components}"]
        command = [sys.executable, __file__, arguments.folder / "baseline", *size]
        baseline = subprocess.Popen(command, env=os.environ | {"PYTHONPATH": arguments.baseline})
    seasons = range(1, arguments.seasons + 1)
    total = sum(fit_season(arguments.folder, season, arguments.components) for season in seasons)
    print(f"{hydrotail.__version__}: {total / 60:.1f} CPU-minutes in all", flush=True)
    if baseline:
        baseline.wait()


if __name__ == "__main__":
    main()

"""The whole globe, from daily maps to the report and a GeoTIFF, on one SLURM worker of one core.

    python benchmarks/global_study.py FOLDER [--years 38] [--mask FILE] [--nice 0]

It needs SLURM on this machine, 45 GB in FOLDER and most of an hour. The maps are links to 200 generated ones.
The CPU time in all is that of every process: the jobs, the worker, Snakemake and the export.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import yaml
from global_rain import distinct_maps, record

from hydrotail.jobs.stale import size_of

CHECKOUT, PROGRAMS = Path(__file__).parents[1], Path(sys.executable).parent
DISTINCT, CHUNK, TILE = 200, 200, 128


def write_study(folder, years, mask):
    days = (pd.Timestamp(1979 + years, 1, 1) - pd.Timestamp(1979, 1, 1)).days
    files = record(folder / "days", distinct_maps(folder, DISTINCT, CHUNK), days)
    levels = {"grid": {"path": str(files), "mask": mask}, "tile_size": TILE}
    levels |= {"min_years": 3, "year_start": 1} if years < 32 else {}
    (config := folder / "globe.yaml").write_text(yaml.safe_dump({"title": "The globe", "levels": levels}))
    shutil.rmtree(folder / "results", ignore_errors=True)
    return config


def run(command, watch=lambda: None):
    """The CPU-seconds and the peak MB of a command."""
    process, peak = subprocess.Popen(list(map(str, command)), cwd=CHECKOUT), 0
    while True:
        # Linux would count this process's own peak in the rusage of its child.
        with suppress(TypeError):
            peak = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1])
        ended, status, used = os.wait4(process.pid, os.WNOHANG)
        if ended and status:
            sys.exit(f"{command[0]} failed.")
        if ended:
            return used.ru_utime + used.ru_stime, peak / 1024
        watch()
        time.sleep(2)


class Workers:
    """The CPU time of the run's workers, with all that they started. Each writes its process id to a file."""

    def __init__(self, path):
        self.path, self.seconds = path, {}
        path.write_text("")

    def look(self):
        for pid in map(int, self.path.read_text().split()):
            with suppress(psutil.NoSuchProcess):
                family = [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
                seconds = sum(sum(process.cpu_times()[:4]) for process in family)
                self.seconds[pid] = max(self.seconds.get(pid, 0), seconds)


def job_table(results):
    paths = sorted((results / "benchmarks").rglob("*.tsv"), key=lambda path: path.stat().st_mtime)
    rules = [path.relative_to(results / "benchmarks").parts[0].removesuffix(".tsv") for path in paths]
    jobs = pd.concat(map(pd.read_table, paths)).assign(rule=rules).groupby("rule", sort=False)
    return jobs.agg(jobs=("s", "size"), cpu_seconds=("cpu_time", "sum"), peak_mb=("max_rss", "max"))


def main(folder, years, mask, nice):
    config, results = write_study(folder, years, mask), folder / "results"
    workers = Workers(folder / "workers.txt")
    os.nice(nice)
    worker = {"workers": 1, "cores": 1, "mem-mb": 4000, "interface": "lo"}
    worker["prologue"] = [f"echo $$ >> {workers.path}", f"renice -n {nice} $$"]
    (profile := folder / "profile").mkdir(exist_ok=True)
    (profile / "config.yaml").write_text(yaml.safe_dump({f"hydrotail-{key}": worker[key] for key in worker}))
    options = ["--profile", "slurm", "--profile", profile, "--configfile", config]
    snakemake = run([PROGRAMS / "snakemake", *options], workers.look)
    export = run([PROGRAMS / "hydrotail", "export", results / "levels/grid.zarr", results / "levels.tif"])
    table = job_table(results)
    table.loc["the worker, besides its jobs"] = 0, sum(workers.seconds.values()) - table.cpu_seconds.sum(), 0
    table.loc["snakemake"], table.loc["export"] = (0, *snakemake), (0, *export)
    print(table.round().astype(int).to_string())
    print(
        f"In all: {table.cpu_seconds.sum() / 60:.1f} CPU-minutes, and at most {table.peak_mb.max():.0f} MB."
    )
    for name in ("work/grids", "levels/grid.zarr", "levels.tif", "report.html"):
        print(f"{name}: {size_of(results / name) / 1e6:,.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--years", type=int, default=38)
    parser.add_argument("--mask", default="land")
    parser.add_argument("--nice", type=int, default=0)
    arguments = parser.parse_args()
    main(arguments.folder.absolute(), arguments.years, arguments.mask, arguments.nice)

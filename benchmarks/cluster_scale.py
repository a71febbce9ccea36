"""How the ingest and the tiles scale, on generated files in MSWEP's layout.

    python benchmarks/cluster_scale.py FOLDER PART...

cells    CPU time and peak memory of every job, at one and at ten times the cells
tile     a tile of the 3-hourly global study: 64 × 64 cells of 113,000 steps
dag      dry runs of the global study, with 4 seasons × 5 components × 10 chains
workers  two SLURM workers against one; this needs SLURM, and two idle cores for a quarter of an hour

FOLDER keeps the generated inputs for the next time. Jobs run in processes of their own, start-up included.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import psutil
import xarray as xr
import yaml

from hydrotail.config.levels import Levels
from hydrotail.demo.write import write_demo
from hydrotail.io.ingest.pieces import in_blocks
from hydrotail.io.ingest.slabs import Tally
from hydrotail.io.ingest.sorting import write_slab
from hydrotail.io.land import on_land
from hydrotail.jobs.ingest import open_ingested
from hydrotail.jobs.plans import slab_names, tile_names
from hydrotail.jobs.stale import size_of

GLOBE, GLOBAL_STEPS, SHORT_STEPS = (1800, 3600), 113_000, 4096
SHORT = {"min_years": 10, "year_start": 1, "tile_size": 128}
INGEST_PLAN, TILE_PLAN = "work/grids/levels_rain.json", "work/levels/plan.json"


def rain(generator, shape):
    """Wet one time in six, with Weibull depths rounded to 0.01 mm. Without storms, it packs badly."""
    values, wet = np.zeros(shape, np.float32), generator.random(shape, np.float32) < 1 / 6
    values[wet] = np.round(1.5 * generator.weibull(0.7, np.count_nonzero(wet)), 2)
    return values


def degrees(shape):
    return {"lat": 89.95 - 0.1 * np.arange(shape[0]), "lon": -179.95 + 0.1 * np.arange(shape[1])}


def write_map(path, values, hours):
    with netCDF4.Dataset(path, "w") as file:
        for name, axis in {"time": [28854], **degrees(values.shape)}.items():
            file.createDimension(name, len(axis))
            file.createVariable(name, "f4", (name,))[:] = axis
        file["time"].units = "days since 1900-1-1 00:00:00"
        chunks = (1, *np.minimum(values.shape, 200))
        stored = file.createVariable(
            "precipitation", "f4", ("time", "lat", "lon"), zlib=True, complevel=1, chunksizes=chunks
        )
        stored.units = f"mm/{hours}h"
        stored[0] = values


def maps_in(folder, shape, steps, distinct=2048, hours=3):
    """A file for each step. Beyond the first so many they are links to those, which their names date."""
    folder = folder / f"maps-{shape[0]}x{shape[1]}-{steps}"
    stamps = pd.date_range("1979", periods=steps, freq=f"{hours}h")
    paths = [folder / name for name in stamps.strftime("%Y%j.nc" if hours == 24 else "%Y%j.%H.nc")]
    if not paths[-1].exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        generator = np.random.default_rng(1)
        for step, path in enumerate(paths):
            if step < distinct:
                write_map(path, rain(generator, shape), hours)
            else:
                path.hardlink_to(paths[step % distinct])
    return folder


def fresh(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def job(folder, module, call):
    """The CPU-seconds and the peak MB of one job."""
    # Linux would count this process's own peak in the rusage of its child.
    program = f"from hydrotail.jobs.{module} import *; {call}; print(open('/proc/self/status').read())"
    before = os.times()
    status = subprocess.check_output([sys.executable, "-c", program], cwd=folder, text=True)
    return sum(np.subtract(os.times(), before)[2:4]), int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def run_jobs(folder, grid, *, fit=True, **settings):
    """Every job of a grid's return levels, one after another: a row for each."""
    levels = Levels(grid=grid, **settings)
    rows = [
        ("plan", *job(folder, "ingest.planning", f"plan_ingest({levels.grid.settings()}, {INGEST_PLAN!r})"))
    ]
    for name in slab_names(folder / INGEST_PLAN):
        rows.append(("ingest", *job(folder, "ingest", f"open_ingested({INGEST_PLAN!r}).ingest({name!r})")))
    if fit:
        planning = f"plan_grid({INGEST_PLAN!r}, {levels.fitting}, {levels.tile_size}, {TILE_PLAN!r})"
        rows.append(("plan", *job(folder, "levels.grid", planning)))
        for name in tile_names(folder / TILE_PLAN):
            rows.append(("tile", *job(folder, "levels.grid", f"fit_tile({TILE_PLAN!r}, {name!r})")))
        rows.append(("collect", *job(folder, "levels.grid", f"collect_grid({TILE_PLAN!r}, 'grid.done')")))
    jobs = pd.DataFrame(rows, columns=["job", "cpu", "mb"]).groupby("job", sort=False)
    table = jobs.agg(jobs=("cpu", "size"), cpu_seconds=("cpu", "sum"), peak_mb=("mb", "max"))
    print(table.round(1).to_string(), f"slabs: {size_of(folder / 'work/grids/slabs') / 1e6:.0f} MB", sep="\n")
    return table


def cells(folder):
    tables = []
    for shape in ((128, 128), (256, 640)):
        print(f"{shape[0]} × {shape[1]} cells, {SHORT_STEPS} daily files")
        tables.append(run_jobs(fresh(folder / "run"), maps_in(folder, shape, SHORT_STEPS, hours=24), **SHORT))
    small, large = tables
    print(f"Ten times the cells: {large.cpu_seconds.sum() / small.cpu_seconds.sum():.1f} times the CPU time")
    print((large / small).round(2).to_string())


def tile(folder):
    years, generator = folder / "years", np.random.default_rng(1)
    if not years.exists():
        stamps = pd.date_range("1979", periods=GLOBAL_STEPS, freq="3h")
        for year, part in stamps.groupby(stamps.year).items():
            values = rain(generator, (len(part), 64, 64))
            grid = xr.DataArray(values, {"time": part, **degrees((64, 64))}, name="pr", attrs={"units": "mm"})
            years.mkdir(parents=True, exist_ok=True)
            grid.to_netcdf(years / f"{year}.nc")
    run_jobs(fresh(folder / "run"), years)
    print(f"result: {size_of(folder / 'run' / 'grid.zarr') / 1e6:.1f} MB")


def hydrotail_run(config, *options):
    """What it printed, its wall seconds and its CPU-seconds."""
    before = os.times()
    command = [Path(sys.executable).with_name("hydrotail"), "run", config, *map(str, options)]
    done = subprocess.run(
        command, cwd=config.parent, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if done.returncode:
        sys.exit(done.stdout[-4000:])
    spent = np.subtract(os.times(), before)
    return done.stdout, spent[4], spent[2] + spent[3]


def stand_in_slabs(plan):
    """In place of the ingest: a value in each tile that has land."""
    first, *others = open_ingested(plan).slabs
    lat, lon = np.meshgrid(*degrees(GLOBE).values(), indexing="ij")
    corners = np.unique(np.argwhere(on_land(lon, lat)[::-1]) // 64, axis=0) * 64
    box = first.steps[:1], in_blocks(*corners.T, GLOBE[1])[1], np.ones((1, len(corners)), np.float32)
    write_slab(first, [box], Tally.empty(first.steps))
    for slab in others:
        write_slab(slab, [], Tally.empty(slab.steps))


def dag(folder):
    files, study = maps_in(folder, GLOBE, GLOBAL_STEPS, distinct=4), fresh(folder / "global")
    write_demo(study / "data", "tiny")
    variables = {"P": "data/gauges_rain.nc", "Q": "data/gauges_river.nc"}
    settings = {
        "levels": {"grid": {"path": str(files), "mask": "land"}},
        "hci": {
            "variables": variables,
            "seasons": ["DJF", "MAM", "JJA", "SON"],
            "components": 5,
            "chains": 10,
        },
    }
    (config := study / "study.yaml").write_text(yaml.safe_dump(settings))
    for stage, target in {"at first": None, "slabs planned": INGEST_PLAN, "tiles planned": TILE_PLAN}.items():
        if target == TILE_PLAN:
            stand_in_slabs(study / "results" / INGEST_PLAN)
            (study / "results" / INGEST_PLAN).unlink()
        if target:
            hydrotail_run(config, target, "--no-hooks")
        output, wall, cpu = hydrotail_run(config, "-n")
        counts = re.findall(r"(?m)^(ingest_slab|fit_level_tile|sample_chain|total) +(\d+)$", output)
        print(f"Dry run, {stage}: {cpu:.0f} CPU-s, {wall:.0f} s; jobs: {dict(counts)}")


def busy_seconds():
    times = psutil.cpu_times()
    return times.user + times.nice + times.system


def workers(folder):
    """45 years of days make eight slabs and eight tiles, and a tile takes about as long as a global one."""
    files = maps_in(folder, (256, 640), 4 * SHORT_STEPS, hours=24)
    levels = {"grid": {"path": str(files), "bounds": [-180, -90, -128.8, 90]}, **SHORT}
    worker = ["--hydrotail-cores", 1, "--hydrotail-mem-mb", 4000, "--hydrotail-interface", "lo"]
    walls = []
    for count in (1, 2):
        (config := fresh(folder / "run") / "study.yaml").write_text(yaml.safe_dump({"levels": levels}))
        options = ["levels/grid.done", "--profile", "slurm", *worker, "--hydrotail-workers", count]
        before = busy_seconds()
        walls.append(hydrotail_run(config, *options)[1])
        timings = (folder / "run/results/benchmarks").glob("*/**/*.tsv")
        jobs = sum(pd.read_table(path)["s"].item() for path in timings)
        print(
            f"{count} worker(s): {walls[-1]:.0f} s from the command to the store. The slabs and tiles "
            f"took {jobs:.0f} s in all, and the whole machine {busy_seconds() - before:.0f} CPU-s.",
            flush=True,
        )
    print(f"Two are {walls[0] / walls[1]:.2f} times as fast as one.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cells, tile, dag, workers)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="+", choices=parts)
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](arguments.folder.absolute())

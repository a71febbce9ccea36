"""The CPU time and peak memory of every job of a large network, from its files to its report and an export.

    python benchmarks/network_scale.py FOLDER GAUGES... [--layout ghcn|series|maps] [--whole]

Each gauge has 60 years of generated days. `ghcn` is a folder of .dly files, at 0.2 MB each; `series` and
`maps` are one NetCDF file, in chunks of one gauge or of one day. The order of the gauges says nothing of
their positions. --whole also fits the network in one process, and compares the stores.
"""

import argparse
import re
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr
import yaml

from hydrotail.config.loading import load_study
from hydrotail.jobs.stale import size_of

DAYS = pd.date_range("1961", "2020-12-31")
REGIONS, RECORDS_A_REGION = 16, 32
ESTIMATORS = ["blend", "gev", "pot", "mev", "gumbel"]
MISSING = -9999


def records(rng):
    """Tenths of a mm (region, record, day). A region shares its storms. Each record has a gap and a fault."""
    shape = (REGIONS, 1, DAYS.size)
    storms = 80 * rng.weibull(0.75, shape) * (rng.random(shape) < 0.35)
    tenths = (storms * rng.gamma(6, 1 / 6, (REGIONS, RECORDS_A_REGION, DAYS.size))).round().astype(np.int16)
    for record in tenths.reshape(-1, DAYS.size):
        gap, zeros = rng.integers(0, DAYS.size, 2)
        record[zeros : zeros + 100], record[gap : gap + 400] = 0, MISSING
    return tenths


def gauges(rng, count):
    """About 20 km apart, whatever their number, each with the record of a region of 4° × 4°."""
    side = 0.2 * np.sqrt(count)
    lat, lon = 20 + side * rng.random(count), -110 + side * rng.random(count)
    region = (lat // 4 % 4 * 4 + lon // 4 % 4).astype(int)
    record = region * RECORDS_A_REGION + rng.integers(0, RECORDS_A_REGION, count)
    return pd.DataFrame({"lat": lat, "lon": lon, "record": record}, [f"XX{n:09}" for n in range(count)])


def write_ghcn(folder, tenths, table):
    (folder / "rain").mkdir()
    cells = np.array([f"{value:5}   " for value in range(MISSING, 2**15)], "S8")
    months = DAYS[DAYS.day == 1].strftime("@@@@@@@@@@@%Y%mPRCP").str.encode("ascii")
    for number, stations in table.groupby("record"):
        values = np.full((len(months), 31), MISSING)
        values[np.cumsum(DAYS.day == 1) - 1, DAYS.day - 1] = tenths[number]
        text = b"".join(
            month + days.tobytes() + b"\n"
            for month, days in zip(months, cells[values - MISSING], strict=True)
        )
        for station in stations.index:
            (folder / "rain" / f"{station}.dly").write_bytes(text.replace(b"@" * 11, station.encode()))
    table[["lat", "lon"]].to_csv(folder / "stations.csv", index_label="station")
    return {"path": "rain", "station_list": "stations.csv"}


def write_netcdf(folder, tenths, table, as_maps):
    table[["lat", "lon"]].rename_axis("station").to_xarray().assign(time=DAYS).to_netcdf(folder / "rain.nc")
    with netCDF4.Dataset(folder / "rain.nc", "a") as file:
        dims, chunks = (
            (("time", "station"), (1, len(table))) if as_maps else (("station", "time"), (1, DAYS.size))
        )
        rain = file.createVariable("pr", "i2", dims, fill_value=MISSING, chunksizes=chunks)
        values = tenths[table.record]
        rain[:] = values.T if as_maps else values
        rain.units = "0.1 mm"
    return "rain.nc"


def measured(folder, program):
    """The CPU-seconds and peak MB of a program."""
    ending = "import time; print(time.process_time(), open('/proc/self/status').read())"
    status = subprocess.check_output([sys.executable, "-c", f"{program}\n{ending}"], cwd=folder, text=True)
    return float(re.search(r"(\S+) Name:", status)[1]), int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def command(folder, *arguments):
    start = "from hydrotail.cli.main import main\ntry: main()\nexcept SystemExit as end: assert not end.code"
    return measured(folder, f"import sys; sys.argv[1:] = {arguments}\n{start}")


def run(folder, count, layout, whole):
    rng = np.random.default_rng(1)
    tenths, table = records(rng).reshape(-1, DAYS.size), gauges(rng, count)
    source = (
        write_ghcn(folder, tenths, table)
        if layout == "ghcn"
        else write_netcdf(folder, tenths, table, layout == "maps")
    )
    (folder / "study.yaml").write_text(
        yaml.safe_dump({"levels": {"gauges": source, "estimators": ESTIMATORS}})
    )
    rows = [("snakemake", *command(folder, "run", "study.yaml", "--cores", "1", "--quiet", "all"))]
    for file in sorted((folder / "results/benchmarks").rglob("*.tsv"), key=lambda file: file.stat().st_mtime):
        job = pd.read_csv(file, sep="\t").iloc[0]
        rows.append((file.relative_to(folder).parts[2].removesuffix(".tsv"), job.cpu_time, job.max_rss))
    rows.append(("export to NetCDF", *command(folder, "export", "results/levels/gauges.zarr", "levels.nc")))
    jobs = pd.DataFrame(rows, columns=["rule", "cpu", "mb"]).groupby("rule", sort=False)
    costs = jobs.agg(jobs=("cpu", "size"), cpu_seconds=("cpu", "sum"), peak_mb=("mb", "max"))
    total = costs.cpu_seconds.sum()
    print(f"\n{count:,} gauges as {layout}: {total:.0f} CPU-seconds, {1000 * total / count:.1f} ms a gauge")
    print(costs.round(1).to_string())
    for name in ("work/networks", "work/levels", "levels/gauges.zarr", "report.html"):
        print(f"{name}: {size_of(folder / 'results' / name) / 1e6:.0f} MB")
    if whole:
        compare(folder)


def compare(folder):
    section = load_study(folder / "study.yaml").levels
    call = f"fit_gauges({section.gauges.settings()}, {section.fitting}, 'whole.done')"
    seconds, peak = measured(folder, f"from hydrotail.jobs.levels.fitting import fit_gauges; {call}")
    tiled, whole = (xr.load_dataset(folder / name) for name in ("results/levels/gauges.zarr", "whole.zarr"))
    same = "equal" if tiled.equals(whole) else "DIFFERENT"
    notes = "equal" if tiled.attrs == whole.attrs else "DIFFERENT"
    print(
        f"Whole: {seconds:.0f} CPU-seconds and {peak:.0f} MB. The values are {same}, and the notes {notes}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("gauges", type=int, nargs="+")
    parser.add_argument("--layout", choices=["ghcn", "series", "maps"], default="ghcn")
    parser.add_argument("--whole", action="store_true")
    parser.add_argument("--keep", action="store_true", help="leave the inputs and results in FOLDER")
    arguments = parser.parse_args()
    for count in arguments.gauges:
        folder = arguments.folder.absolute() / f"{arguments.layout}-{count}"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        run(folder, count, arguments.layout, arguments.whole)
        if not arguments.keep:
            shutil.rmtree(folder)


if __name__ == "__main__":
    main()

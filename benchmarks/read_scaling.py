"""Ten times the stations or rows should take at most 12 times the time and memory to read.

    python benchmarks/read_scaling.py [GSIM|CSV|long|wide ...] [--files N] [--against OTHER/src]

Each reading runs in a process of its own. Time is CPU time, and memory is the rise of the peak
resident size; both leave out imports. The table of 3,000,000 rows is also read by `pandas.read_csv`.
With `--against`, another version of the package reads the larger input too.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

MOST_GROWTH = 12
GSIM_HEADER = (
    "# YEARLY GSIM INDICES\n# gsim.no : XX_{:07} : [-]\n# latitude : 45.5 : [deg]\n"
    '# longitude : 3.5 : [deg]\n"date",\t"MAX",\t"DOYMAX",\t"n.available"\n'
)


def showers(days, stations):
    generator = np.random.default_rng(1)
    values = (generator.random((days, stations)) < 0.3) * generator.gamma(0.8, 8, (days, stations))
    dates = pd.date_range("1950-01-01", periods=days, name="date").strftime("%Y-%m-%d")
    return pd.DataFrame(values.round(1), dates.rename("date"), [f"{number:06}" for number in range(stations)])


def gsim_files(folder, count):
    rows = "".join(
        f"{year}-12-31,\t{year % 97 + 0.5},\t{year % 365 + 1},\t365\n" for year in range(1917, 2017)
    )
    for number in range(count):
        (folder / f"{number}.year").write_text(GSIM_HEADER.format(number) + rows)


def csv_files(folder, count):
    text = showers(365, 1).set_axis(["rain"], axis=1).to_csv()
    for number in range(count):
        (folder / f"{number}.csv").write_text(text)


def long_table(folder, rows):
    table = showers(10_000, rows // 10_000).rename_axis(columns="station").T.stack().rename("rain")
    table.to_csv(folder / "long.csv")


def wide_table(folder, stations):
    showers(300, stations).to_csv(folder / "wide.csv")


CASES = {
    "GSIM files of 100 years": (gsim_files, 30_000),
    "CSV files of 365 days": (csv_files, 30_000),
    "rows of a long table": (long_table, 3_000_000),
    "stations of a wide table": (wide_table, 10_000),
}


def peak_megabytes():
    """On Linux, `ru_maxrss` would start from the size of the parent process."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def read_once(folder, reader):
    from hydrotail import read_stations

    def read(path):
        if reader == "pandas":
            table = pd.read_csv(next(path.iterdir()), dtype={"station": str}, parse_dates=["date"])
            return table.pivot(index="station", columns="date", values="rain")
        return read_stations(path, **({} if reader == "GSIM" else {"variable": "pr", "units": "mm"}))

    with tempfile.TemporaryDirectory() as small:
        # Small, since what a first reading frees would hide as much of the next one's memory.
        write, size = {"GSIM": (gsim_files, 1), "pandas": (long_table, 10_000)}.get(reader, (csv_files, 1))
        write(Path(small), size)
        read(Path(small))
    before, start = peak_megabytes(), time.process_time()
    read(Path(folder))
    print(time.process_time() - start, peak_megabytes() - before)


def measure(write, size, reader, sources=(None,)):
    """Seconds and megabytes for the package in each source folder; None is the installed one."""
    results = []
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder), size)
        for source in sources:
            output = subprocess.run(
                [sys.executable, __file__, "--once", folder, reader],
                check=True,
                stdout=subprocess.PIPE,
                env=os.environ | ({"PYTHONPATH": source} if source else {}),
            )
            results.append(np.array(output.stdout.split(), dtype=float))
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--files", type=int, help="Read this many files in place of 30,000.")
    parser.add_argument("--against", nargs=1, default=[])
    arguments, growths = parser.parse_args(), []
    for name, (write, size) in CASES.items():
        if arguments.cases and not set(arguments.cases) & set(name.split()):
            continue
        size, reader = (arguments.files or size) if "files" in name else size, name.split()[0]
        (small,) = measure(write, size // 10, reader)
        large, *others = measure(write, size, reader, [None, *arguments.against])
        growths += list(growth := large / small)
        print(
            f"{size // 10:,} to {size:,} {name}: {small[0]:.2f} to {large[0]:.2f} s ({growth[0]:.1f} times), "
            f"{small[1]:.0f} to {large[1]:.0f} MB ({growth[1]:.1f} times)",
            *(
                f"\n  {large[0] / other[0]:.2f} times the other version's {other[0]:.2f} s"
                for other in others
            ),
            flush=True,
        )
    if not arguments.against:
        ((seconds, megabytes),) = measure(long_table, CASES["rows of a long table"][1], "pandas")
        print(f"pandas.read_csv and pivot on the long table: {seconds:.2f} s, {megabytes:.0f} MB")
    sys.exit(f"Growth is over {MOST_GROWTH} times." if max(growths) > MOST_GROWTH else 0)


if __name__ == "__main__":
    read_once(*sys.argv[2:]) if sys.argv[1:2] == ["--once"] else main()

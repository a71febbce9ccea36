"""The ingest of land-masked global maps, against netCDF4's plain read of the same files.

    python benchmarks/ingest_speed.py [FOLDER] [--days 448]

The ingest is all of a slab's job after its imports: reading, every check, coding, sorting and writing.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
from global_rain import distinct_maps, record

from hydrotail.config.grids import TiledGrid
from hydrotail.io.ingest.slabs import Slab, Tally
from hydrotail.io.ingest.sorting import write_slab
from hydrotail.jobs.ingest.planning import survey
from hydrotail.jobs.stale import size_of

DISTINCT = 8


def read_plainly(path):
    """With no mask and no check."""
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return file["precipitation"][0]


def ingest(reading, path, days):
    slab, tally = Slab(path, range(days), reading.kept.shape), Tally.empty(range(days))
    write_slab(slab, reading.boxes(tally), tally)
    return slab


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - start


def main(folder, days):
    print("| Chunks | netCDF4, ms a map | Ingest, ms a map | Ratio | Bytes a value |\n|---|---|---|---|---|")
    for chunk in (200, 32):
        maps = distinct_maps(folder, DISTINCT, chunk)
        files = record(folder / "days", maps, days)
        reading = survey(TiledGrid(path=files, mask="land")).reading
        ingest(reading, folder / "slab", 1)  # Loads the kernels.
        slab, seconds = timed(ingest, reading, folder / "slab", days)
        plain = np.mean([timed(read_plainly, path)[1] for path in 2 * maps])
        series = np.empty((100, 3600, days), np.float32)
        slab.read_into(series, (range(1300, 1400), range(3600)))
        expected = np.where(reading.kept, read_plainly(max(files.iterdir()))[::-1], np.nan)
        np.testing.assert_array_equal(series[..., -1], expected[1300:1400])
        size = size_of(slab.path) / days / reading.kept.sum()
        cells = (
            f"{1e3 * plain:.0f}",
            f"{1e3 * seconds / days:.0f}",
            f"{seconds / days / plain:.2f}",
            f"{size:.2f}",
        )
        print(f"| {chunk} × {chunk} | {' | '.join(cells)} |")
        shutil.rmtree(slab.path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--days", type=int, default=448)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main((arguments.folder or Path(scratch)).absolute(), arguments.days)

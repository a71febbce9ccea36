"""Faults that take too long for the tests. After each, the stores must be those of an undisturbed local run.

    pytest -s benchmarks/cluster_faults.py

It needs a SLURM of this one machine and, for the full disk, the right to mount a tmpfs. The inputs
and the local results are kept in the folder HYDROTAIL_FAULTS, if that is set.
"""

import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from benchmarks.cluster_scale import maps_in
from hydrotail.demo.write import write_demo
from tests.cluster.grids import versions
from tests.cluster.runs import (
    LEVELS,
    ON_SLURM,
    POSTERIOR,
    assert_same_stores,
    refusals_of_strangers,
    require_slurm,
    slurm_jobs,
    started,
    until,
)
from tests.workflow.running import command, succeeds, write_config

SHARDS, MARKS = "work/grids/slabs/[0-9a-f]*/blocks", "work/levels/*/marks/[0-9]*"
BLOCKS = "work/hci/*/chain_*/from_*"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    require_slurm()
    return Path(os.environ.get("HYDROTAIL_FAULTS") or tmp_path_factory.mktemp("inputs"))


@pytest.fixture(scope="module")
def levels(inputs):
    """Two slabs and two tiles, and their results from a local run."""
    grid = maps_in(inputs, (32, 128), 7 * 365, distinct=600, hours=24)
    settings = {"levels": {"grid": str(grid), "min_years": 5, "year_start": 1}}
    succeeds(
        "hydrotail", "run", write_config(inputs / "levels.yaml", settings), f"{LEVELS}.done", "--cores", 1
    )
    return settings


def on_slurm(folder, settings, target=LEVELS):
    return ["hydrotail", "run", write_config(folder / "study.yaml", settings), f"{target}.done", *ON_SLURM]


def computing(results, rule):
    """Whether a job of the rule is past its imports, and has not finished."""
    return any(not log.stat().st_size for log in results.glob(f"logs/{rule}/**/*.log"))


def test_a_worker_cancelled_mid_tile_and_then_damaged_chunks(inputs, levels, tmp_path):
    line, results = on_slurm(tmp_path, levels), tmp_path / "results"
    with started(*line, cwd=tmp_path) as run:
        until(lambda: computing(results, "fit_level_tile"))
        subprocess.run(["scancel", *slurm_jobs(results, "running")], check=True)
        assert "(fit_level_tile) lost its worker" in run.ends()
    assert_same_stores(results, inputs / "results", [LEVELS])

    slabs, marks = sorted(results.glob(SHARDS)), versions(results, MARKS)
    os.truncate(slabs[0], slabs[0].stat().st_size // 2)
    os.truncate(min((results / "levels/grid.zarr/return_level").glob("c*")), 100)
    max((results / "levels/grid.zarr/annual_maximum").glob("c*")).unlink()
    assert "is damaged" in succeeds(*line, cwd=tmp_path)
    assert_same_stores(results, inputs / "results", [LEVELS])
    assert len(marks.items() - versions(results, MARKS).items()) == 1


@contextmanager
def small_disk(folder):
    folder.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=100m", "tmpfs", folder], check=True)
    try:
        yield folder
    finally:
        until(lambda: not slurm_jobs(folder), 120)
        subprocess.run(["umount", folder], check=True)


def test_an_unreadable_file_then_ctrl_c_then_kill_9_then_a_full_disk(inputs, levels, tmp_path):
    good = next(inputs.glob("maps-*"))
    maps = shutil.copytree(good, tmp_path / "maps")
    os.truncate(bad := sorted(maps.iterdir())[100], 3000)
    line = on_slurm(tmp_path, {"levels": levels["levels"] | {"grid": "maps"}})
    with small_disk(tmp_path / "results") as results:
        with started(*line, cwd=tmp_path) as run:
            log = results / "logs" / "snakemake.log"
            address = until(lambda: log.exists() and re.search(r"scheduler is at (\S+)", log.read_text()))[1]
            assert all(refusals_of_strangers(address, results))
            assert "Another run is using" in command(*line, cwd=tmp_path).stdout
            assert f"{bad} cannot be read" in run.ends(succeeded=False)
        assert len(first := versions(results, SHARDS)) == 1
        print("Refused strangers and a second run; named the unreadable file.", flush=True)

        shutil.copy(good / bad.name, bad)
        with started(*line, "--verbose", cwd=tmp_path) as run:
            run.says("runs on the worker")
            os.killpg(run.process.pid, signal.SIGINT)
            run.ends(succeeded=False)
        assert not slurm_jobs(results, "pending,running")
        print("Ctrl-C left no job.", flush=True)

        with started(*line, cwd=tmp_path) as run:
            until(lambda: computing(results, "fit_level_tile"))
            os.killpg(run.process.pid, signal.SIGKILL)
            subprocess.run(["scancel", "--full", "--signal=KILL", *slurm_jobs(results)], check=True)
        finished = versions(results, SHARDS)
        shutil.rmtree(results / "logs" / "fit_level_tile")

        with started(*line, cwd=tmp_path) as run:
            until(lambda: computing(results, "fit_level_tile") or run.process.poll() is not None)
            subprocess.run(["cp", "/dev/zero", results / "ballast"], stderr=subprocess.DEVNULL)
            assert "No space left on device" in run.ends(succeeded=False)
        print("Carried on after kill -9, and failed on the full disk.", flush=True)

        (results / "ballast").unlink()
        succeeds(*line, cwd=tmp_path)
        assert first.items() < finished.items() == versions(results, SHARDS).items()
        assert_same_stores(results, inputs / "results", [LEVELS], attributes=False)


def test_a_worker_at_its_wall_time_mid_chain(inputs, tmp_path):
    write_demo(inputs / "data", "tiny")
    variables = {"P": str(inputs / "data/gauges_rain.nc"), "Q": str(inputs / "data/gauges_river.nc")}
    settings = {
        "output": "chains",
        "hci": {"variables": variables, "seasons": ["DJF"], "chains": 2, "draws": 2000},
    }
    succeeds(
        "hydrotail", "run", write_config(inputs / "hci.yaml", settings), f"{POSTERIOR}.done", "--cores", 1
    )
    results = tmp_path / "chains"
    line = [*on_slurm(tmp_path, settings, POSTERIOR), "--hydrotail-walltime", 2, "--hydrotail-workers", 1]
    succeeds(*line[:3], "hci/DJF/observations.done", cwd=tmp_path)
    with started(*line, cwd=tmp_path) as run:
        until(lambda: versions(results, BLOCKS))
        # SLURM counts in minutes. The chain is paused until then, to spare the CPU of a longer one.
        (worker,) = slurm_jobs(results, "running")
        (chain,) = (
            process
            for process in psutil.process_iter(["cwd"])
            if process.info["cwd"] == str(results)
            and any("logs/sample_chain" in file.path for file in process.open_files())
        )
        chain.suspend()
        stored = versions(results, BLOCKS)
        assert "(sample_chain) lost its worker" in run.ends()
    assert worker in slurm_jobs(results, "timeout")
    assert stored.items() < versions(results, BLOCKS).items()
    assert_same_stores(results, inputs / "chains", [POSTERIOR])


def test_snakemakes_own_slurm_executor(inputs, levels, tmp_path):
    line = on_slurm(tmp_path, levels)[: -len(ON_SLURM)]
    options = ["--executor", "slurm", "--jobs", 2, "--slurm-status-command", "squeue"]
    succeeds(*line, *options, "--slurm-init-seconds-before-status-checks", 2, cwd=tmp_path)
    assert_same_stores(tmp_path / "results", inputs / "results", [LEVELS])


def test_workers_that_never_start_end_the_run(levels, tmp_path):
    done = command(*on_slurm(tmp_path, levels), "--hydrotail-prologue", "no-such-command", cwd=tmp_path)
    assert done.returncode == 1
    assert "no-such-command: command not found" in done.stdout
    assert "Traceback" not in done.stdout
    assert not slurm_jobs(tmp_path / "results", "pending,running")

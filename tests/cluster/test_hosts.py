"""Faults that only several hosts have. The slower ones are in benchmarks/host_faults.py."""

import shutil
import sys
from types import SimpleNamespace

import psutil
import pytest

from hydrotail.jobs.claims import JOB_LOCKS
from tests.cluster.grids import versions
from tests.cluster.hosts import ADDRESSES, HYDROTAIL, IMPATIENT, ON_HOSTS, PATIENT_WORKERS, several_hosts
from tests.cluster.runs import LEVELS, assert_same_stores, study, until
from tests.workflow.running import succeeds

HOLD = """
import os, sys, time, pathlib
from hydrotail.io.locks import locked
with locked(pathlib.Path(sys.argv[1]), sys.argv[2]):
    print("held by", os.getpid(), flush=True)
    time.sleep(3600)
"""


@pytest.fixture(scope="module")
def hosts():
    """Each takes its own name for a loopback address."""
    with several_hosts(stale_seconds=1) as hosts:
        for host in ADDRESSES:
            hosts.name_itself_loopback(host)
        yield hosts


@pytest.fixture(scope="module")
def config(hosts, demo_data):
    shutil.copy2(demo_data / "rain_grid.nc", hosts.folder)
    return study(hosts.folder / "study.yaml", hosts.folder, hci=False)


@pytest.fixture(scope="module")
def cut_off(hosts, config):
    """A run whose last job waits on node1, which is then unplugged. That job carries on after the run."""
    folder, log = hosts.folder, "logs/collect_level_tiles.log"
    succeeds(
        "hydrotail", "run", study(folder / "local.yaml", folder, hci=False, output="local"), f"{LEVELS}.done"
    )
    seen = SimpleNamespace(results=folder / "results", local=folder / "local")
    line = [*IMPATIENT, HYDROTAIL, "run", config, f"{LEVELS}.done", *ON_HOSTS, *PATIENT_WORKERS, "--verbose"]
    with hosts.start(
        "node1", sys.executable, "-c", HOLD, seen.results / JOB_LOCKS, log, cwd=folder
    ) as holder:
        holding = psutil.Process(int(holder.says(r"held by (\d+)\n")[1]))
        with hosts.start("login", *line, cwd=folder) as run:
            run.says(r"\(collect_level_tiles\) runs on")
            job = until(lambda: hosts.job_on("node1", seen.results / log))
            snakemakes = [process for process in job.parent().children() if process != job]
            hosts.cut("node1")
            seen.output = run.ends()
        seen.before = versions(seen.results, "levels/**/*")
        seen.outlived_the_run = job.is_running()
        holding.kill()
    until(lambda: not any(process.is_running() for process in [job, *snakemakes]), 120)
    seen.after = versions(seen.results, "levels/**/*")
    return seen


def test_hosts_whose_names_are_loopback_find_each_other(cut_off):
    assert f"scheduler is at tls://{ADDRESSES['login']}:" in cut_off.output
    assert f"(fit_level_tile) runs on the worker at tls://{ADDRESSES['node1']}:" in cut_off.output


def test_the_job_of_an_unplugged_node_runs_again_on_another(cut_off):
    _, lost, later = cut_off.output.partition("(collect_level_tiles) lost its worker")
    assert lost
    assert f"(collect_level_tiles) runs on the worker at tls://{ADDRESSES['node2']}:" in later
    assert_same_stores(cut_off.results, cut_off.local, [LEVELS])


def test_a_job_that_carries_on_behind_the_cut_changes_no_result(cut_off):
    assert cut_off.outlived_the_run
    assert cut_off.results / f"{LEVELS}.done" in cut_off.before
    assert cut_off.after == cut_off.before


def test_an_interface_that_no_node_can_reach_is_refused_before_any_worker(hosts, config):
    config = study(hosts.folder / "refused.yaml", hosts.folder, hci=False, output="refused")
    line = [HYDROTAIL, "run", config, *ON_HOSTS, "--hydrotail-interface", "lo"]
    with hosts.start("login", *line, cwd=hosts.folder) as run:
        output = run.ends(succeeded=False)
    assert "The interface lo has the loopback address 127.0.0.1, so workers on node" in output
    assert "Traceback" not in output
    assert "refused" not in hosts.run("login", "squeue", "--states=all", "--format=%Z")

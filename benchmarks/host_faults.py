"""Faults on several hosts that take too long for the tests. After each, the stores are those of a local run.

    make test-hosts

It needs root, and the private hosts of tests/cluster/hosts.py.
"""

import os
import sys
import sysconfig
from pathlib import Path

import pytest

from hydrotail.demo.write import write_demo
from tests.cluster.grids import versions
from tests.cluster.hosts import ADDRESSES, HYDROTAIL, IMPATIENT, ON_HOSTS, PATIENT_WORKERS, several_hosts
from tests.cluster.runs import POSTERIOR, assert_same_stores, until
from tests.workflow.running import ROOT, succeeds, write_config

BLOCKS = "work/hci/*/chain_*/from_*"
NOBODY = 65534


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """The folder of the tiny demo's files. Local runs write there too."""
    folder = tmp_path_factory.mktemp("local")
    write_demo(folder / "data", "tiny")
    return folder


@pytest.fixture
def hosts():
    with several_hosts(stale_seconds=10) as hosts:
        yield hosts


@pytest.mark.parametrize("carries_on", [False, True], ids=["its chain is dead", "its chain carries on"])
def test_a_node_unplugged_mid_chain(hosts, local, carries_on):
    variables = {"P": str(local / "data/gauges_rain.nc"), "Q": str(local / "data/gauges_river.nc")}
    settings = {"hci": {"variables": variables, "seasons": ["DJF"], "chains": 2, "draws": 2000}}
    succeeds(
        "hydrotail", "run", write_config(local / "hci.yaml", settings), f"{POSTERIOR}.done", "--cores", 1
    )
    config, results = write_config(hosts.folder / "hci.yaml", settings), hosts.folder / "results"
    line = [
        *IMPATIENT,
        HYDROTAIL,
        "run",
        config,
        f"{POSTERIOR}.done",
        *ON_HOSTS,
        *PATIENT_WORKERS,
        "--verbose",
    ]
    with hosts.start("login", *line, cwd=hosts.folder) as run:
        log = until(lambda: next(results.glob("logs/sample_chain/DJF/*.log"), None))
        chain = until(lambda: hosts.job_on("node1", log))
        until(lambda: versions(results, BLOCKS))
        chain.suspend()  # Which spares the CPU time of a chain that outlasts the cut.
        assert not (results / "hci/DJF/chains" / f"{log.stem}.done").exists()
        stored = versions(results, BLOCKS)
        hosts.cut("node1")
        until(lambda: hosts.job_on("node2", log) or run.process.poll() is not None)
        if carries_on:
            chain.resume()
        output = run.ends()
    assert "(sample_chain) lost its worker" in output
    assert f"(sample_chain) runs on the worker at tls://{ADDRESSES['node2']}:" in output
    assert chain.is_running() != carries_on
    assert stored.items() < versions(results, BLOCKS).items()
    assert_same_stores(results, local / "results", [POSTERIOR])


def test_a_user_who_is_not_root_with_a_read_only_install(hosts, local):
    """The kernels are compiled afresh, into the user's own cache."""
    settings = {"output": "gauges", "levels": {"gauges": "data/gauges_rain.nc", "estimators": ["gev"]}}
    settings["levels"] |= {"sensitivity_sites": 2}
    succeeds("hydrotail", "run", write_config(local / "levels.yaml", settings), "--cores", 1)
    home, install = hosts.folder / "home", hosts.folder / "install"
    parts = {
        install / "python": sys.base_prefix,
        install / "packages": sysconfig.get_path("purelib"),
        install / "hydrotail": ROOT,
        home / "data": local / "data",
    }
    for place in parts:
        place.mkdir(parents=True)
    config = write_config(home / "levels.yaml", settings)
    os.chown(home, NOBODY, NOBODY)
    for host in ADDRESSES:
        for place, source in parts.items():
            hosts.run(host, "mount", "--bind", "--read-only", source, place)
    environment = {
        "HOME": home,
        "PATH": "/usr/bin:/bin",
        "PYTHONPATH": f"{install}/hydrotail/src:{install}/packages",
        "LD_LIBRARY_PATH": install / "python/lib",
    }
    python = install / "python" / Path(sys.executable).resolve().relative_to(Path(sys.base_prefix).resolve())
    line = [
        "setpriv",
        f"--reuid={NOBODY}",
        f"--regid={NOBODY}",
        "--clear-groups",
        "env",
        "--ignore-environment",
    ]
    line += [*(f"{name}={value}" for name, value in environment.items()), python]
    line += ["-c", "from hydrotail.cli.main import main; main()", "run", config, *ON_HOSTS]
    with hosts.start("login", *line, cwd=home) as run:
        assert "Traceback" not in run.ends()
    assert (home / "gauges/report.html").stat().st_uid == NOBODY
    assert any(home.glob(".cache/numba/**/*.nbc"))
    assert_same_stores(home / "gauges", local / "gauges", ["levels/gauges"], attributes=False)

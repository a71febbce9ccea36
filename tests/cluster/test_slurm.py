"""The workflow on a real SLURM. The slower faults are in benchmarks/cluster_faults.py."""

import os
import shutil
import signal
import subprocess
from types import SimpleNamespace

import psutil
import pytest
from distributed import Client, Security

from hydrotail.io.locks import locked
from hydrotail.jobs.claims import JOB_LOCKS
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
    study,
    until,
)
from tests.workflow.running import ROOT, command, succeeds


@pytest.fixture(scope="module", autouse=True)
def slurm():
    require_slurm()


@pytest.fixture(scope="module")
def reference(demo_data, tmp_path_factory):
    """The results of a local run."""
    config = study(tmp_path_factory.mktemp("local") / "study.yaml", demo_data)
    succeeds("hydrotail", "run", config, f"{LEVELS}.done", f"{POSTERIOR}.done", cwd=config.parent)
    return config.parent / "results"


@pytest.fixture(scope="module")
def literal(demo_data, reference, tmp_path_factory):
    """`snakemake --profile slurm` in a copy of the checkout, and what was seen while a tile was held."""
    clone = tmp_path_factory.mktemp("a clone")
    for name in ("Snakefile", "slurm"):
        shutil.copy(ROOT / name, clone, follow_symlinks=False)
    for name in ("workflow", "profiles"):
        shutil.copytree(ROOT / name, clone / name)
    config = study(clone / "config" / "demo.yaml", demo_data, output="../results")
    seen = SimpleNamespace(results=clone / "results")
    tile = min((reference / "logs" / "fit_level_tile").iterdir()).relative_to(reference)
    with started("snakemake", "--profile", "slurm", cwd=clone) as run:
        address = run.says(r"scheduler is at (\S+)")[1]
        with locked(seen.results / JOB_LOCKS, str(tile)):
            run.says(r"\(fit_level_tile\) runs on")
            seen.strangers = list(refusals_of_strangers(address, seen.results))
            key, certificate = (
                str(seen.results / f".snakemake/tls/{name}.pem") for name in ("key", "certificate")
            )
            seen.key_folder_mode = (seen.results / ".snakemake/tls").stat().st_mode & 0o777
            own = Security(tls_ca_file=certificate, tls_client_cert=certificate, tls_client_key=key)
            with Client(address, security=own, set_as_default=False) as client:
                workers = list(client.run(os.getpid).values())
            seen.listeners = {
                pid: [c.laddr.ip for c in psutil.Process(pid).net_connections() if c.status == "LISTEN"]
                for pid in [run.process.pid, *workers]
            }
            seen.scheduler = run.process.pid
            seen.second_run = command("hydrotail", "run", config, cwd=clone)
            subprocess.run(["scancel", *slurm_jobs(seen.results, "running")], check=True)
            run.says("lost its worker")
        seen.output = run.ends()
    return seen


def test_the_literal_command_gives_the_local_stores_though_its_workers_are_cancelled(literal, reference):
    assert "(sample_chain) runs on the worker" in literal.output
    assert_same_stores(literal.results, reference, [LEVELS, POSTERIOR])
    assert (literal.results / "report.html").exists()
    until(lambda: not slurm_jobs(literal.results), 20)


def test_the_run_says_how_long_is_left(literal):
    assert "Time left: about" in literal.output


def test_a_client_without_the_certificate_is_refused(literal):
    assert all(literal.strangers)
    assert literal.key_folder_mode == 0o700
    assert not (literal.results / ".snakemake/tls").exists()


def test_nothing_listens_beyond_the_hosts_own_address(literal):
    assert literal.listeners[literal.scheduler] == ["127.0.0.1"]
    assert {ip for ips in literal.listeners.values() for ip in ips} == {"127.0.0.1"}


def test_a_second_run_in_the_folder_is_refused(literal):
    assert literal.second_run.returncode == 1
    assert f"(process {literal.scheduler} on" in literal.second_run.stdout


def test_signals_leave_no_job_and_a_killed_run_carries_on(demo_data, reference, tmp_path):
    config, results = study(tmp_path / "study.yaml", demo_data, hci=False), tmp_path / "results"
    line = ["hydrotail", "run", config, f"{LEVELS}.done", *ON_SLURM]
    with started(*line, "--hydrotail-directives", "hold", cwd=tmp_path) as run:
        run.says("Workers wait in SLURM's queue: JobHeld")
        run.process.terminate()
        assert "Stopped." in run.ends(succeeded=False)
    assert not slurm_jobs(results, "pending,running")
    with started(*line, "--verbose", cwd=tmp_path) as run:
        run.says("runs on the worker")
        os.killpg(run.process.pid, signal.SIGINT)
        run.ends(succeeded=False)
    assert not slurm_jobs(results, "pending,running")
    with started(*line, cwd=tmp_path) as run:
        finished = until(lambda: versions(results, "work/levels/*/marks/[0-9]*"))
        os.killpg(run.process.pid, signal.SIGKILL)
    succeeds(*line, cwd=tmp_path)
    assert_same_stores(results, reference, [LEVELS])
    assert finished.items() <= versions(results, "work/levels/*/marks/*").items()
    until(lambda: not slurm_jobs(results), 20)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--hydrotail-mem-mb", "900"], "but a worker has 1 and 900 MB"),
        (["--hydrotail-partition", "x"], "partition"),
    ],
    ids=["job too large", "no such partition"],
)
def test_workers_that_cannot_serve_are_refused_up_front(demo_data, tmp_path, options, cause):
    config = study(tmp_path / "study.yaml", demo_data, hci=False)
    done = command("hydrotail", "run", config, *ON_SLURM, *options, cwd=tmp_path)
    assert done.returncode == 1
    assert cause in done.stdout
    assert "Traceback" not in done.stdout
    assert not slurm_jobs(tmp_path / "results", "all")

"""Runs that a test watches and interrupts."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import xarray as xr
from distributed import Client, Security

from tests.workflow.running import write_config

ON_SLURM = ["--profile", "slurm", "--hydrotail-interface", "lo", "--hydrotail-cores", "1"]
ON_SLURM += ["--hydrotail-mem-mb", "4000", "--hydrotail-workers", "2"]
LEVELS, POSTERIOR = "levels/grid", "hci/DJF/posterior"


def require_slurm():
    """Workers connect over the loopback interface, so the cluster must be this one machine."""
    answer = shutil.which("sinfo") and subprocess.run(["sinfo", "-Nho", "%N"], capture_output=True, text=True)
    if not answer or answer.returncode:
        pytest.skip("SLURM does not answer, so the cluster tests are skipped")
    host = socket.gethostname()
    if set(answer.stdout.split()) != {host.partition(".")[0]} or socket.gethostbyname(host) != "127.0.0.1":
        pytest.skip("the cluster tests need a SLURM of this one machine, on 127.0.0.1")


def study(path, data, *, hci=True, output="results"):
    """A config for the tiny demo's files: a few tiles, and two short chains."""
    settings = {"output": output, "levels": {"grid": str(data / "rain_grid.nc"), "tile_size": 6}}
    if hci:
        variables = {"P": str(data / "gauges_rain.nc"), "Q": str(data / "gauges_river.nc")}
        settings["hci"] = {"variables": variables, "seasons": ["DJF"], "chains": 2, "draws": 200}
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_config(path, settings)


def until(condition, seconds=900):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s"
        time.sleep(0.1)
    return value


def slurm_jobs(results, states="pending,running,completing"):
    """The SLURM jobs that were started in a folder of results."""
    lines = subprocess.check_output(["squeue", "-ho", "%A %Z", "-t", states], text=True).splitlines()
    return [line.split()[0] for line in lines if line.partition(" ")[2] == str(results)]


def assert_same_stores(results, reference, names, attributes=True):
    compare = xr.testing.assert_identical if attributes else xr.testing.assert_equal
    for name in names:
        found, expected = (
            xr.load_datatree(root / f"{name}.zarr", engine="zarr") for root in (results, reference)
        )
        for node in expected.subtree:
            both = (tree[node.path].to_dataset() for tree in (found, expected))
            compare(*(part.drop_vars("cpu_seconds", errors="ignore") for part in both))


def refusals_of_strangers(address, results):
    """What a client gets with a key of its own, and without TLS. None means that it was let in."""
    # It trusts the scheduler, so that the refusal is the scheduler's.
    stranger = Security.temporary()
    stranger.tls_ca_file = str(results / ".snakemake/tls/certificate.pem")
    for url, security in ((address, stranger), (address.replace("tls:", "tcp:"), None)):
        try:
            Client(url, security=security, timeout=5, set_as_default=False).close()
        except (OSError, RuntimeError) as error:
            yield error
        else:
            yield None


class Run:
    def __init__(self, process, log):
        self.process, self._log = process, log

    @property
    def output(self):
        return self._log.read_text()

    def says(self, pattern):
        """Wait for the run to print this."""

        def said():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not ended, self.output[-6000:]
            return match

        return until(said)

    def ends(self, succeeded=True):
        assert (self.process.wait(timeout=1800) == 0) == succeeded, self.output[-6000:]
        return self.output


@contextmanager
def started(name, *arguments, cwd):
    """A command in a process group of its own, which does not outlive the test."""
    log = cwd / f"run-{time.time_ns()}.log"
    with log.open("w") as file:
        process = subprocess.Popen(
            [Path(sys.executable).parent / name, *map(str, arguments)],
            cwd=cwd,
            stdout=file,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            # A shell has its background jobs ignore Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        yield Run(process, log)
    finally:
        if process.poll() is None:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=30)
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()

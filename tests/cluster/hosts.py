"""A SLURM of the private hosts `login`, `node1` and `node2`, each with its own locks and look-ups."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from tests.cluster.runs import started
from tests.workflow.running import ROOT

TOOL = Path(os.environ.get("HYDROTAIL_SHARED", ROOT.parent / "shared")).resolve() / "tools" / "slurm-hosts"
ADDRESSES = {"login": "198.51.100.100", "node1": "198.51.100.1", "node2": "198.51.100.2"}
HYDROTAIL = Path(sys.executable).with_name("hydrotail")
# One worker, which has its node to itself, so that the next one starts on the other node.
ON_HOSTS = ["--profile", "slurm", "--hydrotail-cores", "1", "--hydrotail-workers", "1"]
ON_HOSTS += ["--hydrotail-directives", "exclusive"]
# The run gives a silent worker up within seconds, while the worker waits on, and its job with it.
_TIMEOUT = "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP"
IMPATIENT = ["env", f"{_TIMEOUT}=11s"]  # The least that Dask takes.
PATIENT_WORKERS = ["--hydrotail-prologue", f"export {_TIMEOUT}=900s"]


class Hosts:
    """`folder` is their shared file system."""

    def __init__(self, folder):
        self.folder = folder
        self._networks = {host: self.run(host, "readlink", "/proc/self/ns/net").strip() for host in ADDRESSES}

    def run(self, host, *command):
        """What a command prints there."""
        return self._tool("on", host, *command)

    def start(self, host, *command, cwd):
        return started(TOOL, "on", host, *command, cwd=cwd)

    def cut(self, node):
        self._tool("cut", node)

    def processes(self, host):
        found = []
        for process in psutil.process_iter():
            with suppress(OSError):
                if str(Path(f"/proc/{process.pid}/ns/net").readlink()) == self._networks[host]:
                    found.append(process)
        return found

    def job_on(self, node, log):
        """The process there that has a job's log open, if there is one."""
        for process in self.processes(node):
            with suppress(psutil.Error):
                is_python = "python" in process.name()  # The file system's own process has it open too.
                if is_python and any(file.path == str(log) for file in process.open_files()):
                    return process
        return None

    def name_itself_loopback(self, host):
        """As Debian and Ubuntu do."""
        names = {**ADDRESSES, host: "127.0.1.1", "localhost": "127.0.0.1"}
        file = self.folder / f"names-of-{host}"
        file.write_text("".join(f"{address} {name}\n" for name, address in names.items()))
        self.run(host, "mount", "--bind", file, "/etc/hosts")

    def _tool(self, *arguments, **options):
        return subprocess.check_output([TOOL, *map(str, arguments)], cwd="/", text=True, **options)


@contextmanager
def several_hosts(stale_seconds):
    """Skips the test where they cannot be had. A missing file stays missing on a host for `stale_seconds`."""
    if not TOOL.exists():
        pytest.skip(f"the tests on several hosts need {TOOL}")
    if os.geteuid() != 0:
        pytest.skip("the tests on several hosts need root")
    if not shutil.which("bindfs") or not Path("/dev/fuse").exists():
        pytest.skip("the tests on several hosts need bindfs and FUSE")
    if subprocess.run(["unshare", "--net", "--uts", "--mount", "true"], capture_output=True).returncode:
        pytest.skip("the tests on several hosts need the right to make namespaces")
    if subprocess.run([TOOL, "on", "login", "true"], capture_output=True).returncode == 0:
        pytest.skip(f"the hosts of {TOOL} are in use")
    # Not under pytest's own folder, which other users may not enter.
    with tempfile.TemporaryDirectory(prefix="hosts-") as name:
        (folder := Path(name)).chmod(0o755)
        environment = os.environ | {"SLURM_HOSTS_STALE": str(stale_seconds)}
        try:
            subprocess.run([TOOL, "start", folder], env=environment, stdout=subprocess.DEVNULL, check=True)
            yield Hosts(folder)
        finally:
            subprocess.run([TOOL, "stop"], check=True)

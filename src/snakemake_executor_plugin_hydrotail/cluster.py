"""The Dask scheduler, and the SLURM jobs that are its workers."""

import getpass
import hashlib
import logging
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import dask
from dask_jobqueue.slurm import SLURMCluster, SLURMJob
from distributed import Client, Security
from distributed.core import Status
from distributed.deploy import Adaptive
from distributed.utils import get_ip_interface
from snakemake_interface_common.exceptions import WorkflowError

from snakemake_executor_plugin_hydrotail.addresses import is_loopback, other_hosts, own_address
from snakemake_executor_plugin_hydrotail.settings import ExecutorSettings

# Paths are relative to the results' folder, since dask-jobqueue does not quote them.
LOGS = Path("logs/workers")
_KEY, _CERTIFICATE = Path(".snakemake/tls/key.pem"), Path(".snakemake/tls/certificate.pem")
# Status pages, profiling and memory monitoring are off, since the jobs are separate processes.
_QUIET = {
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
}
# The executor places the jobs, and they leave no data to move.
_SCHEDULER = {
    "distributed.deploy.lost-worker-timeout": "1s",
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
}
_IDLE_SECONDS = 60  # A worker outlasts the gap between two stages, since the next might queue for hours.
_FAILED_STARTS = 3
_NODES_TRIED = 5


def job_script(settings: ExecutorSettings, folder: Path) -> str:
    """The script of a worker for the results in ``folder``, with a placeholder for the scheduler."""
    options = _job_options(settings, folder, "SCHEDULER")
    return SLURMJob("tls://SCHEDULER", "WORKER", **options).job_script()


class Workers:
    """An adaptive cluster in the current folder, which keeps as many workers as are ``wanted``."""

    def __init__(self, settings: ExecutorSettings) -> None:
        self.wanted = 0
        self._name = _job_name(Path.cwd())
        self._seen: set[Any] = set()
        self._failed_starts = 0
        LOGS.mkdir(parents=True, exist_ok=True)
        _try_submitting(job_script(settings, Path.cwd()))
        self._cancel_all()  # Those of a run that was killed may still be in the queue.
        with ExitStack() as stack:
            stack.callback(self._cancel_all)
            self._cluster = stack.enter_context(_open_cluster(settings, stack))
            self.client = stack.enter_context(Client(self._cluster, set_as_default=False))
            self._scaling = self._cluster.adapt(
                _OnDemand,
                workers=self,
                maximum_jobs=settings.workers,
                interval="500ms",
                wait_count=2 * _IDLE_SECONDS,
            )
            self._closing = stack.pop_all()

    def addresses(self) -> list[str]:
        """The workers that are ready for jobs."""
        # The scheduler is in this process. Asked through the client, it would send every worker's metrics.
        running = self._cluster.scheduler.running.copy()
        names = {worker.name for worker in running}
        if names - self._seen:
            self._failed_starts = 0
        self._seen |= names
        return sorted(worker.address for worker in running)

    def review_queue(self) -> set[str]:
        """SLURM's reasons for keeping workers waiting.

        Jobs that ended before they became workers are replaced here. Dask would wait for them for ever.
        """
        connected = self.addresses()
        awaited = {
            name: job
            for name, job in dict(self._cluster.workers).items()
            if name not in self._cluster.observed
        }
        queued = self._queued() if awaited else None
        if queued is None:
            return set()
        lost = {name: job for name, job in awaited.items() if job.job_id not in queued}
        self._cluster.sync(self._cluster.scale_down, list(lost))
        for name, job in lost.items():
            self._failed_starts += name not in self._seen
            if self._failed_starts >= _FAILED_STARTS and not connected:
                raise WorkflowError(
                    f"{_FAILED_STARTS} workers in a row ended before they reached this host. Check the "
                    f"prologue and the interface in `hydrotail job-script`.\n{_end_of_log(job.job_id)}"
                )
        return set(queued.values()) - {"None"}

    def close(self) -> None:
        """End the scheduler, and every worker whether it runs or is queued."""
        self._scaling.stop()
        self._cancel_all()
        self._closing.close()

    def _queued(self) -> dict[str, str] | None:
        """The SLURM jobs of this folder and why each waits, or None if SLURM does not answer."""
        command = [
            "squeue",
            "--noheader",
            "--format=%A %r",
            f"--name={self._name}",
            f"--user={getpass.getuser()}",
        ]
        done = subprocess.run(command, capture_output=True, text=True)
        return None if done.returncode else dict(re.findall(r"(\d+) (.*)", done.stdout))

    def _cancel_all(self) -> None:
        if queued := self._queued():
            subprocess.run(["scancel", "--quiet", *queued])


class _Job(SLURMJob):
    async def close(self) -> None:
        """Dask asserts, as it closes, that every job still in memory says so. dask-jobqueue's never do."""
        await super().close()
        self.status = Status.closed


class _OnDemand(Adaptive):
    def __init__(self, cluster: SLURMCluster, workers: Workers, **options: Any) -> None:
        self._workers = workers
        super().__init__(cluster, **options)

    async def target(self) -> int:
        return self._workers.wanted


def _open_cluster(settings: ExecutorSettings, stack: ExitStack) -> SLURMCluster:
    stack.callback(shutil.rmtree, _KEY.parent, ignore_errors=True)
    _write_keys()
    config: dict[str, Any] = {**_SCHEDULER, **_QUIET}
    if not settings.status_pages:
        config["distributed.scheduler.http.routes"] = []
    stack.enter_context(dask.config.set(config))
    # Workers come and go by design, and the executor says what that means for the jobs.
    for name in ("distributed", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        address = _scheduler_address(settings)
        place = {"interface": settings.interface} if settings.interface else {"host": address}
        pages = {
            "dashboard": bool(settings.status_pages),
            "dashboard_address": settings.status_pages or "127.0.0.1:0",
        }
        cluster = SLURMCluster(
            job_cls=_Job,  # type: ignore[arg-type]  # Annotated as a job, where its class is meant.
            scheduler_options=place | pages,
            silence_logs=logging.CRITICAL,
            **_job_options(settings, Path.cwd(), address),
        )
    except (OSError, RuntimeError, ValueError) as error:
        raise WorkflowError(
            f"Dask's scheduler cannot start ({error}). Check --hydrotail-interface."
        ) from None
    if not settings.status_pages:
        cluster.scheduler.loop.add_callback(cluster.scheduler.http_server.stop)
    return cluster


def _write_keys() -> None:
    """Only the holder of this run's key can connect, and it lies in a folder that is the user's alone."""
    shutil.rmtree(_KEY.parent, ignore_errors=True)
    _KEY.parent.mkdir(mode=0o700, parents=True)
    fresh = Security.temporary()
    for path, text in {_KEY: fresh.tls_worker_key, _CERTIFICATE: fresh.tls_worker_cert}.items():
        path.touch(mode=0o600)
        path.write_text(text)


def _security() -> Security:
    files = {"key": str(_KEY), "cert": str(_CERTIFICATE)}
    roles = {
        f"tls_{role}_{kind}": files[kind] for role in ("scheduler", "worker", "client") for kind in files
    }
    return Security(require_encryption=True, tls_ca_file=str(_CERTIFICATE), **roles)


def _scheduler_address(settings: ExecutorSettings) -> str:
    """An address that workers can reach. With any other, they would queue first and then fail."""
    partition = [f"--partition={settings.partition}"] if settings.partition else []
    listed = subprocess.run(
        ["sinfo", "--Node", "--noheader", "--format=%o", *partition], capture_output=True, text=True
    )
    nodes = listed.stdout.split()[:_NODES_TRIED]
    address = get_ip_interface(settings.interface) if settings.interface else own_address(nodes)
    if address is None or (is_loopback(address) and other_hosts(nodes)):
        cause = "This host's name has no address but loopback, and it has no route to the nodes"
        if settings.interface:
            cause = f"The interface {settings.interface} has the loopback address {address}"
        raise WorkflowError(
            f"{cause}, so workers on {other_hosts(nodes)[0]} could not reach the run. Name the network that "
            "the nodes share with --hydrotail-interface; `ip address` lists this host's."
        )
    return address


def _job_name(folder: Path) -> str:
    return f"hydrotail-{hashlib.sha256(bytes(folder)).hexdigest()[:10]}"


def _job_options(settings: ExecutorSettings, folder: Path, scheduler: str) -> dict[str, Any]:
    settings.check()
    directives = {
        "output": f"{LOGS}/%j.log",
        "account": settings.account,
        "partition": settings.partition,
        "ntasks": 1,
        "cpus-per-task": settings.cores,
        "mem": f"{settings.mem_mb}M",
        "time": settings.walltime,
    }
    skipped = {name.lstrip("-") for name in settings.skip}
    if unknown := skipped - set(directives):
        raise WorkflowError(f"There is no directive {unknown.pop()!r} to skip, only {', '.join(directives)}.")
    lines = [f"{name}={value}" for name, value in directives.items() if value and name not in skipped]
    # The name comes last, so that nothing overrides it: a run finds its workers by it.
    lines += [*settings.directives, f"job-name={_job_name(folder)}"]
    # Told neither a host nor an interface, a worker would listen on every address.
    python = shlex.quote(sys.executable)
    finding = [] if settings.interface else [f"address=$({python} -P -m {__package__}.addresses {scheduler})"]
    host = [] if settings.interface else ["--host", '"$address"']
    return {
        "cores": settings.cores,
        "memory": f"{settings.mem_mb}MiB",
        "processes": 1,
        "nanny": False,
        "security": _security(),
        "protocol": "tls://",
        "interface": settings.interface or None,
        # As a child of the shell, a worker that hangs in closing could slip out of SLURM's reach.
        "python": f"exec {python}",
        "job_directives_skip": ["#SBATCH"],
        "job_extra_directives": [f"--{line.lstrip('-')}" for line in lines],
        "job_script_prologue": [
            "set -e",
            *settings.prologue,
            f"cd {shlex.quote(str(folder))}",
            *(f"export DASK_{_variable(key)}='{value}'" for key, value in _QUIET.items()),
            *finding,
        ],
        "worker_extra_args": [*host, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    }


def _variable(key: str) -> str:
    return key.upper().replace(".", "__").replace("-", "_")


def _try_submitting(script: str) -> None:
    with tempfile.NamedTemporaryFile("w") as file:
        print(script, file=file, flush=True)
        try:
            done = subprocess.run(["sbatch", "--test-only", file.name], capture_output=True, text=True)
        except FileNotFoundError:
            raise WorkflowError("There is no sbatch here. Start the run on a node of the cluster.") from None
    if done.returncode:
        reason = re.sub(r"(?m)^sbatch: (error: )?", "", done.stderr.strip())
        raise WorkflowError(
            f"SLURM refuses the workers: {reason}\nCheck the settings in `hydrotail job-script`."
        )


def _end_of_log(job_id: str | None) -> str:
    if job_id is None:
        return "sbatch refused the last one."
    path = LOGS.absolute() / f"{job_id}.log"
    with suppress(OSError):
        return "\n".join([f"{path} ends:", *path.read_text(errors="replace").splitlines()[-10:]])
    return f"SLURM job {job_id} left no log."

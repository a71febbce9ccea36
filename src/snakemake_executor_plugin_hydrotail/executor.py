"""Submits Snakemake's jobs to the workers, and submits a job again if its worker is lost."""

import shutil
import signal
import time
import uuid
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

from hydrotail.io.leases import LEASES
from snakemake_executor_plugin_hydrotail.placing import Size, place, workers_needed

if TYPE_CHECKING:
    from snakemake_executor_plugin_hydrotail.cluster import Workers

_POLL_SECONDS = 0.25
_QUEUE_SECONDS = 10
_GRACE_SECONDS = 3  # SLURM signals a job and its worker together, and the job may be the first to end.
_MOST_LOSSES = 10
_SHOWN_LINES = 30


@dataclass(kw_only=True, eq=False)
class _Task(SubmittedJobInfo):
    command: str
    size: Size
    worker: str | None = None
    future: Any = None
    lease: Path | None = None
    failed_at: float | None = None
    losses: int = 0


class Executor(RemoteExecutor):
    """Runs each job's command on a worker that has the cores and the memory for it."""

    _workers: "Workers | None" = None

    def __post_init__(self) -> None:
        settings = self.executor_settings
        settings.check()
        self._worker_size = Size(settings.cores, settings.mem_mb)
        self._leases = LEASES.absolute() / uuid.uuid4().hex
        self._queue_seen_at = time.monotonic()
        self._reasons: set[str] = set()
        self.next_seconds_between_status_checks = _POLL_SECONDS
        for job in self.dag.needrun_jobs():
            if not job.is_local:
                self._fitting(job.name, job.threads, job.resources.get("mem_mb"))
        # The jobs that wait on a checkpoint are not yet known, but their rules are.
        for rule in self.workflow.rules if any(self.dag.checkpoint_jobs) else ():
            if not self.workflow.is_local(rule):
                needs = (rule.resources.get(name) for name in ("_cores", "mem_mb"))
                self._fitting(rule.name, *(None if need.is_evaluable() else need.value for need in needs))

    def run_job(self, job: Any) -> None:
        size = self._fitting(job.name, job.threads, job.resources.get("mem_mb"))
        if self._workers is None:
            from snakemake_executor_plugin_hydrotail.cluster import Workers

            _stop_at_once_on(signal.SIGTERM, signal.SIGHUP)
            self._workers = Workers(self.executor_settings)
            self.logger.info(f"Dask's scheduler is at {self._workers.client.scheduler.address}")
        self.report_job_submission(_Task(job, command=self.format_job_exec(job), size=size))

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[_Task]:
        if (workers := self._workers) is None:
            return
        rooms = dict.fromkeys(workers.addresses(), self._worker_size)
        tasks = [
            task for task in active_jobs if task.worker is None or self._is_active(task, task.worker in rooms)
        ]
        for task in tasks:
            if task.worker:
                rooms[task.worker] = rooms[task.worker].less(task.size)
        waiting = [task for task in tasks if task.worker is None]
        for task, room in zip(waiting, place([task.size for task in waiting], rooms.values()), strict=True):
            if room is not None:
                self._start(task, workers, list(rooms)[room])
        busy = len({task.worker for task in tasks} - {None})
        unplaced = [task.size for task in waiting if task.worker is None]
        workers.wanted = busy + workers_needed(unplaced, self._worker_size, self.executor_settings.workers)
        if time.monotonic() > self._queue_seen_at + _QUEUE_SECONDS:
            self._queue_seen_at = time.monotonic()
            if (reasons := workers.review_queue()) - self._reasons:
                self.logger.warning(f"Workers wait in SLURM's queue: {', '.join(sorted(reasons))}.")
            self._reasons = reasons
        for task in tasks:
            yield task

    def cancel_jobs(self, active_jobs: list[SubmittedJobInfo]) -> None:
        """Jobs end with their workers, in the shutdown that follows."""

    def shutdown(self) -> None:
        try:
            super().shutdown()
        finally:
            shutil.rmtree(self._leases, ignore_errors=True)
            workers, self._workers = self._workers, None
            if workers:
                workers.close()

    def _fitting(self, rule: str, threads: Any, mem_mb: Any) -> Size:
        """The size of a job, which must fit a worker. A need that is not yet known counts as the minimum."""
        size = Size(
            max(1, threads) if isinstance(threads, int) else 1, mem_mb if isinstance(mem_mb, int) else 0
        )
        if not self._worker_size.holds(size):
            raise WorkflowError(
                f"A job of rule {rule} needs {size.cores} core(s) and {size.mem_mb} MB, but a worker has "
                f"{self._worker_size.cores} and {self._worker_size.mem_mb} MB. Raise --hydrotail-cores or "
                "--hydrotail-mem-mb."
            )
        return size

    def _start(self, task: _Task, workers: "Workers", address: str) -> None:
        from snakemake_executor_plugin_hydrotail.running import run_command

        task.worker = address
        task.failed_at = None
        task.lease = self._leases / uuid.uuid4().hex
        self._leases.mkdir(parents=True, exist_ok=True)
        task.lease.touch()
        folder = str(self.workflow.workdir_init)
        task.future = workers.client.submit(
            run_command, task.command, folder, str(task.lease), workers=[address], pure=False
        )
        self.logger.info(f"Job {task.job.jobid} ({task.job.name}) runs on the worker at {address}")

    def _is_active(self, task: _Task, worker_lives: bool) -> bool:
        """Whether a job is unfinished. Report it if it has ended, and requeue it if its worker has."""
        if not worker_lives:
            return self._tries_again(task)
        if (outcome := _outcome(task.future)) is None:
            return True
        returncode, output = outcome
        if returncode == 0:
            self.report_job_success(task)
            return False
        task.failed_at = task.failed_at or time.monotonic()
        if time.monotonic() < task.failed_at + _GRACE_SECONDS:
            return True
        self.report_job_error(task, msg="\n".join([*_error_lines(output), ""]))
        return False

    def _tries_again(self, task: _Task) -> bool:
        assert task.lease
        task.lease.unlink(missing_ok=True)  # The worker may only be cut off, and its job still running.
        task.future.cancel()
        task.worker = task.future = None
        task.losses += 1
        if task.losses < _MOST_LOSSES:
            self.logger.warning(
                f"Job {task.job.jobid} ({task.job.name}) lost its worker, and will be resumed."
            )
            return True
        advice = (
            f"The job lost {task.losses} workers. Their logs are in logs/workers. "
            "Raise --hydrotail-walltime, or the job's memory.\n"
        )
        self.report_job_error(task, msg=advice)
        return False


def _outcome(future: Any) -> tuple[int, str] | None:
    """A job's exit status and output. None while it runs, or if its worker has just gone with them."""
    if not future.done():
        return None
    try:
        return future.result(timeout=_GRACE_SECONDS)
    except TimeoutError:
        return None
    except BaseException as error:  # Dask's cancellations are not Exceptions.
        return 1, f"Error: {error!r}"


def _error_lines(output: str) -> list[str]:
    """A job's own message, if it left one, or else the end of what it printed."""
    lines = output.splitlines()
    start = next((number for number, line in enumerate(lines) if line.startswith("Error: ")), None)
    if start is None:
        return lines[-_SHOWN_LINES:]
    return "\n".join(lines[start:]).partition("\nRuleException")[0].splitlines()[:_SHOWN_LINES]


def _stop_at_once_on(*signals: signal.Signals) -> None:
    """Snakemake would wait for its jobs, which may be queued for hours. Its answer to Ctrl-C cancels them."""

    def interrupt(*_: Any) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in signals:
        if signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
            signal.signal(number, interrupt)

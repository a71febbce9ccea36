"""Finding why a run failed, in the records of Snakemake's logger and in the jobs' own logs."""

import logging
import re
import signal
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydrotail.jobs.progress import event_of

_STOPPING = ("Terminating processes on user request", "Will exit after finishing currently running jobs")
_SUMMING_UP = "At least one job did not complete successfully."
_CLUSTER_ADVICE = "For further error details see the cluster"
_OWN_ERROR = re.compile(r"(?ms)^[\d-]+ [\d:,]+ Error: (.*?)(?:^Traceback \(most recent call last\)|\Z)")
_PRINTED_ERROR = re.compile(r"(?m)^(?:Error: (.+)|(?!Workflow)([\w.]+Error: .+))$")
_SIGNAL = re.compile(r"died with <Signals\.(\w+)")
_HEADING = re.compile(r"\A\w+(Error|Exception):\n")
_SEARCHED_BYTES = 2**20


@dataclass(frozen=True)
class Failure:
    """A cause, in one or more lines, and the log that says more. ``rule`` is empty if no job is to blame."""

    cause: str
    log: Path
    rule: str = ""


@dataclass(frozen=True)
class _FailedJob:
    rule: str
    log: Path | None
    message: str
    """What Snakemake or the cluster's executor said about it."""


class Failures(logging.Handler):
    """Collects the failures of a run whose output goes to the file ``log``."""

    def __init__(self, log: Path) -> None:
        super().__init__()
        self.was_stopped = False
        self._log = log
        self._jobs: dict[int, _FailedJob] = {}
        self._errors: dict[int, list[str]] = {}

    def emit(self, record: Any) -> None:
        event = event_of(record)
        if event == "error":
            self._errors.setdefault(record.thread, []).append(record.getMessage())
        elif event == "job_error":
            # A local job's exception is logged just before this record, by the same thread.
            errors = self._errors.get(record.thread)
            message = record.rule_msg or (errors.pop() if errors else "")
            log = Path(record.log[0]).absolute() if record.log else None
            if message or record.jobid not in self._jobs:  # Some versions list the failures again at the end.
                self._jobs[record.jobid] = _FailedJob(record.rule_name, log, message)
        elif event == "job_finished":  # At a later attempt.
            self._jobs.pop(record.job_id, None)
        elif str(record.msg).startswith(_STOPPING):
            self.was_stopped = True

    def found(self) -> list[Failure]:
        """Each failed job, and then any error of Snakemake's own. There is always at least one."""
        failures = [self._of_job(job) for job in self._jobs.values()]
        failures += [Failure(cause, self._log) for cause in _own_errors(self._errors)]
        return failures or [Failure(_write_error(self._log.parent) or "Snakemake failed.", self._log)]

    def _of_job(self, job: _FailedJob) -> Failure:
        text = _end_of(job.log) if job.log else ""
        if job.log and (own := _OWN_ERROR.search(text)):
            return Failure(own[1].strip(), job.log, job.rule)
        if killed := _SIGNAL.search(job.message):
            return Failure(_ended_by(killed[1]), job.log if job.log and text else self._log, job.rule)
        from_cluster = job.message.partition(_CLUSTER_ADVICE)[0] if _CLUSTER_ADVICE in job.message else ""
        cause = (
            _write_error(self._log.parent)
            or from_cluster.strip().removeprefix("Error: ")
            or _last_printed_error(self._log)
            or "The job ended without a message."
        )
        return Failure(cause, self._log, job.rule)


def _own_errors(errors: Mapping[int, list[str]]) -> list[str]:
    causes = [_HEADING.sub("", error).strip() for listed in errors.values() for error in listed]
    return [cause for cause in dict.fromkeys(causes) if cause != _SUMMING_UP]


def _ended_by(name: str) -> str:
    if name == signal.SIGKILL.name:
        return "The job was killed, probably because memory ran out. Use --cores to run fewer jobs at once."
    return f"The job was ended by the signal {name}."


def _write_error(folder: Path) -> str:
    """On a full disk, no log can hold the cause."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(2**16))
    except OSError as error:
        return f"Cannot write in {folder}: {error.strerror}. Finished work is kept for the next run."
    return ""


def _last_printed_error(log: Path) -> str:
    """A job that fails in its imports has not yet opened a log of its own."""
    errors = _PRINTED_ERROR.findall(_end_of(log))
    return "".join(errors[-1]) if errors else ""


def _end_of(log: Path) -> str:
    try:
        with log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - _SEARCHED_BYTES))
            return file.read().decode(errors="replace")
    except OSError:
        return ""

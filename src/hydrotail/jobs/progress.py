"""How far each analysis of a run has got, and how much time it still needs."""

import logging
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any

_REPORT_SECONDS = 10


def seconds_left(
    done: Mapping[str, Sequence[float]],
    left: Mapping[str, int],
    expected: Mapping[str, float],
    elapsed: float,
) -> float:
    """The time for the jobs ``left`` of each rule, from the seconds that those ``done`` took.

    A rule with no finished job gets its ``expected`` time, scaled as the finished jobs suggest.
    """
    worked = sum(sum(times) for times in done.values())
    scale = worked / sum(expected[rule] * len(times) for rule, times in done.items())
    each = {rule: fmean(done[rule]) if rule in done else scale * expected[rule] for rule in left}
    work_left = sum(each[rule] * count for rule, count in left.items())
    return max(elapsed / worked * work_left, *each.values())


def in_words(seconds: float) -> str:
    """A rough length of time."""
    if seconds < 90:
        return f"{max(1, seconds):.0f} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:,.1f} h"


def event_of(record: logging.LogRecord) -> str:
    """The kind of event that one of Snakemake's records reports, such as "job_finished"."""
    return getattr(getattr(record, "event", None), "value", "")


def analysis_of(job: Any) -> str:
    """The section of the report that a job works for. The names of rule files and of grids start with it."""
    rules = Path(job.rule.snakefile).stem
    if rules == "event_sets":
        return "simulation"
    name = job.wildcards.grid if rules == "ingest" else rules
    return name.partition("_")[0]


@dataclass(frozen=True)
class Status:
    """The jobs of one analysis, or of the whole run."""

    done: int = 0
    total: int = 0
    running: int = 0
    failed: int = 0
    seconds: float | None = None
    """The estimated time left. There is no estimate until a job has finished."""
    will_grow: bool = False
    """Whether more jobs have yet to be planned, which the count and the time leave out."""


@dataclass(frozen=True)
class Progress:
    """The status of a run and of each of its analyses."""

    whole: Status = Status()
    analyses: Mapping[str, Status] = field(default_factory=dict)


@dataclass
class _Job:
    rule: str
    analysis: str
    benchmark: Path
    is_checkpoint: bool
    state: str = "waiting"


class Tracker(logging.Handler):
    """Follows the jobs through the records of Snakemake's logger. ``dag`` returns the DAG."""

    def __init__(self, dag: Callable[[], Any]) -> None:
        super().__init__()
        self._dag = dag
        self._started = self._last_finished = time.monotonic()
        self._jobs: dict[int, _Job] = {}
        self._must_list_jobs = True
        self._seconds: dict[str, list[float]] = defaultdict(list)
        self._expected: dict[str, float] = {}

    def emit(self, record: Any) -> None:
        event = event_of(record)
        if event == "job_started":
            if self._must_list_jobs:
                self._list_jobs()
            for number in self._jobs.keys() & record.jobs:
                self._jobs[number].state = "running"
        elif event == "job_error" and record.jobid in self._jobs:
            self._jobs[record.jobid].state = "failed"
        elif event == "job_finished" and record.job_id in self._jobs:
            self._finish(self._jobs[record.job_id])

    def progress(self) -> Progress:
        """The present state. Any thread may ask for it."""
        assert self.lock
        with self.lock:
            groups = defaultdict(list)
            for job in self._jobs.values():
                groups[job.analysis].append(job)
            analyses = {name: self._status(jobs) for name, jobs in groups.items()}
            return Progress(self._status(list(self._jobs.values())), analyses)

    def _list_jobs(self) -> None:
        self._must_list_jobs = False
        if not self._jobs:
            self._started = time.monotonic()
        dag = self._dag()
        costs = dag.workflow.globals.get("COSTS", {})
        known = self._jobs
        self._jobs = {number: job for number, job in known.items() if job.state == "done"}
        for job in dag.needrun_jobs():
            if not job.benchmark:
                continue
            number = dag.jobid(job)
            new = _Job(job.name, analysis_of(job), Path(job.benchmark).absolute(), job.is_checkpoint)
            self._jobs[number] = known.get(number, new)
            cost = costs.get(job.name)
            self._expected[job.name] = cost.cpu_seconds / cost.jobs if cost and cost.jobs else 1

    def _finish(self, job: _Job) -> None:
        job.state = "done"
        self._last_finished = time.monotonic()
        # Snakemake adds a checkpoint's jobs after this record, and before it starts any other.
        self._must_list_jobs |= job.is_checkpoint
        with suppress(OSError, IndexError, ValueError):
            first_row = job.benchmark.read_text().splitlines()[1]
            if seconds := float(first_row.split()[0]):
                self._seconds[job.rule].append(seconds)

    def _status(self, jobs: list[_Job]) -> Status:
        states = Counter(job.state for job in jobs)
        unfinished = [job for job in jobs if job.state in ("waiting", "running")]
        return Status(
            done=states["done"],
            total=len(jobs),
            running=states["running"],
            failed=states["failed"],
            seconds=self._estimate(Counter(job.rule for job in unfinished)),
            will_grow=any(job.is_checkpoint for job in unfinished),
        )

    def _estimate(self, left: Mapping[str, int]) -> float | None:
        if not left or not self._seconds:
            return None
        estimate = seconds_left(self._seconds, left, self._expected, self._last_finished - self._started)
        waited = time.monotonic() - self._last_finished
        # The longer a job outlasts its estimate, the longer it is likely to go on.
        return max(estimate - waited, estimate / 2, waited / 2)


class TimeLeft(Tracker):
    """Writes the time left to Snakemake's ``logger``, beside its count of finished jobs."""

    def __init__(self, dag: Any, logger: logging.Logger) -> None:
        super().__init__(lambda: dag)
        self._logger = logger
        self._reported = time.monotonic()

    def emit(self, record: Any) -> None:
        super().emit(record)
        if event_of(record) != "job_started" or time.monotonic() < self._reported + _REPORT_SECONDS:
            return
        whole = self.progress().whole
        if whole.seconds is not None:
            self._reported = time.monotonic()
            more = ", and more for those still to be planned" if whole.will_grow else ""
            count = whole.total - whole.done - whole.failed
            self._logger.info(f"Time left: about {in_words(whole.seconds)} for {count} job(s){more}.")

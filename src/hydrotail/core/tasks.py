"""An analysis of lazy data as tasks for the active Dask scheduler: threads, or a cluster."""

import sys
import time
import uuid
from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import dask
from dask.base import get_scheduler
from dask.callbacks import Callback
from dask.delayed import Delayed
from dask.local import get_sync
from dask.system import CPU_COUNT
from dask.utils import format_time

from hydrotail.stats.sites import Sites, time_last
from hydrotail.stats.windows import Axis, Window, block_shape, slices

_TASK_BYTES = 2**25
_ROUND_BYTES = 2**28
_ROUND_BYTES_PER_WORKER = 2**26
_TASKS_PER_WORKER = 4
_FEWEST_TASKS = 16
_FEWEST_SITES = 128  # With fewer, a task's fixed cost outweighs its work.


class Runner:
    """Runs the tasks of the records in ``sources``: one by one, unless any of those is a Dask array.

    With ``progress``, each stage keeps a line on the standard error up to date.
    """

    def __init__(self, sources: Sequence[Sites], progress: bool) -> None:
        self._sources = sources
        self._shows_progress = progress
        is_lazy = any(sites.data.chunks for sites in sources)
        self._get = get_scheduler(cls=Delayed) if is_lazy else get_sync
        owner = getattr(self._get, "__self__", None)
        self._client = owner if hasattr(owner, "nthreads") else None
        if self._client:
            self.workers = max(1, sum(self._client.nthreads().values()))
        elif self._get is get_sync:
            self.workers = 1
        else:
            self.workers = dask.config.get("num_workers", None) or CPU_COUNT

    def division(self, sites: Sites) -> tuple[list[Axis], list[Axis]]:
        """The axes of one of the sources, cut into rounds, and cut into tasks.

        Every task needs every chunk of data that is stored as maps, and Dask would hold them all at once. So
        such data is fitted in rounds, each of a region that fits in memory.
        """
        site_bytes = 4 * sites.data.sizes["time"]
        rounds = sites.shape
        if not all(source.stored_as_series for source in self._sources):
            room = max(_ROUND_BYTES, self.workers * _ROUND_BYTES_PER_WORKER) // site_bytes
            rounds = block_shape([axis.block for axis in sites.axes], sites.shape, room)
        sites_per_round = min(prod(rounds), prod(sites.shape))
        tasks_per_round = max(_TASKS_PER_WORKER * self.workers, _FEWEST_TASKS)
        sites_per_task = max(sites_per_round // tasks_per_round, _FEWEST_SITES)
        sites_per_task = min(sites_per_task, _TASK_BYTES // site_bytes)
        tasks = block_shape(sites.chunk_shape, rounds, sites_per_task)
        return _cut(sites, rounds), _cut(sites, tasks)

    def stage(self, label: str, total: int) -> Callable[[int], None]:
        """The function that counts the finished sites of a stage, which has ``total`` of them."""
        if self._shows_progress and total:
            return _Progress(label, total).advance
        return lambda count: None

    def run(self, tasks: list[Delayed], sizes: list[int], advance: Callable[[int], None]) -> list[Any]:
        """The results of the tasks, in order. ``advance`` is told the size of each as it ends."""
        size_of = {task.key: size for task, size in zip(tasks, sizes, strict=True)}
        if self._client:
            from distributed import as_completed

            futures = self._client.compute(tasks)
            for future in as_completed(futures):
                if future.status == "error":
                    self._client.cancel([other for other in futures if other is not future])
                    future.result()
                advance(size_of.get(future.key, 0))
            return list(self._client.gather(futures))
        with Callback(posttask=lambda key, *_: advance(size_of.get(key, 0))):
            return list(dask.compute(*tasks, scheduler=self._get))


def constant(value: object) -> Delayed:
    """An argument of many tasks, which Dask neither searches nor hashes."""
    return dask.delayed(value, name=f"constant-{uuid.uuid4().hex}", traverse=False)


def lazy_series(sites: Sites, windows: Sequence[Window]) -> list[Delayed]:
    """What ``sites.read`` gives for each window. A chunk that several windows need is read once."""
    if not windows:
        return []
    variable = sites.data.variable
    if not variable.chunks:
        blocks = {dim: axis.block for dim, axis in zip(sites.dims, sites.axes, strict=True)}
        variable = variable.chunk(blocks | {"time": -1}, name=f"series-{uuid.uuid4().hex}")
    # Dask hands a slice on to the reader only if it is the chunk's one use. So the region is cut out first.
    region = tuple(
        range(min(span.start for span in spans), max(span.stop for span in spans))
        for spans in zip(*windows, strict=True)
    )
    variable = variable.isel(dict(zip(sites.dims, slices(region), strict=True)))
    (array,) = dask.optimize(variable.data)
    variable = variable.copy(data=array)
    time_axis = variable.get_axis_num("time")
    series = []
    for window in windows:
        part = variable.isel(dict(zip(sites.dims, slices(window, region), strict=True))).data
        values = part.rechunk(-1, method="tasks").to_delayed(optimize_graph=False).item()
        series.append(dask.delayed(time_last)(values, time_axis))
    return series


def _cut(sites: Sites, blocks: Sequence[int]) -> list[Axis]:
    return [Axis(axis.size, block, axis.circular) for axis, block in zip(sites.axes, blocks, strict=True)]


class _Progress:
    def __init__(self, label: str, total: int) -> None:
        self._label = label
        self._total = total
        self._done = 0
        self._start = time.monotonic()
        self._show("")

    def advance(self, count: int) -> None:
        if not count:
            return
        self._done += count
        spent = time.monotonic() - self._start
        if self._done < self._total:
            self._show(f", about {format_time(spent * (self._total / self._done - 1))} left")
        else:
            self._show(f", in {format_time(spent)}", end="\n")

    def _show(self, remark: str, end: str = "") -> None:
        line = f"{self._label}: {self._done:,} of {self._total:,} sites{remark}"
        print(f"\r{line:<72}", end=end, file=sys.stderr, flush=True)

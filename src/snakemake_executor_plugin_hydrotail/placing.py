"""Which job runs on which worker.

Dask hands every task that has resources to the workers that it has at the time, so the first to leave
SLURM's queue would take them all. Here a job waits until some worker has room for it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Size:
    """What a job needs, or what a worker has."""

    cores: int
    mem_mb: int

    def holds(self, other: "Size") -> bool:
        """Whether ``other`` fits in this."""
        return other.cores <= self.cores and other.mem_mb <= self.mem_mb

    def less(self, other: "Size") -> "Size":
        """What is left beside ``other``."""
        return Size(self.cores - other.cores, self.mem_mb - other.mem_mb)


def place(jobs: Sequence[Size], rooms: Iterable[Size]) -> list[int | None]:
    """The index of each job's room, or None. The fullest room that fits is chosen, so that others empty."""
    free = list(rooms)
    places = []
    too_large: set[Size] = set()
    for job in jobs:
        fitting = [] if job in too_large else [index for index, room in enumerate(free) if room.holds(job)]
        best = min(fitting, key=lambda index: (free[index].cores, free[index].mem_mb), default=None)
        if best is None:
            too_large.add(job)
        else:
            free[best] = free[best].less(job)
        places.append(best)
    return places


def workers_needed(jobs: Sequence[Size], worker: Size, most: int) -> int:
    """How many empty workers the jobs would use, up to ``most``."""
    return len(set(place(jobs, [worker] * min(most, len(jobs)))) - {None})

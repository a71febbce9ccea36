"""What the jobs of one rule take, and what each of them asks a cluster for."""

import math
from dataclasses import dataclass

MB = 1e6

_START_SECONDS, _START_BYTES = 0.2, 260 * MB
# A request must also cover a first job's compiling, a slower processor, and a busy file system.
_MEMORY_MARGIN, _COMPILER_MB = 1.5, 600
_TIME_MARGIN, _SPARE_MINUTES = 10, 20


@dataclass(frozen=True)
class Cost:
    """The jobs of a rule.

    Attributes:
        work: Their CPU-seconds in all, once started.
        held: The most bytes that one of them holds, besides Python and its libraries.
        disk: The bytes that they all write.
        unevenness: The work of the longest job, as a multiple of the mean.
    """

    rule: str
    work: float
    held: float = 0
    jobs: int = 1
    disk: float = 0
    unevenness: float = 1

    def __add__(self, other: "Cost") -> "Cost":
        """The jobs of both, as when one rule serves two grids."""
        work, jobs = self.work + other.work, self.jobs + other.jobs
        unevenness = max(self._longest, other._longest) * jobs / work if work else 1
        return Cost(self.rule, work, max(self.held, other.held), jobs, self.disk + other.disk, unevenness)

    @property
    def cpu_seconds(self) -> float:
        """Of all the jobs, with the start of each."""
        return self.work + self.jobs * _START_SECONDS

    @property
    def memory(self) -> float:
        """The peak of one job in bytes, with Python and its libraries."""
        return self.held + _START_BYTES

    @property
    def mem_mb(self) -> int:
        """The memory that a job asks for, in whole hundreds of MB."""
        return 100 * math.ceil((_MEMORY_MARGIN * self.memory / MB + _COMPILER_MB) / 100)

    @property
    def runtime(self) -> int:
        """The minutes that a job asks for."""
        return math.ceil(_TIME_MARGIN * self._longest / 60) + _SPARE_MINUTES

    @property
    def _longest(self) -> float:
        return self.unevenness * self.work / max(self.jobs, 1)

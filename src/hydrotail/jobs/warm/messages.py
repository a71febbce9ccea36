"""What the parent and its clients say to each other."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Request:
    """To run ``python *arguments``, which are a script or ``-m`` and a module, and then their own."""

    arguments: list[str]
    folder: str
    environment: dict[str, str]
    imports: list[str]
    """Modules that the parent should have first, for this job and for those that follow."""


@dataclass(frozen=True)
class Ending:
    """How a job ended. A negative ``returncode`` is the signal that ended it."""

    returncode: int
    cpu_seconds: float
    peak_mb: float


@dataclass(frozen=True)
class Loaded:
    """What a job with these ``imports`` had to load by itself."""

    imports: list[str]
    modules: list[str]
    kernels: bytes
    """Pickled, since reading them needs the ``modules``."""

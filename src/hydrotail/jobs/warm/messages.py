"""The messages between the parent process and its clients."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Request:
    """A request to run ``python *arguments``. They start with a script, or with ``-m`` and a module."""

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
    read_mb: float
    written_mb: float


@dataclass(frozen=True)
class Loaded:
    """What a job with these ``imports`` had to load by itself."""

    imports: list[str]
    modules: list[str]
    kernels: bytes
    """Pickled, since reading them needs the ``modules``."""

"""The workers' settings. Each setting is a flag ``--hydrotail-<name>``, or that key in a profile."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.settings import ExecutorSettingsBase

_WALLTIME = re.compile(r"(\d+-)?\d+(:\d+){0,2}")


def _setting(default: Any, description: str, **more: Any) -> Any:
    return field(default=default, metadata={"help": description, **more})


@dataclass
class ExecutorSettings(ExecutorSettingsBase):
    """The SLURM job of each worker, and how many there may be."""

    account: str = _setting("", "The account that workers are charged to.")
    partition: str = _setting("", "The partition that workers run in.")
    walltime: str = _setting("240", "A worker's wall time: minutes, or any other form that sbatch takes.")
    workers: int = _setting(20, "The most workers at any one time.")
    cores: int = _setting(4, "The cores of each worker.")
    mem_mb: int = _setting(16000, "The memory of each worker, in MB.")
    interface: str = _setting(
        "", "The network interface to use, such as ib0. By default, that of the address of this host's name."
    )
    skip: Sequence[str] = _setting((), "Directives to leave out of the job script, such as: mem", nargs="*")
    directives: Sequence[str] = _setting(
        (), "Further directives, without their dashes, such as: qos=long", nargs="*"
    )
    prologue: Sequence[str] = _setting((), "Shell commands that run before each worker starts.", nargs="*")
    status_pages: str = _setting(
        "", "Serve Dask's status pages, which have no password, at this address, such as 127.0.0.1:8787."
    )

    def check(self) -> None:
        """Refuse settings on which SLURM or Dask would fail later."""
        for name in ("workers", "cores", "mem_mb"):
            if getattr(self, name) < 1:
                raise WorkflowError(f"--hydrotail-{name.replace('_', '-')} must be at least 1.")
        if not _WALLTIME.fullmatch(self.walltime):
            raise WorkflowError(f"--hydrotail-walltime is {self.walltime!r}. Give minutes, or 'hh:mm:ss'.")

"""Makes Snakemake fork each rule's script, instead of starting a new Python for it."""

import ast
import os
import subprocess
import time
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.script import PythonScript

from hydrotail.io.leases import has_lease
from hydrotail.jobs.warm.client import ONE_THREAD, ForkedJob, can_fork
from hydrotail.jobs.warm.messages import Ending, Request

_start_python = PythonScript.execute_script


def fork_scripts() -> None:
    """From now on, fork every script that uses hydrotail, needs one thread and runs in this environment."""
    PythonScript.execute_script = _execute_script


def _execute_script(script: Any, fname: str, edit: bool = False) -> None:
    is_elsewhere = script.conda_env or script.container_img or script.env_modules
    try:
        if can_fork() and not is_elsewhere and script.threads <= 1 and _imports(script.source, "hydrotail"):
            _fork(script, fname)
        else:
            _start_python(script, fname, edit)
    finally:
        if not has_lease():  # Snakemake would now touch or delete the outputs, which are another worker's.
            os._exit(1)


def _fork(script: Any, fname: str) -> None:
    environment = os.environ | ONE_THREAD
    if scratch := script.resources.get("tmpdir"):
        environment |= dict.fromkeys(["TMPDIR", "TMP", "TEMPDIR", "TEMP"], scratch)
    imports = _imports(Path(fname).read_text(encoding="utf-8"), "hydrotail", "snakemake")
    try:
        job = ForkedJob(Request([fname], str(Path.cwd()), environment, imports))
        started = time.monotonic()
        ending = job.wait()
    except ChildProcessError as error:
        raise WorkflowError(str(error)) from None
    if script.bench_record is not None:
        _fill_benchmark(script.bench_record, ending, time.monotonic() - started)
    if ending.returncode:
        raise subprocess.CalledProcessError(ending.returncode, fname)


def _imports(source: str, *packages: str) -> list[str]:
    """The modules of ``packages`` that a script imports from."""
    names = [node.module or "" for node in ast.parse(source).body if isinstance(node, ast.ImportFrom)]
    return [name for name in names if name.partition(".")[0] in packages]


def _fill_benchmark(record: Any, ending: Ending, seconds: float) -> None:
    """Snakemake would sample the process, which is slow and misses a short job. These figures are exact."""
    record.running_time = seconds
    record.cpu_time = ending.cpu_seconds
    record.cpu_usage = 100 * ending.cpu_seconds
    record.max_rss = ending.peak_mb
    record.io_in = ending.read_mb
    record.io_out = ending.written_mb
    record.data_collected = True

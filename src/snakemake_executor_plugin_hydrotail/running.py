"""What a worker does with a job's command."""

import os
import shlex
import subprocess
import sys

from hydrotail.io import leases
from hydrotail.jobs.warm.client import ForkedJob, can_fork
from hydrotail.jobs.warm.messages import Request

_IMPORTS = ["snakemake.cli", "snakemake.workflow", "hydrotail.config.loading"]


def run_command(command: str, folder: str, lease: str) -> tuple[int, str]:
    """The exit status and the output of a shell ``command``. Snakemake's own is forked from a warm parent."""
    program, *arguments = shlex.split(command)
    environment = os.environ | {leases.VARIABLE: lease}
    if not (can_fork() and program == sys.executable and "&&" not in arguments):
        done = subprocess.run(
            command, shell=True, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        return done.returncode, done.stdout.decode(errors="replace")
    with os.fdopen(os.memfd_create("output"), errors="replace") as output:
        request = Request(arguments, folder, environment, _IMPORTS)
        ending = ForkedJob(request, output.fileno(), output.fileno()).wait()
        output.seek(0)
        return ending.returncode, output.read()

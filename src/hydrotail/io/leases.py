"""A job's right to write, which ends when the job is given to another worker.

A worker that is cut off from its run may still reach the files, and a lock may hold on its own node only. So
each attempt at a job has a file, its lease. The run deletes that before it starts the job again, and the job
looks for it before it changes what others read.
"""

import os
from pathlib import Path

LEASES = Path(".snakemake/leases")
"""In the folder of results."""
VARIABLE = "HYDROTAIL_LEASE"
"""Gives a job the path of its lease. A job without one always has the right."""


def has_lease() -> bool:
    """Whether this process may still write results."""
    if not (lease := os.environ.get(VARIABLE)):
        return True
    try:
        Path(lease).read_bytes()  # NFS asks its server afresh only when a file is opened.
    except OSError:
        return False
    return True


def require_lease() -> None:
    """End a job that has been given to another worker."""
    if not has_lease():
        raise SystemExit("Error: This job has been given to another worker, or its run has ended.")

"""A job's log file."""

import errno
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydrotail.errors import InputError
from hydrotail.io.leases import require_lease
from hydrotail.io.locks import locked
from hydrotail.jobs.claims import JOB_LOCKS
from hydrotail.jobs.markers import seal_markers


@contextmanager
def job_log(snakemake: Any) -> Iterator[None]:
    """Send messages, warnings and any failure to the rule's log. Bad input ends without a traceback.

    The record of a failure starts with "Error: ", by which `jobs.failures` finds it.
    """
    logging.basicConfig(filename=snakemake.log[0], filemode="w", format="%(asctime)s %(message)s", force=True)
    logging.captureWarnings(True)
    log = logging.getLogger("hydrotail")
    log.setLevel(logging.INFO)
    try:
        # A job that has outlived its worker may still be at the same work.
        with locked(JOB_LOCKS, snakemake.log[0]):
            yield
            require_lease()
            seal_markers(snakemake.output)
    except InputError as error:
        log.error("Error: %s", error)
        sys.exit(f"Error: {error}")
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            message = f"Error: {error.strerror}. Make room and run again: finished work is kept."
            log.error("%s", message)
            sys.exit(message)
        log.exception("Error: The job failed unexpectedly, with %s: %s", type(error).__name__, error)
        raise

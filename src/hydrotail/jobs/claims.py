"""Allows one run at a time in a folder of results, and lets the next take over from a killed one.

A run holds a lock, which the system frees however the run dies. Some file systems have no locks, or keep them
to one node. So a run also touches a file every few seconds, and counts as dead once this heartbeat stops.
"""

import atexit
import os
import shutil
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from hydrotail.errors import InputError
from hydrotail.io.leases import LEASES
from hydrotail.io.locks import lock, locked

JOB_LOCKS = Path(".snakemake/jobs.lock")
"""In the folder of results. Each job locks the name of its log file there."""

_BEAT_SECONDS = 5.0
_MISSED_BEATS = 6
_LONG_DEAD_SECONDS = 3600  # Longer than two nodes' clocks could differ.


def claim_folder(output: Path) -> None:
    """Reserve the folder until this process ends. Raises an ``InputError`` if another run is using it."""
    control = output / ".snakemake"
    owner = control / "run.owner"
    try:
        control.mkdir(parents=True, exist_ok=True)
        file = (control / "run.lock").open("ab")
        atexit.register(file.close)
        is_locked = lock(file, wait=False)
        is_known_dead = is_locked and _host_of(owner) == socket.gethostname()
        if not is_known_dead and _still_beats(owner):
            raise BlockingIOError
        owner.write_text(f"process {os.getpid()} on {socket.gethostname()}")
    except BlockingIOError:
        raise InputError(
            f"Another run is using {output} ({_text_of(owner) or 'just started'}). Wait for it, stop it, or "
            "choose another `output`."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write in {output}: {error.strerror}.") from None
    atexit.register(owner.unlink, missing_ok=True)
    threading.Thread(target=_beat, args=(owner,), daemon=True).start()
    _outwait_jobs(output / JOB_LOCKS)
    shutil.rmtree(control / "locks", ignore_errors=True)
    for leases in (output / LEASES).glob("*"):  # Of jobs whose locks are not seen from this host.
        shutil.rmtree(leases, ignore_errors=True)


def _text_of(owner: Path) -> str:
    with suppress(FileNotFoundError):
        return owner.read_text()
    return ""


def _host_of(owner: Path) -> str:
    return _text_of(owner).rpartition(" on ")[2]


def _last_beat(owner: Path) -> float:
    # NFS looks at a file's times afresh only when it is opened.
    with suppress(FileNotFoundError), owner.open("rb") as file:
        return os.fstat(file.fileno()).st_mtime
    return 0


def _still_beats(owner: Path) -> bool:
    first = _last_beat(owner)
    if time.time() - first > _LONG_DEAD_SECONDS:
        return False
    print(f"Making sure that the last run ({_text_of(owner)}) has ended.", file=sys.stderr)
    for _ in range(_MISSED_BEATS):
        time.sleep(_BEAT_SECONDS)
        if (last := _last_beat(owner)) != first:
            return last != 0
    return False


def _beat(owner: Path) -> None:
    while True:
        time.sleep(_BEAT_SECONDS)
        with suppress(OSError):
            os.utime(owner)


def _outwait_jobs(path: Path) -> None:
    """Wait for any jobs that have outlived the run that started them. Their finished work is kept."""
    with suppress(BlockingIOError), locked(path, wait=False):
        return
    print("Waiting for the jobs that a killed run left behind.", file=sys.stderr)
    with locked(path):
        return

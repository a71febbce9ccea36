"""Running a workflow's jobs with their progress on the screen, and Snakemake's log in a file."""

import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

import typer
from snakemake.exceptions import print_exception
from snakemake.logging import logger

from hydrotail.cli.display import Say, print_line, shown
from hydrotail.cli.ending import print_failures
from hydrotail.jobs.failures import Failures
from hydrotail.jobs.progress import Tracker

LOG = Path("logs/snakemake.log")
"""In the folder of results. Each run replaces it."""

_INTERRUPTED = 130


def watch(workflow: Any, execute: Callable[[], object], *, quiet: bool, colour: bool) -> None:
    """Call ``execute``, which runs the ``workflow``. Exits with the cause if the run fails or is stopped."""
    log = LOG.absolute()
    failures = Failures(log)
    tracker = Tracker(lambda: workflow.dag)
    has_failed = True
    with ExitStack() as stack:
        screen = stack.enter_context(_output_sent_to(log))
        if quiet:
            notices = _Notices(lambda message: print_line(screen, message), failures)
        else:
            notices = _Notices(stack.enter_context(shown(screen, tracker.progress, colour=colour)), failures)
        for handler in (failures, tracker, notices):
            logger.addHandler(handler)
            stack.callback(logger.removeHandler, handler)
        try:
            execute()
            has_failed = False
        except KeyboardInterrupt:
            failures.was_stopped = True
        except Exception as error:
            print_exception(error, workflow.linemaps)
    if has_failed and failures.was_stopped:
        typer.echo("Stopped. Finished work is kept, and the same command continues from here.", err=True)
        sys.exit(_INTERRUPTED)
    if has_failed:
        print_failures(failures.found())
        sys.exit(1)


class _Notices(logging.Handler):
    """Shows each distinct warning, such as that workers are queued, and says when the run is stopping."""

    def __init__(self, say: Say, failures: Failures) -> None:
        super().__init__()
        self._say = say
        self._failures = failures
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if self._failures.was_stopped:
            message = "Waiting for the running jobs to stop."
        elif record.levelno == logging.WARNING:
            message = str(record.msg).strip()
        else:
            return
        if message not in self._said:
            self._said.add(message)
            self._say(message)


@contextmanager
def _output_sent_to(log: Path) -> Iterator[TextIO]:
    """Send all that this process and its jobs print to the ``log``. Yields a stream to the screen."""
    try:
        log.parent.mkdir(exist_ok=True)
        file = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666)
    except OSError as error:
        sys.exit(f"Error: Cannot write {log}: {error.strerror}.")
    _flush()
    originals = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    screen = open(originals[2], "w", encoding=sys.stderr.encoding, errors="replace", closefd=False)  # noqa: SIM115
    try:
        for descriptor in originals:
            os.dup2(file, descriptor)
        yield screen
    finally:
        _flush()
        with suppress(OSError):
            screen.close()
        for descriptor, original in originals.items():
            os.dup2(original, descriptor)
            os.close(original)
        os.close(file)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()

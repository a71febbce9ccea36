"""The process that has imported the libraries, and forks.

It listens on no address. Requests come through a socket that it inherits, each with a channel of its own for
the answers. A job is killed when its channel closes, and all are when the parent ends.
"""

import atexit
import gc
import logging
import os
import pickle
import runpy
import select
import signal
import socket
import sys
import tempfile
import threading
import time
import traceback
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NoReturn

from hydrotail.jobs.warm import client
from hydrotail.jobs.warm.messages import Ending, Request
from hydrotail.jobs.warm.preloading import Preloader, loaded_since

_GRACE_SECONDS = 5  # For the jobs to clear up after Ctrl-C.
_LONGEST_MESSAGE = 2**17
_BLOCKS_PER_MB = 2048


class Parent:
    """Serves the requests that come through ``control``."""

    def __init__(self, control: socket.socket) -> None:
        self._control = control
        self._jobs: dict[int, Connection] = {}
        self._preloader = Preloader()
        self._is_interrupted = False
        # Ctrl-C, or a job that ends, wakes the loop through this pipe.
        self._woken, self._waking = os.pipe2(os.O_NONBLOCK)
        signal.set_wakeup_fd(self._waking, warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        self._on_interrupt = signal.getsignal(signal.SIGINT)
        if self._on_interrupt != signal.SIG_IGN:
            signal.signal(signal.SIGINT, self._interrupt)

    def serve(self) -> None:
        """Serve requests until every client has gone, or until Ctrl-C."""
        try:
            while not self._is_interrupted and self._attend():
                pass
            deadline = time.monotonic() + _GRACE_SECONDS
            while self._is_interrupted and self._jobs and time.monotonic() < deadline:
                time.sleep(0.05)
                self._report_endings()
        finally:
            for pid in self._jobs:
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)

    def _interrupt(self, *_: object) -> None:
        self._is_interrupted = True

    def _attend(self) -> bool:
        """Wait for something to happen, and deal with it. False means that no client is left."""
        channels = {channel.fileno(): pid for pid, channel in self._jobs.items() if not channel.closed}
        poll = select.poll()
        for descriptor in (self._control.fileno(), self._woken, *channels):
            poll.register(descriptor, select.POLLIN)
        ready = {descriptor for descriptor, _ in poll.poll()}
        for descriptor in ready.intersection(channels):
            os.kill(channels[descriptor], signal.SIGKILL)
            self._jobs[channels[descriptor]].close()
        if self._woken in ready:
            os.read(self._woken, 4096)
            self._report_endings()
        if self._control.fileno() in ready:
            message, descriptors, _, _ = socket.recv_fds(self._control, _LONGEST_MESSAGE, 4)
            if not message:
                return False
            if descriptors:
                self._start(*descriptors)
            else:
                self._preloader.note(pickle.loads(message))
        return True

    def _report_endings(self) -> None:
        for pid in list(self._jobs):
            ended, status, used = os.wait4(pid, os.WNOHANG)
            if ended:
                ending = Ending(
                    returncode=os.waitstatus_to_exitcode(status),
                    cpu_seconds=used.ru_utime + used.ru_stime,
                    peak_mb=used.ru_maxrss / 1024,
                    read_mb=used.ru_inblock / _BLOCKS_PER_MB,
                    written_mb=used.ru_oublock / _BLOCKS_PER_MB,
                )
                with self._jobs.pop(pid) as channel, suppress(OSError):
                    channel.send(ending)

    def _start(self, answers: int, control: int, stdout: int, stderr: int) -> None:
        channel = Connection(answers)
        # If the client has gone, or there is no room for a process, the channel closes unanswered.
        with suppress(EOFError, OSError):
            request = channel.recv()
            self._preloader.prepare(request.imports)
            if self._is_interrupted:
                raise InterruptedError
            is_safe = threading.active_count() == 1
            pid = _fork()
            if pid == 0:
                channel.close()
                self._become(request, is_safe, control, stdout, stderr)
            self._jobs[pid] = channel
            channel.send(pid)
        for descriptor in (control, stdout, stderr):
            os.close(descriptor)

    def _become(self, request: Request, is_safe: bool, control: int, stdout: int, stderr: int) -> NoReturn:
        """In the child: close the parent's descriptors, run the job, and exit without Python's teardown."""
        code = 1
        try:
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            signal.signal(signal.SIGINT, self._on_interrupt)
            os.dup2(stdout, 1)
            os.dup2(stderr, 2)
            for descriptor in (self._woken, self._waking, stdout, stderr):
                os.close(descriptor)
            self._control.close()
            for connection in self._jobs.values():
                connection.close()
            os.chdir(request.folder)
            if not is_safe:  # An import started a thread, whose locks would stay held here for ever.
                os.close(control)
                os.execve(sys.executable, [sys.executable, *request.arguments], request.environment)
            os.environ.clear()
            os.environ.update(request.environment)
            tempfile.tempdir = None
            to_parent = socket.socket(fileno=control)
            client.adopt(to_parent)
            modules = set(sys.modules)
            code = _run(request.arguments)
            if code == 0:
                _tell_loaded(to_parent, modules, request)
        except KeyboardInterrupt:
            code = 128 + signal.SIGINT
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(code)


def _fork() -> int:
    """Python warns if any other thread exists. Arrow's allocator has one, which is safe to fork."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return os.fork()


def _tell_loaded(to_parent: socket.socket, modules: set[str], request: Request) -> None:
    """Report what the job loaded. It has already succeeded, so a failure here is ignored."""
    with suppress(Exception):
        loaded = loaded_since(modules, request.imports)
        if loaded and len(message := pickle.dumps(loaded)) <= _LONGEST_MESSAGE:
            to_parent.send(message, socket.MSG_DONTWAIT)


def _run(arguments: list[str]) -> int:
    """Do what ``python *arguments`` would do, and return its exit status."""
    atexit._clear()
    gc.enable()
    try:
        if arguments[0] == "-m":
            sys.argv = arguments[1:]
            runpy.run_module(arguments[1], run_name="__main__", alter_sys=True)
        else:
            sys.argv = arguments
            runpy.run_path(arguments[0], run_name="__main__")
        code = 0
    except SystemExit as end:
        if end.code is None or isinstance(end.code, int):
            code = end.code or 0
        else:
            print(end.code, file=sys.stderr)
            code = 1
    except Exception:
        traceback.print_exc()
        code = 1
    threading._shutdown()  # type: ignore[attr-defined]  # As multiprocessing ends its processes.
    atexit._run_exitfuncs()
    gc.collect()  # Closes any file that the job left open.
    logging.shutdown()
    sys.stdout.flush()
    sys.stderr.flush()
    return code


if __name__ == "__main__":
    gc.disable()  # Imports leave little garbage, and looking for it slows them.
    Parent(socket.socket(fileno=int(sys.argv[1]))).serve()
    atexit._run_exitfuncs()
    os._exit(0)

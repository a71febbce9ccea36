"""Requests for forked jobs. The parent starts with the first request, and ends with this process."""

import atexit
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing import Pipe

from hydrotail.jobs.warm.messages import Ending, Request

ONE_THREAD = dict.fromkeys(
    [f"{library}_NUM_THREADS" for library in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")], "1"
)
"""The libraries read these as they are imported, and their threads would not survive a fork."""

_lock = threading.Lock()
_control: socket.socket | None = None


def can_fork() -> bool:
    """Whether jobs are forked. On macOS, the system's own libraries can crash in a forked process."""
    return sys.platform == "linux" and os.environ.get("HYDROTAIL_FORK") != "0"


def adopt(control: socket.socket) -> None:
    """In a forked job: have the same parent fork any jobs that this one starts."""
    global _control
    _control = control


class ForkedJob:
    """A job that has been started, and writes to the descriptors ``stdout`` and ``stderr``.

    Starting and waiting raise ``ChildProcessError`` if the parent ends first.
    """

    def __init__(self, request: Request, stdout: int = 1, stderr: int = 2) -> None:
        self._channel, theirs = Pipe()
        try:
            with theirs:
                _hand_over(theirs.fileno(), stdout, stderr)
            self._channel.send(request)
            self.pid: int = self._channel.recv()
        except (EOFError, ConnectionError):
            self._channel.close()
            raise ChildProcessError("The process that starts jobs was stopped, or could not fork.") from None

    def wait(self) -> Ending:
        """Wait for the job to end."""
        with self._channel:
            try:
                return self._channel.recv()
            except (EOFError, ConnectionError):
                with suppress(ProcessLookupError):
                    os.kill(self.pid, signal.SIGKILL)
                raise ChildProcessError("The process that starts jobs was stopped.") from None


def _hand_over(channel: int, stdout: int, stderr: int) -> None:
    global _control
    with _lock:
        if _control is not None:
            with suppress(ConnectionError):  # The parent has ended, and another is started.
                socket.send_fds(_control, [b"."], [channel, _control.fileno(), stdout, stderr])
                return
        _control = _start_parent()
        socket.send_fds(_control, [b"."], [channel, _control.fileno(), stdout, stderr])


def _start_parent() -> socket.socket:
    control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        # -P keeps the folder of results off the module path.
        command = [sys.executable, "-P", "-m", "hydrotail.jobs.warm.parent", str(theirs.fileno())]
        parent = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], env=os.environ | ONE_THREAD
        )
    atexit.register(_stop_parent, parent, control)
    return control


def _stop_parent(parent: "subprocess.Popen[bytes]", control: socket.socket) -> None:
    """Wait for the parent to end, so that `time` and SLURM count the jobs' CPU time."""
    control.shutdown(socket.SHUT_RDWR)
    control.close()
    parent.wait()

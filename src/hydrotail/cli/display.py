"""Showing a run's progress: as bars in a terminal, and as a few plain lines anywhere else."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from hydrotail.core.notes import printable
from hydrotail.jobs.progress import Progress, Status, in_words

Say = Callable[[str], None]
"""Shows a message that cannot wait for the end of the run."""

_TITLES = {
    "demo": "Demo data",
    "levels": "Design rainfall",
    "floods": "Design floods",
    "hci": "Hidden indices",
    "reconstruction": "Reconstruction",
    "timing": "Flood timing",
    "compound": "Compound extremes",
    "simulation": "Simulations",
    "report": "Report",
}
_WIDEST_BAR = 30
_BESIDE_BAR = 54
_FIRST_LINE_SECONDS = 15
_LONGEST_SILENCE = 3600


@contextmanager
def shown(screen: TextIO, progress: Callable[[], Progress], *, colour: bool = True) -> Iterator[Say]:
    """Keep showing what ``progress`` returns on the ``screen``. Bars are erased at the end."""
    console = Console(file=screen, no_color=None if colour else True, highlight=False)
    if screen.isatty() and console.is_interactive:
        with _bars(console, progress):
            yield lambda message: _print_above_bars(console, message)
    else:
        with _lines(screen, progress):
            yield lambda message: print_line(screen, message)


def print_line(screen: TextIO, message: str) -> None:
    """Print one line. A closed pipe or terminal must not stop the run."""
    with suppress(OSError):
        print(printable(message), file=screen, flush=True)


def _print_above_bars(console: Console, message: str) -> None:
    with suppress(OSError):
        console.print(Text(printable(message), style="yellow"))


@contextmanager
def _bars(console: Console, progress: Callable[[], Progress]) -> Iterator[None]:
    started = time.monotonic()
    spinner = Spinner("dots" if console.encoding.startswith("utf") else "line", style="cyan")
    live = Live(
        console=console,
        get_renderable=lambda: bar_table(progress(), time.monotonic() - started, spinner, console.width),
        refresh_per_second=4,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    try:
        live.start(refresh=True)
        yield
    finally:
        with suppress(OSError):
            live.stop()


def bar_table(progress: Progress, elapsed: float, spinner: RenderableType, width: int) -> Table:
    """A row for each analysis, and one for the whole run."""
    table = Table.grid(padding=(0, 1))
    if not progress.analyses:
        table.add_row(spinner, "Checking the inputs and planning the jobs")
        return table
    for justify in ("left", "left", "left", "right", "left"):
        table.add_column(justify=justify, no_wrap=True)
    bar_width = max(5, min(_WIDEST_BAR, width - _BESIDE_BAR))

    def add(title: str, status: Status, style: str = "") -> None:
        bar = ProgressBar(
            status.total,
            status.done,
            width=bar_width,
            complete_style="red" if status.failed else "cyan",
            finished_style="green",
        )
        count = f"{status.done:,}/{status.total:,}"
        mark = spinner if status.running and not style else " "
        table.add_row(mark, Text(title, style), bar, count, _state(status))

    order = [*_TITLES, *progress.analyses]
    for name in sorted(progress.analyses, key=order.index):
        add(_TITLES.get(name, name), progress.analyses[name])
    add(f"All, in {_clock(elapsed)}", progress.whole, "bold")
    return table


def _state(status: Status) -> Text:
    if status.failed:
        return Text(f"{status.failed:,} failed", style="red")
    if status.done == status.total:
        return Text("done", style="green")
    if not status.done and not status.running:
        return Text("waiting", style="dim")
    return Text(_time_left(status) or "running")


def _time_left(status: Status) -> str:
    if status.seconds is None:
        return ""
    return f"{'at least' if status.will_grow else 'about'} {in_words(status.seconds)} left"


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}"


@contextmanager
def _lines(screen: TextIO, progress: Callable[[], Progress]) -> Iterator[None]:
    """Each pause is twice as long as the last, up to an hour, so that a long run leaves a short record."""
    ended = threading.Event()

    def report() -> None:
        pause = _FIRST_LINE_SECONDS
        while not ended.wait(pause):
            print_line(screen, progress_line(progress().whole))
            pause = min(2 * pause, _LONGEST_SILENCE)

    thread = threading.Thread(target=report, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def progress_line(status: Status) -> str:
    """The state of a whole run in one sentence."""
    if not status.total:
        return "Checking the inputs and planning the jobs."
    parts = [f"{status.done:,} of {status.total:,} jobs done"]
    if status.failed:
        parts.append(f"{status.failed:,} failed")
    elif left := _time_left(status):
        parts.append(left)
    return f"{', '.join(parts)}."

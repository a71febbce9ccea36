"""The style that all figures share."""

import gc
import textwrap
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import psutil
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from hydrotail.plots.saving import write_pictures

SEQUENTIAL = "viridis"
RAIN = "YlGnBu"
DIVERGING = "RdBu_r"
CYCLIC = "twilight"
# Okabe and Ito's colours, which colour-blind readers tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

_LETTERS_PER_INCH = 20  # Of a panel before it is laid out, which then grows into its margins.
_SPARE_BYTES = 100e6
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # A dollar sign in a station's name is only a dollar sign.
    "axes.formatter.use_mathtext": False,
}

_collected_at = float("inf")  # The bytes in use after the last collection.


def new_figure(
    rows: int = 1, columns: int = 1, panel: tuple[float, float] = (4.2, 3.0), **options: Any
) -> tuple[Figure, np.ndarray]:
    """A figure and its 2-D array of axes, each ``panel`` inches wide and high. Needs no display."""
    mpl.rcParams.update(_STYLE)
    figure = Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def save_figure(figure: Figure, stem: Path) -> None:
    """Write ``stem.png`` and ``stem.pdf``, and empty the figure."""
    _plain_log_labels(figure)
    _wrap_upright_labels(figure)
    write_pictures(figure, stem)
    figure.clear()  # It would otherwise keep its renderers, with a page-sized buffer for each rasterised map.
    _free_memory()


def _free_memory() -> None:
    """A cleared figure is freed only by a collection, which visits every other figure and so must be rare."""
    global _collected_at
    process = psutil.Process()
    _collected_at = min(_collected_at, used := process.memory_info().rss)
    if used > _collected_at + _SPARE_BYTES:
        gc.collect()
        _collected_at = process.memory_info().rss


def _wrap_upright_labels(figure: Figure) -> None:
    """A map of the globe is too low for its colour bar's label. Matplotlib's wrapping spoils the layout."""
    for axes in figure.axes:
        inches = axes.get_position(original=True).height * figure.get_figheight()
        width = max(round(_LETTERS_PER_INCH * inches), 15)
        wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
        axes.yaxis.label.set_text("\n".join(map(wrapper.fill, axes.get_ylabel().splitlines())))


def _plain_log_labels(figure: Figure) -> None:
    """Matplotlib labels log axes in mathtext, which is off."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), mpl.ticker.LogFormatterMathtext):
                axis.set_major_formatter(mpl.ticker.StrMethodFormatter("{x:g}"))
            if isinstance(axis.get_minor_formatter(), mpl.ticker.LogFormatterMathtext):
                axis.set_minor_formatter(mpl.ticker.LogFormatter(labelOnlyBase=False))


def legend_below(figure: Figure, columns: int = 4, panels: np.ndarray | None = None) -> None:
    """One legend below the figure, with each label once: those of ``panels``, or else of all its axes."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes if panels is None else panels.flat:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)

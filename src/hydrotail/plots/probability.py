"""The probability plot: return levels, their interval and the observations, against the return period."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike


def draw_levels(
    axes: Axes,
    periods: ArrayLike,
    levels: ArrayLike,
    colour: object,
    label: str,
    interval: tuple[ArrayLike, ArrayLike] | None = None,
) -> None:
    """One curve, and the band between the limits of its interval."""
    marker = "_" if np.size(periods) == 1 else ""
    axes.plot(periods, levels, color=colour, label=label, marker=marker)
    if interval is not None:
        axes.fill_between(periods, *interval, color=colour, alpha=0.15, linewidth=0)


def draw_observed(
    axes: Axes,
    periods: ArrayLike,
    values: ArrayLike,
    colour: object,
    label: str | None = None,
    marker: str = "o",
) -> None:
    """Observations at their plotting positions."""
    axes.plot(
        periods, values, marker, color=colour, markersize=2.5 if marker == "o" else 4, label=label, zorder=3
    )


def period_axis(axes: Axes) -> None:
    """A logarithmic axis of return periods with plain numbers, for what has been drawn."""
    axes.set_xscale("log")
    shortest, longest = axes.get_xlim()
    inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
    is_crowded = longest / shortest > (1000 if inches > 2 else 100)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1,) if is_crowded else (1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_locator(ticker.NullLocator())

"""Simulated against observed flows."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from hydrotail.plots.style import COLOURS, new_figure

_QUANTILES = {0.01: "lowest 1%", 0.5: "median", 0.99: "highest 1%", 1.0: "maximum"}
_MOST_PAIRS = 5000


def comparison_chart(comparison: xr.Dataset) -> Figure:
    """Margins, persistence and dependence between stations, from `compare_simulated`."""
    observed, members = comparison.sel(member=0), comparison.drop_sel(member=0)
    simulated = members.median("member")
    figure, panels = new_figure(2, 2, (4.0, 3.6))
    _draw_margins(panels[0, 0], observed.flow, simulated.flow)
    _draw_persistence(panels[0, 1], observed.autocorrelation, simulated.autocorrelation)
    pairs = np.array(np.triu_indices(comparison.sizes["station"], 1))
    shown = tuple(pairs[:, :: pairs.shape[1] // _MOST_PAIRS + 1])
    titles = {
        "rank_correlation": "Rank correlation of two stations",
        "joint_high": "Share of high days in common",
    }
    for axes, (name, title) in zip(panels[1], titles.items(), strict=True):
        axes.plot(
            observed[name].values[shown], simulated[name].values[shown], ".", ms=3, alpha=0.4, rasterized=True
        )
        _with_diagonal(axes, title)
    return figure


def _draw_margins(axes: Axes, observed: xr.DataArray, simulated: xr.DataArray) -> None:
    for probability, label in _QUANTILES.items():
        x, y = (flow.sel(probability=probability) for flow in (observed, simulated))
        axes.plot(x.where(x > 0), y.where(y > 0), ".", ms=4, alpha=0.7, label=label)
    if (observed > 0).any():
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(numticks=6))
            axis.set_minor_formatter(NullFormatter())
    units = observed.attrs.get("units")
    _with_diagonal(axes, f"Flow at each station ({units})" if units else "Flow at each station")
    axes.legend(markerscale=2)


def _draw_persistence(axes: Axes, observed: xr.DataArray, simulated: xr.DataArray) -> None:
    for label, values, colour in (("Observed", observed, "k"), ("Simulated", simulated, COLOURS[1])):
        low, middle, high = values.quantile([0.1, 0.5, 0.9], "station")
        axes.plot(values.lag, middle, color=colour, label=label)
        axes.fill_between(values.lag, low, high, color=colour, alpha=0.15, lw=0)
    axes.set(xscale="log", xlabel="Lag (days)", ylabel="Rank autocorrelation", title="Persistence")
    axes.legend()


def _with_diagonal(axes: Axes, title: str) -> None:
    low, high = min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot([low, high], [low, high], color="0.3", lw=0.7)
    axes.set(title=title, xlabel="Observed", ylabel="Simulated", xlim=(low, high), ylim=(low, high))

"""The isolines and joint design events of one station."""

from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hydrotail.plots.compound import Kinds
from hydrotail.plots.style import COLOURS, new_figure


def design_charts(kinds: Kinds) -> Figure:
    """One station's events, isolines and most likely design events, for each kind that has them."""
    figure, panels = new_figure(1, len(kinds), (4.6, 3.6))
    for axes, (name, kind) in zip(panels.flat, kinds.items(), strict=True):
        own = kind.sel(station=kind.example_events.attrs["station"])
        axes.scatter(*own.example_events.T, s=8, color="0.35", linewidths=0, label="Observed")
        for event, colour in zip(own.design.dropna("return_period"), cycle(COLOURS)):
            line = own.example_isoline.sel(return_period=event.return_period)
            axes.plot(*line.T, color=colour, label=f"{event.return_period.item():g} years")
            axes.plot(*event, "o", color=colour)
        shown = own.example_events.values
        if "example_limits" in own:
            limits, rarest = own.example_limits.values, own.design.values[-1]
            axes.plot(
                limits[:, 0], [rarest[1]] * 2, "k:|", [rarest[0]] * 2, limits[:, 1], "k:_", linewidth=0.8
            )
            shown = np.vstack([shown, limits, rarest])
        right, top = 1.1 * shown.max(axis=0)
        labels = characteristic_labels(kind)
        axes.set(xlabel=labels[0], ylabel=labels[1], xlim=(0, right), ylim=(0, top))
        axes.set_title(
            f"{name.title()} at {own.station.item()}: {own.copula.item().replace('_', ' ').title()} copula"
        )
        axes.legend(loc="best", frameon=True, edgecolor="none")
    return figure


def characteristic_labels(kind: xr.Dataset) -> list[str]:
    """The two characteristics of a kind's design events, with their units."""
    flow = kind["mean"].attrs.get("units", "").replace("m3 s-1", "m³/s")
    units = {"duration": "days", "peak": flow}
    return [f"{name.title()} ({units.get(name, f'{flow} × days')})" for name in kind.characteristic.values]

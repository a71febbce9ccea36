"""Figure 9 of Renard et al. 2022: how two series vary together, observed and modelled."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrotail.hci.checking.pairs import Dependence
from hydrotail.plots.style import COLOURS, legend_below, new_figure

_DOTS = 2000


def pair_figure(pairs: Sequence[Dependence]) -> Figure:
    """A column for each pair: each model's joint distribution, then joint and conditional probabilities."""
    models = list(pairs[0].replicates)
    figure, axes = new_figure(len(models) + 2, len(pairs), (max(3.1, 5 / len(pairs)), 2.3), sharex="col")
    for one, (*clouds, joint, conditional) in zip(pairs, axes.T, strict=True):
        first, second = (
            f"{variable}\nat {station:.24}" for variable, station in (one.pair.first, one.pair.second)
        )
        for model, colour, panel in zip(models, COLOURS, clouds, strict=False):
            _draw_cloud(panel, one, model, colour)
            panel.set_ylabel(f"Y: {second}")
        _draw_curves(joint, one, "joint")
        _draw_curves(conditional, one, "conditional")
        joint.set(ylabel=f"P(X > x and Y > {one.threshold:.3g})", ylim=(0, None))
        conditional.set(ylabel=f"P(Y > {one.threshold:.3g} | X > x)", ylim=(0, 1.03), xlabel=f"X: {first}")
    legend_below(figure)
    return figure


def _draw_cloud(axes: Axes, one: Dependence, model: str, colour: str) -> None:
    values = one.replicates[model]
    shown = values[:, np.linspace(0, values.shape[1] - 1, min(_DOTS, values.shape[1])).astype(int)]
    axes.plot(*shown, ".", color=colour, markersize=3, alpha=0.2, markeredgewidth=0, rasterized=True)
    axes.plot(*one.observed, "k.", markersize=4)
    axes.axhline(one.threshold, color="0.5", linewidth=0.6, linestyle="--")


def _draw_curves(axes: Axes, one: Dependence, kind: str) -> None:
    curves = one.curves[kind]
    for model, colour in zip(one.replicates, COLOURS, strict=False):
        axes.plot(curves["level"], curves.sel(source=model), color=colour, label=model)
    axes.plot(curves["level"], curves.sel(source="observed"), "k.", markersize=4, label="observed")

"""Figures 11 and 12 of Renard et al. 2022: predictions of what the split sample left out."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrotail.hci.checking.scoring import score_table
from hydrotail.plots.style import COLOURS, legend_below, new_figure

_FITS = {"full": COLOURS[1], "reduced": "black"}
_LEVELS = np.linspace(0, 1, 101)


def held_out_figure(predictions: pd.DataFrame) -> Figure:
    """A row for each variable: observed against predicted values, the PIT diagram, and the sharpness."""
    variables = predictions.groupby("variable", sort=False)
    figure, axes = new_figure(len(variables), 3, (3.0, 2.7), width_ratios=[3, 3, 2])
    for (variable, rows), (scatter, pit, sharpness) in zip(variables, axes, strict=True):
        for place, (fit, colour) in enumerate(_FITS.items()):
            own = rows[rows["calibration"] == fit]
            dots: dict[str, Any] = {"markersize": 3, "markeredgewidth": 0, "alpha": 0.4, "rasterized": True}
            scatter.plot(own["mean"], own["value"], ".", color=colour, **dots)
            pit.plot(np.quantile(own["pit"], _LEVELS), _LEVELS, color=colour, linewidth=1, label=f"{fit} fit")
            _draw_sharpness(sharpness, own, place, colour)
        middle = float(np.nan_to_num(rows["mean"].median()))
        scatter.axline((middle, middle), slope=1, color="0.6", linewidth=0.6)
        pit.plot([0, 1], [0, 1], color="0.6", linewidth=0.6)
        scatter.set(title=str(variable), xlabel="predicted mean", ylabel="observed")
        pit.set(xlabel="PIT value", ylabel="cumulative frequency")
        sharpness.set(ylabel="sharpness", ylim=(0, 1), xticks=range(len(_FITS)), xticklabels=list(_FITS))
    legend_below(figure)
    return figure


def _draw_sharpness(axes: Axes, rows: pd.DataFrame, place: int, colour: str) -> None:
    ratios = score_table(rows, ["station"])["sharpness"].dropna()
    parts: dict[str, Any] = {f"{part}props": {"color": colour} for part in ("box", "whisker", "median")}
    axes.boxplot(
        ratios, positions=[place], widths=0.5, whis=(5, 95), showcaps=False, showfliers=False, **parts
    )

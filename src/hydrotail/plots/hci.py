"""Hidden climate indices: their series, and maps of their effects."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydrotail.hci.models.distributions import model_of
from hydrotail.hci.summaries import has_converged, stage_of, summarise
from hydrotail.plots.maps import draw_map, extent_of, map_figure
from hydrotail.plots.style import COLOURS, DIVERGING, legend_below, new_figure

NOT_CONVERGED = "NOT CONVERGED"
_ALARM = "#B2182B"


def index_figure(fit: xr.DataTree, season: str) -> Figure:
    """Every index through the years with its 90% credible interval: a row for each component."""
    index = fit.posterior["index"]
    rows = [index["hci"].values[index["component"].values == k] for k in np.unique(index["component"])]
    if max(map(len, rows)) == 1 and len(rows) <= 3:
        rows = [np.concatenate(rows)]
    figure, axes = new_figure(len(rows), max(map(len, rows)), (4.0, 2.3), sharex=True, sharey=True)
    for labels, panels in zip(rows, axes, strict=True):
        panels[0].set_ylabel("standard deviations")
        for hci, panel in zip(labels, panels, strict=False):
            _draw_index(panel, fit, hci)
            _title(panel, f"{hci}, {season}", has_converged(fit, hci))
        for panel in panels[len(labels) :]:
            panel.set_visible(False)
    legend_below(figure)
    return figure


def effect_figure(fit: xr.DataTree, effects: pd.DataFrame, indices: Collection[str], season: str) -> Figure:
    """From the table of ``effects``, a map for each of these indices and each parameter that it drives.

    Maps of one variable and parameter share a colour scale, so that indices and components can be compared.
    """
    maps = list(effects[effects["hci"].isin(indices)].groupby(["hci", "variable", "parameter"], sort=False))
    everywhere = _on_map(effects)
    columns = 2 if len(maps) in (2, 4) else min(len(maps), 3)
    figure, axes = map_figure(everywhere, -(-len(maps) // columns), columns, width=4.8)
    limits = effects["median"].abs().groupby([effects["variable"], effects["parameter"]]).quantile(0.99)
    model = model_of(fit)
    for ((hci, variable, parameter), rows), panel in zip(maps, axes.flat, strict=False):
        limit = float(limits[variable, parameter]) or 1.0
        drawn = draw_map(panel, _on_map(rows), extent_of(everywhere), cmap=DIVERGING, vmin=-limit, vmax=limit)
        link = model.variables[variable].parameters[parameter].link
        scale = parameter if link == "identity" else f"{link} {parameter}"
        figure.colorbar(
            drawn, ax=panel, shrink=0.8, extend="both", label=f"change in {scale}\nper unit of the index"
        )
        _title(panel, f"{hci} on {variable}, {season}", bool(rows["converged"].all()))
    for panel in axes.flat[len(maps) :]:
        panel.set_visible(False)
    return figure


def _draw_index(axes: Axes, fit: xr.DataTree, hci: str) -> None:
    series = summarise(fit.posterior["index"].sel(hci=hci))
    years = series["year"].values
    axes.axhline(0, color="0.7", linewidth=0.6)
    band: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.3, "linewidth": 0}
    axes.fill_between(years, series["lower"], series["upper"], label="90% credible interval", **band)
    axes.plot(years, series["median"], color=COLOURS[0], linewidth=1, label="median")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if series["component"] > 0:
        kept = fit.diagnostics["kept"].sel(stage=stage_of(fit, hci)).values.astype(bool)
        for other in fit.diagnostics["chain_index"].sel(hci=hci).values[~kept]:
            axes.plot(years, other, "--", color=COLOURS[1], linewidth=0.8, label="a chain that disagrees")


def _title(axes: Axes, text: str, converged: bool) -> None:
    if converged:
        axes.set_title(text)
    else:
        axes.set_title(f"{text}: {NOT_CONVERGED}", color=_ALARM)


def _on_map(rows: pd.DataFrame) -> xr.DataArray:
    """The strongest effects come last, and so are drawn on top."""
    rows = rows.sort_values("median", key=np.abs, kind="stable")
    coords = {name: ("station", rows[name].to_numpy()) for name in ("lon", "lat")}
    return xr.DataArray(rows["median"].to_numpy(), coords, "station")

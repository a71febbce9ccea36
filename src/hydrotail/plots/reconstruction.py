"""Figures of a reconstruction, after Renard et al. 2023."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydrotail.plots.maps import draw_map, extent_of, map_figure
from hydrotail.plots.style import COLOURS, DIVERGING, legend_below, new_figure

PROBABILITY_COLOURS = "magma_r"
NORMAL_90 = 1.645


def index_series(past: xr.Dataset, season: str) -> Figure:
    """Figure 9: each index as reconstructed, with its members and interval, and as the stations give it."""
    past = every_year(past)
    count = past.sizes["hci"]
    if count <= 3:
        columns = 1
    elif count <= 8:
        columns = 2
    else:
        columns = 3
    figure, panels = new_figure(-(-count // columns), columns, (max(10 / columns, 4.2), 1.9), sharex=True)
    for axes, name in zip(panels.T.flat, past["hci"].values, strict=False):
        _draw_index(axes, past.sel(hci=name))
    for axes in panels.T.flat[count:]:
        axes.set_visible(False)
    figure.suptitle(f"Reconstructed indices, {season}")
    figure.supylabel("Index (standard deviations)", fontsize=9)
    legend_below(figure, columns=5, panels=panels)
    return figure


def effect_maps(effects: Mapping[str, xr.DataArray], title: str) -> Figure:
    """Figure 8: each field's effects (hci, ...), one field after another."""
    first = next(iter(effects.values()))
    maps = [(hci, name) for name in effects for hci in first["hci"].values]
    columns = min(first.sizes["hci"], 3)
    figure, panels = map_figure(first, -(-len(maps) // columns), columns)
    limit = max(float(abs(effect).quantile(0.995)) for effect in effects.values())
    for axes, (hci, name) in zip(panels.flat, maps, strict=False):
        drawn = draw_map(axes, effects[name].sel(hci=hci), cmap=DIVERGING, vmin=-limit, vmax=limit)
        axes.set_title(f"{hci} on {name}")
    for axes in panels.flat[len(maps) :]:
        axes.set_visible(False)
    label = "Standard deviations of the field per unit of the index"
    figure.colorbar(drawn, ax=panels, location="bottom", shrink=0.5, aspect=35, extend="both", label=label)
    figure.suptitle(title)
    return figure


def probability_maps(probabilities: Mapping[str, xr.DataArray], title: str) -> Figure:
    """Figure 13: one year's exceedance probabilities (station, return_period). Rows are variables."""
    everywhere = xr.concat(
        [probability.drop_vars("station") for probability in probabilities.values()], "station"
    )
    figure, panels = map_figure(everywhere, len(probabilities), everywhere.sizes["return_period"])
    for column, period in zip(panels.T, everywhere["return_period"].values, strict=True):
        top = max(float(everywhere.sel(return_period=period).quantile(0.99)), 1 / period)
        for axes, (variable, probability) in zip(column, probabilities.items(), strict=True):
            values = probability.sel(return_period=period)
            drawn = draw_map(axes, values, extent_of(everywhere), cmap=PROBABILITY_COLOURS, vmin=0, vmax=top)
            axes.set_title(f"{variable}: {period:g}-year event")
        bar = figure.colorbar(
            drawn, ax=column, location="bottom", shrink=0.8, extend="max", ticks=MaxNLocator(5)
        )
        bar.set_label(f"Exceedance probability (line: 1/{period:g})")
        bar.ax.axvline(1 / period, color=COLOURS[5], linewidth=2)
    figure.suptitle(title)
    return figure


def every_year(data: xr.Dataset) -> xr.Dataset:
    """`data` with NaN in the years that it lacks, so that no line crosses a gap."""
    years = data["year"].values
    return data.reindex(year=np.arange(years.min(), years.max() + 1), fill_value={"fitted": False})


def shade_fitted(axes: Axes, data: xr.Dataset) -> None:
    """Shade the fitted years of data that has `every_year`."""
    axes.fill_between(
        data["year"].values,
        0,
        data["fitted"].values,
        step="mid",
        transform=axes.get_xaxis_transform(),
        color="0.93",
        lw=0,
        label="Fitted years",
    )


def _draw_index(axes: Axes, past: xr.Dataset) -> None:
    years, index = past["year"].values, past["index"]
    mean = index.mean("member") if "member" in index.dims else index
    margin = NORMAL_90 * past["index_sd"]
    shade_fitted(axes, past)
    if margin.max() > 0:
        axes.fill_between(
            years,
            mean - margin,
            mean + margin,
            color=COLOURS[0],
            alpha=0.18,
            lw=0,
            label="90% prediction interval",
        )
    if "member" in index.dims:
        strength = min(0.7, 2 / index.sizes["member"] ** 0.5)
        lines = index.transpose("year", "member")
        members = axes.plot(years, lines, color="0.1", lw=0.35, alpha=strength, rasterized=True)
        members[0].set_label("Members")
    axes.plot(years, past["known_index"], color=COLOURS[1], lw=0.9, label="From the stations")
    axes.plot(years, mean, color=COLOURS[0], lw=1.0, label="From the fields")
    verdict = (
        "no skill, so it stays at its mean"
        if past["is_climatology"]
        else f"held-out skill {float(past['held_out_skill']):.2f}"
    )
    axes.set_title(f"{past['hci'].item()}: {verdict}", loc="left")
    axes.margins(x=0)

"""What hidden indices are fitted to, and the fields that they resemble."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydrotail.plots.maps import draw_map, extent_of, map_figure, unwrap
from hydrotail.plots.style import COLOURS, DIVERGING, SEQUENTIAL, legend_below, new_figure

_LINES = ("-", "--", "-.", ":")
_CONTOURS = {-0.6: "solid", -0.4: "dashed", 0.4: "dashed", 0.6: "solid"}


def availability_figure(seasons: Mapping[str, pd.DataFrame]) -> Figure:
    """From each season's observations, the stations that have a value in each year."""
    columns = min(len(seasons), 2)
    figure, axes = new_figure(-(-len(seasons) // columns), columns, (7.0 - 1.4 * columns, 2.6), sharey=True)
    variables = list(dict.fromkeys(name for rows in seasons.values() for name in rows["variable"].unique()))
    for (season, rows), panel in zip(seasons.items(), axes.flat, strict=False):
        years = np.arange(rows["year"].min(), rows["year"].max() + 1)
        for number, variable in enumerate(variables):
            counts = rows[rows["variable"] == variable].groupby("year")["station"].nunique()
            style = {"color": COLOURS[number % len(COLOURS)], "linestyle": _LINES[number % len(_LINES)]}
            panel.step(years, counts.reindex(years, fill_value=0), where="mid", label=variable, **style)
        panel.set(title=season, xlabel="year", ylabel="stations with data")
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes[0, 0].set_ylim(bottom=0)
    _hide(axes, len(seasons))
    legend_below(figure, columns=2 * columns)
    return figure


def station_maps(stations: pd.DataFrame) -> Figure:
    """A map for each ``variable`` of its stations' ``lon`` and ``lat``, coloured by their ``years``."""
    groups, everywhere = stations.groupby("variable", sort=False), _lengths(stations)
    columns = 2 if len(groups) in (2, 4) else min(len(groups), 3)
    figure, axes = map_figure(everywhere, -(-len(groups) // columns), columns, width=4.4)
    scale = {"cmap": SEQUENTIAL, "vmin": 0, "vmax": stations["years"].max()}
    for (variable, own), panel in zip(groups, axes.flat, strict=False):
        drawn = draw_map(panel, _lengths(own), extent_of(everywhere), **scale)
        panel.set_title(f"{variable}: {len(own):,} stations")
    _hide(axes, len(groups))
    figure.colorbar(drawn, ax=axes, shrink=0.7, label="years with data")
    return figure


def correlation_maps(correlations: Mapping[str, xr.DataArray]) -> Figure:
    """Figure 13 of Renard et al. 2022, from each field's correlations (hci, ...): a row for each field."""
    first = next(iter(correlations.values()))
    figure, axes = map_figure(first, len(correlations), first.sizes["hci"])
    for (name, correlation), panels in zip(correlations.items(), axes, strict=True):
        for hci, panel in zip(correlation["hci"].values, panels, strict=True):
            drawn = draw_map(panel, correlation.sel(hci=hci), cmap=DIVERGING, vmin=-1, vmax=1)
            _draw_contours(panel, correlation.sel(hci=hci))
            panel.set_title(f"{hci} and {name}")
    figure.colorbar(drawn, ax=axes, shrink=0.7, label="correlation")
    return figure


def _draw_contours(axes: Axes, data: xr.DataArray) -> None:
    if data.ndim != 2 or min(data.shape) < 2 or not (abs(data) > min(map(abs, _CONTOURS))).any():
        return
    data = data.assign_coords(lon=data["lon"].copy(data=unwrap(data["lon"].values)))
    data = data.sortby("lon") if data["lon"].ndim == 1 else data
    values, lon, lat = (part.values for part in xr.broadcast(data, data["lon"], data["lat"]))
    style: dict[str, Any] = {"linestyles": list(_CONTOURS.values()), "colors": "black", "linewidths": 0.7}
    axes.contour(lon, lat, values, list(_CONTOURS), **style)


def _lengths(stations: pd.DataFrame) -> xr.DataArray:
    coords = {name: ("station", stations[name].to_numpy()) for name in ("lon", "lat")}
    return xr.DataArray(stations["years"].to_numpy(), coords, "station")


def _hide(axes: np.ndarray, used: int) -> None:
    for panel in axes.flat[used:]:
        panel.set_visible(False)

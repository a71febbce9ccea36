"""Maps of return levels."""

import math
from calendar import month_abbr
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.variables import duration_text
from hydrotail.plots.maps import draw_map, map_figure
from hydrotail.plots.style import CYCLIC, RAIN, SEQUENTIAL


def depths(levels: xr.DataArray) -> Figure:
    """One map for each estimator of levels (estimator, ...) of one duration and return period."""
    low, high = np.nanpercentile(levels, [1, 99])
    label = f"{levels.return_period.item():g}-year depth in {duration_text(levels.duration.item())} (mm)"
    return _estimator_maps(levels, label, cmap=RAIN, vmin=low, vmax=high)


def heaviness(factors: xr.DataArray) -> Figure:
    """As Figure 6 of Gründemann et al.: blue for a heavy tail, red for a thin one."""
    limit = max(np.nanpercentile(np.abs(factors), 95), 0.1)
    label = f"Heaviness at {duration_text(factors.duration.item())} (0 is an exponential tail)"
    return _estimator_maps(factors, label, cmap="RdBu", vmin=-limit, vmax=limit)


def heaviness_by_period(factors: xr.DataArray, label: str) -> Figure:
    """As Figure S6 of Gründemann et al., from factors (return_period, ...) named by the least of three."""
    limit = max(np.nanpercentile(np.abs(factors), 95), 0.1)
    maps = {
        f"{period:g}, {10 * period:g} and {100 * period:g} years": factors.sel(return_period=period)
        for period in factors.return_period.values
    }
    return _maps(
        maps, f"Heaviness by {label} (0 is an exponential tail)", cmap="RdBu", vmin=-limit, vmax=limit
    )


def shapes(parameters: Mapping[str, xr.DataArray], weibulls: Collection[str]) -> Figure:
    """As Figure S5 of Gründemann et al.: each estimator's shape, blue for a heavy tail, red for a thin.

    An exponential tail has a shape of 1 for the ``weibulls``, and of 0 for the others.
    """
    figure, panels = _panels(list(parameters.values()))
    for axes, (name, shape) in zip(panels, parameters.items(), strict=True):
        if name in weibulls:
            centre, colours, symbol = 1, "RdBu_r", "Weibull shape w"
        else:
            centre, colours, symbol = 0, "RdBu", "Shape ξ"
        limit = max(np.nanpercentile(np.abs(shape - centre), 95), 0.1)
        drawn = draw_map(axes, shape, cmap=colours, vmin=centre - limit, vmax=centre + limit)
        axes.set_title(ESTIMATORS[name].label)
        figure.colorbar(drawn, ax=axes, label=symbol, extend="both", shrink=0.7)
    return figure


def years_and_declustering(year_start: xr.DataArray, separation: xr.DataArray) -> Figure:
    """As Figure S1a of Gründemann et al., beside the running parameter in hours."""
    figure, (months, lags) = _panels([year_start, separation])
    by_month = ListedColormap(colormaps[CYCLIC]((np.arange(12) + 0.5) / 12))
    drawn = draw_map(months, year_start, cmap=by_month, vmin=0.5, vmax=12.5)
    figure.colorbar(drawn, ax=months, shrink=0.8).set_ticks(range(1, 13), labels=month_abbr[1:])
    months.set_title("Start of the water year")
    drawn = draw_map(lags, separation, cmap=SEQUENTIAL, vmin=0, vmax=max(np.nanpercentile(separation, 98), 1))
    figure.colorbar(drawn, ax=lags, label="Minimum time between events (h)", extend="max", shrink=0.8)
    lags.set_title("Running parameter of the declustering")
    return figure


def _estimator_maps(values: xr.DataArray, label: str, **colours: Any) -> Figure:
    maps = {ESTIMATORS[name].label: values.sel(estimator=name) for name in values.estimator.values}
    return _maps(maps, label, **colours)


def _maps(maps: Mapping[str, xr.DataArray], label: str, **colours: Any) -> Figure:
    """Titled maps that share a colour bar."""
    figure, panels = _panels(list(maps.values()))
    for axes, (title, values) in zip(panels, maps.items(), strict=True):
        drawn = draw_map(axes, values, **colours)
        axes.set_title(title)
    figure.colorbar(drawn, ax=figure.axes, label=label, extend="both", shrink=0.8)
    return figure


def _panels(maps: Sequence[xr.DataArray]) -> tuple[Figure, list[Axes]]:
    count = len(maps)
    columns = 2 if count == 4 else min(count, 3)
    figure, panels = map_figure(maps[0], math.ceil(count / columns), columns)
    for axes in panels.flat[count:]:
        axes.set_axis_off()
    return figure, list(panels.flat[:count])

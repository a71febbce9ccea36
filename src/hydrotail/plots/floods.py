"""Maps and probability plots of design floods and low flows."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from hydrotail.floods.doubts import SIGNIFICANCE
from hydrotail.floods.estimators.registry import ESTIMATORS
from hydrotail.floods.observed import observed_floods
from hydrotail.floods.variables import gauge_title, units_text
from hydrotail.plots.maps import draw_map, map_figure
from hydrotail.plots.probability import draw_levels, draw_observed, period_axis
from hydrotail.plots.style import COLOURS, DIVERGING, SEQUENTIAL, new_figure

_COLOURS = dict(zip(ESTIMATORS, COLOURS, strict=False))


def flood_maps(floods: xr.Dataset, level: xr.DataArray, what: str) -> Figure:
    """A design flood, and the trends that are significant."""
    figure, panels = map_figure(level, 1, 2, 4.8)
    sizes, trends = panels[0]
    positive = level.where(level > 0)
    norm = LogNorm(float(positive.min().fillna(1)), float(positive.max().fillna(1)) * 1.001)
    drawn = draw_map(sizes, positive, cmap=SEQUENTIAL, norm=norm)
    figure.colorbar(drawn, ax=sizes, label=f"Flow ({units_text(floods)})", shrink=0.8)
    sizes.set_title(f"The {what}")
    trend = floods.trend.where(floods.trend_p_value < SIGNIFICANCE)
    limit = max(float(np.quantile(abs(trend).dropna("station"), 0.9)), 1) if trend.notnull().any() else 1
    drawn = draw_map(trends, trend, cmap=DIVERGING, vmin=-limit, vmax=limit)
    figure.colorbar(drawn, ax=trends, label="Trend (% of the mean per decade)", shrink=0.8, extend="both")
    trends.set_title("Significant trends in the annual maxima")
    return figure


def flood_plots(floods: xr.Dataset) -> Figure:
    """A panel for each gauge, with every estimator's curve and the first one's interval."""
    return _panels(floods, _draw_floods, f"Flow ({units_text(floods)})")


def low_flow_plots(floods: xr.Dataset) -> Figure:
    """A panel for each gauge, with a curve for each number of days."""
    return _panels(floods, _draw_low_flows, f"Low flow ({units_text(floods)})")


def _panels(floods: xr.Dataset, draw: Callable[[Axes, xr.Dataset], None], label: str) -> Figure:
    count = floods.sizes["station"]
    columns = min(count, 3)
    figure, panels = new_figure(-(-count // columns), columns, (3.6, 2.9) if count > 1 else (6.0, 4.2))
    for index, axes in enumerate(panels.flat[:count]):
        draw(axes, floods.isel(station=[index]))
        period_axis(axes)
        axes.set(xlabel="Return period (years)", ylabel=label, ylim=(0, None))
        axes.set_title(gauge_title(floods.isel(station=index))[:40])
    for axes in panels.flat[count:]:
        axes.set_axis_off()
    entries = {
        text: handle
        for axes in panels.flat
        for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=3 if count == 1 else 4, fontsize=8
    )
    return figure


def _draw_floods(axes: Axes, floods: xr.Dataset) -> None:
    gauge, seen = floods.isel(station=0), observed_floods(floods).isel(station=0)
    for index, name in enumerate(gauge.estimator.values):
        fit, label = gauge.sel(estimator=name), ESTIMATORS[name].label
        interval = (fit.lower, fit.upper) if "lower" in fit and index == 0 else None
        if interval:
            label += f", {100 * floods.attrs['interval']:g}% interval"
        draw_levels(
            axes, fit.return_period, fit.return_level, _COLOURS[name], label[0].upper() + label[1:], interval
        )
    for historical, label, marker in ((0, "Gauged", "o"), (1, "Historical", "^")):
        shown = seen.isel(rank=(seen.historical == historical).values)
        if shown.sizes["rank"]:
            draw_observed(axes, shown.period, shown.flood, "black", label, marker)
    ranged = seen.isel(rank=(seen.lower < seen.upper).values)
    top = ranged.upper.where(np.isfinite(ranged.upper), 1.25 * ranged.lower)
    axes.vlines(ranged.period, ranged.lower, top, color="black", linewidth=0.7)


def _draw_low_flows(axes: Axes, floods: xr.Dataset) -> None:
    for index, days in enumerate(floods.days.values):
        fit, colour = floods.isel(station=0, days=index), COLOURS[index % len(COLOURS)]
        interval = (fit.low_flow_lower, fit.low_flow_upper) if "low_flow_lower" in fit else None
        draw_levels(axes, fit.return_period, fit.low_flow, colour, f"{days}-day minimum", interval)
        minima = np.sort(fit.annual_minimum.dropna("year").values)
        draw_observed(axes, (minima.size + 1) / np.arange(1, minima.size + 1), minima, colour)

"""Return levels against duration and return period, and the comparisons between estimators."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from hydrotail.levels.curves import sampling_factors
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.variables import duration_text
from hydrotail.plots.probability import draw_levels, draw_observed, period_axis
from hydrotail.plots.style import COLOURS, SEQUENTIAL, new_figure

_COLOURS = dict(zip(ESTIMATORS, ("#000000", *COLOURS[:-1], "#999999", "#8C6D31"), strict=True))
_SHOWN_REGIONS = 12


def mean_curves(means: xr.Dataset) -> Figure:
    """As Figure 5 of Gründemann et al., from the mean `return_level` and `observed_level`."""
    shown = means.sel(return_period=[10, 39, 100, 1000], method="nearest").drop_duplicates("return_period")
    figure, panels = new_figure(1, shown.return_period.size, (2.6, 3.0), sharey=True)
    for axes, period in zip(panels.flat, shown.return_period.values, strict=True):
        for name in shown.estimator.values:
            curve = shown.return_level.sel(estimator=name, return_period=period)
            axes.plot(curve.duration, curve, marker=".", color=_COLOURS[name], label=ESTIMATORS[name].label)
        axes.plot(
            shown.duration,
            shown.observed_level.sel(return_period=period),
            "x:",
            color="0.5",
            label="Observed",
        )
        axes.set_title(f"{period:g} years")
        duration_axis(axes, shown.duration.values)
    panels[0, 0].set(ylabel="Mean depth (mm)", ylim=(0, None))
    panels[0, 0].legend()
    return figure


def point_curves(sites: xr.Dataset, title: str) -> Figure:
    """As Figure S14 of Gründemann et al.: the first site with its interval and maxima, and the others."""
    site = sites.isel(site=0)
    hours = sites.duration.values
    hours = np.unique([hours[np.abs(hours - 24).argmin()], hours[-1]])
    figure, panels = new_figure(hours.size, sites.estimator.size, (2.3, 2.0), sharex=True, sharey="row")
    for (row, column), axes in np.ndenumerate(panels):
        name = sites.estimator.values[column]
        place = {"estimator": name, "duration": hours[row]}
        others = sites.return_level.sel(place).isel(site=slice(1, None)).transpose("return_period", ...)
        for line in axes.plot(sites.return_period, others, color="0.7", linewidth=0.6)[:1]:
            line.set_label("Neighbours")
        _draw_curve(axes, site.sel(place), _COLOURS[name], "This site")
        axes.set_title(f"{ESTIMATORS[name].label}, {duration_text(hours[row])}", fontsize=9)
        if row == hours.size - 1:
            axes.set_xlabel("Return period (years)")
        if column == 0:
            axes.set_ylabel("Depth (mm)")
    panels[0, 0].legend(fontsize=7)
    figure.suptitle(title)
    return figure


def frequency_curves(sites: Mapping[str, xr.Dataset], intensity: bool) -> Figure:
    """For each titled site and estimator, a curve for each duration, in mm or in mm an hour."""
    figure, panels = site_panels(len(sites), (5.2, 4.0))
    for axes, (title, site) in zip(panels, sites.items(), strict=True):
        colours = colormaps[SEQUENTIAL](np.linspace(0, 0.85, site.duration.size))
        for hours, colour in zip(site.duration.values, colours, strict=True):
            _draw_curve(
                axes, site.sel(duration=hours), colour, duration_text(hours), hours if intensity else 1
            )
        axes.set(xlabel="Return period (years)", ylabel="Intensity (mm/h)" if intensity else "Depth (mm)")
        axes.set(title=title, yscale="log" if intensity else "linear")
        if intensity:
            plain_ticks(axes.yaxis)
        axes.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), reverse=not intensity)
    return figure


def site_panels(count: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """A figure with ``count`` panels, in rows of three."""
    columns = min(count, 3)
    figure, panels = new_figure(math.ceil(count / columns), columns, size)
    for axes in panels.flat[count:]:
        axes.set_axis_off()
    return figure, list(panels.flat[:count])


def _draw_curve(axes: Axes, site: xr.Dataset, colour: object, label: str, per: float = 1) -> None:
    """One duration's levels, their interval, and the annual maxima at their Weibull positions."""
    periods = site.return_period.values
    interval = (site.lower / per, site.upper / per) if "lower" in site else None
    draw_levels(axes, periods, site.return_level / per, colour, label, interval)
    maxima = np.sort(site.annual_maximum.dropna("year").values)[::-1]
    if site.attrs["fixed_interval_correction"]:
        maxima = maxima * sampling_factors(site.duration.values / site.attrs["time_step_hours"])
    exceedance = np.arange(1, maxima.size + 1) / (maxima.size + 1)
    empirical = -1 / np.log1p(-exceedance) if site.attrs["return_periods_of"] == "parent" else 1 / exceedance
    shown = empirical >= periods[0]
    draw_observed(axes, empirical[shown], maxima[shown] / per, colour)
    period_axis(axes)


def plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers."""
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(ticker.NullLocator())


def comparisons(heaviness: xr.DataArray, variation: pd.DataFrame, sensitivity: xr.Dataset | None) -> Figure:
    """As Figures 7 and 4 of Gründemann et al. and, with a sample of refits, their Figures 2 and S3."""
    figure, panels = new_figure(1 if sensitivity is None else 2, 2, (5.0, 3.2))
    tails, spread = panels[0]
    _duration_boxes(tails, heaviness, "estimator", "Heaviness amplification factor")
    tails.set_title("Tail heaviness by duration")
    shown = variation.head(_SHOWN_REGIONS).drop(columns="sites", errors="ignore")
    for place, name in enumerate(shown):
        width = 0.8 / shown.columns.size
        spread.bar(
            np.arange(len(shown)) - 0.4 + (place + 0.5) * width, shown[name], width, color=_COLOURS[name]
        )
    rotation = 45 if len(shown) > 4 else 0
    spread.set_xticks(range(len(shown)), [name[:20] for name in shown.index], rotation=rotation)
    spread.set(title="Variation of the mapped level within regions", ylabel="Coefficient of variation")
    if sensitivity is not None:
        _year_effects(panels[1, 0], sensitivity.year_effect.sel(duration=24, method="nearest"))
        levels = sensitivity.pot_level.sel(return_period=100)
        change = 100 * (levels / levels.sel(peaks_per_year=3) - 1)
        _duration_boxes(panels[1, 1], change, "peaks_per_year", "Change from 3 events a year (%)")
        panels[1, 1].set_title("POT's 100-year level by threshold")
    return figure


def _year_effects(axes: Axes, effect: xr.DataArray) -> None:
    rarest = effect.isel(return_period=-1)
    limit = max(float(abs(rarest).fillna(0).quantile(0.98)), 1)
    for name in effect.estimator.values:
        values = rarest.sel(estimator=name).dropna("site").clip(-limit, limit)
        axes.hist(
            values,
            21,
            range=(-limit, limit),
            histtype="step",
            color=_COLOURS[name],
            label=ESTIMATORS[name].label,
        )
    what = f"{rarest.return_period.item():g}-year depth in {duration_text(effect.duration.item())}"
    axes.set(title="Water years against calendar years", xlabel=f"Change in the {what} (%)", ylabel="Sites")
    axes.legend()


def _duration_boxes(axes: Axes, values: xr.DataArray, across: str, label: str) -> None:
    """Medians, quartiles and 5th to 95th percentiles over the sites, side by side at each duration."""
    keys = values[across].values
    places = np.arange(values.duration.size)
    shades = colormaps[SEQUENTIAL](np.linspace(0, 0.85, keys.size))
    for number, key in enumerate(keys):
        by_site = pd.DataFrame(
            values.sel({across: key}).transpose(..., "duration").values.reshape(-1, places.size)
        )
        low, lower, middle, upper, high = by_site.quantile([0.05, 0.25, 0.5, 0.75, 0.95]).values
        colour = _COLOURS[key] if across == "estimator" else shades[number]
        name = ESTIMATORS[key].label if across == "estimator" else key
        x = places + 0.7 * ((number + 0.5) / keys.size - 0.5)
        axes.vlines(x, low, high, color=colour, linewidth=0.7)
        axes.vlines(x, lower, upper, color=colour, linewidth=3.5)
        axes.plot(x, middle, "o", color=colour, markerfacecolor="white", markersize=3.5, label=name)
    axes.axhline(0, color="0.6", linewidth=0.5, zorder=0)
    axes.set_xticks(places, [duration_text(hours, short=True) for hours in values.duration.values])
    axes.set(xlabel="Duration", ylabel=label)
    axes.margins(y=0.2)
    axes.legend(fontsize=7, ncols=5, loc="upper center", columnspacing=0.8, handletextpad=0.1)


def duration_axis(axes: Axes, hours: np.ndarray) -> None:
    """A logarithmic axis with a tick at each duration, or at every second or third of many."""
    hours = hours[:: math.ceil(hours.size / 15)]
    axes.set(xscale="log", xlabel="Duration")
    axes.set_xticks(hours, [duration_text(length, short=True) for length in hours], fontsize=7)
    axes.set_xticks([], minor=True)

"""Intensity-duration-frequency (IDF) curves."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrotail.levels.curves import sampling_factors
from hydrotail.plots.level_curves import duration_axis, plain_ticks, site_panels
from hydrotail.plots.style import SEQUENTIAL


def idf_curves(sites: Mapping[str, xr.Dataset]) -> Figure:
    """For each titled site and estimator, a curve for each return period, on logarithmic axes."""
    figure, panels = site_panels(len(sites), (6.4, 4.8))
    for axes, (title, site) in zip(panels, sites.items(), strict=True):
        fitted = site.return_level.notnull().any("return_period")
        if fitted.any():  # A gauge of a network may lack the shortest durations.
            site = site.isel(duration=fitted.values)
        _draw_site(axes, site)
        axes.set(title=title, ylabel="Intensity (mm/h)", yscale="log")
        duration_axis(axes, site.duration.values)
        plain_ticks(axes.yaxis)
        axes.grid(color="0.9", linewidth=0.5)
        axes.legend(fontsize=8, reverse=True)
    return figure


def _draw_site(axes: Axes, site: xr.Dataset) -> None:
    hours, periods = site.duration.values, site.return_period.values
    if "annual_maximum" in site:
        maxima = site.annual_maximum.transpose("year", "duration").values
        if site.attrs["fixed_interval_correction"]:
            maxima = maxima * sampling_factors(hours / site.attrs["time_step_hours"])
        observed = np.where(maxima > 0, maxima / hours, np.nan).ravel()
        axes.plot(
            np.tile(hours, len(maxima)), observed, ".", color="0.55", markersize=3, label="Annual maxima"
        )
    colours = colormaps[SEQUENTIAL](np.linspace(0.85, 0, periods.size))
    for period, colour in zip(periods, colours, strict=True):
        curve = site.sel(return_period=period)
        marker = "_" if hours.size == 1 else ""
        axes.plot(hours, curve.return_level / hours, color=colour, marker=marker, label=f"{period:g} years")
    if "lower" in site:
        kind = "credible" if site.estimator == "blend" else "confidence"
        label = f"{100 * site.attrs['interval']:g}% {kind} interval, {period:g} years"
        limits = curve.lower / hours, curve.upper / hours
        axes.fill_between(hours, *limits, color=colour, alpha=0.12, linewidth=0, label=label)

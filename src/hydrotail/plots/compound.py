"""Maps and curves of compound floods and droughts, from the groups of the descriptors' store."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from hydrotail.compound.change import INDICATORS
from hydrotail.plots.maps import draw_map, extent_of, into_view, map_figure
from hydrotail.plots.style import COLOURS, DIVERGING, SEQUENTIAL, new_figure

Kinds = Mapping[str, xr.Dataset]
"""The groups "floods" and "droughts"."""

RADIUS = 200
LEVEL = 0.05
_LINK = 10
_MOST_LINKS = 20_000


def places_of(kind: xr.Dataset) -> str:
    """What the places are called."""
    return "stations" if "station" in kind.dims else "cells"


def regional_maps(floods: xr.Dataset, droughts: xr.Dataset) -> Figure:
    """How far events reach. The links are those of Figure 2 of Brunner (2023)."""
    correlated = "correlation_degree" in floods  # A store of an earlier version has none.
    figure, panels = map_figure(floods, 3 if correlated else 2, 2, width=4.6)
    _map(panels[0, 0], floods.synchrony_scale, "Flood synchrony scale (km)")
    _map(panels[0, 1], floods.degree, f"{places_of(floods).title()} that share {_LINK} floods")
    if "station" in floods.dims:
        _links(panels[0, 1], floods)
    for axes, (name, kind) in zip(panels[1], {"Flood": floods, "Drought": droughts}.items(), strict=True):
        title = f"{name}s: share also affected within {RADIUS} km"
        _map(axes, kind.spatial_dependence.sel(radius=RADIUS), title, vmin=0, vmax=1)
    if correlated:
        for axes, kind, values in zip(panels[2], (floods, droughts), ("maxima", "deficits"), strict=True):
            _map(
                axes,
                kind.correlation_degree,
                f"{places_of(kind).title()} whose annual {values} correlate by 0.5",
            )
    return figure


def consecutive_maps(kinds: Kinds, transitions: xr.Dataset) -> Figure:
    """Clustering and transitions. A ring marks a station that is significant at 5%."""
    figure, panels = map_figure(transitions, 2, 2, width=4.6)
    for axes, (name, kind) in zip(panels[0], kinds.items(), strict=True):
        title = f"{name.title()}: dispersion index of annual counts"
        _tested_map(
            axes, kind.dispersion_index, title, cmap=DIVERGING, norm=mpl.colors.TwoSlopeNorm(1, 0, 2.5)
        )
    _map(panels[1, 0], kinds["droughts"].median_duration, "Median duration of droughts (days)")
    _tested_map(panels[1, 1], transitions.rapid, transitions.rapid.long_name)
    return figure


def coverage_series(kinds: Kinds) -> Figure:
    """The share of the reporting stations in flood and in drought, day by day."""
    figure, panels = new_figure(2, 1, (9.2, 1.7), sharex=True)
    for axes, (name, kind), colour in zip(panels.flat, kinds.items(), COLOURS, strict=False):
        years = kind.time.dt.year + (kind.time.dt.dayofyear - 1) / kind.time.dt.dayofyear.max()
        axes.plot(years, kind.coverage, color=colour, linewidth=0.5, rasterized=True)
        axes.plot(
            years, kind.reporting, color="0.6", linewidth=0.6, label=f"{places_of(kind).title()} reporting"
        )
        axes.set(ylabel=f"In {name[:-1]}", ylim=(0, 1.02))
        axes.margins(x=0)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    panels[0, 0].legend(loc="lower right", bbox_to_anchor=(1, 0.98), borderpad=0)
    return figure


def regional_curves(kinds: Kinds) -> Figure:
    """The probability of regional events, the semivariograms, and the droughts' severity against area."""
    figure, panels = new_figure(2, 2, (4.6, 2.8))
    regional, variogram, frequency, duration = panels.flat
    for (name, kind), colour in zip(kinds.items(), COLOURS, strict=False):
        regional.plot(kind.covered, kind.probability, color=colour, label=name.title())
        regional.fill_between(
            kind.covered, kind.probability_lower, kind.probability_upper, color=colour, alpha=0.2, linewidth=0
        )
        if "semivariance" in kind:
            _variogram(variogram, kind, name.title(), colour)
    regional.set(title="Probability of a regional event", ylabel="Annual probability", ylim=(0, 1.02))
    variogram.set(title="Semivariogram", xlabel="Distance (km)", ylabel="Semivariance", ylim=(0, 0.52))
    droughts = kinds["droughts"]
    _severities(frequency, droughts.severity_by_period, "Drought severity–area–frequency", "years")
    if "severity_by_months" in droughts:
        _severities(duration, droughts.severity_by_months, "Drought severity–area–duration", "months")
    for axes in (regional, frequency, duration):
        axes.set(xlabel="Share of the region", xlim=(0, 1))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    for axes in panels.flat:
        if axes.get_legend_handles_labels()[0]:
            axes.legend()
        else:
            axes.set_visible(False)
    return figure


def trend_series(kinds: Kinds) -> Figure:
    """Each year's extent and dependence of events, with Sen's line: solid where it is significant at 5%."""
    tested = [
        name
        for name in INDICATORS
        if any(kind.trend.sel(indicator=name).notnull() for kind in kinds.values())
    ]
    figure, panels = new_figure(len(tested), 2, (4.6, 1.5), sharex=True)
    for column, (name, kind), colour in zip(panels.T, kinds.items(), COLOURS, strict=False):
        for axes, indicator in zip(column, tested, strict=True):
            found = kind[["trend", "trend_annual", "trend_p_value"]].sel(indicator=indicator)
            annual, p_value = found.trend_annual.dropna("year"), float(found.trend_p_value)
            axes.plot(annual.year, annual, ".", color=colour)
            title = f"{name.title()}: {INDICATORS[indicator][0].lower()}{INDICATORS[indicator][1:]}"
            if np.isfinite(p_value):
                line = found.trend * annual.year / 10
                axes.plot(
                    annual.year, line + (annual - line).median(), "k-" if p_value <= LEVEL else "k:", lw=1
                )
                title += f", p = {p_value:.2g}"
            axes.set_title(title)
    return figure


def _map(axes: Axes, values: xr.DataArray, title: str, **colours: Any) -> None:
    if not colours:
        known = values.values[np.isfinite(values.values)]
        colours = {"vmin": 0, "vmax": (np.percentile(known, 98) if known.size else 0) or 1}
    drawn = draw_map(axes, values, **{"cmap": SEQUENTIAL, **colours})
    axes.set_title(title)
    beyond = (values.values > drawn.get_clim()[1]).any()
    axes.figure.colorbar(drawn, ax=axes, shrink=0.8, extend="max" if beyond else "neither")


def _tested_map(axes: Axes, values: xr.DataArray, title: str, **colours: Any) -> None:
    _map(axes, values.sel(statistic="observed"), title, **colours)
    marked = (values.sel(statistic="p_value") <= LEVEL).variable
    lon, lat = (values[name].variable.set_dims(marked.sizes).values[marked.values] for name in ("lon", "lat"))
    size = 1.5 * np.clip(5000 / marked.size, 4, 45)
    lon = into_view(lon, extent_of(values))
    axes.scatter(lon, lat, s=size, facecolors="none", edgecolors="black", linewidths=0.6, zorder=5)


def _links(axes: Axes, floods: xr.Dataset) -> None:
    used = floods[["lon", "lat"]].sel(station=floods["first"].values)
    points = np.column_stack([into_view(used.lon.values, extent_of(floods)), used.lat])
    pairs = np.argwhere(np.triu(floods.shared.values >= _LINK))
    strongest = pairs[np.argsort(-floods.shared.values[tuple(pairs.T)])[:_MOST_LINKS]]
    alpha = float(np.clip(300 / max(len(strongest), 1), 0.08, 0.6))
    axes.add_collection(
        LineCollection(list(points[strongest]), colors="0.3", linewidths=0.3, alpha=alpha, rasterized=True)
    )


def _variogram(axes: Axes, kind: xr.Dataset, label: str, colour: str) -> None:
    if np.isfinite(scale := kind.length_scale.item()):
        distance = np.linspace(0, kind.distance.max().item())
        nugget, sill = kind.nugget.item(), kind.sill.item()
        axes.plot(distance, nugget - (sill - nugget) * np.expm1(-3 * distance / scale), color=colour)
        label += f": length scale {scale:,.0f} km"
    axes.plot(kind.distance, kind.semivariance, ".", color=colour, label=label)


def _severities(axes: Axes, severity: xr.DataArray, title: str, unit: str) -> None:
    dim = severity.dims[0]
    colours = mpl.colormaps[SEQUENTIAL](np.linspace(0, 0.85, severity.sizes[dim]))
    for curve, colour in zip(severity, colours, strict=True):
        if curve.notnull().any():
            axes.plot(curve.share, curve, marker=".", color=colour, label=f"{curve[dim].item():g} {unit}")
    axes.set(title=title, ylabel="Deficit / mean flow", ylim=(0, None))

"""The reconstruction by region: figure 14 and the trends of section 5.1 of Renard et al. 2023."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from hydrotail.plots.maps import draw_base, extent_of, into_view, map_figure
from hydrotail.plots.reconstruction import PROBABILITY_COLOURS, every_year
from hydrotail.plots.style import COLOURS, legend_below, new_figure

_LEAST_LABELLED = 0.015  # The share of a chart's rows below which regions' names would overlap
_SOURCES = {
    "stations": ("From the stations, in the fitted years", COLOURS[1]),
    "fields": ("From the fields, in all years", COLOURS[0]),
}


def station_year_chart(probabilities: Mapping[str, xr.DataArray], title: str) -> Figure:
    """Figure 14b: probabilities (station, year) of one event. The stations are in order of `region`."""
    figure, panels = new_figure(len(probabilities), 1, (11, 3.6), sharex=True)
    top = max(float(probability.quantile(0.99)) for probability in probabilities.values())
    for axes, (variable, probability) in zip(panels.flat, probabilities.items(), strict=True):
        values = every_year(probability.to_dataset(name="probability"))["probability"].transpose(
            "station", "year"
        )
        years, regions = values["year"].values, probability["region"].values
        extent = (years[0] - 0.5, years[-1] + 0.5, len(regions), 0)
        drawn = axes.imshow(
            values,
            PROBABILITY_COLOURS,
            vmin=0,
            vmax=top,
            aspect="auto",
            extent=extent,
            interpolation="nearest",
        )
        _label_regions(axes, regions)
        fitted = years[values["fitted"].values]
        axes.vlines([fitted[0] - 0.5, fitted[-1] + 0.5], 0, len(regions), "k", "dashed", lw=0.8)
        axes.set_title(
            f"{variable}: {len(regions):,} stations, north to south within each region", loc="left"
        )
    label = f"Probability of exceeding the {float(probability['return_period']):g}-year event"
    figure.colorbar(drawn, ax=panels, shrink=0.7, extend="max", aspect=30, pad=0.01, label=label)
    figure.suptitle(title)
    return figure


def region_map(stations: xr.Dataset, outlines: Mapping[str, list[NDArray[np.float64]]]) -> Figure:
    """Figure 14a: stations by their `region`, within the regions' outlines (vertex, lon and lat)."""
    figure, panels = map_figure(stations, width=8)
    axes, extent = panels[0, 0], extent_of(stations)
    for number, (name, own) in enumerate(stations.groupby("region")):
        lon, lat = into_view(own["lon"].values, extent), own["lat"].values
        axes.scatter(lon, lat, 8, COLOURS[number % 6], linewidths=0, zorder=3)
        box = {"facecolor": "w", "alpha": 0.8, "linewidth": 0, "pad": 1}
        axes.text(np.median(lon), np.median(lat), str(name), ha="center", fontsize=8, bbox=box, zorder=5)
        for ring in outlines.get(str(name), []):
            for turn in (-360, 0, 360):
                axes.fill(ring[:, 0] + turn, ring[:, 1], fill=False, lw=0.8, zorder=4)
    draw_base(axes, extent)
    return figure


def trend_chart(trends: pd.DataFrame) -> Figure:
    """Each region's trend with its confidence interval. Rows are variables, and columns are seasons."""
    regions, seasons, variables = (
        trends[name].unique().tolist() for name in ("region", "season", "variable")
    )
    panel = (max(11 / len(seasons), 2.2) if len(seasons) > 1 else 6, 1.1 + 0.25 * len(regions))
    figure, panels = new_figure(len(variables), len(seasons), panel, sharex=True, sharey=True)
    for (variable, season, source), rows in trends.groupby(["variable", "season", "source"]):
        axes = panels[variables.index(variable), seasons.index(season)]
        places = rows["region"].map(regions.index) + (0.15 if source == "fields" else -0.15)
        label, colour = _SOURCES[source]
        margins = rows["upper"] - rows["trend"]
        axes.errorbar(rows["trend"], places, xerr=margins, fmt="o", ms=3, lw=1, color=colour, label=label)
        axes.set_title(f"{variable}, {season}")
    for axes in panels.flat:
        axes.axvline(0, color="0.6", lw=0.6)
    panels[0, 0].set_yticks(range(len(regions)), regions)
    panels[0, 0].set_ylim(len(regions) - 0.5, -0.5)
    figure.suptitle("Change per century in the mean non-exceedance probability")
    legend_below(figure, columns=2, panels=panels)
    return figure


def _label_regions(axes: Axes, regions: np.ndarray) -> None:
    starts = np.flatnonzero(np.r_[True, regions[1:] != regions[:-1]])
    sizes = np.diff(starts, append=len(regions))
    for start in starts[1:]:
        axes.axhline(start, color="k", lw=0.6)
    labelled = sizes >= _LEAST_LABELLED * len(regions)
    axes.set_yticks((starts + sizes / 2)[labelled], regions[starts][labelled], fontsize=7)

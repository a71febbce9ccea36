"""How the reconstructed distributions fare against the stations: figures 10 to 12 of Renard et al. 2023."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydrotail.plots.maps import draw_map, extent_of, map_figure
from hydrotail.plots.reconstruction import every_year, shade_fitted
from hydrotail.plots.style import COLOURS, DIVERGING, SEQUENTIAL, legend_below, new_figure
from hydrotail.stats.scores import reliability

SCHEMES = {
    "fitted": ("Fitted years", "0.45"),
    "even_odd": ("Held out: even and odd years", COLOURS[4]),
    "blocks": ("Held out: blocks of years", COLOURS[0]),
}
_BANDS = ((0.05, 0.95), (0.1, 0.9), (0.25, 0.75))
_SCORES = {"reliability": "Reliability", "sharpness": "Sharpness", "crps_skill": "CRPS skill"}


def fan_charts(stations: Mapping[str, xr.Dataset], title: str) -> Figure:
    """Figure 10: a row for each named station, as probabilities and in its own units.

    A station that has `pit` (scheme, year) gets its PIT diagram too.
    """
    first = next(iter(stations.values()))
    kinds = [kind for kind in ("probability", "size") if f"{kind}_quantile" in first]
    widths = [2.6] * len(kinds)
    if "pit" in first:
        widths.append(1)
    figure, panels = new_figure(len(stations), len(widths), (12 / len(widths), 2.4), width_ratios=widths)
    for row, (name, station) in zip(panels, stations.items(), strict=True):
        for axes, kind in zip(row, kinds, strict=False):
            _draw_fan(axes, every_year(station), kind)
        row[0].set_title(name, loc="left")
        if "pit" in station:
            _draw_pit(row[-1], station["pit"].sel(scheme=["blocks"]))
            score = float(reliability(station["pit"].sel(scheme="blocks")))
            row[-1].set_title(
                f"Reliability {score:.2f}, sharpness {float(station['sharpness']):.2f}", fontsize=8
            )
    figure.suptitle(title)
    legend_below(figure, columns=6, panels=panels[0, :1])
    return figure


def score_maps(by_station: Mapping[str, xr.Dataset], title: str) -> Figure:
    """Figure 11: each station's scores on held-out blocks, with a row for each variable."""
    held_out = {name: own[list(_SCORES)].sel(scheme="blocks") for name, own in by_station.items()}
    everywhere = xr.concat([own.drop_vars("station") for own in held_out.values()], "station")
    figure, panels = map_figure(everywhere, len(held_out), len(_SCORES))
    for column, (score, label) in zip(panels.T, _SCORES.items(), strict=True):
        top = max(float(abs(everywhere[score]).fillna(0).quantile(0.99)), 0.01)
        colours = {
            "reliability": {"cmap": SEQUENTIAL, "vmin": 0.6, "vmax": 1},
            "sharpness": {"cmap": SEQUENTIAL, "vmin": 0, "vmax": top},
            "crps_skill": {"cmap": DIVERGING.removesuffix("_r"), "vmin": -top, "vmax": top},
        }[score]
        for axes, (variable, own) in zip(column, held_out.items(), strict=True):
            drawn = draw_map(axes, own[score], extent_of(everywhere), **colours)
            axes.set_title(f"{variable}: {label}")
        ends = {"reliability": "min", "sharpness": "max", "crps_skill": "both"}[score]
        figure.colorbar(
            drawn, ax=column, location="bottom", shrink=0.8, extend=ends, label=label, ticks=MaxNLocator(4)
        )
    figure.suptitle(title)
    return figure


def cross_validation(scores: Mapping[str, xr.DataTree], title: str) -> Figure:
    """Figure 12: PIT diagrams, and scores by station and by year, with a row for each variable."""
    widths = [1.3, 0.8, 0.8, 0.8, 2, 2]
    figure, panels = new_figure(len(scores), len(widths), (2.15, 2.3), width_ratios=widths)
    for row, (variable, tree) in zip(panels, scores.items(), strict=True):
        _draw_pit(row[0], tree["overall"].to_dataset()["pit"])
        row[0].set_title(f"{variable}: all stations", loc="left")
        for axes, (score, label) in zip(row[1:4], _SCORES.items(), strict=True):
            _draw_boxes(axes, [tree[f"by_station/{score}"].sel(scheme=s).dropna("station") for s in SCHEMES])
            axes.set(title=label, xlabel="by station")
        for axes, score in zip(row[4:], ("reliability", "sharpness"), strict=True):
            by_year = every_year(tree["by_year"].to_dataset()[[score]])[score]
            for scheme, (_, colour) in SCHEMES.items():
                axes.plot(by_year["year"], by_year.sel(scheme=scheme), color=colour, lw=0.9)
            axes.set(title=_SCORES[score], xlabel="by year", ylim=(0, 1 if score == "reliability" else None))
    figure.suptitle(title)
    legend_below(figure, columns=3, panels=panels[0, :1])
    return figure


def _draw_fan(axes: Axes, station: xr.Dataset, kind: str) -> None:
    years, quantiles = station["year"].values, station[f"{kind}_quantile"]
    shade_fitted(axes, station)
    for shade, (low, high) in zip(("#C6DBEF", "#9ECAE1", "#6BAED6"), _BANDS, strict=True):
        lower, upper = quantiles.sel(quantile=[low, high]).transpose("quantile", "year").values
        axes.fill_between(years, lower, upper, step="mid", color=shade, lw=0, label=f"{high - low:.0%}")
    axes.step(years, quantiles.sel(quantile=0.5), where="mid", color="#08306B", lw=0.8, label="Median")
    axes.plot(
        years, station[f"observed_{kind}"], ".", color=COLOURS[1], ms=4, label="Observed", clip_on=False
    )
    if kind == "probability":
        axes.set(ylabel="Non-exceedance probability", ylim=(0, 1))
    else:
        # One year's far tail would flatten all the others.
        usual = max(
            float(quantiles.sel(quantile=0.95).quantile(0.9)), float(station["observed_size"].fillna(0).max())
        )
        axes.set(ylabel=f"Maximum ({quantiles.attrs['units']})", ylim=(0, 1.2 * usual or 1))
    axes.margins(x=0)


def _draw_pit(axes: Axes, pit: xr.DataArray) -> None:
    axes.plot([0, 1], [0, 1], "k--", lw=0.6)
    for scheme in (scheme for scheme in SCHEMES if scheme in pit["scheme"]):
        values = pit.sel(scheme=scheme).values
        values = np.sort(values[np.isfinite(values)])
        shown = slice(None, None, values.size // 500 + 1)
        uniform = np.arange(1, values.size + 1) / (values.size + 1)
        axes.plot(uniform[shown], values[shown], color=SCHEMES[scheme][1], lw=1.2, label=SCHEMES[scheme][0])
    axes.set(
        xlim=(0, 1),
        ylim=(0, 1),
        xlabel="Uniform quantile",
        ylabel="PIT",
        xticks=[0, 0.5, 1],
        yticks=[0, 0.5, 1],
    )


def _draw_boxes(axes: Axes, samples: Sequence[xr.DataArray]) -> None:
    boxes = axes.boxplot(
        samples, whis=(5, 95), widths=0.7, showfliers=False, patch_artist=True, medianprops={"color": "k"}
    )
    for box, (_, colour) in zip(boxes["boxes"], SCHEMES.values(), strict=True):
        box.set_facecolor(colour)
    axes.set_xticks([])

"""Checks on hidden climate indices. Each figure takes its results by season."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydrotail.hci.checking.checks import Checks
from hydrotail.hci.summaries import LEVELS, stage_of
from hydrotail.plots.style import COLOURS, legend_below, new_figure

Models = Mapping[str, Mapping[str, Checks]]
"""By season, and then by the name of the model."""

_QUANTITIES = {"trend": "trend (sd per year)", "lag_1": "lag-1 autocorrelation"}
_HELD_OUT = {"sites": "ungauged sites", "period": "a missing period", "values": "scattered values"}


def trend_figure(trends: Mapping[str, pd.DataFrame]) -> Figure:
    """Figure 6 of Renard et al. 2023, with the trend's sign kept."""
    labels = list(dict.fromkeys(hci for table in trends.values() for hci in table["hci"]))
    width = max(5.0, len(labels) * max(0.8, 0.25 * len(trends)))
    figure, axes = new_figure(2, 1, (width, 2.4), sharex=True)
    for (quantity, label), panel in zip(_QUANTITIES.items(), axes[:, 0], strict=True):
        panel.axhline(0, color="0.7", linewidth=0.6)
        for number, (season, table) in enumerate(trends.items()):
            rows = table[table["quantity"] == quantity]
            places = rows["hci"].map(labels.index) + 0.7 * ((number + 0.5) / len(trends) - 0.5)
            reach = [rows["median"] - rows["lower"], rows["upper"] - rows["median"]]
            panel.errorbar(places, rows["median"], reach, fmt="o", markersize=4, label=season)
        panel.set(ylabel=label, xticks=range(len(labels)), xticklabels=labels, xlim=(-0.5, len(labels) - 0.5))
    legend_below(figure)
    return figure


def score_figure(seasons: Models) -> Figure:
    """PIT diagrams and the stations' sharpness: figure 8 of Renard et al. 2022. Two seasons to a row."""
    columns = min(len(seasons), 2)
    figure, axes = new_figure(-(-len(seasons) // columns), 2 * columns, (4.0 - 0.5 * columns, 2.8))
    pairs = axes.reshape(-1, 2)
    for (season, models), (pit, sharpness) in zip(seasons.items(), pairs, strict=False):
        pit.plot([0, 1], [0, 1], color="0.7", linewidth=0.6)
        for place, (name, checks) in enumerate(models.items()):
            suffix = f", {name}" if place else ""
            _draw_scores(pit, sharpness, checks, suffix, place, len(models))
        pit.set(title=f"Reliability, {season}", xlabel="PIT value", ylabel="cumulative frequency")
        sharpness.set(title=f"Sharpness, {season}", ylabel="share of variance", xticks=[], ylim=(0, 1))
    for panel in pairs[len(seasons) :].flat:
        panel.set_visible(False)
    legend_below(figure, columns=2 * columns)
    return figure


def share_figure(seasons: Models) -> Figure:
    """Figure 10 of Renard et al. 2022, for the median."""
    figure, axes = new_figure(len(seasons), 1, (8.0, 2.6 if len(seasons) == 1 else 1.8), sharex=True)
    for (season, models), panel in zip(seasons.items(), axes[:, 0], strict=True):
        for (name, checks), colour in zip(models.items(), COLOURS, strict=False):
            shares = checks.share_above.sel(quantile=0.5)
            band = np.quantile(shares["predicted"], [LEVELS["lower"], LEVELS["upper"]], axis=1)
            panel.fill_between(shares["year"], *band, color=colour, alpha=0.4, linewidth=0, label=name)
        panel.plot(shares["year"], shares["observed"], "k.", markersize=4, label="observed")
        panel.set(title=season, ylabel="share of stations\nabove their median", ylim=(0, 1))
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    legend_below(figure)
    return figure


def split_figure(scores: pd.DataFrame) -> Figure:
    """Held-out skill by number of components, for each way of holding data out."""
    kinds, variables = scores.groupby("held_out"), list(scores["variable"].unique())
    figure, axes = new_figure(1, len(kinds), (3.8, 3.2), sharey=True)
    for (kind, table), panel in zip(kinds, axes[0], strict=True):
        panel.axhline(0, color="0.7", linewidth=0.6)
        for variable, rows in table.groupby("variable"):
            colour, full = _colour(variables.index(variable)), rows["calibration"] == "full"
            panel.plot(
                rows["components"][~full], rows["crps_skill"][~full], "o-", color=colour, label=variable
            )
            panel.plot(rows["components"][full] + 0.1, rows["crps_skill"][full], "x", color=colour)
        panel.set(
            title=_HELD_OUT[str(kind)], xlabel="number of components", xticks=table["components"].unique()
        )
    axes[0, 0].set_ylabel("CRPS skill")
    legend_below(figure, columns=2)
    return figure


def trace_figure(fits: Mapping[str, xr.DataTree]) -> Figure:
    """For each season and stage, the draws of the index value that has the worst R-hat."""
    stages = next(iter(fits.values())).diagnostics["stage"].values
    figure, axes = new_figure(len(fits), len(stages), (max(3.6, 6.0 / len(stages)), 1.8))
    for (season, fit), panels in zip(fits.items(), axes, strict=True):
        for stage, panel in zip(stages, panels, strict=True):
            title, draws = _slowest(fit, stage)
            for chain in draws:
                panel.plot(chain, linewidth=0.4, alpha=0.7, rasterized=True)
            panel.set_title(f"{season}, {title}", fontsize=9)
        panels[0].set_ylabel("value")
    for panel in axes[-1]:
        panel.set_xlabel("draw")
    return figure


def _slowest(fit: xr.DataTree, stage: int) -> tuple[str, np.ndarray]:
    rhat = fit.diagnostics["rhat"]
    rhat = rhat.sel(hci=[hci for hci in rhat["hci"].values if stage_of(fit, hci) == stage])
    if rhat.isnull().all():
        return "log-likelihood", fit.sample_stats["total_log_likelihood"].sel(stage=stage).values
    worst = rhat.isel(rhat.argmax(...))
    hci, year = worst["hci"].item(), int(worst["year"])
    return f"{hci} in {year}: R-hat {float(worst):.3f}", fit.posterior["index"].sel(hci=hci, year=year).values


def _draw_scores(pit: Axes, sharpness: Axes, checks: Checks, suffix: str, place: int, models: int) -> None:
    levels = np.linspace(0, 1, 101)
    for number, (variable, rows) in enumerate(checks.predictions.groupby("variable", sort=False)):
        line: dict[str, Any] = {"color": _colour(number), "linestyle": "--" if place else "-", "linewidth": 1}
        pit.plot(np.quantile(rows["pit"], levels), levels, label=f"{variable}{suffix}", **line)
        ratios = checks.station_scores["sharpness"][checks.station_scores["variable"] == variable].dropna()
        parts: dict[str, Any] = {f"{part}props": line for part in ("box", "whisker", "median")}
        position = [number + 0.8 * (place + 0.5) / models]
        sharpness.boxplot(
            ratios, positions=position, widths=0.3, whis=(5, 95), showcaps=False, showfliers=False, **parts
        )


def _colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]

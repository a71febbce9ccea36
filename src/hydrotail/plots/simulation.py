"""Simulated against observed flows."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from hydrotail.plots.style import COLOURS, new_figure

_QUANTILES = {0.01: "1% quantile", 0.5: "median", 0.99: "99% quantile", 1.0: "maximum"}
_MOST_PAIRS = 5000


def comparison_chart(comparison: xr.Dataset) -> Figure:
    """Margins, autocorrelation and dependence between stations, from `compare_simulated`."""
    observed, members = comparison.sel(member=0), comparison.drop_sel(member=0)
    simulated = members.median("member")
    figure, panels = new_figure(2, 2, (4.0, 3.6))
    _draw_margins(panels[0, 0], observed.flow, simulated.flow)
    _draw_autocorrelation(panels[0, 1], observed.autocorrelation, simulated.autocorrelation)
    pairs = np.array(np.triu_indices(comparison.sizes["station"], 1))
    shown = tuple(pairs[:, :: pairs.shape[1] // _MOST_PAIRS + 1])
    titles = {
        "rank_correlation": "Rank correlation of two stations",
        "joint_high": "Share of high-flow days in common",
    }
    for axes, (name, title) in zip(panels[1], titles.items(), strict=True):
        axes.plot(
            observed[name].values[shown], simulated[name].values[shown], ".", ms=3, alpha=0.4, rasterized=True
        )
        _with_diagonal(axes, title)
    return figure


def events_chart(summary: xr.Dataset, tolerance: float) -> Figure:
    """Each member's statistics of events over the record's, from `network_summary`."""
    figure, panels = new_figure(1, 1, (8.0, 0.9 + 0.35 * len(summary)))
    axes = panels[0, 0]
    for row, values in enumerate(summary.values()):
        ratios = values.drop_sel(member=0) / values.sel(member=0)
        axes.plot(ratios, np.full(ratios.size, row), "o", color=COLOURS[0], ms=4, alpha=0.5, label="Member")
        axes.plot(ratios.mean(), row, "|", color="k", ms=14, mew=2, label="Mean")
    axes.axvspan(1 - tolerance, 1 + tolerance, color="0.9", zorder=0)
    axes.axvline(1, color="0.3", lw=0.7)
    axes.set_yticks(range(len(summary)), [values.long_name for values in summary.values()])
    axes.set(
        xlabel="Simulated / observed", xlim=(0, max(2, axes.get_xlim()[1])), ylim=(len(summary) - 0.5, -0.5)
    )
    axes.legend(handles=list(axes.lines[:2]), loc="lower left")
    return figure


def members_chart(kinds: Mapping[str, xr.Dataset]) -> Figure:
    """Regional probabilities and drought severities, along the dimension ``source``: record or members."""
    figure, panels = new_figure(1, 2, (4.6, 3.2))
    regional, severity = panels.flat
    for (name, kind), colour in zip(kinds.items(), COLOURS, strict=False):
        record, members = kind.sel(source="record"), kind.sel(source="members")
        regional.plot(kind.covered, members.probability, color=colour, label=f"{name.title()}, members")
        limits = record.probability_lower, record.probability_upper
        regional.fill_between(
            kind.covered, *limits, color=colour, alpha=0.2, lw=0, label=f"{name.title()}, record"
        )
    regional.set(title="Probability of a regional event", ylabel="Annual probability", ylim=(0, 1.02))
    curves = kinds["droughts"].severity_by_period.dropna("severity_period", how="all")
    for period, colour in zip(curves.severity_period.values[::-1], COLOURS, strict=False):
        record, members = (curves.sel(severity_period=period, source=one) for one in ("record", "members"))
        severity.plot(curves.share, members, color=colour, label=f"{period:g} years")
        severity.plot(curves.share, record, "--", color=colour)
    severity.set(title="Drought severity–area–frequency", ylabel="Deficit / mean flow", ylim=(0, None))
    for axes in panels.flat:
        axes.set(xlabel="Share of the region", xlim=(0, 1))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        if axes.get_legend_handles_labels()[0]:
            axes.legend()
        else:
            axes.set_visible(False)
    return figure


def _draw_margins(axes: Axes, observed: xr.DataArray, simulated: xr.DataArray) -> None:
    for probability, label in _QUANTILES.items():
        x, y = (flow.sel(probability=probability) for flow in (observed, simulated))
        axes.plot(x.where(x > 0), y.where(y > 0), ".", ms=4, alpha=0.7, label=label)
    if (observed > 0).any():
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(numticks=6))
            axis.set_minor_formatter(NullFormatter())
    units = observed.attrs.get("units")
    _with_diagonal(axes, f"Flow at each station ({units})" if units else "Flow at each station")
    axes.legend(markerscale=2)


def _draw_autocorrelation(axes: Axes, observed: xr.DataArray, simulated: xr.DataArray) -> None:
    for label, values, colour in (("Observed", observed, "k"), ("Simulated", simulated, COLOURS[1])):
        low, middle, high = values.quantile([0.1, 0.5, 0.9], "station")
        axes.plot(values.lag, middle, color=colour, label=label)
        axes.fill_between(values.lag, low, high, color=colour, alpha=0.15, lw=0)
    axes.set(xscale="log", xlabel="Lag (days)", ylabel="Rank autocorrelation", title="Autocorrelation")
    axes.legend()


def _with_diagonal(axes: Axes, title: str) -> None:
    low, high = min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot([low, high], [low, high], color="0.3", lw=0.7)
    axes.set(title=title, xlabel="Observed", ylabel="Simulated", xlim=(low, high), ylim=(low, high))

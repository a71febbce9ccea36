"""The report's section on design floods and low flows."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.notes import cautions_in
from hydrotail.core.results import flag_meanings
from hydrotail.floods.doubts import SIGNIFICANCE
from hydrotail.floods.estimators.registry import ESTIMATORS
from hydrotail.floods.observed import observed_floods
from hydrotail.floods.variables import statistic_text, units_text
from hydrotail.io.flood_exports import flag_names, flood_table
from hydrotail.plots import floods as plots
from hydrotail.report import references
from hydrotail.report.section import Explorer, Figure, Section, Table

_PANELS = 6
_UNPLACED_PLOTS = 24


def floods_section(floods: xr.Dataset, stations: Sequence[str]) -> Section:
    """``stations`` get their probability plots as figures. The map shows that of every gauge."""
    fitted = floods.isel(station=floods.return_level.notnull().any(["estimator", "return_period"]).values)
    findings = [*_findings(fitted, floods.sizes["station"]), *_low_flow_findings(floods)]
    placed = _placed(fitted).any()
    return Section(
        "Design floods",
        findings=findings,
        cautions=cautions_in(floods.attrs),
        figures=list(_figures(fitted, stations)),
        tables=[
            Table(
                "gauges",
                "Each gauge's record, its tests for a trend and a break, and its flags.",
                _gauges(floods),
            ),
            Table("design_floods", "Every level, with its interval.", flood_table(floods)),
        ],
        explorers=[_explorer(fitted)] if placed else [],
        references=[references.L_MOMENTS, *([references.BULLETIN_17C] if "lp3" in floods.estimator else [])],
    )


def _placed(floods: xr.Dataset) -> np.ndarray:
    if "lat" not in floods.coords or "lon" not in floods.coords:
        return np.zeros(floods.sizes["station"], bool)
    return np.isfinite(floods.lat.values + floods.lon.values)


def _headline(floods: xr.Dataset) -> tuple[xr.Dataset, str]:
    """The first estimator's result at 100 years or the nearest to that, and its name."""
    fit = floods.isel(estimator=0).sel(return_period=100, method="nearest")
    return fit, f"{fit.return_period.item():g}-year flood by {ESTIMATORS[fit.estimator.item()].label}"


def _findings(fitted: xr.Dataset, gauges: int) -> Iterator[str]:
    count = fitted.sizes["station"]
    if not count:
        yield "No design flood could be fitted: the cautions say why."
        return
    fit, what = _headline(fitted)
    yield (
        f"Gauges fitted: {count:,} of {gauges:,}, on a median of {fitted.years.median().item():.0f} years. "
        f"The flows are {statistic_text(fitted.attrs['flow_statistic'])}."
    )
    level = fit.return_level.where(fit.return_level > 0)
    if level.notnull().any():
        growth = (level / fitted.annual_maximum.mean("year")).median().item()
        yield f"The {what} is typically {growth:.1f} times the mean annual flood."
        if "lower" in fit:
            low, high = ((fit[end] / level - 1).median().item() for end in ("lower", "upper"))
            coverage = 100 * fitted.attrs["interval"]
            yield f"Its {coverage:g}% interval typically runs from {low:+.0%} to {high:+.0%}."
        others = (fitted.return_level.sel(return_period=fit.return_period.item())[1:] / level - 1).median(
            "station"
        )
        if others.size:
            listed = (
                f"{ESTIMATORS[name].label} {change:+.0%}" for name, change in others.to_series().items()
            )
            yield f"Beside it, the other estimators typically give: {', '.join(listed)}."
    if (history := fitted.historical_years).any():
        yield f"Gauges with a history: {int((history > 0).sum()):,}, of up to {int(history.max()):,} years."
    changing = fitted.trend_p_value < SIGNIFICANCE
    rising, falling = (int((changing & (sign * fitted.trend > 0)).sum()) for sign in (1, -1))
    yield (
        f"At the {SIGNIFICANCE:.0%} level, annual maxima rise at {rising:,} and fall at {falling:,} "
        f"of the gauges. Chance alone would give about {SIGNIFICANCE * count:.0f} in all."
    )


def _low_flow_findings(floods: xr.Dataset) -> Iterator[str]:
    if "low_flow" in floods:
        flows = floods.low_flow.isel(days=0).sel(return_period=10, method="nearest").dropna("station")
        if flows.size:
            yield (
                f"The {flows.return_period.item():g}-year minimum of the {flows.days.item()}-day flow "
                f"has a median of {flows.median().item():.3g} {units_text(floods)}, and is zero at "
                f"{int((flows == 0).sum()):,} of {flows.size:,} gauges."
            )


def _figures(fitted: xr.Dataset, stations: Sequence[str]) -> Iterator[Figure]:
    placed = _placed(fitted)
    if placed.sum() > 1:
        fit, what = _headline(fitted)
        caption = f"The {what}, and Sen's slope where the Mann-Kendall test finds a trend. Crosses have none."
        yield Figure("flood_maps", caption, plots.flood_maps(fitted, fit.return_level, what))
    longest = np.argsort(-(fitted.years + fitted.historical_years).values, kind="stable")
    unmapped = longest[~placed[longest]][:_UNPLACED_PLOTS]
    named = fitted.get_index("station").get_indexer(stations)
    shown = named[named >= 0] if stations else np.array(list(dict.fromkeys([*longest[:_PANELS], *unmapped])))
    for page, start in enumerate(range(0, shown.size, _PANELS), start=1):
        gauges = fitted.isel(station=shown[start : start + _PANELS])
        caption = "Design floods, and the observed annual maxima at their plotting positions."
        yield Figure(f"probability_plots_{page}", caption, plots.flood_plots(gauges))
        if "low_flow" in gauges and gauges.low_flow.notnull().any():
            caption = "Low flows, and the observed annual minima at their plotting positions."
            yield Figure(f"low_flow_plots_{page}", caption, plots.low_flow_plots(gauges))


def _gauges(floods: xr.Dataset) -> pd.DataFrame:
    fit, _ = _headline(floods)
    levels = {
        f"{fit.return_period.item():g}-year {label} ({units_text(floods)})": fit[name].values
        for name, label in (("return_level", "flood"), ("lower", "lower"), ("upper", "upper"))
        if name in fit
    }
    return pd.DataFrame(
        {
            **{
                name: floods[name].values for name in ("station", "name", "years") if name in floods.variables
            },
            **levels,
            "trend (% a decade)": floods.trend.values,
            "trend p": floods.trend_p_value.values,
            "break year": floods.break_year.values,
            "break p": floods.break_p_value.values,
            "status": floods.status.to_series().map(flag_meanings(floods.status)).to_numpy(),
            "flags": flag_names(floods["flags"]),
        }
    )


def _explorer(fitted: xr.Dataset) -> Explorer:
    bands = [(f"{100 * fitted.attrs['interval']:g}% interval", "lower", "upper")] if "lower" in fitted else []
    seen = observed_floods(fitted)
    data = fitted[["return_level", *(["lower", "upper"] if bands else [])]].assign(
        observed=seen.flood.assign_attrs(fitted.return_level.attrs, long_name="observed flood"),
        period=seen.period,
    )
    return Explorer(
        "Design floods, and each gauge's probability plot.",
        data,
        mapped="return_level",
        along="return_period",
        across=None if bands else "estimator",
        bands=bands,
        points="observed",
        points_at="period",
        start={"return_period": 100},
        log_axis=True,
    )

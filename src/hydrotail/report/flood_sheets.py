"""The design sheet of each river gauge."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from hydrotail.floods.estimators.registry import ESTIMATORS
from hydrotail.floods.variables import statistic_text, units_text
from hydrotail.report import words
from hydrotail.report.sheets import Levels, Sheets, site_facts

_FIDUCIAL = "The intervals are fiducial intervals."
_METHODS = {
    "regional": (
        "The regional GEV is a Bayesian generalised extreme value distribution of the annual maxima, with a "
        "prior from similar gauges. Its floods are predictive quantiles, which include parameter "
        "uncertainty.",
        "The intervals are credible intervals.",
    ),
    "lp3": (
        "A log-Pearson III distribution was fitted to the annual maxima as in US Bulletin 17C.",
        "The intervals are the confidence intervals of that bulletin.",
    ),
    "gev": (
        "A generalised extreme value distribution was fitted to the annual maxima by L-moments.",
        _FIDUCIAL,
    ),
    "glo": ("A generalised logistic distribution was fitted to the annual maxima by L-moments.", _FIDUCIAL),
    "gumbel": ("A Gumbel distribution was fitted to the annual maxima by L-moments.", _FIDUCIAL),
    "pot": ("A generalised Pareto distribution was fitted to declustered peaks over a threshold.", _FIDUCIAL),
}


def estimator_labels(floods: xr.Dataset) -> list[str]:
    """The estimators of a result, as headings."""
    return [words.capitalised(ESTIMATORS[name].label) for name in floods.estimator.values]


def flood_sheets(floods: xr.Dataset, observed: xr.Dataset, cautions: Sequence[str]) -> Sheets:
    """The sheets of a result. ``observed`` is its `observed_floods`."""
    units = units_text(floods)
    period = int(np.abs(floods.return_period.values - 100).argmin())
    levels = _levels(floods, "return_level", "lower", "upper").rename(estimator="row")
    tables = [Levels(f"Design flood ({units})", "Method", levels.assign_coords(row=estimator_labels(floods)))]
    if "low_flow" in floods:
        low = _levels(floods, "low_flow", "low_flow_lower", "low_flow_upper").rename(days="row")
        rows = [f"{days}-day mean" for days in floods.days.values]
        tables.append(Levels(f"Low flow ({units})", "Annual minimum of", low.assign_coords(row=rows)))
    maxima = floods.annual_maximum.expand_dims("row")
    return Sheets(
        quantity="Flow",
        units=units,
        answer=f"{floods.return_period.values[period]:g}-year flood",
        tables=tables,
        row=0,
        period=period,
        interval=f"{100 * floods.attrs['interval']:g}% interval" if "lower" in floods else "",
        maxima=maxima,
        facts=site_facts(floods, maxima) | _facts(floods),
        method=list(_method(floods)),
        cautions=cautions,
        plotted=observed[["flood", "period", "historical"]],
    )


def _levels(floods: xr.Dataset, *names: str) -> xr.Dataset:
    roles = zip(("level", "lower", "upper"), names, strict=True)
    return xr.Dataset({role: floods[name] for role, name in roles if name in floods})


def _facts(floods: xr.Dataset) -> dict[str, list[str]]:
    trends = zip(floods.trend.values, floods.trend_p_value.values, strict=True)
    return {
        "Historical period": [
            words.counted(int(years), "years") if years else "" for years in floods.historical_years.values
        ],
        "Trend (Mann–Kendall)": [
            f"{words.change(trend / 100)} a decade, p {'' if p < 0.001 else '= '}{words.p_value(p)}"
            if np.isfinite(trend + p)
            else ""
            for trend, p in trends
        ],
    }


def _method(floods: xr.Dataset) -> Iterator[str]:
    name = floods.estimator.values[0]
    fit, interval = _METHODS.get(name, (f"The floods were estimated by {ESTIMATORS[name].label}.", ""))
    yield fit
    if "lower" in floods:
        yield interval
    yield f"The flows are {statistic_text(floods.attrs['flow_statistic'])}."
    yield "The T-year flood has an annual exceedance probability of 1/T. The fit assumes a stationary record."
    if "low_flow" in floods:
        yield "Low flows are from a log-Pearson III distribution of the annual minima."

"""The design sheet of each rain gauge."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from hydrotail.core.notes import Note, Severity
from hydrotail.levels.estimators.registry import ESTIMATORS, recommended
from hydrotail.levels.summaries import has_levels
from hydrotail.levels.variables import duration_text
from hydrotail.report.places import caution_at
from hydrotail.report.sheets import Levels, Sheets, site_facts

_METHODS = {
    "blend": (
        "Blend is a Bayesian generalised extreme value (GEV) distribution. It combines the annual maxima of "
        "this gauge with the other durations and with the records of neighbouring gauges."
    ),
    "gev": "A generalised extreme value (GEV) distribution was fitted to the annual maxima by L-moments.",
    "gumbel": "A Gumbel distribution was fitted to the annual maxima by L-moments.",
    "gumbel_moments": "A Gumbel distribution was fitted to the annual maxima by the method of moments.",
    "pot": "A generalised Pareto distribution was fitted to declustered peaks over a threshold (POT).",
    "mev": "The metastatistical extreme value (MEV) method fits Weibull distributions to all rain events.",
    "smev": "The simplified MEV method (SMEV) fits one Weibull distribution to the larger rain events.",
    "gev_ml": "A GEV distribution was fitted to the annual maxima by maximum likelihood.",
    "pot_ml": "A generalised Pareto distribution was fitted to peaks over a threshold by maximum likelihood.",
}
_SHORT_YEARS = 20
_MOST_MAXIMA = 2_000_000  # A larger network keeps the annual maxima of its leading duration only.


def level_sheets(levels: xr.Dataset, cautions: Sequence[str]) -> Sheets:
    """The sheets of a result for gauges. ``cautions`` are those of its section that suit a single gauge."""
    estimator = recommended(levels.estimator.values)[0]
    row = int(np.abs(levels.duration.values - 24).argmin())
    period = int(np.abs(levels.return_period.values - 100).argmin())
    durations = [duration_text(hours) for hours in levels.duration.values]
    names = [name for name in ("return_level", "lower", "upper", "contradicted") if name in levels]
    depths = levels[names].rename(return_level="level").load()
    by_duration = depths.sel(estimator=estimator).rename(duration="row").assign_coords(row=durations)
    tables = [Levels(f"Rainfall depth (mm) by {ESTIMATORS[estimator].label}", "Duration", by_duration)]
    if others := [name for name in levels.estimator.values if name != estimator]:
        compared = (
            depths.drop_vars(["lower", "upper"], errors="ignore").isel(duration=row).sel(estimator=others)
        )
        compared = compared.rename(estimator="row").assign_coords(
            row=[ESTIMATORS[key].label for key in others]
        )
        tables.append(Levels(f"Rainfall depth (mm) in {durations[row]} by other methods", "Method", compared))
    maxima = levels.annual_maximum.load()
    if maxima.size > _MOST_MAXIMA:
        maxima = maxima.where(maxima.duration == maxima.duration[row])
    maxima = maxima.rename(duration="row")
    facts = site_facts(levels, maxima)
    facts.pop("Catchment area", None)
    return Sheets(
        quantity="Rainfall depth",
        units="mm",
        answer=f"{levels.return_period.values[period]:g}-year rainfall in {durations[row]}",
        tables=tables,
        row=row,
        period=period,
        interval=f"{100 * levels.attrs['interval']:g}% interval" if "lower" in levels else "",
        maxima=maxima,
        facts=facts,
        method=list(_method(levels, estimator)),
        cautions=[*_cautions(levels, estimator), *cautions],
        hours=levels.duration.values.tolist(),
        observed="Uncorrected maxima" if levels.attrs["fixed_interval_correction"] else "Annual maxima",
    )


def _method(levels: xr.Dataset, estimator: str) -> Iterator[str]:
    yield _METHODS.get(estimator, f"The depths were estimated by {ESTIMATORS[estimator].label}.")
    if "lower" in levels and ESTIMATORS[estimator].resampled:
        yield "The intervals are confidence intervals from a bootstrap over years."
    elif "lower" in levels:
        yield f"The intervals are {'credible' if estimator == 'blend' else 'confidence'} intervals."
    if levels.attrs.get("return_periods_of") == "parent":
        yield "The return period is the mean time between storms that exceed the depth."
    else:
        yield "The T-year depth has an annual exceedance probability of 1/T."
    if levels.attrs["fixed_interval_correction"]:
        yield "The depths are corrected for fixed observation times, but the annual maxima are as measured."
    yield "The depths apply at a point, with no areal reduction and no allowance for climate change."


def _cautions(levels: xr.Dataset, estimator: str) -> Iterator[Note]:
    own, label = levels.sel(estimator=estimator), ESTIMATORS[estimator].label
    fitted = has_levels(levels)
    if "contradicted" in levels:
        marked = levels.contradicted.any(["duration", "return_period"])
        text = "The annual maxima contradict the depths that are marked †. Do not design with those depths"
        yield from caution_at(text, marked.sel(estimator=estimator), Severity.SERIOUS)
        others = marked.drop_sel(estimator=estimator)
        for name in others.estimator.values:
            text = f"The annual maxima contradict some depths by {ESTIMATORS[name].label}"
            yield from caution_at(text, others.sel(estimator=name))
    unanswered = own.return_level.isnull().all(["duration", "return_period"])
    yield from caution_at(f"{label} gives no depths for this record", fitted & unanswered, Severity.SERIOUS)
    yield from caution_at(
        f"The record is shorter than {_SHORT_YEARS} years, so the rarer depths are very uncertain",
        fitted & (levels.years < _SHORT_YEARS),
    )
    yield from caution_at("Some depths are below those of a shorter duration", own.crossings > 0)
    yield from caution_at("Outliers were discarded before the fit. They may be real", levels.outliers > 0)

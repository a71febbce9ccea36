"""The report's section on flood timing."""

import calendar
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from hydrotail.core.notes import Note, Severity, cautions_in
from hydrotail.plots import timing as plots
from hydrotail.report import references, words
from hydrotail.report.places import caution_at
from hydrotail.report.section import Explorer, Figure, Headline, Section, joined
from hydrotail.report.timing_climate import climate_figures, tree_figures
from hydrotail.report.timing_tables import SCHEME_LABELS, gauge_table, score_tables
from hydrotail.timing import fitted, tables
from hydrotail.timing.schemes import Fit
from hydrotail.timing.variables import Status

_OBSERVED = {
    Status.NO_DATA: "No flood date was observed, because no year has a dated flood",
    Status.TOO_FEW_YEARS: "No flood date was observed, because there are too few complete years",
    Status.NO_SEASON: "There is no mean flood date, because floods have no season",
    Status.TOO_LARGE: "Catchments larger than `max_area` were left out of the fit and the scores",
}
_PREDICTED = {
    Status.NO_DATA: "no weather data (at sea, masked or off the grid)",
    Status.TOO_FEW_YEARS: "too few complete years",
    Status.NO_SEASON: "no season in the predictor",
    Status.TOO_DRY: "too few years with rain or snowmelt",
    Status.NO_SNOW: "too little snow for the predictor of their class",
}
_SCHEMES = {
    "published": "The scheme of Do et al.",
    "water_balance": "The water balance model",
    "fitted": "The water balance model, calibrated on these gauges,",
}
_LISTED = {
    "observed_day": ("observed mean flood date", "date"),
    "observed_margin": ("90% margin of the observed date", "days"),
    "concentration": ("observed seasonal concentration R", ""),
    "main_season_day": ("observed date of the main season", "date"),
    "second_season_day": ("observed date of a second season", "date"),
    "trend": ("trend towards later floods", "days a decade"),
    "predicted_day": ("predicted mean flood date", "date"),
    "predicted_margin": ("90% margin of the prediction", "days"),
    "predicted_second_season_day": ("predicted date of a second season", "date"),
    "predicted_concentration": ("predicted seasonal concentration R", ""),
    "error": ("error of the prediction", "days"),
}
_LEADING = ("margins", "dates", "roses")
_ORDER = (
    "margins",
    "dates",
    "two_seasons",
    "roses",
    "seasons",
    "confidence",
    "classes",
    "tree",
    "predictors",
    "availability",
    "climate",
)
_LEAST_COVERAGE = 80  # Per cent. With twenty gauges, a true 90% falls below this 4% of the time.
_HELD = "% within the margin"
_MONTH_ENDS = np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MAP_CELLS = 900  # A panel has fewer pixels than this across.


def timing_section(gauges: xr.Dataset | None, grid: xr.Dataset | None, stations: Sequence[str]) -> Section:
    """The section for gauges, a grid or both. ``stations`` get a rose; by default a few of each kind do."""
    parts = []
    if grid is not None:
        parts.append(_places("grid", grid))
    if gauges is not None:
        parts.append(_places("gauges", gauges))
    if gauges is not None and "error" in gauges and (gauges.status == Status.DATED).any():
        parts.append(_scores(gauges, grid))
    if gauges is not None and "status" in gauges:
        parts.append(_observed(gauges, stations))
    section = joined("Flood timing", parts, [references.TIMING])
    figures = [
        replace(figure, diagnostic=_kind(figure) not in _LEADING)
        for figure in sorted(section.figures, key=lambda figure: _ORDER.index(_kind(figure)))
    ]
    return replace(section, figures=figures, headline=_headline(gauges, grid))


def _kind(figure: Figure) -> str:
    return figure.name.removeprefix("gauges_").removeprefix("grid_")


def _headline(gauges: xr.Dataset | None, grid: xr.Dataset | None) -> Headline | None:
    """The month with the most mean flood dates: those observed, or else those predicted."""
    sources = [
        (gauges, "observed_day", "gauges"),
        (grid, "predicted_day", "cells"),
        (gauges, "predicted_day", "gauges"),
    ]
    for result, name, noun in sources:
        if result is None or name not in result:
            continue
        days = (result[name].sel(scheme="water_balance") if name == "predicted_day" else result[name]).values
        days = days[np.isfinite(days)]
        if days.size:
            counts = np.bincount(np.searchsorted(_MONTH_ENDS, (days.round() - 1) % 365 + 1))
            return Headline(
                calendar.month_name[int(counts.argmax()) + 1],
                f"Most common month of {name.removesuffix('_day')} floods",
                f"The mean flood date is in this month at {counts.max():,} of the "
                f"{words.counted(days.size, noun)} with a flood season.",
            )
    return None


def _observed(gauges: xr.Dataset, stations: Sequence[str]) -> Section:
    later, earlier = int((gauges.trend_lower > 0).sum()), int((gauges.trend_upper < 0).sum())
    findings = [
        f"In {_period(gauges)}, floods have a season at {int(gauges.seasonal.sum()):,} of "
        f"{gauges.sizes['station']:,} gauges, and two seasons at {int(gauges.two_seasons.sum()):,} of those."
    ]
    if tested := int(gauges.trend.count()):
        findings.append(
            f"Of {words.counted(tested, 'gauges')} with one season, floods have moved earlier at {earlier:,} "
            f"and later at {later:,}. About 5% of the gauges would show each trend by chance."
        )
    cautions = [line for flag, text in _OBSERVED.items() for line in caution_at(text, gauges.status == flag)]
    figures = []
    if shown := list(stations) or _examples(gauges):
        caption = (
            "Floods by month. The area of a sector is the share of floods in that month. The arrow is the "
            "mean resultant vector: it points to the mean date, and its length is the concentration R. Blue "
            "dots mark two seasons."
        )
        figures.append(Figure("roses", caption, plots.roses(gauges.sel(station=shown))))
    if _placed(gauges):
        caption = "The seasonal concentration of floods, and the trend in their date where it is significant."
        figures.append(Figure("seasons", caption, plots.season_maps(gauges)))
    return Section("", findings, cautions, figures)


def _scores(gauges: xr.Dataset, grid: xr.Dataset | None) -> Section:
    scores, fit = tables.scheme_scores(gauges), Fit.from_json(gauges.attrs["fit"])
    remarks = (
        {"fitted": f" in a cross-validation over {int(gauges.block.max())} regions"} if fit.weights else {}
    )
    findings = [
        f"{_SCHEMES[row['scheme']]} gives a date at {row['answered']:,} of "
        f"{row['answered'] + row['no prediction']:,} scored gauges. Its mean absolute error is "
        f"{row['mean error']:.1f} days{remarks.get(row['scheme'], '')}."
        + (
            f" The observed date is within its 90% margin at {row[_HELD]:.0f}% of them."
            if _HELD in row
            else ""
        )
        for _, row in scores[scores["answered"] > 0].iterrows()
    ]
    found = list(score_tables(gauges, grid, scores, fit))
    cautions: list[str] = [
        Note(
            f"{_SCHEMES[row['scheme']]} has 90% margins that are too narrow here. They contain the observed "
            f"date at only {row[_HELD]:.0f}% of the scored gauges. Use those of the calibrated model "
            "(`fitted`).",
            Severity.SERIOUS,
        )
        for _, row in scores.iterrows()
        if row["scheme"] != "fitted"
        and row["answered"] >= fitted.MIN_GAUGES
        and row.get(_HELD, 100) < _LEAST_COVERAGE
    ]
    if fit.rules != Fit().rules:
        cautions.append(
            "The published rules were refitted to these gauges, so their errors here are optimistic."
        )
    return Section("", findings, cautions, list(tree_figures(gauges)), found)


def _places(name: str, result: xr.Dataset) -> Section:
    """The maps of gauges or of a grid."""
    is_grid, predicts = name == "grid", "scheme" in result.dims
    noun = "cells" if is_grid else "gauges"
    cautions = [
        *cautions_in(result.attrs),
        *(_unanswered(result, noun) if predicts else []),
    ]
    findings = _prediction_findings(result, noun) if predicts else []
    found = [] if is_grid else [gauge_table(result)]
    if not _placed(result):
        return Section(
            name, findings, [*cautions, "The gauges have no positions, so there are no maps."], tables=found
        )
    shown = _thinned(result) if is_grid else result
    undated = "Green cells have no date." if is_grid else "Crosses have no date."
    figures = [Figure(f"{name}_dates", f"The mean date of floods. {undated}", plots.date_maps(shown))]
    if predicts:
        figures += [*_prediction_figures(name, shown, undated), *climate_figures(name, shown, undated)]
    return Section(name, findings, cautions, figures, found, [_explorer(result, name, noun)])


def _prediction_findings(result: xr.Dataset, noun: str) -> list[str]:
    own = result.sel(scheme="water_balance")
    dated = int((own.predicted_status == Status.DATED).sum())
    text = f"For {_period(result)}, the water balance predicts a flood date at {words.counted(dated, noun)}."
    if "predicted_margin" not in own or not dated:
        return [text]
    low, median, high = np.nanquantile(own.predicted_margin.values, [0.1, 0.5, 0.9])
    text += f" The median 90% margin is ±{median:.0f} days, and 80% of the margins are between"
    text += f" ±{low:.0f} and ±{high:.0f} days."
    if two := int(own.predicted_second_season_day.count()):
        text += (
            f" It predicts two seasons at {words.counted(two, noun)}, where the mean date lies between them."
        )
    return [text]


def _prediction_figures(name: str, result: xr.Dataset, undated: str) -> Iterator[Figure]:
    if "predicted_margin" in result:
        caption = (
            "Predicted flood dates. The observed mean date should lie within the margin at 90% of places."
        )
        yield Figure(f"{name}_margins", f"{caption} {undated}", plots.margin_maps(result))
        if result.predicted_second_season_day.notnull().any():
            caption = "Places where the water balance has two flood seasons. Rivers often lack the second."
            caption += " Other places are crosses or green cells."
            yield Figure(f"{name}_two_seasons", caption, plots.second_season_maps(result))
    caption = (
        "Confidence measures how concentrated the predicted season is, not how accurate its date is. It is "
        "high where the concentration R is at least 0.8, and low where R is below 0.6."
    )
    yield Figure(f"{name}_confidence", caption, plots.quality_maps(result))
    yield Figure(f"{name}_classes", "The climate classes of Do et al.", plots.class_maps(result))


def _unanswered(result: xr.Dataset, noun: str) -> list[str]:
    lines = []
    for scheme in ("published", "water_balance"):
        counts = np.bincount(result.predicted_status.sel(scheme=scheme).values.ravel(), minlength=len(Status))
        if reasons := [
            f"{words.counted(counts[flag], noun)} with {reason}"
            for flag, reason in _PREDICTED.items()
            if counts[flag]
        ]:
            lines.append(f"{_SCHEMES[scheme]} gives no date for {words.listed(reasons)}.")
    if not Fit.from_json(result.attrs["fit"]).weights:
        lines.append(
            f"The calibrated model (`fitted`) gives no dates. It needs {fitted.MIN_GAUGES} scored gauges "
            "with positions."
        )
    return lines


def _explorer(result: xr.Dataset, name: str, noun: str) -> Explorer:
    data = result[[key for key in _LISTED if key in result]].copy()
    for key in data:
        data[key].attrs = dict(zip(("long_name", "units"), _LISTED[str(key)], strict=True))
    return Explorer(
        f"The mean date of floods at the {noun}.",
        data,
        "observed_day" if "observed_day" in data else "predicted_day",
        start={"scheme": "water_balance"},
        colours="day_of_year",
        title=name.capitalize(),
        labels={"scheme": [SCHEME_LABELS[key] for key in data.scheme.values]}
        if "scheme" in data.dims
        else {},
    )


def _examples(gauges: xr.Dataset) -> list[str]:
    """The sharpest season, a middling one, two seasons and none, as far as there are such gauges."""
    table = gauges[["concentration", "seasonal", "two_seasons"]].to_dataframe().sort_values("concentration")
    table = table[table["concentration"].notna()]
    single = table.index[table["seasonal"] & ~table["two_seasons"]]
    picks = [
        single[-1:],
        single[len(single) // 2 :],
        table.index[table["two_seasons"]],
        table.index[~table["seasonal"]],
    ]
    return list(dict.fromkeys(names[0] for names in picks if len(names)))


def _thinned(grid: xr.Dataset) -> xr.Dataset:
    stride = -(-max(grid.climate_class.shape) // _MAP_CELLS)
    return grid.thin(dict.fromkeys(grid.climate_class.dims, stride)).load()


def _placed(result: xr.Dataset) -> bool:
    return bool((result.lon.notnull() & result.lat.notnull()).any())


def _period(result: xr.Dataset) -> str:
    return f"{result.attrs['first_year']}–{result.attrs['last_year']}"

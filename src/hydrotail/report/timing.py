"""The report's section on flood timing."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.notes import Note, Severity, cautions_in
from hydrotail.plots import timing as plots
from hydrotail.report import references
from hydrotail.report.places import places_with
from hydrotail.report.section import Explorer, Figure, Section, Table
from hydrotail.report.timing_climate import climate_figures, tree_figures
from hydrotail.timing import fitted, tables
from hydrotail.timing.schemes import Fit
from hydrotail.timing.variables import Status

_OBSERVED = {
    Status.NO_DATA: "no year that has a dated flood",
    Status.TOO_FEW_YEARS: "too few complete years, and so no date",
    Status.NO_SEASON: "no flood season, and so no date",
    Status.TOO_LARGE: "an area above max_area, which are neither fitted to nor scored",
}
_PREDICTED = {
    Status.NO_DATA: "no weather (at sea, masked or off a grid)",
    Status.TOO_FEW_YEARS: "too few complete years",
    Status.NO_SEASON: "no season in the weather that it goes by",
    Status.TOO_DRY: "too few years with rain or melt",
    Status.NO_SNOW: "too little snow for their class's predictor",
}
_SCHEMES = {
    "published": "The scheme of Do et al.",
    "water_balance": "A model of snow and soil",
    "fitted": "That model corrected by these gauges",
}
_LISTED = (
    "predicted_day",
    "predicted_margin",
    "predicted_second_season_day",
    "predicted_concentration",
    "error",
    "observed_day",
    "observed_margin",
    "concentration",
    "main_season_day",
    "second_season_day",
    "trend",
)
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
    return Section(
        "Flood timing",
        findings=[line for part in parts for line in part.findings],
        cautions=[line for part in parts for line in part.cautions],
        figures=sorted((one for part in parts for one in part.figures), key=_rank),
        tables=[table for part in parts for table in part.tables],
        explorers=[explorer for part in parts for explorer in part.explorers],
        references=[references.TIMING],
    )


def _rank(figure: Figure) -> int:
    return _ORDER.index(figure.name.removeprefix("gauges_").removeprefix("grid_"))


def _observed(gauges: xr.Dataset, stations: Sequence[str]) -> Section:
    later, earlier = int((gauges.trend_lower > 0).sum()), int((gauges.trend_upper < 0).sum())
    findings = [
        f"In {_period(gauges)}, floods have a season at {int(gauges.seasonal.sum()):,} of "
        f"{gauges.sizes['station']:,} gauges, and two seasons at {int(gauges.two_seasons.sum()):,} of those."
    ]
    if tested := int(gauges.trend.count()):
        findings.append(
            f"Of {tested:,} gauges with one season, floods have moved earlier at {earlier:,} and later at "
            f"{later:,}. With no trend anywhere, about {tested / 20:.0f} would seem to move each way; "
            "more or fewer where gauges share their storms."
        )
    cautions = [
        line
        for flag, reason in _OBSERVED.items()
        for line in places_with("Gauges", reason, gauges.status == flag)
    ]
    figures = []
    if shown := list(stations) or _examples(gauges):
        caption = (
            "Floods by month: a petal's area is its share. The arrow points to the mean date and is as long "
            "as the concentration R. Blue dots mark two seasons."
        )
        figures.append(Figure("roses", caption, plots.roses(gauges.sel(station=shown))))
    if _placed(gauges):
        caption = (
            "How closely floods keep to one date, and their trend where its 90% interval leaves out zero."
        )
        figures.append(Figure("seasons", caption, plots.season_maps(gauges)))
    return Section("", findings, cautions, figures)


def _scores(gauges: xr.Dataset, grid: xr.Dataset | None) -> Section:
    scores, fit = tables.scheme_scores(gauges), Fit.from_json(gauges.attrs["fit"])
    remarks = {"fitted": f", in {int(gauges.block.max())} regions held out in turn"} if fit.weights else {}
    findings = [
        f"{_SCHEMES[row['scheme']]} (`{row['scheme']}`) gives a date at {row['answered']:,} of "
        f"{row['answered'] + row['no prediction']:,} scored gauges, and misses by {row['mean error']:.1f} "
        f"days on average{remarks.get(row['scheme'], '')}."
        + (f" Its margin holds the observed date at {row[_HELD]:.0f}% of them." if _HELD in row else "")
        for _, row in scores[scores["answered"] > 0].iterrows()
    ]
    found = [
        Table("scores", "Absolute errors and 90% margins of the schemes, in days.", scores),
        Table(
            "consistency",
            "Gauges whose best predictor is within 15, 45 or 75 days of the floods (Table 3 of Do et al.).",
            tables.consistency_table(gauges),
        ),
        Table(
            "predictors",
            "The same for each predictor (Figure 7 of Do et al.). PD is a year's wettest day, and PD7, PD30 "
            "and PD90 end its wettest 7, 30 and 90 days. TD is the first thaw. SD and SD7 are the day and "
            "the week of most melt and rain on snow.",
            tables.predictor_table(gauges),
        ),
        Table(
            "classes",
            "The rules of the published scheme, and their errors in days (Table 4 of Do et al.). The "
            "adjusted error penalises silence: it is the mean error over the squared share with a date.",
            tables.class_table(gauges, grid),
        ),
    ]
    if fit.weights:
        caption = (
            "`fitted` adds each predictor's mean vector, times its weight, to that of the water balance."
        )
        found.append(Table("weights", caption, pd.DataFrame([fit.weights])))
    cautions: list[str] = [
        Note(
            f"The margins of `{row['scheme']}` are too narrow here: they hold the observed date at only "
            f"{row[_HELD]:.0f}% of the scored gauges, and should at 90%. "
            "Those of `fitted` are set on these gauges.",
            Severity.SERIOUS,
        )
        for _, row in scores.iterrows()
        if row["scheme"] != "fitted"
        and row["answered"] >= fitted.MIN_GAUGES
        and row.get(_HELD, 100) < _LEAST_COVERAGE
    ]
    if fit.rules != Fit().rules:
        cautions.append(
            "The published rules were refitted to these gauges, so their errors here are too small."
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
    found = (
        [] if is_grid else [Table("gauges", "Every gauge. Days count from 1.", tables.gauge_table(result))]
    )
    if not _placed(result):
        return Section(name, findings, [*cautions, "The gauges have no positions, so no maps."], tables=found)
    shown = _thinned(result) if is_grid else result
    undated = "Green cells have no date." if is_grid else "Crosses have no date."
    figures = [Figure(f"{name}_dates", f"When floods come. {undated}", plots.date_maps(shown))]
    if predicts:
        figures += [*_prediction_figures(name, shown, undated), *climate_figures(name, shown, undated)]
    return Section(name, findings, cautions, figures, found, [_explorer(result, noun)])


def _prediction_findings(result: xr.Dataset, noun: str) -> list[str]:
    own = result.sel(scheme="water_balance")
    dated = int((own.predicted_status == Status.DATED).sum())
    text = f"In {_period(result)}, `water_balance` gives a date for {dated:,} {noun}"
    if "predicted_margin" not in own or not dated:
        return [f"{text}."]
    low, median, high = np.nanquantile(own.predicted_margin.values, [0.1, 0.5, 0.9])
    text += f", with a 90% margin of ±{median:.0f} days at the median."
    text += f" Four in five margins are between ±{low:.0f} and ±{high:.0f} days."
    if two := int(own.predicted_second_season_day.count()):
        text += f" It has two seasons at {two:,}, where a mean date lies between them."
    return [text]


def _prediction_figures(name: str, result: xr.Dataset, undated: str) -> Iterator[Figure]:
    if "predicted_margin" in result:
        caption = (
            "Predicted dates. The observed mean date should lie within the margin at nine places in ten."
        )
        yield Figure(f"{name}_margins", f"{caption} {undated}", plots.margin_maps(result))
        if result.predicted_second_season_day.notnull().any():
            caption = "Where the water balance has two flood seasons. Rivers often lack the second."
            caption += " Other places are crosses or green cells."
            yield Figure(f"{name}_two_seasons", caption, plots.second_season_maps(result))
    caption = (
        "Confidence says how sharp the predicted season is, and not how right its date is. It is high where "
        "the dates behind a prediction have R of 0.8 or more, and low under 0.6."
    )
    yield Figure(f"{name}_confidence", caption, plots.quality_maps(result))
    yield Figure(f"{name}_classes", "The published scheme's classes.", plots.class_maps(result))


def _unanswered(result: xr.Dataset, noun: str) -> list[str]:
    lines = []
    for scheme in ("published", "water_balance"):
        counts = np.bincount(result.predicted_status.sel(scheme=scheme).values.ravel(), minlength=len(Status))
        if reasons := [
            f"{counts[flag]:,} with {reason}" for flag, reason in _PREDICTED.items() if counts[flag]
        ]:
            lines.append(f"{noun.capitalize()} for which `{scheme}` gives no date: {'; '.join(reasons)}.")
    if not Fit.from_json(result.attrs["fit"]).weights:
        lines.append(
            f"The scheme `fitted` gives no date: it needs {fitted.MIN_GAUGES} scored gauges with positions."
        )
    return lines


def _explorer(result: xr.Dataset, noun: str) -> Explorer:
    names = [name for name in _LISTED if name in result]
    data = result[names]
    for name in names:
        data[name].attrs = {key: value for key, value in data[name].attrs.items() if value != "1"}
    caption = f"The mean date of floods at the {noun}."
    return Explorer(caption, data, names[0], start={"scheme": "water_balance"}, colours="day_of_year")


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

"""The report's section on design rainfall: the return levels of gauges and of a grid."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.notes import Note, Severity, notes_in
from hydrotail.io.level_exports import level_table
from hydrotail.io.regions import Regions
from hydrotail.levels import summaries
from hydrotail.levels.cautions import contradiction_cautions, design_cautions
from hydrotail.levels.estimators.registry import ESTIMATORS, recommended
from hydrotail.levels.variables import Status, duration_text
from hydrotail.plots import level_curves, level_maps
from hydrotail.plots.idf import idf_curves
from hydrotail.report import references, words
from hydrotail.report.columns import Column, decimals, renamed
from hydrotail.report.level_diagnostics import diagnostic_maps
from hydrotail.report.level_sheets import level_sheets
from hydrotail.report.places import caution_at
from hydrotail.report.section import Explorer, Figure, Headline, Section, Table

_REASONS = {
    Status.NO_DATA: "No depths were estimated, because there are no data",
    Status.TOO_FEW_YEARS: "No depths were estimated, because there are too few complete years",
    Status.TOO_DRY: "No depths were estimated, because too few years have rain",
    Status.NO_FIT: "No depths were estimated, because no distribution fits the record",
    Status.PARTLY_FITTED: "Some methods or durations could not be fitted",
}
_SUMMED = ("return_level", "lower", "upper", "observed_level", "heaviness", "status", "years")
_SUMMED_CELLS = 100_000  # A larger grid is thinned to this for its means and spreads.
_DRAWN_CELLS = 800_000  # And to this for its maps, which have fewer pixels.
_MOST_ROWS = 1_000_000  # Of the table of every level. No spreadsheet opens more.
_FIXED_STEPS = "fixed_interval_correction"
_LABELS = {name: estimator.label for name, estimator in ESTIMATORS.items()}
_LEVEL_COLUMNS = {
    "estimator": Column("Method", renamed(_LABELS)),
    "hours": Column("Duration", duration_text),
    "duration_hours": Column("Duration", duration_text),
    "return_level_mm": Column("Depth (mm)"),
    "lower_mm": Column("Lower limit (mm)"),
    "upper_mm": Column("Upper limit (mm)"),
    "contradicted": Column("Contradicted by the record", lambda flag: "Yes" if flag else "No"),
}
_NEIGHBOURS = 8
_IDF_PERIODS = [2, 5, 10, 20, 50, 100]


@dataclass(frozen=True)
class Results:
    """The levels of the "grid" or the "gauges", and the refits of a sample of their sites."""

    name: str
    levels: xr.Dataset
    sensitivity: xr.Dataset | None

    @property
    def noun(self) -> str:
        return "cells" if self.name == "grid" else "gauges"

    @property
    def mapped(self) -> xr.DataArray:
        """The 100-year depth in a day, or the nearest to it."""
        return self.levels.return_level.sel(duration=24, return_period=100, method="nearest")

    @property
    def what(self) -> str:
        mapped = self.mapped
        return f"{mapped.return_period.item():g}-year rainfall in {duration_text(mapped.duration.item())}"

    @property
    def placed(self) -> bool:
        """Whether any site with levels has a position."""
        return bool(
            np.isfinite(sum(summaries.positions(self.levels)))[summaries.has_levels(self.levels)].any()
        )


def levels_section(
    results: Sequence[Results],
    regions: Regions | None,
    points: Mapping[str, Sequence[float]],
    between: xr.Dataset | None = None,
) -> Section:
    """``points`` are named (lat, lon) pairs, each of which gets a return-level plot.

    ``between`` is the map that was interpolated from the gauges.
    """
    results = sorted(results, key=lambda part: part.name != "gauges")
    fitted = [(part, _thinned(part)) for part in results if summaries.has_levels(part.levels).any()]
    spreads = {part.name: _variation(thin, regions) for part, thin in fitted}
    gauges = next((part for part in results if part.name == "gauges"), None)
    return Section(
        "Design rainfall",
        headline=next(filter(None, (_headline(part, thin) for part, thin in fitted)), None),
        findings=[line for part, thin in fitted for line in _findings(part, thin)]
        or ["Nothing could be fitted: the cautions say why."],
        cautions=[line for part in results for line in _cautions(part)],
        figures=[
            *_interpolated(between),
            *(figure for part, thin in fitted for figure in _figures(part, thin, spreads[part.name], points)),
        ],
        tables=[table for part, thin in fitted for table in _tables(thin, spreads[part.name])],
        explorers=[_explorer(part) for part, _ in fitted if part.placed],
        references=[references.LEVELS],
        sheets=level_sheets(gauges.levels, _sheet_cautions(gauges)) if gauges else None,
    )


def _thinned(part: Results) -> Results:
    levels = part.levels[[name for name in _SUMMED if name in part.levels]]
    thin = _at_most(replace(part, levels=levels), _SUMMED_CELLS)
    return replace(thin, levels=thin.levels.load())


def _at_most(part: Results, cells: int) -> Results:
    """Every n-th row and column of a grid, lazily, unless none of those cells has levels."""
    if part.name != "grid":
        return part
    stride = int(np.ceil(np.sqrt(part.levels.status.size / cells)))
    thin = part.levels.isel(dict.fromkeys(part.levels.status.dims, slice(None, None, stride)))
    return replace(part, levels=thin) if summaries.has_levels(thin).any() else part


def _medians(thin: Results) -> pd.Series:
    """Each estimator's median of the mapped depth."""
    return thin.mapped.median(thin.levels.status.dims).to_series().dropna()


def _headline(part: Results, thin: Results) -> Headline | None:
    medians = _medians(thin)
    if medians.empty:
        return None
    name, count = recommended(medians.index)[0], int(summaries.has_levels(part.levels).sum())
    detail = f"The method is {ESTIMATORS[name].label}."
    if "lower" in thin.levels:
        at = thin.levels.sel(
            estimator=name, duration=thin.mapped.duration, return_period=thin.mapped.return_period
        )
        low, high = (
            words.change(float((at[end] / at.return_level - 1).median())) for end in ("lower", "upper")
        )
        detail += f" The {100 * part.levels.attrs['interval']:g}% interval is typically {low} to {high}."
    label = f"Median {part.what} at {words.counted(count, part.noun)}" if count > 1 else part.what
    return Headline(f"{words.number(medians[name])} mm", label, detail)


def _findings(part: Results, thin: Results) -> Iterator[str]:
    medians, count = _medians(thin), int(summaries.has_levels(part.levels).sum())
    if medians.empty:
        yield f"Design rainfall was estimated at {words.counted(count, part.noun)}, but not the {part.what}."
    else:
        depths = (f"{words.number(depth)} mm by {ESTIMATORS[name].label}" for name, depth in medians.items())
        median = f"Over {count:,} {part.noun}, the median" if count > 1 else "The"
        yield f"{median} {part.what} is {words.listed(depths)}."
    if medians.size and count > 1:
        name = recommended(medians.index)[0]
        low, high = map(words.number, np.nanquantile(thin.mapped.sel(estimator=name), [0.1, 0.9]))
        yield f"By {ESTIMATORS[name].label}, it is between {low} and {high} mm at 80% of the {part.noun}."


def _cautions(part: Results) -> Iterator[str]:
    levels = part.levels
    yield from _design_cautions(part)
    yield from _record_cautions(part)
    if outliers := int(levels.outliers.sum()):
        yield (
            f"Quality control discarded {words.counted(int(levels.discarded.sum()), 'values')} from the "
            f"{part.name}, including {words.counted(outliers, 'outliers')}. In a dry climate an outlier may "
            "be real. The setting `outlier_deviations` sets the limit."
        )
    crossed = (levels.crossings > 0).sum(levels.status.dims).to_series()
    if where := words.listed(
        f"{words.counted(count, part.noun)} by {ESTIMATORS[name].label}"
        for name, count in crossed.items()
        if count
    ):
        yield (
            f"Each duration is fitted separately, so a depth is below that of a shorter duration at {where}. "
            "The setting `consistent` raises such depths."
        )
    if "smev_tail_p_value" in levels and (tested := int(levels.smev_tail_p_value.count())):
        rejected = int((levels.smev_tail_p_value < 0.05).sum()) / tested
        if rejected > 0.1:
            yield f"SMEV's tail is rejected (p < 0.05) in {rejected:.0%} of its fits to the {part.name}."


def _design_cautions(part: Results) -> Iterator[Note]:
    """Ranked by what they mean for the headline.

    Fixed observation times are serious where they make it too low. A contradiction of an estimator that is
    only there for comparison is not.
    """
    is_one_step = part.mapped.duration.item() == part.levels.attrs["time_step_hours"]
    estimators = part.levels.estimator.values
    compared = [_LABELS[name] for name in estimators if name not in recommended(estimators)]
    for note in design_cautions(part.levels):
        if note.setting == _FIXED_STEPS and is_one_step:
            yield Note(note, Severity.SERIOUS, note.setting)
        elif any(f"contradict a depth by {label} at" in note for label in compared):
            yield Note(note, Severity.CAUTION)
        else:
            yield note


def _sheet_cautions(gauges: Results) -> list[str]:
    """Those that hold for every gauge or name their own. A sheet marks its contradicted depths itself."""
    contradictions = list(contradiction_cautions(gauges.levels))
    general = [
        note
        for note in _design_cautions(gauges)
        if note.setting == _FIXED_STEPS or note.severity == Severity.SERIOUS
    ]
    return [note for note in (*general, *_record_cautions(gauges)) if note not in contradictions]


def _record_cautions(part: Results) -> Iterator[str]:
    levels = part.levels
    for status, text in _REASONS.items():
        if status != Status.NO_DATA or part.name == "gauges":  # Cells without data are the sea.
            yield from caution_at(text, levels.status == status)
    if "covariate_value" in levels.attrs:
        values = levels.get("covariate_at_site", xr.DataArray(levels.attrs["covariate_value"]))
        ends = " to ".join(dict.fromkeys(f"{end.item():g}" for end in (values.min(), values.max())))
        yield f"The maximum-likelihood depths are for a covariate value of {ends}."
    yield from notes_in(levels.attrs)


def _variation(thin: Results, regions: Regions | None) -> pd.DataFrame:
    lat, lon = summaries.positions(thin.levels)
    masks = {"Everywhere": np.ones(lat.shape, bool)}
    if regions:
        located = regions.locate(lon, lat)
        masks |= {name: located == number for number, name in enumerate(regions.names)}
    return summaries.variation(thin.mapped, summaries.site_weights(thin.levels), masks)


def _figures(
    part: Results, thin: Results, variation: pd.DataFrame, points: Mapping[str, Sequence[float]]
) -> Iterator[Figure]:
    name, noun, drawn = part.name, part.noun, _at_most(part, _DRAWN_CELLS)
    if part.placed and thin.mapped.notnull().any():
        yield Figure(
            f"{name}_levels",
            f"The {part.what} at the {noun}, by each method.",
            level_maps.depths(drawn.mapped.load()),
            diagnostic=True,
        )
    around = list(_around_points(part, points))
    for title, sites in around if part.levels.duration.size > 1 else ():
        estimator = recommended(sites.estimator.values)[0]
        site = sites.isel(site=0).sel(estimator=estimator)
        site = site.sel(return_period=_IDF_PERIODS, method="nearest").drop_duplicates("return_period")
        yield Figure(
            f"{name}_idf_{title}",
            f"Intensity-duration-frequency (IDF) curves at one of the {noun}.",
            idf_curves({f"{title} ({ESTIMATORS[estimator].label})": site}),
        )
    weighted = ", weighted by area" * (name == "grid")
    yield Figure(
        f"{name}_curves",
        f"Depth-duration-frequency curves, averaged over the {noun}{weighted}.",
        level_curves.mean_curves(summaries.mean_depths(thin.levels)),
    )
    refits = f" The lower row refits {part.sensitivity.sizes['site']} of them." if part.sensitivity else ""
    yield Figure(
        f"{name}_comparisons",
        f"A comparison of the methods over the {noun}. The marks show medians, quartiles and 5th to 95th "
        f"percentiles.{refits}",
        level_curves.comparisons(thin.levels.heaviness, variation, part.sensitivity),
        diagnostic=True,
    )
    for title, sites in around:
        caption = (
            f"Frequency curves at one of the {noun} and at its neighbours. The dots are its annual maxima."
        )
        yield Figure(
            f"{name}_point_{title}", caption, level_curves.point_curves(sites, title), diagnostic=not points
        )
    if part.placed:
        yield from (replace(one, diagnostic=True) for one in diagnostic_maps(name, drawn.levels))


def _interpolated(levels: xr.Dataset | None) -> Iterator[Figure]:
    if levels is not None and summaries.has_levels(levels).any():
        part = Results("map", levels, None)
        caption = f"The {part.what} between the gauges. Places far from every gauge are blank."
        yield Figure("map_levels", caption, level_maps.depths(part.mapped.load()))


def _around_points(part: Results, points: Mapping[str, Sequence[float]]) -> Iterator[tuple[str, xr.Dataset]]:
    """Without points, the site in the middle of those fitted."""
    levels = part.levels[[name for name in (*_SUMMED, "annual_maximum") if name in part.levels]]
    fitted = summaries.has_levels(levels).values
    if not part.placed:
        site = summaries.sites_at(levels, np.flatnonzero(fitted)[:1]).load()
        yield summaries.site_name(site.isel(site=0)), site
        return
    middle = [float(np.nanmedian(values[fitted])) for values in summaries.positions(levels)]
    for name, (lat, lon) in (points or {"": middle}).items():
        sites = summaries.nearest_sites(levels, lat, lon, 1 + _NEIGHBOURS).load()
        nearest = summaries.site_name(sites.isel(site=0))
        yield f"{name}: {nearest}, {sites.distance.values[0]:.0f} km away" if name else nearest, sites


def _tables(thin: Results, variation: pd.DataFrame) -> Iterator[Table]:
    if thin.name == "gauges":
        lists_all = thin.levels.return_level.size <= _MOST_ROWS
        others = "" if lists_all else " `hydrotail export` writes every level."
        summary = _gauge_summary(thin)
        caption = f"The {thin.what} at each gauge.{others}"
        yield Table("gauges_summary", caption, summary, _summary_columns(thin.levels))
        if lists_all:
            caption = "Every depth of every gauge."
            yield Table("gauges_levels", caption, level_table(thin.levels), _LEVEL_COLUMNS, diagnostic=True)
    means = summaries.mean_depths(thin.levels).return_level.to_series().unstack("return_period")
    means = means.rename(columns="{:g} years".format).rename_axis(["estimator", "hours"])
    caption = f"The mean rainfall depth (mm) over the {thin.noun}, by return period."
    yield Table(f"{thin.name}_means", caption, means.reset_index(), _LEVEL_COLUMNS)
    if len(variation) > 1:
        caption = f"The coefficient of variation of the {thin.what} among the {thin.noun} of each region."
        columns = {name: Column(label) for name, label in _LABELS.items()}
        yield Table(f"{thin.name}_variation", caption, variation.reset_index(), columns, diagnostic=True)


def _summary_columns(levels: xr.Dataset) -> dict[str, Column | None]:
    """The page gives the interval of the leading estimator only."""
    leading, columns = recommended(levels.estimator.values)[0], dict[str, Column | None]()
    for name, label in _LABELS.items():
        columns[label] = Column(f"{label} (mm)", decimals(1))
        for end in ("lower", "upper"):
            limit = Column(f"{label}, {end} limit (mm)", decimals(1))
            columns[f"{label}, {end}"] = limit if name == leading else None
    return columns


def _gauge_summary(part: Results) -> pd.DataFrame:
    levels = part.levels.sel(duration=part.mapped.duration, return_period=part.mapped.return_period)
    ends = {"return_level": "", "lower": ", lower", "upper": ", upper"}
    columns = {name: levels[name] for name in ("station", "name", "years") if name in levels.variables} | {
        ESTIMATORS[name].label + suffix: levels[end].sel(estimator=name).astype(float).round(1)
        for name in levels.estimator.values
        for end, suffix in ends.items()
        if end in levels
    }
    return pd.DataFrame({heading: column.values for heading, column in columns.items()})


def _explorer(part: Results) -> Explorer:
    levels = part.levels
    bands = [(f"{100 * levels.attrs['interval']:g}% interval", "lower", "upper")] if "lower" in levels else []
    data = levels[["return_level", "observed_level", *(["lower", "upper"] if bands else [])]].copy()
    data.return_level.attrs["long_name"] = "rainfall depth"
    data.observed_level.attrs["long_name"] = "observed"
    data.estimator.attrs["long_name"] = "method"
    return Explorer(
        f"Design rainfall at the {part.noun}.",
        data,
        mapped="return_level",
        along="return_period",
        across=None if bands else "estimator",
        bands=bands,
        points="observed_level",
        start={
            "estimator": recommended(levels.estimator.values)[0],
            "duration": part.mapped.duration.item(),
            "return_period": part.mapped.return_period.item(),
        },
        colours="rain",
        log_axis=True,
        title=part.name.capitalize(),
        labels={
            "estimator": [ESTIMATORS[name].label for name in levels.estimator.values],
            "duration": [duration_text(hours) for hours in levels.duration.values],
        },
    )

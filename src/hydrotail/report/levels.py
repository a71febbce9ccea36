"""The report's section on return levels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.notes import cautions_in
from hydrotail.io.level_exports import level_table
from hydrotail.io.regions import Regions
from hydrotail.levels import summaries
from hydrotail.levels.cautions import design_cautions
from hydrotail.levels.estimators.registry import ESTIMATORS, recommended
from hydrotail.levels.variables import Status, duration_text
from hydrotail.plots import level_curves, level_maps
from hydrotail.plots.idf import idf_curves
from hydrotail.report import references
from hydrotail.report.level_diagnostics import diagnostic_maps
from hydrotail.report.places import places_with
from hydrotail.report.section import Explorer, Figure, Section, Table

_REASONS = {
    Status.TOO_FEW_YEARS: "too few complete years, and so no levels",
    Status.TOO_DRY: "too few years with rain, and so no levels",
    Status.NO_FIT: "a record that no estimator could fit",
    Status.PARTLY_FITTED: "some estimator or duration that could not be fitted",
}
_SUMMED = ("return_level", "lower", "upper", "observed_level", "heaviness", "status", "years")
_SUMMED_CELLS = 100_000  # A larger grid is thinned to this for its means and spreads.
_DRAWN_CELLS = 800_000  # And to this for its maps, which have fewer pixels.
_MOST_ROWS = 1_000_000  # Of the table of every level. No spreadsheet opens more.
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
        return f"{mapped.return_period.item():g}-year depth in {duration_text(mapped.duration.item())}"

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
    fitted = [(part, _thinned(part)) for part in results if summaries.has_levels(part.levels).any()]
    spreads = {part.name: _variation(thin, regions) for part, thin in fitted}
    return Section(
        "Return levels",
        findings=[line for part, thin in fitted for line in _findings(part, thin)]
        or ["Nothing could be fitted: the cautions say why."],
        cautions=list(dict.fromkeys(line for part in results for line in _cautions(part))),
        figures=[
            *_interpolated(between),
            *(figure for part, thin in fitted for figure in _figures(part, thin, spreads[part.name], points)),
        ],
        tables=[table for part, thin in fitted for table in _tables(thin, spreads[part.name])],
        explorers=[_explorer(part) for part, _ in fitted if part.placed],
        references=[references.LEVELS],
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


def _findings(part: Results, thin: Results) -> Iterator[str]:
    medians = thin.mapped.median(thin.levels.status.dims).to_series().dropna()
    listed = ", ".join(f"{depth:.0f} mm by {ESTIMATORS[str(name)].label}" for name, depth in medians.items())
    fitted = int(summaries.has_levels(part.levels).sum())
    yield f"{part.noun.capitalize()} fitted: {fitted:,}. The median {part.what} is {listed}."
    if "lower" in thin.levels and medians.size:
        name = recommended(medians.index)[0]
        at = thin.levels.sel(
            estimator=name, duration=thin.mapped.duration, return_period=thin.mapped.return_period
        )
        low, high = (float((at[end] / at.return_level - 1).median()) for end in ("lower", "upper"))
        yield (
            f"The {100 * part.levels.attrs['interval']:g}% interval of that depth by "
            f"{ESTIMATORS[name].label} typically runs from {low:+.0%} to {high:+.0%}."
        )


def _cautions(part: Results) -> Iterator[str]:
    levels, noun = part.levels, part.noun.capitalize()
    yield from design_cautions(levels)
    reasons = _REASONS | ({Status.NO_DATA: "no data"} if part.name == "gauges" else {})
    for flag, reason in reasons.items():
        yield from places_with(noun, reason, levels.status == flag)
    if outliers := int(levels.outliers.sum()):
        yield (
            f"Outliers discarded from the {part.name}: {outliers:,} (all discarded values: "
            f"{int(levels.discarded.sum()):,}). In a dry place they may be real: see `outlier_deviations`."
        )
    crossed = (levels.crossings > 0).sum(levels.status.dims).to_series()
    if listed := ", ".join(
        f"{count:,} by {ESTIMATORS[str(name)].label}" for name, count in crossed.items() if count
    ):
        yield (
            f"{noun} with a depth below that of a shorter duration, as each is fitted alone: {listed}. "
            "The setting `consistent` raises such depths."
        )
    if "smev_tail_p_value" in levels and (tested := int(levels.smev_tail_p_value.count())):
        rejected = int((levels.smev_tail_p_value < 0.05).sum()) / tested
        if rejected > 0.1:
            yield f"SMEV's tail is rejected (p < 0.05) in {rejected:.0%} of its fits to the {part.name}."
    if "covariate_value" in levels.attrs:
        values = levels.get("covariate_at_site", xr.DataArray(levels.attrs["covariate_value"]))
        ends = " to ".join(dict.fromkeys(f"{end.item():g}" for end in (values.min(), values.max())))
        yield f"Maximum-likelihood levels are for a covariate of {ends}."
    yield from cautions_in(levels.attrs)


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
            f"{name}_levels", f"The {part.what} at the {noun}.", level_maps.depths(drawn.mapped.load())
        )
    around = list(_around_points(part, points))
    for title, sites in around if part.levels.duration.size > 1 else ():
        estimator = recommended(sites.estimator.values)[0]
        site = sites.isel(site=0).sel(estimator=estimator)
        site = site.sel(return_period=_IDF_PERIODS, method="nearest").drop_duplicates("return_period")
        yield Figure(
            f"{name}_idf_{title}",
            f"Intensity-duration-frequency curves at one of the {noun}.",
            idf_curves({f"{title} ({ESTIMATORS[estimator].label})": site}),
        )
    weighted = ", weighted by area" * (name == "grid")
    yield Figure(
        f"{name}_curves",
        f"Depth, duration and frequency: the mean over the {noun}{weighted}.",
        level_curves.mean_curves(summaries.mean_depths(thin.levels)),
    )
    refits = f" The lower row refits {part.sensitivity.sizes['site']} of them." if part.sensitivity else ""
    yield Figure(
        f"{name}_comparisons",
        f"The estimators compared over the {noun}. Marks are medians, quartiles and 5th to 95th "
        f"percentiles.{refits}",
        level_curves.comparisons(thin.levels.heaviness, variation, part.sensitivity),
    )
    for title, sites in around:
        caption = f"Levels at one of the {noun}, with its annual maxima as dots."
        yield Figure(f"{name}_point_{title}", caption, level_curves.point_curves(sites, title))
    if part.placed:
        yield from diagnostic_maps(name, drawn.levels)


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
        yield Table("gauges_summary", f"The {thin.what} at each gauge, in mm.{others}", _gauge_summary(thin))
        if lists_all:
            yield Table("gauges_levels", "Every level of every gauge.", level_table(thin.levels))
    means = summaries.mean_depths(thin.levels).return_level.to_series().unstack("return_period")
    means = means.rename(columns="{:g} years".format).rename_axis(["estimator", "hours"])
    yield Table(f"{thin.name}_means", f"Mean depths over the {thin.noun}, in mm.", means.reset_index())
    if len(variation) > 1:
        caption = f"The coefficient of variation of the {thin.what} among the {thin.noun} of each region."
        yield Table(f"{thin.name}_variation", caption, variation.reset_index())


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
    return Explorer(
        f"Return levels of the {part.name}.",
        levels[["return_level", "observed_level", *(["lower", "upper"] if bands else [])]],
        mapped="return_level",
        along="return_period",
        across=None if bands else "estimator",
        bands=bands,
        points="observed_level",
        start={"estimator": recommended(levels.estimator.values)[0], "duration": 24, "return_period": 100},
        colours="rain",
        log_axis=True,
    )

"""The report's section on compound floods and droughts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.compound.arguments import FEWEST_EVENTS
from hydrotail.compound.table import REASONS, Status
from hydrotail.core.notes import notes_in
from hydrotail.plots import compound as plots
from hydrotail.plots.compound import LEVEL, Kinds, places_of
from hydrotail.report import compound_tables as tables
from hydrotail.report import references
from hydrotail.report.compound_tables import median, significant
from hydrotail.report.design import design_cautions, design_figures, design_tables
from hydrotail.report.places import places_with
from hydrotail.report.section import Explorer, Figure, Section, Table


def compound_section(store: xr.DataTree) -> Section:
    """The section for the store of descriptors."""
    positions = store.to_dataset().coords
    floods, droughts, transitions = (
        store[name].to_dataset().assign_coords(positions) for name in ("floods", "droughts", "transitions")
    )
    kinds = {"floods": floods, "droughts": droughts}
    placed = all("synchrony_scale" in kind for kind in kinds.values())
    remarks: list[str] = [*notes_in(store.attrs)]
    if not placed:
        remarks.append("Fewer than two stations have a position, so there are no maps and no spatial scales.")
    return Section(
        "Compound floods and droughts",
        findings=[
            *(" ".join(_findings(name, kind)) for name, kind in kinds.items()),
            *_transition_findings(transitions),
            *_trend_findings(tables.trend_table(kinds)),
        ],
        cautions=[
            *(design_cautions(kinds) if "design" in floods else ()),
            *(line for name, kind in kinds.items() for line in _cautions(name, kind)),
            *remarks,
        ],
        figures=list(_figures(kinds, transitions, placed)),
        tables=list(_tables(kinds)),
        explorers=[_explorer(kinds)] if placed else [],
        references=[references.COMPOUND],
    )


def _findings(name: str, kind: xr.Dataset) -> Iterator[str]:
    places = places_of(kind)
    yield (
        f"{int(kind.events.sum()):,} {name} were found at {int((kind.status == 0).sum()):,} {places}: "
        f"at the median one, {median(kind.events_per_year):.1f} a year."
    )
    widest = kind.coverage.where(kind.reporting >= kind.reporting.max() / 2)
    if int((kind.status == 0).sum()) > 1:
        day = widest.isel(time=int(np.nanargmax(widest.values)))
        date = day.time.dt.strftime("%Y-%m-%d").item()
        yield f"The widest struck {day.item():.0%} of the {places}, on {date}."
    if np.isfinite(scale := float(kind.get("length_scale", np.nan))):
        yield f"The link between {places} fades over about {scale:,.0f} km (the length scale)."
    if name == "floods" and "synchrony_scale" in kind and kind.synchrony_scale.count():
        yield (
            f"Typically, half of the {places} within {median(kind.synchrony_scale):,.0f} km flood together "
            "(the synchrony scale)."
        )
    if np.isfinite(share := significant(kind.dispersion_index.sel(statistic="p_value"))):
        yield f"They bunch in certain years at {share:.0%} of the {places}; chance would give {LEVEL:.0%}."
    if "dependence" in kind and np.isfinite(tau := median(kind.dependence.sel(measure="kendall"))):
        yield f"Kendall's τ between {' and '.join(kind.characteristic.values)} has a median of {tau:.2f}."


def _transition_findings(transitions: xr.Dataset) -> Iterator[str]:
    observed, expected = (median(transitions.rapid.sel(statistic=one)) for one in ("observed", "expected"))
    if np.isfinite(observed):
        yield (
            f"{transitions.rapid.long_name}: {observed:.0%} at the median place, where the seasons alone "
            f"would give {expected:.0%}."
        )


def _trend_findings(trends: pd.DataFrame) -> Iterator[str]:
    if not len(trends):
        return
    changes = [
        f"for {row['events']}, the {row['indicator'][0].lower()}{row['indicator'][1:]} has "
        f"{'fallen' if row['change per decade'] < 0 else 'risen'} by {abs(row['change per decade']):.2g} "
        f"a decade (p = {row['p-value']:.2g})"
        for _, row in trends[trends["p-value"] <= LEVEL].iterrows()
    ]
    tests = f"Of {len(trends)} trends in extent and dependence"
    if changes:
        yield f"{tests}, {len(changes)} passed a test at {LEVEL:.0%}: {'; '.join(changes)}."
    else:
        yield f"{tests}, none is significant at {LEVEL:.0%}."


def _cautions(name: str, kind: xr.Dataset) -> Iterator[str]:
    used = kind.status == 0
    faults = {f"{reason}, which are left out": kind.status == flag for flag, reason in REASONS.items()}
    if places_of(kind) == "cells":  # Those without data are the sea, or were not asked for.
        del faults[f"{REASONS[Status.NO_DATA]}, which are left out"]
    faults |= {
        f"under {FEWEST_EVENTS} events, too few to describe": used & (kind.events < FEWEST_EVENTS),
    }
    if "cox_coefficient" in kind:
        lacking = kind.cox_coefficient.isnull().any("covariate")
        faults["too few events in the years of some covariate to regress on it"] = used & lacking
    for fault, at in faults.items():
        yield from places_with(f"For {name}, {places_of(kind)}", fault, at)
    if "length_scale" in kind and kind.length_scale > kind.distance.where(kind.semivariance.notnull()).max():
        yield f"The length scale of {name} is extrapolated: it exceeds the distances that it was fitted to."


def _figures(kinds: Kinds, transitions: xr.Dataset, placed: bool) -> Iterator[Figure]:
    if placed:
        caption = (
            "How far events reach. Lines join stations that share 10 floods. A cross has too few events "
            "or neighbours."
        )
        yield Figure("regional_maps", caption, plots.regional_maps(*kinds.values()))
    caption = "The share of the reporting places in drought, or within two days of a flood."
    yield Figure("coverage", caption, plots.coverage_series(kinds))
    caption = (
        "Regional events, with 90% limits. Severity by frequency is that of the worst-hit places in a "
        "year; by duration, that of the worst contiguous patch on record."
    )
    yield Figure("regional_curves", caption, plots.regional_curves(kinds))
    if placed:
        caption = (
            "Clustering in time, and transitions. A ring marks a value significantly above what the seasons "
            "explain (5%)."
        )
        yield Figure("consecutive_maps", caption, plots.consecutive_maps(kinds, transitions))
    if len(tables.trend_table(kinds)):
        caption = (
            "Trends in extent and dependence, at the places that were observed in most years. A solid line "
            "is significant at 5%, with an allowance for autocorrelation."
        )
        yield Figure("trends", caption, plots.trend_series(kinds))
    yield from design_figures(kinds)


def _tables(kinds: Kinds) -> Iterator[Table]:
    caption = "Consecutive events, against records in which each event keeps its season but not its year."
    yield Table("clustering", caption, tables.clustering_table(kinds))
    if "covariate" in kinds["floods"].dims:
        caption = "Cox regression on each index in turn: where a higher index brings more events, or fewer."
        yield Table("covariates", caption, tables.cox_table(kinds))
    if len(trends := tables.trend_table(kinds)):
        yield Table("trends", "Sen's slopes with 90% confidence limits, and Mann–Kendall tests.", trends)
    if "design" in kinds["floods"]:
        yield from design_tables(kinds)


def _explorer(kinds: Kinds) -> Explorer:
    rates = xr.concat([kind.rate for kind in kinds.values()], pd.Index(list(kinds), name="events"))
    data = xr.Dataset({name: rates.sel(statistic=name, drop=True) for name in ("observed", "lower", "upper")})
    return Explorer(
        "Rich and poor periods: the smoothed rate of events.",
        data,
        mapped="observed",
        along="year",
        bands=[("90% of records with the same seasons", "lower", "upper")],
        start={"year": int(data.year[data.sizes["year"] // 2])},
    )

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
from hydrotail.report import references, words
from hydrotail.report.columns import Column
from hydrotail.report.compound_tables import median, significant
from hydrotail.report.design import design_cautions, design_figures, design_tables
from hydrotail.report.places import caution_at
from hydrotail.report.section import Explorer, Figure, Headline, Section, Table

_COLUMNS = {
    "events": Column("Events", words.in_words),
    "median": Column("Median observed"),
    "significantly more (%)": Column("Stations with more events (%)"),
    "significantly fewer (%)": Column("Stations with fewer events (%)"),
}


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
        headline=_headline(kinds),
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


def _widest(kind: xr.Dataset) -> tuple[float, str] | None:
    """The largest share of the places in one event, and its date. A single place has none."""
    coverage = kind.coverage.where(kind.reporting >= kind.reporting.max() / 2)
    if int((kind.status == 0).sum()) < 2 or not coverage.count():
        return None
    day = coverage.isel(time=int(np.nanargmax(coverage.values)))
    return day.item(), day.time.dt.strftime("%Y-%m-%d").item()


def _headline(kinds: Kinds) -> Headline:
    floods, droughts = kinds["floods"], kinds["droughts"]
    places = places_of(floods)
    if not (flood := _widest(floods)):
        detail = f"There are {median(droughts.events_per_year):.1f} droughts a year."
        return Headline(f"{median(floods.events_per_year):.1f}", "Floods a year", detail)
    detail = f"This was on {flood[1]}."
    if drought := _widest(droughts):
        detail += f" The widest drought covered {drought[0]:.0%} of the {places}."
    return Headline(f"{flood[0]:.0%}", f"Largest share of the {places} in flood at the same time", detail)


def _findings(name: str, kind: xr.Dataset) -> Iterator[str]:
    places = places_of(kind)
    yield (
        f"{int(kind.events.sum()):,} {name} were found at "
        f"{words.counted(int((kind.status == 0).sum()), places)}. The median rate is "
        f"{median(kind.events_per_year):.1f} a year."
    )
    if widest := _widest(kind):
        yield f"The widest covered {widest[0]:.0%} of the {places}, on {widest[1]}."
    if np.isfinite(scale := float(kind.get("length_scale", np.nan))):
        yield f"Their spatial dependence has a length scale of about {scale:,.0f} km."
    if name == "floods" and "synchrony_scale" in kind and kind.synchrony_scale.count():
        yield (
            f"Typically, half of the {places} within {median(kind.synchrony_scale):,.0f} km flood together "
            "(the synchrony scale)."
        )
    if np.isfinite(share := significant(kind.dispersion_index.sel(statistic="p_value"))):
        yield (
            f"They cluster significantly in time at {share:.0%} of the {places}, where {LEVEL:.0%} would be "
            "expected by chance."
        )
    if "dependence" in kind and np.isfinite(tau := median(kind.dependence.sel(measure="kendall"))):
        yield f"The median Kendall's τ between {' and '.join(kind.characteristic.values)} is {tau:.2f}."


def _transition_findings(transitions: xr.Dataset) -> Iterator[str]:
    observed, expected = (median(transitions.rapid.sel(statistic=one)) for one in ("observed", "expected"))
    if np.isfinite(observed):
        share = transitions.rapid.long_name
        yield (
            f"The median {share[0].lower()}{share[1:]} is {observed:.0%}. Seasonality alone would give "
            f"{expected:.0%}."
        )


def _trend_findings(trends: pd.DataFrame) -> Iterator[str]:
    if not len(trends):
        return
    changes = [
        f" For {row['events']}, the {row['indicator'][0].lower()}{row['indicator'][1:]} has "
        f"{'fallen' if row['change per decade'] < 0 else 'risen'} by "
        f"{words.number(abs(row['change per decade']))} a decade (p-value {words.p_value(row['p-value'])})."
        for _, row in trends[trends["p-value"] <= LEVEL].iterrows()
    ]
    passed = f"{len(changes)} are" if len(changes) > 1 else "one is" if changes else "none is"
    yield (
        f"Of {len(trends)} trends in extent and dependence, {passed} significant at the {LEVEL:.0%} level."
        + "".join(changes)
    )


def _cautions(name: str, kind: xr.Dataset) -> Iterator[str]:
    used = kind.status == 0
    faults = {
        f"The analysis of {name} leaves out places with {reason}": kind.status == flag
        for flag, reason in REASONS.items()
        if flag != Status.NO_DATA
        or places_of(kind) != "cells"  # Those cells are the sea, or were not asked for.
    }
    faults[f"There are fewer than {FEWEST_EVENTS} {name}, which is too few to describe"] = used & (
        kind.events < FEWEST_EVENTS
    )
    if "cox_coefficient" in kind:
        lacking = kind.cox_coefficient.isnull().any("covariate")
        faults[f"There are too few {name} in the years of a covariate for a Cox regression"] = used & lacking
    for text, at in faults.items():
        yield from caution_at(text, at)
    if "length_scale" in kind and kind.length_scale > kind.distance.where(kind.semivariance.notnull()).max():
        yield f"The length scale of {name} is extrapolated: it exceeds the distances that it was fitted to."


def _figures(kinds: Kinds, transitions: xr.Dataset, placed: bool) -> Iterator[Figure]:
    if placed:
        caption = (
            "The spatial extent of events. Lines join stations that share 10 floods. A cross marks a station "
            "with too few events or neighbours."
        )
        yield Figure("regional_maps", caption, plots.regional_maps(*kinds.values()))
    caption = "The share of the places with data that are in drought, or within two days of a flood."
    yield Figure("coverage", caption, plots.coverage_series(kinds))
    caption = (
        "Regional events, with 90% confidence limits. The severity-area-frequency curves are for the "
        "worst-hit places of a year. The severity-area-duration curves are for the worst contiguous area on "
        "record."
    )
    yield Figure("regional_curves", caption, plots.regional_curves(kinds), diagnostic=True)
    if placed:
        caption = (
            "Temporal clustering, and transitions from drought to flood. A ring marks a value that is higher "
            "than seasonality explains, at the 5% level."
        )
        yield Figure("consecutive_maps", caption, plots.consecutive_maps(kinds, transitions), diagnostic=True)
    if len(tables.trend_table(kinds)):
        caption = (
            "Trends in extent and dependence, at the places that were observed in most years. A solid line "
            "is significant at the 5% level, allowing for autocorrelation."
        )
        yield Figure("trends", caption, plots.trend_series(kinds), diagnostic=True)
    yield from design_figures(kinds)


def _tables(kinds: Kinds) -> Iterator[Table]:
    if "design" in kinds["floods"]:
        yield from design_tables(kinds)
    caption = (
        "Temporal clustering, compared with records in which each event keeps its season but not its year."
    )
    yield Table("clustering", caption, tables.clustering_table(kinds), _COLUMNS, diagnostic=True)
    if "covariate" in kinds["floods"].dims:
        caption = (
            "Cox regression on each climate index: the stations where a higher index changes the event rate."
        )
        yield Table("covariates", caption, tables.cox_table(kinds), _COLUMNS)
    if len(trends := tables.trend_table(kinds)):
        caption = "Trends by Sen's slope, with 90% confidence limits and Mann–Kendall tests."
        yield Table("trends", caption, trends, _COLUMNS, diagnostic=True)


def _explorer(kinds: Kinds) -> Explorer:
    rates = xr.concat([kind.rate for kind in kinds.values()], pd.Index(list(kinds), name="events"))
    data = xr.Dataset({name: rates.sel(statistic=name, drop=True) for name in ("observed", "lower", "upper")})
    data["observed"].attrs = {"long_name": "smoothed rate", "units": "events a year"}
    return Explorer(
        "The smoothed rate of events, which shows periods with many and with few.",
        data,
        mapped="observed",
        along="year",
        bands=[("90% range without clustering", "lower", "upper")],
        start={"year": int(data.year[data.sizes["year"] // 2])},
        labels={"events": [name.capitalize() for name in kinds]},
    )

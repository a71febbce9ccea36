"""The report's findings on event sets."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import poisson

from hydrotail.core.notes import Note, Severity, cautions_in
from hydrotail.plots.event_sets import regional_chart
from hydrotail.report.section import Figure, Section, Table


def event_sets_part(store: xr.Dataset) -> Section:
    """Their part of the section on simulations."""
    if "probability" not in store:
        return Section("", cautions=cautions_in(store.attrs))
    scored = "deviance" in store
    store = store.drop_vars("peak").compute()
    store = store.sortby("deviance") if scored else store
    chances = store[["probability", "lower", "upper", "observed"]]
    region = (
        f"{store.sizes['station']} gauges had {store.attrs['events_per_year']:.1f} regional events a year."
    )
    findings = [f"{region} {_half_flooded(chances, scored)}"]
    caption = (
        "The chance of a regional flood. Bands are the error of simulation alone: the spread between the "
        "models is a better guide to what is unknown."
    )
    table = chances.to_dataframe(["model", "return_period", "share"]).reset_index()
    tables = [Table("regional_floods", "Yearly chances of regional floods.", table)]
    cautions = cautions_in(store.attrs)
    if scored:
        findings.append(_held_out_finding(store))
        cautions += _misses(store)
        tables.insert(0, _ranking(store))
    figures = [Figure("regional_floods", caption, regional_chart(chances, ranked=scored))]
    return Section("", findings, cautions, figures, tables)


def _half_flooded(chances: xr.Dataset, scored: bool) -> str:
    half = chances.sel(share=0.5, return_period=10, method="nearest")
    first, *others = (f"{_chance(half.sel(model=name))} by `{name}`" for name in half.model.values)
    opening = (
        f"The yearly chance that half of them exceed their {half.return_period.item():g}-year flood in one "
        f"event is {first}"
    )
    if scored and others:
        return f"{opening}, the best model on held-out years. In order, the others give {', '.join(others)}."
    return f"{', '.join([opening, *others])}."


def _held_out_finding(store: xr.Dataset) -> str:
    best = store.isel(model=0).sel(scored_share=0.5, scored_period=2)
    return (
        "In held-out years, half of the gauges exceeded their 2-year flood in "
        f"{best.held_out_observed.item()} events, and `{best.model.item()}` "
        f"expected {best.held_out_expected.item():.0f}. The ranking rests on floods of up to "
        f"{store.scored_period.max().item():g} years, so for rarer ones compare the models."
    )


def _misses(store: xr.Dataset) -> list[Note]:
    """A caution if even the best model misses a count by more than chance would."""
    best = store.isel(model=0)
    observed, expected = best.held_out_observed.values.ravel(), best.held_out_expected.values.ravel()
    p_values = 2 * np.minimum(poisson.cdf(observed, expected), poisson.sf(observed - 1, expected))
    worst = p_values.argmin()
    if p_values[worst] > 0.05 / p_values.size:
        return []
    text = (
        f"Even the best event model, `{best.model.item()}`, expected {expected[worst]:.1f} regional floods "
        f"of one size where the held-out years had {observed[worst]}. Do not rely on its chances."
    )
    return [Note(text, Severity.SERIOUS)]


def _ranking(store: xr.Dataset) -> Table:
    at = store.sel(scored_period=2)
    columns = {"model": ["record", *at.model.values], "deviance": [np.nan, *at.deviance.values]}
    for share in at.scored_share.values:
        counts = at.sel(scored_share=share)
        columns[f"{share:.0%} of gauges"] = [
            counts.held_out_observed.item(),
            *counts.held_out_expected.values.round(1),
        ]
    caption = (
        "The event models, best first, each fitted to alternate years and tested on the rest. The counts "
        "are of events in which at least that share of the gauges exceed their 2-year flood. A lower "
        "deviance is better."
    )
    return Table("event_models", caption, pd.DataFrame(columns))


def _chance(found: xr.Dataset) -> str:
    """Where no simulated event was that large, only a bound is known."""
    if found.probability == 0:
        return f"under 1 in {int(1 / float(found.upper)):,}"
    return f"{100 * float(found.probability):.2g}%"

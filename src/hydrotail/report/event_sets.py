"""The report's findings on event sets."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import poisson

from hydrotail.core.notes import Note, Severity, cautions_in
from hydrotail.plots.event_sets import regional_chart
from hydrotail.report import words
from hydrotail.report.columns import Column
from hydrotail.report.section import Figure, Headline, Section, Table

_COLUMNS = {
    "model": Column("Model", str),
    "share": Column("Share of the gauges", "{:.0%}".format),
    "probability": Column("Annual probability", words.percent),
    "lower": Column("Lower limit", words.percent),
    "upper": Column("Upper limit", words.percent),
    "observed": Column("Observed", words.percent),
}


def event_sets_part(store: xr.Dataset) -> Section:
    """Their part of the section on simulations."""
    if "probability" not in store:
        return Section("", cautions=cautions_in(store.attrs))
    scored = "deviance" in store
    store = store.drop_vars("peak").compute()
    store = store.sortby("deviance") if scored else store
    probabilities = store[["probability", "lower", "upper", "observed"]]
    rate = store.attrs["events_per_year"]
    region = f"The {store.sizes['station']} gauges had {rate:.1f} regional events a year."
    half = probabilities.sel(share=0.5, return_period=10, method="nearest")
    event = f"half of the gauges exceed their {half.return_period.item():g}-year flood in one event"
    by_model = words.listed(f"{_probability(half.sel(model=name))} by `{name}`" for name in half.model.values)
    ranked = " The models are in the order of their skill on held-out years." * (
        scored and half.model.size > 1
    )
    findings = [f"{region} The annual probability that {event} is {by_model}.{ranked}"]
    headline = Headline(
        words.capitalised(_probability(half.isel(model=0))),
        f"Annual probability that {event}",
        f"The model is `{half.model.values[0]}`.",
    )
    caption = (
        "The annual probability of a regional flood. The bands show only the simulation error. The spread "
        "between the models is a better guide to the uncertainty."
    )
    table = probabilities.to_dataframe(["model", "return_period", "share"]).reset_index()
    tables = [Table("regional_floods", "The annual probabilities of regional floods.", table, _COLUMNS)]
    cautions = cautions_in(store.attrs)
    if scored:
        findings.append(_held_out_finding(store))
        cautions += _misses(store)
        tables.insert(0, _ranking(store))
    figures = [Figure("regional_floods", caption, regional_chart(probabilities, ranked=scored))]
    return Section("", findings, cautions, figures, tables, headline=headline)


def _held_out_finding(store: xr.Dataset) -> str:
    best = store.isel(model=0).sel(scored_share=0.5, scored_period=2)
    return (
        "In held-out years, half of the gauges exceeded their 2-year flood in "
        f"{best.held_out_observed.item()} events, and `{best.model.item()}` "
        f"expected {best.held_out_expected.item():.0f}. The ranking rests on floods of up to "
        f"{store.scored_period.max().item():g} years, so compare the models for rarer floods."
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
        f"of one size, but the held-out years had {observed[worst]}. Do not rely on its probabilities."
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
    return Table("event_models", caption, pd.DataFrame(columns), _COLUMNS, diagnostic=True)


def _probability(found: xr.Dataset) -> str:
    """Where no simulated event was that large, only a bound is known."""
    if found.probability == 0:
        return f"under 1 in {int(1 / float(found.upper)):,}"
    return words.percent(float(found.probability))

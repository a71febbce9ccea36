"""The report's findings on event sets."""

import xarray as xr

from hydrotail.core.notes import cautions_in
from hydrotail.plots.event_sets import regional_chart
from hydrotail.report.section import Figure, Section, Table


def event_sets_part(store: xr.Dataset) -> Section:
    """Their part of the section on simulations."""
    if "probability" not in store:
        return Section("", cautions=cautions_in(store.attrs))
    chances = store[["probability", "lower", "upper", "observed"]].load()
    half = chances.sel(share=0.5, return_period=10, method="nearest")
    listed = ", ".join(f"{_chance(half.sel(model=name))} by `{name}`" for name in half.model.values)
    findings = [
        f"{store.sizes['station']} gauges had {store.attrs['events_per_year']:.1f} regional events a year. "
        f"The yearly chance that half of them exceed their {half.return_period.item():g}-year flood in one "
        f"event is {listed}."
    ]
    caption = (
        "The chance of a regional flood. Bands are the error of simulation alone: the spread between the "
        "models is a better guide to what is unknown."
    )
    table = chances.to_dataframe(["model", "return_period", "share"]).reset_index()
    return Section(
        "",
        findings,
        cautions_in(store.attrs),
        [Figure("regional_floods", caption, regional_chart(chances))],
        [Table("regional_floods", "Yearly chances of regional floods.", table)],
    )


def _chance(found: xr.Dataset) -> str:
    """Where no simulated event was that large, only a bound is known."""
    if found.probability == 0:
        return f"under 1 in {int(1 / float(found.upper)):,}"
    return f"{100 * float(found.probability):.2g}%"

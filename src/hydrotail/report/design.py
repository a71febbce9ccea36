"""The report's cautions, figure and tables of joint design events."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from hydrotail.compound.pairs import WEAK_TAILS
from hydrotail.plots.compound import LEVEL, Kinds
from hydrotail.plots.design import characteristic_labels, design_charts
from hydrotail.report.compound_tables import median
from hydrotail.report.places import places_with
from hydrotail.report.section import Figure, Table

PERIOD_KINDS = {"and": "AND", "or": "OR", "kendall": "Kendall"}


def design_cautions(kinds: Kinds) -> Iterator[str]:
    """How to read the design events, and which to distrust."""
    period = kinds["floods"].attrs["kind"]
    yield (
        f"Design events are for the joint {PERIOD_KINDS[period]} return period of two characteristics. Each "
        f"value is usually {'above' if period == 'or' else 'below'} the level that its characteristic alone "
        "reaches as often, which the tables give beside it. Peaks are daily means, and so "
        "below the instantaneous ones."
    )
    for name, kind in kinds.items():
        yield from _cautions(name, kind)


def design_figures(kinds: Kinds) -> Iterator[Figure]:
    """The isolines of one station, if it was fitted."""
    if fitted := {name: kind for name, kind in kinds.items() if "example_events" in kind}:
        caption = (
            f"Isolines of the {PERIOD_KINDS[kinds['floods'].attrs['kind']]} return period at one station. "
            "The dot is the most likely design event, and dotted lines are the rarest one's 90% limits."
        )
        yield Figure("design", caption, design_charts(fitted))


def design_tables(kinds: Kinds) -> Iterator[Table]:
    """The design floods and droughts of every station."""
    for name, kind in kinds.items():
        caption = (
            f"The most likely design {name}, by the {PERIOD_KINDS[kind.attrs['kind']]} return period. Beside "
            "each value is the level that its characteristic alone reaches once in that period."
        )
        yield Table(f"design_{name}", caption, _station_table(kind))


def _cautions(name: str, kind: xr.Dataset) -> Iterator[str]:
    used = kind.status == 0
    faults = {
        "no design events (the table says why)": used & (kind.note != ""),
        "every admissible copula rejected, whose design events rest on the least bad": kind.copula_p_value
        <= LEVEL,
        "a copula of weak upper tail, whose design events may be too low": kind.copula.isin(WEAK_TAILS),
        "the strongest dependence that their copula allows": kind.get("copula_at_bound", used & False),
        "a margin that the Anderson–Darling test rejects": (kind.anderson_darling <= LEVEL).any(
            "characteristic"
        ),
    }
    for fault, at in faults.items():
        yield from places_with(f"For {name}, stations", fault, at)
    if (rarest := kind.return_period.max().item()) > (years := median(kind.years.where(used))):
        yield (
            f"{name.title()}: {rarest:g}-year design events are extrapolated from about {years:.0f} years. "
            "The figure of isolines shows how uncertain that is at one station."
        )


def _station_table(kind: xr.Dataset) -> pd.DataFrame:
    """A row for each station: its events, their dependence, the fit, and the design events."""
    tau = kind.sel(measure="kendall")
    columns = {
        "station": kind.station,
        "years": kind.years,
        "events": kind.events,
        "Kendall's τ": tau.dependence,
        "τ, 5%": tau.dependence_lower,
        "τ, 95%": tau.dependence_upper,
        "copula": kind.copula,
        "copula p": kind.copula_p_value,
    }
    for name, label in zip(kind.characteristic.values, characteristic_labels(kind), strict=True):
        own = kind.sel(characteristic=name)
        columns |= {f"{name} margin": own.margin, f"{name} p": own.anderson_darling}
        for period in kind.return_period.values:
            heading = f"{label}, {period:g}-year {PERIOD_KINDS[kind.attrs['kind']]} event"
            columns[heading] = own.design.sel(return_period=period)
            if "univariate_level" in own:
                columns[f"{label}, {period:g}-year level alone"] = own.univariate_level.sel(
                    return_period=period
                )
    return pd.DataFrame({name: values.values for name, values in {**columns, "note": kind.note}.items()})

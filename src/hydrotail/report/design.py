"""The report's cautions, figure and tables of joint design events."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from hydrotail.compound.pairs import WEAK_TAILS
from hydrotail.plots.compound import LEVEL, Kinds
from hydrotail.plots.design import characteristic_labels, design_charts
from hydrotail.report import words
from hydrotail.report.columns import Column, decimals
from hydrotail.report.compound_tables import median
from hydrotail.report.places import caution_at
from hydrotail.report.section import Figure, Table

PERIOD_KINDS = {"and": "AND", "or": "OR", "kendall": "Kendall"}


def design_cautions(kinds: Kinds) -> Iterator[str]:
    """How to read the design events, and which to distrust."""
    period = kinds["floods"].attrs["kind"]
    yield (
        f"Design events are for the joint {PERIOD_KINDS[period]} return period of two characteristics. Each "
        f"value is usually {'above' if period == 'or' else 'below'} the univariate return level of the same "
        "period, which the tables also give. Peaks are daily means, so they are below instantaneous peaks."
    )
    for name, kind in kinds.items():
        yield from _cautions(name, kind)


def design_figures(kinds: Kinds) -> Iterator[Figure]:
    """The isolines of one station, if it was fitted."""
    if fitted := {name: kind for name, kind in kinds.items() if "example_events" in kind}:
        caption = (
            f"Isolines of the {PERIOD_KINDS[kinds['floods'].attrs['kind']]} return period at one station. "
            "The dot is the most likely design event, and dotted lines are the 90% limits of the rarest."
        )
        yield Figure("design", caption, design_charts(fitted))


def design_tables(kinds: Kinds) -> Iterator[Table]:
    """The design floods and droughts of every station."""
    for name, kind in kinds.items():
        caption = (
            f"The most likely design {name} at each station, by the {PERIOD_KINDS[kind.attrs['kind']]} "
            "return period. Beside each value is the univariate return level."
        )
        frame = _station_table(kind)
        yield Table(f"design_{name}", caption, frame, _columns(kind, frame))


def _columns(kind: xr.Dataset, frame: pd.DataFrame) -> dict[str, Column | None]:
    """The file also has the limits of Kendall's τ and the tests of the margins."""
    return {
        **dict.fromkeys(["τ, 5%", "τ, 95%"]),
        **{f"{name} {part}": None for name in kind.characteristic.values for part in ("margin", "p")},
        **{
            name: Column(name.replace("level alone", "univariate")) for name in frame if "level alone" in name
        },
        "Kendall's τ": Column("Kendall's τ", decimals(2)),
        "copula": Column("Copula", lambda name: words.in_words(name).title()),
        "copula p": Column("p-value of the copula", words.p_value),
    }


def _cautions(name: str, kind: xr.Dataset) -> Iterator[str]:
    used = kind.status == 0
    rejected_margin = (kind.anderson_darling <= LEVEL).any("characteristic")
    faults = {
        f"There are no joint design {name}, for the reason that the table gives": used & (kind.note != ""),
        f"Every copula was rejected for {name}, so the design events use the best of them": (
            kind.copula_p_value <= LEVEL
        ),
        f"The copula for {name} has weak upper tail dependence, so the design events may be too low": (
            kind.copula.isin(WEAK_TAILS)
        ),
        f"The dependence of {name} is at the limit of the copula": kind.get("copula_at_bound", used & False),
        f"The Anderson–Darling test rejects a marginal distribution of {name}": rejected_margin,
    }
    for text, at in faults.items():
        yield from caution_at(text, at)
    if (rarest := kind.return_period.max().item()) > (years := median(kind.years.where(used))):
        yield (
            f"The {rarest:g}-year design {name} are extrapolated from about {years:.0f} years of data. "
            "The figure of isolines shows their uncertainty at one station."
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

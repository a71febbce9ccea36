"""The report's section on design floods and low flows."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.notes import Note, Severity, notes_in
from hydrotail.core.results import flag_meanings
from hydrotail.floods.doubts import SIGNIFICANCE
from hydrotail.floods.estimators.registry import ESTIMATORS
from hydrotail.floods.observed import observed_floods
from hydrotail.floods.variables import statistic_text, units_text
from hydrotail.io.flood_exports import flag_names, flood_table
from hydrotail.plots import floods as plots
from hydrotail.report import references, words
from hydrotail.report.columns import Column, decimals, renamed, year
from hydrotail.report.flood_sheets import estimator_labels, flood_sheets
from hydrotail.report.section import Explorer, Figure, Headline, Section, Table

_PANELS = 6
_UNPLACED_PLOTS = 24


def floods_section(floods: xr.Dataset, stations: Sequence[str]) -> Section:
    """``stations`` get their probability plots as figures. The map shows that of every gauge."""
    fitted = floods.isel(station=floods.return_level.notnull().any(["estimator", "return_period"]).values)
    observed, cautions = observed_floods(floods), list(_cautions(floods))
    return Section(
        "Design floods",
        headline=_headline(fitted),
        findings=[*_findings(fitted, floods.sizes["station"]), *_low_flow_findings(floods)],
        cautions=cautions,
        figures=list(_figures(fitted, stations)),
        tables=list(_tables(floods)),
        explorers=[_explorer(fitted, observed.sel(station=fitted.station))] if _placed(fitted).any() else [],
        references=[references.L_MOMENTS, *([references.BULLETIN_17C] if "lp3" in floods.estimator else [])],
        sheets=flood_sheets(floods, observed, cautions),
    )


def _cautions(floods: xr.Dataset) -> Iterator[Note]:
    """That the floods are daily means bears on every number, so it is serious, and comes first."""
    notes = notes_in(floods.attrs)
    daily = [note for note in notes if note.startswith("The design floods are daily means")]
    yield from (Note(note, Severity.SERIOUS) for note in daily)
    yield from (note for note in notes if note not in daily)


def _placed(floods: xr.Dataset) -> np.ndarray:
    if "lat" not in floods.coords or "lon" not in floods.coords:
        return np.zeros(floods.sizes["station"], bool)
    return np.isfinite(floods.lat.values + floods.lon.values)


def _leading(floods: xr.Dataset) -> tuple[xr.Dataset, str]:
    """The first estimator's result at 100 years or the nearest to that, and its name."""
    fit = floods.isel(estimator=0).sel(return_period=100, method="nearest")
    return fit, f"{fit.return_period.item():g}-year flood"


def _headline(fitted: xr.Dataset) -> Headline | None:
    fit, what = _leading(fitted)
    count = int(fit.return_level.count())
    if not count:
        return None
    detail = f"The method is {ESTIMATORS[fit.estimator.item()].label}."
    level = fit.return_level.where(fit.return_level > 0)
    if "lower" in fit and (fit.upper / level).notnull().any():
        low, high = (words.change((fit[end] / level - 1).median().item()) for end in ("lower", "upper"))
        detail += f" The {100 * fitted.attrs['interval']:g}% interval is typically {low} to {high}."
    return Headline(
        f"{words.number(fit.return_level.median().item())} {units_text(fitted)}",
        f"Median {what} at {count:,} gauges" if count > 1 else what,
        detail,
    )


def _findings(fitted: xr.Dataset, gauges: int) -> Iterator[str]:
    count = fitted.sizes["station"]
    if not count:
        yield "No design flood could be fitted: the cautions say why."
        return
    fit, what = _leading(fitted)
    yield (
        f"Design floods were estimated at {count:,} of {words.counted(gauges, 'gauges')}. The median record "
        f"has {fitted.years.median().item():.0f} years. The flows are "
        f"{statistic_text(fitted.attrs['flow_statistic'])}."
    )
    level = fit.return_level.where(fit.return_level > 0)
    if level.notnull().any():
        growth = (level / fitted.annual_maximum.mean("year")).median().item()
        yield f"The {what} is typically {growth:.1f} times the mean annual flood."
        others = fitted.return_level.sel(return_period=fit.return_period.item())[1:]
        if (changes := (others / level - 1).median("station").to_series().dropna()).size:
            listed = (
                f"{words.change(change)} ({ESTIMATORS[name].label})" for name, change in changes.items()
            )
            yield f"The other methods typically differ from it by {words.listed(listed)}."
    if (history := fitted.historical_years).any():
        yield (
            f"Historical information was used at {words.counted(int((history > 0).sum()), 'gauges')}. "
            f"It adds up to {int(history.max()):,} years."
        )
    changing = fitted.trend_p_value < SIGNIFICANCE
    rising, falling = (int((changing & (sign * fitted.trend > 0)).sum()) for sign in (1, -1))
    yield (
        f"Annual maxima have a significant upward trend at {words.counted(rising, 'gauges')}, and a downward "
        f"trend at {falling:,}. At the {SIGNIFICANCE:.0%} level, about {SIGNIFICANCE * count:.0f} would be "
        "significant by chance."
    )


def _low_flow_findings(floods: xr.Dataset) -> Iterator[str]:
    if "low_flow" in floods:
        flows = floods.low_flow.isel(days=0).sel(return_period=10, method="nearest").dropna("station")
        if flows.size:
            dry = int((flows == 0).sum())
            yield (
                f"The median {flows.days.item()}-day, {flows.return_period.item():g}-year low flow is "
                f"{words.number(flows.median().item())} {units_text(floods)}."
                + (f" It is zero at {dry:,} of {words.counted(flows.size, 'gauges')}." if dry else "")
            )


def _figures(fitted: xr.Dataset, stations: Sequence[str]) -> Iterator[Figure]:
    placed = _placed(fitted)
    if placed.sum() > 1:
        fit, what = _leading(fitted)
        caption = f"The {what}, and Sen's slope where the Mann-Kendall test finds a trend (crosses: none)."
        yield Figure("flood_maps", caption, plots.flood_maps(fitted, fit.return_level, what))
    longest = np.argsort(-(fitted.years + fitted.historical_years).values, kind="stable")
    unmapped = longest[~placed[longest]][:_UNPLACED_PLOTS]
    named = fitted.get_index("station").get_indexer(stations)
    shown = named[named >= 0] if stations else np.array(list(dict.fromkeys([*longest[:_PANELS], *unmapped])))
    for page, start in enumerate(range(0, shown.size, _PANELS), start=1):
        gauges = fitted.isel(station=shown[start : start + _PANELS])
        caption = "Flood frequency curves, with the observed annual maxima at their plotting positions."
        yield Figure(f"probability_plots_{page}", caption, plots.flood_plots(gauges), diagnostic=not stations)
        if "low_flow" in gauges and gauges.low_flow.notnull().any():
            caption = (
                "Low-flow frequency curves, with the observed annual minima at their plotting positions."
            )
            yield Figure(
                f"low_flow_plots_{page}", caption, plots.low_flow_plots(gauges), diagnostic=not stations
            )


def _tables(floods: xr.Dataset) -> Iterator[Table]:
    units, what = units_text(floods), _leading(floods)[1]
    labels = dict(zip(floods.estimator.values, estimator_labels(floods), strict=True))
    limits = {end: Column(f"{end.capitalize()} limit ({units})") for end in ("lower", "upper")}
    columns = {
        **{f"{what.removesuffix('flood')}{end} ({units})": column for end, column in limits.items()},
        "trend (% a decade)": Column("Trend (% a decade)", decimals(1)),
        "trend p": Column("p-value of the trend", words.p_value),
        "break year": Column("Year of change point", year),
        "break p": Column("p-value of the change point", words.p_value),
        "flags": Column("Cautions", _flags_in_words),
    }
    caption = f"The {what} at each gauge, with tests for a trend and a change point."
    yield Table("gauges", caption, _gauges(floods), columns)
    levels = flood_table(floods)
    roles = {"return_level": Column(f"Flow ({units})"), **limits}
    columns = {
        **{name: column for role, column in roles.items() for name in levels if name.startswith(role)},
        "estimator": Column("Method", renamed(labels)),
        "flags": columns["flags"],
        "flow_statistic": Column("Kind of flow"),
    }
    yield Table("design_floods", "Every design flood of every gauge.", levels, columns, diagnostic=True)


def _flags_in_words(names: str) -> str:
    return words.in_words(", ".join(names.split()).replace("break", "change point"))


def _gauges(floods: xr.Dataset) -> pd.DataFrame:
    fit, _ = _leading(floods)
    levels = {
        f"{fit.return_period.item():g}-year {label} ({units_text(floods)})": fit[name].values
        for name, label in (("return_level", "flood"), ("lower", "lower"), ("upper", "upper"))
        if name in fit
    }
    return pd.DataFrame(
        {
            **{
                name: floods[name].values for name in ("station", "name", "years") if name in floods.variables
            },
            **levels,
            "trend (% a decade)": floods.trend.values,
            "trend p": floods.trend_p_value.values,
            "break year": floods.break_year.values,
            "break p": floods.break_p_value.values,
            "status": floods.status.to_series().map(flag_meanings(floods.status)).to_numpy(),
            "flags": flag_names(floods["flags"]),
        }
    )


def _explorer(fitted: xr.Dataset, seen: xr.Dataset) -> Explorer:
    bands = [(f"{100 * fitted.attrs['interval']:g}% interval", "lower", "upper")] if "lower" in fitted else []
    data = fitted[["return_level", *(["lower", "upper"] if bands else [])]].assign(
        observed=seen.flood.assign_attrs(fitted.return_level.attrs, long_name="observed"),
        period=seen.period,
    )
    return Explorer(
        "Design floods at the gauges.",
        data.assign_coords(estimator=data.estimator.assign_attrs(long_name="method")),
        mapped="return_level",
        along="return_period",
        across=None if bands else "estimator",
        bands=bands,
        points="observed",
        points_at="period",
        start={"return_period": _leading(fitted)[0].return_period.item()},
        log_axis=True,
        labels={"estimator": estimator_labels(fitted)},
    )

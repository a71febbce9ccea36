"""The report's section on simulated flows and floods."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.compound.arguments import FEWEST_EVENTS
from hydrotail.compound.simulation.event_comparison import network_summary
from hydrotail.core.notes import Note, Severity
from hydrotail.plots.simulation import comparison_chart, events_chart, members_chart
from hydrotail.report import references, words
from hydrotail.report.columns import Column
from hydrotail.report.event_sets import event_sets_part
from hydrotail.report.places import caution_at
from hydrotail.report.section import Figure, Headline, Section, Table, joined

TOLERANCE = 0.2
"""Members are unfit for a use if they miss its statistic by more than this share of the record's."""
_USES = {
    "floods_per_year": "flood frequency",
    "connectedness": "widespread floods",
    "droughts_per_year": "drought frequency",
    "long_droughts": "long droughts (reservoir storage)",
    "transition_time": "transitions from drought to flood",
}
_COLUMNS = {
    "filled_share": Column("Missing days", words.percent),
    "fallback_share": Column("Days without a kappa fit", words.percent),
    "least": Column("Lowest member"),
    "greatest": Column("Highest member"),
}
_COVERAGE_COLUMNS = {
    "events": Column("Events", words.in_words),
    "covered": Column("Share of the region", "{:.0%}".format),
    "record": Column("Annual probability in the record", words.percent),
    "members": Column("Annual probability in the members", words.percent),
}


def simulation_section(
    series: xr.Dataset | None,
    event_sets: xr.Dataset | None,
    descriptors: tuple[xr.DataTree, xr.DataTree] | None = None,
) -> Section:
    """The section for a store of series, one of event sets, or both.

    ``descriptors`` are the stores of the record's descriptors and of the members'.
    """
    parts = [] if series is None else _series_parts(series)
    parts += [_regional_events(*descriptors)] if descriptors else []
    parts += [event_sets_part(event_sets)] if event_sets is not None else []
    return joined("Simulated flows and floods", parts, [references.COMPOUND])


def _series_parts(comparison: xr.Dataset) -> list[Section]:
    """A store of an earlier version compares no events."""
    return [_series(comparison), *([_events(comparison)] if "floods_per_year" in comparison else [])]


def _series(comparison: xr.Dataset) -> Section:
    usable, model = comparison.simulated.values, comparison.attrs["model"]
    noun = comparison.attrs.get("places", "gauges")
    fault = "No series was simulated, because a season has fewer than three years of data"
    cautions: list[str] = list(caution_at(fault, ~comparison.simulated))
    comparison = comparison.isel(station=usable, other=usable)
    observed, members = comparison.sel(member=0), comparison.drop_sel(member=0)
    beyond = (members.flow > observed.flow).sel(probability=1)
    findings = [
        f"An ensemble of {words.counted(members.sizes['member'], 'members')} was simulated by the model "
        f"`{model}`, and compared with the record at {words.counted(usable.sum(), noun)}. A member exceeds "
        f"the largest recorded flow in {float(beyond.mean()):.0%} of cases. A perfect model would do so in "
        "50%."
    ]
    if (excess := float((members.flow / observed.flow).sel(probability=1).median()) - 1) > 0.1:
        cautions.append(
            f"A member's largest flow is typically {excess:.0%} above that of the equally long record."
        )
    cautions.append(
        "Simulated flows add no information on rare floods. Do not take a design flood from them."
    )
    if model in ("hybrid", "bootstrap"):
        cautions.append(
            "The members resample the recorded weather. No storm covers a new set of rivers, and no regional "
            "drought is much worse than the worst on record. Do not use them for regional events whose "
            "return period is longer than the record. For rare regional floods, use `event_sets`."
        )
    apart = comparison.station != comparison.other
    if (pairs := observed.rank_correlation.where(apart)).notnull().any():
        error = float(np.abs(members.rank_correlation - pairs).mean())
        findings.append(
            f"Rank correlations between {noun} differ from the record's by {error:.3f} on average."
        )
        seen = observed.joint_high.where(apart)
        drawn = members.joint_high.where(seen.notnull())
        if drawn.mean() < 0.9 * seen.mean():
            cautions.append(
                f"Two {noun} share {float(drawn.mean()):.1%} of their highest days in the members, against "
                f"{float(seen.mean()):.1%} in the record. For widespread floods, use event sets."
            )
    caption = (
        "The median member compared with the record. The bands contain 80% of the stations. High days are a "
        "station's highest 1%."
    )
    table = comparison[["filled_share", "fallback_share"]].reset_coords()[["filled_share", "fallback_share"]]
    note = "The share of missing days at each place"
    if table.fallback_share.isnull().all():
        table = table.drop_vars("fallback_share")
    else:
        note += ", and of the year in which no kappa distribution fits its flow"
    return Section(
        "",
        findings,
        cautions,
        [Figure("series", caption, comparison_chart(comparison), diagnostic=True)],
        [Table("margins", f"{note}.", table.to_dataframe().reset_index(), _COLUMNS, diagnostic=True)],
    )


def _events(comparison: xr.Dataset) -> Section:
    summary = network_summary(comparison)
    record, members = summary.sel(member=0), summary.drop_sel(member=0)
    # Something that the record lacks, or has only a few times, cannot judge the members.
    judged = [name for name in _USES if record[name] >= (FEWEST_EVENTS if name == "long_droughts" else 1e-9)]
    kept = [name for name in judged if abs(members[name].mean() / record[name] - 1) <= TOLERANCE]
    cautions: list[str] = list(
        _unfit(summary, [name for name in judged if name not in kept], comparison.model)
    )
    if unjudged := [use for name, use in _USES.items() if name not in judged]:
        cautions.append(f"The record has too few events to test the members for {words.listed(unjudged)}.")
    uses = words.listed(_USES[name] for name in kept)
    headline = Headline(
        f"{len(kept)} of {len(judged)}",
        f"Event statistics that the simulations reproduce within {TOLERANCE:.0%}",
        "They measure the frequency, extent and sequence of floods and droughts.",
    )
    findings = [f"The members are within {TOLERANCE:.0%} of the record for {uses}."] if kept else []
    rows = [
        {
            "statistic": f"{own.long_name} (days)" if own.units == "days" else own.long_name,
            "record": float(record[name]),
            "mean of members": float(own.mean()),
            "least": float(own.min()),
            "greatest": float(own.max()),
        }
        for name, own in members.items()
    ]
    caption = f"The ratio of each member's statistics to those of the record. The band is ±{TOLERANCE:.0%}."
    note = "Event statistics at the record's thresholds. Long droughts are a total, and the rest are means."
    figures = [Figure("events", caption, events_chart(summary[judged], TOLERANCE))] if judged else []
    table = Table("events", note, pd.DataFrame(rows), _COLUMNS)
    return Section("", findings, cautions, figures, [table], headline=headline if judged else None)


def _unfit(summary: xr.Dataset, names: list[str], model: str) -> Iterator[Note]:
    for name in names:
        record, members = float(summary[name].sel(member=0)), summary[name].drop_sel(member=0)
        label = summary[name].long_name
        text = (
            f"The simulated flows are not suitable for {_USES[name]}. {label}: "
            f"{words.number(float(members.mean()))}, against {words.number(record)} in the record."
        )
        if members.min() <= record <= members.max():
            yield Note(
                f"{text} The members vary so much that this may be chance. Raise `members`.",
                setting="members",
            )
        elif model == "hybrid":
            yield Note(f"{text} Try a larger `block_days`.", Severity.SERIOUS, "block_days")
        else:
            yield Note(f"{text} Try `model: hybrid`.", Severity.SERIOUS, "model")


def _regional_events(record: xr.DataTree, members: xr.DataTree) -> Section:
    """The descriptors that pool the members, beside the record's."""
    names = ["probability", "probability_lower", "probability_upper", "severity_by_period", "regional_years"]
    sources = {"record": record, "members": members}
    pooled = {
        kind: xr.concat(
            [tree.children[kind].to_dataset(inherit=False)[names].load() for tree in sources.values()],
            pd.Index(list(sources), name="source"),
            join="outer",
        )
        for kind in ("floods", "droughts")
    }
    years = int(pooled["floods"].regional_years.sel(source="members"))
    caption = (
        f"Regional events in {years:,} simulated years. On the left, the record has 90% confidence limits. "
        "On the right, it is dashed. The members have no gaps."
    )
    probabilities = {kind: own.probability.to_pandas().T for kind, own in pooled.items()}
    table = pd.concat(probabilities, names=["events"]).reset_index()
    note = "The annual probability of an event that covers a given share of the region."
    return Section(
        "",
        figures=[Figure("regional_members", caption, members_chart(pooled))],
        tables=[Table("regional_members", note, table, _COVERAGE_COLUMNS, diagnostic=True)],
    )

"""The report's section on simulated flows and floods."""

import numpy as np
import xarray as xr

from hydrotail.plots.simulation import comparison_chart
from hydrotail.report import references
from hydrotail.report.event_sets import event_sets_part
from hydrotail.report.places import places_with
from hydrotail.report.section import Figure, Section, Table


def simulation_section(series: xr.Dataset | None, event_sets: xr.Dataset | None) -> Section:
    """The section for a store of series, one of event sets, or both."""
    parts = [_series(series)] if series is not None else []
    parts += [event_sets_part(event_sets)] if event_sets is not None else []
    return Section(
        "Simulated flows and floods",
        findings=[line for part in parts for line in part.findings],
        cautions=[line for part in parts for line in part.cautions],
        figures=[figure for part in parts for figure in part.figures],
        tables=[table for part in parts for table in part.tables],
        references=[references.COMPOUND],
    )


def _series(comparison: xr.Dataset) -> Section:
    usable = comparison.simulated.values
    fault = "under three years of some season, and so no series"
    cautions = list(places_with("Gauges", fault, ~comparison.simulated))
    comparison = comparison.isel(station=usable, other=usable)
    observed, members = comparison.sel(member=0), comparison.drop_sel(member=0)
    beyond = (members.flow > observed.flow).sel(probability=1).any("member")
    findings = [
        f"{members.sizes['member']} members were drawn by `{comparison.attrs['model']}` for "
        f"{usable.sum():,} gauges. At {int(beyond.sum()):,} of them, some member exceeds the record."
    ]
    if (excess := float((members.flow / observed.flow).sel(probability=1).median()) - 1) > 0.1:
        cautions.append(
            f"A member's largest flow is typically {excess:.0%} above the record's, though both are as long. "
            "Take no design flood from the members."
        )
    apart = comparison.station != comparison.other
    if (pairs := observed.rank_correlation.where(apart)).notnull().any():
        error = float(np.abs(members.rank_correlation - pairs).mean())
        findings.append(
            f"Rank correlations between gauges differ from the record's by {error:.3f} on average."
        )
        seen = observed.joint_high.where(apart)
        drawn = members.joint_high.where(seen.notnull())
        if drawn.mean() < 0.9 * seen.mean():
            cautions.append(
                f"Two gauges share {float(drawn.mean()):.1%} of their highest days in the members, against "
                f"{float(seen.mean()):.1%} in the record. For widespread floods, use event sets."
            )
    caption = (
        "The median member against the record. Bands hold 80% of the stations; high days are a station's "
        "highest 1%."
    )
    table = comparison[["filled_share", "fallback_share"]].reset_coords()[["filled_share", "fallback_share"]]
    note = "Each gauge's share of missing days, and of the year in which no kappa distribution fits its flow."
    return Section(
        "",
        findings,
        cautions,
        [Figure("series", caption, comparison_chart(comparison))],
        [Table("margins", note, table.to_dataframe().reset_index())],
    )

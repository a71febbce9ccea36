"""Severity against area (Brunner 2023, table 1).

A place's severity over a period is its deficit, or flood volume, as a share of the mean flow of so
long a period. An event's deficit is spread evenly over its days.
"""

import heapq
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.compound.arguments import distinct
from hydrotail.compound.coverage import QUORUM
from hydrotail.compound.days import complete, period_totals, ratio, running_total
from hydrotail.compound.table import Events, Member, by_member, members_of
from hydrotail.core.results import Floats, Variable, described
from hydrotail.core.settings.base import Count
from hydrotail.core.settings.compound import Period, Portion
from hydrotail.stats.calendars import Integers
from hydrotail.stats.compile import kernel

_AREAS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0)
_VARIABLES = {
    "severity": Variable("Severity, as a share of the mean flow", "1"),
    "share": Variable("Share of the region", "1"),
    "return_period": Variable("Return period", "years"),
    "months": Variable("Duration", "months"),
}


def severity_area_frequency(
    events: Events, return_periods: Sequence[float] = (2, 5, 10, 20, 50), shares: Sequence[float] = _AREAS
) -> xr.Dataset:
    """Estimate the severity of events by affected area and by return period.

    Severity is a year's deficit, or flood volume, as a share of the mean annual flow. It is averaged over the
    most affected places, which need not be contiguous.

    Args:
        events: The table from `flood_events` or `drought_events`.
        return_periods: The return periods, in years.
        shares: The shares of the reporting gauges, or of the area of the reporting cells.

    Returns:
        A Dataset with `severity` (return_period, share), from the complete `years` of all members. Quantiles
        are read at the Weibull plotting positions, and are NaN beyond them. Simulate a longer record for
        rarer events.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts = ht.compound.drought_events(flow)
        >>> found = ht.compound.severity_area_frequency(droughts, [10], [0.25, 1])
        >>> found.severity.values.round(2).tolist()
        [[0.07, 0.03]]
    """
    periods = distinct("return_periods", return_periods, Period)
    levels = distinct("shares", shares, Portion)
    years = np.array([curve for member in members_of(events) for curve in _annual_curves(member, levels)])
    severity = np.full((periods.size, levels.size), np.nan)
    known = np.minimum(1 / periods, 1 - 1 / periods) * (len(years) + 1) > 1 - 1e-9
    if known.any():
        severity[known] = np.quantile(years, 1 - 1 / periods[known], axis=0, method="weibull")
    result = xr.Dataset(
        {"severity": (("return_period", "share"), severity), "years": len(years)},
        {"return_period": periods, "share": levels},
    )
    return described(result, _VARIABLES)


def severity_area_duration(
    events: Events, months: Sequence[int] = (3, 6, 12, 24), shares: Sequence[float] = _AREAS
) -> xr.Dataset:
    """Find the greatest severity on record by contiguous area and by duration (Andreadis et al. 2005).

    Severity is the deficit, or flood volume, of a span of months as a share of its mean flow. In every span,
    a patch starts at the most affected place. It grows by adding its most affected neighbour, until no
    neighbour is affected.

    Args:
        events: The table from `flood_events` or `drought_events`.
        months: The lengths of the spans, in months.
        shares: The shares of the gauges in use, or of the area of the cells in use.

    Returns:
        A Dataset with the patch's mean `severity` (months, share), and the `year` in which that span began.
        Both are NaN where no patch grew so large.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts = ht.compound.drought_events(flow)
        >>> found = ht.compound.severity_area_duration(droughts, [6], [0.5])
        >>> int(found.year.item())
        1994
    """
    lengths = distinct("months", months, Count)
    levels = distinct("shares", shares, Portion)
    result = by_member(events, lambda member: _envelopes(member, lengths, levels))
    return described(result, _VARIABLES)


def period_amounts(member: Member, edges: Integers) -> tuple[Floats, NDArray[np.bool_]]:
    """Deficits or volumes (place, period) in days of mean flow, and where they are known."""
    record = member.record
    mean = record.stations["mean"].values.ravel()
    daily = member.column(record.size_column) / (member.end - member.start + 1)
    totals = period_totals(member.place, member.start, member.end, daily, edges, record.places.count)
    known = np.array([complete(member.observed(place), edges) for place in range(mean.size)])
    known &= mean[:, None] > 0
    return np.where(known, ratio(totals, mean[:, None]), 0), known


def _annual_curves(member: Member, shares: Floats) -> list[Floats]:
    edges, weight = member.record.days.year_edges, member.record.places.weight
    amounts, known = period_amounts(member, edges)
    reporting, curves = weight @ known, []
    for year in np.flatnonzero((reporting >= QUORUM * reporting.max()) & (reporting > 0)):
        places = np.flatnonzero(known[:, year])
        places = places[np.argsort(-amounts[places, year])]
        severity = amounts[places, year] / (edges[year + 1] - edges[year])
        curves.append(_mean_over(shares * reporting[year], severity, weight[places]))
    return curves


def _envelopes(member: Member, lengths: Integers, shares: Floats) -> xr.Dataset:
    record = member.record
    edges, weight = record.days.month_edges, record.places.weight
    links, areas = record.places.neighbours(record.used), shares * weight[record.used].sum()
    first_link, linked = links.indptr.astype(np.int64), links.indices.astype(np.int64)
    amounts, known = period_amounts(member, edges)
    totals, gaps = running_total(amounts).T.copy(), running_total(~known).T.copy()
    worst, year = np.full((2, lengths.size, shares.size), np.nan)
    for row, length in enumerate(lengths):
        for month in range(edges.size - length):
            stop = month + length
            amount = np.where(gaps[stop] == gaps[month], totals[stop] - totals[month], 0)
            severity = amount / (edges[stop] - edges[month])
            patch = grow_patch(severity, first_link, linked)
            curve = _mean_over(areas, severity[patch], weight[patch])
            worse = curve > np.nan_to_num(worst[row]) * (1 + 1e-9)
            worst[row, worse] = curve[worse]
            year[row, worse] = record.days.years[0] + (record.days.year_start - 1 + month) // 12
    dims = ("months", "share")
    return xr.Dataset({"severity": (dims, worst), "year": (dims, year)}, {"months": lengths, "share": shares})


def _mean_over(areas: Floats, severity: Floats, weight: Floats) -> Floats:
    """The mean severity of the first places that make up each area, the last of them only in part."""
    covered = running_total(weight)
    totals = np.interp(areas, covered, running_total(severity * weight))
    return np.where(areas <= covered[-1] * (1 + 1e-9), totals / areas, np.nan)


@kernel
def grow_patch(severity: Floats, first_link: Integers, linked: Integers) -> Integers:
    """The affected places that connect to the worst one, in the order in which a patch takes them in."""
    patch, met = np.empty(severity.size, np.int64), np.zeros(severity.size, np.bool_)
    worst, count = severity.argmax(), 0
    frontier = [(-severity[worst], worst)]
    met[worst] = True
    while frontier and frontier[0][0] < 0:
        place = heapq.heappop(frontier)[1]
        patch[count] = place
        count += 1
        for other in linked[first_link[place] : first_link[place + 1]]:
            if not met[other] and severity[other] > 0:
                met[other] = True
                heapq.heappush(frontier, (-severity[other], other))
    return patch[:count]

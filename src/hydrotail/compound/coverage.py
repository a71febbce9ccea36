"""How much of a region is in flood or in drought at once (Brunner 2023, table 1)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.special import betaincinv

from hydrotail.compound.arguments import distinct
from hydrotail.compound.days import complete, ratio
from hydrotail.compound.table import Events, Member, by_member, members_of
from hydrotail.core.results import Variable, described
from hydrotail.core.settings.base import Share, checked
from hydrotail.core.settings.compound import DayCount, Portion

QUORUM = 0.5
"""A day or a year counts if this share of the network, at its largest, reports."""


def areal_coverage(events: Events, *, window: int = 0) -> xr.Dataset:
    """Find how much of a region is in flood or in drought on each day.

    Args:
        events: The table from `flood_events` or `drought_events`.
        window: Count a station that has an event within this many days, before or after.

    Returns:
        A Dataset along `time`. `coverage` is the share of the reporting gauges, or of the area of the
        reporting cells, that is in an event. `extent` is their area in km². A catchment within another counts
        twice in it, and one of unknown area makes it NaN. Both are NaN on a day without data. `reporting` is
        the share of the network that has data.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts = ht.compound.drought_events(flow)
        >>> round(ht.compound.areal_coverage(droughts).coverage.mean().item(), 2)
        0.15
    """
    window = checked("window", window, DayCount)
    return by_member(events, lambda member: _coverage(member, window))


def regional_probability(
    events: Events,
    shares: Sequence[float] = (0.1, 0.2, 0.3, 0.5, 0.75),
    *,
    window: int = 0,
    interval: float = 0.9,
) -> xr.Dataset:
    """Estimate the annual probability that an event covers a share of the region (Brunner et al. 2020).

    It is counted over the complete years of all members. A day counts if half of the network reports.

    Args:
        events: The table from `flood_events` or `drought_events`.
        shares: The shares of the region, above 0 and up to 1.
        window: Count a station that has an event within this many days, before or after.
        interval: The confidence level of the limits.

    Returns:
        A Dataset along `share`, with the `probability` and the number of `years`. `lower` and `upper` are
        Clopper–Pearson confidence limits, which assume independent years.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> floods = ht.compound.flood_events(flow)
        >>> found = ht.compound.regional_probability(floods, [0.25, 0.5], window=2)
        >>> found.probability.values.round(1).tolist()
        [0.3, 0.0]
    """
    levels = distinct("shares", shares, Portion)
    window = checked("window", window, DayCount)
    tail = (1 - checked("interval", interval, Share)) / 2
    widest = np.concatenate([annual_coverage(member, window)[1] for member in members_of(events)])
    widest = widest[np.isfinite(widest)]
    # The margin keeps 3 cells of 10 from falling short of 0.3 by a rounding error.
    reached = (widest[:, None] >= levels - 1e-9).sum(axis=0)
    years = widest.size
    lower = np.where(reached > 0, betaincinv(reached, years - reached + 1, tail), 0)
    upper = np.where(reached < years, betaincinv(reached + 1, years - reached, 1 - tail), 1)
    result = xr.Dataset(
        {
            "probability": ("share", ratio(reached, years)),
            "lower": ("share", lower),
            "upper": ("share", upper),
            "years": years,
        },
        {"share": levels},
    )
    return described(
        result, {"probability": Variable("Probability in a year", "1"), "share": Variable("Coverage", "1")}
    )


def _coverage(member: Member, window: int) -> xr.Dataset:
    record = member.record
    weight, area = record.places.weight, record.places.area
    affected, reporting, extent = np.zeros((3, record.days.count))
    for place in np.flatnonzero(record.used).tolist():
        rows, steps = member.at(place), np.zeros(record.days.count + 1, np.int8)
        steps[member.start[rows]] += 1
        steps[member.end[rows] + 1] -= 1
        active = np.cumsum(steps[:-1], dtype=np.int8) > 0
        seen = member.observed(place)
        if window:
            active = maximum_filter1d(active, 2 * window + 1, mode="nearest")
            seen = minimum_filter1d(seen, 2 * window + 1, mode="nearest")
        days = np.flatnonzero(active & seen)
        reporting += weight[place] * seen
        affected[days] += weight[place]
        extent[days] += area[place]
    known = (reporting > 0) & np.isfinite(area).any()
    result = xr.Dataset(
        {
            "coverage": ("time", ratio(affected, reporting)),
            "extent": ("time", np.where(known, extent, np.nan)),
            "reporting": ("time", reporting / weight[record.used].sum()),
        },
        {"time": record.days.time},
    )
    return described(
        result,
        {
            "coverage": Variable(f"Share in {record.kind}", "1"),
            "extent": Variable(f"Area in {record.kind}", "km2"),
            "reporting": Variable("Share reporting", "1"),
        },
    )


def annual_coverage(member: Member, window: int) -> np.ndarray:
    """The mean and the largest coverage (2, year); NaN in a year that too few stations cover."""
    daily, edges = _coverage(member, window), member.record.days.year_edges
    reporting, firsts = daily["reporting"].values, np.maximum(edges[:-1], 0)
    counted = (reporting >= QUORUM * reporting.max()) & (reporting > 0)
    coverage = np.where(counted, daily["coverage"], 0)
    mean = ratio(np.add.reduceat(coverage, firsts), np.add.reduceat(counted, firsts, dtype=int))
    return np.where(complete(counted, edges), [mean, np.maximum.reduceat(coverage, firsts)], np.nan)

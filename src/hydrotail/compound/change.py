"""Trends in the extent and the dependence of events, which Brunner (2023) leaves as an open question."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.compound.arguments import FEWEST_EVENTS, single
from hydrotail.compound.coincidence import coincidences
from hydrotail.compound.coverage import QUORUM, annual_coverage
from hydrotail.compound.days import complete, ratio
from hydrotail.compound.regional import event_scales
from hydrotail.compound.table import Events, Member, Status, by_member
from hydrotail.core.results import Floats, Variable, described
from hydrotail.core.settings.base import Share, checked
from hydrotail.core.settings.compound import DayCount, Positive
from hydrotail.frequency.stationarity import mann_kendall

INDICATORS = {
    "mean_coverage": "Mean share in an event",
    "max_coverage": "Largest share in an event",
    "spatial_dependence": "Share of neighbours also affected",
    "synchrony_scale": "Synchrony scale (km)",
    "variable_dependence": "Correlation of size and duration",
}
_LEAST_OBSERVED = 0.8
"""A station counts if it was observed in this share of the years."""

_VARIABLES = {
    "annual": Variable("The indicator in each year"),
    "trend": Variable("Change per decade (Sen's slope)"),
    "lower": Variable("Lower confidence limit of the trend"),
    "upper": Variable("Upper confidence limit of the trend"),
    "p_value": Variable("Two-sided p-value of no trend", "1"),
    "stations": Variable("Stations that were observed in most years", "1"),
}


def trends(events: Events, *, radius: float = 200, window: int = 2, interval: float = 0.9) -> xr.Dataset:
    """Test whether a region's events have become more widespread or more dependent.

    Only stations that were observed in 80% of the years count, because a network that grows or shrinks would
    cause trends by itself. A trend needs 15 years.

    The indicators are a year's `mean_coverage` and `max_coverage`, the mean `spatial_dependence` and
    `synchrony_scale` (km) of its events, and their `variable_dependence`. The two spatial ones need
    positions. The last is the rank correlation of volume or deficit with duration, and needs 10 events in the
    year.

    Args:
        events: The table from `flood_events` or `drought_events`.
        radius: The distance in km within which stations are neighbours.
        window: Events coincide within this many days. A flood also counts in the coverage of those days,
            whereas a drought counts only on its own days.
        interval: The confidence level of the limits.

    Returns:
        A Dataset along `indicator`. It has the `annual` values, their `trend` per decade (Sen's slope) with
        `lower` and `upper` confidence limits, and the `p_value` of a Mann–Kendall test that allows for
        autocorrelation. `stations` is the number of stations that counted.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts = ht.compound.drought_events(flow)
        >>> found = ht.compound.trends(droughts)
        >>> round(found.trend.sel(indicator="mean_coverage").item(), 2)
        -0.01
    """
    radius = single("radius", radius, Positive)
    window = checked("window", window, DayCount)
    interval = checked("interval", interval, Share)

    def describe(whole: Member) -> xr.Dataset:
        member, counted = _long_records(whole)
        annual = np.full((len(INDICATORS), counted.size), np.nan)
        if member.record.used.any():
            annual[:2] = annual_coverage(member, window if member.record.kind == "flood" else 0)
            annual[2:4] = _spatial_indicators(member, radius, window)
            annual[4] = _variable_dependence(member)
            annual[:, ~counted] = np.nan
        slope, lower, upper, p_value = np.array([mann_kendall(series, interval) for series in annual]).T
        tests = {"trend": 10 * slope, "lower": 10 * lower, "upper": 10 * upper, "p_value": p_value}
        return xr.Dataset(
            {
                "annual": (("indicator", "year"), annual),
                **{name: ("indicator", values) for name, values in tests.items()},
                "stations": member.record.used.sum(),
            },
            {"indicator": list(INDICATORS), "year": member.record.days.years},
        )

    return described(by_member(events, describe), _VARIABLES)


def _long_records(member: Member) -> tuple[Member, NDArray[np.bool_]]:
    """The member with only its long records in use, and the years in which enough stations reported."""
    record = member.record
    known = np.array(
        [complete(member.observed(place), record.days.year_edges) for place in range(record.places.count)]
    )
    reporting = known.sum(axis=0)
    counted = (reporting >= QUORUM * reporting.max()) & (reporting > 0)
    long = known[:, counted].sum(axis=1) >= max(_LEAST_OBSERVED * counted.sum(), 1)
    counted &= known[long].sum(axis=0) >= QUORUM * long.sum()
    status = record.stations["status"]
    stations = record.stations.assign(status=status.where(long.reshape(status.shape), Status.NO_DATA))
    return replace(member, record=replace(record, stations=stations)), counted


def _year_of_events(member: Member) -> NDArray[np.intp]:
    return np.searchsorted(member.record.days.year_edges, member.peak, "right") - 1


def _spatial_indicators(member: Member, radius: float, window: int) -> Floats:
    """The means (2, year) over the events of their share of neighbours and their synchrony scale."""
    places, used = member.record.places, member.record.used
    values = np.full((2, member.place.size), np.nan)
    if np.isfinite(places.coordinate("lon") + places.coordinate("lat"))[used].sum() >= 2:
        for found in coincidences(member, window):
            distances, rows = places.distances(found.place)[used], member.at(found.place)
            near = distances <= radius
            values[0, rows] = ratio(found.affected[:, near].sum(axis=1), found.reporting[:, near].sum(axis=1))
            values[1, rows] = event_scales(found.affected, found.reporting, distances)
    means = pd.DataFrame(values.T).groupby(_year_of_events(member)).mean()
    return means.reindex(range(member.record.days.years.size)).to_numpy(float).T


def _variable_dependence(member: Member) -> Floats:
    """In each year, the correlation of size and duration, as ranks among their own station's events."""
    record = member.record
    names = [record.size_column, "duration"]
    kept = record.used[member.place] & member.rows["complete"].to_numpy(bool)
    table = pd.DataFrame({name: member.column(name)[kept] for name in names})
    ranks = table.groupby(member.place[kept]).rank(pct=True)
    correlations = np.full(record.days.years.size, np.nan)
    for year, own in ranks.groupby(_year_of_events(member)[kept]):
        correlations[year] = own.corr(min_periods=FEWEST_EVENTS).iloc[0, 1]
    return correlations

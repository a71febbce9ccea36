"""How far floods and droughts reach from a station (Brunner 2023, table 1).

Two floods coincide when their peaks are within `window` days; two droughts, when any of their days
are. Only stations that were observed throughout that time are compared.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar, nnls

from hydrotail.compound.arguments import FEWEST_EVENTS, distinct, single
from hydrotail.compound.coincidence import coincidences
from hydrotail.compound.correlation import centred_ranks, pair_correlations
from hydrotail.compound.days import ratio
from hydrotail.compound.severity import period_amounts
from hydrotail.compound.table import Events, Member, by_member
from hydrotail.core.results import Variable, described
from hydrotail.core.settings.base import Count, checked
from hydrotail.core.settings.compound import DayCount, Portion, Positive

_DISTANCE_CLASSES = 20
_RANGES_TRIED = 41
_FEWEST_SHARED_YEARS = 15


def spatial_dependence(
    events: Events, radii: Sequence[float] = (50, 100, 200, 500), *, window: int = 2
) -> xr.Dataset:
    """Measure the conditional spatial dependence of each station's events (Keef et al. 2009).

    Args:
        events: The table from `flood_events` or `drought_events`.
        radii: The distances in km within which stations are neighbours.
        window: Two floods coincide if their peaks are within this many days. Two droughts coincide if any of
            their days are.

    Returns:
        A Dataset with `spatial_dependence` (station, radius). This is the mean share of the reporting
        neighbours that have an event when the station has one. It is NaN where fewer than 10 events had such
        a neighbour.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> floods = ht.compound.flood_events(flow)
        >>> found = ht.compound.spatial_dependence(floods, [500])
        >>> round(found.spatial_dependence.mean().item(), 2)
        0.05
    """
    reaches = distinct("radii", radii, Positive)
    window = checked("window", window, DayCount)

    def describe(member: Member) -> xr.Dataset:
        places, used = member.record.places, member.record.used
        shares = np.full((places.count, reaches.size), np.nan)
        for found in coincidences(member, window):
            distances = places.distances(found.place)[used]
            near = np.flatnonzero(distances <= reaches[-1])
            within = (distances[near, None] <= reaches).astype(np.float32)
            by_event = ratio(found.affected[:, near] @ within, found.reporting[:, near] @ within)
            shares[found.place] = _mean(by_event)
        return places.dataset({"spatial_dependence": (("radius",), shares)}, radius=reaches)

    return described(
        by_member(events, describe),
        {
            "spatial_dependence": Variable("Share of neighbours also affected", "1"),
            "radius": Variable("Radius", "km"),
        },
    )


def synchrony_scale(events: Events, *, window: int = 7) -> xr.Dataset:
    """Measure the distance over which each station's events are synchronous (Berghuijs et al. 2019).

    An event's scale is the distance to the farthest reporting station within which at least half of the other
    reporting stations also have an event. It is 0 if there is no such station.

    Args:
        events: The table from `flood_events` or `drought_events`.
        window: Two floods coincide if their peaks are within this many days. Two droughts coincide if any of
            their days are.

    Returns:
        A Dataset with each station's mean `synchrony_scale` in km, which is NaN with fewer than 10 events.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> floods = ht.compound.flood_events(flow)
        >>> round(ht.compound.synchrony_scale(floods).synchrony_scale.median().item(), -1)
        60.0
    """
    window = checked("window", window, DayCount)

    def describe(member: Member) -> xr.Dataset:
        places, used = member.record.places, member.record.used
        scales = np.full(places.count, np.nan)
        for found in coincidences(member, window):
            distances = places.distances(found.place)[used]
            scales[found.place] = _mean(event_scales(found.affected, found.reporting, distances))
        return places.dataset({"synchrony_scale": ((), scales)})

    return described(by_member(events, describe), {"synchrony_scale": Variable("Synchrony scale", "km")})


def connectedness(
    events: Events, *, window: int = 2, min_shared: int = 10, min_correlation: float | None = None
) -> xr.Dataset:
    """Count the events that each pair of stations shares, and each station's links (Brunner et al. 2020).

    The counts grow with the length of the record. Where one event coincides with several, a pair has the
    smaller of its two counts.

    Args:
        events: The table from `flood_events` or `drought_events`.
        window: Two floods coincide if their peaks are within this many days. Two droughts coincide if any of
            their days are.
        min_shared: The number of shared events that links two stations.
        min_correlation: Also link stations whose annual maxima, or annual drought deficits, have at least
            this rank correlation (after Brunner and Gilleland 2021). These links do not grow with the length
            of the record.

    Returns:
        A Dataset with `shared` (first, second), for the stations in use, and each station's `degree`. This is
        its number of links, or NaN if it has fewer than `min_shared` events itself. With `min_correlation`,
        there are also each pair's `correlation`, which needs 15 common years, and each station's
        `correlation_degree`.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> floods = ht.compound.flood_events(flow)
        >>> found = ht.compound.connectedness(floods)
        >>> found.shared.sel(first="Q001", second="Q002").item()
        2
    """
    window = checked("window", window, DayCount)
    min_shared = checked("min_shared", min_shared, Count)
    least = None if min_correlation is None else single("min_correlation", min_correlation, Portion)

    def describe(member: Member) -> xr.Dataset:
        places, used = member.record.places, member.record.used
        shared = np.array(
            [found.affected.sum(axis=0, dtype=np.int32) for found in coincidences(member, window)]
        )
        shared = np.minimum(shared, shared.T)
        degree = np.full(places.count, np.nan)
        degree[used] = np.where(member.counts[used] >= min_shared, (shared >= min_shared).sum(axis=1), np.nan)
        names = places.names[used].values
        result = places.dataset({"degree": ((), degree)}, first=names, second=names)
        result = result.assign(shared=(("first", "second"), shared))
        return result if least is None else result.assign(_correlation_network(member, least))

    return described(
        by_member(events, describe),
        {
            "degree": Variable("Connected stations", "1"),
            "shared": Variable("Shared events", "1"),
            "correlation": Variable("Rank correlation of annual magnitudes", "1"),
            "correlation_degree": Variable("Correlated stations", "1"),
        },
    )


def _correlation_network(member: Member, least: float) -> xr.Dataset:
    record = member.record
    if record.annual_maxima is None:
        deficits, known = period_amounts(member, record.days.year_edges)
        magnitudes = np.where(known, deficits, np.nan)[record.used]
    else:
        magnitudes = record.annual_maxima.reshape(record.places.count, -1, record.days.years.size)
        magnitudes = magnitudes[record.used, member.number]
    correlation = pair_correlations(centred_ranks(magnitudes), np.isfinite(magnitudes), _FEWEST_SHARED_YEARS)
    links = (correlation >= least) & ~np.eye(len(correlation), dtype=bool)
    degree = np.full(record.places.count, np.nan)
    degree[record.used] = np.where(np.isfinite(correlation.diagonal()), links.sum(axis=1), np.nan)
    result = record.places.dataset({"correlation_degree": ((), degree)})
    return result.assign(correlation=(("first", "second"), correlation))


def length_scale(events: Events, *, window: int = 2, max_distance: float = 1000) -> xr.Dataset:
    """Estimate the spatial length scale of events from their semivariogram (Touma et al. 2018).

    Among the events at either of two stations, the semivariance is half of the share that affected only one.
    The model is `nugget + (sill - nugget) (1 - exp(-3 distance / length_scale))`.

    Args:
        events: The table from `flood_events` or `drought_events`.
        window: Two floods coincide if their peaks are within this many days. Two droughts coincide if any of
            their days are.
        max_distance: The distance in km up to which pairs are used.

    Returns:
        A Dataset with the `semivariance` by `distance`, and the model's `length_scale` (km), `nugget` and
        `sill`. These three are NaN if the semivariance does not rise, or does not level off within twice the
        largest distance.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts = ht.compound.drought_events(flow)
        >>> found = ht.compound.length_scale(droughts)
        >>> round(found.semivariance.mean().item(), 1)
        0.4
    """
    window = checked("window", window, DayCount)
    farthest = single("max_distance", max_distance, Positive)
    width = farthest / _DISTANCE_CLASSES

    def describe(member: Member) -> xr.Dataset:
        sums = np.zeros((3, _DISTANCE_CLASSES))
        for found in coincidences(member, window):
            distances = member.record.places.distances(found.place)[member.record.used]
            near = np.flatnonzero(distances < farthest)
            # A shared event is met once from each of its two stations.
            both = found.affected[:, near].sum(axis=0) / 2
            either = found.reporting[:, near].sum(axis=0) - both
            for row, weights in zip(sums, (both, either, either * distances[near]), strict=True):
                row += np.bincount((distances[near] // width).astype(int), weights, _DISTANCE_CLASSES)
        count = np.where(sums[1] >= FEWEST_EVENTS, sums[1], 0)
        semivariance = (1 - ratio(sums[0], count)) / 2
        model = fit_variogram(ratio(sums[2], count)[count > 0], semivariance[count > 0])
        centres = width * (np.arange(_DISTANCE_CLASSES) + 0.5)
        return xr.Dataset({"semivariance": ("distance", semivariance), **model}, {"distance": centres})

    return described(
        by_member(events, describe),
        {"length_scale": Variable("Length scale", "km"), "distance": Variable("Distance", "km")},
    )


def fit_variogram(distance: NDArray[np.float64], semivariance: NDArray[np.float64]) -> dict[str, float]:
    """The exponential model, by least squares. For a given range, the other two parameters are linear."""

    def solve(log_range: float) -> tuple[NDArray[np.float64], float]:
        rise = -np.expm1(-3 * distance / np.exp(log_range))
        return nnls(np.column_stack([np.ones_like(rise), rise]), semivariance)

    if distance.size >= 4:
        bounds = np.log([max(distance[0], distance[1] / 4), 2 * distance[-1]])
        grid = np.linspace(bounds[0], bounds[1], _RANGES_TRIED)  # The error can have two minima.
        least = int(np.argmin([solve(log_range)[1] for log_range in grid]))
        around = grid[np.clip([least - 1, least + 1], 0, grid.size - 1)]
        best = minimize_scalar(lambda log_range: solve(log_range)[1], bounds=around, method="bounded").x
        nugget, rise = solve(best)[0]
        if rise > 0.01 and np.abs(best - bounds).min() > 0.01:
            return {"length_scale": np.exp(best), "nugget": nugget, "sill": nugget + rise}
    return dict.fromkeys(["length_scale", "nugget", "sill"], np.nan)


def event_scales(
    affected: NDArray[np.bool_], reporting: NDArray[np.bool_], distances: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The synchrony scale of each event of a `Coincidence`."""
    order = np.argsort(distances)[: np.isfinite(distances).sum()]
    if not order.size:
        return np.full(len(affected), np.nan)
    distances = distances[order]
    # A station counts +1 if it is affected, −1 if it is not, and 0 if it does not report.
    votes = (2 * affected.view(np.int8) - reporting).take(order, axis=1)
    present = votes != 0
    rings = np.flatnonzero(np.diff(distances, prepend=-1))
    if rings.size < order.size:  # Stations at one distance enter the circle together.
        votes = np.add.reduceat(votes, rings, 1, np.int16)
        present = np.logical_or.reduceat(present, rings, 1)
    holds = (np.cumsum(votes, axis=1, dtype=np.int16) >= 0) & present
    farthest = rings.size - 1 - holds[:, ::-1].argmax(axis=1)
    scales = np.where(holds.any(axis=1), distances[rings[farthest]], 0)
    return np.where(present.any(axis=1), scales, np.nan)


def _mean(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean over the events (first axis) that have a value, if there are enough."""
    count = np.isfinite(values).sum(axis=0)
    return ratio(np.nansum(values, axis=0), np.where(count >= FEWEST_EVENTS, count, 0))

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
    """Conditional `spatial_dependence` (Keef et al. 2009): during a station's events, the mean share of
    the reporting stations within each radius that have one too.

    It is NaN where fewer than 10 events had such a neighbour.

    Args:
        radii: In km.
        window: Floods coincide when their peaks are within this many days; droughts, any of their days.
    """
    reaches, window = distinct("radii", radii, Positive), checked("window", window, DayCount)

    def describe(member: Member) -> xr.Dataset:
        places, used = member.record.places, member.record.used
        shares = np.full((places.count, reaches.size), np.nan)
        for found in coincidences(member, window):
            distances = places.distances(found.place)[used]
            near = np.flatnonzero(distances <= reaches[-1])
            within = (distances[near, None] <= reaches).astype(np.float32)
            shares[found.place] = _mean(
                ratio(found.struck[:, near] @ within, found.reporting[:, near] @ within)
            )
        return places.dataset({"spatial_dependence": (("radius",), shares)}, radius=reaches)

    return described(
        by_member(events, describe),
        {
            "spatial_dependence": Variable("Share of neighbours affected too", "1"),
            "radius": Variable("Radius", "km"),
        },
    )


def synchrony_scale(events: Events, *, window: int = 7) -> xr.Dataset:
    """Each station's mean `synchrony_scale` in km (Berghuijs et al. 2019), NaN with under 10 events.

    An event's scale is the distance to the farthest reporting station within which at least half of the
    other reporting stations have an event too, or 0 if there is none.

    Args:
        window: As in `spatial_dependence`.
    """
    window = checked("window", window, DayCount)

    def describe(member: Member) -> xr.Dataset:
        places, used = member.record.places, member.record.used
        scales = np.full(places.count, np.nan)
        for found in coincidences(member, window):
            distances = places.distances(found.place)[used]
            scales[found.place] = _mean(event_scales(found.struck, found.reporting, distances))
        return places.dataset({"synchrony_scale": ((), scales)})

    return described(by_member(events, describe), {"synchrony_scale": Variable("Synchrony scale", "km")})


def connectedness(
    events: Events, *, window: int = 2, min_shared: int = 10, min_correlation: float | None = None
) -> xr.Dataset:
    """The events `shared` by each pair of stations, and the `degree` of each (Brunner et al. 2020).

    `degree` is the number of stations with which it shares `min_shared` events, and NaN if it has fewer
    itself. Both grow with the length of the record. `shared` has the dimensions `first` and `second`,
    which list the stations in use. Where one event meets several, the lesser count stands.

    Args:
        window: As in `spatial_dependence`.
        min_shared: The events that link two stations.
        min_correlation: Link stations by their magnitudes too (after Brunner and Gilleland 2021). This adds
            the rank `correlation` of each pair's annual maxima, or annual drought deficits, which needs 15
            common years; and `correlation_degree`, the stations with which each has at least this much.
            Neither grows with the length of the record.
    """
    window, min_shared = checked("window", window, DayCount), checked("min_shared", min_shared, Count)
    least = None if min_correlation is None else single("min_correlation", min_correlation, Portion)

    def describe(member: Member) -> xr.Dataset:
        places, used = member.record.places, member.record.used
        shared = np.array(
            [found.struck.sum(axis=0, dtype=np.int32) for found in coincidences(member, window)]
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
    """The events' `semivariance` by distance, and its range, the `length_scale` in km (Touma et al. 2018).

    The semivariance is half of the share, among the events at either of two stations, that struck only
    one. The model is `nugget + (sill - nugget) (1 - exp(-3 distance / length_scale))`. All three are NaN
    if the semivariance does not rise, or does not level off within twice the distances at hand.

    Args:
        window: As in `spatial_dependence`.
        max_distance: The farthest pairs that are used, in km.
    """
    window, farthest = checked("window", window, DayCount), single("max_distance", max_distance, Positive)
    width = farthest / _DISTANCE_CLASSES

    def describe(member: Member) -> xr.Dataset:
        sums = np.zeros((3, _DISTANCE_CLASSES))
        for found in coincidences(member, window):
            distances = member.record.places.distances(found.place)[member.record.used]
            near = np.flatnonzero(distances < farthest)
            # A shared event is met once from each of its two stations.
            both = found.struck[:, near].sum(axis=0) / 2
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
        grid = np.linspace(bounds[0], bounds[1], _RANGES_TRIED)  # The misfit can have two minima.
        least = int(np.argmin([solve(log_range)[1] for log_range in grid]))
        around = grid[np.clip([least - 1, least + 1], 0, grid.size - 1)]
        best = minimize_scalar(lambda log_range: solve(log_range)[1], bounds=around, method="bounded").x
        nugget, rise = solve(best)[0]
        if rise > 0.01 and np.abs(best - bounds).min() > 0.01:
            return {"length_scale": np.exp(best), "nugget": nugget, "sill": nugget + rise}
    return dict.fromkeys(["length_scale", "nugget", "sill"], np.nan)


def event_scales(
    struck: NDArray[np.bool_], reporting: NDArray[np.bool_], distances: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The synchrony scale of each event of a `Coincidence`."""
    order = np.argsort(distances)[: np.isfinite(distances).sum()]
    if not order.size:
        return np.full(len(struck), np.nan)
    distances, votes = distances[order], (2 * struck.view(np.int8) - reporting).take(order, axis=1)
    present = votes != 0
    rings = np.flatnonzero(np.diff(distances, prepend=-1))
    if rings.size < order.size:  # Stations at one distance enter the circle together.
        votes, present = np.add.reduceat(votes, rings, 1, np.int16), np.logical_or.reduceat(present, rings, 1)
    holds = (np.cumsum(votes, axis=1, dtype=np.int16) >= 0) & present
    scales = np.where(holds.any(axis=1), distances[rings][::-1][holds[:, ::-1].argmax(axis=1)], 0)
    return np.where(present.any(axis=1), scales, np.nan)


def _mean(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Over the events (first axis) that have a value, if there are enough."""
    count = np.isfinite(values).sum(axis=0)
    return ratio(np.nansum(values, axis=0), count * (count >= FEWEST_EVENTS))

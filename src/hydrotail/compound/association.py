"""How the characteristics of events depend on one another (Brunner 2023, table 3)."""

import numpy as np
import xarray as xr
from pyvinecopulib.utils import wdm
from scipy.stats import rankdata

from hydrotail.compound.arguments import FEWEST_EVENTS
from hydrotail.compound.days import ratio
from hydrotail.compound.null import generator
from hydrotail.compound.table import Events, Member, by_member
from hydrotail.core.results import Floats
from hydrotail.core.settings.base import Seed, Share, checked
from hydrotail.core.settings.compound import Resamples

MEASURES = ["pearson", "spearman", "kendall", "upper_tail", "lower_tail"]


def dependence(
    events: Events,
    first: str,
    second: str,
    *,
    tail: float = 0.2,
    interval: float = 0.9,
    resamples: int = 499,
    seed: int = 1,
) -> xr.Dataset:
    """Measure the dependence between two characteristics of events, at each station.

    Only complete events are used, and a station needs 10 of them. The tail coefficients are the probability
    that one characteristic is in its tail given that the other is (Coles et al. 1999). Under independence
    they equal `tail`.

    Args:
        events: The table from `flood_events` or `drought_events`.
        first: The name of one column, such as "duration".
        second: The name of the other column, such as "deficit".
        tail: The share of the events that makes up a tail.
        interval: The confidence level of the limits, which are percentiles of a bootstrap of the events.
        resamples: The number of bootstrap resamples.
        seed: Seed of the bootstrap's random generator.

    Returns:
        A Dataset with the `estimate`, its `lower` and `upper` confidence limits, and the number of `events`.
        Along `measure` lie `pearson`, `spearman`, `kendall` (τ-b), `upper_tail` and `lower_tail`.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts = ht.compound.drought_events(flow[:2])
        >>> found = ht.compound.dependence(droughts, "duration", "deficit")
        >>> round(found.estimate.sel(station="Q001", measure="kendall").item(), 1)
        0.8
    """
    tail = checked("tail", tail, Share)
    outside = (1 - checked("interval", interval, Share)) / 2
    resamples = checked("resamples", resamples, Resamples)
    seed = checked("seed", seed, Seed)

    def describe(member: Member) -> xr.Dataset:
        places = member.record.places
        pairs = np.array([member.column(first), member.column(second)])
        usable = member.rows["complete"].to_numpy() & np.isfinite(pairs).all(axis=0)
        counts = np.bincount(member.place[usable], minlength=places.count)
        results = np.full((3, places.count, len(MEASURES)), np.nan)
        for place in np.flatnonzero(counts >= FEWEST_EVENTS).tolist():
            random = generator(member, place, seed)
            picks = random.integers(counts[place], size=(resamples + 1, counts[place]))
            picks[0] = np.arange(counts[place])
            own = pairs[:, member.at(place)][:, usable[member.at(place)]]
            values = measures(own[0, picks], own[1, picks], tail)
            known = np.isfinite(values[0]) & np.isfinite(values[1:]).any(axis=0)
            results[0, place] = values[0]
            results[1:, place, known] = np.nanquantile(values[1:, known], [outside, 1 - outside], axis=0)
        arrays = zip(("estimate", "lower", "upper"), results, strict=True)
        variables = {name: (("measure",), values) for name, values in arrays}
        return places.dataset({**variables, "events": ((), counts)}, measure=MEASURES)

    return by_member(events, describe).assign_attrs(first=first, second=second)


def measures(first: Floats, second: Floats, tail: float) -> Floats:
    """The `MEASURES` (sample, measure) of samples (sample, event); NaN where a sample is constant."""
    size, samples = first.shape[1], np.array([first, second])
    below, through = rankdata(samples, "min", axis=2) - 1, rankdata(samples, "max", axis=2)
    varied = (np.ptp(samples, axis=2) > 0).all(axis=0)
    values = [
        _correlation(samples),
        _correlation(below + through),
        kendall_taus(first, second),
        _tail_share(size - through, size - below, tail * size),
        _tail_share(below, through, tail * size),
    ]
    return np.where(varied[:, None], np.stack(values, axis=1), np.nan)


def kendall_taus(first: Floats, second: Floats) -> Floats:
    """Kendall's τ-b of each row. SciPy takes twenty times as long over a small sample."""
    return np.array([wdm(x, y, "kendall") for x, y in zip(first, second, strict=True)])


def _correlation(samples: Floats) -> Floats:
    first, second = samples - samples.mean(axis=2, keepdims=True)
    return ratio((first * second).sum(axis=1), np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1)))


def _tail_share(below: Floats, through: Floats, count: float) -> Floats:
    """Tied values that straddle the edge of the tail are each inside it in part."""
    inside = np.clip((count - below) / (through - below), 0, 1)
    return np.asarray((inside[0] * inside[1]).sum(axis=1) / count)

"""Transitions from drought to flood (Brunner 2023, table 4)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.compound.arguments import FEWEST_EVENTS
from hydrotail.compound.days import ratio, running_total
from hydrotail.compound.null import STATISTICS, compared, histories
from hydrotail.compound.table import Events, Member, members_of, record_of, stack_members
from hydrotail.core.results import Variable, described
from hydrotail.core.settings.base import Count, Seed, checked
from hydrotail.core.settings.compound import Surrogates
from hydrotail.errors import InputError
from hydrotail.stats.calendars import Integers


def transitions(droughts: Events, floods: Events) -> pd.DataFrame:
    """List every drought that was followed by a flood, with no other drought and no gap between them.

    Args:
        droughts: The table from `drought_events`.
        floods: The table from `flood_events`, for the same series.

    Returns:
        A DataFrame with the columns `station`, `drought_end`, `flood_start`, the transition time in `days`,
        the drought's `deficit` and the flood's `peak`. It also has `member` if there are members.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts, floods = ht.compound.drought_events(flow), ht.compound.flood_events(flow)
        >>> round(float(ht.compound.transitions(droughts, floods).days.median()), -1)
        50.0
    """
    tables = []
    for dry, wet in _pairs(droughts, floods):
        pairs = np.concatenate(
            [_followed(dry, wet, place) for place in np.flatnonzero(dry.record.used).tolist()]
        )
        before, after = dry.rows.iloc[pairs[:, 0]], wet.rows.iloc[pairs[:, 1]]
        columns = {
            **{name: before[name].values for name in ("member", "station") if name in before},
            "drought_end": before["end"].values,
            "flood_start": after["start"].values,
            "days": wet.start[pairs[:, 1]] - dry.end[pairs[:, 0]],
            "deficit": dry.column("deficit")[pairs[:, 0]],
            "peak": wet.column("peak")[pairs[:, 1]],
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def transition_statistics(
    droughts: Events, floods: Events, *, within: int = 90, surrogates: int = 199, seed: int = 1
) -> xr.Dataset:
    """Describe each station's transitions from drought to flood, and test whether rapid ones are unusual.

    Args:
        droughts: The table from `drought_events`.
        floods: The table from `flood_events`, for the same series.
        within: A transition is rapid if the flood starts within this many days of the drought's end.
        surrogates: The number of surrogate records, in which the floods move to random years.
        seed: Seed of the surrogates' random generator.

    Returns:
        A Dataset with the number of `transitions`, their `frequency` a year, and the median `transition_time`
        in days, which needs 10 transitions. `rapid` is the share of droughts with a rapid transition, among
        those whose following days were observed. It needs 10 droughts and 10 floods, and has the dimension
        `statistic` as in `clustering`.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts, floods = ht.compound.drought_events(flow), ht.compound.flood_events(flow)
        >>> found = ht.compound.transition_statistics(droughts, floods, within=90)
        >>> round(found.rapid.sel(statistic="observed").mean().item(), 1)
        0.3
    """
    within = checked("within", within, Count)
    seed = checked("seed", seed, Seed)
    surrogates = Surrogates.checked(surrogates=surrogates).surrogates
    results = [_statistics(dry, wet, within, surrogates, seed) for dry, wet in _pairs(droughts, floods)]
    return described(
        stack_members(record_of(droughts), results),
        {
            "frequency": Variable("Transitions a year", "year-1"),
            "transition_time": Variable("Median time from drought to flood", "days"),
            "rapid": Variable(f"Share of droughts with a flood within {within} days", "1"),
        },
    )


def _pairs(droughts: Events, floods: Events) -> Iterator[tuple[Member, Member]]:
    dry, wet = record_of(droughts, "drought"), record_of(floods, "flood")
    same_days = replace(dry.days, year_start=wet.days.year_start) == wet.days
    same_members = np.array_equal(np.asarray(dry.members), np.asarray(wet.members))
    if not (same_days and dry.places.names.equals(wet.places.names) and same_members):
        raise InputError(
            "The droughts and the floods differ in stations, days or members. Find both in one series."
        )
    return zip(members_of(droughts), members_of(floods), strict=True)


def _followed(dry: Member, wet: Member, place: int) -> Integers:
    """The rows (transition, 2) of each drought and its flood."""
    droughts, floods, days = dry.at(place), wet.at(place), dry.record.days.count
    end, gaps = dry.end[droughts], running_total(~(dry.observed(place) & wet.observed(place)))
    following = np.searchsorted(wet.start[floods], end, "right")
    flood = np.append(wet.start[floods], days)[following]
    direct = (flood < np.append(dry.start[droughts][1:], days)) & (gaps[flood] == gaps[end])
    return np.column_stack([droughts.start + np.flatnonzero(direct), floods.start + following[direct]])


def _statistics(dry: Member, wet: Member, within: int, surrogates: int, seed: int) -> xr.Dataset:
    places, days = dry.record.places, dry.record.days
    count, years = np.zeros((2, places.count))
    time = np.full(places.count, np.nan)
    rapid = np.full((places.count, len(STATISTICS)), np.nan)
    for place in np.flatnonzero(dry.record.used & wet.record.used).tolist():
        pairs = _followed(dry, wet, place)
        observed = dry.observed(place) & wet.observed(place)
        count[place], years[place] = len(pairs), observed.sum() / days.year_length
        if len(pairs) >= FEWEST_EVENTS:
            time[place] = np.median(wet.start[pairs[:, 1]] - dry.end[pairs[:, 0]])
        seen, end = running_total(observed), dry.end[dry.at(place)]
        seen_after = seen[np.minimum(end + within + 1, days.count)] - seen[end + 1]
        end = end[seen_after == within]
        if min(end.size, wet.counts[place]) >= FEWEST_EVENTS:
            starts = np.sort(histories(wet, place, surrogates, seed).start, axis=1)
            shift = days.count * np.arange(len(starts))[:, None]
            before, by_then = np.searchsorted(
                (starts + shift).ravel(), [end + shift, end + within + shift], "right"
            )
            rapid[place] = compared((by_then > before).mean(axis=1))
    return places.dataset(
        {
            "transitions": ((), count.astype(int)),
            "frequency": ((), ratio(count, years)),
            "transition_time": ((), time),
            "rapid": (("statistic",), rapid),
        },
        statistic=STATISTICS,
    )

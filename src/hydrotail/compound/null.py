"""The null hypothesis that events fall in any year, independently, yet keep their seasons.

In a surrogate record each event keeps its day of the year and its length, and moves to a year that was
observed then and where it overlaps no other. The surrogates all stem from one state that was itself
reached from the record by the reverse moves, which makes them exchangeable with it however slowly
the moves mix (Besag and Clifford 1989).
"""

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrotail.compound.days import ratio, running_total
from hydrotail.compound.table import Member
from hydrotail.stats.calendars import Integers
from hydrotail.stats.compile import kernel

STATISTICS = ["observed", "expected", "lower", "upper", "p_value"]
_SWEEPS = 4


@dataclass(frozen=True)
class Histories:
    """One place's record, in row 0, and its surrogates."""

    start: Integers
    """(history, event), in no order of time."""
    duration: Integers
    observed: NDArray[np.bool_]


def generator(member: Member, place: int, seed: int) -> np.random.Generator:
    """Random numbers that depend on a station's name, and not on the other stations."""
    name = str(member.record.places.names[place]).encode(errors="replace")
    return np.random.default_rng([seed, member.number, zlib.crc32(name)])


def dead_time(member: Member, place: int) -> Integers:
    """The days from the start of each event until another could start."""
    rows = member.at(place)
    start = member.start[rows]
    free = np.maximum(member.end[rows] + 2, member.peak[rows] + member.record.separation)
    return np.minimum(free, np.append(start[1:], member.record.days.count)) - start


def histories(member: Member, place: int, surrogates: int, seed: int) -> Histories:
    """A place's events, and `surrogates` rearrangements of them."""
    rows = member.at(place)
    observed = member.observed(place)
    edges = member.record.days.year_edges
    start, duration = member.start[rows], member.end[rows] - member.start[rows] + 1
    gaps = running_total(~observed)
    needed = np.where(gaps[start + duration] == gaps[start], duration, 1)
    year = np.searchsorted(edges, start, "right") - 1
    seen = np.flatnonzero(np.diff(running_total(observed)[np.clip(edges, 0, observed.size)]))
    random = generator(member, place, seed)
    picks = seen[random.integers(seen.size, size=(surrogates + 1, _SWEEPS, start.size))]
    offered = edges[picks] + start - edges[year]
    offered[offered >= edges[picks + 1]] = -1  # The last day of a leap year has no match in the others.
    moved = np.tile(start, (surrogates + 1, 1))
    rearrange(moved, offered, needed, dead_time(member, place), gaps)
    moved[0] = start
    return Histories(moved, duration, observed)


@kernel
def rearrange(start: Integers, offered: Integers, needed: Integers, dead: Integers, gaps: Integers) -> None:
    """Move each event (history, event) to each day offered (history, sweep, event) that is observed and free.

    Row 0 moves first, with the events in reverse order; every other row starts where it ended.
    """
    histories, sweeps, events = offered.shape
    days = gaps.size - 1
    taken = np.empty(2 * days, np.uint8)
    for history in range(histories):
        taken[:] = 0
        for event in range(events):
            start[history, event] = start[0, event]
            taken[start[0, event] : start[0, event] + dead[event]] = 1
        for move in range(sweeps * events):
            event = move % events if history else events - 1 - move % events
            day = offered[history, move // events, event]
            now = start[history, event]
            length = dead[event]
            if day < 0 or day + needed[event] > days or gaps[day + needed[event]] > gaps[day]:
                continue
            taken[now : now + length] = 0
            if not taken[day : day + length].any():
                now = start[history, event] = day
            taken[now : now + length] = 1


def compared(values: NDArray[np.float64], tested: NDArray[np.float64] | None = None) -> NDArray[np.float64]:
    """The `STATISTICS` (..., statistic) of values (history, ...).

    The limits hold 90% of the surrogates. The p-value is that of a value so large, or of so large a
    `tested`. Ties count half, since counts tie often and would otherwise be found significant too rarely.
    """
    tested = values if tested is None else tested
    count = np.where(np.isfinite(values[0]), np.isfinite(values[1:]).sum(axis=0), 0)
    ordered = np.sort(values[1:], axis=0)
    lower, upper = (
        np.where(count > 0, np.take_along_axis(ordered, (level * count).astype(int)[None], 0)[0], np.nan)
        for level in (0.05, 0.95)
    )
    tied = np.isclose(tested, tested[0], rtol=1e-9, atol=0)
    beyond = ((tested > tested[0]) & ~tied).sum(axis=0) + tied.sum(axis=0) / 2
    p_value = ratio(beyond, np.where(count > 0, np.isfinite(tested).sum(axis=0), 0))
    return np.stack([values[0], ratio(np.nansum(values[1:], axis=0), count), lower, upper, p_value], axis=-1)

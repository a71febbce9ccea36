"""Which other places had an event at the time of each event of one place."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrotail.compound.table import Member
from hydrotail.errors import InputError

_FAR = np.iinfo(np.uint16).max
_MOST_PLACES = 20_000


@dataclass(frozen=True)
class Coincidence:
    """For the events of `place`: arrays (event, other), where the others are the places in use."""

    place: int
    reporting: NDArray[np.bool_]
    """Whether the other was observed throughout the event and its window. False for the place itself."""
    affected: NDArray[np.bool_]
    """Whether the other was reporting, and had an event of its own in that time."""


def coincidences(member: Member, window: int) -> Iterator[Coincidence]:
    """Floods coincide when their peaks are within `window` days, and droughts when any of their days are."""
    used, days = np.flatnonzero(member.record.used), member.record.days.count
    if used.size > _MOST_PLACES:
        raise InputError(
            f"This descriptor compares every pair of {used.size:,} places. Select or coarsen them to "
            f"{_MOST_PLACES:,} or fewer."
        )
    if member.record.kind == "flood":
        first = last = member.peak
    else:
        first, last = member.start, member.end
    to_event, to_gap = np.empty((2, days, used.size), np.uint16)
    # One comparison with the wait for the next event, or gap, then answers for a span of any length.
    for column in range(0, used.size, 64):
        waits = np.array([_waits(member, place, first, last) for place in used[column : column + 64]])
        to_event[:, column : column + 64], to_gap[:, column : column + 64] = waits.transpose(1, 2, 0)
    opening = np.maximum(first - window, 0)
    closing = np.minimum(last + window, days - 1)
    reach = np.minimum(closing - opening, _FAR - 1).astype(np.uint16)[:, None]
    for column, place in enumerate(used.tolist()):
        rows = member.at(place)
        reporting = to_gap[opening[rows]] > reach[rows]
        reporting[:, column] = False
        yield Coincidence(place, reporting, reporting & (to_event[opening[rows]] <= reach[rows]))


def _waits(
    member: Member, place: int, first: NDArray[np.int64], last: NDArray[np.int64]
) -> NDArray[np.uint16]:
    """From each day, the days to the place's next day in an event, and to its next missing day."""
    rows, day = member.at(place), np.arange(member.record.days.count, dtype=np.int32)
    ahead = np.full((2, day.size), day.size + _FAR, np.int32)
    ahead[0, last[rows]] = first[rows]
    np.copyto(ahead[1], day, where=~member.observed(place))
    next_day = np.minimum.accumulate(ahead[:, ::-1], axis=1)[:, ::-1]
    return np.clip(next_day - day, 0, _FAR).astype(np.uint16)

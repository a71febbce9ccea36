"""The table of events, which also knows when each station was observed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.compound.arguments import numbers, one_of
from hydrotail.compound.days import Days, ratio
from hydrotail.compound.places import Places
from hydrotail.errors import InputError
from hydrotail.stats.calendars import Integers


class Status(IntEnum):
    """Whether a station is used, or why not."""

    USED = 0
    NO_DATA = 1
    NO_THRESHOLD = 2
    DRY_OR_CONSTANT = 3


REASONS = {
    Status.NO_DATA: "no data",
    Status.NO_THRESHOLD: "too short a record for a threshold, or none given",
    Status.DRY_OR_CONSTANT: "a flow that is too dry or too constant to cross the threshold",
}


class NoUsableStation(InputError):
    """Every station has one of the `REASONS` to be left out."""


@dataclass(frozen=True, eq=False)
class Record:
    """The record in which a table's events were found: its days, places, gaps and thresholds."""

    kind: Literal["flood", "drought"]
    days: Days
    places: Places
    members: pd.Index | None
    observed_bits: NDArray[np.uint8]
    """(member, place, day), eight days to a byte. A station that is not used was never observed."""
    stations: xr.Dataset
    separation: int
    """The fewest days from one event's peak to the next."""
    annual_maxima: NDArray[np.float64] | None = None
    """The maxima (place, member × year) of a record of floods. They are NaN in an incomplete year."""

    @property
    def size_column(self) -> str:
        return "volume" if self.kind == "flood" else "deficit"

    @property
    def used(self) -> NDArray[np.bool_]:
        return np.asarray(self.stations["status"].values.ravel() == Status.USED)


class Events(pd.DataFrame):
    """A DataFrame with a row for each event, which also records when each station was observed.

    You may select rows by their size, as in `events[events.duration >= 30]`. The descriptors then treat the
    dropped events as days without an event. So select stations and years in the series, before you find its
    events.
    """

    _metadata: ClassVar[list[str]] = ["_record"]
    _record: Record | None = None

    @property
    def _constructor(self) -> type["Events"]:
        return Events

    @property
    def stations(self) -> xr.Dataset:
        """A Dataset that describes each station or cell, with its members added up.

        It has the `threshold`, the `mean` flow, the observed `years`, the number of `events`, the
        `events_per_year`, and a `status` (CF flags) that is 0 for a station in use.
        """
        record = record_of(self)
        counts = np.bincount(record.places.names.get_indexer(self["station"]), minlength=record.places.count)
        rates = ratio(counts, record.stations["years"].values.ravel())
        return record.stations.assign(
            record.places.dataset({"events": ((), counts), "events_per_year": ((), rates)})
        )


@dataclass(frozen=True, eq=False)
class Member:
    """The events of one member, or of an observed record, in order of place and time, as day numbers."""

    record: Record
    number: int
    rows: pd.DataFrame
    place: Integers
    start: Integers
    end: Integers

    @cached_property
    def peak(self) -> Integers:
        return self.record.days.numbers(self.rows["date"])

    @cached_property
    def _first_rows(self) -> Integers:
        return np.searchsorted(self.place, np.arange(self.record.places.count + 1))

    @property
    def counts(self) -> Integers:
        """The number of events at each place."""
        return np.diff(self._first_rows)

    def at(self, place: int) -> slice:
        """The rows of one place."""
        return slice(self._first_rows[place], self._first_rows[place + 1])

    def observed(self, place: int | slice = slice(None)) -> NDArray[np.bool_]:
        """Which days (..., day) were observed."""
        bits = self.record.observed_bits[self.number, place]
        return np.unpackbits(bits, axis=-1, count=self.record.days.count).view(bool)

    def column(self, name: str) -> NDArray[np.float64]:
        """One characteristic of the events."""
        return numbers(name, self.rows[one_of("column", name, list(self.rows.columns))])


def record_of(events: Any, kind: str | None = None) -> Record:
    """The record behind a table of events."""
    record = events._record if isinstance(events, Events) else None
    if record is None:
        raise InputError(
            "These events do not say when each station was observed. Pass the table that `flood_events` "
            "or `drought_events` returned, or rows of it. A table that was merged or read from a file "
            "cannot be used."
        )
    needed = ["station", "start", "end", "date", "complete"]
    if record.members is not None:
        needed.append("member")
    if missing := [name for name in needed if name not in events.columns]:
        raise InputError(f"The events have lost the column {missing[0]!r}. Keep all their columns.")
    if kind not in (None, record.kind):
        raise InputError(
            f"{record.kind.title()}s were given in place of {kind}s. Check the arguments' order."
        )
    return record


def members_of(events: Events) -> Iterator[Member]:
    """Each member in turn; an observed record is its own only member."""
    record = record_of(events)
    place = record.places.names.get_indexer(events["station"])
    start = record.days.numbers(events["start"])
    end = record.days.numbers(events["end"])
    member = np.zeros_like(place) if record.members is None else record.members.get_indexer(events["member"])
    if (place < 0).any() or (member < 0).any():
        raise InputError("The events' stations or members were renamed. Rename them in the series instead.")
    order = np.lexsort((start, place, member))
    edges = np.searchsorted(member[order], np.arange(1, len(record.observed_bits)))
    for number, rows in enumerate(np.split(order, edges)):
        yield Member(record, number, events.iloc[rows], place[rows], start[rows], end[rows])


def by_member(events: Events, describe: Callable[[Member], xr.Dataset]) -> xr.Dataset:
    """A descriptor of each member, along `member` if there are any."""
    return stack_members(record_of(events), [describe(member) for member in members_of(events)])


def stack_members(record: Record, results: list[xr.Dataset]) -> xr.Dataset:
    """The members' results as one."""
    if record.members is None:
        return results[0]
    return xr.concat(results, record.members.rename("member"), data_vars="all", join="exact")

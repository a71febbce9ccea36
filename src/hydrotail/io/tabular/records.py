"""The station and the time of each row of a table, and the series into which they divide a column."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrotail.core import limits
from hydrotail.io.formats.station_list import identifiers
from hydrotail.io.gauges.series import Floats, Series
from hydrotail.io.tabular.dates import Stamps
from hydrotail.io.tabular.layout import Rank
from hydrotail.io.tabular.table import Column, Flags, Table, groups_of
from hydrotail.stats.calendars import Integers


@dataclass(frozen=True)
class Records:
    """For each row: its place among `stations`, its stamp, and perhaps its rank and its duration in hours."""

    stations: list[str]
    which: NDArray[Any]
    stamps: Stamps
    ranks: Integers | None = None
    durations: Floats | None = None

    @classmethod
    def of(cls, table: Table, roles: Mapping[str, Column], stamps: Stamps, station: str) -> "Records":
        """`station` is that of a table that names none."""
        naming = roles.get("station") or roles.get("name")
        if naming is None:
            return cls([station], np.zeros(table.lines.size, np.intp), stamps)
        stations, which = identifiers(table, naming)
        limits.STATIONS.check(len(stations), table.origin)
        return cls(stations, which, stamps)

    @cached_property
    def keys(self) -> NDArray[Any]:
        """A number for each row, counted from 0, that the rows of one series share."""
        keys = self.which
        for part in (self.ranks, self.durations):
            if part is not None:
                kinds, positions = np.unique(part, return_inverse=True)
                keys = np.unique(keys.astype(np.int64) * kinds.size + positions, return_inverse=True)[1]
        return keys

    @cached_property
    def groups(self) -> list[NDArray[np.intp]]:
        """The rows of each series."""
        return groups_of(self.keys) if self.keys.size else []

    def repeats(self, rows: Flags | None = None, apart: NDArray[Any] | None = None) -> Flags:
        """Which of these `rows` repeat an earlier one of their series, in stamp and in `apart`."""
        parts = {"key": self.keys, "second": self.stamps.seconds, "apart": 0 if apart is None else apart}
        frame = pd.DataFrame(parts)
        return np.asarray((frame if rows is None else frame[rows]).duplicated())

    def series(self, values: Floats, model: Series, rows: Flags | None = None) -> Iterator[Series]:
        """The values in these `rows`, in series that are otherwise like the `model`."""
        stamps = self.stamps
        for group in self.groups:
            first = group[0]
            kept = group if rows is None else group[rows[group]]
            yield replace(
                model,
                station=self.stations[self.which[first]],
                seconds=stamps.seconds[kept],
                values=values[kept],
                peaks=None if stamps.dates is None else stamps.dates[kept],
                ends=stamps.ends if model.ends is None else model.ends,
                zone=stamps.zone or model.zone,
                rank=0 if self.ranks is None else int(self.ranks[first]),
                duration=model.duration if self.durations is None else float(self.durations[first]),
            )

    def repeated(self, seconds: Integers) -> "Records":
        """The records once for each row of `seconds` (column, row), with those stamps."""
        which, ranks, durations = (
            None if part is None else np.tile(part, len(seconds))
            for part in (self.which, self.ranks, self.durations)
        )
        assert which is not None
        return Records(self.stations, which, Stamps(seconds.ravel(), zone=self.stamps.zone), ranks, durations)


def ranks_in(column: Column, rank: Rank) -> Integers:
    """Each row's rank: the better its version, the higher. An unknown version is the worst."""
    ranks = np.zeros(len(column.cells), np.int64)
    for worth, pattern in enumerate(reversed(rank.cells), 1):
        ranks[column.matching(pattern)] = worth
    return ranks

"""Rain gauges as the checks see them: by step, by day and by month, with each gauge's neighbours."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.core.days import reduce_steps
from hydrotail.core.results import Floats
from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY, Integers
from hydrotail.stats.sphere import EARTH_RADIUS_KM, unit_vectors

WET_MM, _RAINY_MM = 1.0, 10.0
_CONSULTED = 3
_MOST_MISSED = 0.75
_CANDIDATES = 12  # Many of the nearest gauges have no data on a given day.
_REACH_KM = 100
_SAME_PLACE_KM = 0.1


def nearest_gauges(rain: xr.DataArray) -> Integers:
    """(gauge, rank): the others within reach, nearest first, or -1. One at the same place may be a copy."""
    points = unit_vectors(rain["lon"].values, rain["lat"].values).T * EARTH_RADIUS_KM
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    nearest = np.full((len(points), _CANDIDATES), -1)
    if placed.size > 1:
        from scipy.spatial import KDTree  # Slow to import, and a lone gauge does not need it.

        ranks = range(2, _CANDIDATES + 2)
        km, found = KDTree(points[placed]).query(points[placed], ranks, distance_upper_bound=_REACH_KM)
        nearest[placed] = np.where(km > _SAME_PLACE_KM, np.append(placed, -1)[found], -1)
    return nearest


def median_of_known(values: Floats) -> Floats:
    """Along the last axis, and NaN where nothing is known. NumPy's own is slow and warns."""
    ordered = np.sort(values, axis=-1)
    count = np.count_nonzero(~np.isnan(values), axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.asarray(np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1))


class Network:
    """Rain (station, time) in mm, on a regular axis whose steps make whole days.

    A gauge is judged by its own record and those of its ``neighbours``, by default its `nearest_gauges`.
    No other gauge may matter, since a large network is screened in tiles.
    """

    def __init__(self, rain: xr.DataArray, steps_a_day: int, neighbours: Integers | None = None) -> None:
        self.steps: Floats = rain.values
        self.steps_a_day = steps_a_day
        first_day, second = divmod(int(calendars.to_seconds(rain["time"][:1])[0]), DAY)
        self._steps_before = second * steps_a_day // DAY
        self.days: Floats = reduce_steps(self.steps, steps_a_day, "sum", self._steps_before)
        stamps = (first_day + np.arange(self.days.shape[1])) * DAY
        months = calendars.month_counts(stamps, calendars.calendar_of(rain["time"]))
        self.month_starts = np.flatnonzero(np.diff(months, prepend=months[0] - 1))
        self.calendar_month = months % 12
        self.year_starts = np.flatnonzero(np.diff(months // 12, prepend=months[0] // 12 - 1))
        self.neighbours = nearest_gauges(rain) if neighbours is None else neighbours.copy()
        self._missed = np.ones(self.neighbours.shape)
        if (self.neighbours >= 0).any():
            self._compare_neighbours()

    def _compare_neighbours(self) -> None:
        """Count the rainy days that each gauge missed. One that shares no other's rain is judged alone."""
        dry, known = _as_bits(self.days == 0), _as_bits(self.days >= 0)
        rainy = _as_bits(self.days >= _RAINY_MM)
        for rank, others in enumerate(self.neighbours.T):
            theirs = rainy[others]
            shares = (_count_bits(dry & theirs) + 2) / (_count_bits(known & theirs) + 2)
            self._missed[:, rank] = np.where(others >= 0, shares, 1)
        usually_dry = _count_bits(dry) / np.maximum(_count_bits(known), 1)
        self.neighbours[self._missed.min(axis=1) >= _MOST_MISSED * usually_dry] = -1

    def first_step(self, day: Any) -> Any:
        """The step with which each day starts, or the record's first."""
        return np.maximum(day * self.steps_a_day - self._steps_before, 0)

    def day_of(self, step: Any) -> Any:
        """The day in which each step lies."""
        return (step + self._steps_before) // self.steps_a_day

    @cached_property
    def daily_maxima(self) -> Floats:
        """The wettest day (station, year)."""
        return np.fmax.reduceat(self.days, self.year_starts, axis=1)

    @cached_property
    def usual_day(self) -> Floats:
        """Each gauge's median annual maximum of a day."""
        return _usual(self.daily_maxima)

    @cached_property
    def usual_step(self) -> Floats:
        """Each gauge's median annual maximum of a step."""
        if self.steps_a_day == 1:
            return self.usual_day
        return _usual(np.fmax.reduceat(self.steps, self.first_step(self.year_starts), axis=1))

    def places_of(self, marks: np.ndarray) -> tuple[Integers, Integers]:
        """The stations and the positions in time at which marks (station, time) are true."""
        return np.divmod(np.flatnonzero(marks), marks.shape[1])

    def around(
        self, stations: Integers, starts: Integers, length: int, needed: Integers | None = None
    ) -> tuple[Integers, Floats]:
        """For each case, the three nearest gauges that observed 90% of ``length`` days, and those days.

        The arrays are (case, gauge) and (case, gauge, day). Where there are fewer gauges, the rest are -1 and
        dry. A missing day is dry too. With ``needed``, each case asks only for that many of the first days.
        """
        needed = np.full(stations.size, length) if needed is None else needed
        days = np.clip(starts[:, None] + np.arange(length), 0, self.days.shape[1] - 1)
        gauges = np.full((stations.size, _CONSULTED), -1)
        rain = np.zeros((stations.size, _CONSULTED, length))
        found = np.zeros(stations.size, int)
        asked = np.arange(length) < needed[:, None]
        for others in self.neighbours[stations].T:
            cases = np.flatnonzero((others >= 0) & (found < _CONSULTED))
            if not cases.size:
                continue
            values = self.days[others[cases, None], days[cases]]
            observed = np.count_nonzero(np.isnan(values) & asked[cases], axis=1) <= 0.1 * needed[cases]
            cases = cases[observed]
            gauges[cases, found[cases]] = others[cases]
            rain[cases, found[cases]] = np.fmax(values[observed], 0)
            found[cases] += 1
        return gauges, rain

    def share_missed(self, stations: Integers, gauges: Integers) -> Floats:
        """How often a station is dry when a neighbour has a rainy day: often, if read at other hours.

        ``gauges`` and the result are (case, gauge), as from `around`. It is 1 where there is no gauge.
        """
        ranks = (self.neighbours[stations, None] == gauges[..., None]).argmax(axis=2)
        return np.where(gauges >= 0, self._missed[stations[:, None], ranks], 1)


def _as_bits(marks: np.ndarray) -> np.ndarray:
    """Marks (station, day), with 64 days in a word."""
    packed = np.packbits(marks, axis=1)
    return np.ascontiguousarray(np.pad(packed, [(0, 0), (0, -packed.shape[1] % 8)])).view(np.uint64)


def _count_bits(words: np.ndarray) -> Integers:
    return np.asarray(np.bitwise_count(words).sum(axis=1, dtype=np.int64))


def _usual(maxima: Floats) -> Floats:
    return median_of_known(np.where(maxima > 0, maxima, np.nan))

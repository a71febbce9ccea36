"""The days of a record, numbered from 0, and the months and years that they make up."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY, Integers

COMPLETE = 0.9
"""A month or a year counts when this share of its days was observed."""
_FEBRUARY_29 = 59


@dataclass(frozen=True)
class Days:
    """`count` days from `first`, which counts from 1970. Years start in the month `year_start`."""

    first: int
    count: int
    calendar: str
    year_start: int

    def dates(self, days: ArrayLike) -> pd.Index:
        """The dates of day numbers."""
        return calendars.from_seconds((np.asarray(days, np.int64) + self.first) * DAY, self.calendar)

    def numbers(self, dates: Any) -> Integers:
        """The day numbers of dates."""
        return calendars.to_seconds(dates) // DAY - self.first if len(dates) else np.zeros(0, np.int64)

    @cached_property
    def time(self) -> pd.Index:
        """Every date."""
        return self.dates(np.arange(self.count))

    @cached_property
    def years(self) -> Integers:
        """Every year that the record touches, named after the calendar year in which it starts."""
        first, last = calendars.block_years(self.dates([0, self.count - 1]), self.year_start)
        return np.arange(first, last + 1)

    @cached_property
    def month_edges(self) -> Integers:
        """The first day of each month of those years, and the day after the last. Some lie outside."""
        months = self.year_start + np.arange(12 * self.years.size + 1)
        return calendars.month_starts(self.years[0], months, self.calendar) // DAY - self.first

    @property
    def year_edges(self) -> Integers:
        """As `month_edges`, for years."""
        return self.month_edges[::12]

    @property
    def year_length(self) -> float:
        """The mean number of days in a year."""
        return float(calendars.year_lengths(np.arange(2001, 2005), self.calendar).mean())

    @cached_property
    def season(self) -> Integers:
        """Each day's place in the calendar year, from 0. 29 February shares that of the day before."""
        parts = calendars.date_parts(self.time)
        place = parts.day_of_year - 1
        return place - ((parts.year_length == 366) & (place >= _FEBRUARY_29))

    @property
    def seasons(self) -> int:
        """The number of places in the year."""
        return 360 if self.calendar == "360_day" else 365


def complete(observed: NDArray[np.bool_], edges: Integers) -> NDArray[np.bool_]:
    """Which periods between `edges` count, given which days (..., day) were observed."""
    inside = np.clip(edges, 0, observed.shape[-1])
    touched = np.flatnonzero(np.diff(inside))
    seen = np.zeros((*observed.shape[:-1], edges.size - 1))
    seen[..., touched] = np.add.reduceat(observed, inside[touched], axis=-1, dtype=np.int16)
    return seen >= COMPLETE * np.diff(edges)


def period_totals(
    rows: Integers, first: Integers, last: Integers, daily: ArrayLike, edges: Integers, count: int
) -> NDArray[np.float64]:
    """Sums (row, period) of events that each add `daily` on the days `first` to `last` of their row."""
    periods = edges.size - 1
    opening = np.searchsorted(edges, first, "right") - 1
    touched = np.minimum(np.searchsorted(edges, last, "right"), periods) - opening
    event = np.repeat(np.arange(first.size), touched)
    first_entry = np.cumsum(touched) - touched
    period = opening[event] + np.arange(event.size) - first_entry[event]
    days = np.minimum(last[event] + 1, edges[period + 1]) - np.maximum(first[event], edges[period])
    amounts = days * np.broadcast_to(daily, first.shape)[event]
    totals = np.bincount(rows[event] * periods + period, amounts, count * periods)
    return totals.reshape(count, periods).astype(float, copy=False)


def running_total(values: NDArray[Any]) -> NDArray[Any]:
    """Sums of the first 0, 1, 2, ... entries along the last axis."""
    dtype = float if values.dtype.kind == "f" else int
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1), dtype)
    np.cumsum(values, axis=-1, dtype=totals.dtype, out=totals[..., 1:])
    return totals


def ratio(top: ArrayLike, bottom: ArrayLike) -> NDArray[np.float64]:
    """A quotient that is NaN where there is nothing to divide by."""
    return np.asarray(np.divide(top, np.where(np.asarray(bottom) > 0, bottom, np.nan)))

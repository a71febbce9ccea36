"""Series of any step and calendar, read as whole calendar years of days."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.days import REDUCTIONS, reduce_steps, steps_a_day
from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY, Integers
from hydrotail.stats.sites import Sites
from hydrotail.stats.windows import Axis, Window


@dataclass(frozen=True)
class Years:
    """The calendar years from ``first`` to ``last``. Days are counted from 1 January of ``first``."""

    first: int
    last: int
    calendar: str

    @property
    def labels(self) -> Integers:
        """Each year."""
        return np.arange(self.first, self.last + 1)

    @cached_property
    def month_edges(self) -> Integers:
        """The day on which each month starts, and the day after the last."""
        starts = calendars.month_starts(self.first, np.arange(12 * self.labels.size + 1) + 1, self.calendar)
        return (starts - starts[0]) // DAY

    @property
    def edges(self) -> Integers:
        """The day on which each year starts, and the day after the last."""
        return self.month_edges[::12].copy()


def years_of(data: xr.DataArray) -> tuple[int, int]:
    """The first and the last calendar year that a series touches."""
    years = calendars.block_years(data["time"])
    return int(years.min()), int(years.max())


@dataclass(frozen=True)
class Box:
    """A ``window`` of the data, which holds the sites ``rows`` at the ``places`` (site, axis) within it."""

    window: Window
    rows: Integers
    places: Integers


def rows_by_block(cells: Integers, axes: Sequence[Axis]) -> list[Integers]:
    """The rows of positions (site, axis) that lie in each block. Those with a -1 are left out."""
    rows = np.flatnonzero((cells >= 0).all(axis=1))
    blocks = cells[rows] // [axis.block for axis in axes]
    keys = np.ravel_multi_index(tuple(blocks.T), [axis.size for axis in axes])
    order = np.argsort(keys, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(keys[order])) + 1) if rows.size else []


class Daily:
    """The variable ``name``, in its standard units, over ``years``. Building one reads no values."""

    def __init__(self, data: xr.DataArray, name: str, years: tuple[int, int]) -> None:
        self._steps_a_day, self._reduction = steps_a_day(data, name), REDUCTIONS[name]
        data, step = calendars.on_regular_axis(data), DAY // self._steps_a_day
        self.years = Years(*years, calendars.calendar_of(data["time"]))
        start = calendars.month_starts(self.years.first, 1, self.years.calendar)
        slots = (calendars.to_seconds(data["time"]) - start) // step
        low, high = np.searchsorted(slots, [0, self.years.edges[-1] * self._steps_a_day])
        self._first_day, self._steps_before = divmod(int(slots[low]), self._steps_a_day)
        self.sites = Sites(data.isel(time=slice(low, high)))

    def read(self, cells: Integers) -> NDArray[np.float32]:
        """The days (site, day) at positions (site, axis). A position of -1 has only missing values."""
        boxes = self.boxes(cells)
        return self.days_in(len(cells), boxes, (self.sites.read(box.window) for box in boxes))

    def boxes(self, cells: Integers) -> list[Box]:
        """What must be read for these positions, one box for each block of the data."""
        boxes = []
        for rows in rows_by_block(cells, self.sites.axes):
            low, high = cells[rows].min(axis=0), cells[rows].max(axis=0) + 1
            boxes.append(Box(tuple(map(range, low, high)), rows, cells[rows] - low))
        return boxes

    def days_in(
        self, count: int, boxes: list[Box], values: Iterable[NDArray[np.float32]]
    ) -> NDArray[np.float32]:
        """The days (site, day) of ``count`` sites, from the series in each of their boxes."""
        days = np.full((count, self.years.edges[-1]), np.nan, np.float32)
        for box, block in zip(boxes, values, strict=True):
            for row, place in zip(box.rows.tolist(), box.places.tolist(), strict=True):
                self._to_days(block[tuple(place)], days[row])
        return days

    def without_values(self) -> "Daily":
        """A copy for `days_in`, small enough to send to other processes."""
        daily = copy(self)
        daily.sites = self.sites.without_values()
        return daily

    def _to_days(self, series: NDArray[np.float32], days: NDArray[np.float32]) -> None:
        """A day is missing if any of its steps is, or is infinite."""
        values = reduce_steps(series, self._steps_a_day, self._reduction, self._steps_before)
        days[self._first_day : self._first_day + values.size] = values
        days[np.isinf(days)] = np.nan

"""The files of a grid as one array (time, y, x) that reads, masks, converts and verifies what is asked."""

import logging
from dataclasses import dataclass, field, replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.quantities import QUANTITIES
from hydrotail.core.units import require_conversion
from hydrotail.errors import InputError
from hydrotail.io.gridded.catalogue import Catalogue, Source
from hydrotail.io.gridded.points import Points
from hydrotail.io.gridded.steps import Timing
from hydrotail.io.gridded.stored import Block
from hydrotail.io.gridded.verifying import Stretch, verify
from hydrotail.io.screening import ROUNDING_MM, coded_values, is_missing_code, mask_impossible
from hydrotail.io.timeline import Step, check_on_steps, regular_stamps
from hydrotail.stats.calendars import Integers, stamp_text

log = logging.getLogger("hydrotail")

_MOST_TOTAL = 1e8
"""A running total of more mm than this is an undeclared fill."""
_LEAST_CODE = 990
"""Rain of this many mm that is stored as a run of nines is an undeclared fill."""

_Cells = tuple[NDArray[np.intp], NDArray[np.intp]] | Points
"""Stored rows and columns; or points, which are read as a map of one row."""
_Room = NDArray[Any] | None


@dataclass(frozen=True)
class GridArray:
    """Step `t` is record `records[t]` of `files[sources[t]]`, or absent where that index is -1.

    Attributes:
        rows, columns: The position of each row and column in the first file.
        starts, lengths: The start of each step and the time that its stored value covers, in seconds.
        running: Where the stored depth includes that of the step before.
        declared_steps: Whether the user has said that the depths are no running totals.
        keeps_to_limits: Whether a value outside the valid range that its file states is masked.
    """

    files: list[Source]
    sources: Integers
    records: Integers
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    quantity: str
    step: Step
    calendar: str
    starts: Integers
    lengths: Integers
    running: NDArray[np.bool_] | None = None
    declared_steps: bool = False
    keeps_to_limits: bool = True
    _logged: set[str] = field(default_factory=set, compare=False, repr=False)
    ndim = 3

    @property
    def shape(self) -> tuple[int, int, int]:
        """Steps, rows and columns."""
        return self.sources.size, self.rows.size, self.columns.size

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the values read."""
        return np.dtype(self.files[0].stored.dtype)

    def __getitem__(self, key: tuple[slice | int, ...]) -> NDArray[Any]:
        return self.screened(key)[0]

    def screened(self, key: tuple[slice | int, ...]) -> tuple[NDArray[Any], int]:
        """The verified values of a box, and the number of impossible ones that are masked in it."""
        steps, rows, columns = (
            np.atleast_1d(np.arange(*part.indices(size)) if isinstance(part, slice) else range(size)[part])
            for size, part in zip(self.shape, key, strict=True)
        )
        values = self.read(steps, self.rows[rows], self.columns[columns])
        count = self._screen(values, steps)
        return values[tuple(slice(None) if isinstance(part, slice) else 0 for part in key)], count

    def screened_points(
        self, steps: Integers, points: Points, room: _Room = None
    ) -> tuple[NDArray[Any], int]:
        """As `screened`, for values (time, point). No other cell is converted or looked at.

        The values may be put in ``room``, a flat array of `dtype` that is large enough. Fresh memory for
        each box would cost half as much again as inflating it.
        """
        values = self._step_values(steps, points, room)
        count = self._screen(values, steps)
        return values[:, 0], count

    def during(self, steps: slice) -> "GridArray":
        """The array of some of the steps."""
        parts = {name: getattr(self, name)[steps] for name in ("sources", "records", "starts", "lengths")}
        return replace(self, **parts, running=None if self.running is None else self.running[steps])

    def stretch(self, steps: Integers) -> Stretch:
        """What the checks need to know of some steps."""
        return Stretch(
            self.quantity,
            self.step,
            self.calendar,
            self.starts[steps],
            self.sources[steps],
            self._subject,
            running=None if self.running is None else self.running[steps],
            declared_steps=self.declared_steps,
        )

    def read(self, steps: Integers, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[Any]:
        """The converted values at these steps and stored rows and columns, not yet screened.

        A value that its file marks as invalid, without making it a fill, is infinite.
        """
        return self._step_values(steps, (rows, columns))

    def _screen(self, values: NDArray[Any], steps: Integers) -> int:
        for doubt in set(verify(values, self.stretch(steps))) - self._logged:
            self._logged.add(doubt)
            log.warning("%s", doubt)
        return mask_impossible(values, self.quantity, self.step.span)

    def _step_values(self, steps: Integers, cells: _Cells, room: _Room = None) -> NDArray[Any]:
        if self.running is None:
            return self._stored_values(steps, cells, room)
        later = self.running[steps]
        needed = np.union1d(steps, steps[later & (steps > 0)] - 1)
        totals = self._stored_values(needed, cells)
        totals[(totals < -ROUNDING_MM) | (totals > _MOST_TOTAL)] = np.nan
        values = totals[np.searchsorted(needed, steps)]
        values[later] -= totals[np.searchsorted(needed, steps[later] - 1)]
        values[later & (steps == 0)] = np.nan
        return values

    def _subject(self, source: int) -> str:
        return f"{self.files[source].path}, variable {self.files[source].stored.name!r},"

    def _stored_values(self, steps: Integers, cells: _Cells, room: _Room = None) -> NDArray[Any]:
        map_shape = (1, cells.rows.size) if isinstance(cells, Points) else (cells[0].size, cells[1].size)
        sources, shape = self.sources[steps], (steps.size, *map_shape)
        if all(shape) and sources[0] >= 0 and (sources == sources[0]).all():
            # Uncopied, and so in the file's memory order.
            return self._from_file(steps, cells).astype(self.dtype, copy=False)
        values = np.empty(shape, self.dtype) if room is None else room[: prod(shape)].reshape(shape)
        values[sources < 0] = np.nan
        for source in np.unique(sources[sources >= 0]) if values.size else ():
            here = np.flatnonzero(sources == source)
            values[here] = self._from_file(steps[here], cells)
        return values

    def _from_file(self, steps: Integers, cells: _Cells) -> NDArray[Any]:
        """Converted values at steps that are all in one file."""
        file = self.files[source := self.sources[steps[0]]]
        wanted = [self.records[steps]]
        if isinstance(cells, Points):
            points = cells.reordered(file.stored.order)
            block = file.stored.read(file.path, _span(wanted[0]), *points.spans, points=points)
        else:
            wanted += map(np.take, file.stored.order, cells) if file.stored.order else cells
            block = file.stored.read(file.path, *map(_span, wanted))
        stored = block.values
        for axis, positions in enumerate(wanted):
            stored = stored[(slice(None),) * axis + (_within_span(positions),)]
        if self.keeps_to_limits:
            self._mark_invalid(stored, block)
        target = QUANTITIES[self.quantity].units
        conversion = require_conversion(target, file.units or block.units, self._subject(source))
        lengths = self.lengths[steps]
        step = lengths[0] if (lengths == lengths[0]).all() else lengths[:, None, None]
        with np.errstate(over="ignore"):
            values = conversion.apply(stored, step)
        if self.quantity != "pr":
            values[coded_values(stored, (), tenths=conversion.factor < 0.5)] = np.nan
        elif self.running is None and np.fmax.reduce(values, axis=None) >= _LEAST_CODE:
            deluges = values >= _LEAST_CODE
            values[deluges] = np.where(is_missing_code(-stored[deluges]), np.inf, values[deluges])
        return values

    def _mark_invalid(self, stored: NDArray[Any], block: Block) -> None:
        """Rain has a floor of its own, which allows for rounding."""
        if block.limits:
            least, most = block.limits
            stored[stored > most if self.quantity == "pr" else (stored < least) | (stored > most)] = np.inf


def arrange(
    catalogue: Catalogue,
    timing: Timing,
    cells: tuple[NDArray[np.intp], NDArray[np.intp]],
    step: Step,
    *,
    ends: bool,
) -> tuple[GridArray, Integers]:
    """The array with one record for each step of a regular axis, and which of the records those are."""
    records, calendar = timing.records, catalogue.calendar
    seconds = timing.starts(step, calendar, ends=ends)
    check_on_steps(seconds, step, calendar, str(catalogue.first.path))
    axis = regular_stamps(seconds.min(), seconds.max(), step, calendar)
    whole_steps = np.broadcast_to(step.lengths(seconds, calendar), seconds.shape)
    lengths = whole_steps if timing.running is None else records.lengths
    quantity = catalogue.first.quantity
    unordered = GridArray(
        catalogue.sources, records.sources, records.places, *cells, quantity, step, calendar, seconds, lengths
    )
    ticks = step.ticks(seconds, calendar)
    slots = (ticks - ticks.min()) // step.size
    chosen = _chosen(unordered, slots, records.ranks, axis.size)
    array = replace(
        unordered,
        sources=np.where(chosen < 0, -1, records.sources[chosen]),
        records=records.places[chosen],
        starts=axis,
        lengths=lengths[chosen],
        running=None if timing.running is None else timing.running[chosen] & (chosen >= 0),
    )
    return array, chosen


def _chosen(unordered: GridArray, slots: Integers, ranks: Integers, size: int) -> Integers:
    """The record of each slot, or -1. The more final of two wins, and two that are as final must agree."""
    chosen = np.full(size, -1)
    if (np.diff(slots) > 0).all():
        chosen[slots] = np.arange(slots.size)
        return chosen
    order = np.argsort(ranks, kind="stable")[::-1]
    chosen[slots[order]] = order
    is_repeat = (chosen[slots] != np.arange(slots.size)) & (ranks == ranks[chosen[slots]])
    for repeat in np.flatnonzero(is_repeat):
        pair = np.array([chosen[slots[repeat]], repeat])
        first, second = (unordered.read(pair[[at]], unordered.rows, unordered.columns) for at in (0, 1))
        if np.isnan(first).all():  # Forecasts by start and lead are padded with empty maps.
            chosen[slots[repeat]] = repeat
        elif not np.isnan(second).all() and not np.allclose(first, second, 0, ROUNDING_MM, equal_nan=True):
            paths: dict[Path, None] = dict.fromkeys(
                unordered.files[at].path for at in unordered.sources[pair]
            )
            stamp = stamp_text(unordered.starts[repeat], unordered.calendar)
            raise InputError(
                f"{' and '.join(map(str, paths))}: {stamp} occurs twice with different values. Keep one of "
                "them; or, if the stamps follow summer time, set `time_zone`."
            )
    return chosen


def _span(positions: NDArray[Any]) -> slice:
    return slice(int(positions.min()), int(positions.max()) + 1)


def _within_span(positions: NDArray[Any]) -> slice | NDArray[Any]:
    """Positions counted from the start of their span; a slice where that spares a copy."""
    for direction in (1, -1):
        if (np.diff(positions) == direction).all():
            return slice(None, None, direction)
    return positions - positions.min()

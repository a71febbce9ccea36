"""Check every block of a grid, as it is read, against the units and the accumulation that were decided."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.errors import InputError
from hydrotail.io.gridded.running import annual_total, differenced, find_running_total, find_single_steps
from hydrotail.io.screening import implausibility, possible_range
from hydrotail.io.timeline import Step
from hydrotail.stats.calendars import DAY, Integers, month_counts, month_starts, stamp_text

_FEWEST_CELLS, _MOST_CELLS, _ONE_CELL_IN = 4, 512, 32
_FEWEST_VALUES = 100_000
_PART_STEPS, _PART_SECONDS = 60, 10 * DAY
_CONCLUSIVE_FAULTS = 10
_WET_VALUES_A_PART = 200
_YEAR_SECONDS, _MONTH_SECONDS = 300 * DAY, 25 * DAY
_OFTEN_WET = 0.15
_CLEARLY_WET_MM_A_DAY = 0.5
# A desert's years differ many times over, so only far more than that proves a mistake.
_ODD_RATIO, _WRONG_RATIO = 15, 200


@dataclass(frozen=True)
class Stretch:
    """Some steps of a grid: their `starts`, the `sources` that hold them, and how they are being read.

    `subject` gives the words that name a source in a message.
    """

    quantity: str
    step: Step
    calendar: str
    starts: Integers
    sources: Integers
    subject: Callable[[int], str]
    running: NDArray[np.bool_] | None
    declared_steps: bool

    @cached_property
    def parts(self) -> Integers:
        """A number for each step, shared by those that are judged together: about ten days of one file."""
        length = max(_PART_STEPS, _PART_SECONDS // self.step.span)
        runs = self.file_runs(12)
        if not runs[-1]:
            return np.arange(runs.size) // length
        return _numbered(runs, (np.arange(runs.size) - np.searchsorted(runs, runs)) // length)

    def file_runs(self, least_steps: float) -> Integers:
        """A number for each step that changes with the file, unless the files are shorter than this."""
        if self.sources.min() == self.sources.max():
            return np.zeros_like(self.sources)
        held = np.maximum.accumulate(np.where(self.sources < 0, 0, np.arange(self.sources.size)))
        changes = np.diff(self.sources[held], prepend=self.sources[0]) != 0
        return np.cumsum(changes & (self.sources.size >= least_steps * (changes.sum() + 1)))

    def about(self, steps: NDArray[np.bool_]) -> str:
        """The file and the date at which some of the steps begin, as the subject of a message."""
        first = int(np.argmax(steps & (self.sources >= 0)))
        return f"{self.subject(self.sources[first])} from {stamp_text(self.starts[first], self.calendar)},"


def verify(values: NDArray[Any], stretch: Stretch) -> list[str]:
    """Refuse unscreened `values` (time, y, x) that are read wrongly, and return any doubts.

    Every step is looked at, in cells that are spread over all those with rain.
    """
    series = sampled_cells(values, stretch.quantity)
    if not series.size:
        return []
    if stretch.quantity == "pr" and stretch.running is not None:
        _refuse_single_steps(series, stretch)
    elif stretch.quantity == "pr" and not stretch.declared_steps:
        refuse_running_totals(series, stretch)
    least, most = possible_range(stretch.quantity, stretch.step.span)
    impossible = (series < least) | (series > most)
    if impossible.any():
        if _are_measurements(series[impossible], stretch.quantity):
            _refuse_implausible(
                values,
                stretch,
                _numbered(stretch.parts, stretch.sources),
                np.flatnonzero(impossible.any(axis=1)),
            )
        series[impossible] = np.nan
    return compare_periods(np.fmax.reduce(series, axis=1), stretch) if stretch.quantity == "pr" else []


def sampled_cells(values: NDArray[Any], quantity: str) -> NDArray[Any]:
    """A copy (time, cell) of some of the cells that have rain, or of those that have any value."""
    steps, height, width = values.shape
    floor = 0 if quantity == "pr" else -np.inf
    fewest = max(_FEWEST_CELLS, _FEWEST_VALUES // max(steps, 1))
    count = min(_MOST_CELLS, max(fewest, height * width // _ONE_CELL_IN))

    def spread_over(cells: Integers) -> NDArray[Any]:
        chosen = cells[np.linspace(0, cells.size - 1, min(count, cells.size)).astype(np.intp)]
        return values[:, chosen // width, chosen % width]

    # Most blocks have rain nearly everywhere, which spares a search of them.
    series = spread_over(np.arange(height * width))
    if series.size and (np.fmax.reduce(series, axis=0) > floor).mean() > 0.5:
        return series
    return spread_over(np.flatnonzero(np.fmax.reduce(values, axis=0, initial=-np.inf) > floor))


def compare_periods(peaks: NDArray[Any], stretch: Stretch) -> list[str]:
    """Refuse or doubt a year, or a long file, whose rain is in other units than that of the rest.

    `peaks` is the greatest screened depth among the cells at each step.
    """
    span = stretch.step.span
    if peaks.size * span < 2 * _MONTH_SECONDS:
        return []
    first, last = month_counts(stretch.starts[[0, -1]], stretch.calendar) // 12 + 1970
    years = np.searchsorted(
        month_starts(np.arange(first, last) + 1, 1, stretch.calendar), stretch.starts, "right"
    )
    files = stretch.file_runs(_MONTH_SECONDS / span)
    doubts = []
    for periods, least, odd in ((years, _YEAR_SECONDS, _ODD_RATIO), (files, _MONTH_SECONDS, _WRONG_RATIO)):
        if not periods[-1]:
            continue
        counts, wets, totals = (
            np.bincount(periods, part) for part in (peaks >= 0, peaks > 0, np.fmax(peaks, 0))
        )
        judged = np.flatnonzero((counts * span >= least) & (wets > _OFTEN_WET * counts * min(1, span / DAY)))
        if judged.size < 2:
            continue
        means = totals[judged] / counts[judged] * DAY / span
        usual = np.sort(means)[means.size // 2]
        worst = int(np.argmax(np.abs(np.log(means / usual))))
        ratio = max(means[worst] / usual, usual / means[worst])
        if ratio > odd and max(usual, means[worst]) > _CLEARLY_WET_MM_A_DAY:
            amount = f"{ratio:,.0f} times {'more' if means[worst] > usual else 'less'}"
            finding = (
                f"{stretch.about(periods == judged[worst])} has {amount} rain than the record usually has"
            )
            if periods is years and ratio > _WRONG_RATIO and means[worst] < usual:
                raise InputError(
                    f"{finding}, so its units cannot be those stated. Read it apart, with `units`."
                )
            doubts.append(f"{finding}; check its units")
    return doubts[:1]


def _numbered(*keys: Integers) -> Integers:
    """A number from 0 for each step, which rises wherever any of the keys changes."""
    return np.cumsum(np.any([np.diff(key, prepend=key[0]) != 0 for key in keys], axis=0))


def refuse_running_totals(series: NDArray[Any], stretch: Stretch) -> None:
    """Refuse `series` (time, cell) in which some part is a running total."""
    parts = stretch.parts
    # Where it seldom rains, only the whole block has enough to tell.
    is_sparse = parts[-1] > 0 and np.count_nonzero(series > 0) < _WET_VALUES_A_PART * (parts[-1] + 1)
    for numbers in (parts, np.zeros_like(parts)) if is_sparse else (parts,):
        if total := find_running_total(series, stretch.starts, stretch.step, numbers):
            steps = numbers == total.part
            depths = differenced(series[steps], stretch.starts[steps], total.resets)
            as_totals, as_steps = (annual_total(one, stretch.step) for one in (depths, series[steps]))
            raise InputError(
                f"{stretch.about(steps)} only ever grows{' within a day' if total.resets else ''}. Set "
                f"`accumulation` to say what each value is:\n"
                f"  `{total.accumulation}`: a running total, at {as_totals:,.0f} mm a year\n"
                f"  `step`: the rain of one step, at {as_steps:,.0f} mm a year\n"
                "If only some of the files hold running totals, read those apart.",
                setting="accumulation",
            )


def _refuse_single_steps(series: NDArray[Any], stretch: Stretch) -> None:
    if (part := find_single_steps(series, stretch.parts)) is not None:
        raise InputError(
            f"{stretch.about(stretch.parts == part)} is read as a running total, but it falls about as "
            "often as it rises. Set `accumulation: step` if each value is the rain of one step. If only some "
            "files hold running totals, as with ERA5 and ERA5-Land, read those apart.",
            setting="accumulation",
        )


def _are_measurements(impossible: NDArray[Any], quantity: str) -> bool:
    """A number that recurs is an undeclared missing-value code."""
    distinct = np.unique(impossible[:: impossible.size // 10_000 + 1])
    return int(np.count_nonzero(np.abs(distinct) < 1e19)) > (2 if quantity == "pr" else 1)


def _refuse_implausible(values: NDArray[Any], stretch: Stretch, parts: Integers, suspect: Integers) -> None:
    """One bad cell, or one bad map in a long file, is no mistake of units: it is masked."""
    least, most = possible_range(stretch.quantity, stretch.step.span)
    for part in np.unique(parts[suspect]):
        steps = parts == part
        block = values[steps]
        wrong = np.isfinite(block) & ((block < least) | (block > most))
        is_spread = wrong.any(axis=0).sum() > 1 and wrong.any(axis=(1, 2)).sum() >= min(3, len(block))
        is_conclusive = is_spread and wrong.sum() >= _CONCLUSIVE_FAULTS
        if is_conclusive and (fault := implausibility(block, stretch.quantity, stretch.step.span)):
            raise InputError(
                f"{stretch.about(steps)} is not plausible as {stretch.quantity}: {fault}. Set `units` to "
                "what they are. If only some files have other units than they state, read those apart.",
                setting="units",
            )

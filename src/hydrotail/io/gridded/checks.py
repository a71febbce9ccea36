"""Judge a grid from a sample of its values: whether its units can be right, and what its depths add up."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.notes import Notes
from hydrotail.errors import InputError
from hydrotail.io.gridded.array import GridArray
from hydrotail.io.screening import count_changes, doubt_about_rain, implausibility, mask_impossible
from hydrotail.io.timeline import Step
from hydrotail.stats.calendars import DAY, HOUR, Integers

_SAMPLE_VALUES, _SAMPLE_FILES = 1_000_000, 48
_TELLING_CHANGES = 20


@dataclass(frozen=True)
class Sample:
    """Converted but unscreened `values` (time, y, x), and the starts of their steps."""

    values: NDArray[Any]
    starts: Integers


def take_sample(array: GridArray, axis: Integers, chunks: tuple[int, ...]) -> Sample:
    """The first steps of about one stored chunk of cells: the middle one, unless that is empty."""
    _, height, width = array.shape
    side = int(np.sqrt(_SAMPLE_VALUES / min(chunks[0], _SAMPLE_VALUES)))
    rows, columns = (
        min(size, side, max(chunk, 4)) for size, chunk in ((height, chunks[1]), (width, chunks[2]))
    )
    steps = np.flatnonzero(array.sources >= 0)[: max(1, _SAMPLE_VALUES // (rows * columns))]
    steps = steps[np.cumsum(np.diff(array.sources[steps], prepend=-1) != 0) <= _SAMPLE_FILES]
    for down, across in ((0.5, 0.5), (0.8, 0.2), (0.2, 0.8)):
        top, left = int(down * (height - rows)), int(across * (width - columns))
        values = array.read(steps, array.rows[top : top + rows], array.columns[left : left + columns])
        if not np.isnan(values).all():
            break
    return Sample(values, axis[steps])


def check_plausible(sample: Sample, quantity: str, step: Step, what: str, notes: Notes) -> None:
    """Refuse values that cannot be in the stated units. `what` names the variable and those units."""
    if fault := implausibility(sample.values, quantity, step.span):
        cure = "`units` to what they are" + (", or `accumulation`" if quantity == "pr" else "")
        raise InputError(f"{what} is not plausible as {quantity}: {fault}. Set {cure}.", setting="units")
    values = sample.values.copy()
    count = mask_impossible(values, quantity, step.span)
    notes.mask(f"impossible values in a sample of {values.size:,}, and all others like them", count)
    if quantity == "pr" and (doubt := doubt_about_rain(values, step.span)):
        notes.caution(doubt, setting="units", serious=True)


def runs_from_midnight(sample: Sample, step: Step) -> bool | None:
    """Whether sub-daily depths only ever grow within a day; None if too little rain fell to tell."""
    within_days = (np.diff(sample.starts) == step.seconds) & (sample.starts[1:] % DAY != 0)
    rises, falls = count_changes(sample.values, within_days)
    return None if rises + falls < _TELLING_CHANGES else falls < rises / 50


def refuse_running_totals(sample: Sample, step: Step, what: str) -> None:
    """Depths that grow all day and drop at midnight are not those of single steps."""
    at_midnight = sample.starts[1:] % DAY <= step.seconds
    rises, falls = count_changes(sample.values, ~at_midnight)
    if rises > 100 and falls < rises / 50 and count_changes(sample.values, at_midnight)[1] > 5:
        raise InputError(
            f"{what} only ever grows within a day. Set `accumulation` to `since_midnight` if it is a "
            "running total, or else to `step`.",
            setting="accumulation",
        )


def ecmwf_accumulation(sample: Sample, step: Step, spacing: float, what: str, notes: Notes) -> str:
    """ERA5 and ERA5-Land files look alike, so their values and then the cells' `spacing` have to tell."""
    running = runs_from_midnight(sample, step) if step.span < DAY else None
    if running:
        notes.assume(
            "depths add up from 00 UTC, as ERA5-Land's do, and are differenced (`accumulation`)",
            setting="accumulation",
        )
        return "since_midnight"
    if step.span >= DAY or step.seconds < HOUR or (running is None and spacing < 0.2):
        raise InputError(
            f"{what} is ECMWF's rain at steps of {step}, and does not say what each value adds up. Set "
            "`accumulation` to `hour` (ERA5 as downloaded), `since_midnight` (ERA5-Land as downloaded) or "
            "`step` (sums over each step).",
            setting="accumulation",
        )
    if step.seconds > HOUR:
        notes.caution(
            f"ERA5's rain is that of one hour, but stamps are {step} apart, so the hours between are "
            "missing. Download every hour; or set `accumulation: step` if these are sums over whole steps",
            setting="accumulation",
            serious=True,
        )
    return "hour"

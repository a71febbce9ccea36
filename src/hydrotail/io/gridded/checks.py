"""Samples of a grid's values, from which its units and its stated limits are first judged."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.notes import Notes
from hydrotail.errors import InputError
from hydrotail.io.gridded.array import GridArray
from hydrotail.io.gridded.verifying import verify
from hydrotail.io.screening import doubt_about_rain, implausibility, mask_impossible
from hydrotail.stats.calendars import DAY, Integers

_SAMPLE_VALUES, _SAMPLE_FILES = 1_000_000, 48
_WIDE_VALUES, _WIDE_SAMPLES, _WIDE_STEPS = 2**25, 12, 30
_FEW_CODES = 3


@dataclass(frozen=True)
class Sample:
    """Converted but unscreened `values` (time, y, x) at some `steps` and stored `rows` and `columns`."""

    values: NDArray[Any]
    steps: Integers
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]

    @classmethod
    def of(
        cls, array: GridArray, steps: Integers, rows: NDArray[np.intp], columns: NDArray[np.intp]
    ) -> "Sample":
        """Read a sample."""
        return cls(array.read(steps, rows, columns), steps, rows, columns)


def take_sample(array: GridArray, chunks: tuple[int, ...]) -> Sample:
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
        sample = Sample.of(array, steps, array.rows[top : top + rows], array.columns[left : left + columns])
        if not np.isnan(sample.values).all():
            break
    return sample


def widening_samples(array: GridArray, chunks: tuple[int, ...], first: Sample) -> Iterator[Sample]:
    """The `first` sample, and then large ones from all over the record, for as long as they are asked for."""
    yield first
    present = np.flatnonzero(array.sources >= 0)
    if first.values.shape == (present.size, *array.shape[1:]):
        return
    depth = min(present.size, max(_WIDE_STEPS, (DAY + DAY // 4) // array.step.span, first.steps.size))
    side = max(1, int(np.sqrt(_WIDE_VALUES / max(depth, chunks[0]))))
    height = min(array.shape[1], side)
    shape = (depth, height, max(side, side**2 // height))
    corners = list(product(*map(range, (0, 0, 0), (present.size, *array.shape[1:]), shape)))
    for place in np.random.default_rng(0).permutation(len(corners))[:_WIDE_SAMPLES]:
        parts = zip((present, array.rows, array.columns), corners[place], shape, strict=True)
        yield Sample.of(
            array, *(axis[max(0, min(at, axis.size - size)) :][:size] for axis, at, size in parts)
        )


def with_limits_judged(array: GridArray, sample: Sample, notes: Notes) -> tuple[GridArray, Sample]:
    """The array and its sample, without the file's valid range if that would cut off measurements.

    Flags are few numbers, or lie far from the measurements. A range in the wrong units cuts through them.
    """
    invalid = np.isinf(sample.values)
    if not invalid.any():
        return array, sample
    unlimited = replace(array, keeps_to_limits=False)
    whole = Sample.of(unlimited, sample.steps, sample.rows, sample.columns)
    outside = whole.values[invalid & np.isfinite(whole.values)]
    inside = sample.values[np.isfinite(sample.values)]
    if np.unique(outside).size <= _FEW_CODES and (inside.size or not outside.size):
        return array, sample
    if inside.size and np.abs(outside - outside.clip(inside.min(), inside.max())).min() > 0.2 * np.ptp(
        inside
    ):
        return array, sample
    notes.caution(
        f"Values from {outside.min():.4g} to {outside.max():.4g} are outside the valid range that the file "
        "states. They look like measurements, so that range is not applied",
        serious=True,
    )
    return unlimited, whole


def check_sample(array: GridArray, sample: Sample, what: str, notes: Notes) -> None:
    """Refuse values that cannot be read as they are. `what` names the variable and its units."""
    quantity, span = array.quantity, array.step.span
    doubts = verify(sample.values, array.stretch(sample.steps))
    if fault := implausibility(sample.values, quantity, span):
        cure = "`units` to what they are" + (", or `accumulation`" if quantity == "pr" else "")
        raise InputError(f"{what} is not plausible as {quantity}: {fault}. Set {cure}.", setting="units")
    values = sample.values.copy()
    count = mask_impossible(values, quantity, span)
    notes.mask(
        f"impossible or invalid values in a sample of {values.size:,}, and all others like them", count
    )
    if quantity == "pr" and (doubt := doubt_about_rain(values, span)):
        doubts.append(doubt)
    for doubt in doubts:
        notes.caution(doubt, setting="units", serious=True)

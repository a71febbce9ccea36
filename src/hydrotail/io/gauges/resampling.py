"""Tips and uneven readings, gathered into steps of one length."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hydrotail.errors import InputError
from hydrotail.io.gauges.series import Reading, Series
from hydrotail.io.gauges.series_units import conversion_of
from hydrotail.io.gauges.versions import in_time_order
from hydrotail.io.timeline import Step
from hydrotail.stats.calendars import Integers

_EXTREMES = {"tasmax": np.maximum, "tasmin": np.minimum}
_NEIGHBOURS = 4
_CONCLUSIVE_RUN = 24


def resampled(one: Series, length: int, reading: Reading) -> Series:
    """Amounts are summed, and rates are averaged over time. A step that lacks a reading is missing."""
    step = Step(seconds=length)
    if one.step == step:
        return one
    summed = conversion_of(one).step_power == {"pr": 0, "discharge": -1}.get(one.quantity)
    one = one.only(np.argsort(one.seconds, kind="stable")) if _holds_tips(one) else in_time_order(one)
    ends = reading.options.stamps == "end" if one.ends is None else one.ends
    # With time reversed, a stamp that ends its reading starts it.
    seconds, values = (-one.seconds[::-1], one.values[::-1]) if ends else (one.seconds, one.values)
    if one.quantity == "pr":
        reading.notes.mask("negative readings of rain", np.count_nonzero(values < 0), setting="dry")
        values = np.where(values < 0, np.nan, values)
    usual = _usual_spacing(seconds)
    waits = np.diff(seconds, append=seconds[-1] + 10**9)
    listed = one.quantity == "pr" and reading.options.absent == "dry"
    if not listed and _are_regular(seconds):
        coarse = (usual > 1.1 * length) & summed
        if coarse.all():
            raise InputError(
                f"{one.origin} has readings {Step(seconds=int(usual.min()))} apart, which cannot be split "
                f"into steps of {step}. Set a longer `step`.",
                setting="step",
            )
        unusable = coarse | _beside_holes(seconds, usual, waits > 1.5 * usual, length)
        values = np.where(unusable, np.nan, values)
    starts, firsts = np.unique(seconds // length * length, return_index=True)
    if summed or one.quantity in _EXTREMES:
        values = _EXTREMES.get(one.quantity, np.add).reduceat(values, firsts)
    else:
        weights = np.minimum(waits, length - seconds % length)
        if listed:  # A listed rate holds for one reading, and the rest of the step is dry.
            weights = np.minimum(weights, waits.min())
        values = np.add.reduceat(values * weights, firsts) / (
            length if listed else np.add.reduceat(weights, firsts)
        )
    reading.notes.mask(
        f"steps of {step} that lack a reading", np.count_nonzero(np.isnan(values)), setting="step"
    )
    if ends:
        starts = -starts[::-1] - length
        values = values[::-1]
    elif one.ends is None and reading.options.stamps is None:
        reading.notes.assume(
            "a reading belongs to the step in which its time stamp falls (`stamps`)", setting="stamps"
        )
    return replace(
        one, seconds=starts, values=values.round(10), step=step, ends=False, peaks=None, codes=None
    )


def without_longer_totals(one: Series, reading: Reading) -> Series:
    """Where a gauge was read at a longer step for a time, its depths are not those of the usual step."""
    assert one.step is not None
    if one.step.months or np.ptp(one.seconds[[0, -1]]) < one.seconds.size * one.step.seconds:
        return one
    waits = np.diff(one.seconds)
    if np.count_nonzero(waits > one.step.seconds) < _CONCLUSIVE_RUN:
        return one
    options = reading.options
    if conversion_of(one).step_power or options.accumulation == "hour" or options.step or options.absent:
        return one
    firsts = np.flatnonzero(np.diff(waits, prepend=0))
    counts = np.diff(firsts, append=waits.size)
    longer = np.repeat((counts >= _CONCLUSIVE_RUN) & (waits[firsts] > one.step.seconds), counts)
    totals = np.append(longer, False) | np.append(False, longer)
    if not (one.values[totals] > 0).any():
        return one
    reading.notes.mask(f"depths over more than {one.step}", np.count_nonzero(totals), setting="step")
    reading.notes.caution(
        f"Periods of rain at steps longer than {one.step} are left out. A longer `step` keeps them",
        one.station,
        setting="step",
        serious=True,
    )
    return replace(one, values=np.where(totals, np.nan, one.values))


def _holds_tips(one: Series) -> bool:
    """Two tips may share a stamp, where two equal readings would be one that is listed twice."""
    if one.quantity != "pr" or (one.values == 0).any():
        return False
    alike = np.mean(one.values == np.fmin.reduce(one.values)) >= 0.8
    return bool(alike or np.gcd.reduce(np.diff(one.seconds)) <= 60)


def _are_regular(seconds: Integers) -> bool:
    """Whether most readings come as long after the last as that one did, so that a longer wait is a gap."""
    waits = np.diff(seconds)
    return bool(2 * np.count_nonzero(np.abs(np.diff(waits)) <= 0.1 * waits[1:]) >= max(waits.size - 1, 1))


def _usual_spacing(seconds: Integers) -> Integers:
    """Around each reading, since a logger's interval may change."""
    waits = np.diff(seconds)
    if not waits.size:
        return np.zeros(1, np.int64)
    padded = np.pad(waits, (_NEIGHBOURS, _NEIGHBOURS + 1), mode="reflect")
    return np.sort(sliding_window_view(padded, 2 * _NEIGHBOURS + 1))[:, _NEIGHBOURS]


def _beside_holes(
    seconds: Integers, usual: Integers, holes: NDArray[np.bool_], length: int
) -> NDArray[np.bool_]:
    """The readings whose step should hold one more, just before or after. A hole follows its reading."""
    phases = seconds % length
    return (holes & (phases + usual < length)) | (np.roll(holes, 1) & (phases >= usual))

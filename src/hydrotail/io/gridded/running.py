"""Tell running totals of rain from the depths of single steps, by how they rise and fall."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.io.screening import ROUNDING_MM
from hydrotail.io.timeline import Step
from hydrotail.stats.calendars import DAY, HOUR, Integers

_CONCLUSIVE_RISES, _CONCLUSIVE_DAYS = 20, 3
_RISES_FOR_EACH_FALL = 50
_MOST_RESETS = 4  # In a day
_FALLS_AT_A_RESET = 0.3  # Of the wet values before it
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class RunningTotal:
    """Values that do not fall, in `part` of a record, but at the `resets`: seconds after midnight."""

    part: int
    resets: tuple[int, ...]

    @property
    def accumulation(self) -> str:
        """The setting that reads it."""
        return "since_midnight" if self.resets else "since_start"


def find_running_total(
    series: NDArray[Any], starts: Integers, step: Step, parts: Integers
) -> RunningTotal | None:
    """The first part of `series` (time, cell) that is a running total. `parts` numbers the steps from 0.

    Rain in steps falls about as often as it rises, at any time of day. So that one long storm is no proof,
    a total must rise on several days, or for half a day and then drop at midnight.
    """
    if len(series) < 3:
        return None
    slots = DAY // step.span if DAY % step.span == 0 else 1
    slot = starts[1:] // step.span % slots
    part = parts[1:]
    with np.errstate(invalid="ignore"):
        changes = np.diff(series, axis=0)
    wet = (series[:-1] > ROUNDING_MM) & ~np.isnan(changes)
    wet[np.diff(starts) > step.span] = False
    counts = [
        mask.sum(axis=1, dtype=np.uint16)
        for mask in (wet, wet & (changes > ROUNDING_MM), wet & (changes < -ROUNDING_MM))
    ]
    wets, rises, falls = (
        np.bincount(part * slots + slot, count, (part[-1] + 1) * slots).reshape(-1, slots) for count in counts
    )
    most_resets = min(_MOST_RESETS, slots // 4)
    resets = (falls > _FALLS_AT_A_RESET * wets) & bool(most_resets)
    other_rises, other_falls = (np.where(resets, 0, count).sum(axis=1) for count in (rises, falls))
    is_steady = (other_rises >= _CONCLUSIVE_RISES) & (other_falls < other_rises / _RISES_FOR_EACH_FALL)
    for number in np.flatnonzero(is_steady & (resets.sum(axis=1) <= most_resets)):
        rising = (part == number) & (counts[1] > 0) & ~resets[number, slot]
        times = tuple(np.unique(starts[1:][resets[number, slot] & (part == number)] % DAY).tolist())
        is_one_day = times == (0,) and other_rises[number] > 100 and rising.sum() * step.span >= 12 * HOUR
        if is_one_day or np.unique(starts[1:][rising] // DAY).size >= _CONCLUSIVE_DAYS:
            return RunningTotal(int(number), times)
    return None


def find_single_steps(differences: NDArray[Any], parts: Integers) -> int | None:
    """The first part in which the differences (time, cell) of supposed totals fall as single steps do."""
    rises, falls = ((sign * differences > ROUNDING_MM).sum(axis=1) for sign in (1, -1))
    all_rises, all_falls, falling_steps = (np.bincount(parts, count) for count in (rises, falls, falls > 0))
    found = np.flatnonzero(
        (falling_steps >= 6) & (all_falls >= _CONCLUSIVE_RISES) & (all_falls > all_rises / 2)
    )
    return int(found[0]) if found.size else None


def annual_total(depths: NDArray[Any], step: Step) -> float:
    """The mm that fall in a year at the mean of these depths."""
    usable = np.isfinite(depths) & (depths > -ROUNDING_MM) & (depths < 1e8)
    steps = 12 / step.months if step.months else _DAYS_A_YEAR * DAY / step.seconds
    return float(depths.mean(where=usable, dtype=float)) * steps if usable.any() else 0.0


def differenced(totals: NDArray[Any], starts: Integers, resets: tuple[int, ...]) -> NDArray[Any]:
    """The depths of the steps after the first, if `totals` (time, cell) run on but for the `resets`."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isin(starts[1:] % DAY, resets)[:, None], totals[1:], np.diff(totals, axis=0))

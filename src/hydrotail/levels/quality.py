"""Quality control and water years (Gründemann et al. 2022, sections 2.1.1 and 2.1.3).

Rain is counted in whole ticks of 0.0001 mm. Sums are then exact: a dry window is 0, equal totals tie, and
the rounding of a unit conversion cannot lift 1 mm over a threshold of 1 mm.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.stats.compile import kernel

TICKS_PER_MM = 10_000
MISSING = -1
MIN_WET_STEPS = 5
NO_STEPS = np.empty(0, np.int64)
TOTAL, PRESENT, WET = range(3)  # The rows of `tally_months`.
# This is far above the wettest day on record (1,825 mm), so only a code for missing data reaches it.
IMPOSSIBLE_MM = 5000.0
# A month gives a total, scaled up for its gaps, if it has this share of its steps.
_MONTH_COVERAGE = 0.9
_STRETCH = 1024  # Single precision sums this many steps with a relative error below _ROUNDING.
_ROUNDING = 1e-5


@kernel(inline="always")
def _is_possible(depth: np.float32) -> np.bool_:
    return (depth > np.float32(-0.5 / TICKS_PER_MM)) & (depth < np.float32(IMPOSSIBLE_MM))


@kernel(fastmath={"reassoc", "nsz", "contract"})
def outlier_steps(rain: NDArray[np.float32], deviations: float) -> NDArray[np.int64]:
    """The steps whose value is possible, and over ``deviations`` standard deviations above the mean."""
    peaks = np.empty((rain.size + _STRETCH - 1) // _STRETCH, np.int32)  # Each stretch's maximum, in ticks.
    count = 0
    total = squares = 0.0
    for start in range(0, rain.size, _STRETCH):
        stretch = rain[start : start + _STRETCH]
        peak = np.int32(0)
        part_count = part_total = part_squares = np.float32(0)
        for step in range(stretch.size):
            depth = stretch[step] if _is_possible(stretch[step]) else np.float32(0)
            part_count += np.float32(1) if _is_possible(stretch[step]) else np.float32(0)
            part_total += depth
            part_squares += depth * depth
            peak = max(peak, np.int32(depth * np.float32(TICKS_PER_MM)))
        peaks[start // _STRETCH] = peak
        count += int(part_count)
        total += float(part_total)
        squares += float(part_squares)
    mean = total / count
    deviation = np.sqrt(max(squares / count - mean * mean, 0.0))
    # The margins for rounding keep a constant series free of outliers.
    limit = (1 + _ROUNDING) * mean + deviations * deviation + 1 / TICKS_PER_MM
    steps = [0 for _ in range(0)]  # An empty list whose type Numba can infer.
    for start in range(0, rain.size, _STRETCH):
        if (1 + _ROUNDING) * peaks[start // _STRETCH] + 1 > limit * TICKS_PER_MM:
            for step in range(start, min(start + _STRETCH, rain.size)):
                if limit < rain[step] < IMPOSSIBLE_MM:
                    steps.append(step)
    return np.array(steps)


@kernel
def to_ticks(rain: NDArray[np.float32], suspect: NDArray[np.int64], ticks: NDArray[np.int32]) -> int:
    """Fill ``ticks``, with MISSING for gaps, impossible values and ``suspect`` steps.

    Returns how many values were discarded.
    """
    discarded = np.int32(0)
    for step in range(rain.size):
        depth = rain[step]
        possible = _is_possible(depth)
        ticks[step] = np.int32(np.float64(depth) * TICKS_PER_MM + 0.5) if possible else np.int32(MISSING)
        present = depth == depth  # Only NaN differs from itself.
        discarded = np.int32(discarded + (present & ~possible))
    for step in suspect:
        discarded = np.int32(discarded + (ticks[step] != MISSING))
        ticks[step] = MISSING
    return int(discarded)


@kernel
def tally_months(ticks: NDArray[np.int32], edges: NDArray[np.int64], wet: int) -> NDArray[np.int64]:
    """Each month's total in ticks, and its numbers of present steps and of wet steps, as (3, month)."""
    tally = np.zeros((3, edges.size - 1), np.int64)
    for month in range(edges.size - 1):
        steps = ticks[max(edges[month], 0) : max(edges[month + 1], 0)]
        total = 0
        missing = wet_steps = np.int32(0)
        for step in range(steps.size):
            total += steps[step]
            missing = np.int32(missing + (steps[step] == MISSING))
            wet_steps = np.int32(wet_steps + (steps[step] > np.int32(wet)))
        tally[TOTAL, month] = total - MISSING * missing
        tally[PRESENT, month] = steps.size - missing
        tally[WET, month] = wet_steps
    return tally


@kernel
def driest_month(totals: NDArray[Any], present: NDArray[np.int64], lengths: NDArray[np.int64]) -> int:
    """The month (1 to 12) with the lowest median total, the earliest on a tie. Arrays start in January."""
    driest = 0
    least = np.inf
    ordered = np.empty(totals.size)
    for month in range(12):
        count = 0
        for index in range(month, totals.size, 12):
            if present[index] >= max(_MONTH_COVERAGE * lengths[index], 1):
                total = totals[index] * (lengths[index] / present[index])
                place = count
                while place and ordered[place - 1] > total:  # An insertion sort.
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = total
                count += 1
        if count:
            twice_median = ordered[(count - 1) // 2] + ordered[count // 2]
            if twice_median < least:
                driest = month
                least = twice_median
    return driest + 1


@kernel
def judge_years(
    tally: NDArray[np.int64], lengths: NDArray[np.int64], start_month: int, max_missing: float
) -> tuple[NDArray[np.bool_], int, int]:
    """Which years count, how many are complete, and the largest total of 13 consecutive months.

    A year counts if it is complete and has enough wet steps. No moving sum can exceed the 13-month total.
    """
    counted = np.empty(lengths.size // 12 - 1, np.bool_)
    complete = 0
    for year in range(counted.size):
        first_month = 12 * year + start_month - 1
        missing = wet_steps = 0
        for month in range(first_month, first_month + 12):
            missing += lengths[month] - tally[PRESENT, month]
            wet_steps += tally[WET, month]
        is_complete = missing <= max_missing
        if is_complete:
            complete += 1
        counted[year] = is_complete and wet_steps >= MIN_WET_STEPS
    running = wettest = 0
    for month in range(lengths.size):
        running += tally[TOTAL, month]
        if month >= 13:
            running -= tally[TOTAL, month - 13]
        wettest = max(wettest, running)
    return counted, complete, wettest

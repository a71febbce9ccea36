"""Declustering and annual maxima of moving sums (Gründemann et al. 2022, section 2.1.2).

The declustering rule takes the largest sum as an event, excludes every window less than ``spacing`` steps
from it, and repeats while a sum is above the wet threshold. Of equal sums, it takes the earliest.

Two passes give the same events without sorting:

1. The forward pass finds the *candidates*. A sum is a candidate if it exceeds the latest candidate, or if it
   is wet and the latest candidate lies ``spacing`` steps or more behind it. No other sum can be an event.
2. The backward pass keeps each candidate that lies ``spacing`` steps or more before the one kept last.

Both passes follow eight durations at once, one in each lane of an octet, and have no branch that depends on
the depths. A window is identified by its last step. A *mark* is one integer: the step times 256, plus one bit
for each lane that has a candidate or an event at that step.
"""

import numpy as np
from numpy.typing import NDArray

from hydrotail.levels.octets import WIDTH, Octet, bits, load, repeated, store, transpose, where
from hydrotail.levels.quality import MISSING
from hydrotail.stats.compile import kernel

YEAR_BITS = 16
"""An event is packed into one integer: its depth in ticks, shifted by these bits, plus its year's index."""

_STRETCH = 256  # The number of steps whose cumulative sums are arranged by lane at a time.
_LAST_STEP = 2**31 - 1

Integers = NDArray[np.int64]
Ticks = NDArray[np.int32]


class EventFinder:
    """Finds the events of one series after another, reusing its memory."""

    def __init__(self, steps: int, durations: Integers) -> None:
        self._durations = durations
        spare_lanes = -durations.size % WIDTH  # They repeat the last duration.
        self._lanes = np.pad(durations, (0, spare_lanes), "edge").astype(np.int32)
        self._cumulative = np.zeros(durations.max() + steps + WIDTH, np.int32)
        self._marks = np.empty(steps + 1, np.int64)
        most_events = (steps // durations + 1).sum()
        self._events = np.empty(most_events + 1, np.int64)

    def find(
        self, ticks: Ticks, separation: int, wet: int, year_edges: Integers, counted: NDArray[np.bool_]
    ) -> tuple[Ticks, Integers, Integers]:
        """Decluster one series. No moving sum may reach 2³¹ ticks.

        Returns:
            The annual maxima (duration, year), negative where every window of the year has a gap. Then the
            packed events of the counted years, in order of duration, which the next call overwrites. Last,
            the bounds of each duration's events.
        """
        spacings = np.maximum(self._lanes, min(separation, ticks.size) + 1)
        maxima = np.empty((self._lanes.size // WIDTH, counted.size + 2, WIDTH), np.int32)
        bounds = np.zeros(self._durations.size + 1, np.int64)
        workspace = self._cumulative, self._marks
        _find(ticks, self._lanes, spacings, wet, year_edges, counted, workspace, maxima, self._events, bounds)
        by_duration = maxima[:, 1:-1].swapaxes(1, 2).reshape(self._lanes.size, -1)
        return by_duration[: self._durations.size], self._events[: bounds[-1]], bounds


@kernel
def _find(
    ticks: Ticks,
    durations: Ticks,
    spacings: Ticks,
    wet: int,
    year_edges: Integers,
    counted: NDArray[np.bool_],
    workspace: tuple[Ticks, Integers],
    maxima: Ticks,
    events: Integers,
    bounds: Integers,
) -> None:
    """Fill ``maxima``, ``events`` and ``bounds``.

    ``maxima`` is (octet, span, lane). The spans are the steps before the first year, each year, and the steps
    after the last year.
    """
    cumulative, marks = workspace
    lead = cumulative.size - ticks.size - WIDTH  # Leading zeros, for windows that start before the series.
    sum_to_end = cumulative[lead:]
    total = 0
    for step in range(ticks.size):
        total += ticks[step]
        sum_to_end[step] = total  # It may overflow and wrap around, which leaves differences correct.

    span_edges = np.empty(year_edges.size + 2, np.int64)
    span_edges[0] = 0
    span_edges[-1] = ticks.size
    for year, edge in enumerate(year_edges):
        span_edges[year + 1] = min(max(edge, 0), ticks.size)

    duration_count = bounds.size - 1
    for first in range(0, durations.size, WIDTH):
        lengths = load(durations, first)
        spacing = load(spacings, first)
        own_maxima = maxima[first // WIDTH].ravel()
        candidates = _candidates(ticks, cumulative, lengths, spacing, wet, span_edges, marks, own_maxima)
        kept = _declustered(candidates, spacing)
        for index in range(first, min(first + WIDTH, duration_count)):
            sum_to_start = cumulative[lead - durations[index] :]
            unfilled = events[bounds[index] :]
            count = _pack_events(kept, index - first, sum_to_end, sum_to_start, year_edges, counted, unfilled)
            bounds[index + 1] = bounds[index] + count


@kernel
def _candidates(
    ticks: Ticks,
    cumulative: Ticks,
    durations: Octet,
    spacings: Octet,
    wet: int,
    span_edges: Integers,
    marks: Integers,
    maxima: Ticks,
) -> Integers:
    """The forward pass: the marks of the candidates, in order of time. Also fills ``maxima`` (span, lane)."""
    lead = cumulative.size - ticks.size - WIDTH
    sum_to_start = np.empty(WIDTH * _STRETCH, np.int32)
    threshold = repeated(wet)
    one = repeated(1)
    count = np.uint64(0)
    now = repeated(0)
    latest_excess = repeated(0)  # The latest candidate's depth above the threshold, or 0 once it has expired.
    expiry = repeated(0)  # The first step that the latest candidate does not exclude.
    first_complete = durations - one  # The first step whose window has no gap.
    for span in range(span_edges.size - 1):
        largest = repeated(-1)
        for start in range(span_edges[span], span_edges[span + 1], _STRETCH):
            size = min(_STRETCH, span_edges[span + 1] - start)
            for offset in range(0, size, WIDTH):
                window_starts = repeated(lead + start + offset) - durations
                transpose(cumulative, window_starts, sum_to_start, WIDTH * offset)
            stretch = ticks[start:]
            sum_to_end = cumulative[lead + start :]
            for offset in range(size):
                if stretch[offset] == MISSING:
                    first_complete = now + durations
                moving_sum = repeated(sum_to_end[offset]) - load(sum_to_start, WIDTH * offset)
                has_gap = first_complete > now
                depth = moving_sum | has_gap  # A true comparison is -1, so a window with a gap gets -1.
                largest = where(depth > largest, depth, largest)

                # `x & mask` is `where(mask, x, 0)`, but faster, and each step waits for these results.
                excess = depth - threshold
                to_exceed = latest_excess & (expiry > now)
                is_candidate = excess > to_exceed
                latest_excess = where(is_candidate, excess, to_exceed)
                new_expiry = is_candidate & (now + spacings)
                expiry = where(new_expiry > expiry, new_expiry, expiry)
                now = now + one

                # A mark is always written, to avoid a branch. The next one overwrites it if it is empty.
                lanes = bits(is_candidate)
                marks[count] = ((start + offset) << WIDTH) | lanes
                count += np.uint64(lanes != 0)
        store(maxima, WIDTH * span, largest)
    return marks[:count]


@kernel
def _declustered(marks: Integers, spacings: Octet) -> Integers:
    """The backward pass: the marks of the events. They overwrite the end of the candidates' ``marks``."""
    powers_of_two = np.empty(WIDTH, np.int32)
    for lane in range(WIDTH):
        powers_of_two[lane] = 1 << lane
    lane_bits = load(powers_of_two, 0)
    zero = repeated(0)
    reach = spacings - repeated(1)
    first_excluded = repeated(_LAST_STEP)
    first_kept = np.uint64(marks.size)
    for index in range(marks.size - 1, -1, -1):
        mark = marks[np.uint64(index)]
        step = mark >> WIDTH
        now = repeated(step)
        is_candidate = (repeated(mark) & lane_bits) > zero
        is_event = is_candidate & (first_excluded > now)
        first_excluded = where(is_event, now - reach, first_excluded)
        lanes = bits(is_event)
        marks[first_kept - np.uint64(1)] = (step << WIDTH) | lanes
        first_kept -= np.uint64(lanes != 0)
    return marks[first_kept:]


@kernel
def _pack_events(
    marks: Integers,
    lane: int,
    sum_to_end: Ticks,
    sum_to_start: Ticks,
    year_edges: Integers,
    counted: NDArray[np.bool_],
    events: Integers,
) -> int:
    """Fill ``events`` with one lane's events in the counted years, and return their number.

    Indices are unsigned, so that Numba does not test for negative ones.
    """
    count = np.uint64(0)
    index = np.uint64(0)
    for year in range(-1, counted.size):
        first_of_year = count
        next_years_mark = year_edges[year + 1] << WIDTH
        year_bit = np.int64(year >= 0 and counted[year])
        while index < marks.size and marks[index] < next_years_mark:
            events[count] = marks[index]
            is_wanted = (marks[index] >> lane) & year_bit
            count += np.uint64(is_wanted)
            index += np.uint64(1)
        for event in range(first_of_year, count):
            end = np.uint64(events[event] >> WIDTH)
            depth = np.int32(sum_to_end[end] - sum_to_start[end])
            events[event] = (np.int64(depth) << YEAR_BITS) | year
    return int(np.int64(count))

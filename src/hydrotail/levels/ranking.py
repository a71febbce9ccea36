"""Putting events in order of depth."""

import numpy as np
from numpy.typing import NDArray

from hydrotail.levels.events import YEAR_BITS, Integers
from hydrotail.levels.quality import TICKS_PER_MM
from hydrotail.stats.compile import kernel


@kernel
def ranked(events: Integers, bounds: Integers) -> tuple[NDArray[np.float64], NDArray[np.uint16]]:
    """The depths in mm and the years of packed events, which this overwrites.

    The depths ascend between each pair of consecutive ``bounds``.
    """
    depths = np.empty(events.size)
    years = np.empty(events.size, np.uint16)
    spare = np.empty(events.size, np.int64)
    for part in range(bounds.size - 1):
        own = slice(bounds[part], bounds[part + 1])
        ordered = _radix_sort(events[own], spare[: own.stop - own.start])
        own_depths = depths[own]
        own_years = years[own]
        for rank in range(ordered.size):
            own_depths[rank] = np.int32(ordered[rank] >> YEAR_BITS) / TICKS_PER_MM
            own_years[rank] = ordered[rank] & (2**YEAR_BITS - 1)
    return depths, years


@kernel
def _radix_sort(events: Integers, spare: Integers) -> Integers:
    """Sort by depth, least significant digit first. Each pass moves the events to the other array."""
    used_bits = 1
    for event in events:
        used_bits |= event >> YEAR_BITS
    depth_bits = int(np.log2(used_bits)) + 1
    passes = 2 if depth_bits <= 24 else 3
    digit_bits = (depth_bits + passes - 1) // passes
    mask = 2**digit_bits - 1
    starts = np.empty(2**digit_bits, np.uint32)
    for shift in range(YEAR_BITS, YEAR_BITS + depth_bits, digit_bits):
        starts[:] = 0
        for event in events:
            starts[np.uint64((event >> shift) & mask)] += 1
        total = np.uint32(0)
        for digit in range(starts.size):  # Turn each digit's count into the place of its first event.
            count = starts[digit]
            starts[digit] = total
            total += count
        for event in events:
            bucket = np.uint64((event >> shift) & mask)
            spare[starts[bucket]] = event
            starts[bucket] += 1
        events, spare = spare, events
    return events

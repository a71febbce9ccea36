"""Events as the peaks of whole storms (Marra et al. 2020): every duration has the same number of them."""

import numpy as np
from numpy.typing import NDArray

from hydrotail.levels.events import YEAR_BITS
from hydrotail.levels.quality import MISSING
from hydrotail.stats.compile import kernel


def storm_events(
    ticks: NDArray[np.int32],
    durations: NDArray[np.int64],
    dry_steps: int,
    wet: int,
    year_edges: NDArray[np.int64],
    counted: NDArray[np.bool_],
) -> NDArray[np.int64]:
    """The largest sum (duration, storm) within each storm, packed with its year.

    A storm starts at a wet step, and ends at the last wet step before a dry spell of ``dry_steps``. It
    belongs to the year in which it ends. A storm with a gap in it or next to it gives no event.
    """
    steps = np.flatnonzero(ticks > wet)
    breaks = np.flatnonzero(np.diff(steps) > dry_steps)
    first = steps[np.append(0, breaks + 1)]
    last = steps[np.append(breaks, -1)]
    years = np.searchsorted(year_edges, last, "right") - 1
    gaps = np.flatnonzero(ticks == MISSING)
    whole = np.searchsorted(gaps, first - 1) == np.searchsorted(gaps, last + 2)
    in_counted_year = np.append(counted, False)[years]  # Storms before or after all years index the False.
    kept = whole & in_counted_year
    peaks = _peaks(ticks, first[kept], last[kept], durations)
    return (peaks << YEAR_BITS) | years[kept]


@kernel
def _peaks(
    ticks: NDArray[np.int32], first: NDArray[np.int64], last: NDArray[np.int64], durations: NDArray[np.int64]
) -> NDArray[np.int64]:
    peaks = np.zeros((durations.size, first.size), np.int64)
    for length, storm in np.ndindex(peaks.shape):
        total = 0
        for step in range(first[storm], last[storm] + 1):
            leaving = step - durations[length]
            total += ticks[step]
            if leaving >= first[storm]:
                total -= ticks[leaving]
            peaks[length, storm] = max(peaks[length, storm], total)
    return peaks

"""The events of one daily series, in which NaN is a gap.

Each kernel writes a row of `out` for each event, and returns their number. A row holds the first
day, the last day, the day of the extreme, the extreme, and the volume beyond the threshold.
"""

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.stats.compile import kernel

START, END, DAY, EXTREME, VOLUME = range(5)


@kernel
def droughts(flow: Floats, threshold: Floats, pool_days: int, pool_ratio: float, out: Floats) -> int:
    """Runs strictly below the threshold, pooled by time and volume (Tallaksen et al. 1997)."""
    count, surplus = 0, np.nan
    for day in range(flow.size):
        shortfall = threshold[day] - flow[day]
        if not shortfall > 0:
            surplus -= shortfall  # A gap makes this NaN, which pools with nothing.
            continue
        last = out[max(count - 1, 0)]
        pause = day - last[END] - 1
        if count and (pause == 0 or (pause < pool_days and surplus < pool_ratio * last[VOLUME])):
            last[VOLUME] += shortfall - surplus
        else:
            last = out[count]
            last[START] = day
            last[EXTREME] = np.inf
            last[VOLUME] = shortfall
            count += 1
        last[END] = day
        surplus = 0.0
        if flow[day] < last[EXTREME]:
            last[DAY], last[EXTREME] = day, flow[day]
    return count


@kernel
def floods(flow: Floats, threshold: Floats, separation: int, base: float, out: Floats) -> int:
    """Runs strictly above the threshold, declustered so that peaks are `separation` days apart."""
    count, day = 0, 0
    while day < flow.size:
        start = peak = day
        while day < flow.size and flow[day] > threshold[day]:
            if flow[day] > flow[peak]:
                peak = day
            day += 1
        if day > start:
            if not count or peak - out[count - 1, DAY] >= separation:
                out[count, START], out[count, EXTREME] = start, -np.inf
                count += 1
            last = out[count - 1]
            last[END] = day - 1
            if flow[peak] > last[EXTREME]:
                last[DAY], last[EXTREME] = peak, flow[peak]
        day += 1
    _follow_limbs(flow, threshold, base, out[:count])
    return count


@kernel
def _follow_limbs(flow: Floats, threshold: Floats, base: float, events: Floats) -> None:
    """Widen each flood while the flow falls away and is above its base, and add up what lies above that."""
    taken = -1
    for event in events:
        start, end = int(event[START]), int(event[END])
        while start - 1 > taken and base * threshold[start - 1] < flow[start - 1] <= flow[start]:
            start -= 1
        while end + 1 < flow.size and base * threshold[end + 1] < flow[end + 1] <= min(
            flow[end], threshold[end + 1]
        ):
            end += 1
        event[START], event[END] = start, end
        event[VOLUME] = 0.0
        taken = end
        for day in range(start, end + 1):
            if flow[day] > base * threshold[day]:
                event[VOLUME] += flow[day] - base * threshold[day]

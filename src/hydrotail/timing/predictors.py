"""The yearly dates of the seven predictors of Do et al. (2020, section 2.2.2), and their snow model.

Kernels take one site's days, without gaps, and ``edges``: the day on which each year starts, and the day
after the last. The days before ``edges[0]`` are a warm-up of about a year. Dates are angles.
"""

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.stats.calendars import Integers
from hydrotail.stats.compile import kernel

Days = NDArray[np.float32]

_WEEK = 7
_MIDWINTER = 14  # Days after 1 January.


@kernel
def melt_snow(pr: Days, tas: Days, threshold: float, melt_rate: float) -> tuple[Days, Days]:
    """Each day's rain plus melt, and the part of it that is melt or rain on snow, in mm."""
    water, from_snow = np.zeros_like(pr), np.zeros_like(pr)
    pack = 0.0
    for day in range(pr.size):
        if tas[day] <= threshold:
            pack += pr[day]
        elif pack > 0:
            melt = min(pack, melt_rate * (tas[day] - threshold))
            pack -= melt
            water[day] = from_snow[day] = pr[day] + melt
        else:
            water[day] = pr[day]
    return water, from_snow


@kernel
def date_peaks(series: Days, window: int, edges: Integers, angles: Floats) -> None:
    """The last day of each year's largest sum over ``window`` days: the first on a tie, NaN if all are 0."""
    # Two totals that add the same numbers in the same order: a dry window is exactly 0, unlike a running sum.
    ahead = behind = 0.0
    for day in range(edges[0] - window, edges[0]):
        ahead += series[day]
    for year in range(edges.size - 1):
        largest, peak = 0.0, np.nan
        for day in range(edges[year], edges[year + 1]):
            ahead += series[day]
            behind += series[day - window]
            if ahead - behind > largest:
                largest, peak = ahead - behind, day - edges[year]
        angles[year] = 2 * np.pi * peak / (edges[year + 1] - edges[year])


@kernel
def date_thaws(tas: Days, southern: bool, edges: Integers, angles: Floats) -> None:
    """TD: the first day of the first week with a mean above 0 °C that follows seven days of frost.

    The search covers a year from midwinter: 15 January in the north, and half a year later in the south.
    """
    for year in range(edges.size - 1):
        length = edges[year + 1] - edges[year]
        start = edges[year] + _MIDWINTER + (length // 2 if southern else 0)
        angles[year] = np.nan
        frost, frozen = 0, False
        for day in range(start - _WEEK, min(start + length, tas.size - _WEEK + 1)):
            if frozen and tas[day : day + _WEEK].sum() > 0:
                angles[year] = 2 * np.pi * (day - edges[year]) / length
                break
            frost = frost + 1 if tas[day] < 0 else 0
            frozen = frozen or frost >= _WEEK


@kernel
def date_predictors(
    pr: Days, tas: Days, southern: bool, threshold: float, melt_rate: float, edges: Integers, angles: Floats
) -> None:
    """Fill ``angles`` (predictor, year), in the order of `PREDICTORS`."""
    from_snow = melt_snow(pr, tas, threshold, melt_rate)[1]
    date_thaws(tas, southern, edges, angles[4])
    for row, window in ((0, 1), (1, 7), (2, 30), (3, 90), (5, 1), (6, 7)):
        date_peaks(pr if row < 4 else from_snow, window, edges, angles[row])

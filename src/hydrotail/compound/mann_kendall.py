"""A monotonic trend in a yearly series that may be autocorrelated."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit
from scipy.stats import rankdata

from hydrotail.core.results import Floats

FEWEST_YEARS = 15
_MOST_AUTOCORRELATION = 0.9


class Trend(NamedTuple):
    """Sen's slope per year with its confidence limits, and the two-sided p-value of no trend."""

    slope: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    p_value: float = np.nan


def mann_kendall(values: Floats, interval: float) -> Trend:
    """The trend of consecutive years, some of which may be NaN.

    With a lag-1 autocorrelation r about the trend, the variance of Kendall's S grows by (1 + r) / (1 − r).
    Since r is estimated, S is referred to Student's t on the effective number of years.
    """
    years = np.flatnonzero(np.isfinite(values))
    if years.size < FEWEST_YEARS:
        return Trend()
    known = values[years]
    earlier, later = np.triu_indices(years.size, 1)
    slopes = (known[later] - known[earlier]) / (years[later] - years[earlier])
    if not slopes.any():
        return Trend(0.0, 0.0, 0.0, 1.0)
    slope = float(np.median(slopes))
    autocorrelation = _lag_one(years, known - slope * years)
    inflation = (1 + autocorrelation) / (1 - autocorrelation)
    ties = np.unique(known, return_counts=True)[1]
    deviation = np.sqrt(inflation * (_variance_of_s(years.size) - _variance_of_s(ties).sum()))
    freedom = max(years.size / inflation - 2, 1)
    p_value = 2 * stdtr(freedom, -abs(np.sign(slopes).sum()) / deviation)
    reach = min(stdtrit(freedom, (1 + interval) / 2) * deviation / slopes.size, 1) / 2
    lower, upper = np.quantile(slopes, [0.5 - reach, 0.5 + reach])
    return Trend(slope, lower, upper, p_value)


def _variance_of_s(count: int | np.ndarray) -> np.ndarray:
    return np.asarray(count * (count - 1) * (2 * count + 5) / 18)


def _lag_one(years: np.ndarray, residuals: Floats) -> float:
    """Of the residuals' ranks, less the bias that fitting a mean and a trend gives it, and never negative."""
    ranks = rankdata(residuals) - (years.size + 1) / 2
    adjacent = np.diff(years) == 1
    if not (adjacent.any() and ranks.any()):
        return 0.0
    found = (ranks[1:] * ranks[:-1])[adjacent].mean() / (ranks**2).mean()
    return float(np.clip((years.size * found + 2) / (years.size - 4), 0, _MOST_AUTOCORRELATION))

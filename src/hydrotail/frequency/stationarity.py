"""Rank tests of the stationarity of annual values: Mann-Kendall with Sen's slope, and Pettitt's test."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtr, stdtrit

from hydrotail.core.results import Floats

FEWEST_YEARS = 15
"""The shortest series for `mann_kendall`, which has to estimate an autocorrelation."""
_MOST_AUTOCORRELATION = 0.9


@dataclass(frozen=True)
class Changes:
    """The tests of each site, which assume independent years.

    Attributes:
        slope: Sen's slope, per year.
        trend_p_value: The two-sided p-value of the Mann-Kendall test.
        break_year: The first year after Pettitt's (1979) change point.
        break_p_value: The p-value of Pettitt's test.
    """

    slope: Floats
    trend_p_value: Floats
    break_year: Floats
    break_p_value: Floats


class Trend(NamedTuple):
    """Sen's slope per year with its confidence limits, and the two-sided p-value of no trend."""

    slope: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    p_value: float = np.nan


def find_changes(values: Floats, years: Floats) -> Changes:
    """Test each row of values (site, year), leaving out NaN. A row needs at least two values."""
    size = np.isfinite(values).sum(axis=-1)
    order = np.argsort(np.isnan(values), axis=-1, kind="stable")[:, : size.max()]
    years = np.asarray(years, float)[order]
    differences = _differences(np.take_along_axis(values, order, -1))

    slopes, score, variance = _kendall_terms(differences, years, size)
    corrected = np.maximum(np.abs(score) - 1, 0)  # The correction for continuity.

    pettitt = np.abs(np.nansum(np.sign(differences), axis=-1).cumsum(axis=-1))
    after = np.minimum(pettitt.argmax(axis=-1) + 1, size - 1)
    return Changes(
        slope=np.nanmedian(slopes, axis=-1),
        trend_p_value=2 * ndtr(-corrected / np.sqrt(np.maximum(variance, 1))),
        break_year=years[np.arange(size.size), after],
        break_p_value=np.minimum(2 * np.exp(-6 * pettitt.max(axis=-1) ** 2 / (size**3 + size**2)), 1),
    )


def mann_kendall(values: Floats, interval: float) -> Trend:
    """The trend of one series of consecutive years, which may be autocorrelated and may have NaN.

    With a lag-1 autocorrelation r about the trend, the variance of Kendall's S grows by (1 + r) / (1 − r).
    Since r is estimated, S is referred to Student's t on the effective number of years.
    """
    years = np.flatnonzero(np.isfinite(values))
    if years.size < FEWEST_YEARS:
        return Trend()
    known = values[years]
    slopes, score, variance = _kendall_terms(_differences(known), years, years.size)
    if not slopes.any():
        return Trend(0.0, 0.0, 0.0, 1.0)
    slope = float(np.median(slopes))
    autocorrelation = _lag_one(years, known - slope * years)
    inflation = (1 + autocorrelation) / (1 - autocorrelation)
    deviation = np.sqrt(inflation * variance)
    freedom = max(years.size / inflation - 2, 1)
    p_value = 2 * stdtr(freedom, -abs(score) / deviation)
    half_width = min(stdtrit(freedom, (1 + interval) / 2) * deviation / slopes.size, 1) / 2
    lower, upper = np.quantile(slopes, [0.5 - half_width, 0.5 + half_width])
    return Trend(slope, lower, upper, p_value)


def _differences(values: Floats) -> Floats:
    """Value j minus value i, as (..., i, j)."""
    return values[..., None, :] - values[..., :, None]


def _kendall_terms(
    differences: Floats, years: np.ndarray, size: np.ndarray | int
) -> tuple[Floats, Floats, Floats]:
    """The slope between each pair of years, Kendall's S, and its variance for independent years with ties."""
    earlier, later = np.triu_indices(years.shape[-1], 1)
    changes = differences[..., earlier, later]
    slopes = changes / (years[..., later] - years[..., earlier])
    ties = np.maximum((differences == 0).sum(axis=-1), 1)
    variance = (size * (size - 1) * (2 * size + 5) - ((ties - 1) * (2 * ties + 5)).sum(axis=-1)) / 18
    return slopes, np.nansum(np.sign(changes), axis=-1), variance


def _lag_one(years: np.ndarray, residuals: Floats) -> float:
    """The autocorrelation of the residuals' ranks, corrected for the bias of detrending. It is at least 0."""
    ranks = -np.sign(_differences(residuals)).sum(axis=-1) / 2  # Mid-ranks, less their mean.
    adjacent = np.diff(years) == 1
    if not (adjacent.any() and ranks.any()):
        return 0.0
    found = (ranks[1:] * ranks[:-1])[adjacent].mean() / (ranks**2).mean()
    return float(np.clip((years.size * found + 2) / (years.size - 4), 0, _MOST_AUTOCORRELATION))

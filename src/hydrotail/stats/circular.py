"""Statistics of dates as angles (Mardia and Jupp 2009; Fisher 1993).

Samples lie along the last axis, in radians, with NaN for a missing value. The mean of a sample is its mean
resultant vector: a complex number whose direction is the mean and whose length is the concentration R.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import bdtr, stdtrit

Floats = NDArray[np.float64]
Resultants = NDArray[np.complex128]

YEAR = 365
DAYS_PER_RADIAN = YEAR / (2 * np.pi)

_SEASON_DAYS = 60
_SEASON_CENTRES = np.arange(0, YEAR, 5) / DAYS_PER_RADIAN
_DIP_LEVEL = 0.02


def angle_of(day: ArrayLike, year_length: ArrayLike = YEAR) -> Floats:
    """The angle of a day of the year (1 January is day 1, and angle 0) in a year of that many days."""
    return 2 * np.pi * (np.asarray(day, float) - 1) / np.asarray(year_length)


def day_of(angle: ArrayLike) -> Floats:
    """An angle as a day of a 365-day year, from 1 up to but not including 366."""
    # Rounding keeps an angle just below zero from becoming day 366, in single precision too.
    return 1 + np.round(np.asarray(angle) * DAYS_PER_RADIAN, 4) % YEAR


def days_between(first: ArrayLike, second: ArrayLike) -> Floats:
    """How many days of the year ``first`` comes after ``second``, the short way round."""
    return (np.subtract(first, second, dtype=float) + YEAR / 2) % YEAR - YEAR / 2


def mean_resultant(angles: Floats) -> Resultants:
    """The mean resultant vector, which is the mean of the unit vectors. It is NaN for an empty sample."""
    with np.errstate(invalid="ignore"):
        return np.nansum(np.exp(1j * angles), axis=-1) / np.isfinite(angles).sum(axis=-1)


def kuiper_statistic(angles: Floats) -> Floats:
    """Kuiper's V against a uniform distribution, with Stephens' factor for the size of the sample."""
    turns = np.sort(angles / (2 * np.pi) % 1, axis=-1)
    size = np.isfinite(turns).sum(axis=-1)
    size = np.where(size > 0, size, np.nan)
    excess = np.arange(1, turns.shape[-1] + 1) / size[..., None] - turns
    spread = np.fmax.reduce(excess, axis=-1) - np.fmin.reduce(excess, axis=-1) + 1 / size
    return spread * (np.sqrt(size) + 0.155 + 0.24 / np.sqrt(size))


def kuiper_p_value(statistic: ArrayLike) -> Floats:
    """The probability that uniform angles give a larger `kuiper_statistic`."""
    # The series converges slowly below 0.4, where the probability is 1 to ten digits.
    squares = (np.maximum(statistic, 0.4)[..., None] * np.arange(1, 13)) ** 2
    return np.clip(2 * ((4 * squares - 1) * np.exp(-2 * squares)).sum(axis=-1), 0, 1)


def mean_margin(angles: Floats, level: float) -> Floats:
    """Half the width of a confidence interval for the mean direction, or NaN if no arc reaches that level.

    This is Fisher's (1993) interval from the circular standard error, with Student's quantile.
    """
    resultant = mean_resultant(angles)
    size = np.isfinite(angles).sum(axis=-1)
    across = np.nansum(np.sin(angles - np.angle(resultant)[..., None]) ** 2, axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        error = np.sqrt(across / (size * (size - 1))) / np.abs(resultant)
        return np.arcsin(stdtrit(size - 1, (1 + level) / 2) * error)


@dataclass(frozen=True)
class TwoSeasons:
    """The mean angles of the season with more of the dates, and of the one with fewer."""

    main: float
    second: float


def two_seasons(angles: Floats) -> TwoSeasons | None:
    """The two seasons of one sample, if it has two.

    Dates are counted in 60-day windows. The fullest window is one season. Another window is a second season
    if it holds more dates than the emptiest window on *each* side, by a binomial test at the 2% level.
    """
    angles = angles[np.isfinite(angles)]
    apart = np.abs(np.angle(np.exp(1j * (angles - _SEASON_CENTRES[:, None]))))
    counts = (apart * DAYS_PER_RADIAN <= _SEASON_DAYS / 2).sum(axis=1)
    centres = np.roll(_SEASON_CENTRES, -counts.argmax())
    counts = np.roll(counts, -counts.argmax())
    dip = np.maximum(np.minimum.accumulate(counts), np.minimum.accumulate(counts[::-1])[::-1])
    p_values = bdtr(dip, counts + dip, 0.5)
    peak = int(p_values.argmin())
    if p_values[peak] >= _DIP_LEVEL:
        return None
    start, end = centres[counts[:peak].argmin()], centres[peak + counts[peak:].argmin()]
    inside = (angles - start) % (2 * np.pi) < (end - start) % (2 * np.pi)
    fewer, more = sorted((angles[inside], angles[~inside]), key=len)
    return TwoSeasons(float(np.angle(mean_resultant(more))), float(np.angle(mean_resultant(fewer))))

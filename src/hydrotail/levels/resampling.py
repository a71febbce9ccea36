"""The bootstrap over years. Every site, duration and estimator gets the same draws."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrotail.levels.settings import Settings


@dataclass(frozen=True)
class Draws:
    """Ways to compose a record from its years. Draw 0 is the record itself, and the rest are resamples.

    ``picks`` (draw, year) holds the indices of the years drawn, and ``counts`` how often each year is.
    """

    picks: NDArray[np.int64]
    counts: NDArray[np.float64]

    @classmethod
    def of(cls, years: int, settings: Settings) -> "Draws":
        """The draws depend only on the seed and the number of years, and so not on the tiling."""
        rng, resamples = np.random.default_rng(settings.seed), settings.resamples if settings.interval else 0
        picks = np.vstack([np.arange(years), rng.integers(years, size=(resamples, years))])
        counts = np.array([np.bincount(row, minlength=years) for row in picks], np.float64)
        return cls(picks, counts)

    @property
    def record(self) -> "Draws":
        """Draw 0 alone."""
        return Draws(self.picks[:1], self.counts[:1])

    def years(self, maxima: NDArray[np.float64]) -> NDArray[np.float64]:
        """How many years that count each draw has, as (series, draw), from maxima (series, year)."""
        return np.isfinite(maxima) @ self.counts.T


def percentiles(values: NDArray[np.float64], chances: NDArray[np.float64]) -> NDArray[np.float64]:
    """Interpolate the last axis between the Weibull positions i / (n + 1), leaving out NaN.

    The chances take the place of that axis. Those beyond the first or last position give NaN.
    """
    ordered = np.sort(values, axis=-1)
    size = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    rank = np.round(chances * (size + 1), 9) - 1
    inside = (rank >= 0) & (rank <= size - 1)
    rank = np.where(inside, rank, 0)
    below, above = (np.take_along_axis(ordered, side(rank).astype(int), -1) for side in (np.floor, np.ceil))
    return np.where(inside, below + (rank % 1) * (above - below), np.nan)

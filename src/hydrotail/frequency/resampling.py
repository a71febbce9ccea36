"""The bootstrap over years. Every site, duration and estimator gets the same draws."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats

# On each side of the estimate, an interval spans at least this share of the resamples' half-width.
_LEAST_HALF_WIDTH = 0.2


@dataclass(frozen=True)
class Draws:
    """Ways to compose a record from its years. Draw 0 is the record itself, and the rest are resamples.

    ``picks`` (draw, year) holds the indices of the years drawn, and ``counts`` how often each year is.
    """

    picks: NDArray[np.int64]
    counts: Floats

    @classmethod
    def of(cls, years: int, resamples: int, seed: int) -> "Draws":
        """The draws depend only on the seed and the number of years, and so not on the tiling."""
        rng = np.random.default_rng(seed)
        picks = np.vstack([np.arange(years), rng.integers(years, size=(resamples, years))])
        counts = np.array([np.bincount(row, minlength=years) for row in picks], np.float64)
        return cls(picks, counts)

    @property
    def record(self) -> "Draws":
        """Draw 0 alone."""
        return Draws(self.picks[:1], self.counts[:1])

    def years(self, maxima: Floats) -> Floats:
        """The number (series, draw) of years with a maximum in each draw, from maxima (series, year)."""
        return np.isfinite(maxima) @ self.counts.T


def percentiles(values: Floats, probabilities: Floats) -> Floats:
    """Interpolate the last axis between the Weibull positions i / (n + 1), leaving out NaN.

    The probabilities take the place of that axis. Those beyond the first or last position give NaN.
    """
    ordered = np.sort(values, axis=-1)
    size = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    rank = np.round(probabilities * (size + 1), 9) - 1
    inside = (rank >= 0) & (rank <= size - 1)
    rank = np.where(inside, rank, 0)
    below, above = (np.take_along_axis(ordered, side(rank).astype(int), -1) for side in (np.floor, np.ceil))
    return np.where(inside, below + (rank % 1) * (above - below), np.nan)


def bootstrap_interval(drawn: Floats, coverage: float) -> tuple[Floats, Floats]:
    """The percentile interval of levels (draw, ...); NaN where over half of the resamples have no fit.

    It is widened where it would otherwise miss the estimate, or end very close to it.
    """
    level = drawn[0][..., None]
    resampled = np.moveaxis(drawn[1:], 0, -1)
    probabilities = np.array([1 - coverage, 1 + coverage, 1]) / 2
    ends, median = np.split(percentiles(resampled, probabilities), [2], axis=-1)
    ends[np.isnan(resampled).mean(axis=-1) > 0.5] = np.nan
    least = np.maximum(level + _LEAST_HALF_WIDTH * (ends - median), 0)
    return np.minimum(ends, least)[..., 0], np.maximum(ends, least)[..., 1]

"""Fiducial draws for fits by L-moments (Hannig et al. 2016), whose percentiles are confidence limits.

Each draw starts from a sample of probabilities, and finds the parameters with which that sample would have
the record's L-moments. A bootstrap draws from the fitted tail alone, and so misses a heavier true one.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.frequency.distributions import Generalised, Variate
from hydrotail.stats.gev import growth
from hydrotail.stats.lmoments import sample_lmoments

DRAWS = 1000
_SHAPES = np.linspace(-1.2, 1.2, 25)
_GUMBEL_COLUMN = _SHAPES.size // 2


@dataclass(frozen=True)
class _Samples:
    """λ₁ / λ₂, ln λ₂ and τ₃ of samples from the standard distribution, as (draw, shape)."""

    inverse_cv: Floats
    log_scale: Floats
    skewness: Floats


def fiducial_draws(
    values: Floats, variate: Variate, *, shaped: bool = True, threshold: Floats | None = None
) -> Generalised:
    """Parameters (site, draw) for values (site, value), leaving out NaN. The draws have a fixed seed.

    Unless ``shaped``, the shape is 0. A ``threshold`` for each site is its known location.
    """
    moments = sample_lmoments(values)
    sizes = np.isfinite(values).sum(axis=-1)
    found = np.full((3, len(values), DRAWS), np.nan)
    for size in np.unique(sizes[moments.scale > 0]):
        sites = (sizes == size) & (moments.scale > 0)
        samples = _samples(int(size), variate)
        mean, l_scale = moments.mean[sites, None], moments.scale[sites, None]
        if threshold is not None:
            column = _column_of(-(mean - threshold[sites, None]) / l_scale, -samples.inverse_cv)
        elif shaped:
            column = _column_of(moments.skewness[sites, None], samples.skewness)
        else:
            column = np.full((mean.size, DRAWS), float(_GUMBEL_COLUMN))
        found[0, sites] = mean - l_scale * _at(samples.inverse_cv, column)
        found[1, sites] = l_scale / np.exp(_at(samples.log_scale, column))
        found[2, sites] = np.interp(column, np.arange(_SHAPES.size), _SHAPES)
    return Generalised(found[0], found[1], found[2], variate)


@lru_cache(maxsize=256)
def _samples(size: int, variate: Variate) -> _Samples:
    reduced = variate(np.sort(np.random.default_rng(size).random((DRAWS, 1, size))))
    moments = sample_lmoments(growth(_SHAPES[:, None], reduced))
    return _Samples(moments.mean / moments.scale, np.log(moments.scale), moments.skewness)


def _column_of(observed: Floats, rising: Floats) -> Floats:
    """Where each row of ``rising`` (draw, shape) reaches each site's value, as a fractional column."""
    left = np.clip((rising < observed[..., None]).sum(axis=-1) - 1, 0, _SHAPES.size - 2)
    below, above = rising[np.arange(DRAWS), left], rising[np.arange(DRAWS), left + 1]
    return left + np.clip((observed - below) / (above - below), 0, 1)


def _at(table: Floats, column: Floats) -> Floats:
    left = np.minimum(np.nan_to_num(column).astype(int), _SHAPES.size - 2)
    below, above = table[np.arange(DRAWS), left], table[np.arange(DRAWS), left + 1]
    return below + (column - left) * (above - below)

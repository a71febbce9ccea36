"""The bias and the covariance of sample L-moments in records from a GEV.

The statistics are the logarithms of the mean and of the L-CV, and the L-skewness. Their asymptotic variances
are far too large for short records with heavy tails, so they are tabulated from simulated records.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RegularGridInterpolator

from hydrotail.core.results import Floats
from hydrotail.stats.gev import gev_from_lmoments
from hydrotail.stats.lmoments import sample_lmoments

_YEARS = np.array([3, 5, 10, 20, 40, 100])
_L_CVS = np.array([0.05, 0.15, 0.3, 0.5])
_SHAPES = np.array([-0.3, -0.1, 0.0, 0.1, 0.2, 0.3, 0.5])
_RECORDS = 3000


def sampling_moments(years: ArrayLike, l_cv: ArrayLike, shape: ArrayLike) -> tuple[Floats, Floats]:
    """The expected statistics (..., 3) and their covariance (..., 3, 3). The arguments broadcast.

    The expectations of the two logarithms are given as biases from their true values.
    """
    years, l_cv, shape = np.broadcast_arrays(years, l_cv, shape)
    table = _table()
    point = [np.log(np.maximum(years, 1)), l_cv, shape]
    inside = [np.clip(values, axis[0], axis[-1]) for values, axis in zip(point, table.grid, strict=True)]
    found = table(np.stack(inside, axis=-1)).reshape(*years.shape, 4, 3)
    units = _units(l_cv)
    covariance = found[..., 1:, :] * units[..., None] * units[..., None, :]
    return found[..., 0, :] * units, covariance / np.maximum(years, 1)[..., None, None]


def _units(l_cv: ArrayLike) -> Floats:
    """The error of the mean is proportional to the L-CV, and is tabulated without that factor."""
    return np.stack(np.broadcast_arrays(l_cv, 1.0, 1.0), axis=-1)


@cache
def _table() -> RegularGridInterpolator:
    rng = np.random.default_rng(0)
    values = np.empty((_YEARS.size, _L_CVS.size, _SHAPES.size, 4, 3))
    for row, years in enumerate(_YEARS):
        # Stratified probabilities, in random order, leave less noise than independent ones.
        count = _RECORDS * years
        probabilities = ((rng.permutation(count) + 0.5) / count).reshape(_RECORDS, years)
        probabilities.sort()
        for layer, shape in enumerate(_SHAPES):
            standard = sample_lmoments(gev_from_lmoments(0, 1, shape).quantile(probabilities))
            for column, l_cv in enumerate(_L_CVS):
                log_mean = np.log(np.maximum(1 + l_cv * standard.mean, l_cv * standard.scale))
                statistics = np.array([log_mean / l_cv, np.log(standard.scale) - log_mean, standard.skewness])
                values[row, column, layer] = [statistics.mean(axis=1), *(years * np.cov(statistics))]
    return RegularGridInterpolator((np.log(_YEARS), _L_CVS, _SHAPES), values, bounds_error=False)

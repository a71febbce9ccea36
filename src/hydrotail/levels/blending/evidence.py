"""What a site's own record says about its features."""

import numpy as np
from scipy.stats import rankdata

from hydrotail.core.results import Arrays, Floats
from hydrotail.frequency.resampling import Draws
from hydrotail.frequency.sampling import sampling_moments
from hydrotail.levels.estimators.pot import fit_pot
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import DEFAULTS
from hydrotail.stats.lmoments import sample_lmoments

# The expected L-skewness is almost linear in the shape. It is taken as the line through these two shapes.
_LIGHT, _HEAVY = 0.0, 0.2
_USUAL_L_CV = 0.2
_EVENTS = DEFAULTS.changed(peaks_per_year=6)
# From simulated daily rain: the variance of the events' shape times the years, and the correlations of its
# error with the three independent parts of the errors of the maxima's features.
_EVENT_VARIANCE = 0.25
_EVENT_LOADINGS = np.array([0.45, 0.4, -0.1])


def evidence_of(sample: Sample) -> Arrays:
    """Each series' evidence.

    Returns:
        ``features`` (series, 4): the three from L-moments, less their bias, and the events' shape. All are
        NaN where the maxima have no spread. Also the ``variances`` that they would have in a usual climate,
        the number of ``years``, and the maxima's ``ranks`` (series, year), from -1 to 1.
    """
    years = np.isfinite(sample.maxima).sum(axis=-1)
    moments = sample_lmoments(sample.maxima)
    light, heavy = _expected(years)
    with np.errstate(divide="ignore", invalid="ignore"):
        bias = (light + heavy) / 2
        features = np.column_stack(
            [
                np.log(moments.mean) - bias[:, 0],
                np.log(moments.scale / moments.mean) - bias[:, 1],
                _LIGHT + (_HEAVY - _LIGHT) * (moments.skewness - light[:, 2]) / (heavy - light)[:, 2],
                _event_shape(sample, years),
            ]
        )
        ranks = (2 * rankdata(sample.maxima, axis=-1, nan_policy="omit") - 1) / years[:, None] - 1
    features[~np.isfinite(features[:, :3]).all(axis=-1)] = np.nan
    root = error_root(years, _USUAL_L_CV, (_LIGHT + _HEAVY) / 2)
    return {
        "features": features,
        "variances": (root**2).sum(axis=-1),
        "years": years,
        "ranks": ranks,
    }


def _event_shape(sample: Sample, years: Floats) -> Floats:
    """The Pareto shape of the six largest events a year; NaN unless as many again lie below them."""
    if not sample.depths.size:
        return np.full(len(years), np.nan)
    shape = fit_pot(sample, Draws.of(sample.maxima.shape[1], 0, 0), _EVENTS)["shape"][:, 0]
    return np.where(np.diff(sample.bounds) >= 2 * _EVENTS.peaks_per_year * years, shape, np.nan)


def error_root(years: Floats, l_cv: Floats | float, shape: Floats | float) -> Floats:
    """The Cholesky factor (..., 4, 4) of the covariance of the features' errors, in records of a GEV."""
    light, heavy = _expected(years)
    scaling = np.ones(light.shape)
    scaling[..., 2] = (_HEAVY - _LIGHT) / (heavy - light)[..., 2]
    _, covariance = sampling_moments(years, l_cv, shape)
    root = np.zeros((*light.shape[:-1], 4, 4))
    root[..., :3, :3] = np.linalg.cholesky(covariance) * scaling[..., None]
    loadings = np.append(_EVENT_LOADINGS, np.sqrt(1 - _EVENT_LOADINGS @ _EVENT_LOADINGS))
    root[..., 3, :] = loadings * np.sqrt(_EVENT_VARIANCE / np.maximum(years, 1))[..., None]
    return root


def _expected(years: Floats) -> Floats:
    """The expected statistics (2, ..., 3) under the light and the heavy tail."""
    lengths, index = np.unique(years, return_inverse=True)
    expected, _ = sampling_moments(lengths, _USUAL_L_CV, [[_LIGHT], [_HEAVY]])
    return expected[:, index.reshape(np.shape(years))]

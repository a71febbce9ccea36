"""The sample features of a site's own record, and their sampling errors."""

from dataclasses import dataclass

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
_SHAPE_EVENTS, _L_CV_EVENTS = 6, 3  # The events a year that give the events' shape, and their L-CV.
# From simulated daily rain, for the events' shape and their log L-CV: the variance times the years, and the
# correlations of the error with the independent parts of the errors of the features before it.
_EVENT_VARIANCES = (0.25, 0.16)
_EVENT_LOADINGS = ((0.45, 0.4, -0.1), (0.62, 0.27, -0.19, 0.38))


def evidence_of(sample: Sample) -> Arrays:
    """Each series' evidence.

    Returns:
        ``features`` (series, 5): the three from L-moments, corrected for bias, and the events' shape and
        log L-CV. All are NaN where the maxima do not vary. Also the ``variances`` that they would have in a
        typical climate, the number of ``years``, and the maxima's ``ranks`` (series, year), from -1 to 1.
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
                _fit_events(sample, years, _SHAPE_EVENTS).shape,
                np.log(_exponential_l_cv(_fit_events(sample, years, _L_CV_EVENTS))),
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


@dataclass(frozen=True)
class _Peaks:
    """The peaks over a threshold of each series, with a generalised Pareto fit to their excesses."""

    threshold: Floats
    rate: Floats
    mean_excess: Floats
    shape: Floats


def _fit_events(sample: Sample, years: Floats, per_year: int) -> _Peaks:
    """Fit the largest ``per_year`` events a year.

    The fit is NaN unless at least as many events lie below the threshold, since the peaks are otherwise not
    in the tail of the distribution.
    """
    if not sample.depths.size:
        return _Peaks(*np.full((4, len(years)), np.nan))
    fit = fit_pot(sample, Draws.of(sample.maxima.shape[1], 0, 0), DEFAULTS.changed(peaks_per_year=per_year))
    enough = np.diff(sample.bounds) >= 2 * per_year * years
    threshold, rate, scale, shape = (
        np.where(enough, fit[name][:, 0], np.nan) for name in ("threshold", "rate", "scale", "shape")
    )
    pareto_scale = scale / rate**shape
    return _Peaks(threshold, rate, pareto_scale / (1 - shape), shape)


def _exponential_l_cv(peaks: _Peaks) -> Floats:
    """The L-CV of the annual maximum if the excesses were exponential, which makes it a Gumbel."""
    mean = peaks.threshold + peaks.mean_excess * (np.log(peaks.rate) + np.euler_gamma)
    return np.asarray(peaks.mean_excess * np.log(2) / mean)


def error_root(years: Floats, l_cv: Floats | float, shape: Floats | float) -> Floats:
    """The Cholesky factor (..., 5, 5) of the covariance of the features' errors, in records of a GEV."""
    light, heavy = _expected(years)
    scaling = np.ones(light.shape)
    scaling[..., 2] = (_HEAVY - _LIGHT) / (heavy - light)[..., 2]
    _, covariance = sampling_moments(years, l_cv, shape)
    root = np.zeros((*light.shape[:-1], 5, 5))
    root[..., :3, :3] = np.linalg.cholesky(covariance) * scaling[..., None]
    for variance, shared in zip(_EVENT_VARIANCES, _EVENT_LOADINGS, strict=True):
        row = len(shared)
        loadings = np.append(shared, np.sqrt(1 - np.dot(shared, shared)))
        root[..., row, : row + 1] = loadings * np.sqrt(variance / np.maximum(years, 1))[..., None]
    return root


def _expected(years: Floats) -> Floats:
    """The expected statistics (2, ..., 3) under the light and the heavy tail."""
    lengths, index = np.unique(years, return_inverse=True)
    expected, _ = sampling_moments(lengths, _USUAL_L_CV, [[_LIGHT], [_HEAVY]])
    return expected[:, index.reshape(np.shape(years))]

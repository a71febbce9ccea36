"""The sampling error of expected moments, and the confidence limits that follow (Cohn et al. 2001)."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import stdtrit

from hydrotail.core.results import Floats
from hydrotail.floods.bulletin17c.moments import Moments
from hydrotail.frequency.pearson import moments_between, partial_moments

_LONGEST_RECORD = 150  # Years. Bulletin 17B's formula holds up to this length.
_STEP = 1e-3
_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
_LEAST_FREEDOM, _LEAST_DIVISOR = 5, 0.5


@dataclass(frozen=True)
class Sampling:
    """In a number of ``years``, only values above ``thresholds`` were recorded. Both are (site, period).

    A threshold of minus infinity censors nothing. ``regional_mse`` is infinite without a regional skew.
    """

    thresholds: Floats
    years: Floats
    regional_mse: Floats


def skew_mse(moments: Moments, sampling: Sampling) -> Floats:
    """The mean square error of a gauge's own skew: Bulletin 17B's, scaled for what was censored."""
    return _covariance(_stacked(moments)[:, None], sampling, weighted=False)[:, 0, 2, 2]


def confidence_limits(
    moments: Moments, sampling: Sampling, probabilities: Floats, coverage: float
) -> tuple[Floats, Floats]:
    """The limits (site, period) of the quantiles at ``probabilities``, which broadcast to that shape.

    A quantile and its standard error are correlated, which makes the limits asymmetric. Both are taken at
    eight nodes around the estimate, and the error at each node from eight more around that.
    """
    probabilities = np.atleast_2d(probabilities)
    nodes, weights = _nodes(_stacked(moments)[:, None], sampling)
    nodes, weights = nodes[:, 0], weights[:, 0, :, None]
    inner_nodes, inner_weights = _nodes(nodes, sampling)
    inner = _centred(
        _unstacked(inner_nodes).quantiles(probabilities[:, None, None]), inner_weights[..., None]
    )
    error = _centred(np.sqrt((inner_weights[..., None] * inner**2).sum(axis=-2)), weights)
    quantile = _centred(_unstacked(nodes).quantiles(probabilities[:, None]), weights)
    variance = (weights * quantile**2).sum(axis=-2)
    slope = (weights * quantile * error).sum(axis=-2) / variance
    residual = (weights * (error - slope[:, None] * quantile) ** 2).sum(axis=-2)
    student = stdtrit(np.maximum(variance / (2 * residual + 1e-300), _LEAST_FREEDOM), (1 + coverage) / 2)
    lower, upper = (
        moments.quantiles(probabilities) + np.sqrt(variance) * t / np.maximum(1 - slope * t, _LEAST_DIVISOR)
        for t in (-student, student)
    )
    return lower, upper


def _stacked(moments: Moments) -> Floats:
    """The mean, the variance and the skew on a last axis."""
    return np.stack([moments.mean, moments.deviation**2, moments.skew], axis=-1)


def _unstacked(parameters: Floats) -> Moments:
    return Moments(parameters[..., 0], np.sqrt(parameters[..., 1]), parameters[..., 2])


def _centred(values: Floats, weights: Floats) -> Floats:
    return values - (weights * values).sum(axis=-2, keepdims=True)


def _nodes(parameters: Floats, sampling: Sampling) -> tuple[Floats, Floats]:
    """Gaussian quadrature over the estimates from parameters (site, set, 3): (site, set, 8, 3) and weights.

    The estimated variance has a gamma distribution. Given that, the mean and the skew are normal.
    """
    covariance = _covariance(parameters, sampling, weighted=True)
    columns = []
    for axis in (1, 0, 2):  # Cholesky's method, with the variance first.
        pivot = covariance[..., axis, axis, None]
        column = covariance[..., axis] / np.sqrt(np.where(pivot > 0, pivot, np.nan))
        covariance = covariance - column[..., None] * column[..., None, :]
        columns.append(column)
    variation = columns[0][..., 1:2]
    steps = np.broadcast_to(_CORNERS, (*parameters.shape[:-1], 8, 3)).copy()
    steps[..., 0] = variation + _CORNERS[:, 0] * np.sqrt(1 + variation**2)
    weights = (1 - _CORNERS[:, 0] * variation / np.sqrt(1 + variation**2)) / 8
    units = parameters[..., None, 1:2] ** np.array([0.5, 1, 0])
    return parameters[..., None, :] + units * (steps @ np.stack(columns, axis=-2)), weights


def _covariance(parameters: Floats, sampling: Sampling, weighted: bool) -> Floats:
    """The covariance (site, set, 3, 3) of the estimated mean, variance and skew, in standardised units."""
    moments = _unstacked(parameters)
    years = sampling.years[:, None]
    thresholds = (sampling.thresholds[:, None] - moments.mean[..., None]) / moments.deviation[..., None]
    covariance = _first_order(np.clip(thresholds, -50, 50), years, moments.skew[..., None])
    skew = moments.skew
    size = np.minimum(years.sum(axis=-1), _LONGEST_RECORD)
    uncensored = 6 * (1 + 1.5 * skew**2 + 5 / 16 * skew**4) / size
    scaling = np.ones(parameters.shape)
    scaling[..., 2] = np.sqrt(_bulletin_17b_mse(skew, size) / uncensored)
    regional = np.zeros(skew.shape)
    if weighted:
        own = covariance[..., 2, 2] * scaling[..., 2] ** 2
        share = own / (own + sampling.regional_mse[:, None])
        scaling[..., 2] *= 1 - share
        regional = own * share * (1 - share)
    covariance = covariance * scaling[..., None] * scaling[..., None, :]
    covariance[..., 2, 2] += regional
    return covariance


def _bulletin_17b_mse(skew: Floats, size: Floats) -> Floats:
    skew = np.abs(skew)
    intercept = np.where(skew <= 0.9, -0.33 + 0.08 * skew, -0.52 + 0.30 * skew)
    slope = np.where(skew <= 1.5, 0.94 - 0.26 * skew, 0.55)
    return 10 ** (intercept - slope * np.log10(size / 10))


def _first_order(thresholds: Floats, years: Floats, skew: Floats) -> Floats:
    """The sandwich covariance A⁻¹ B A⁻ᵀ of the algorithm's three equations. Periods lie on the last axis."""
    whole = _whole_moments(skew)
    censored = partial_moments(thresholds, skew, 6)
    expected = moments_between(-np.inf, thresholds, skew)
    orders = np.add.outer([1, 2, 3], [1, 2, 3])
    products = (whole - censored)[..., orders] + censored[..., 1:4, None] * expected[..., None, :]
    one_year = products - whole[..., 1:4, None] * whole[..., None, 1:4]
    scatter = (years[..., None, None] * one_year).sum(axis=-3)
    derivatives = np.stack(
        [
            (_expected_below(thresholds, skew, step) - _expected_below(thresholds, skew, -step)) / (2 * _STEP)
            for step in _STEP * np.eye(3)
        ],
        axis=-1,
    )
    feedback = ((years * censored[..., 0])[..., None, None] * derivatives).sum(axis=-3)
    # The derivatives of the mean, the variance and the skew by the first three raw moments.
    to_central = np.broadcast_to(np.eye(3), scatter.shape).copy()
    to_central[..., 2, 0], to_central[..., 2, 1] = -3, -1.5 * skew[..., 0]
    response = years.sum(axis=-1)[..., None, None] * np.eye(3) - to_central @ feedback
    usable = np.isfinite(response).all(axis=(-2, -1), keepdims=True)
    influence = np.linalg.pinv(np.where(usable, response, 0)) @ to_central
    return np.where(usable, influence @ scatter @ influence.mT, np.nan)


def _whole_moments(skew: Floats) -> Floats:
    """E[Zᵏ] for k from 0 to 6."""
    moments = [np.ones_like(skew), np.zeros_like(skew)]
    for power in range(1, 6):
        moments.append(power * (moments[-2] + skew / 2 * moments[-1]))
    return np.stack(moments, axis=-1)


def _expected_below(thresholds: Floats, skew: Floats, change: Floats) -> Floats:
    """The first three raw moments below the thresholds, after a change of mean, variance and skew."""
    mean, deviation = change[0], np.sqrt(1 + change[1])
    standard = moments_between(-np.inf, (thresholds - mean) / deviation, skew + change[2])
    first, second, third = np.moveaxis(standard * deviation ** np.arange(1, 4), -1, 0)
    return np.stack(
        [
            mean + first,
            mean**2 + 2 * mean * first + second,
            mean**3 + 3 * mean**2 * first + 3 * mean * second + third,
        ],
        axis=-1,
    )

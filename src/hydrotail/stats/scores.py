"""Scores of probabilistic predictions. Cases lie along the last axis, and NaN marks one that is missing."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def randomised_pit(below: ArrayLike, at: ArrayLike, generator: np.random.Generator) -> Array:
    """The probability integral transform: uniform if the predictions are reliable.

    ``below`` is the predicted probability of a value less than the one observed, and ``at`` of one no
    greater. They differ at a count or a censored value, where the result is drawn uniformly between them.
    """
    low, high = np.broadcast_arrays(np.asarray(below, float), np.asarray(at, float))
    return low + generator.random(low.shape) * (high - low)


def reliability(pit: ArrayLike) -> Array:
    """1 − (2/N) Σ |p₍ᵢ₎ − i/(N + 1)| over sorted PIT values: 0 at worst, and near 1 if they are uniform.

    A perfect forecast scores about 0.91 on 50 cases.
    """
    ordered = np.sort(np.asarray(pit, float), axis=-1)
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    expected = np.arange(1, ordered.shape[-1] + 1) / (count + 1)
    return 1 - 2 * _mean(np.abs(ordered - expected))


def sharpness(means: ArrayLike, variances: ArrayLike) -> Array:
    """The share of the predictive variance that lies between cases (Renard et al. 2022, equation 21).

    From each case's predictive mean and variance: 0 for climatology, and 1 for a deterministic forecast.
    """
    means = np.asarray(means, float)
    between = _mean((means - _mean(means)[..., None]) ** 2)
    return _ratio(between, between + _mean(np.asarray(variances, float)))


def crps(members: ArrayLike, observed: ArrayLike) -> Array:
    """Each case's continuous ranked probability score, in the units of the values. Lower is better.

    ``members`` has one more axis than ``observed``, the last, of two or more draws from the prediction.
    This is E|X − y| − E|X − X′| / 2 over distinct members, which a small ensemble does not bias.
    """
    ordered = np.sort(np.asarray(members, float), axis=-1)
    size = ordered.shape[-1]
    error = np.abs(ordered - np.asarray(observed, float)[..., None]).mean(axis=-1)
    return error - ordered @ (2 * np.arange(1, size + 1) - size - 1) / (size * (size - 1))


def brier(probability: ArrayLike, happened: ArrayLike) -> Array:
    """The mean squared error of predicted probabilities. ``happened`` is 1, 0 or NaN."""
    return _mean((np.asarray(probability, float) - np.asarray(happened, float)) ** 2)


def skill(score: ArrayLike, reference: ArrayLike) -> Array:
    """1 − score / reference, of mean CRPS or Brier scores: 1 is perfect, and 0 is no gain."""
    return 1 - _ratio(np.asarray(score, float), np.asarray(reference, float))


def _mean(values: Array) -> Array:
    """Like ``nanmean``, but with no warning where every case is missing."""
    return _ratio(np.nansum(values, axis=-1), (~np.isnan(values)).sum(axis=-1))


def _ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom > 0, bottom, np.nan)

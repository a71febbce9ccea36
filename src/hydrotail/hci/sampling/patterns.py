"""Candidates for the hidden indices, from a quick Gaussian factor model of the data's normal scores.

Like the posterior, that model can have several optima, in which the indices describe different patterns.
Alternating least squares from random starts finds them for a small share of the cost of a chain.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from hydrotail.hci.data import Network
from hydrotail.hci.sampling.layout import standardised
from hydrotail.hci.sampling.stage import Stage

Array = NDArray[np.float64]
Indices = dict[str, Array]

_STARTS = 10
_SWEEPS = 40
_LEADING = 5
"""A random start is a combination of this many leading principal components."""
_TOLERANCE = 0.5
"""The sweeps end when the log-likelihood changes by less than this."""
_SAME = 0.9
"""Two optima are the same if, for each variable, all their canonical correlations are above this."""
_MOST_CANDIDATES = 3
_LEAST_SHARE = 0.9
"""An optimum is a candidate if it gains this share of the best one's log-likelihood."""


@dataclass(frozen=True)
class _Scores:
    """One variable's normal scores (station, year), with 0 where ``observed`` is 0."""

    values: Array
    observed: Array
    drivers: list[str]


def typical_values(network: Network) -> pd.Series:
    """A number for each observation: the value, the bound, or the middle of the interval."""
    lower, upper = (np.where(np.isfinite(end), end, np.nan) for end in (network.lower, network.upper))
    return pd.Series((np.fmin(lower, upper) + np.fmax(lower, upper)) / 2)


def given_indices(stage: Stage) -> Indices:
    """The standardised series of the indices that are not sampled."""
    labels = [series.label for series in stage.series if not series.component]
    return {label: standardised(stage.data.given[label].to_numpy()) for label in labels}


def candidate_indices(stage: Stage, random: np.random.Generator) -> list[Indices]:
    """The hidden indices at the best distinct optima, best first."""
    if not stage.hidden:
        return [{}]
    if stage.joint and stage.earlier is not None:
        return [{label: standardised(stage.earlier["index"].sel(hci=label).values) for label in stage.hidden}]
    scores = [_residual_scores(stage, name) for name in stage.data.networks]
    scores = [one for one in scores if one.drivers]
    starts = [_start(stage, scores, None)]
    starts += [_start(stage, scores, random) for _ in range(_STARTS - 1)]
    optima = [_optimum(scores, start) for start in starts]
    optima.sort(key=lambda optimum: -optimum[0])
    candidates: list[Indices] = []
    for gain, indices in optima:
        is_new = not any(_are_alike(scores, indices, other) for other in candidates)
        if not candidates or (is_new and gain >= _LEAST_SHARE * optima[0][0]):
            candidates.append(indices)
    return candidates[:_MOST_CANDIDATES]


def _residual_scores(stage: Stage, name: str) -> _Scores:
    """What the given indices and the earlier components leave unexplained."""
    network = stage.data.networks[name]
    earlier = stage.earlier
    by_station = typical_values(network).groupby(network.station)
    normal = ndtri(by_station.rank() / (by_station.transform("count") + 1)).to_numpy()
    known = np.isfinite(normal)
    totals, counts = np.zeros((2, len(network.stations), len(stage.data.years)))
    np.add.at(totals, (network.station[known], network.year[known]), normal[known])
    np.add.at(counts, (network.station[known], network.year[known]), 1)
    drivers = stage.drivers(name)
    hidden = [label for label in drivers if label in stage.hidden]
    scores = _Scores(totals / np.maximum(counts, 1), np.minimum(counts, 1), hidden)
    fixed = [series for label, series in given_indices(stage).items() if label in drivers]
    if earlier is not None:
        fixed += list(earlier["index"].sel(hci=earlier[f"{name}_hci"].values).transpose("hci", ...).values)
    if not fixed:
        return scores
    series = np.array(fixed, float)
    residuals = scores.values - scores.observed * (_effects(scores, series)[0] @ series)
    return _Scores(residuals, scores.observed, scores.drivers)


def _effects(scores: _Scores, series: Array) -> tuple[Array, Array]:
    """Each station's ridge regression on series (index, year), and the sum of squares that it explains."""
    count = len(series)
    products = (series[:, None] * series).reshape(count * count, -1)
    normal_matrices = (scores.observed @ products.T).reshape(-1, count, count) + np.eye(count)
    covariances = scores.values @ series.T
    effects = np.asarray(np.linalg.solve(normal_matrices, covariances[..., None])[..., 0], np.float64)
    return effects, (effects * covariances).sum(axis=1)


def _start(stage: Stage, scores: list[_Scores], random: np.random.Generator | None) -> Indices:
    """Starting indices from the principal components. Those that drive most variables are chosen first.

    Without a generator, each index is the leading component of what the earlier ones leave.
    """
    products = [one.values.T @ one.values for one in scores]
    indices = {}
    for label in sorted(stage.hidden, key=lambda label: -sum(label in one.drivers for one in scores)):
        driven = [k for k, one in enumerate(scores) if label in one.drivers]
        # The variables have equal weight, so that a shared index does not start as that of one variable.
        pooled = sum(products[k] / (np.trace(products[k]) + 1e-9) for k in driven)
        variances, components = np.linalg.eigh(pooled)
        weights = np.abs(variances[-_LEADING:]) + 1e-9
        if random is None:
            weights = np.where(weights == weights[-1], 1.0, 0.0)
        else:
            weights *= random.standard_normal(weights.size)
        series = components[:, -weights.size :] @ weights
        series /= np.linalg.norm(series)
        rest = np.eye(series.size) - np.outer(series, series)
        for k in driven:
            products[k] = rest @ products[k] @ rest
        indices[label] = series * np.sqrt(series.size)
    return indices


def _optimum(scores: list[_Scores], indices: Indices) -> tuple[float, Indices]:
    """The log-likelihood that the indices gain at the nearest optimum, and the indices there."""
    labels = list(indices)
    series = np.array(list(indices.values()))
    gain = -np.inf
    squares = [(one.values**2).sum(axis=1) + 1 for one in scores]
    counts = [one.observed.sum(axis=1) + 1 for one in scores]
    for _ in range(_SWEEPS):
        before = gain
        gain = 0.0
        precisions = np.tile(np.eye(len(labels)), (series.shape[1], 1, 1))
        weighted_sums = np.zeros(series.shape)
        for one, total, count in zip(scores, squares, counts, strict=True):
            rows = np.array([labels.index(label) for label in one.drivers])
            effects, explained = _effects(one, series[rows])
            gain -= count @ np.log1p(-explained / total) / 2
            weighted = effects * (count / (total - explained))[:, None]
            products = (weighted[:, :, None] * effects[:, None]).reshape(len(effects), -1)
            information = (one.observed.T @ products).reshape(-1, rows.size, rows.size)
            precisions[:, rows[:, None], rows] += information
            weighted_sums[rows] += weighted.T @ one.values
        found = np.linalg.solve(precisions, weighted_sums.T[..., None])[..., 0].T
        if abs(gain - before) < _TOLERANCE or not (found.std(axis=1) > 1e-9).all():
            break
        series = standardised(np.asarray(found, np.float64))
    return gain, dict(zip(labels, series, strict=True))


def _are_alike(scores: list[_Scores], first: Mapping[str, Array], second: Mapping[str, Array]) -> bool:
    """Linear combinations of a variable's indices fit equally well, so their spans are compared."""
    for one in scores:
        products = _span(first, one.drivers).T @ _span(second, one.drivers)
        canonical_correlations = np.linalg.svd(products, compute_uv=False)
        if canonical_correlations.min() < _SAME:
            return False
    return True


def _span(indices: Mapping[str, Array], labels: list[str]) -> Array:
    """An orthonormal basis (year, index) of the space that these indices span."""
    return np.linalg.qr(np.column_stack([indices[label] for label in labels]))[0]

"""Rank-normalised R-hat and bulk effective sample size (Vehtari et al. 2021), of many quantities at once.

Draws are (chain, draw, ...). A quantity that never changes gets NaN.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

Array = NDArray[np.float64]

_VALUES_AT_ONCE = 2**20
_SUSPECTS = 40
_BATCHES = 10
_FEWEST_TO_SCREEN = 100


def rhat(draws: ArrayLike) -> Array:
    """The greater of the split R-hats of the draws' ranks and of their distances from the median."""

    def both(halves: Array) -> Array:
        folded = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
        return np.fmax(_rhat(_normal_scores(halves)), _rhat(_normal_scores(folded)))

    return _of_half_chains(both, draws)


def ess(draws: ArrayLike) -> Array:
    """The bulk effective sample size: how many independent draws would locate the centre as precisely."""
    return _of_half_chains(lambda halves: _ess(_normal_scores(halves)), draws)


class Mixing(NamedTuple):
    """The largest R-hat and the least effective sample size of some quantities."""

    rhat: float
    ess: float


def worst_mixing(draws: ArrayLike) -> Mixing:
    """The worst R-hat and effective sample size.

    Ranking is slow. So if there are many quantities, only those whose moments mix worst are ranked.
    """
    draws = np.asarray(draws)
    flat = draws.reshape(*draws.shape[:2], -1)
    if flat.shape[2] > 3 * _SUSPECTS and flat.shape[1] >= _FEWEST_TO_SCREEN:
        step = max(_VALUES_AT_ONCE // flat[..., 0].size, 1)
        parts = (flat[..., start : start + step] for start in range(0, flat.shape[2], step))
        slowness = np.hstack([_slowness(part) for part in parts])
        suspects = np.argsort(-slowness, axis=1)[:, :_SUSPECTS]
        flat = flat[..., np.unique(suspects)]
    return Mixing(np.fmax.reduce(rhat(flat)), np.fmin.reduce(ess(flat)))


def _slowness(draws: NDArray[Any]) -> Array:
    """Three measures (3, quantity): how half chains differ in mean and in spread, and batches in mean."""
    chains, length, count = draws.shape
    size = length // (2 * _BATCHES)
    scores = draws[:, : 2 * _BATCHES * size] - draws.mean(axis=(0, 1))
    batches = scores.reshape(2 * chains, _BATCHES, size, count)
    means = batches.mean(axis=2)
    spreads = np.abs(batches).mean(axis=(1, 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        measures = np.array([means.mean(axis=1).std(axis=0), spreads.std(axis=0), means.std(axis=(0, 1))])
        return np.nan_to_num(measures / spreads.mean(axis=0))


def _of_half_chains(statistic: Callable[[Array], Array], draws: ArrayLike) -> Array:
    """Apply a statistic of (quantity, half chain, draw) in bounded memory."""
    draws = np.asarray(draws)
    chains, length, *shape = draws.shape
    flat = draws.reshape(chains, length, -1)
    half = length // 2
    result = np.full(flat.shape[2], np.nan)
    varying = np.flatnonzero(np.ptp(flat, axis=(0, 1)) > 0)
    step = max(_VALUES_AT_ONCE // (chains * length), 1)
    for start in range(0, varying.size, step):
        part = flat[:, :, varying[start : start + step]].transpose(2, 0, 1)
        halves = np.concatenate([part[..., :half], part[..., -half:]], axis=1, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            result[varying[start : start + step]] = statistic(np.ascontiguousarray(halves))
    return result.reshape(shape)


def _normal_scores(halves: Array) -> Array:
    """Ties, as from rejected proposals, share their mean rank."""
    pooled = halves.reshape(len(halves), -1)
    size = pooled.shape[1]
    order = (pooled.argsort(axis=1) + size * np.arange(len(pooled))[:, None]).ravel()
    ordered = pooled.ravel()[order]
    new = np.append(True, ordered[1:] != ordered[:-1])
    new[::size] = True
    starts = np.flatnonzero(new)
    counts = np.diff(starts, append=ordered.size)
    by_half_rank = special.ndtri((np.arange(2 * size - 1) / 2 + 1 - 3 / 8) / (size + 1 / 4))
    scores = np.empty(ordered.size)
    scores[order] = np.repeat(by_half_rank[2 * (starts % size) + counts - 1], counts)
    return scores.reshape(halves.shape)


def _variances(scores: Array) -> tuple[Array, Array]:
    """The variance within chains, and that of the posterior as all of them together estimate it."""
    within = scores.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / scores.shape[2]) + scores.mean(axis=2).var(axis=1, ddof=1)


def _rhat(scores: Array) -> Array:
    within, overall = _variances(scores)
    return np.sqrt(overall / within)


def _ess(scores: Array) -> Array:
    """Geyer's (1992) initial monotone sequence: pairs of autocorrelations are summed while positive."""
    _, chains, length = scores.shape
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(scores - scores.mean(axis=2, keepdims=True), padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = fft.irfft(power, padded)[:, :length] / length
    within, overall = _variances(scores)
    correlation = 1 - (within[:, None] - covariance) / overall[:, None]
    correlation[:, 0] = 1
    count = max((length - 1) // 2, 1)
    even, odd = correlation[:, 0 : 2 * count : 2], correlation[:, 1 : 2 * count : 2]
    counted = np.logical_and.accumulate(even + odd > 0, axis=1)
    counted[:, -1] = False
    next_even = even[np.arange(len(even)), counted.sum(axis=1)]
    monotone = np.minimum.accumulate(even + odd, axis=1)
    autocorrelation_time = 2 * (monotone * counted).sum(axis=1) - 1 + next_even.clip(0)
    return chains * length / np.maximum(autocorrelation_time, 1 / np.log10(chains * length))

"""Which chains found the same indices, and the signs that make their draws comparable.

An index and its effects can change sign together without changing the fit, in one chain or in one draw.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from hydrotail.hci.sampling.stage import Stage
from hydrotail.hci.sampling.stopping import signs_of
from hydrotail.stats.convergence import ess

APART_SDS = 1.5
"""Chains disagree if their means of an index are this many posterior sds apart, as a root mean square."""

APART_AT_LEAST = 0.1
"""Means nearer than this correlate by over 0.995. They are one index, and R-hat judges the rest."""

EQUAL_WITHIN = 10.0
"""Modes fit about equally well if their mean log-likelihoods differ by no more than this."""

_STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Agreement:
    """The outcome of comparing chains."""

    kept: np.ndarray
    """(chain): whether each is among those that make the posterior."""
    reasons: list[str] = field(default_factory=list)
    """A sentence on each of the others."""
    inferior: dict[int, float] = field(default_factory=dict)
    """For each chain in a plainly worse mode, by how much its log-likelihood falls short."""
    indices: dict[str, np.ndarray] = field(default_factory=dict)
    """The mean of each hidden index in the chain that the others are compared with."""


def compare_chains(stage: Stage, chains: Sequence[xr.Dataset]) -> Agreement:
    """Keep the largest group of agreeing chains, of those that fit the data about as well as the best."""
    if not stage.hidden:
        return Agreement(np.ones(len(chains), bool))
    means, variances = _moments(stage, chains)
    distances = _distances(means, variances)
    agree = (distances <= 1).all(axis=-1)
    fits, errors = np.transpose([_mean_and_error(chain["log_likelihood"].values) for chain in chains])
    best = fits.argmax()
    margins = np.maximum(EQUAL_WITHIN, _STANDARD_ERRORS * np.hypot(errors, errors[best]))
    is_good = fits >= fits[best] - margins
    leader = max(np.flatnonzero(is_good), key=lambda k: (agree[k].sum(), fits[k]))
    reasons = []
    for other in np.flatnonzero(~agree[leader]):
        worst = int(distances[leader, other].argmax())
        correlation = abs(np.corrcoef(means[[leader, other], worst])[0, 1])
        gain = fits[other] - fits[leader]
        reasons.append(
            f"Chain {other} settled on another {stage.hidden[worst]} (correlation {correlation:.2f} with the "
            f"one kept; log-likelihood {abs(gain):,.0f} {'higher' if gain > 0 else 'lower'}) and is left out."
        )
    inferior = {int(k): fits[best] - fits[k] for k in np.flatnonzero(~agree[leader] & ~is_good)}
    return Agreement(agree[leader], reasons, inferior, dict(zip(stage.hidden, means[leader], strict=True)))


def align_signs(stage: Stage, draws: xr.Dataset) -> None:
    """Turn each index of draws (chain, draw, ...) one way, in place: so that its mean effect is positive."""
    ones = xr.ones_like(draws.isel(chain=0, draw=0))
    for label in stage.hidden:
        index = index_of(stage, draws, label)
        signs = signs_of(index.reshape(-1, index.shape[-1])).reshape(index.shape[:2])
        if (signs * _total_effect(stage, draws, label)).sum() < 0:
            signs = -signs
        for name, factor in stage.with_signs(ones, {label: -1}).data_vars.items():
            flips = factor.values < 0  # The first axis says which index or field it is.
            for place in np.unique(np.argwhere(flips)[:, :1]):
                part = draws[name].values[:, :, place]
                np.negative(part.T, out=part.T, where=signs.T < 0)


def index_of(stage: Stage, draws: xr.Dataset, label: str) -> np.ndarray:
    """The draws (..., year) of one index."""
    return draws["index"].values[..., [series.label for series in stage.series].index(label), :]


def _total_effect(stage: Stage, draws: xr.Dataset, label: str) -> np.ndarray:
    """The sum (chain, draw) of an index's effects over all stations."""
    total = np.zeros(draws["index"].shape[:2])
    for one in stage.fields:
        if one.hci == label:
            effects = draws[one.name].values[:, :, stage.drivers(one.variable).index(label)]
            total += effects.sum(axis=-1, dtype=float)
    return total


def _moments(stage: Stage, chains: Sequence[xr.Dataset]) -> tuple[np.ndarray, np.ndarray]:
    """Means (chain, index, year) and mean variances (chain, index), each chain turned its own way."""
    means, variances = [], []
    for chain in chains:
        series = [index_of(stage, chain, label).astype(float) for label in stage.hidden]
        turned = [draws * signs_of(draws)[:, None] for draws in series]
        means.append([draws.mean(axis=0) for draws in turned])
        variances.append([draws.var(axis=0).mean() for draws in turned])
    return np.array(means), np.array(variances)


def _distances(means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """(chain, chain, index): how far the means are apart, whatever their signs, over how far they may be."""
    with_same_sign = np.sqrt(((means[:, None] - means) ** 2).mean(axis=-1))
    with_other_sign = np.sqrt(((means[:, None] + means) ** 2).mean(axis=-1))
    pooled_sd = np.sqrt((variances[:, None] + variances) / 2)
    return np.minimum(with_same_sign, with_other_sign) / np.maximum(APART_SDS * pooled_sd, APART_AT_LEAST)


def _mean_and_error(draws: np.ndarray) -> tuple[float, float]:
    """With its Monte Carlo standard error."""
    effective = np.fmax(ess(draws[None]), 1)
    return draws.mean(dtype=float), draws.std(dtype=float) / np.sqrt(effective)

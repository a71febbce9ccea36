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
"""Means that are closer than this have a correlation above 0.995, and always count as the same index."""

EQUAL_WITHIN = 10.0
"""Modes fit about equally well if their mean log-likelihoods differ by no more than this."""

_STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Agreement:
    """The outcome of comparing chains."""

    kept: np.ndarray
    """For each chain, whether its draws are part of the posterior."""
    reasons: list[str] = field(default_factory=list)
    """A sentence on each chain that is left out."""
    inferior: dict[int, float] = field(default_factory=dict)
    """For each chain in a clearly worse mode, by how much its log-likelihood falls short."""
    indices: dict[str, np.ndarray] = field(default_factory=dict)
    """The mean of each hidden index in the chain that the others are compared with."""


def compare_chains(stage: Stage, chains: Sequence[xr.Dataset]) -> Agreement:
    """Keep the largest group of agreeing chains, of those that fit the data about as well as the best."""
    if not stage.hidden:
        return Agreement(np.ones(len(chains), bool))
    means, variances = _moments(stage, chains)
    distances = _distances(means, variances)
    agree = np.asarray((distances <= 1).all(axis=-1))
    summaries = [_mean_and_error(chain["log_likelihood"].values) for chain in chains]
    fits, errors = np.transpose(summaries)
    best = fits.argmax()
    margins = np.maximum(EQUAL_WITHIN, _STANDARD_ERRORS * np.hypot(errors, errors[best]))
    is_good = fits >= fits[best] - margins
    leader = max(np.flatnonzero(is_good), key=lambda k: (agree[k].sum(), fits[k]))
    reasons = []
    for other in np.flatnonzero(~agree[leader]):
        worst = int(distances[leader, other].argmax())
        correlation = abs(np.corrcoef(means[[leader, other], worst])[0, 1])
        gain = fits[other] - fits[leader]
        direction = "higher" if gain > 0 else "lower"
        reasons.append(
            f"Chain {other} settled on another {stage.hidden[worst]} and is left out. That index has a "
            f"correlation of {correlation:.2f} with the one that is kept, and its log-likelihood is "
            f"{abs(gain):,.0f} {direction}."
        )
    is_inferior = ~agree[leader] & ~is_good
    inferior = {int(k): fits[best] - fits[k] for k in np.flatnonzero(is_inferior)}
    indices = dict(zip(stage.hidden, means[leader], strict=True))
    return Agreement(agree[leader], reasons, inferior, indices)


def align_signs(stage: Stage, draws: xr.Dataset) -> None:
    """Flip signs in draws (chain, draw, ...), in place, so that each index has a positive mean effect."""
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
    labels = [series.label for series in stage.series]
    return draws["index"].values[..., labels.index(label), :]


def _total_effect(stage: Stage, draws: xr.Dataset, label: str) -> np.ndarray:
    """The sum (chain, draw) of an index's effects over all stations."""
    total = np.zeros(draws["index"].shape[:2])
    for one in stage.fields:
        if one.hci == label:
            effects = draws[one.name].values[:, :, stage.drivers(one.variable).index(label)]
            total += effects.sum(axis=-1, dtype=float)
    return total


def _moments(stage: Stage, chains: Sequence[xr.Dataset]) -> tuple[np.ndarray, np.ndarray]:
    """Means (chain, index, year) and mean variances (chain, index), with signs aligned in each chain."""
    means, variances = [], []
    for chain in chains:
        series = [index_of(stage, chain, label).astype(float) for label in stage.hidden]
        aligned = [draws * signs_of(draws)[:, None] for draws in series]
        means.append([draws.mean(axis=0) for draws in aligned])
        variances.append([draws.var(axis=0).mean() for draws in aligned])
    return np.array(means), np.array(variances)


def _distances(means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Distances (chain, chain, index) between the means, whatever their signs. Above 1, chains disagree."""
    with_same_sign = np.sqrt(((means[:, None] - means) ** 2).mean(axis=-1))
    with_other_sign = np.sqrt(((means[:, None] + means) ** 2).mean(axis=-1))
    pooled_sd = np.sqrt((variances[:, None] + variances) / 2)
    tolerance = np.maximum(APART_SDS * pooled_sd, APART_AT_LEAST)
    return np.minimum(with_same_sign, with_other_sign) / tolerance


def _mean_and_error(draws: np.ndarray) -> tuple[float, float]:
    """The mean of one chain's draws, and its Monte Carlo standard error."""
    effective = np.fmax(ess(draws[None]), 1)
    return draws.mean(dtype=float), draws.std(dtype=float) / np.sqrt(effective)

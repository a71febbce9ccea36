"""When a chain is long enough: a rule on its own draws, so that chains run apart from each other."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.hci.sampling.stage import Stage
from hydrotail.stats.convergence import ess

BLOCK = 250
ENOUGH_DRAWS = 600
"""Effective draws, over all chains, of the slowest index value.

The least of a chain's noisy estimates is about half of the usual one. With fewer draws, chance alone often
puts the largest of some hundred R-hats above 1.01, and the chains have to be lengthened afterwards.
"""
_STATION_SHARE = 0.5
"""Station values are judged less strictly, and need this share of those draws."""
_WATCHED_STATIONS = 12
_SLOW_STATIONS = 0.1
"""The quantile of a field's effective draws that counts. The least of many estimates is mostly noise."""


@dataclass(frozen=True)
class Length:
    """Each of ``chains`` runs for ``draws``, or else until it is long enough or has ``max_draws``."""

    chains: int
    draws: int | None = None
    max_draws: int = 5000

    @property
    def most(self) -> int:
        return self.draws or self.max_draws

    def is_reached(self, count: int, effective: float) -> bool:
        """Whether a chain is finished that has ``count`` draws, worth ``effective`` by `effective_draws`."""
        if count >= self.most:
            return True
        share = ENOUGH_DRAWS / self.chains
        return not self.draws and count % BLOCK == 0 and min(count, effective) >= share


def watched(stage: Stage, draws: xr.Dataset) -> xr.Dataset:
    """The indices, and the intercepts and effects at a few stations spread through each network."""
    names = ["index", *dict.fromkeys(field.name for field in stage.fields)]
    sizes = {f"{name}_station": len(network.stations) for name, network in stage.data.networks.items()}
    chosen = {
        dim: np.unique(np.linspace(0, size - 1, _WATCHED_STATIONS).astype(int)) for dim, size in sizes.items()
    }
    return draws[names].isel(chosen)


def effective_draws(stage: Stage, made: xr.Dataset) -> float:
    """Of the slowest index value or, scaled by their lower need, of the slowest field, in `watched` draws."""
    labels = [series.label for series in stage.series]
    indices = {label: made["index"].values[:, labels.index(label)] for label in stage.hidden}
    signs = {label: signs_of(index) for label, index in indices.items()}
    worth = [_effective(index * signs[label][:, None]).min() for label, index in indices.items()]
    for field in stage.fields:
        values = made[field.name].values
        if field.hci:
            values = values[:, stage.drivers(field.variable).index(field.hci)]
        if field.hci in signs:
            values = values * signs[field.hci][:, None]
        worth.append(np.quantile(_effective(values), _SLOW_STATIONS) / _STATION_SHARE)
    return float(np.nan_to_num(np.min(worth)))


def signs_of(index: NDArray[Any]) -> NDArray[np.float32]:
    """The signs that turn draws (draw, year) one way, along their main axis.

    A weak index may flip its sign together with its effects, which changes nothing.
    """
    index = index.astype(float)
    axis = np.linalg.eigh(index.T @ index)[1][:, -1]
    return np.where(index @ axis < 0, -1, 1).astype(np.float32)


def _effective(values: NDArray[Any]) -> NDArray[np.float64]:
    """R-hat also compares the chains' spreads, which mix at a pace of their own."""
    return np.fmin(ess(values[None]), ess(abs(values - np.median(values, axis=0))[None]))

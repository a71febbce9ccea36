"""The stopping rule. It reads only a chain's own draws, so that chains can run as separate jobs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.hci.sampling.stage import Stage
from hydrotail.stats.convergence import ess

BLOCK = 250
ENOUGH_DRAWS = 600
"""The effective sample size that the slowest index value must reach, summed over the chains.

The smallest of a chain's noisy estimates is about half of the typical one. With fewer draws, sampling noise
often puts the largest of a few hundred R-hats above 1.01, and the chains must be lengthened afterwards.
"""
_STATION_SHARE = 0.5
"""Station values are judged less strictly, and need this share of those draws."""
_WATCHED_STATIONS = 12
_SLOW_STATIONS = 0.1
"""The quantile of a field's effective draws that counts. The minimum would be mostly noise."""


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
        """Whether a chain with ``count`` draws is finished. ``effective`` is from `effective_draws`."""
        if count >= self.most:
            return True
        if self.draws or count % BLOCK != 0:
            return False
        return min(count, effective) >= ENOUGH_DRAWS / self.chains


def watched(stage: Stage, draws: xr.Dataset) -> xr.Dataset:
    """The indices, and the intercepts and effects at a few stations spread through each network."""
    names = ["index", *stage.field_arrays]
    chosen = {}
    for name, network in stage.data.networks.items():
        places = np.linspace(0, len(network.stations) - 1, _WATCHED_STATIONS)
        chosen[f"{name}_station"] = np.unique(places.astype(int))
    return draws[names].isel(chosen)


def effective_draws(stage: Stage, made: xr.Dataset) -> float:
    """The smallest effective sample size in `watched` draws. That of a field is scaled for its lower need."""
    labels = [series.label for series in stage.series]
    indices = {label: made["index"].values[:, labels.index(label)] for label in stage.hidden}
    signs = {label: signs_of(index) for label, index in indices.items()}
    sizes = [_effective(index * signs[label][:, None]).min() for label, index in indices.items()]
    for field in stage.fields:
        values = made[field.name].values
        if field.hci:
            values = values[:, stage.drivers(field.variable).index(field.hci)]
        if field.hci in signs:
            values = values * signs[field.hci][:, None]
        sizes.append(np.quantile(_effective(values), _SLOW_STATIONS) / _STATION_SHARE)
    return float(np.nan_to_num(np.min(sizes)))


def signs_of(index: NDArray[Any]) -> NDArray[np.float32]:
    """The signs that align draws (draw, year) with their first principal axis.

    A weak index may flip its sign together with its effects, which changes nothing.
    """
    index = index.astype(float)
    axis = np.linalg.eigh(index.T @ index)[1][:, -1]
    return np.where(index @ axis < 0, -1, 1).astype(np.float32)


def _effective(values: NDArray[Any]) -> NDArray[np.float64]:
    """The smaller effective sample size of the values and of their spread, since R-hat compares both."""
    return np.fmin(ess(values[None]), ess(abs(values - np.median(values, axis=0))[None]))

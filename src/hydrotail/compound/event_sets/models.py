"""The models of dependence between sites, by name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import xarray as xr
from scipy.spatial.distance import cdist

from hydrotail.compound.event_sets.conditional import HeffernanTawn
from hydrotail.compound.event_sets.fisher import Fisher
from hydrotail.compound.event_sets.max_stable import BrownResnick
from hydrotail.compound.event_sets.ranks import plotting_positions
from hydrotail.compound.event_sets.vine import Vine
from hydrotail.core.results import Floats
from hydrotail.errors import InputError
from hydrotail.stats.sphere import EARTH_RADIUS_KM, unit_vectors

_VALUES_AT_ONCE = 2**21


class Dependence(Protocol):
    """A fitted model. Its ``bounds_reached`` has a clause for each parameter that stopped at a bound."""

    @property
    def parameters(self) -> Mapping[str, Any]: ...

    @property
    def bounds_reached(self) -> Sequence[str]: ...

    def draw(self, count: int, rng: np.random.Generator) -> Floats: ...


def fit_dependence(peaks: xr.DataArray, model: str) -> Dependence:
    """The named model, fitted to the ranks of peaks (event, station)."""
    probabilities = plotting_positions(peaks.values)
    if model == "heffernan_tawn":
        return HeffernanTawn(probabilities)
    if model == "vine":
        return Vine(probabilities)
    if model == "fisher":
        return Fisher(probabilities)
    return BrownResnick(probabilities, _distances(peaks))


def batches(dependence: Dependence, sites: int, events: int, seed: int) -> Iterator[Floats]:
    """Simulated probabilities (event, site), a few million values at a time."""
    rng, size = np.random.default_rng(seed), _VALUES_AT_ONCE // sites
    for done in range(0, events, size):
        yield dependence.draw(min(size, events - done), rng)


def _distances(peaks: xr.DataArray) -> Floats:
    """Straight lines in km, since a variogram of great circles is valid only up to a smoothness of 1."""
    if not all(name in peaks.coords and peaks[name].notnull().all() for name in ("lon", "lat")):
        raise InputError("brown_resnick needs `lon` and `lat` of every station. Give a `station_list`.")
    points = EARTH_RADIUS_KM * unit_vectors(peaks["lon"].values, peaks["lat"].values).T
    return np.asarray(cdist(points, points))

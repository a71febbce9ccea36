"""`fit_event_model`: margins and one model of dependence, which together simulate regional floods."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from scipy.special import ndtr, ndtri
from scipy.stats import binomtest

from hydrotail.compound.arguments import distinct
from hydrotail.compound.event_sets.conditional import HeffernanTawn
from hydrotail.compound.event_sets.fisher import Fisher
from hydrotail.compound.event_sets.margins import Floats, Margin
from hydrotail.compound.event_sets.max_stable import BrownResnick
from hydrotail.compound.event_sets.vine import Vine
from hydrotail.compound.simulation.gaps import fill_gaps
from hydrotail.core.settings.base import Count, Seed, checked
from hydrotail.core.settings.compound import (
    Period,
    Portion,
)
from hydrotail.core.settings.joint_events import EventModelName
from hydrotail.errors import InputError
from hydrotail.stats.sphere import EARTH_RADIUS_KM, unit_vectors

FEWEST_PEAKS = 50

_VALUES_AT_ONCE = 2**21


class _Dependence(Protocol):
    @property
    def parameters(self) -> Mapping[str, Any]: ...

    def draw(self, count: int, rng: np.random.Generator) -> Floats: ...


@dataclass(frozen=True, eq=False)
class EventModel:
    """A model of the peaks that many stations have in one event.

    Attributes:
        model: Its name.
        peaks: The peaks (event, station) that it was fitted to.
        left_out: The stations with too few peaks, or too few different ones, which it does not cover.
    """

    model: str
    peaks: xr.DataArray = field(repr=False)
    left_out: list[Any]
    _margins: list[Margin] = field(repr=False)
    _dependence: _Dependence = field(repr=False)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """Those of the dependence, by name. Matrices are in the order of ``peaks.station``."""
        return self._dependence.parameters

    def simulate(self, events: int = 10_000, *, seed: int = 1) -> xr.DataArray:
        """Peaks (event, station) in the units of the observed ones, which they can exceed."""
        drawn = np.concatenate(list(self._batches(events, seed)))
        peaks = [margin.quantile(column) for margin, column in zip(self._margins, drawn.T, strict=True)]
        coords = {name: coord for name, coord in self.peaks.coords.items() if "event" not in coord.dims}
        return xr.DataArray(np.transpose(peaks), coords, self.peaks.dims, self.peaks.name, self.peaks.attrs)

    def regional_probability(
        self, shares: ArrayLike = 0.5, return_periods: ArrayLike = 10, *, events: int = 100_000, seed: int = 1
    ) -> xr.Dataset:
        """The yearly chance of an event in which a share of the stations exceed their own T-year flood.

        Args:
            shares: At least this share of the stations, above 0 and up to 1.
            return_periods: T, in years: a station's annual maximum exceeds that flood with chance 1 / T.
            events: How many events to simulate.

        Returns:
            ``probability`` (share, return_period); ``lower`` and ``upper``, a 90% interval that covers the
            error of simulation alone; and ``observed``, the same chance counted in the record.
        """
        shares, periods = (
            distinct("shares", shares, Portion),
            distinct("return_periods", return_periods, Period),
        )
        rate = self.peaks.attrs.get("events_per_year", 0)
        if not rate > -np.log1p(-1 / periods[0]):
            raise InputError(
                f"A {periods[0]:g}-year flood needs more than {rate:g} events a year. Ask for a rarer one, "
                "or set the peaks' attribute `events_per_year`."
            )
        levels = 1 + np.log1p(-1 / periods) / rate
        hits = sum(_count_regional(batch, levels, shares) for batch in self._batches(events, seed))
        bounds = np.array([binomtest(count, int(events)).proportion_ci(0.9) for count in np.ravel(hits)])
        chances = {
            "probability": np.divide(hits, events),
            "lower": bounds[:, 0].reshape(np.shape(hits)),
            "upper": bounds[:, 1].reshape(np.shape(hits)),
            "observed": _count_regional(_probabilities(self.peaks.values), levels, shares) / len(self.peaks),
        }
        yearly = {
            name: (("share", "return_period"), -np.expm1(-rate * each)) for name, each in chances.items()
        }
        return xr.Dataset(yearly, {"share": shares, "return_period": periods})

    def _batches(self, events: int, seed: int) -> Iterator[Floats]:
        events, rng = checked("events", events, Count), np.random.default_rng(checked("seed", seed, Seed))
        size = _VALUES_AT_ONCE // len(self._margins)
        for done in range(0, events, size):
            yield self._dependence.draw(min(size, events - done), rng)


def fit_event_model(peaks: xr.DataArray, model: str = "heffernan_tawn") -> EventModel:
    """Fit a model from which to draw many more regional floods than were observed.

    Args:
        peaks: From `regional_peaks`, or any (event, station) with the attribute ``events_per_year``.
        model: "heffernan_tawn", "vine", "fisher", or "brown_resnick", which needs ``lon`` and ``lat``.
    """
    checked("model", model, EventModelName)
    if not isinstance(peaks, xr.DataArray) or set(peaks.dims) != {"event", "station"}:
        raise InputError("Give the peaks as a DataArray (event, station), as `regional_peaks` makes them.")
    peaks = peaks.transpose("event", "station").where(np.isfinite)
    margins = {}
    for site in np.flatnonzero(peaks.count("event") >= FEWEST_PEAKS):
        with suppress(InputError):  # Named in `left_out`.
            margins[site] = Margin(peaks.values[:, site])
    if len(margins) < 2:
        raise InputError(
            f"Too few events: a model needs two stations with {FEWEST_PEAKS} peaks each, and flow in ten. "
            "Use a longer record or a milder threshold."
        )
    left_out = np.delete(peaks["station"].values, list(margins)).tolist()
    peaks = peaks.isel(station=list(margins)).dropna("event", how="all")
    return EventModel(model, peaks, left_out, list(margins.values()), _fit_dependence(peaks, model))


def _fit_dependence(peaks: xr.DataArray, model: str) -> _Dependence:
    probabilities = _probabilities(peaks.values)
    if model == "heffernan_tawn":
        return HeffernanTawn(probabilities)
    if model != "brown_resnick":
        return Vine(probabilities) if model == "vine" else Fisher(probabilities)
    if not all(name in peaks.coords and peaks[name].notnull().all() for name in ("lon", "lat")):
        raise InputError("brown_resnick needs `lon` and `lat` of every station. Give a `station_list`.")
    # Straight lines, since a variogram of great circles is valid only up to a smoothness of 1.
    points = EARTH_RADIUS_KM * unit_vectors(peaks["lon"].values, peaks["lat"].values).T
    return BrownResnick(probabilities, cdist(points, points))


def _probabilities(peaks: Floats) -> Floats:
    """Each peak's plotting position at its station, with gaps filled from the other stations."""
    scores = ndtri(_ranked(peaks))
    return _ranked(ndtr(fill_gaps(scores.T).T))


def _ranked(values: Floats) -> Floats:
    """Ties, such as a dry river's zeros, are put in a fixed random order."""
    order = np.lexsort((np.random.default_rng(0).random(values.shape), values), axis=0)
    known = np.isfinite(values)
    return np.where(known, (order.argsort(axis=0) + 1) / (known.sum(axis=0) + 1), np.nan)


def _count_regional(probabilities: Floats, levels: Floats, shares: Floats) -> Floats:
    """The events (share, level) in which at least that share of the sites is above the level."""
    flooded = np.stack([(probabilities > level).mean(axis=1) for level in levels], axis=1)
    return (flooded >= shares[:, None, None] - 1e-9).sum(axis=1)

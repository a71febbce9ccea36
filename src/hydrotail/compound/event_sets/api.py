"""`fit_event_model`: margins and one model of dependence, which together simulate regional floods."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.stats import binomtest

from hydrotail.compound.arguments import distinct
from hydrotail.compound.event_sets.margins import Floats, Margin
from hydrotail.compound.event_sets.models import Dependence, batches, fit_dependence
from hydrotail.compound.event_sets.ranks import count_regional, flood_levels, plotting_positions
from hydrotail.core.settings.base import Count, Seed, checked
from hydrotail.core.settings.compound import (
    Period,
    Portion,
)
from hydrotail.core.settings.joint_events import EventModelName
from hydrotail.errors import InputError

FEWEST_PEAKS = 50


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
    _dependence: Dependence = field(repr=False)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """Those of the dependence, by name. Matrices are in the order of ``peaks.station``."""
        return self._dependence.parameters

    @property
    def cautions(self) -> list[str]:
        """A sentence for each parameter whose fit stopped at a bound."""
        return [f"In {self.model}, {clause}." for clause in self._dependence.bounds_reached]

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
        levels = flood_levels(periods, rate)
        hits = sum(count_regional(batch, levels, shares) for batch in self._batches(events, seed))
        bounds = np.array([binomtest(count, int(events)).proportion_ci(0.9) for count in np.ravel(hits)])
        chances = {
            "probability": np.divide(hits, events),
            "lower": bounds[:, 0].reshape(np.shape(hits)),
            "upper": bounds[:, 1].reshape(np.shape(hits)),
            "observed": count_regional(plotting_positions(self.peaks.values), levels, shares)
            / len(self.peaks),
        }
        yearly = {
            name: (("share", "return_period"), -np.expm1(-rate * each)) for name, each in chances.items()
        }
        return xr.Dataset(yearly, {"share": shares, "return_period": periods})

    def _batches(self, events: int, seed: int) -> Iterator[Floats]:
        events, seed = checked("events", events, Count), checked("seed", seed, Seed)
        return batches(self._dependence, len(self._margins), events, seed)


def fit_event_model(peaks: xr.DataArray, model: str = "heffernan_tawn") -> EventModel:
    """Fit a model from which to draw many more regional floods than were observed.

    Args:
        peaks: From `regional_peaks`, or any (event, station) with the attribute ``events_per_year``.
        model: "heffernan_tawn", "vine", "fisher", or "brown_resnick", which needs ``lon`` and ``lat``.
            `score_event_models` says which suits the region.

    Returns:
        The fitted model. Read its ``cautions``.

    Example:
        >>> ht.compound.fit_event_model(peaks, "fisher").simulate(10_000)
    """
    model = checked("model", model, EventModelName)
    usable, margins = usable_peaks(peaks)
    left_out = np.delete(peaks["station"].values, list(margins)).tolist()
    return EventModel(model, usable, left_out, list(margins.values()), fit_dependence(usable, model))


def usable_peaks(peaks: xr.DataArray) -> tuple[xr.DataArray, dict[int, Margin]]:
    """The peaks (event, station) of the stations that have a margin; and the margins, by first position."""
    if not isinstance(peaks, xr.DataArray) or set(peaks.dims) != {"event", "station"}:
        raise InputError("Give the peaks as a DataArray (event, station), as `regional_peaks` makes them.")
    peaks = peaks.transpose("event", "station").where(np.isfinite)
    margins = {}
    for site in np.flatnonzero(peaks.count("event") >= FEWEST_PEAKS).tolist():
        with suppress(InputError):  # Named in `left_out`.
            margins[site] = Margin(peaks.values[:, site])
    if len(margins) < 2:
        raise InputError(
            f"Too few events: a model needs two stations with {FEWEST_PEAKS} peaks each, and flow in ten. "
            "Use a longer record or a milder threshold."
        )
    return peaks.isel(station=list(margins)).dropna("event", how="all"), margins

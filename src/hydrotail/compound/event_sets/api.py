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
from hydrotail.compound.event_sets.margins import Margin
from hydrotail.compound.event_sets.models import Dependence, batches, fit_dependence
from hydrotail.compound.event_sets.ranks import count_regional, flood_levels, plotting_positions
from hydrotail.core.results import Floats
from hydrotail.core.settings.base import Count, Seed, checked
from hydrotail.core.settings.compound import Period, Portion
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
        """The parameters of the dependence, by name. Matrices are in the order of ``peaks.station``."""
        return self._dependence.parameters

    @property
    def cautions(self) -> list[str]:
        """A sentence for each parameter whose fit stopped at a bound."""
        return [f"In {self.model}, {clause}." for clause in self._dependence.bounds_reached]

    def simulate(self, events: int = 10_000, *, seed: int = 1) -> xr.DataArray:
        """Draw regional floods, which can exceed the observed ones.

        Args:
            events: The number of events.
            seed: Seed of the random generator.

        Returns:
            The peaks (event, station), in the units of the observed ones.
        """
        drawn = np.concatenate(list(self._batches(events, seed)))
        peaks = [margin.quantile(column) for margin, column in zip(self._margins, drawn.T, strict=True)]
        coords = {name: coord for name, coord in self.peaks.coords.items() if "event" not in coord.dims}
        return xr.DataArray(np.transpose(peaks), coords, self.peaks.dims, self.peaks.name, self.peaks.attrs)

    def regional_probability(
        self, shares: ArrayLike = 0.5, return_periods: ArrayLike = 10, *, events: int = 100_000, seed: int = 1
    ) -> xr.Dataset:
        """The annual probability of an event in which a share of the stations exceed their T-year floods.

        Args:
            shares: The minimum shares of the stations, above 0 and up to 1.
            return_periods: T, in years. A station's T-year flood has an annual exceedance probability of 1/T.
            events: The number of events to simulate.
            seed: Seed of the random generator.

        Returns:
            A Dataset with ``probability`` (share, return_period), and the same probability as ``observed`` in
            the record. ``lower`` and ``upper`` are a 90% confidence interval that covers only the Monte Carlo
            error.
        """
        shares = distinct("shares", shares, Portion)
        periods = distinct("return_periods", return_periods, Period)
        rate = self.peaks.attrs.get("events_per_year", 0)
        levels = flood_levels(periods, rate)
        hits = sum(count_regional(batch, levels, shares) for batch in self._batches(events, seed))
        bounds = np.array([binomtest(count, int(events)).proportion_ci(0.9) for count in np.ravel(hits)])
        observed = count_regional(plotting_positions(self.peaks.values), levels, shares)
        per_event = {
            "probability": np.divide(hits, events),
            "lower": bounds[:, 0].reshape(np.shape(hits)),
            "upper": bounds[:, 1].reshape(np.shape(hits)),
            "observed": observed / len(self.peaks),
        }
        yearly = {
            name: (("share", "return_period"), -np.expm1(-rate * each)) for name, each in per_event.items()
        }
        return xr.Dataset(yearly, {"share": shares, "return_period": periods})

    def _batches(self, events: int, seed: int) -> Iterator[Floats]:
        events = checked("events", events, Count)
        seed = checked("seed", seed, Seed)
        return batches(self._dependence, len(self._margins), events, seed)


def fit_event_model(peaks: xr.DataArray, model: str = "heffernan_tawn") -> EventModel:
    """Fit a model from which many more regional floods can be drawn than were observed.

    Args:
        peaks: The result of `regional_peaks`, or any array (event, station) with the attribute
            ``events_per_year``.
        model: "heffernan_tawn", "vine", "fisher", or "brown_resnick", which needs ``lon`` and ``lat``.
            `score_event_models` says which suits the region.

    Returns:
        The fitted `EventModel`. Read its ``cautions``.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge[:5]
        >>> peaks = ht.compound.regional_peaks(flow, ht.compound.flood_events(flow))
        >>> model = ht.compound.fit_event_model(peaks, "fisher")
        >>> dict(model.simulate(1000).sizes)
        {'event': 1000, 'station': 5}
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
            f"Too few events: a model needs two stations with {FEWEST_PEAKS} peaks each, of which ten "
            "are above zero. Use a longer record or a less extreme threshold."
        )
    return peaks.isel(station=list(margins)).dropna("event", how="all"), margins

"""From time series to what the estimators need: annual maxima and ranked events."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrotail.levels import quality
from hydrotail.levels.events import EventFinder
from hydrotail.levels.quality import TICKS_PER_MM
from hydrotail.levels.ranking import ranked
from hydrotail.levels.separation import autocovariance, running_parameter
from hydrotail.levels.settings import Settings
from hydrotail.levels.storms import storm_events
from hydrotail.levels.timeline import Timeline
from hydrotail.levels.variables import Status
from hydrotail.stats.compile import kernel


@dataclass(frozen=True)
class Events:
    """One site's events, laid out as in `Sample`."""

    depths: NDArray[np.float64]
    years: NDArray[np.uint16]
    bounds: NDArray[np.int64]


NO_EVENTS = Events(np.empty(0), np.empty(0, np.uint16), np.zeros(2, np.int64))


@dataclass(frozen=True)
class Record:
    """The outcome of quality control for one series. It has events and maxima only if it is FITTED."""

    status: Status
    discarded: int
    year_start: int = 0
    years: int = 0
    separation: float = np.nan
    maxima: NDArray[np.float64] | None = None
    events: Events = NO_EVENTS


@dataclass(frozen=True)
class Sample:
    """The maxima and events, in mm, of several series: one for each site and duration.

    ``maxima`` is (series, year), NaN in years that do not count. The events of series ``i`` are
    ``depths[bounds[i]:bounds[i + 1]]``, in ascending order, and ``years`` has the index of each one's year.

    ``covariate`` has a value for each year. ``reference`` is the value of the covariate at which the levels
    of each series are wanted.
    """

    maxima: NDArray[np.float64]
    depths: NDArray[np.float64]
    years: NDArray[np.uint16]
    bounds: NDArray[np.int64]
    wet_threshold: float
    covariate: NDArray[np.float64] | None
    reference: NDArray[np.float64] | float = 0.0

    @classmethod
    def of(
        cls, records: Sequence[Record], wet_threshold: float, covariate: NDArray[np.float64] | None
    ) -> "Sample":
        """Join the records of fitted sites; the duration varies fastest."""
        events = [record.events for record in records]
        return cls(
            maxima=np.concatenate([record.maxima for record in records if record.maxima is not None]),
            depths=np.concatenate([own.depths for own in events]),
            years=np.concatenate([own.years for own in events]),
            bounds=np.append(0, np.diff([own.bounds for own in events]).cumsum()),
            wet_threshold=round(wet_threshold * TICKS_PER_MM) / TICKS_PER_MM,
            covariate=covariate,
        )


class Sampler:
    """Turns series of one length into records."""

    def __init__(self, steps: int, timeline: Timeline, settings: Settings) -> None:
        self._timeline = timeline
        self._settings = settings
        self._ticks = np.empty(steps, np.int32)
        self._finder = EventFinder(steps, timeline.durations)
        self._wet = round(timeline.wet_threshold * TICKS_PER_MM)
        self._year_edges = {month: timeline.year_edges(month).copy() for month in range(1, 13)}

    def record(self, rain: NDArray[np.float32], suspect: NDArray[np.int64]) -> Record:
        """Screen a series in mm per step, discard its ``suspect`` steps, and find its events."""
        timeline, settings = self._timeline, self._settings
        start = 0 if settings.year_start == "driest" else int(settings.year_start)
        discarded, total, present, start, counted, years, complete, wettest = _quality_control(
            rain, suspect, self._ticks, timeline.month_edges, self._wet, start, timeline.max_missing
        )
        if not present:
            empty = not discarded and self._ticks.max() < 0
            return Record(Status.NO_DATA if empty else Status.TOO_FEW_YEARS, discarded)
        if years < settings.fewest_years:
            status = Status.TOO_FEW_YEARS if complete < settings.fewest_years else Status.TOO_DRY
            return Record(status, discarded, start, years)
        if wettest >= 2**31:  # 215 metres of rain, which would overflow a sum.
            return Record(Status.NO_FIT, discarded, start, years)
        separation = self._separation(total / present)
        maxima, events = self._events(separation, self._year_edges[start], counted)
        return Record(
            Status.FITTED, discarded, start, years, separation * timeline.step_hours, maxima, events
        )

    def _separation(self, mean: float) -> int:
        if self._timeline.separation is not None:
            return self._timeline.separation
        first, last = self._timeline.noise_lags
        covariance = autocovariance(self._ticks, mean, last)
        return running_parameter(covariance, first, self._settings.noise_quantile)

    def _events(
        self, separation: int, year_edges: NDArray[np.int64], counted: NDArray[np.bool_]
    ) -> tuple[NDArray[np.float64], Events]:
        maxima, events, bounds = self._finder.find(self._ticks, separation, self._wet, year_edges, counted)
        if self._settings.events == "storms":
            peaks = storm_events(
                self._ticks, self._timeline.durations, separation, self._wet, year_edges, counted
            )
            events = peaks.ravel()
            bounds = peaks.shape[1] * np.arange(len(peaks) + 1)
        depths, years = ranked(events, bounds)
        largest = np.where(counted & (maxima >= 0), maxima / TICKS_PER_MM, np.nan)
        return largest, Events(depths, years, bounds)


@kernel
def _quality_control(
    rain: NDArray[np.float32],
    suspect: NDArray[np.int64],
    ticks: NDArray[np.int32],
    month_edges: NDArray[np.int64],
    wet: int,
    start: int,
    max_missing: float,
) -> tuple[int, int, int, int, NDArray[np.bool_], int, int, int]:
    """Run the kernels of `quality` in one call, because threads contend for the GIL at every return.

    A ``start`` of 0 asks for the driest month.

    Returns:
        The number of values discarded, the total in ticks, the number of steps present, the first month of a
        year, which years count, their number, the number of complete years, and the largest 13-month total.
    """
    discarded = quality.to_ticks(rain, suspect, ticks)
    tally = quality.tally_months(ticks, month_edges, wet)
    totals = tally[quality.TOTAL]
    present = tally[quality.PRESENT]
    lengths = month_edges[1:] - month_edges[:-1]
    if start == 0:
        start = quality.driest_month(totals, present, lengths)
    counted, complete, wettest = quality.judge_years(tally, lengths, start, max_missing)
    return discarded, totals.sum(), present.sum(), start, counted, counted.sum(), complete, wettest

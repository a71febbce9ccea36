"""Records that hold only the largest depth of each month, season or year."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.errors import InputError
from hydrotail.levels.quality import IMPOSSIBLE_MM, driest_month
from hydrotail.levels.sample import Record
from hydrotail.levels.settings import Settings, seconds_of
from hydrotail.levels.timeline import Timeline, require_years
from hydrotail.levels.variables import Status
from hydrotail.stats import calendars


class BlockSampler:
    """Turns block maxima into records that have annual maxima, and no events.

    The maxima are of one day, unless ``hours`` states their durations.
    """

    def __init__(self, time: Any, block_months: int, settings: Settings, hours: Floats | None = None) -> None:
        self._settings = settings
        self._block = block_months
        months = calendars.month_counts(calendars.to_seconds(time), calendars.calendar_of(time))
        if np.unique(months).size < months.size:
            raise InputError("Two maxima have dates in the same month. Give one maximum for each block.")
        starts = np.unique(months % 12) + 1
        if settings.year_start not in ("driest", *starts):
            listed = ", ".join(map(str, starts))
            raise InputError(
                f"The maxima are of blocks that start in months {listed}. Set `year_start` to one of them."
            )
        asked = {seconds_of(length, "durations") for length in settings.durations or ()}
        if hours is None and asked - {calendars.DAY}:
            raise InputError("The record holds only the maxima of one day. Ask for the duration '1D' alone.")
        require_years(months.size * block_months // 12, settings)
        years = np.arange(months.min() // 12, months.max() // 12 + 1)
        self._slots = months - 12 * years[0]
        step = calendars.DAY if hours is None else 1
        steps = np.array([1]) if hours is None else np.rint(hours * calendars.HOUR).astype(np.int64)
        self.timeline = Timeline(
            step_hours=step / calendars.HOUR,
            years=years + 1970,
            month_edges=np.arange(12 * years.size + 13),
            durations=steps,
            separation=0,
            noise_lags=(0, 0),
            max_missing=0,
            wet_threshold=0,
            stated_hours=hours,
        )

    def record(self, rain: NDArray[np.float32], suspect: NDArray[np.int64]) -> Record:
        """The record of a site's maxima, which run through time for one duration after another.

        A year counts if its missing blocks, at 30 days a month, are within `max_missing_days`. The site's
        years are those of the duration that has most.
        """
        possible = np.where((rain >= 0) & (rain < IMPOSSIBLE_MM), rain, np.nan)
        possible[suspect] = np.nan
        monthly = np.full((self.timeline.durations.size, self.timeline.month_edges.size - 1), np.nan)
        monthly[:, self._slots] = possible.reshape(len(monthly), -1)
        present = np.isfinite(monthly)
        discarded = int(np.count_nonzero(~np.isnan(rain)) - present.sum())
        if not present.any():
            return Record(Status.TOO_FEW_YEARS if discarded else Status.NO_DATA, discarded)
        start = self._settings.year_start
        if start == "driest":
            fullest = present.sum(axis=1).argmax()
            counts = present[fullest].astype(np.int64)
            start = driest_month(np.nan_to_num(monthly[fullest]), counts, np.ones_like(counts))
        first = int(start) - 1
        whole_years = monthly[:, first : first + 12 * self.timeline.years.size]
        by_year = whole_years.reshape(len(monthly), -1, 12)
        missing_days = 30 * (12 - self._block * np.isfinite(by_year).sum(axis=-1))
        complete = missing_days <= self._settings.max_missing_days
        maxima = np.where(complete, np.fmax.reduce(by_year, axis=-1), np.nan)
        years = int(np.isfinite(maxima).sum(axis=1).max())
        if years < self._settings.fewest_years:
            return Record(Status.TOO_FEW_YEARS, discarded, int(start), years)
        return Record(Status.FITTED, discarded, int(start), years, np.nan, maxima)

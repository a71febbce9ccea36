"""The settings in terms of one time axis: steps, months and years."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.errors import InputError
from hydrotail.levels.settings import Settings, seconds_of
from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY, HOUR

DEFAULT_HOURS = (3, 6, 12, 24, 48, 72, 120, 240)  # The durations of Gründemann et al. (2022).


@dataclass(frozen=True)
class Timeline:
    """What every series on a regular time axis shares. Lengths are in steps unless named otherwise.

    ``month_edges`` holds the first step of each month from January of ``years[0]``, for one year more than
    ``years``; it runs past both ends of the record. A year takes the number of its first month. A table of
    maxima has ``stated_hours``, and steps of a second.
    """

    step_hours: float
    years: NDArray[np.int64]
    month_edges: NDArray[np.int64]
    durations: NDArray[np.int64]
    separation: int | None
    noise_lags: tuple[int, int]
    max_missing: float
    wet_threshold: float
    stated_hours: NDArray[np.float64] | None = None

    @property
    def duration_hours(self) -> NDArray[Any]:
        """The durations in hours: integers, unless one is a fraction."""
        hours = self.stated_hours
        if hours is None:
            hours = np.round(self.durations * self.step_hours, 9)
        return hours.astype(np.int64) if (hours % 1 == 0).all() else hours

    def year_edges(self, start_month: int) -> NDArray[np.int64]:
        """The first step of each year, and the step after the last."""
        return self.month_edges[start_month - 1 :: 12][: self.years.size + 1]


def timeline_of(time: Any, settings: Settings) -> Timeline:
    """Lay the settings out on a regular time axis, refusing those that it cannot meet."""
    seconds = calendars.to_seconds(time)
    calendar = calendars.calendar_of(time)
    step = int(seconds[1] - seconds[0])
    first, last = calendars.month_counts(seconds[[0, -1]], calendar) // 12 + 1970
    months = np.arange(12 * (last - first + 3) + 1)
    month_starts = calendars.month_starts(first - 1, months + 1, calendar)
    edges = -((seconds[0] - month_starts) // step)  # Rounded up, to the first step within each month.
    max_missing = settings.max_missing_days * DAY / step

    # Count the steps that lie outside the record, for a year that starts in each month.
    inside = np.clip(edges, 0, seconds.size)
    absent = (edges[12:] - edges[:-12]) - (inside[12:] - inside[:-12])
    could_count = (absent[:-1] <= max_missing).reshape(-1, 12)
    if settings.year_start != "driest":
        could_count = could_count[:, [int(settings.year_start) - 1]]
    require_years(could_count.sum(axis=0).max(), settings)
    kept = np.flatnonzero(could_count.any(axis=1))
    default_wet = 1.0 if step >= DAY else 0.2
    return Timeline(
        step_hours=step / HOUR,
        years=first - 1 + kept,
        month_edges=edges[12 * kept[0] : 12 * (kept[-1] + 2) + 1],
        durations=_durations(settings, step),
        separation=_separation(settings, step),
        noise_lags=_noise_lags(settings, step),
        max_missing=max_missing,
        wet_threshold=default_wet if settings.wet_threshold is None else settings.wet_threshold,
    )


def require_years(whole_years: int, settings: Settings) -> None:
    """Refuse a record in which no site could have enough years."""
    if whole_years < settings.fewest_years:
        raise InputError(
            f"The record is too short: it spans {whole_years} whole years, and `min_years` is "
            f"{settings.fewest_years}. Use a longer record, or lower it and accept less certain levels.",
            setting="min_years",
        )


def covariate_of(years: NDArray[np.int64], settings: Settings) -> NDArray[np.float64] | None:
    """Each year's covariate minus the value for which levels are given; NaN for a year without one."""
    reference = covariate_reference(years, settings)
    return None if reference is None else _covariate(years, settings) - reference


def covariate_reference(years: NDArray[np.int64], settings: Settings) -> float | None:
    """The covariate from which others are measured: `covariate_value`, or that of the last year with one."""
    if settings.covariate is None:
        return None
    values = _covariate(years, settings)
    values = values[np.isfinite(values)]
    if values.size < settings.fewest_years or np.ptp(values) == 0:
        raise InputError(
            f"From {years[0]} to {years[-1]}, the `covariate` has {values.size} values, of which "
            f"{np.unique(values).size} differ. Give one that varies over `min_years` or more of those years."
        )
    return float(values[-1] if settings.covariate_value is None else settings.covariate_value)


def _covariate(years: NDArray[np.int64], settings: Settings) -> NDArray[np.float64]:
    if settings.covariate == "year":
        return years.astype(np.float64)
    return np.array([settings.covariate.get(year, np.nan) for year in years], np.float64)


def _separation(settings: Settings, step: int) -> int | None:
    if settings.events == "storms":
        dry_spell = DAY if settings.separation == "auto" else seconds_of(settings.separation, "separation")
        return max(math.ceil(dry_spell / step), 1)
    return None if settings.separation == "auto" else seconds_of(settings.separation, "separation") // step


def _durations(settings: Settings, step: int) -> NDArray[np.int64]:
    if settings.durations is None:
        possible = [hours * HOUR // step for hours in DEFAULT_HOURS if hours * HOUR % step == 0]
        return np.array(possible or [1])
    lengths = [seconds_of(duration, "durations") for duration in settings.durations]
    for duration, length in zip(settings.durations, lengths, strict=True):
        if length == 0 or length % step or length > 360 * DAY:
            raise InputError(
                f"The duration {duration!r} does not suit a time step of {step / HOUR:g} hours. "
                "Give whole numbers of steps, up to 360 days."
            )
    return np.unique(lengths) // step


def _noise_lags(settings: Settings, step: int) -> tuple[int, int]:
    if settings.noise_lags:
        first_seconds, last_seconds = (hours * HOUR for hours in settings.noise_lags)
    else:
        unit = max(step, HOUR)
        first_seconds, last_seconds = 10 * unit, 29 * unit
    first = max(math.ceil(first_seconds / step), 1)
    last = int(last_seconds // step)
    if first > last:
        raise InputError(f"`noise_lags` holds no multiple of the {step / HOUR:g}-hour time step. Widen it.")
    return first, last

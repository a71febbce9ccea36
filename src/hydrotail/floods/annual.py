"""From a series of flows, or from ready-made maxima, to the values of each water year."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.signal import find_peaks

from hydrotail.core.days import reduce_steps, steps_a_day
from hydrotail.core.notes import Notes
from hydrotail.core.results import Floats
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.errors import InputError
from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY, HOUR, Integers
from hydrotail.stats.circular import angle_of

TAKEN_FOR_PEAKS = "The yearly values are not marked as maxima, but were taken for annual peaks"

_BLOCK_VALUES = 2**22
_TROUGH = 2 / 3  # Between two floods, the flow falls below this share of the smaller peak.
_ANNUAL_SPACING = 200 * DAY


@dataclass(frozen=True)
class Annual:
    """The values of each water year.

    Attributes:
        years: The names of the water years.
        maxima: The annual maxima (site, year), which are NaN in a year that does not count.
        angles: Their dates, as angles in the calendar year.
        statistic: What the values are, such as daily means.
        codes: The qualification codes (site, year) of ready-made peaks.
        minima: The annual minima (site, days, year) of a series.
        peaks: The largest declustered peaks (site, peak) of a series.
        incomplete: Whether each site's largest flood came in an incomplete year.
    """

    years: Integers
    maxima: Floats
    angles: Floats
    statistic: str
    codes: NDArray[np.str_] | None = None
    minima: Floats | None = None
    peaks: Floats | None = None
    incomplete: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class _Years:
    """A regular time axis cut into years: their names, their first steps, and their lengths in steps."""

    names: Integers
    starts: Integers
    lengths: Floats

    @classmethod
    def of(cls, seconds: Integers, calendar: str, month: int, steps_a_day: float) -> Self:
        first, starts = np.unique(
            (calendars.month_counts(seconds, calendar) - month + 1) // 12, return_index=True
        )
        begin, end = (calendars.month_starts(1970 + first + later, month, calendar) for later in (0, 1))
        return cls(1970 + first + (month > 1), starts, (end - begin) / DAY * steps_a_day)

    def missing(self, values: Floats) -> Floats:
        """The number of missing steps (site, year)."""
        return self.lengths - np.add.reduceat(np.isfinite(values), self.starts, axis=-1, dtype=np.int32)


def annual_values(flow: xr.DataArray, settings: FloodSettings, notes: Notes) -> Annual:
    """The annual values of flow (site, time). A water year is named for the year in which it ends."""
    seconds = np.unique(calendars.to_seconds(flow["time"]))
    months = int(flow.attrs.get("block_months") or 0)
    if not months and (seconds.size == 1 or np.median(np.diff(seconds)) > _ANNUAL_SPACING):
        notes.caution(TAKEN_FOR_PEAKS)
        months = 12
    if not months:
        return _from_series(calendars.on_regular_axis(flow), settings, notes)
    if "pot" in settings.estimators:
        raise InputError(
            "`flow` holds maxima, but pot needs every day. Give a daily or sub-daily series, or change "
            "`estimators`.",
            setting="estimators",
        )
    if settings.low_flow_days:
        raise InputError(
            "`flow` holds maxima, but low flows need every day. Give a daily or sub-daily series, or leave "
            "out `low_flow_days`.",
            setting="low_flow_days",
        )
    return _from_maxima(flow.sortby("time"), months, settings, notes)


def _from_maxima(flow: xr.DataArray, months: int, settings: FloodSettings, notes: Notes) -> Annual:
    values = _valid(flow.values, notes)
    statistic = _statistic_of_maxima(flow, notes)
    angles = np.full(values.shape, np.nan)
    if "peak_date" in flow.coords and flow["peak_date"].dtype.kind == "M":
        dates = flow["peak_date"].broadcast_like(flow).transpose(*flow.dims).values
        angles = angle_of(1 + (dates - dates.astype("M8[Y]")) / np.timedelta64(1, "D"))
    if months == 12:
        codes = None
        if "peak_code" in flow.coords:
            codes = flow["peak_code"].broadcast_like(flow).transpose(*flow.dims).values.astype(str)
        return Annual(_names_of_years(flow, settings), values, angles, statistic, codes)
    seconds, calendar = calendars.to_seconds(flow["time"]), calendars.calendar_of(flow["time"])
    years = _Years.of(seconds, calendar, settings.year_start, 12 / months / 365)
    maxima, steps = _largest(values, years)
    complete = np.rint(years.missing(values)) * months * 30 <= settings.max_missing_days
    maxima, incomplete = _counted(maxima, complete)
    return Annual(
        years.names, maxima, np.take_along_axis(angles, steps, -1), statistic, incomplete=incomplete
    )


def _names_of_years(flow: xr.DataArray, settings: FloodSettings) -> Integers:
    """The water year of each annual peak, which is the file's own if it names them.

    Time stamps that all lie in one month mark the years. Any other stamps are the dates of the peaks.
    """
    if "water_year" in flow.coords and flow["water_year"].dims == ("time",):
        return flow["water_year"].values.astype(np.int64)
    dates = calendars.date_parts(flow["time"])
    in_one_month = not np.ptp(dates.month)
    if in_one_month and (dates.day >= 28).all():  # Each stamp is the last day of its year.
        names = dates.year
    else:
        start = int(dates.month[0]) if in_one_month else settings.year_start
        names = calendars.block_years(flow["time"], start) + (start > 1)
    if (repeated := names[1:][np.diff(names) == 0]).size:
        raise InputError(
            f"`flow` has two peaks in the water year {repeated[0]}. Keep the larger, or set `year_start`.",
            setting="year_start",
        )
    return names


def _statistic_of_maxima(flow: xr.DataArray, notes: Notes) -> str:
    if statistic := flow.attrs.get("flow_statistic"):
        return str(statistic)
    notes.assume(
        "the maxima do not say whether they are instantaneous peaks or daily means, and the design floods "
        "are of the same kind"
    )
    return "unknown"


def _from_series(flow: xr.DataArray, settings: FloodSettings, notes: Notes) -> Annual:
    count = steps_a_day(flow, "flow")
    seconds, calendar = calendars.to_seconds(flow["time"]), calendars.calendar_of(flow["time"])
    years = _Years.of(seconds, calendar, settings.year_start, count)
    dates = calendars.date_parts(flow["time"])
    angles = angle_of(dates.day_of_year, dates.year_length)
    maxima, steps, minima, peaks, incomplete = [], [], [], [], []
    size = max(_BLOCK_VALUES // seconds.size, 1)
    for start in range(0, flow.shape[0], size):
        values = _valid(flow[start : start + size].values, notes)
        largest, step = _largest(values, years)
        largest, kept = _counted(largest, years.missing(values) <= settings.max_missing_days * count)
        maxima.append(largest)
        steps.append(step)
        incomplete.append(kept)
        if "pot" in settings.estimators:
            peaks.append(_declustered_peaks(values, np.isfinite(largest), years, count, settings))
        if settings.low_flow_days:
            minima.append(_minima(values, seconds, calendar, years.names, count, settings))
    return Annual(
        years.names,
        np.vstack(maxima),
        angles[np.vstack(steps)],
        "daily mean" if count == 1 else f"{DAY / count / HOUR:g}-hour",
        minima=np.vstack(minima) if minima else None,
        peaks=np.vstack(peaks) if peaks else None,
        incomplete=np.concatenate(incomplete),
    )


def _valid(values: np.ndarray, notes: Notes) -> Floats:
    values = values.astype(np.float64)
    impossible = (values < 0) | np.isinf(values)
    notes.mask("negative or infinite flows", impossible.sum())
    values[impossible] = np.nan
    return values


def _largest(values: Floats, years: _Years) -> tuple[Floats, Integers]:
    """Each year's maximum, and its step."""
    parts = np.split(np.nan_to_num(values, nan=-1), years.starts[1:], axis=-1)
    steps = years.starts + np.column_stack([part.argmax(axis=-1) for part in parts])
    return np.take_along_axis(values, steps, -1), steps


def _counted(maxima: Floats, complete: NDArray[np.bool_]) -> tuple[Floats, NDArray[np.bool_]]:
    """The maxima of complete years, and the flood of record in any year: great floods destroy gauges."""
    counted = np.where(complete, maxima, np.nan)
    sites = np.arange(len(maxima))
    record = np.nan_to_num(maxima, nan=-1).argmax(axis=-1)
    kept = maxima[sites, record] > np.fmax.reduce(counted, axis=-1)
    counted[sites[kept], record[kept]] = maxima[sites[kept], record[kept]]
    return counted, kept


def _declustered_peaks(
    values: Floats, counted: NDArray[np.bool_], years: _Years, count: int, settings: FloodSettings
) -> Floats:
    """The largest floods of the counted years, and one more, which is the threshold."""
    found = np.full((len(values), round(settings.peaks_per_year * years.names.size) + 1), np.nan)
    steps = np.diff(years.starts, append=values.shape[-1])
    for peaks, series, own in zip(found, values, counted, strict=True):
        known = np.flatnonzero(np.isfinite(series))
        if not own.any():
            continue
        # Gaps are interpolated, because a gap that counted as a trough would cut a flood in two.
        bridged = np.pad(np.interp(np.arange(series.size), known, series[known]), 1)
        distance = max(settings.separation_days * count, 1)
        places = find_peaks(bridged, distance=distance, prominence=(1 - _TROUGH) * bridged)[0]
        in_counted_year = np.repeat(own, steps)[places - 1]
        heights = np.sort(bridged[places[in_counted_year]])[::-1]
        heights = heights[: round(settings.peaks_per_year * own.sum()) + 1]
        peaks[: heights.size] = heights
    return found


def _minima(
    values: Floats, seconds: Integers, calendar: str, names: Integers, count: int, settings: FloodSettings
) -> Floats:
    """Each year's lowest mean over each number of days. A mean belongs to the year of its last day."""
    first_day, second = divmod(int(seconds[0]), DAY)
    daily = reduce_steps(values, count, "mean", second * count // DAY)
    stamps = (first_day + np.arange(daily.shape[-1])) * DAY
    six_months_later = (settings.year_start + 5) % 12 + 1
    years = _Years.of(stamps, calendar, six_months_later, 1)
    complete = years.missing(daily) <= settings.max_missing_days
    _, among_floods, own = np.intersect1d(names, years.names, return_indices=True)
    found = np.full((len(values), len(settings.low_flow_days), names.size), np.nan)
    for index, days in enumerate(settings.low_flow_days):
        # Each window is summed anew: a running sum would leave a dry spell a little above zero.
        padded = np.pad(daily, [(0, 0), (days - 1, 0)], constant_values=np.nan)
        means = np.lib.stride_tricks.sliding_window_view(padded, days, axis=-1).mean(axis=-1)
        least = np.where(complete, np.fmin.reduceat(means, years.starts, axis=-1), np.nan)
        found[:, index, among_floods] = least[:, own]
    return found

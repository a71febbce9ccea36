"""The checks of each gauge's record and fit, and the cautions that they lead to."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from hydrotail.core.notes import Notes
from hydrotail.core.results import Arrays, Floats
from hydrotail.floods.record import Record
from hydrotail.floods.variables import Flag, Status
from hydrotail.frequency.stationarity import find_changes
from hydrotail.stats.calendars import Integers
from hydrotail.stats.circular import angle_of

SIGNIFICANCE = 0.05

_POOR_FIT = 0.001
_OUTLYING_RATIO = 10
_CAPPED_FLOODS, _CAPPED_SHARE = 4, 0.01
_SPLIT_SHARE, _SPLIT_DAYS = 1 / 3, 20
_PAIRS = 2**21

FLAG_TEXTS = {
    Flag.TREND: "The annual maxima have a significant trend (5% level), but the fit assumes stationarity",
    Flag.BREAK: "The annual maxima have a change point (5% level), but the fit assumes stationarity",
    Flag.POOR_FIT: "The gauge's own floods exceed a design flood far more often than expected",
    Flag.OUTLYING_FLOOD: "One flood is over ten times any other gauged one. Check its value and units",
    Flag.DAM_FAILURE_LEFT_OUT: "Peaks from a dam failure were left out",
    Flag.REGULATED_LEFT_OUT: "Regulated or urbanised peaks were left out. Set `keep_regulated` to use them",
    Flag.REGULATED_KEPT: "Peaks that may be regulated or urbanised were fitted as they are",
    Flag.HISTORIC_LEFT_OUT: (
        "Historical floods were left out, because no period says which floods would have been recorded then. "
        "Give the period and its threshold in `history`"
    ),
    Flag.SOME_DAILY_MEANS: "Some peaks are daily means, which are lower than instantaneous peaks",
    Flag.INCOMPLETE_YEAR_KEPT: "The largest flood came in an incomplete year, which was nevertheless counted",
    Flag.SEASON_SPLIT: (
        "The water year starts in the flood season, so a flood may be counted in two years. Set `year_start`"
    ),
    Flag.LOW_FLOWS_CHANGE: (
        "The annual minima have a trend or a change point, but their fit assumes stationarity"
    ),
    Flag.CAPPED: (
        "The largest floods are almost equal. If they are the limit of the gauge or of its rating curve, the "
        "design floods are too low"
    ),
}
_SERIOUS = Flag.POOR_FIT | Flag.OUTLYING_FLOOD | Flag.HISTORIC_LEFT_OUT | Flag.CAPPED

STATUS_TEXTS = {
    Status.NO_DATA: "there is no complete year. For a seasonal gauge, raise `max_missing_days`",
    Status.TOO_FEW_YEARS: "there are fewer gauged years than `min_years`",
    Status.TOO_DRY: "fewer than five years had any flow",
    Status.NO_FIT: "no distribution fits the values, which may be almost all equal",
    Status.REGULATED: "too few peaks are unregulated. Set `keep_regulated` to fit the regulated ones",
    Status.CONTRADICTORY_HISTORY: "the history contradicts itself or the record",
    Status.PARTLY_FITTED: "an estimator, a return period or an interval could not be fitted",
}


def changes(values: Floats, years: Integers) -> Arrays:
    """The tests for a trend and a change point in values (site, year). They need five years."""
    found = {
        name: np.full(len(values), np.nan)
        for name in ("trend", "trend_p_value", "break_year", "break_p_value")
    }
    sizes = np.isfinite(values).sum(axis=-1)
    tested = np.flatnonzero(sizes >= 5)
    size = max(_PAIRS // max(int(sizes.max()), 1) ** 2, 1)
    for start in range(0, tested.size, size):
        sites = tested[start : start + size]
        tests = find_changes(values[sites], years.astype(float))
        mean = np.nanmean(values[sites], axis=-1)
        found["trend"][sites] = 1000 * tests.slope / np.where(mean > 0, mean, np.nan)  # Per cent a decade.
        for name in found.keys() - {"trend"}:
            found[name][sites] = getattr(tests, name)
    return found


def change_flags(tests: Arrays) -> Integers:
    """The flags of what `changes` found."""
    trend = np.where(tests["trend_p_value"] < SIGNIFICANCE, Flag.TREND.value, 0)
    change_point = np.where(tests["break_p_value"] < SIGNIFICANCE, Flag.BREAK.value, 0)
    return np.asarray(trend | change_point, np.int64)


def fits_poorly(record: Record, levels: Floats, periods: Floats) -> NDArray[np.bool_]:
    """Whether any level (site, estimator, period) was exceeded in implausibly many gauged years."""
    exceeded = (record.maxima[:, None, None] > levels[..., None]).sum(axis=-1)
    p_value = bdtrc(exceeded - 1, record.measured_years[:, None, None], 1 / periods)
    return (p_value < _POOR_FIT).any(axis=(1, 2))


def has_outlying_flood(record: Record) -> NDArray[np.bool_]:
    """Whether one flood, gauged or historical, is far larger than all other gauged ones."""
    padded = np.pad(np.nan_to_num(record.maxima), [(0, 0), (2, 0)])
    second, largest = np.sort(padded, axis=-1)[:, -2:].T
    historical = record.history.lower.max(axis=-1, initial=0)
    return (second > 0) & ((largest > _OUTLYING_RATIO * second) | (historical > _OUTLYING_RATIO * largest))


def is_capped(record: Record) -> NDArray[np.bool_]:
    """Whether the few largest floods span a tiny share of the range of the larger half."""
    maxima = np.pad(record.maxima, [(0, 0), (0, _CAPPED_FLOODS)], constant_values=np.nan)
    descending = -np.sort(-maxima, axis=-1)
    middle = np.maximum(record.measured_years // 2, _CAPPED_FLOODS)
    largest, median = descending[:, 0], descending[np.arange(len(record)), middle]
    return largest - descending[:, _CAPPED_FLOODS - 1] <= _CAPPED_SHARE * (largest - median)


def splits_season(maxima: Floats, angles: Floats, year_start: int) -> NDArray[np.bool_]:
    """Whether a large share of the annual maxima came close to the start of the water year."""
    start = 2 * np.pi * (year_start - 1) / 12
    close = np.cos(angles - start) > np.cos(angle_of(1 + _SPLIT_DAYS))
    flowing = maxima > 0
    return (close & flowing).sum(axis=-1) > _SPLIT_SHARE * np.maximum(flowing.sum(axis=-1), 10)


def add_cautions(found: Arrays, names: NDArray[np.str_], notes: Notes) -> None:
    """A caution for each status and flag, which names the gauges."""
    statuses = {"design floods": found["status"][:, None]}
    if "low_flow_status" in found:
        statuses["low flows"] = found["low_flow_status"]
    for what, status in statuses.items():
        for value, reason in STATUS_TEXTS.items():
            if value == Status.CONTRADICTORY_HISTORY:  # Its own caution gives the years and flows.
                continue
            amount = "only some" if value == Status.PARTLY_FITTED else "no"
            for name in names[(status == value).any(axis=-1)]:
                notes.caution(f"There are {amount} {what}, because {reason}", name)
    for flag, text in FLAG_TEXTS.items():
        for name in names[found["flags"] & flag > 0]:
            notes.caution(text, name, serious=flag in _SERIOUS)

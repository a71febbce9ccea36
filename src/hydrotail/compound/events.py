"""Floods and droughts, by the threshold-level method (Brunner 2023, figure 4)."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.compound import runs, thresholds
from hydrotail.compound.arguments import single
from hydrotail.compound.daily import Daily
from hydrotail.compound.days import complete, running_total
from hydrotail.compound.table import REASONS, Events, NoUsableStation, Record, Status
from hydrotail.core.results import Variable, described
from hydrotail.core.settings.compound import Droughts, Floods, Portion, Years

_MEMBER, _PLACE, _COMPLETE = range(5, 8)
_FLOODS, _DROUGHTS, _YEARS = Floods(), Droughts(), Years()


def flood_events(
    flow: xr.DataArray,
    *,
    quantile: float = _FLOODS.quantile,
    threshold: float | xr.DataArray | None = None,
    separation: int = _FLOODS.separation,
    base: float = 1.0,
    year_start: int = _YEARS.year_start,
    min_years: int = _YEARS.min_years,
) -> Events:
    """Every flood: `station`, `start`, `end`, `date` of the peak, `duration`, `volume`, `peak`, `complete`.

    `duration` is in days, and `volume` in the flow's units times days: for m3 s-1, units of 86,400 m³.
    An event that touches a gap or an end of the record is not `complete`, and may have been larger.

    Args:
        flow: Daily series (station, time) or a grid, with or without `member`. Shorter steps of a flow
            are averaged, and keep their units. Rain is summed to mm a day.
        quantile: The quantile of each station's annual maxima that is its threshold. Members share one.
        threshold: A threshold of your own instead, such as `other_events.stations.threshold`.
        separation: Peaks fewer days apart than this are one flood.
        base: The share of the threshold above which duration and volume are measured. Below 1, a flood
            includes its rising and falling limbs.
        year_start: The month in which years start.
        min_years: The fewest years from which a threshold is estimated.
    """
    settings = Floods.checked(quantile=quantile, separation=separation)
    years = Years.checked(year_start=year_start, min_years=min_years)
    base = single("base", base, Portion)
    daily = Daily(flow, years.year_start)
    rule = _Rule(
        "flood",
        _estimator(thresholds.flood_threshold, daily, settings.quantile, years.min_years),
        lambda series, level, out: runs.floods(series, level, settings.separation, base, out),
        separation=settings.separation,
    )
    return _find(daily, rule, threshold)


def drought_events(
    flow: xr.DataArray,
    *,
    quantile: float = _DROUGHTS.quantile,
    threshold: float | xr.DataArray | None = None,
    seasonal: bool = _DROUGHTS.seasonal,
    smoothing: int = _DROUGHTS.smoothing,
    pool_days: int = _DROUGHTS.pool_days,
    pool_ratio: float = _DROUGHTS.pool_ratio,
    min_duration: int = _DROUGHTS.min_duration,
    year_start: int = _YEARS.year_start,
    min_years: int = _YEARS.min_years,
) -> Events:
    """Every drought: `station`, `start`, `end`, `date` of the minimum, `duration`, `deficit`, `minimum`,
    `complete`, and `intensity`, which is the deficit over the duration.

    A drought is a run of smoothed flow strictly below the threshold; a missing day ends it. Units, and
    the arguments not listed here, are as in `flood_events`.

    Args:
        quantile: The quantile of each station's smoothed flow that is its threshold.
        threshold: A threshold of your own instead, which may vary along `day_of_year`.
        seasonal: Take the quantile for each day of the year, from the 31 days round it, or else once.
        smoothing: The days in a centred moving average; 1 leaves the flow as it is.
        pool_days: Two droughts are one if fewer days than this part them, and `pool_ratio` holds too.
        pool_ratio: The surplus between them must be under this share of the earlier deficit.
        min_duration: Droughts of fewer days, after pooling, are left out.
    """
    settings = Droughts.checked(
        quantile=quantile,
        seasonal=bool(seasonal),
        smoothing=smoothing,
        pool_days=pool_days,
        pool_ratio=pool_ratio,
        min_duration=min_duration,
    )
    years = Years.checked(year_start=year_start, min_years=min_years)
    daily = Daily(flow, years.year_start)
    estimate = thresholds.seasonal_threshold if settings.seasonal else thresholds.fixed_threshold
    rule = _Rule(
        "drought",
        _estimator(estimate, daily, settings.quantile, years.min_years),
        lambda series, level, out: runs.droughts(series, level, settings.pool_days, settings.pool_ratio, out),
        smoothing=settings.smoothing,
        min_duration=settings.min_duration,
    )
    return _find(daily, rule, threshold)


@dataclass(frozen=True)
class _Rule:
    kind: Literal["flood", "drought"]
    threshold: Callable[[NDArray[Any]], NDArray[np.float64]]
    pick: Callable[[runs.Floats, runs.Floats, runs.Floats], int]
    smoothing: int = 1
    separation: int = 1
    min_duration: int = 1


@dataclass(frozen=True)
class _Found:
    """What one place contributes."""

    status: Status
    threshold: NDArray[np.float64]
    rows: NDArray[np.float64]
    observed_bits: NDArray[np.uint8]
    mean: float
    annual_maxima: NDArray[np.float64] | None


def _estimator(estimate: Callable[..., Any], daily: Daily, quantile: float, min_years: int) -> Any:
    return partial(estimate, days=daily.days, quantile=quantile, min_years=min_years)


def _find(daily: Daily, rule: _Rule, threshold: float | xr.DataArray | None) -> Events:
    given = [None] * daily.places.count if threshold is None else daily.thresholds(threshold)
    found = [
        _at_place(place, series, level, daily, rule)
        for place, (series, level) in enumerate(zip(daily, given, strict=True))
    ]
    _say_what_is_left_out(np.array([one.status for one in found]), daily)
    bits = np.stack([one.observed_bits for one in found], axis=1)
    stations = _stations(found, np.bitwise_count(bits).sum(axis=(0, 2)), daily)
    maxima = np.array([one.annual_maxima for one in found]) if rule.kind == "flood" else None
    record = Record(
        rule.kind, daily.days, daily.places, daily.members, bits, stations, rule.separation, maxima
    )
    rows = np.concatenate([one.rows for one in found])
    return _table(rows[rows[:, runs.END] - rows[:, runs.START] + 1 >= rule.min_duration], record)


def _at_place(
    place: int, flow: NDArray[Any], given: NDArray[Any] | None, daily: Daily, rule: _Rule
) -> _Found:
    series = thresholds.smoothed(flow, rule.smoothing)
    # In the series' own precision, a flow that is written like the threshold equals it.
    threshold = (rule.threshold(series) if given is None else given).astype(series.dtype).astype(float)
    level = threshold[daily.days.season % threshold.size]
    observed = ~np.isnan(series + level)
    rows = [np.empty((0, _COMPLETE + 1))]
    for member, values in enumerate(series.astype(float) if observed.any() else ()):
        out = np.zeros((values.size // 2 + 1, _COMPLETE + 1))
        out = out[: rule.pick(values, level, out)].copy()
        gaps = running_total(np.pad(~observed[member], 1, constant_values=True))
        out[:, _COMPLETE] = gaps[out[:, runs.END].astype(int) + 3] == gaps[out[:, runs.START].astype(int)]
        out[:, _MEMBER], out[:, _PLACE] = member, place
        rows.append(out)
    events, status = np.concatenate(rows), Status.USED
    if not observed.any():
        status = Status.NO_DATA if np.isnan(flow).all() else Status.NO_THRESHOLD
    elif given is None and not len(events):
        status, observed = Status.DRY_OR_CONSTANT, np.zeros_like(observed)
    mean = flow[observed].mean(dtype=float) if status == Status.USED else np.nan
    maxima = _annual_maxima(flow, daily) if rule.kind == "flood" else None
    return _Found(status, threshold, events, np.packbits(observed, axis=1), mean, maxima)


def _annual_maxima(flow: NDArray[Any], daily: Daily) -> NDArray[np.float64]:
    """Those of each member in turn; NaN in a year that is not complete."""
    edges = daily.days.year_edges
    maxima = np.fmax.reduceat(flow, np.maximum(edges[:-1], 0), axis=1)
    return np.where(complete(~np.isnan(flow), edges), maxima, np.nan).astype(float).ravel()


def _say_what_is_left_out(status: NDArray[np.int64], daily: Daily) -> None:
    """Cells without data are the sea, and need no warning."""
    nothing, notes = (status != Status.USED).all(), []
    for flag, reason in REASONS.items():
        names = daily.places.names[status == flag]
        if len(names) and (nothing or flag != Status.NO_DATA or not daily.places.is_grid):
            notes.append(
                f"{len(names)} with {reason} ({', '.join(map(str, names[:3]))}{', …' * (len(names) > 3)})"
            )
    if nothing:
        raise NoUsableStation(
            f"No station can be used: {'; '.join(notes)}. "
            "Give a `threshold`, or change `min_years` or `quantile`."
        )
    if notes:
        warnings.warn(f"Stations left out: {'; '.join(notes)}. See `.stations.status`.", stacklevel=4)


def _stations(found: list[_Found], observed_days: NDArray[Any], daily: Daily) -> xr.Dataset:
    levels = np.array([one.threshold for one in found])
    seasonal = levels.shape[1] > 1
    stations = daily.places.dataset(
        {
            "threshold": (("day_of_year",), levels) if seasonal else ((), levels[:, 0]),
            "mean": ((), np.array([one.mean for one in found])),
            "years": ((), observed_days / daily.days.year_length),
            "status": ((), np.array([one.status for one in found], np.int8)),
        },
        **({"day_of_year": np.arange(levels.shape[1]) + 1} if seasonal else {}),
    )
    return described(
        stations,
        {
            "threshold": Variable("Threshold", daily.units),
            "mean": Variable("Mean flow", daily.units),
            "status": Variable("Whether events were sought", flags=Status),
        },
    )


def _table(rows: NDArray[np.float64], record: Record) -> Events:
    rows = rows[np.argsort(rows[:, _MEMBER], kind="stable")]
    place, places = rows[:, _PLACE].astype(int), record.places
    events = Events(
        {
            **({} if record.members is None else {"member": record.members[rows[:, _MEMBER].astype(int)]}),
            "station": places.names[place],
            **{name: places.coordinate(name)[place] for name in ("lat", "lon") if places.is_grid},
            "start": record.days.dates(rows[:, runs.START]).values,
            "end": record.days.dates(rows[:, runs.END]).values,
            "date": record.days.dates(rows[:, runs.DAY]).values,
            "duration": (rows[:, runs.END] - rows[:, runs.START]).astype(int) + 1,
            record.size_column: rows[:, runs.VOLUME],
            "peak" if record.kind == "flood" else "minimum": rows[:, runs.EXTREME],
            "complete": rows[:, _COMPLETE] > 0,
        }
    )
    if record.kind == "drought":
        events["intensity"] = events["deficit"] / events["duration"]
    events._record = record
    return events

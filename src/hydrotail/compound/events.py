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
from hydrotail.core.notes import some
from hydrotail.core.results import Floats, Variable, described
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
    """Find every flood, as a declustered peak over a threshold.

    Args:
        flow: Daily series (station, time) or a grid, with or without `member`. Shorter time steps of a flow
            are averaged, and keep their units. Rain is summed to mm a day.
        quantile: The quantile of each station's annual maxima that is its threshold. Members share one.
        threshold: A threshold to use instead, such as `other_events.stations.threshold`.
        separation: Peaks that are fewer than this many days apart belong to one flood.
        base: The share of the threshold above which duration and volume are measured. Below 1, a flood
            includes its rising and falling limbs.
        year_start: The month in which years start.
        min_years: The minimum number of years from which a threshold is estimated.

    Returns:
        An `Events` table with the columns `station`, `start`, `end`, `date` (of the peak), `duration`,
        `volume`, `peak` and `complete`. `duration` is in days. `volume` is in the flow's units times days,
        which for m3 s-1 is 86,400 m³. An event that touches a gap or an end of the record is not `complete`,
        and may have been larger.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> floods = ht.compound.flood_events(flow)
        >>> largest = floods.loc[floods.peak.idxmax()]
        >>> largest.station, largest.date.year
        ('Q009', 1991)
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
    """Find every drought, as a run of smoothed flow strictly below a threshold.

    A missing day ends a drought.

    Args:
        flow: Daily series (station, time) or a grid, with or without `member`. Shorter time steps of a flow
            are averaged, and keep their units. Rain is summed to mm a day.
        quantile: The quantile of each station's smoothed flow that is its threshold.
        threshold: A threshold to use instead, which may vary along `day_of_year`.
        seasonal: Take the quantile for each day of the year, from the 31 days around it. If false, take one
            quantile of all days.
        smoothing: The length in days of a centred moving average. With 1, the flow is not smoothed.
        pool_days: Two droughts are pooled if fewer than this many days separate them, and `pool_ratio` holds.
        pool_ratio: For pooling, the surplus between them must be below this share of the earlier deficit.
        min_duration: Droughts of fewer days, after pooling, are left out.
        year_start: The month in which years start.
        min_years: The minimum number of years from which a threshold is estimated.

    Returns:
        An `Events` table with the columns `station`, `start`, `end`, `date` (of the minimum), `duration`,
        `deficit`, `minimum`, `complete` and `intensity`. `duration` is in days, `deficit` is in the flow's
        units times days, and `intensity` is their ratio. An event that touches a gap or an end of the record
        is not `complete`.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts = ht.compound.drought_events(flow)
        >>> longest = droughts.loc[droughts.duration.idxmax()]
        >>> longest.station, longest.start.year
        ('Q003', 1981)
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
    pick: Callable[[Floats, Floats, Floats], int]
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
    durations = rows[:, runs.END] - rows[:, runs.START] + 1
    return _table(rows[durations >= rule.min_duration], record)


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
        start, end = out[:, runs.START].astype(int), out[:, runs.END].astype(int)
        out[:, _COMPLETE] = gaps[end + 3] == gaps[start]  # From the day before to the day after.
        out[:, _MEMBER], out[:, _PLACE] = member, place
        rows.append(out)
    events = np.concatenate(rows)
    status = Status.USED
    if not observed.any():
        status = Status.NO_DATA if np.isnan(flow).all() else Status.NO_THRESHOLD
    elif given is None and not len(events):
        status = Status.DRY_OR_CONSTANT
        observed = np.zeros_like(observed)
    mean = flow[observed].mean(dtype=float) if status == Status.USED else np.nan
    maxima = _annual_maxima(flow, daily) if rule.kind == "flood" else None
    return _Found(status, threshold, events, np.packbits(observed, axis=1), mean, maxima)


def _annual_maxima(flow: NDArray[Any], daily: Daily) -> NDArray[np.float64]:
    """The annual maxima of each member in turn. They are NaN in a year that is not complete."""
    edges = daily.days.year_edges
    maxima = np.fmax.reduceat(flow, np.maximum(edges[:-1], 0), axis=1)
    return np.where(complete(~np.isnan(flow), edges), maxima, np.nan).astype(float).ravel()


def _say_what_is_left_out(status: NDArray[np.int64], daily: Daily) -> None:
    """Warn of the stations that cannot be used. Cells without data are the sea, and need no warning."""
    nothing = (status != Status.USED).all()
    notes = []
    for flag, reason in REASONS.items():
        names = daily.places.names[status == flag]
        if len(names) and (nothing or flag != Status.NO_DATA or not daily.places.is_grid):
            notes.append(f"{len(names)} with {reason} ({some(list(map(str, names)), 3)})")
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
            "status": Variable("Whether the station was used", flags=Status),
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

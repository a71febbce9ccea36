"""What drives the rate of events: Cox regression with a seasonal baseline (Villarini et al. 2013)."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import ndtr, softmax

from hydrotail.compound.arguments import FEWEST_EVENTS
from hydrotail.compound.days import Days
from hydrotail.compound.null import dead_time
from hydrotail.compound.table import Events, Member, Record, by_member, record_of
from hydrotail.core.results import Floats, Variable, described
from hydrotail.errors import InputError
from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY, Integers

_MOST_STEPS = 30


def cox_regression(events: Events, covariates: xr.Dataset | pd.DataFrame) -> xr.Dataset:
    """Relate the rate of events at each station to covariates, by Cox regression (Villarini et al. 2013).

    The rate is a free function of the day of the year, times exp(Σ coefficient × covariate). So an event is
    compared only with the same day of the other years in which one could have started.

    Args:
        events: The table from `flood_events` or `drought_events`.
        covariates: A variable or column for each covariate, by day, month, season or year. A value holds for
            the time step that contains its date. A variable may differ by `station` and `member`.

    Returns:
        A Dataset with each covariate's `coefficient`, `standard_error` and two-sided `p_value`. The standard
        error is the larger of the model's and of a robust one that allows for clustering within years. All
        are NaN with fewer than 10 `events` for each covariate, or where the likelihood has no maximum.

    Example:
        >>> gauges = ht.read_stations("data/gauges_river.nc").isel(station=[0])
        >>> floods = ht.compound.flood_events(gauges.discharge)
        >>> found = ht.compound.cox_regression(floods, gauges[["pr"]].resample(time="MS").mean())
        >>> round(found.coefficient.item(), 1)
        0.7
    """
    record = record_of(events)
    table = _aligned(covariates, record)
    steps = _steps_of_days(table["time"], record.days)

    def describe(member: Member) -> xr.Dataset:
        own = table.isel(member=member.number, missing_dims="ignore")
        layout = record.places.layout
        series = [
            own[name].variable.set_dims({**layout.sizes, "time": own.sizes["time"]}).values for name in own
        ]
        estimates = np.full((2, layout.size, len(series)), np.nan)
        counts = np.zeros(layout.size, int)
        for place in np.flatnonzero(member.counts).tolist():
            values = np.stack([one[np.unravel_index(place, layout.shape)] for one in series], axis=1)
            daily = np.where(steps[:, None] < 0, np.nan, values[steps])
            counts[place], estimates[:, place] = _at_place(member, place, daily)
        coefficient, error = estimates
        arrays = {
            "coefficient": coefficient,
            "standard_error": error,
            "p_value": 2 * ndtr(-abs(coefficient / error)),
        }
        variables = {name: (("covariate",), array) for name, array in arrays.items()}
        return record.places.dataset(
            {**variables, "events": ((), counts)}, covariate=[str(name) for name in own]
        )

    return described(
        by_member(events, describe), {"coefficient": Variable("Change in the log rate per unit", "1")}
    )


def fit_cox(covariates: Floats, at_risk: NDArray[np.bool_], own_year: Integers) -> Floats:
    """Coefficients and standard errors, from covariates (event, year, covariate) on each event's day."""
    event = np.arange(own_year.size)
    failed = np.full((2, covariates.shape[2]), np.nan)
    offsets = np.where(at_risk[..., None], covariates - covariates[event, own_year][:, None], 0)
    scale = np.sqrt((offsets[at_risk] ** 2).mean(axis=0))
    if not scale.all():
        return failed
    offsets = offsets / scale
    coefficient = np.zeros(scale.size)
    for _ in range(_MOST_STEPS):
        weights = softmax(np.where(at_risk, offsets @ coefficient, -np.inf), axis=1)[..., None]
        centred = offsets - (weights * offsets).sum(axis=1, keepdims=True)
        information = np.einsum("eyi,eyj->ij", weights * centred, centred)
        if np.linalg.eigvalsh(information)[0] < 1e-6:
            return failed
        covariance = np.linalg.inv(information)
        step = covariance @ centred[event, own_year].sum(axis=0)
        coefficient += step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-9:
            scores = -(weights * centred).sum(axis=0)
            np.add.at(scores, own_year, centred[event, own_year])
            variance = np.maximum(np.diag(covariance), ((scores @ covariance) ** 2).sum(axis=0))
            return np.array([coefficient, np.sqrt(variance)]) / scale
    return failed


def _at_place(member: Member, place: int, covariates: Floats) -> tuple[int, Floats]:
    start, edges = member.start[member.at(place)], member.record.days.year_edges
    open_days = member.observed(place) & np.isfinite(covariates).all(axis=1)
    for day, dead in zip(start, dead_time(member, place), strict=True):
        open_days[day + 1 : day + dead] = False
    start = start[open_days[start]]
    if start.size < FEWEST_EVENTS * covariates.shape[1]:
        return start.size, np.full((2, covariates.shape[1]), np.nan)
    year = np.searchsorted(edges, start, "right") - 1
    same_day = edges[:-1] + (start - edges[year])[:, None]
    inside = np.clip(same_day, 0, open_days.size - 1)
    return start.size, fit_cox(covariates[inside], open_days[inside] & (inside == same_day), year)


def _aligned(covariates: xr.Dataset | pd.DataFrame, record: Record) -> xr.Dataset:
    if isinstance(covariates, pd.DataFrame | pd.Series):
        covariates = xr.Dataset(pd.DataFrame(covariates).rename_axis("time"))
    elif isinstance(covariates, xr.DataArray):
        covariates = covariates.to_dataset(name=covariates.name or "covariate")
    allowed = {"time", *record.places.layout.dims}
    if record.members is not None:
        allowed.add("member")
    if not isinstance(covariates, xr.Dataset) or not covariates or "time" not in covariates.indexes:
        raise InputError(
            "Give the covariates as a Dataset with a `time` axis, or a DataFrame indexed by date."
        )
    for name, variable in covariates.items():
        if not set(variable.dims) <= allowed or variable.dtype.kind not in "fiub":
            raise InputError(
                f"The covariate {name!r} must hold numbers, and may vary only by {sorted(map(str, allowed))}."
            )
    aligned = covariates.astype(float).sortby("time").reindex_like(record.places.layout)
    for dim in set(covariates.dims) & set(record.places.layout.indexes):
        if not covariates.get_index(dim).isin(aligned.get_index(dim)).any():
            raise InputError(
                f"The covariates have none of the events' {dim} names. For indices that were read as "
                'stations, pass `indices["index"].to_dataset("station")`.'
            )
    return aligned.reindex(member=record.members) if "member" in aligned.dims else aligned


def _steps_of_days(time: xr.DataArray, days: Days) -> Integers:
    """The position in `time` of the step that holds each day, or -1."""
    if months := calendars.step_months(time):
        stamps = calendars.month_counts(calendars.to_seconds(time), calendars.calendar_of(time))
        wanted = calendars.month_counts((np.arange(days.count) + days.first) * DAY, days.calendar)
    elif calendars.calendar_of(time) == days.calendar:
        stamps, wanted = days.numbers(time), np.arange(days.count)
    else:
        raise InputError("Daily covariates must be on the calendar of the events. Convert one of them.")
    if (np.diff(stamps) == 0).any():
        raise InputError("The covariates have several values in one day or month. Average them first.")
    step = np.searchsorted(stamps, wanted, "right") - 1
    step[wanted >= stamps[step] + (months or calendars.commonest_spacing(stamps))] = -1
    if (step < 0).all():
        raise InputError("The covariates cover none of the days of the record. Check their dates.")
    return step

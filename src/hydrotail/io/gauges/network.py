"""Lay the series of many files on one regular time axis, in the units of the analyses."""

from collections.abc import Mapping, Sequence
from math import isnan
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.core import limits
from hydrotail.core.notes import Notes
from hydrotail.core.quantities import QUANTITIES
from hydrotail.errors import InputError
from hydrotail.io.gauges.coarsening import on_one_step
from hydrotail.io.gauges.conversion import convert_all
from hydrotail.io.gauges.maxima import check_depths
from hydrotail.io.gauges.peaks import peak_coordinates
from hydrotail.io.gauges.preparation import prepare_all
from hydrotail.io.gauges.series import Floats, Reading, Series, Site
from hydrotail.io.gauges.series_steps import check_one_calendar, settle_steps
from hydrotail.io.gauges.series_units import conversion_of, settle_units
from hydrotail.io.gauges.sites import site_coordinates
from hydrotail.io.gauges.versions import best_versions, conflict
from hydrotail.io.timeline import regular_stamps
from hydrotail.stats.calendars import Integers, from_seconds, stamp_text


def assemble(
    parts: Sequence[tuple[list[Series], Reading]], sites: Mapping[str, Site], notes: Notes
) -> xr.Dataset:
    """The network (station, time), from the series of each source. Their lists are emptied."""
    series = [one for stored, reading in parts for one in converted(stored, sites, reading)]
    check_one_calendar(series)
    series = on_one_step(best_versions(series, notes), notes)
    model = series[0]
    assert model.step is not None
    first = min(one.seconds[0] for one in series)
    last = max(one.seconds[-1] for one in series)
    axis = regular_stamps(first, last, model.step, model.calendar)
    period = f"{stamp_text(first, model.calendar)} to {stamp_text(last, model.calendar)}"
    durations = _durations(series, notes)
    limits.VALUES.check(
        len(sites) * axis.size * max(len(durations), 1), f"A network of {len(sites):,} stations from {period}"
    )
    rows = {station: row for row, station in enumerate(sites)}
    tables = _tables(series, rows, durations, axis, notes)
    if all(reading.quantity == "tas" for _, reading in parts):
        if "tas" not in tables:
            raise InputError(
                f"{model.origin} has {model.quantity}, but no tas. Set `variable` to that.",
                setting="variable",
            )
        tables = {"tas": tables["tas"]}
    dims = {2: ("station", "time"), 3: ("station", "duration", "time")}
    coords = {**site_coordinates(sites), "time": from_seconds(axis, model.calendar)}
    if durations:
        coords["duration"] = ("duration", durations, {"units": "h", "long_name": "duration"})
    if model.maxima:
        coords |= peak_coordinates(series, rows, axis, notes)
    return xr.Dataset(
        {
            name: (dims[table.ndim], table, _attrs(name, series, bool(durations)))
            for name, table in tables.items()
        },
        coords,
    )


def converted(stored: list[Series], sites: Mapping[str, Site], reading: Reading) -> list[Series]:
    """The series of one source, each on its own steps and in the units of the analyses. Empties the list."""
    stored[:] = [one for one in stored if one.seconds.size]
    if not stored:
        return []
    stored[:] = _with_areas(settle_units(stored, reading), sites, reading.notes)
    stored[:] = settle_steps(prepare_all(stored, reading), reading)
    series = list(convert_all(stored, sites, reading))
    stored.clear()
    return series


def _durations(series: list[Series], notes: Notes) -> list[float]:
    """The hours of the maxima of rain, if any state them. The others are then those of 24 hours."""
    hours = {one.duration for one in series if one.quantity == "pr"}
    if not any(hours):
        return []
    if None in hours:
        notes.assume("maxima of rain that state no duration are those of one day, and stand at 24 hours")
    return sorted({float(length or 24) for length in hours})


def _with_areas(series: list[Series], sites: Mapping[str, Site], notes: Notes) -> list[Series]:
    """Flow that is a depth is left out if no station has an area, and is an error if that leaves nothing."""
    flows = [one for one in series if one.quantity == "discharge"]
    if not flows or not all(conversion_of(one).per_area and isnan(sites[one.station].area) for one in flows):
        return series
    if len(flows) == len(series):
        raise InputError(
            f"{flows[0].origin} gives flow as a depth ({flows[0].units}), which needs each catchment's "
            "area. Set `station_list` to a table with the columns station and area.",
            setting="station_list",
        )
    notes.caution(
        "Flow is a depth, and is left out since no station has an area. `station_list` can give them",
        setting="station_list",
        serious=True,
    )
    return [one for one in series if one.quantity != "discharge"]


def _tables(
    series: list[Series], rows: Mapping[str, int], durations: list[float], axis: Integers, notes: Notes
) -> dict[str, Floats]:
    held = {one.quantity for one in series}
    tables = {name: np.full((len(rows), axis.size), np.nan) for name in QUANTITIES if name in held}
    layers = {hours: layer for layer, hours in enumerate(durations)}
    if layers:
        tables["pr"] = np.full((len(rows), len(layers), axis.size), np.nan)
    for one in series:
        record = tables[one.quantity][rows[one.station]]
        place(one, record[layers[one.duration or 24]] if record.ndim == 2 else record, axis)
    if layers:
        check_depths(tables["pr"], durations, next(one for one in series if one.duration))
    if {"tasmax", "tasmin"} <= held:
        mean = tables.setdefault("tas", np.full((len(rows), axis.size), np.nan))
        lacking = np.isnan(mean).all(axis=1)
        mean[lacking] = (tables["tasmax"][lacking] + tables["tasmin"][lacking]) / 2
        if lacking.any():
            notes.assume("where a station has no tas, it is the mean of tasmax and tasmin")
    for name, table in tables.items():
        for station, row in rows.items():
            if np.isnan(table[row]).all():
                notes.caution(f"Stations with no values of {name}", station)
    return {name: tables[name] for name in QUANTITIES if name in tables}


def place(one: Series, row: Floats, axis: Integers) -> None:
    """Write the series into its station's row. Sources may overlap only where they agree."""
    first = np.searchsorted(axis, one.seconds[0])
    span = slice(first, first + one.seconds.size)
    if np.array_equal(axis[span], one.seconds) and np.isnan(row[span]).all():
        row[span] = one.values
        return
    present = ~np.isnan(one.values)
    seconds, values = one.seconds[present], one.values[present]
    slots = np.minimum(np.searchsorted(axis, seconds), axis.size - 1)
    if (astray := axis[slots] != seconds).any():
        raise InputError(
            f"{one.origin}: steps of station {one.station!r} start at other times than those of the "
            f"rest, as on {stamp_text(seconds[astray][0], one.calendar)}. Read it apart."
        )
    before = row[slots]
    if (clash := np.abs(before - values) > 1e-6 * np.abs(values)).any():
        raise conflict(one, seconds[clash][0], (before[clash][0], values[clash][0]))
    row[slots] = values


def _attrs(quantity: str, series: list[Series], by_duration: bool) -> dict[str, Any]:
    attrs: dict[str, Any] = QUANTITIES[quantity].attrs
    model = series[0]
    if not (model.maxima and model.step):
        return attrs
    attrs |= {"long_name": f"largest {attrs['long_name']}", "cell_methods": "time: maximum"}
    if quantity == "pr":
        attrs["long_name"] = "largest precipitation" if by_duration else "largest one-day precipitation"
    statistics = {one.statistic for one in series if one.quantity == quantity == "discharge"}
    if len(statistics) == 1 and None not in statistics:
        attrs["flow_statistic"] = statistics.pop()
    return attrs | {"block_months": model.step.months}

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
from hydrotail.io.gauges.conversion import conflict, conversion_of, convert_all
from hydrotail.io.gauges.series import UNDATED, Floats, Reading, Series, Site
from hydrotail.io.gauges.series_steps import check_one_calendar, settle_steps
from hydrotail.io.gauges.series_units import settle_units
from hydrotail.io.gauges.sites import site_coordinates
from hydrotail.io.timeline import regular_stamps
from hydrotail.stats.calendars import STANDARD, Integers, from_seconds, stamp_text


def assemble(
    parts: Sequence[tuple[list[Series], Reading]], sites: Mapping[str, Site], notes: Notes
) -> xr.Dataset:
    """The network (station, time), from the series of each source. Their lists are emptied."""
    series: list[Series] = []
    for stored, reading in parts:
        stored[:] = [one for one in stored if one.seconds.size]
        if stored:
            stored[:] = settle_steps(_with_areas(settle_units(stored, reading), sites, notes), reading)
            series += convert_all(stored, sites, reading)
            stored.clear()
    check_one_calendar(series)
    series = on_one_step(series, notes)
    model = series[0]
    assert model.step is not None
    first, last = min(one.seconds[0] for one in series), max(one.seconds[-1] for one in series)
    axis = regular_stamps(first, last, model.step, model.calendar)
    period = f"{stamp_text(first, model.calendar)} to {stamp_text(last, model.calendar)}"
    limits.VALUES.check(len(sites) * axis.size, f"A network of {len(sites):,} stations from {period}")
    rows = {station: row for row, station in enumerate(sites)}
    tables = _tables(series, rows, axis, notes)
    if all(reading.quantity == "tas" for _, reading in parts):
        if "tas" not in tables:
            raise InputError(
                f"{model.origin} has {model.quantity}, but no tas. Set `variable` to that.",
                setting="variable",
            )
        tables = {"tas": tables["tas"]}
    blocks = {"block_months": model.step.months} if model.maxima else {}
    return xr.Dataset(
        {name: (("station", "time"), table, _attrs(name, blocks)) for name, table in tables.items()},
        {
            **site_coordinates(sites),
            "time": from_seconds(axis, model.calendar),
            **_peak_dates(series, rows, axis, tables),
        },
    )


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
        "Flow is a depth, and is left out for want of areas, which `station_list` can give",
        setting="station_list",
        serious=True,
    )
    return [one for one in series if one.quantity != "discharge"]


def _tables(series: list[Series], rows: Mapping[str, int], axis: Integers, notes: Notes) -> dict[str, Floats]:
    held = {one.quantity for one in series}
    tables = {name: np.full((len(rows), axis.size), np.nan) for name in QUANTITIES if name in held}
    for one in series:
        _place(one, tables[one.quantity][rows[one.station]], axis)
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


def _place(one: Series, row: Floats, axis: Integers) -> None:
    """Write the series into its station's row. Sources may overlap only where they agree."""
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


def _peak_dates(
    series: list[Series], rows: Mapping[str, int], axis: Integers, tables: Mapping[str, Floats]
) -> dict[str, Any]:
    """The dates of the maxima of flow, or of rain if there is no flow."""
    quantity = "discharge" if "discharge" in tables else "pr"
    dated = [one for one in series if one.peaks is not None and one.quantity == quantity]
    if not dated or dated[0].calendar != STANDARD:
        return {}
    peaks = np.full((len(rows), axis.size), UNDATED)
    for one in dated:
        present = ~np.isnan(one.values)
        peaks[rows[one.station], np.searchsorted(axis, one.seconds[present])] = np.asarray(one.peaks)[present]
    attrs = {"long_name": f"date of the maximum of {quantity}"}
    return {"peak_date": (("station", "time"), peaks.view("datetime64[s]"), attrs)}


def _attrs(quantity: str, blocks: Mapping[str, int]) -> dict[str, Any]:
    if not blocks:
        return QUANTITIES[quantity].attrs
    long_name = (
        "largest one-day precipitation" if quantity == "pr" else f"largest {QUANTITIES[quantity].long_name}"
    )
    return {**QUANTITIES[quantity].attrs, "long_name": long_name, "cell_methods": "time: maximum", **blocks}

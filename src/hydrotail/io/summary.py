"""What a network or a grid was read as, in figures that a user can check against the source."""

from collections.abc import Iterable
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.files import PathLike, data_files
from hydrotail.core.notes import printable
from hydrotail.io.axes import find_axes
from hydrotail.io.gridded.containers import grids_in, open_maps
from hydrotail.io.gridded.files import gridded_variables
from hydrotail.io.netcdf import step_starts, units_of
from hydrotail.io.timeline import infer_step
from hydrotail.stats.calendars import calendar_of, from_seconds, stamp_text, to_seconds

_SUMMARISED_VALUES = 50_000_000


def kind_of(paths: Iterable[PathLike], variable: str | None, units: str | None) -> str:
    """What the first file of data holds: "stations", a "grid" of rain or temperature, or another "field"."""
    first = data_files(paths)[0]
    maps = gridded_variables(first)
    if not maps:
        return "stations"
    other = maps[variable] is None if variable in maps else variable is None and not any(maps.values())
    return "field" if other and not units else "grid"


def field_summary(path: Path) -> list[tuple[str, str]]:
    """The maps in a file that are neither rain nor temperature, as stored."""
    facts = []
    names = gridded_variables(path)
    for file, form in grids_in(path):
        with open_maps(file, form) as dataset:
            for name in filter(dataset.__contains__, names):
                data = dataset.variables[name]
                axes = find_axes(dataset, name)
                seconds, calendar, _ = step_starts(dataset, axes.time, str(path))
                sizes = " × ".join(f"{size:,} {dim}" for dim, size in data.sizes.items())
                facts.append(
                    (
                        "Variable",
                        printable(f"{name}, in {units_of(data.attrs) or 'no stated units'}: {sizes}"),
                    )
                )
                facts.append(
                    ("Period", period_text(xr.Dataset(coords={"time": from_seconds(seconds, calendar)})))
                )
    return facts


def period_text(data: xr.Dataset | xr.DataArray) -> str:
    """The first and last step, the step's length and any unusual calendar."""
    seconds = to_seconds(data["time"])
    calendar = calendar_of(data["time"])
    step = infer_step(seconds, calendar)
    text = f"{stamp_text(seconds[0], calendar)} to {stamp_text(seconds[-1], calendar)}, "
    text += f"{seconds.size:,} steps of {step}" if step else "1 step"
    return text if calendar == "standard" else f"{text}, {calendar} calendar"


def station_summary(data: xr.DataArray) -> pd.DataFrame:
    """For each station: its position, period, count of values, gaps, mean, maximum and its date.

    `missing` counts steps without a value between the station's own first and last value. Maxima by
    duration have a row for each duration that the station has.
    """
    if "duration" in data.dims:
        parts = {
            hours: station_summary(data.sel(duration=hours, drop=True)) for hours in data["duration"].values
        }
        table = pd.concat(parts, names=["duration_hours"]).swaplevel().loc[data.indexes["station"]]
        return table[table["values"] > 0]
    seconds = to_seconds(data["time"])
    calendar = calendar_of(data["time"])
    data = data.transpose("station", "time")
    rows = []
    peaks = data["peak_date"].to_numpy() if "peak_date" in data.coords else None
    for station, values in enumerate(data.to_numpy()):
        present = np.flatnonzero(~np.isnan(values))
        row: dict[str, object] = {"values": present.size}
        if present.size:
            peak = present[values[present].argmax()]
            row |= {
                "first": stamp_text(seconds[present[0]], calendar),
                "last": stamp_text(seconds[present[-1]], calendar),
                "missing": present[-1] - present[0] + 1 - present.size,
                "mean": values[present].mean(),
                "maximum": values[peak],
                "on": stamp_text(seconds[peak], calendar),
            }
            if peaks is not None and not np.isnat(peaks[station, peak]):
                row["on"] = str(peaks[station, peak])[:10]
        rows.append(row)
    columns = ["first", "last", "values", "missing", "mean", "maximum", "on"]
    table = pd.DataFrame(rows, index=data.indexes["station"], columns=columns).astype({"missing": "Int64"})
    return pd.concat([site_summary(data), table], axis=1)


def site_summary(data: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    """Each station's name, position and area."""
    places = {role: data[role].to_numpy() for role in ("name", "lat", "lon", "area")}
    return pd.DataFrame(places, index=data.indexes["station"])


def grid_summary(grid: xr.DataArray) -> dict[str, str]:
    """A grid's cells, and the gaps, mean and maximum of its values; of its first steps, if it is large."""
    lat = grid["lat"].to_numpy()
    lon = grid["lon"].to_numpy()
    units = grid.attrs["units"]
    cells = grid.shape[1] * grid.shape[2]
    part = grid[: max(1, _SUMMARISED_VALUES // cells)]
    count, mean, largest = dask.compute(part.count(), part.mean(dtype=float), part.fillna(-np.inf).max())
    scope = "" if part.size == grid.size else f" (in the first {len(part):,} steps)"
    return {
        "Cells": f"{grid.shape[1]:,} × {grid.shape[2]:,}, latitude {lat.min():g} to {lat.max():g}, "
        f"longitude {lon.min():g} to {lon.max():g}",
        "Missing": f"{1 - int(count) / part.size:.1%} of values{scope}",
        **(
            {"Mean": f"{float(mean):.4g} {units}", "Maximum": f"{float(largest):.4g} {units}"}
            if count
            else {}
        ),
    }

"""Aggregating sub-daily records to days: depths are summed, and flows and temperatures are averaged."""

from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.records import quantity_of
from hydrotail.core.units import conversion_to
from hydrotail.errors import InputError
from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY, HOUR

Reduction = Literal["sum", "mean", "max", "min"]

REDUCTIONS: dict[str, Reduction] = {
    "pr": "sum",
    "discharge": "mean",
    "tas": "mean",
    "tasmax": "max",
    "tasmin": "min",
    "index": "mean",
}


def steps_a_day(record: xr.DataArray, argument: str) -> int:
    """The number of time steps in a day. Block maxima, and steps that do not divide a day, are refused."""
    if record.attrs.get("block_months"):
        raise InputError(
            f"`{argument}` holds maxima, but this needs every day. Give a daily or sub-daily series."
        )
    step = int(calendars.time_step(record["time"]).total_seconds())
    if DAY % step:
        raise InputError(
            f"`{argument}` has steps of {step / HOUR:g} hours, which do not add up to days. "
            "Give daily or shorter steps."
        )
    return DAY // step


def reduction_of(record: xr.DataArray, argument: str, quantity: str | None = None) -> Reduction:
    """How to aggregate to days a record that `in_standard_units` returned. An ambiguous one is refused."""
    units = str(record.attrs.get("units") or "")
    if units == "mm":
        return "sum"
    named = REDUCTIONS.get(quantity or quantity_of(record) or "")
    if named and units in ("", "degC"):
        return named
    could_be_rain = not units or conversion_to("mm", units)
    if not could_be_rain or steps_a_day(record, argument) == 1:
        return "mean"
    raise InputError(
        f"`{argument}` has steps shorter than a day, and neither its name nor its units say whether it is "
        "rain, which is summed, or flow, which is averaged. Name the array 'pr' or 'discharge', set its "
        "attribute `units` (such as 'mm' or 'm3 s-1'), or give daily values."
    )


def reduce_steps(values: NDArray[Any], count: int, how: Reduction, before: int = 0) -> NDArray[Any]:
    """One value for every ``count`` steps of the last axis; NaN where any of them is missing.

    The first value lies ``before`` steps after the start of its day.
    """
    if count == 1:
        return values
    after = -(before + values.shape[-1]) % count
    if before or after:
        padding = [(0, 0)] * (values.ndim - 1) + [(before, after)]
        values = np.pad(values.astype(np.result_type(values, np.float32)), padding, constant_values=np.nan)
    steps = values.reshape(*values.shape[:-1], -1, count)
    if how in ("max", "min"):
        return np.asarray(getattr(steps, how)(axis=-1))
    totals = np.einsum("...s->...", steps, dtype=np.float64)
    return np.asarray(totals if how == "sum" else totals / count)


def to_days(record: xr.DataArray, argument: str, quantity: str | None = None) -> xr.DataArray:
    """A record that `in_standard_units` returned, on a regular daily axis, with time last."""
    count = steps_a_day(record, argument)
    record = calendars.on_regular_axis(record).transpose(..., "time")
    if count == 1:
        return record
    first_day, second = divmod(int(calendars.to_seconds(record["time"][:1])[0]), DAY)
    steps_before = second * count // DAY
    days = reduce_steps(record.values, count, reduction_of(record, argument, quantity), steps_before)
    stamps = (first_day + np.arange(days.shape[-1])) * DAY
    coords = {name: coord for name, coord in record.coords.items() if "time" not in coord.dims}
    coords["time"] = xr.DataArray(calendars.from_seconds(stamps, calendars.calendar_of(record["time"])))
    return xr.DataArray(days, coords, record.dims, record.name, record.attrs)

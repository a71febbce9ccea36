"""Tables of maxima by duration, as one record for each site."""

import numpy as np
import xarray as xr

from hydrotail.core.results import Floats
from hydrotail.errors import InputError
from hydrotail.levels.settings import Settings, seconds_of
from hydrotail.levels.variables import duration_text
from hydrotail.stats import calendars

_UNITS_AN_HOUR = {"h": 1, "hr": 1, "hour": 1, "min": 60, "minute": 60, "d": 1 / 24, "day": 1 / 24}


def as_table(rain: xr.DataArray) -> xr.DataArray:
    """Maxima that state their durations, with a dimension `duration` in hours. Other rain stays as it is."""
    if not isinstance(rain, xr.DataArray) or not {"duration", "time"} <= set(rain.coords):
        return rain
    if not rain.attrs.get("block_months"):
        steps = np.diff(calendars.to_seconds(rain["time"])) if rain["time"].ndim else np.empty(0)
        if not steps.size or steps.min() < 360 * calendars.DAY:
            return rain
        rain = rain.assign_attrs(block_months=12)
    if not rain["duration"].ndim:
        rain = rain.expand_dims("duration")
    if rain["duration"].dims != ("duration",):
        raise InputError("The maxima's `duration` varies between sites. Make it a dimension of its own.")
    return rain.assign_coords(duration=_hours(rain["duration"])).sortby("duration")


def _hours(duration: xr.DataArray) -> Floats:
    unit = str(duration.attrs.get("units", "h")).lower().removesuffix("s")
    if duration.dtype.kind == "m":
        hours = duration.values / np.timedelta64(1, "h")
    elif duration.dtype.kind in "fiu" and unit in _UNITS_AN_HOUR:
        hours = duration.values.astype(float) / _UNITS_AN_HOUR[unit]
    else:
        raise InputError("Give the maxima's `duration` as time deltas, or as numbers of hours.")
    if not (hours > 0).all() or np.unique(hours).size < hours.size:
        raise InputError(
            f"The maxima's durations are {hours.tolist()} hours. Each must be above 0, and occur only once."
        )
    return np.asarray(hours)


def chosen_durations(table: xr.DataArray, settings: Settings) -> xr.DataArray:
    """The part of a table that the settings ask for: by default, all."""
    if settings.fixed_interval_correction:
        raise InputError(
            "A table of maxima does not say in what steps its gauges were read, so "
            "`fixed_interval_correction` cannot apply. Leave it out, and correct the table if it needs that.",
            setting="fixed_interval_correction",
        )
    if settings.durations is None:
        return table
    known = np.rint(table["duration"].values * calendars.HOUR)
    lengths = [seconds_of(duration, "durations") for duration in settings.durations]
    for duration, length in zip(settings.durations, lengths, strict=True):
        if length not in known:
            listed = ", ".join(duration_text(hours, short=True) for hours in table["duration"].values)
            raise InputError(
                f"The table has no maxima of {duration!r}. Choose from: {listed}. "
                "`levels_at` gives the levels of durations in between.",
                setting="durations",
            )
    return table.isel(duration=np.isin(known, lengths))


def end_to_end(table: xr.DataArray) -> xr.DataArray:
    """Each site's maxima as one series, duration after duration, on a `time` without labels."""
    table = table.transpose(..., "duration", "time")
    coords = {name: c for name, c in table.coords.items() if not {"duration", "time"} & set(c.dims)}
    values = table.data.reshape(*table.shape[:-2], -1)
    return xr.DataArray(values, coords, (*table.dims[:-2], "time"), attrs=table.attrs)

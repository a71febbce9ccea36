"""Station records cut into the seasons or the calendar years that they cover."""

import numpy as np
import xarray as xr

from hydrotail.core.days import to_days
from hydrotail.errors import InputError
from hydrotail.stats import calendars

CALENDAR_YEAR = "JFMAMJJASOND"


def season_maxima(records: xr.DataArray, season: str, max_missing: float) -> xr.DataArray:
    """The largest daily value of each season (station, year), named by the year of its first month.

    Records with the attribute ``block_months`` are maxima already, over blocks of that many months.
    A season with more than the share ``max_missing`` of its steps missing is NaN.
    """
    months = int(records.attrs.get("block_months", 0))
    records = records.transpose("station", "time").sortby("time") if months else to_days(records, "records")
    if months:
        _check_steps_fill(records, season, months)
    return _reduce(np.fmax, records, season, max_missing, months)


def season_totals(records: xr.DataArray, season: str, max_missing: float) -> xr.DataArray:
    """Like ``season_maxima``, the sum over the days that are there."""
    return _reduce(np.add, to_days(records, "records"), season, max_missing)


def season_means(records: xr.DataArray, season: str, max_missing: float) -> xr.DataArray:
    """Like ``season_maxima``, the mean of the days that are there."""
    records = to_days(records, "records")
    totals = season_totals(records, season, max_missing)
    return totals.copy(data=totals.values / season_totals(records * 0 + 1, season, max_missing).values)


def monthly_to_seasonal(series: xr.DataArray, season: str) -> xr.DataArray:
    """The seasonal means (station, year) of monthly series. A season that lacks a month is NaN."""
    if calendars.step_months(series["time"]) != 1:
        return season_means(series, season, 0)
    return _reduce(np.add, series.transpose("station", "time"), season, 0, months=1) / len(season)


def block_maxima(records: xr.DataArray) -> np.ndarray:
    """The largest daily value of each month (station, month), or records that are maxima already."""
    if records.attrs.get("block_months"):
        return records.values
    records = to_days(records, "records")
    months = calendars.month_counts(
        calendars.to_seconds(records["time"]), calendars.calendar_of(records["time"])
    )
    return np.fmax.reduceat(records.values, np.unique(months, return_index=True)[1], axis=1)


def _reduce(
    how: np.ufunc, records: xr.DataArray, season: str, max_missing: float, months: int = 0
) -> xr.DataArray:
    inside = records.isel(time=calendars.in_season(records["time"], season))
    if not inside.sizes["time"]:
        raise InputError(f"The records hold no day of {season}. Choose seasons that they cover.")
    years, starts = np.unique(calendars.season_years(inside["time"], season), return_index=True)
    days = calendars.season_lengths(years, season, calendars.calendar_of(records["time"]))
    steps = len(season) // months if months else days
    known = np.isfinite(inside.values)
    missing = steps - np.add.reduceat(known, starts, axis=1, dtype=int)
    neutral = np.nan if how.identity is None else how.identity
    values = how.reduceat(np.where(known, inside.values, neutral).astype(float), starts, axis=1)
    return by_year(records, np.where(missing / steps <= max_missing, values, np.nan), years)


def by_year(records: xr.DataArray, values: np.ndarray, years: np.ndarray) -> xr.DataArray:
    """``values`` (station, year) with the stations and the units of ``records``."""
    stations = {name: coord for name, coord in records.coords.items() if coord.dims == ("station",)}
    attrs = {"units": records.attrs["units"]} if "units" in records.attrs else {}
    return xr.DataArray(values, {**stations, "year": years}, ("station", "year"), attrs=attrs)


def within(yearly: xr.DataArray, years: tuple[int, int] | None) -> xr.DataArray:
    """The part from the first to the last of ``years``, both included."""
    return yearly.sel(year=slice(*years)) if years else yearly


def _check_steps_fill(records: xr.DataArray, season: str, months: int) -> None:
    """Refuse blocks that straddle the ends of a season. Annual blocks may start in any month."""
    offsets = calendars.date_parts(records["time"]).month - calendars.season_months(season)[0]
    if len(season) % months or (season != CALENDAR_YEAR and (offsets % months).any()):
        raise InputError(
            f"Maxima over {months} months cannot be split into the season {season}. "
            "Give daily records or monthly maxima, or choose seasons made of whole steps."
        )

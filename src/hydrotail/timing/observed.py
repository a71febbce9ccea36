"""The timing of observed floods (Do et al. 2020, section 2.2.1), from daily flow or from dated maxima."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import theilslopes

from hydrotail.core.results import Arrays, Floats
from hydrotail.core.settings.timing import TimingSettings
from hydrotail.errors import InputError
from hydrotail.stats import calendars, circular
from hydrotail.timing.daily import Daily, rows_by_block
from hydrotail.timing.variables import Status

_LEVEL = 0.9
_DETAILS = ("main_season_day", "second_season_day", "trend", "trend_lower", "trend_upper")


def flood_angles(flow: xr.DataArray, years: tuple[int, int], settings: TimingSettings) -> Floats:
    """The date (station, year) of each year's largest flow as an angle, or NaN if the year does not count."""
    if "block_months" in flow.attrs:
        return _from_maxima(flow.transpose(..., "time"), years)
    daily = Daily(flow, "discharge", years)
    edges, cells = daily.years.edges, np.arange(daily.sites.shape[0])[:, None]
    angles = np.full((len(cells), edges.size - 1), np.nan)
    for rows in rows_by_block(cells, daily.sites.axes):
        for year, days in enumerate(np.split(daily.read(cells[rows]), edges[1:-1], axis=1)):
            peak = np.fmax.reduce(days, axis=1)
            # A river that stays dry or constant all year has no flood to date.
            counts = peak > np.fmin.reduce(days, axis=1)
            counts &= np.isnan(days).sum(axis=1) <= settings.max_missing_days
            angle = circular.angle_of((days == peak[:, None]).argmax(axis=1) + 1, days.shape[1])
            angles[rows, year] = np.where(counts, angle, np.nan)
    return angles


def years_of_maxima(flow: xr.DataArray) -> calendars.Integers:
    """The year that holds the middle of each block: a water year from October takes the later one."""
    return calendars.block_years(flow["time"], 1 - flow.attrs["block_months"] // 2)


def _from_maxima(flow: xr.DataArray, years: tuple[int, int]) -> Floats:
    """A year counts if it has all its blocks, and the day of the largest is known."""
    if "peak_date" not in flow.coords:
        raise InputError(
            "The maxima of flow have no dates. Give daily flow, GSIM's yearly files or a list of dated peaks."
        )
    block_years, sizes = years_of_maxima(flow), flow.values
    dates = flow["peak_date"].transpose(*flow.dims).values
    angles = np.full((len(sizes), years[1] - years[0] + 1), np.nan)
    for column, year in enumerate(range(years[0], years[1] + 1)):
        blocks = np.flatnonzero(block_years == year)
        if blocks.size * flow.attrs["block_months"] == 12:
            largest = blocks[sizes[:, blocks].argmax(axis=1)]
            peaks = pd.DatetimeIndex(dates[np.arange(len(sizes)), largest])
            angle = circular.angle_of(peaks.day_of_year, 365 + peaks.is_leap_year)
            angles[:, column] = np.where(sizes[:, blocks].max(axis=1) > 0, angle, np.nan)
    return angles


def describe_floods(angles: Floats, area: Floats, settings: TimingSettings) -> Arrays:
    """The observed variables of a result, from `flood_angles` and each catchment's area in km²."""
    years = np.isfinite(angles).sum(axis=1)
    resultant = circular.mean_resultant(angles)
    enough = years >= settings.min_years
    p_value = np.where(enough, circular.kuiper_p_value(circular.kuiper_statistic(angles)), np.nan)
    seasonal = p_value < settings.significance
    details = np.full((len(angles), len(_DETAILS)), np.nan)
    for station in np.flatnonzero(seasonal):
        details[station] = _details(angles[station])
    margin = circular.mean_margin(angles, _LEVEL) * circular.DAYS_PER_RADIAN
    return {
        "status": np.select(
            [years == 0, ~enough, ~seasonal, area > (settings.max_area or np.inf)],
            [Status.NO_DATA, Status.TOO_FEW_YEARS, Status.NO_SEASON, Status.TOO_LARGE],
        ),
        "years": years,
        "flood_day": circular.day_of(angles),
        "observed_day": np.where(seasonal, circular.day_of(np.angle(resultant)), np.nan),
        "observed_margin": np.where(seasonal, margin, np.nan),
        "concentration": np.where(enough, np.abs(resultant), np.nan),
        "p_value": p_value,
        "seasonal": seasonal,
        "two_seasons": np.isfinite(details[:, 0]),
        **dict(zip(_DETAILS, details.T, strict=True)),
    }


def _details(angles: Floats) -> list[float]:
    """Two seasons, or else Theil and Sen's trend: dates that jump between seasons have no one trend."""
    if seasons := circular.two_seasons(angles):
        return [*circular.day_of([seasons.main, seasons.second]), np.nan, np.nan, np.nan]
    years = np.flatnonzero(np.isfinite(angles))
    mean_day = circular.day_of(np.angle(circular.mean_resultant(angles)))
    lateness = circular.days_between(circular.day_of(angles[years]), mean_day)
    with np.errstate(invalid="ignore"):
        line = theilslopes(lateness, years / 10, alpha=_LEVEL)
    return [np.nan, np.nan, line.slope, line.low_slope, line.high_slope]

"""The same faults in ready-made maxima, where only the other years and durations can show them."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hydrotail.core.results import Floats
from hydrotail.io.faults.findings import Fault, Finding
from hydrotail.io.faults.isolated import outlier_threshold
from hydrotail.io.faults.network import median_of_known, nearest_gauges
from hydrotail.stats.calendars import Integers

_FEWEST_YEARS = 5
_HUMID_MM = 15  # The least median annual maximum of a day at which a year without rain can be ruled out.
_STEADY_HOURS = 4
_STUCK_RATE = 0.5  # Of the median annual maximum of a day, each day.
_SAME_RATE, _SAME_MEAN = 0.02, 0.003
_LARGE_GROWTH, _SUPPORT = 3.5, 0.4


def faults_in_maxima(rain: xr.DataArray) -> Iterator[Finding]:
    """Screen maxima (station, duration, time). Without durations they are those of a day."""
    if "duration" not in rain.dims:
        rain = rain.expand_dims(duration=[24], axis=1)
    depths = rain.values
    hours = rain["duration"].values.astype(float)
    blocks_a_year = max(12 // int(rain.attrs["block_months"]), 1)
    for station, table in enumerate(depths):
        for place, series in enumerate(table):
            yield from _false_zeros(station, series, slice(place, place + 1), hours[place], blocks_a_year)
        if hours.size > 2:
            yield from _stuck_years(station, table, hours)
    if blocks_a_year == 1:
        yield from _isolated(depths, hours, nearest_gauges(rain))


def _false_zeros(
    station: int, series: Floats, duration: slice, hours: float, blocks: int
) -> Iterator[Finding]:
    """A year without rain is false where no other year comes near to being dry."""
    dry = np.flatnonzero(series == 0)
    if dry.size < blocks:
        return
    yearly = np.fmax.reduceat(series, np.arange(0, series.size, blocks))
    wet = yearly[yearly > 0]
    if wet.size < _FEWEST_YEARS:
        return
    usual = np.median(wet)
    certain = bool(np.quantile(wet, 0.1) >= usual / 3 and usual >= _HUMID_MM * min(hours / 24, 1) ** 0.4)
    for run in np.split(dry, np.flatnonzero(np.diff(dry) > 1) + 1):
        if run.size >= blocks:
            evidence = f"no rain, where the annual maximum is usually {usual:.3g} mm"
            yield Finding(Fault.ZEROS, station, run[0], run[-1] + 1, certain, evidence, duration)


def _stuck_years(station: int, table: Floats, hours: Floats) -> Iterator[Finding]:
    """A stuck gauge adds the same depth in every further hour, up to a day and beyond. Real storms fade."""
    usual_day = median_of_known(table[np.abs(np.log(hours / 24)).argmin()])
    long = hours >= _STEADY_HOURS
    depths, lengths = table[long], hours[long, None]
    if len(depths) < 3:
        return
    rates, means = np.diff(depths, axis=0) / np.diff(lengths, axis=0), depths / lengths
    heavy = (24 * rates >= _STUCK_RATE * usual_day) & (lengths[1:] >= 24)
    proportional = heavy & (np.abs(np.diff(means, axis=0)) <= _SAME_MEAN * means[1:])
    steady = heavy & (lengths[1:] > 24)
    steady[0] = False
    steady[1:] &= np.abs(np.diff(rates, axis=0)) <= _SAME_RATE * rates[1:]
    signs = proportional | steady
    for year in np.flatnonzero(signs.any(axis=0)).tolist():
        rate = rates[:, year][signs[:, year]].max()
        spoiled = int(np.argmax(rate * hours >= table[:, year] / 2))
        evidence = f"the depth grows by a steady {24 * rate:.3g} mm a day"
        certain = signs[:, year].sum() > 1  # One such sign can be a coincidence.
        yield Finding(Fault.STUCK, station, year, year + 1, bool(certain), evidence, slice(spoiled, None))


def _isolated(depths: Floats, hours: Floats, neighbours: Integers) -> Iterator[Finding]:
    """Storms of under a day are local, so only their own record can speak against them."""
    growth = depths / median_of_known(np.where(depths > 0, depths, np.nan))[..., None]
    for station, place, year in np.argwhere(growth >= _LARGE_GROWTH):
        depth, others = depths[station, place, year], neighbours[station]
        around = growth[others[others >= 0], place, year]
        around = around[~np.isnan(around)]
        if hours[place] >= 24 and around.size > 1:
            isolated = around.max() < _SUPPORT * growth[station, place, year]
        else:
            isolated = depth >= outlier_threshold(depths[station, place])
        if isolated:
            evidence = (
                f"{depth:.4g} mm in {hours[place]:.3g} h, {growth[station, place, year]:.1f} times the usual"
            )
            yield Finding(Fault.ISOLATED, station, year, year + 1, False, evidence, slice(place, place + 1))

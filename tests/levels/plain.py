"""Slow, literal versions of the return-level kernels, and rain to try them on."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize, special


def rain_like(rng, shape, start_chance=0.05, scale=1.5):
    """Spells of rain with Weibull depths, rounded to 0.01 mm. Time is the last axis."""
    chance, wet = rng.random(shape), np.zeros(shape, bool)
    for step in range(1, shape[-1]):
        wet[..., step] = chance[..., step] < np.where(wet[..., step - 1], 0.65, start_chance)
    return np.where(wet, np.round(scale * rng.weibull(0.7, shape), 2), 0.0)


def as_series(values, start="1981-01-01", step="D", dims=("station",)):
    values = np.asarray(values, float)
    time = pd.date_range(start, periods=values.shape[-1], freq=step)
    return xr.DataArray(values, dims=(*dims[: values.ndim - 1], "time"), coords={"time": time})


def as_table(maxima, hours):
    """Annual maxima (station, duration, year) as the readers give them."""
    table = as_series(maxima, step="YS", dims=("station", "duration"))
    return table.assign_coords(duration=np.asarray(hours, float)).assign_attrs(block_months=12, units="mm")


def moving_sums(rain, duration):
    """The sum of the window that ends at each step; NaN if it holds a gap."""
    padded = np.concatenate([np.full(duration - 1, np.nan), rain])
    return np.round(np.lib.stride_tricks.sliding_window_view(padded, duration).sum(axis=1), 6)


def event_ends(sums, spacing, wet):
    left, ends = np.nan_to_num(sums), []
    while left.max() > wet:
        ends.append(left.argmax())
        left[max(ends[-1] - spacing + 1, 0) : ends[-1] + spacing] = 0
    return np.sort(np.array(ends, int))


def running_parameter(rain, first=10, last=29, quantile=0.9):
    anomalies = np.nan_to_num(rain - np.nanmean(rain))
    correlation = np.array([anomalies[: rain.size - lag] @ anomalies[lag:] for lag in range(last + 1)])
    noise, lag = np.quantile(correlation[first:], quantile), 0
    while correlation[lag + 1] > noise:
        lag += 1
    return lag


def discard_outliers(grid, deviations=30, circular=False):
    """``grid`` is (row, column, time)."""
    cleaned = np.where(grid < 0, np.nan, grid)
    limit = np.nanmean(cleaned, -1, keepdims=True) + deviations * np.nanstd(cleaned, -1, keepdims=True)
    for row, column, step in np.argwhere(cleaned > limit):
        columns = np.arange(column - 5, column + 6)
        columns = columns % grid.shape[1] if circular else columns.clip(0, grid.shape[1] - 1)
        cleaned[max(row - 5, 0) : row + 6, columns, step] = np.nan
    return cleaned


def weighted_moments(values):
    ordered, size = np.sort(values), len(values)
    return ordered.mean(), np.sum(ordered * (size - np.arange(1, size + 1))) / (size * (size - 1))


def weibull(values):
    m0, m1 = weighted_moments(values)
    shape = np.log(2) / np.log(m0 / (2 * m1))
    return m0 / special.gamma(1 + 1 / shape), shape


def pot_level(events, years, probability, per_year=3):
    threshold = np.sort(events)[-(per_year * years + 1)]
    excess = events[events > threshold] - threshold
    m0, m1 = weighted_moments(excess)
    shape, scale = 2 - m0 / (m0 - 2 * m1), 2 * m0 * m1 / (m0 - 2 * m1)
    return threshold + scale / shape * ((excess.size / years / -np.log(probability)) ** shape - 1)


def mev_quantile(events, scale, shape, probability):
    def shortfall(depth):
        with np.errstate(over="ignore"):
            return np.mean((1 - np.exp(-((depth / scale) ** shape))) ** events) - probability

    return optimize.brentq(shortfall, 0, 1e12, maxiter=500) if shortfall(0) < 0 else 0.0


def mev_level(events_by_year, probability, threshold):
    fits = []
    for year, events in enumerate(events_by_year):
        radius = 0
        while len(events) < (20 if radius else 5) and radius < len(events_by_year):
            radius += 1
            events = np.concatenate(events_by_year[max(year - radius, 0) : year + radius + 1])
        fits.append((len(events_by_year[year]), *weibull(events - threshold)))
    return threshold + mev_quantile(*np.transpose(fits), probability)

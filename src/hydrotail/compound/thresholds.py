"""The levels beyond which one place is in flood or in drought. Series are (member, day)."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hydrotail.compound.days import COMPLETE, Days, complete, ratio, running_total

WINDOW = 31
"""The days of the year, centred on a day, from which its threshold is taken."""
_SORTED_AT_ONCE = 2**22


def flood_threshold(series: NDArray[Any], days: Days, quantile: float, min_years: int) -> NDArray[np.float64]:
    """A quantile of the maxima of the complete years that had any flow."""
    counted = complete(~np.isnan(series), days.year_edges)
    if counted.sum() < min_years:
        return np.full(1, np.nan)
    maxima = np.fmax.reduceat(series, np.maximum(days.year_edges[:-1], 0), axis=1)[counted]
    flowing = maxima[maxima > 0]
    return np.quantile(flowing, [quantile]) if flowing.size else np.zeros(1)


def fixed_threshold(series: NDArray[Any], days: Days, quantile: float, min_years: int) -> NDArray[np.float64]:
    """A quantile of all days."""
    return _quantiles(series.reshape(1, -1), quantile, COMPLETE * min_years * days.seasons)


def seasonal_threshold(
    series: NDArray[Any], days: Days, quantile: float, min_years: int
) -> NDArray[np.float64]:
    """For each place in the year, a quantile of the days within 15 of it, except 29 February."""
    kept = np.diff(days.season, prepend=-1) != 0
    season = days.season[kept]
    year = np.cumsum(np.diff(season, prepend=0) < 0)
    table = np.full((days.seasons, year[-1] + 1, len(series)), np.nan, series.dtype)
    table[season, year] = series[:, kept].T
    wrapped = np.concatenate([table[-(WINDOW // 2) :], table, table[: WINDOW // 2]])
    windows = sliding_window_view(wrapped.ravel(), WINDOW * table[0].size)[:: table[0].size]
    parts = np.array_split(windows, min(days.seasons, 1 + windows.size // _SORTED_AT_ONCE))
    return np.concatenate([_quantiles(part, quantile, COMPLETE * min_years * WINDOW) for part in parts])


def smoothed(series: NDArray[Any], length: int) -> NDArray[Any]:
    """Centred means of the observed days. A mean is missing if its day is, or most of its window."""
    if length == 1:
        return series
    seen = ~np.isnan(series)
    padding = ((0, 0), (length // 2, (length - 1) // 2))
    sums, counts = (running_total(np.pad(part, padding)) for part in (np.where(seen, series, 0), seen))
    counts = counts[:, length:] - counts[:, :-length]
    enough = seen & (2 * counts >= length)
    means = ratio(sums[:, length:] - sums[:, :-length], np.where(enough, counts, 0))
    # Single precision drops the sums' rounding errors, which would put a constant flow below itself.
    return means.astype(np.float32)


def _quantiles(rows: NDArray[Any], quantile: float, fewest: float) -> NDArray[np.float64]:
    """`np.nanquantile` along rows, which is many times slower; NaN for rows with too few values."""
    ordered = np.sort(rows, axis=1)
    count = rows.shape[1] - np.count_nonzero(np.isnan(ordered), axis=1)
    position, row = quantile * np.maximum(count - 1, 0), np.arange(len(rows))
    low, high = (ordered[row, edge(position).astype(int)].astype(float) for edge in (np.floor, np.ceil))
    return np.where(count >= fewest, low + (high - low) * (position % 1), np.nan)

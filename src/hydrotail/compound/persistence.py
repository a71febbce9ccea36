"""The statistics of consecutive events (Brunner 2023, table 2), for many histories at once.

Series are (history, period). `known` says which periods were observed; the others count for nothing.
"""

import numpy as np
from numpy.typing import NDArray

from hydrotail.compound.days import ratio, running_total
from hydrotail.core.results import Floats
from hydrotail.stats.calendars import Integers

Flags = NDArray[np.bool_]

BAND_EDGES = 2.0 ** np.arange(1, 9)
"""The periods, in months, between which the spectrum is averaged."""
_FEWEST_WINDOWS = 5


def longest_run(affected: Flags, known: Flags) -> Floats:
    """The most periods in a row that had an event."""
    total = np.cumsum(affected & known, axis=1)
    at_last_break = np.maximum.accumulate(np.where(affected & known, 0, total), axis=1)
    return np.where(known.any(), (total - at_last_break).max(axis=1), np.nan)


def transition_probability(affected: Flags, known: Flags) -> Floats:
    """The share of the periods with an event that were followed by another such period."""
    earlier = affected[:, :-1] & known[:-1] & known[1:]
    return ratio((earlier & affected[:, 1:]).sum(axis=1), earlier.sum(axis=1))


def anomalies(monthly: Floats, known: Flags) -> Floats:
    """The series minus the mean of each calendar month, and 0 where it is unknown."""
    table, seen = (monthly * known).reshape(len(monthly), -1, 12), known.reshape(-1, 12)
    means = table.sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=0), 1)
    return ((table - means) * seen).reshape(monthly.shape)


def hurst_exponent(series: Floats, known: Flags) -> Floats:
    """H, where the variance of the difference between adjacent sums of m periods grows as m^(2H).

    Unlike the rescaled range, this law is exact for fractional Gaussian noise at every m, and needs no
    estimate of the mean. m doubles from 3, and each counts by its number of independent differences.
    """
    totals, gaps = running_total(series), running_total(~known)
    lengths, variances, counts = [], [], []
    for length in 3 * 2 ** np.arange(max(known.size // 6, 1).bit_length()):
        whole = gaps[2 * length :] == gaps[: -2 * length]
        if whole.sum() >= _FEWEST_WINDOWS * length:
            steps = totals[:, 2 * length :] - 2 * totals[:, length:-length] + totals[:, : -2 * length]
            lengths.append(length)
            variances.append(steps**2 @ whole / whole.sum())
            counts.append(whole.sum() / length)
    if len(lengths) < 3:
        return np.full(len(series), np.nan)
    spread = np.log(lengths) - np.average(np.log(lengths), weights=counts)
    logs = np.log(np.where(np.array(variances) > 0, variances, np.nan))
    return np.asarray((spread * counts) @ logs / (spread**2 @ counts) / 2)


def band_powers(series: Floats, known: Flags) -> Floats:
    """The mean periodogram (history, band) of anomalies. White noise has its variance in every band."""
    power = ratio(np.abs(np.fft.rfft(series)[:, 1:]) ** 2, known.sum())
    period = known.size / np.arange(1, power.shape[1] + 1)[:, None]
    inside = (period >= BAND_EDGES[:-1]) & (period < BAND_EDGES[1:]) & (2 * period <= known.sum())
    return ratio(power @ inside, inside.sum(axis=0))


def dispersion_index(counts: Floats, known: Flags) -> Floats:
    """The variance of the counts over their mean: 1 for a Poisson process."""
    if known.sum() < _FEWEST_WINDOWS:
        return np.full(len(counts), np.nan)
    return ratio(counts[:, known].var(axis=1, ddof=1), counts[:, known].mean(axis=1))


def ripley_k(days: Integers, observed: Flags, lags: Integers) -> Floats:
    """The mean number (history, lag) of other events within a lag of an event, before or after it.

    Each event's count is scaled up by the share of those days that is in a gap or beyond the record.
    """
    days, seen = np.sort(days, axis=1), running_total(observed)
    line = (days + (observed.size + lags.max()) * np.arange(len(days))[:, None]).ravel()
    means = []
    for lag in lags:
        others = np.searchsorted(line, line + lag, "right") - np.searchsorted(line, line - lag) - 1
        exposure = seen[np.minimum(days + lag + 1, observed.size)] - seen[np.maximum(days - lag, 0)] - 1
        means.append((others.reshape(days.shape) * 2 * lag / np.maximum(exposure, 1)).mean(axis=1))
    return np.stack(means, axis=1)


def kernel_rate(counts: Floats, known: Flags, bandwidth: float) -> Floats:
    """Counts smoothed by a Gaussian kernel whose weights add up to 1 over the known periods."""
    period = np.arange(known.size)
    weights = np.exp(-0.5 * ((period[:, None] - period) / bandwidth) ** 2) * known[:, None]
    return ratio(counts @ weights, weights.sum(axis=0) * known)


def window_counts(counts: Floats, known: Flags, length: int) -> Floats:
    """The events in each window of `length` periods, by its first period; NaN if it has a gap."""
    totals, gaps = running_total(counts), running_total(~known)
    sums = np.full(counts.shape, np.nan)
    whole = np.flatnonzero(gaps[length:] == gaps[:-length])
    sums[:, whole] = totals[:, whole + length] - totals[:, whole]
    return sums

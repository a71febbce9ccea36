"""The log-Pearson III distribution, fitted as US Bulletin 17C prescribes (England et al. 2019)."""

from collections.abc import Mapping

import numpy as np

from hydrotail.core.results import Arrays, Floats
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.floods.bulletin17c.low_outliers import low_outlier_threshold
from hydrotail.floods.bulletin17c.moments import expected_moments
from hydrotail.floods.bulletin17c.uncertainty import Sampling, confidence_limits, skew_mse
from hydrotail.floods.record import Record


def fit_lp3(record: Record, settings: FloodSettings) -> Arrays:
    """Fit by expected moments with low outliers censored. With a regional skew, fit again with its weight."""
    floor = _low_outlier_thresholds(record, settings)
    lower, upper, years = record.rows_above(floor)
    years[:, 0] += record.dry_years
    with np.errstate(divide="ignore"):
        rows = np.log10(lower), np.log10(upper), years
        thresholds = np.log10(np.column_stack([floor, np.maximum(record.history.threshold, floor[:, None])]))
    skew, mse = (_by_site(value, record) for value in (settings.regional_skew, settings.regional_skew_mse))
    mse = np.where(np.isfinite(skew + mse), mse, np.inf)
    sampling = Sampling(thresholds, np.column_stack([record.measured_years, record.history.years]), mse)

    own = moments = expected_moments(*rows)
    own_mse = skew_mse(own, sampling)
    if np.isfinite(mse).any():
        moments = expected_moments(*rows, np.nan_to_num(skew), years.sum(axis=-1) * own_mse / mse)

    probabilities = 1 - 1 / np.array(settings.return_periods)
    logs = {"return_level": moments.quantiles(probabilities)}
    if settings.interval:
        logs["lower"], logs["upper"] = confidence_limits(moments, sampling, probabilities, settings.interval)
    with np.errstate(over="ignore"):
        found = {name: 10**values for name, values in logs.items()}
    dry = probabilities <= (record.dry_years / record.gauged_years)[:, None]
    for name in found.keys() - {"upper"}:
        found[name][dry] = 0
    return found | {
        "lp3_mean": moments.mean,
        "lp3_deviation": moments.deviation,
        "lp3_skew": moments.skew,
        "lp3_station_skew": own.skew,
        "lp3_station_skew_mse": own_mse,
        "low_outlier_threshold": floor,
        "low_outliers": years[:, 0],
    }


def _low_outlier_thresholds(record: Record, settings: FloodSettings) -> Floats:
    """The user's thresholds, or else the test's. They are above the zero flows, which have no logarithm."""
    thresholds = _by_site(settings.low_outlier_threshold, record)
    for site in np.flatnonzero(np.isnan(thresholds)).tolist():
        thresholds[site] = low_outlier_threshold(_tested_peaks(record, site))
    return np.where((thresholds == 0) & (record.dry_years > 0), record.flowing[:, 0], thresholds)


def _tested_peaks(record: Record, site: int) -> Floats:
    """The measured peaks. A gauged year that is known only to be small counts as a zero, as in PeakFQ."""
    peaks, history = record.maxima[site], record.history
    peaks = peaks[np.isfinite(peaks)]
    less_than = (history.years[site] > 0) & (history.threshold[site] == 0) & (history.lower[site] == 0)
    return np.append(peaks, np.zeros((less_than & (history.upper[site] <= np.median(peaks))).sum()))


def _by_site(value: float | Mapping[str, float] | None, record: Record) -> Floats:
    """A setting for each site, or NaN."""
    if isinstance(value, Mapping):
        return np.array([value.get(name, np.nan) for name in record.names], float)
    return np.full(len(record), np.nan if value is None else value, float)

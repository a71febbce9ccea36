"""Drought and heat in a season, from daily records (Renard et al. 2022, section 3.1.1).

Each function takes daily records (station, time) and gives a value for every day, NaN where the record is.
"""

import numpy as np
import xarray as xr

LOW_FLOW_QUANTILE = 0.1
DRY_DAY_MM = 1.0
HEAT_QUANTILE = 0.99
HEAT_GAP_DAYS = 3
HEAT_DROP_DEGREES = 5.0
_ROUNDING_MM = 1e-5
"""Ten hours of 0.1 mm, or 1 mm converted from other units, can add up to just under 1."""


def low_flow_days(flow: xr.DataArray) -> xr.DataArray:
    """1 where the flow is strictly below the station's 10th percentile of all days, and else 0."""
    return (flow < _quantile(flow, LOW_FLOW_QUANTILE)).where(flow.notnull())


def dry_days(rain: xr.DataArray) -> xr.DataArray:
    """1 where less than 1 mm fell, and else 0."""
    return (rain < DRY_DAY_MM - _ROUNDING_MM).where(rain.notnull())


def heatwave_peaks(temperature: xr.DataArray) -> xr.DataArray:
    """On the hottest day of each heat wave, its degrees above the station's 99th percentile; else 0.

    For declustering, two hot spells are separate waves only if at least 3 days lie between them, and one of
    those days is 5 degrees below the threshold.
    """
    excess = temperature - _quantile(temperature, HEAT_QUANTILE)
    return excess.copy(data=[_peaks(series) for series in excess.values])


def _peaks(excess: np.ndarray) -> np.ndarray:
    peaks = np.where(np.isnan(excess), np.nan, 0.0)
    hot = np.flatnonzero(excess > 0)
    if hot.size:
        # A missing day counts as cool, so that waves on either side of a long gap stay apart.
        cool_days = np.cumsum(~(excess > -HEAT_DROP_DEGREES))
        apart = (np.diff(hot) > HEAT_GAP_DAYS) & (np.diff(cool_days[hot]) > 0)
        hottest = [wave[excess[wave].argmax()] for wave in np.split(hot, np.flatnonzero(apart) + 1)]
        peaks[hottest] = excess[hottest]
    return peaks


def _quantile(records: xr.DataArray, level: float) -> xr.DataArray:
    known = (series[~np.isnan(series)] for series in records.values)
    return xr.DataArray([np.quantile(days, level) if days.size else np.nan for days in known], dims="station")

"""A result's observed floods, at the return periods where a probability plot shows them."""

import numpy as np
import xarray as xr

from hydrotail.floods.record import Entry
from hydrotail.frequency.positions import exceedance_positions


def observed_floods(floods: xr.Dataset) -> xr.Dataset:
    """Each `flood` (station, rank), its `period`, its `lower` and `upper` bounds, and if it is `historical`.

    A flood that is known only as an interval is plotted at its midpoint, or at its only bound.
    """
    maxima = floods.annual_maximum.transpose("station", "year").values.astype(float)
    entries = np.empty((len(maxima), len(Entry._fields), 0))
    if "history_years" in floods:
        history = floods[[f"history_{name}" for name in Entry._fields]].to_dataarray()
        entries = history.transpose("station", "variable", "entry").values.astype(float)
    sites = [_site(peaks[np.isfinite(peaks)], *own) for peaks, own in zip(maxima, entries, strict=True)]
    table = np.full((5, len(sites), max(site.shape[-1] for site in sites)), np.nan)
    for row, site in enumerate(sites):
        table[:, row, : site.shape[-1]] = site
    names = ("flood", "period", "lower", "upper", "historical")
    variables = {name: (("station", "rank"), values) for name, values in zip(names, table, strict=True)}
    return xr.Dataset(variables, floods.status.coords)


def _site(
    peaks: np.ndarray,
    year: np.ndarray,
    years: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    threshold: np.ndarray,
) -> np.ndarray:
    known = np.isfinite(year)
    censored = np.isnan(year) & (years > 0)
    lower, upper = np.append(peaks, lower[known]), np.append(peaks, upper[known])
    thresholds = np.append(np.zeros(peaks.size), threshold[known])
    flood = np.select([np.isinf(upper), lower == 0], [lower, upper], (lower + upper) / 2)
    period = 1 / exceedance_positions(
        np.maximum(flood, thresholds), thresholds, threshold[censored], years[censored]
    )
    return np.array([flood, period, lower, upper, thresholds > 0])[:, np.argsort(-period)]

"""Indices before and after the years that were fitted (Renard et al. 2022, section 2.4.2)."""

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.errors import InputError
from hydrotail.hci.models.model import Index, Model


def index_in(
    model: Model, draws: xr.Dataset, years: np.ndarray, given: pd.DataFrame, generator: np.random.Generator
) -> xr.DataArray:
    """Every index (draw, hci, year) in ``years``, one path for each of the posterior's ``draws``.

    Beyond the fitted years a hidden index follows its trend, its covariate and its AR(1) process, and a
    given one takes its values from ``given``, a table by year that also covers the fitted years.
    """
    fitted = draws["year"].values
    span = np.arange(min(years.min(), fitted[0]), max(years.max(), fitted[-1]) + 1)
    if len(span) == len(fitted):
        return draws["index"].sel(year=years)
    paths = []
    for label in draws["hci"].values:
        own = draws.sel(hci=label)
        if label in model.given:
            series = _departures(given, label, span, fitted, years) / given.loc[fitted, label].std(ddof=0)
            paths.append(np.broadcast_to(series, (draws.sizes["draw"], len(span))))
        else:
            settings = model.indices[label.rpartition("_")[0]]
            mean = _mean(settings, own, given, span, years)
            residuals = own["index"].values - mean[:, fitted - span[0]]
            paths.append(mean + _extended(own, residuals, span, generator))
    coords = {"hci": draws["hci"].values, "year": span}
    return xr.DataArray(np.stack(paths, axis=1), coords, ("draw", "hci", "year")).sel(year=years)


def _departures(
    given: pd.DataFrame, name: str, span: np.ndarray, fitted: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    series = given[name].reindex(span)
    if absent := [year for year in wanted if not np.isfinite(series[year])]:
        raise InputError(f"To predict {absent[0]} the model needs {name} in that year. Add it to `given`.")
    return (series - series[fitted].mean()).to_numpy(float)


def _mean(
    settings: Index, own: xr.Dataset, given: pd.DataFrame, span: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    fitted = own["year"].values
    mean = np.outer(own["index_trend"].values, span - fitted.mean())
    if settings.covariate:
        departures = _departures(given, settings.covariate, span, fitted, wanted)
        mean += np.outer(own["index_slope"].values, departures)
    return mean


def _extended(
    own: xr.Dataset, residuals: np.ndarray, span: np.ndarray, generator: np.random.Generator
) -> np.ndarray:
    """Residuals (draw, year), simulated outwards from both ends. An AR(1) process is reversible in time."""
    autocorrelation = lag_one(own["index_range"].values)
    innovation_sd = own["index_sd"].values * np.sqrt(1 - autocorrelation**2)
    first, last = own["year"].values[[0, -1]] - span[0]
    path = np.empty((len(residuals), len(span)))
    path[:, first : last + 1] = residuals
    forwards = [(k, k - 1) for k in range(last + 1, len(span))]
    backwards = [(k, k + 1) for k in range(first - 1, -1, -1)]
    for place, previous in forwards + backwards:
        innovation = innovation_sd * generator.standard_normal(len(path))
        path[:, place] = autocorrelation * path[:, previous] + innovation
    return path


def lag_one(ranges: np.ndarray) -> np.ndarray:
    """The lag-1 autocorrelation of a decorrelation time in years, which is 0 for independent years."""
    return np.exp(-1 / np.maximum(ranges.astype(float), 1e-3))

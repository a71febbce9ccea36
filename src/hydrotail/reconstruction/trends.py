"""Regional trends in the stations' mean probabilities (Renard et al. 2023, section 5.1)."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import stdtrit

SOURCES = {"stations": "known_mean_probability", "fields": "mean_probability"}


def regional_series(results: xr.Dataset) -> xr.DataArray:
    """Means (source, region, year) over the stations that share the coordinate `region`.

    Each is a departure from its own average over the fitted years.
    """
    sources = {source: name for source, name in SOURCES.items() if name in results}
    means = results[list(sources.values())].astype(float).groupby("region").mean("station")
    series = means.to_dataarray("source").assign_coords(source=list(sources))
    series = series - series.where(series["fitted"]).mean("year")
    counts = results["region"].to_series().value_counts()
    return series.assign_coords(stations=("region", counts[series["region"].values].to_numpy()))


def trend_table(series: xr.DataArray) -> pd.DataFrame:
    """The trend per century of each of the `regional_series`, with its 90% confidence interval."""
    rows = []
    for region in series["region"].values:
        for source in series["source"].values:
            own = series.sel(region=region, source=source).dropna("year")
            years = own["year"].values
            slope, margin = linear_trend(years / 100, own.values)
            labels = (region, int(own["stations"]), source, years[0], years[-1])
            rows.append((*labels, slope, slope - margin, slope + margin))
    columns = ["region", "stations", "source", "first_year", "last_year", "trend", "lower", "upper"]
    return pd.DataFrame(rows, columns=columns)


def linear_trend(time: NDArray[np.float64], values: NDArray[np.float64]) -> tuple[float, float]:
    """The least-squares slope, and half the width of its 90% confidence interval.

    Residuals with a lag-1 autocorrelation r count as N (1 - r) / (1 + r) independent years.
    """
    time = time - time.mean()
    values = values - values.mean()
    slope = time @ values / (time @ time)
    residuals = values - slope * time
    squares = residuals @ residuals
    autocorrelation = max(residuals[1:] @ residuals[:-1] / squares, 0) if squares > 0 else 0
    freedom = max(len(time) * (1 - autocorrelation) / (1 + autocorrelation) - 2, 1)
    return slope, stdtrit(freedom, 0.95) * np.sqrt(squares / freedom / (time @ time))

"""The demo's hidden indices, and the atmospheric fields that carry them."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter

YEARS = np.arange(1835, 2016)
SEASONS = ("DJF", "MAM", "JJA", "SON")
INDICES = ("common_1", "P_1", "Q_1")


def true_indices(rng: np.random.Generator) -> xr.DataArray:
    """Series (season, hci, year) with a lag-1 autocorrelation of 0.3, mean 0 and variance 1."""
    series = lfilter([1], [1, -0.3], rng.standard_normal((len(SEASONS), len(INDICES), YEARS.size)))
    series = (series - series.mean(-1, keepdims=True)) / series.std(-1, keepdims=True)
    return xr.DataArray(series, coords={"season": list(SEASONS), "hci": list(INDICES), "year": YEARS})


def index_at(indices: xr.DataArray, time: pd.DatetimeIndex) -> np.ndarray:
    """The indices (hci, time) of the season that holds each time. DJF has the year of its December."""
    season = time.month.to_numpy() % 12 // 3
    year = time.year.to_numpy() - (time.month.to_numpy() < 3)
    return indices.values[season, :, year - YEARS[0]].T


def ensemble_field(
    rng: np.random.Generator, indices: xr.DataArray, shape: tuple[int, int], members: int
) -> xr.DataArray:
    """Monthly anomalies: a pattern for each index, weather noise, and an ensemble spread that narrows."""
    time = pd.date_range("1836-01-01", "2015-12-01", freq="MS")
    patterns = _smooth_noise(rng, (len(INDICES), *shape))
    signal = np.einsum("ht,hyx->tyx", index_at(indices, time), patterns)
    weather = 2.5 * _smooth_noise(rng, (time.size, *shape))
    width = np.linspace(2.0, 0.3, time.size)[:, None, None]
    spread = width * _smooth_noise(rng, (members, time.size, *shape))
    return xr.DataArray(
        (0.5 * signal + weather + spread).astype("float32"),
        coords={
            "member": np.arange(1, members + 1),
            "time": time,
            "lat": ("lat", np.linspace(20, 70, shape[0]), {"units": "degrees_north"}),
            "lon": ("lon", np.linspace(-50, 25, shape[1]), {"units": "degrees_east"}),
        },
        dims=("member", "time", "lat", "lon"),
    )


def _smooth_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    noise = gaussian_filter(rng.standard_normal(shape), shape[-1] / 12, axes=(-2, -1))
    return noise / noise.std()

"""Daily rain and river gauges in Iberia and France, whose storms grow and shrink with the hidden indices."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter
from scipy.special import ndtr

from hydrotail.demo.climate import index_at
from hydrotail.io.land import on_land

_DIMS = ("station", "time")


def rain_gauges(rng: np.random.Generator, indices: xr.DataArray, count: int, years: int) -> xr.Dataset:
    """Gauges driven by ``common_1``, and by ``P_1`` with opposite signs in the west and the east."""
    gauges = _network(rng, "P", count, years)
    rain = _rain(rng, gauges, indices.sel(hci=["common_1", "P_1"]), contrast=gauges["lon"].values)
    return gauges.assign(pr=(_DIMS, _with_gaps(rng, rain.round(1)), {"units": "mm d-1"}))


def river_gauges(rng: np.random.Generator, indices: xr.DataArray, count: int, years: int) -> xr.Dataset:
    """Catchments driven by ``common_1``, and by ``Q_1`` with opposite signs in the south and the north."""
    gauges = _network(rng, "Q", count, years)
    rain = _rain(rng, gauges, indices.sel(hci=["common_1", "Q_1"]), contrast=gauges["lat"].values)
    annual = rng.uniform(4, 15, (count, 1)) - 8 * _annual_wave(gauges, peak_day=15)
    temperature = annual + lfilter([1], [1, -0.7], rng.normal(0, 2, rain.shape))
    area = np.exp(rng.uniform(np.log(100), np.log(5000), count)).round()
    discharge = _runoff(rain, temperature) * area[:, None] / 86.4
    return gauges.assign_coords(area=("station", area, {"units": "km2"})).assign(
        discharge=(_DIMS, _with_gaps(rng, discharge.round(3)), {"units": "m3 s-1"}),
        pr=(_DIMS, rain.round(1).astype("float32"), {"units": "mm d-1"}),
        tas=(_DIMS, temperature.round(1).astype("float32"), {"units": "degC"}),
    )


def _network(rng: np.random.Generator, prefix: str, count: int, years: int) -> xr.Dataset:
    lon = rng.uniform(-9, 7, 20 * count).round(3)
    lat = rng.uniform(37.2, 48.5, 20 * count).round(3)
    kept = np.flatnonzero(on_land(lon, lat))[:count]
    return xr.Dataset(
        coords={
            "station": [f"{prefix}{number:03d}" for number in range(1, count + 1)],
            "time": pd.date_range(f"{2016 - years}-01-01", "2015-12-31"),
            "lon": ("station", lon[kept], {"units": "degrees_east"}),
            "lat": ("station", lat[kept], {"units": "degrees_north"}),
        }
    )


def _annual_wave(gauges: xr.Dataset, peak_day: float | np.ndarray) -> np.ndarray:
    return np.cos(2 * np.pi * (gauges["time"].dt.dayofyear.values - peak_day) / 365.25)


def _rain(
    rng: np.random.Generator, gauges: xr.Dataset, indices: xr.DataArray, contrast: np.ndarray
) -> np.ndarray:
    """Weibull depths on wet days. Nearby gauges are correlated, and the east is wettest in spring."""
    lon, lat = gauges["lon"].values, gauges["lat"].values
    kilometres = 111 * np.hypot(0.73 * (lon[:, None] - lon), lat[:, None] - lat)
    correlation = np.exp(-kilometres / 70)
    weather = np.linalg.cholesky(correlation) @ rng.standard_normal((lon.size, gauges["time"].size))
    autocorrelated = lfilter([np.sqrt(1 - 0.3**2)], [1, -0.3], weather)
    exceedance_probability = ndtr(-autocorrelated)
    season = _annual_wave(gauges, peak_day=(lon[:, None] + 7) * 12)
    wet_probability = 0.33 + 0.08 * season
    depth = np.maximum(np.log(wet_probability / exceedance_probability), 0) ** (1 / 0.85)
    common, specific = index_at(indices, gauges.indexes["time"])
    dipole = np.tanh((contrast - np.median(contrast)) / contrast.std())[:, None]
    scale = rng.uniform(6, 10, (lon.size, 1))
    return scale * depth * np.exp(0.18 * common + 0.25 * dipole * specific)


def _runoff(rain: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """Runoff in mm per day, from a snowpack, a soil store, and a quick and a slow reservoir."""
    snow = np.zeros(len(rain))
    soil = np.full(len(rain), 60.0)
    excess = np.empty_like(rain)
    for day, (fall, warmth) in enumerate(zip(rain.T, np.maximum(temperature.T, 0), strict=True)):
        snowfall = np.where(warmth == 0, fall, 0)
        melt = np.minimum(snow, 3 * warmth)
        snow += snowfall - melt
        water = fall - snowfall + melt
        saturation = np.minimum(soil / 100, 1)
        evaporation = 0.12 * warmth * saturation
        excess[:, day] = water * saturation
        soil += water - excess[:, day] - evaporation
    quickflow = lfilter([0.7 * 0.5], [1, -0.5], excess)
    baseflow = lfilter([0.3 * 0.03], [1, -0.97], excess)
    return quickflow + baseflow


def _with_gaps(rng: np.random.Generator, values: np.ndarray) -> np.ndarray:
    """Half of the stations start late, and every station has a gap of a few months."""
    values = values.astype("float32")
    for number, series in enumerate(values):
        delay = rng.integers(series.size // 6)
        if number % 2:
            series[:delay] = np.nan
        start = rng.integers(series.size)
        series[start : start + rng.integers(20, 200)] = np.nan
    return values

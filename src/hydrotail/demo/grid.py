"""A 3-hourly 0.1° rain grid on the coast of Portugal, and its true return levels.

Every cell is the same process times a local scale, so one long simulation gives the truth for all.
"""

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.io.land import on_land

STEPS_PER_YEAR = 2922
DURATIONS = (3, 6, 12, 24, 48, 72, 120, 240)
RETURN_PERIODS = (2, 10, 100)
_WEIBULL_SHAPE = 0.9


def rain_scale(shape: tuple[int, int]) -> xr.DataArray:
    """The Weibull scale in mm: higher to the north and on one hill, NaN at sea."""
    lat = np.round(39.45 - 0.1 * np.arange(shape[0]), 2)
    lon = np.round(-9.75 + 0.1 * np.arange(shape[1]), 2)
    x, y = np.meshgrid(lon, lat)
    hill = np.exp(-((x + 8.2) ** 2 + (y - 38.9) ** 2) / 0.3)
    scale = 2.0 + 0.4 * (y - 38.5) + 1.2 * hill
    coords = {"lat": ("lat", lat, {"units": "degrees_north"}), "lon": ("lon", lon, {"units": "degrees_east"})}
    return xr.DataArray(np.where(on_land(x, y), scale, np.nan), coords, dims=("lat", "lon"))


def rain_grid(rng: np.random.Generator, scale: xr.DataArray, years: int) -> xr.DataArray:
    """Rain (time, lat, lon), with the faults of a real product: a gap, a negative value and a spike."""
    time = pd.date_range(f"{2016 - years}-01-01", "2015-12-31 21:00", freq="3h")
    rain = np.empty((time.size, *scale.shape), "float32")
    for (row, column), local in np.ndenumerate(scale.values):
        rain[:, row, column] = np.nan if np.isnan(local) else np.round(local * _unit_rain(rng, time.size), 2)
    rain[5000:5016] = np.nan
    rain[9000, -1, -1] = -1.0
    rain[12000, -1, -2] = 600.0
    return xr.DataArray(
        rain, {"time": time, **scale.coords}, ("time", "lat", "lon"), attrs={"units": "mm/3h"}
    )


def true_levels(rng: np.random.Generator, scale: xr.DataArray, years: int) -> xr.DataArray:
    """Return levels (duration, return_period, lat, lon) in mm, from ``years`` of simulated maxima."""
    total = np.cumsum(_unit_rain(rng, (years + 1) * STEPS_PER_YEAR))
    probabilities = 1 - 1 / np.array(RETURN_PERIODS)
    levels = []
    for hours in DURATIONS:
        steps = hours // 3
        sums = total[steps:] - total[:-steps]
        annual_maxima = sums[: years * STEPS_PER_YEAR].reshape(years, -1).max(axis=1)
        levels.append(np.quantile(annual_maxima, probabilities))
    unit = xr.DataArray(levels, coords={"duration": list(DURATIONS), "return_period": list(RETURN_PERIODS)})
    return (unit * scale).assign_attrs(units="mm")


def _unit_rain(rng: np.random.Generator, steps: int) -> np.ndarray:
    """Wet and dry spells of geometric length from 1 January, with fewer wet ones in summer."""
    pairs = steps // 12 + 100
    lengths = np.stack([rng.geometric(0.07, pairs), rng.geometric(0.35, pairs)], axis=1).ravel()
    winter = np.cos(2 * np.pi * np.cumsum(lengths) / STEPS_PER_YEAR)
    wet_spell = (np.arange(lengths.size) % 2 == 1) & (rng.random(lengths.size) < 0.65 + 0.35 * winter)
    wet = np.repeat(wet_spell, lengths)[:steps]
    rain = np.zeros(steps)
    rain[wet] = rng.weibull(_WEIBULL_SHAPE, wet.sum())
    return rain

"""Made-up weather, and slow twins of the kernels."""

import numpy as np
import pandas as pd
import xarray as xr


def time_axis(years=22, calendar="standard", freq="D"):
    start, end = "1981-01-01", f"{1981 + years}-01-01"
    return xr.date_range(start, end, freq=freq, calendar=calendar, inclusive="left")


def day_of_year(time):
    return np.asarray(time.day_of_year if isinstance(time, pd.DatetimeIndex) else time.dayofyear)


def stations(values, time, **coords):
    values = np.atleast_2d(values)
    coords = {name: ("station", np.asarray(column, float)) for name, column in coords.items()}
    names = [f"s{number}" for number in range(len(values))]
    return xr.DataArray(values, {"station": names, "time": time, **coords}, ("station", "time"))


def floods_on(days, calendar="standard", **coords):
    """Steady flow with a flood on each of the days (station, year) of the year."""
    days = np.atleast_2d(days)
    time = time_axis(days.shape[1], calendar)
    floods = day_of_year(time) == days[:, np.asarray(time.year) - 1981]
    return stations(1.0 + 9 * floods, time, **coords)


def weather(wettest, mean=15.0, swing=8.0, coldest=15, seed=0, time=None, depth=8.0):
    """Stations whose rain peaks on the days ``wettest``, and whose temperature is a wave with noise."""
    time = time_axis() if time is None else time
    rng, day = np.random.default_rng(seed), day_of_year(time)
    season = np.exp(3 * (np.cos(2 * np.pi * (day - np.reshape(wettest, (-1, 1))) / 365) - 1))
    pr = rng.exponential(depth, season.shape) * (rng.random(season.shape) < 0.1 + 0.6 * season)
    wave = np.reshape(mean, (-1, 1)) - swing * np.cos(2 * np.pi * (day - coldest) / 365)
    tas = wave + rng.normal(0, 2, season.shape)
    return xr.Dataset({"pr": stations(pr * (0.3 + season), time), "tas": stations(tas, time)}).astype(
        "float32"
    )


def as_grid(series, lat, lon):
    values = series.values.reshape(len(lat), len(lon), -1)
    coords = {"lat": np.asarray(lat, float), "lon": np.asarray(lon, float), "time": series.time}
    return xr.DataArray(values, coords, name=series.name).transpose("time", ...)


def snow(pr, tas):
    pack, water, from_snow = 0.0, [], []
    for fall, warmth in zip(pr.astype(float), tas.astype(float), strict=True):
        rain, melt = (fall, min(pack, 2 * warmth)) if warmth > 0 else (0, 0)
        water.append(rain + melt)
        from_snow.append(rain + melt if pack > 0 else 0)
        pack += fall - rain - melt
    return np.array(water), np.array(from_snow)


def banded_snow(pr, tas, relief):
    heights = relief * np.array([-1.46, -0.6, 0, 0.6, 1.46])
    shares, water = np.exp(heights / 1000) / np.exp(heights / 1000).mean(), np.zeros((5, len(pr)))
    for band, (height, share) in enumerate(zip(heights, shares, strict=True)):
        pack = 0.0
        for day, warmth in enumerate(tas.astype(float) - 6.5 * height / 1000):
            rain = float(pr[day]) * share * np.clip(warmth / 2, 0, 1)
            pack += float(pr[day]) * share - rain
            melt = np.clip(3 * warmth, 0, pack)
            pack -= melt
            water[band, day] = rain + melt
    return water.mean(axis=0)


def model_flows(waters, tas, demands, aridity):
    flows = []
    for capacity in aridity * np.array([285, 570, 1140]):
        soil, frost, runoff = capacity / 2, 0, []
        for water, warmth, demand in zip(waters, tas.astype(float), demands, strict=True):
            frost, full = max(0.97 * frost - warmth, 0), soil / capacity
            kept = min(water * (1 - full**3) * (1 - full * min(frost / 250, 1)), capacity - soil)
            runoff.append(water - kept)
            soil += kept
            soil -= demand * soil / capacity
        flows += [
            pd.Series([0, *runoff]).ewm(alpha=rate, adjust=False).mean().values[1:] for rate in (0.7, 0.1)
        ]
    return flows


def peak_angles(series, time, window=1):
    """For every year but the first."""
    sums = pd.Series(np.convolve(series, np.ones(window))[: len(series)].round(4), time)
    peaks = pd.DatetimeIndex(sums.groupby(time.year).idxmax())[1:]
    return np.asarray(2 * np.pi * (peaks.day_of_year - 1) / (365 + peaks.is_leap_year))

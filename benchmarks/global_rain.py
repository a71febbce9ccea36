"""Generated daily rain on the 0.1° globe, in MSWEP's layout: storms in a climate, rounded to 0.01 mm."""

import shutil

import netCDF4
import numpy as np
import pandas as pd
from scipy import fft, special

GLOBE = (1800, 3600)
LAT, LON = 89.95 - 0.1 * np.arange(GLOBE[0]), -179.95 + 0.1 * np.arange(GLOBE[1])
DESERTS = [(23, 12, 9, 30), (24, 48, 7, 12), (-25, 132, 8, 16), (41, 92, 6, 22), (-24, 19, 6, 7)]
"""The latitude and longitude of the middle of each, and its reach in each."""


class Weather:
    """Each map is a smooth normal field, wet where it exceeds the local threshold."""

    def __init__(self):
        lat, lon = LAT[:, None], LON
        wetness = 0.16 + 0.45 * np.exp(-((lat / 13) ** 2)) + 0.27 * np.exp(-(((np.abs(lat) - 52) / 14) ** 2))
        for north, east, height, width in DESERTS:
            wetness = wetness * (
                1 - 0.75 * np.exp(-(((lat - north) / height) ** 2) - ((lon - east) / width) ** 2)
            )
        self._threshold = -special.ndtri(wetness).astype(np.float32)
        warmth = 0.25 + np.cos(np.radians(lat)) ** 2
        self._scale = (9 * warmth * (1 + 0.25 * np.sin(np.radians(3 * lon + 2 * lat)))).astype(np.float32)
        frequency = np.hypot(fft.fftfreq(GLOBE[0])[:, None], fft.rfftfreq(GLOBE[1]))
        # Storms of a few hundred km, with texture down to a few cells.
        self._spectrum = ((1 + (100 * frequency) ** 2) ** -1.25).astype(np.float32)
        self._generator = np.random.default_rng(1)

    def maps(self):
        """Without end. To save time, a field serves for several maps, each moved to another place."""
        while True:
            noise = self._generator.standard_normal((*self._spectrum.shape, 2), np.float32).view(np.complex64)
            field = fft.irfft2(noise[..., 0] * self._spectrum, GLOBE)
            field = (field - field.mean()) / field.std()
            for shift in self._generator.integers(GLOBE, size=(10, 2)):
                excess = np.maximum(np.roll(field, shift, (0, 1)) - self._threshold, 0)
                yield np.round(self._scale * excess * (1 + excess / 2), 2)


def write_map(path, values, chunk, units="mm/d"):
    """One map from the north-west corner of the globe, shuffled and deflated. Its name gives its date."""
    with netCDF4.Dataset(path, "w") as file:
        for name, axis in {"time": [28854], "lat": LAT[: len(values)], "lon": LON[: values.shape[1]]}.items():
            file.createDimension(name, len(axis))
            file.createVariable(name, "f4", (name,))[:] = axis
        file["time"].units = "days since 1900-1-1 00:00:00"
        chunks = (1, *np.minimum(values.shape, chunk))
        stored = file.createVariable(
            "precipitation",
            "f4",
            ("time", "lat", "lon"),
            "zlib",
            complevel=1,
            shuffle=True,
            chunksizes=chunks,
        )
        stored.units = units
        stored[0] = values


def distinct_maps(folder, count, chunk):
    """So many maps in chunks of this side. Those that the folder has already are kept."""
    paths = [folder / f"chunks-{chunk}" / f"{number}.nc" for number in range(count)]
    if not paths[-1].exists():
        paths[0].parent.mkdir(parents=True, exist_ok=True)
        for path, values in zip(paths, Weather().maps(), strict=False):
            write_map(path, values, chunk)
    return paths


def record(folder, maps, days):
    """A folder with a link for each day since 1979, to one of the maps drawn at random.

    Some maps are drawn far less often than others, or every year would have the same maximum.
    """
    weights = 1 / np.arange(1, len(maps) + 1)
    draws = np.random.default_rng(2).choice(len(maps), days, p=weights / weights.sum())
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    names = pd.date_range("1979", periods=days).strftime("%Y%j.nc")
    for name, drawn in zip(names, draws, strict=True):
        (folder / name).hardlink_to(maps[drawn])
    return folder

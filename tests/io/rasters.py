"""Small projected grids, GeoTIFFs and GRIB files."""

from typing import NamedTuple

import numpy as np
import pyproj
import pytest


class Place(NamedTuple):
    y: list
    x: list
    units: str
    crs: dict


# The first cell is at each system's origin: Bern's old observatory, and that of EURO-CORDEX's grid.
SWISS = Place(
    [1_200_000, 1_201_000], [2_600_000, 2_601_000, 2_602_000], "m", {"crs_wkt": pyproj.CRS(2056).to_wkt()}
)
ROTATED = Place(
    [0, 0.11],
    [0, 0.11, 0.22],
    "degrees",
    {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 39.25,
        "grid_north_pole_longitude": -162.0,
    },
)


def mapped(stored, place):
    """A grid of 2 by 3 cells that has only its own axes and a grid mapping."""
    axes = {axis: (axis, np.array(getattr(place, axis), float), {"units": place.units}) for axis in "yx"}
    stored = stored.rename(lat="y", lon="x").assign_coords(axes).assign(mapping=((), 0, place.crs))
    stored.pr.attrs["grid_mapping"] = "mapping"
    return stored


def write_tiff(path, bands, names=()):
    """Cells of one degree, from 46°N 8°E to the south and east."""
    rasterio = pytest.importorskip("rasterio")
    count, height, width = np.shape(bands)
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, 8, 0, -1, 46)}
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype="float32", **place) as raster:
        raster.write(np.float32(bands))
        for band, name in enumerate(names, 1):
            raster.set_band_description(band, name)
    return path


def write_grib(path, sample, common, messages):
    """Maps of 2 by 3 cells, north first. Each has its `value`, but for twice that in the south-east."""
    eccodes = pytest.importorskip("eccodes")
    cells = {
        "Ni": 3,
        "Nj": 2,
        "latitudeOfFirstGridPointInDegrees": 11,
        "latitudeOfLastGridPointInDegrees": 10,
        "longitudeOfFirstGridPointInDegrees": 20,
        "longitudeOfLastGridPointInDegrees": 22,
        "iDirectionIncrementInDegrees": 1,
        "jDirectionIncrementInDegrees": 1,
        "dataTime": 0,
        "bitsPerValue": 24,
    }
    with path.open("wb") as file:
        for message in messages:
            handle = eccodes.codes_grib_new_from_samples(sample)
            for key, value in (cells | common | message).items():
                if key != "value":
                    eccodes.codes_set(handle, key, value)
            eccodes.codes_set_values(handle, message["value"] * np.array([1.0, 1, 1, 1, 1, 2]))
            eccodes.codes_write(handle, file)
            eccodes.codes_release(handle)
    return path

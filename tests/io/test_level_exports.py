"""Exports as other programs read them."""

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.io.tiled import TiledStore
from tests.io.files import gauges, grid
from tests.io.rasters import ROTATED, SWISS, mapped

SETTINGS = {"estimators": ["gumbel"], "durations": ["1D"], "return_periods": [10]}
RAIN = np.random.default_rng(0).gamma(0.3, 10, 32 * 365)
IN_KM = SWISS._replace(
    y=[0, 1],
    x=[0, 1, 2],
    units="km",
    crs={
        "grid_mapping_name": "lambert_azimuthal_equal_area",
        "longitude_of_projection_origin": 10,
        "latitude_of_projection_origin": 52,
    },
)


def levels_on(place):
    stored = mapped(grid(RAIN), place) if place else grid(RAIN)
    stored.pr[:] *= np.linspace(1, 2, 6).reshape(2, 3)
    return ht.return_levels(ht.open_grid(stored), **SETTINGS)


@pytest.mark.parametrize("kind", ["gauges", "grid", "projected"])
def test_netcdf_keeps_to_what_cf_requires(tmp_path, kind):
    if kind == "gauges":
        levels = ht.return_levels(gauges([RAIN, RAIN]).pr, **SETTINGS)
    else:
        levels = levels_on(SWISS if kind == "projected" else None)
    ht.export_levels(levels, tmp_path / "a.nc")
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        assert {"Conventions", "title", "history"} <= set(file.ncattrs())
        for name, variable in file.variables.items():
            assert {"long_name", "standard_name"} & set(variable.ncattrs()), name
            if variable.dimensions == (name,):
                assert "_FillValue" not in variable.ncattrs()
                assert np.dtype(variable.dtype).kind in "fi"
        assert file["status"].flag_values.dtype == file["status"].dtype
    if kind == "gauges":
        assert list(xr.load_dataset(tmp_path / "a.nc").indexes["station"]) == ["001", "002"]


@pytest.mark.parametrize("place", [SWISS, ROTATED, IN_KM])
def test_netcdf_keeps_the_axes_and_the_grid_mapping(tmp_path, place):
    ht.export_levels(levels_on(place), tmp_path / "a.nc")
    file = xr.load_dataset(tmp_path / "a.nc")
    assert (list(file.y), list(file.x), file.x.units) == (place.y, place.x, place.units)
    assert place.crs.items() <= file[file.gumbel_estimate.grid_mapping].attrs.items()


@pytest.mark.parametrize("place", [None, SWISS, ROTATED, IN_KM])
def test_gdal_finds_each_level_at_its_latitude_and_longitude(tmp_path, place):
    rasterio = pytest.importorskip("rasterio")
    levels = levels_on(place)
    ht.export_levels(levels, tmp_path / "a.tif")
    lat, lon = (part.values.ravel() for part in xr.broadcast(levels.lat, levels.lon))
    with rasterio.open(tmp_path / "a.tif") as raster:
        x, y = pyproj.Transformer.from_crs(4326, raster.crs.to_wkt(), always_xy=True).transform(lon, lat)
        found = [values[0] for values in raster.sample(zip(x, y, strict=True))]
        np.testing.assert_allclose(np.array(~raster.transform * (x, y)) % 1, 0.5, atol=0.01)
        assert raster.descriptions == ("gumbel_estimate_24h_10y",)
    np.testing.assert_array_equal(found, levels.return_level.values.ravel())
    assert {path.name for path in tmp_path.iterdir()} <= {"a.tif", "a.tif.aux.xml"}


def test_a_tiled_store_keeps_the_axes_and_the_grid_mapping(tmp_path):
    levels, tile = levels_on(ROTATED)[["return_level"]], {"y": range(2), "x": range(3)}
    store = TiledStore(tmp_path / "work")
    store.create(xr.full_like(levels, np.nan), {"y": 2, "x": 3})
    store.write("all", tile, levels)
    store.publish(tmp_path / "a.zarr", {"all": tile})
    stored = xr.open_zarr(tmp_path / "a.zarr")
    xr.testing.assert_equal(stored, levels)
    assert stored.crs.attrs == levels.crs.attrs

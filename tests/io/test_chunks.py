"""Points read straight from HDF5's chunks, against netCDF4's own read of the same file."""

import h5py
import netCDF4
import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr

from hydrotail.core.settings.grids import GridOptions
from hydrotail.errors import InputError
from hydrotail.io.gridded import chunks
from hydrotail.io.gridded.grids import lay_out_grid
from hydrotail.io.gridded.points import Points

SIZES, DIMS = {"time": 7, "lat": 11, "lon": 13}, ("time", "lat", "lon")
NUMBERS = np.random.default_rng(0).integers(0, 100, tuple(SIZES.values()))
ROWS, COLUMNS = np.divmod(np.random.default_rng(1).permutation(11 * 13)[:60], 13)
POINTS, STEPS = Points(ROWS, COLUMNS), slice(1, 6)
LAYOUT = chunks.Layout("/pr", NUMBERS.shape, ("time", "y", "x"))


def write(path, dtype="f4", dims=DIMS, numbers=NUMBERS, part=..., attrs=None, **storage):
    """Chunks that overhang every edge."""
    sizes = SIZES | {"level": 3}
    storage = {"compression": "zlib", "chunksizes": [min(4, sizes[dim] - 1) for dim in dims]} | storage
    with netCDF4.Dataset(path, "w") as file:
        for dim in dims:
            file.createDimension(dim, sizes[dim])
            file.createVariable(dim, "f8", (dim,))[:] = np.arange(sizes[dim])
        file["time"].units = "days since 2001-01-01"
        variable = file.createVariable("pr", dtype, dims, **storage)
        variable.setncatts({"units": "mm", **(attrs or {})})
        variable.set_auto_maskandscale(False)
        variable[part] = numbers[part]
    return path


def plain(path):
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return file["pr"][:]


@pytest.fixture
def no_library(monkeypatch):
    """The library would give the right numbers, whatever is wrong with the direct read."""
    monkeypatch.delattr(chunks._Chunks, "_by_the_library")


@pytest.mark.parametrize("fletcher32", [False, True])
@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("dtype", ["<f4", ">f4", "<f8", ">f8", "<i2", ">i2", "u1", ">i4"])
def test_each_type_and_filter_reads_as_netcdf4_reads_it(tmp_path, no_library, dtype, shuffle, fletcher32):
    numbers = NUMBERS / 7 if "f" in dtype else NUMBERS * (np.iinfo(dtype).max // 100)
    endian = {"<": "little", ">": "big"}.get(dtype[0], "native")
    path = write(
        tmp_path / "a.nc", dtype, numbers=numbers, shuffle=shuffle, fletcher32=fletcher32, endian=endian
    )
    found = chunks.read_points(path, LAYOUT, STEPS, POINTS)
    np.testing.assert_array_equal(found, plain(path)[STEPS, ROWS, COLUMNS])
    np.testing.assert_array_equal(found, numbers.astype(dtype)[STEPS, ROWS, COLUMNS])


def test_a_checksum_may_be_the_last_filter(tmp_path, no_library):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset(
            "pr", data=NUMBERS, chunks=(2, 4, 5), compression=1, shuffle=True, fletcher32=True
        )
    found = chunks.read_points(tmp_path / "a.h5", LAYOUT, STEPS, POINTS)
    np.testing.assert_array_equal(found, NUMBERS[STEPS, ROWS, COLUMNS])


@pytest.mark.parametrize("seed", range(12))
def test_axes_and_chunks_may_be_laid_out_in_any_way(tmp_path, no_library, monkeypatch, seed):
    monkeypatch.setattr(chunks, "_BATCH_BYTES", 2000)
    generator = np.random.default_rng(seed)
    whole, order = np.stack([NUMBERS + 100, NUMBERS + 200, NUMBERS]), generator.permutation(4)
    dims, roles = ([axes[at] for at in order] for axes in (("level", *DIMS), (2, "time", "y", "x")))
    stored = whole.transpose(order)
    sizes = generator.integers(1, np.add(stored.shape, 1)).tolist()
    path = write(tmp_path / "a.nc", dims=dims, numbers=stored, chunksizes=sizes)
    found = chunks.read_points(path, chunks.Layout("/pr", stored.shape, tuple(roles)), STEPS, POINTS)
    np.testing.assert_array_equal(found, NUMBERS[STEPS, ROWS, COLUMNS])


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("fill", [None, -9999])
def test_a_chunk_that_was_never_written_holds_the_fill_value(tmp_path, fill, shuffle):
    path = write(tmp_path / "a.nc", part=np.s_[:3, :4, :8], fill_value=fill, shuffle=shuffle)
    found = chunks.read_points(path, LAYOUT, STEPS, POINTS)
    np.testing.assert_array_equal(found, plain(path)[STEPS, ROWS, COLUMNS])
    assert (found[-1] == np.float32(fill or netCDF4.default_fillvals["f4"])).all()


def test_a_chunk_that_skipped_a_filter_is_read_as_it_was_stored(tmp_path):
    path = write(tmp_path / "a.nc", shuffle=True)
    with h5py.File(path, "r+") as file:
        unshuffled = chunks.deflate.zlib_compress(NUMBERS[:4, :4, :4].astype("f4").tobytes())
        file["pr"].id.write_direct_chunk((0, 0, 0), bytes(unshuffled), filter_mask=1)
    np.testing.assert_array_equal(
        chunks.read_points(path, LAYOUT, STEPS, POINTS), NUMBERS[STEPS, ROWS, COLUMNS]
    )


def test_only_the_chunks_that_hold_a_point_are_read(tmp_path, monkeypatch):
    seen, content = [], chunks._Chunks.content
    monkeypatch.setattr(chunks._Chunks, "content", lambda self, at: seen.append(at) or content(self, at))
    points = Points(np.array([10, 0, 1]), np.array([12, 5, 6]))
    chunks.read_points(write(tmp_path / "a.nc"), LAYOUT, slice(4, 6), points)
    assert seen == [(4, 0, 4), (4, 8, 12)]


def screened(path):
    """The points by the fast path, and by the plain read of whole maps."""
    array = lay_out_grid(path, GridOptions(accumulation="step")).array
    fast, _ = array.screened_points(np.arange(7), Points(array.rows[ROWS], array.columns[COLUMNS]))
    return fast, array[:, :, :][:, ROWS, COLUMNS]


@pytest.mark.parametrize(
    ("dtype", "attrs", "expected"),
    [
        ("i2", {"scale_factor": 0.1, "add_offset": 5.0}, NUMBERS / 10 + 5),
        ("i2", {"missing_value": np.int16(7)}, np.where(NUMBERS == 7, np.nan, NUMBERS)),
        ("f4", {"valid_max": np.float32(98)}, np.where(NUMBERS == 99, np.nan, NUMBERS)),
        ("f4", {"units": "0.1 mm"}, NUMBERS / 10),
    ],
)
def test_points_are_unpacked_masked_and_converted_as_maps_are(tmp_path, no_library, dtype, attrs, expected):
    fast, slow = screened(write(tmp_path / "a.nc", dtype, attrs=attrs))
    np.testing.assert_array_equal(fast, slow)
    np.testing.assert_allclose(fast, expected[:, ROWS, COLUMNS], rtol=1e-6)


@pytest.mark.parametrize("storage", ["scale and offset", "no filter", "classic", "short of its time axis"])
def test_any_other_storage_is_left_to_netcdf4(tmp_path, storage):
    path, expected = tmp_path / "a.nc", NUMBERS.astype("f4")
    coords = {"time": pd.date_range("2001", periods=7), "lat": np.arange(11.0), "lon": np.arange(13.0)}
    data = xr.DataArray(expected, coords, name="pr", attrs={"units": "mm"})
    if storage == "classic":
        data.to_netcdf(path, format="NETCDF3_64BIT")
    elif storage == "no filter":
        write(path, compression=None)
    elif storage == "short of its time axis":
        data.to_netcdf(path, unlimited_dims="time", encoding={"pr": {"zlib": True}})
        with h5py.File(path, "r+") as file:
            file["pr"].resize(6, axis=0)
        expected[6] = np.nan
    else:
        xr.Dataset(coords=coords).to_netcdf(path)
        with h5py.File(path, "r+") as file:
            rain = file.create_dataset("pr", data=NUMBERS.astype("i4"), scaleoffset=0, compression=1)
            rain.attrs["units"] = np.bytes_("mm")
            for axis, dim in zip(rain.dims, DIMS, strict=True):
                axis.attach_scale(file[dim])
    assert chunks.read_points(path, LAYOUT, STEPS, POINTS) is None
    np.testing.assert_array_equal(screened(path)[0], expected[:, ROWS, COLUMNS])


@pytest.mark.parametrize(("fletcher32", "place"), [(False, 20), (False, -2), (True, 20)])
def test_a_damaged_chunk_is_refused_and_never_taken_for_fill(tmp_path, fletcher32, place):
    path = write(tmp_path / "a.nc", fletcher32=fletcher32)
    array = lay_out_grid(path, GridOptions()).array
    with h5py.File(path, "r+") as file:
        content = bytearray(file["pr"].id.read_direct_chunk((0, 0, 0))[1])
        if fletcher32:  # Under a sound deflation, so that only the checksum can tell.
            content = bytearray(chunks.deflate.zlib_decompress(content, 260))
        content[place] ^= 1
        content = chunks.deflate.zlib_compress(content) if fletcher32 else content
        file["pr"].id.write_direct_chunk((0, 0, 0), bytes(content))
    with pytest.raises(InputError, match=r"a\.nc cannot be read"):
        array.screened_points(np.arange(7), POINTS)


def test_no_file_stays_open_or_mapped(tmp_path):
    array = lay_out_grid(write(tmp_path / "a.nc"), GridOptions()).array
    array.screened_points(np.arange(7), POINTS)
    held = [*psutil.Process().open_files(), *psutil.Process().memory_maps()]
    assert not [file for file in held if file.path.startswith(str(tmp_path))]

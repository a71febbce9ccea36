"""NetCDF, HDF5 and Zarr files: open them undecoded, then decode values and times explicitly."""

import math
import mmap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK, NetCDF4DataStore

from hydrotail.core.files import is_zarr
from hydrotail.errors import InputError
from hydrotail.io.cf_time import read_stamps
from hydrotail.stats.calendars import Integers

HDF5_SIGNATURE = b"\x89HDF"
SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", HDF5_SIGNATURE)
LIBRARY_ERRORS = (
    OSError,
    ValueError,
    RuntimeError,
    KeyError,
    IndexError,
    AttributeError,
    TypeError,
    OverflowError,
)
UNDECODED: dict[str, Any] = {
    "mask_and_scale": False,
    "decode_times": False,
    "decode_timedelta": False,
    "decode_coords": False,
    "create_default_indexes": False,
}
"""The arguments with which xarray opens a file as it is stored."""


@contextmanager
def open_raw(path: Path) -> Iterator[xr.Dataset]:
    """The file as stored: lazy, with nothing masked, scaled or turned into dates."""
    try:
        with ExitStack() as stack:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                if is_zarr(path):
                    dataset = stack.enter_context(xr.open_dataset(path, engine="zarr", **UNDECODED))
                else:
                    dataset = _open_netcdf(path, stack)
            yield dataset
    except InputError:
        raise
    except LIBRARY_ERRORS as error:
        raise unreadable(path, error) from error


def _open_netcdf(path: Path, stack: ExitStack) -> xr.Dataset:
    """The group that holds the data, open until the stack closes. The library takes one thread at a time."""

    def close() -> None:
        with NETCDF4_PYTHON_LOCK:
            if file.isopen():
                file.close()
            if image is not None:
                image.close()

    if not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Save its content to one.")
    with NETCDF4_PYTHON_LOCK:
        file = netCDF4.Dataset(path)
        image = None
        stack.callback(close)
        check_whole(file, path)
        if any(data.dtype is str for data in data_group(file).variables.values()):
            # HDF5 crashes after strings are read from a file that is also open elsewhere, as in the user's
            # notebook (github.com/HDFGroup/hdf5/issues/5359). To HDF5, a memory map is another file.
            file.close()
            image = memory_map(path)
            file = netCDF4.Dataset("memory map", memory=image)
        store = NetCDF4DataStore(data_group(file), lock=False)
        dataset = xr.open_dataset(store, **UNDECODED)
        store.lock = NETCDF4_PYTHON_LOCK
        return dataset


def memory_map(path: Path) -> mmap.mmap:
    """A file's bytes, which are read only as they are used."""
    with path.open("rb") as content:
        return mmap.mmap(content.fileno(), 0, access=mmap.ACCESS_READ)


def data_group(file: netCDF4.Dataset) -> netCDF4.Dataset:
    """The file's root, or the group in which IMERG keeps its maps."""
    return file.groups["Grid"] if not file.variables and "Grid" in file.groups else file


def check_whole(file: netCDF4.Dataset, path: Path) -> None:
    """Refuse a classic NetCDF file that is cut short: the library would read the rest as zeros."""
    if not file.file_format.startswith("NETCDF3"):
        return
    # Every name, attribute and variable takes at least this much of the header.
    least = 32 + sum(8 + _padded(len(name)) for name in file.dimensions)
    offset_bytes = 4 if file.file_format == "NETCDF3_CLASSIC" else 8
    for holder in (file, *file.variables.values()):
        for name, value in holder.__dict__.items():
            least += 12 + _padded(len(name)) + _padded(len(value) if isinstance(value, str) else value.nbytes)
    for name, data in file.variables.items():
        least += 24 + offset_bytes + _padded(len(name)) + 4 * data.ndim
        least += math.prod(data.shape) * data.dtype.itemsize
    if (size := path.stat().st_size) < least:
        raise InputError(
            f"{path} is cut short: it has {size:,} of {least:,} bytes. Copy or download it again."
        )


def unreadable(path: Path, error: Exception) -> InputError:
    """The error for a file that the NetCDF or Zarr library gave up on."""
    return InputError(
        f"{path} cannot be read as NetCDF or Zarr ({error}). If it is damaged or incomplete, "
        "copy or download it again."
    )


def units_of(attrs: Mapping[Any, Any]) -> str | None:
    """The units attribute, under any of its spellings."""
    stated = (str(attrs[key]).strip() for key in ("units", "unit", "Units") if key in attrs)
    return next(filter(None, stated), None)


def decode_values(raw: NDArray[Any], attrs: Mapping[Any, Any], dtype: Any = float) -> NDArray[Any]:
    """Stored numbers as floats: declared and default fill values are NaN, then packing is undone.

    The result may be `raw` itself, changed in place.
    """
    fills = [attrs[key] for key in ("_FillValue", "missing_value") if key in attrs]
    if "_FillValue" not in attrs and raw.dtype.itemsize > 1:
        fills.append(netCDF4.default_fillvals.get(raw.dtype.str[1:], np.nan))
    masks = []
    for fill in (value for entry in fills for value in np.ravel(entry)):
        fill = float(fill) if isinstance(fill, str) else fill
        if not np.isnan(fill):
            with np.errstate(over="ignore"):
                masks.append(raw == (raw.dtype.type(fill) if raw.dtype.kind == "f" else fill))
    if str(attrs.get("_Unsigned", "")).lower() == "true" and raw.dtype.kind == "i":
        raw = raw.view(raw.dtype.str.replace("i", "u"))
    # Through text, a float32 scale of 0.1 is one tenth and not 0.100000001.
    scale = float(str(np.ravel(attrs.get("scale_factor", 1))[0]))
    offset = float(str(np.ravel(attrs.get("add_offset", 0))[0]))
    if scale == 1 and offset == 0:
        values = raw.astype(dtype, copy=not raw.flags.writeable)
    elif scale and (1 / scale).is_integer():
        values = (raw.astype(float) / (1 / scale) + offset).astype(dtype, copy=False)
    else:
        values = (raw.astype(float) * scale + offset).astype(dtype, copy=False)
    for missing in masks:
        np.copyto(values, np.nan, where=missing)
    return values


def valid_limits(attrs: Mapping[Any, Any], stored: np.dtype[Any]) -> tuple[float, float] | None:
    """The unpacked ends of `valid_range`, or of `valid_min` and `valid_max`, with room for rounding."""
    if not {"valid_range", "valid_min", "valid_max"} & attrs.keys():
        return None
    stated = attrs.get("valid_range", (attrs.get("valid_min"), attrs.get("valid_max")))
    ends = [np.ravel(end)[0] for end in stated] if np.ndim(stated) or isinstance(stated, tuple) else []
    given = np.array([end for end in ends if end is not None])
    if len(ends) != 2 or given.dtype.kind not in "fiu":
        return None
    limits = np.array(
        [end if end is not None else sign * np.inf for end, sign in zip(ends, (-1, 1), strict=True)]
    )
    scale = float(np.ravel(attrs.get("scale_factor", 1))[0])
    # CF asks for packed limits. NCEP gives unpacked ones, which it marks by their type.
    if given.dtype.kind != "f" or stored.kind == "f":
        limits = np.sort(limits * scale + float(np.ravel(attrs.get("add_offset", 0))[0]))
    room = np.maximum(1e-6 * np.abs(limits), 0 if stored.kind == "f" else abs(scale) / 2)
    return (float(limits[0] - room[0]), float(limits[1] + room[1])) if limits[0] < limits[1] else None


def decode_text(raw: NDArray[Any]) -> list[str]:
    """Identifiers or names, stored as text, bytes or whole numbers."""
    texts = []
    for item in np.ravel(raw).tolist():
        if isinstance(item, bytes):
            try:
                item = item.decode()
            except UnicodeDecodeError:
                item = item.decode("latin-1")
        elif isinstance(item, float) and item.is_integer():
            item = int(item)
        texts.append(str(item).strip("\0 "))
    return texts


def step_starts(dataset: xr.Dataset, name: str, where: str) -> tuple[Integers, str, bool]:
    """Stamps of the time variable `name`, its calendar, and whether they came from its bounds."""
    stamps = read_stamps(dataset, name, where)
    return stamps.seconds, stamps.calendar, stamps.bounded


def _padded(size: int) -> int:
    return -(-size // 4) * 4

"""The time series of a grid or a network, read block by block in bounded memory."""

from collections.abc import Hashable
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.stats.windows import Axis, Window, block_shape, slices, whole

# Data stored as maps is read again for every block, so its blocks are as large as a job can afford.
_BLOCK_BYTES = {"series": 2**25, "maps": 2**28}


class Sites:
    """A DataArray, in memory or lazy, seen as one time series at each position of its other dimensions."""

    def __init__(self, data: xr.DataArray) -> None:
        self.data = data
        self.dims = tuple(dim for dim in data.dims if dim != "time")
        self.shape = tuple(data.sizes[dim] for dim in self.dims)
        self.whole = whole(self.shape)

    @cached_property
    def grid_dims(self) -> tuple[Hashable, ...]:
        """The two dimensions along which cells adjoin, or none for stations."""
        placed = {dim for name in ("lat", "lon") if name in self.data.coords for dim in self.data[name].dims}
        dims = tuple(dim for dim in self.dims if dim in placed or not placed)
        return dims if len(dims) == 2 and "station" not in dims else ()

    @cached_property
    def chunk_shape(self) -> tuple[int, ...]:
        """The sites along each dimension that are stored together."""
        return tuple(self._stored.get(dim, 1) for dim in self.dims)

    @cached_property
    def stored_as_series(self) -> bool:
        """Whether the whole series of the sites that are stored together fit in memory."""
        fits = 4 * self.data.sizes["time"] * prod(self.chunk_shape) <= _BLOCK_BYTES["maps"]
        return fits and (bool(self._stored) or self.data.dims[0] != "time")

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        """Each dimension, cut into blocks that follow the chunks in which the data is stored."""
        as_series, chunks = self.stored_as_series, self.chunk_shape
        budget = _BLOCK_BYTES["series" if as_series else "maps"] // (4 * self.data.sizes["time"])
        fewest_sites = prod(chunks) if as_series else 1
        block = block_shape(chunks, self.shape, max(budget, fewest_sites))
        return tuple(map(Axis, self.shape, block, map(self._circles_the_globe, self.dims)))

    def read(self, window: Window) -> NDArray[np.float32]:
        """The series of a window, with time last and each one contiguous. Do not write to them."""
        part = self.data.variable.isel(dict(zip(self.dims, slices(window), strict=True)))
        return time_last(part.values, part.get_axis_num("time"))

    def without_values(self) -> "Sites":
        """The same sites, without values or dates: small enough to send to other processes."""
        import dask.array

        values = dask.array.empty(self.data.shape, chunks=-1, dtype=np.float32)
        return Sites(xr.DataArray(values, self.coords(self.whole), self.data.dims))

    def coords(self, window: Window) -> dict[Hashable, xr.Variable]:
        """The coordinates of a window that do not vary in time."""
        index = dict(zip(self.dims, slices(window), strict=True))
        return {
            name: coord.variable.isel(index, missing_dims="ignore").compute()
            for name, coord in self.data.coords.items()
            if "time" not in coord.dims
        }

    @cached_property
    def _stored(self) -> dict[Hashable, int]:
        stored = {dim: max(sizes) for dim, sizes in self.data.variable.chunksizes.items()}
        return stored or self.data.encoding.get("preferred_chunks", {})

    def _circles_the_globe(self, dim: Hashable) -> bool:
        if dim not in self.grid_dims or "lon" not in self.data.coords or self.data["lon"].dims != (dim,):
            return False
        lon = np.unwrap(self.data["lon"].values.astype(float), period=360)
        if lon.size <= 2:
            return False
        span = np.ptp(lon) * lon.size / (lon.size - 1)
        return abs(span - 360) < 180 / lon.size


def time_last(values: NDArray[Any], time_axis: int) -> NDArray[np.float32]:
    """Series in single precision, with time last and each one contiguous. They are copied only if need be."""
    values = np.moveaxis(values, time_axis, -1)
    if values.strides[-1] == values.itemsize and values.dtype == np.float32:
        return values
    series = np.empty(values.shape, np.float32)
    # Transposing a stretch that fits the cache is several times faster than all of it at once.
    for start in range(0, values.shape[-1], 512):
        series[..., start : start + 512] = values[..., start : start + 512]
    return series

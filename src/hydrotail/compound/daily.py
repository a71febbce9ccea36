"""Any array of flows as daily series, read one place at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.compound.arguments import numbers
from hydrotail.compound.days import Days
from hydrotail.compound.flows import checked_flow, quantity_or_flow, threshold_conversion
from hydrotail.compound.places import Places
from hydrotail.core.days import reduce_steps, reduction_of, steps_a_day
from hydrotail.errors import InputError
from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY

_BLOCK_VALUES = 2**25


class Daily:
    """A network or a grid, in memory or lazy, with or without members."""

    def __init__(self, flow: xr.DataArray, year_start: int) -> None:
        self._given = flow
        flow = calendars.on_regular_axis(_with_places(checked_flow(flow)))
        self.members = flow.get_index("member") if "member" in flow.dims else None
        dims = [dim for dim in flow.dims if dim not in ("member", "time")]
        coords = {name: coord.variable for name, coord in flow.coords.items() if set(coord.dims) <= set(dims)}
        coords.pop("member", None)
        layout = xr.DataArray(np.zeros([flow.sizes[dim] for dim in dims], bool), coords, dims)
        self.places = Places(layout.compute())
        for labels in (self.places.names, self.members):
            if labels is not None and not labels.is_unique:
                raise InputError(f"{labels[labels.duplicated()][0]!r} occurs twice. Give each its own name.")
        self.units = str(flow.attrs.get("units", ""))
        self._values = flow.variable
        self._steps_a_day = steps_a_day(flow, "flow")
        self._reduction = reduction_of(flow, "flow", quantity_or_flow(flow))
        seconds = calendars.to_seconds(flow["time"])
        self._steps_before = int(seconds[0] % DAY * self._steps_a_day // DAY)
        first, last = int(seconds[0] // DAY), int(seconds[-1] // DAY)
        calendar = calendars.calendar_of(flow["time"])
        self.days = Days(first, last - first + 1, calendar, year_start)

    def __iter__(self) -> Iterator[NDArray[Any]]:
        """The series (member, day) of each place."""
        dims, length = self.places.layout.dims, self.places.layout.shape[0]
        rows = max(1, _BLOCK_VALUES * length // self._values.size)
        for row in range(0, length, rows):
            block = self._values.isel({dims[0]: slice(row, row + rows)}).compute()
            block = block.set_dims({"member": 1, **block.sizes}).transpose(*dims, "member", "time").values
            for place in np.ndindex(block.shape[:-2]):
                series = block[place] if block.dtype == np.float32 else block[place].astype(float)
                series = np.where(np.isfinite(series), series, np.nan)
                days = reduce_steps(series, self._steps_a_day, self._reduction, self._steps_before)
                yield days.astype(series.dtype, copy=False)

    def thresholds(self, given: float | xr.DataArray) -> NDArray[np.float64]:
        """A user's threshold as (place, 1), or as (place, place in the year), in the units of the series."""
        return threshold_conversion(given, self._given, self.units).apply(self._table_of(given), DAY)

    def _table_of(self, given: float | xr.DataArray) -> NDArray[np.float64]:
        layout = self.places.layout
        if not isinstance(given, xr.DataArray):
            level = numbers("threshold", given)
            if level.ndim or not np.isfinite(level):
                raise InputError(
                    "`threshold` must be one number, or a DataArray with a value for each station."
                )
            return np.full((layout.size, 1), level)
        if extra := set(given.dims) - {*layout.dims, "day_of_year"}:
            raise InputError(f"`threshold` may vary by place and `day_of_year`, but not by {extra.pop()!r}.")
        try:
            level = given.reindex_like(layout).variable.set_dims(
                {"day_of_year": 1, **given.sizes, **layout.sizes}
            )
        except ValueError as error:
            raise InputError(f"`threshold` does not match the stations of the series: {error}") from None
        table = level.transpose(*layout.dims, "day_of_year").values.reshape(layout.size, -1).astype(float)
        seasons = self.days.seasons if "day_of_year" in given.dims else 1
        return table[:, np.arange(seasons) * table.shape[1] // seasons]


def _with_places(flow: xr.DataArray) -> xr.DataArray:
    """The flow with the dimension `station`, or with the two dimensions of a grid."""
    dims = [dim for dim in flow.dims if dim not in ("member", "time")]
    if len(dims) > 2 or (len(dims) == 2 and "station" in dims):
        raise InputError(
            f"The series has the dimensions {flow.dims}. Besides `time` it may have `member`, and either "
            "`station` or the two of a grid. Select along the others, or rename one to `member`."
        )
    if not dims:
        return flow.expand_dims("station")
    if len(dims) == 1 and dims != ["station"]:
        return flow.swap_dims({dims[0]: "station"}).assign_coords(station=flow[dims[0]].values)
    return flow

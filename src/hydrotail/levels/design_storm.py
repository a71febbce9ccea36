"""A design storm by alternating blocks (Chow, Maidment and Mays 1988, section 14.4)."""

from typing import Annotated

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pydantic import Field

from hydrotail.core.results import Variable
from hydrotail.core.settings.base import checked
from hydrotail.errors import InputError
from hydrotail.levels.settings import Duration, seconds_of
from hydrotail.levels.stored import levels_at
from hydrotail.levels.variables import duration_text
from hydrotail.stats.calendars import DAY

_MOST_BLOCKS = 20_000
_Position = Annotated[float, Field(ge=0, le=1)]


def design_storm(
    levels: xr.Dataset,
    return_period: float,
    *,
    duration: Duration | None = None,
    step: Duration | None = None,
    peak: float = 0.5,
) -> xr.DataArray:
    """A hyetograph in which every window around the peak holds the design depth of its length.

    Args:
        levels: A result of `return_levels` or `interpolate_levels`, or a store, with all its durations.
        return_period: The return period in years.
        duration: The length of the storm, such as "24h". By default, the longest fitted duration up to a day,
            or the longest of all if none is shorter than a day.
        step: The length of a block, such as "10min". By default, the shortest fitted duration.
        peak: The time of the largest block, as a fraction of the storm's length.

    Returns:
        The rain of each block in mm, as (estimator, minute, ...), where ``minute`` is the block's start.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr.isel(station=0)
        >>> levels = ht.return_levels(rain, durations=["1D", "2D", "3D"], estimators=["gev"])
        >>> ht.design_storm(levels, 100, duration="3D", step="1D").values.round().tolist()
        [[46.0, 167.0, 32.0]]
    """
    peak = checked("peak", peak, _Position)
    return_period = checked("return_period", return_period, float)
    fitted = np.rint(3600 * levels_at(levels, return_period).duration.values).astype(int)
    block = fitted[0] if step is None else seconds_of(step, "step")
    if duration is not None:
        length = seconds_of(duration, "duration")
    elif fitted[0] < DAY:
        length = fitted[fitted <= DAY].max()
    else:
        length = fitted[-1]
    _check_lengths(block, length, fitted)
    ends = block * np.arange(1, length // block + 1)
    curve = levels_at(levels, return_period, durations=[f"{end}s" for end in ends]).return_level
    curve = curve.squeeze("return_period").transpose(..., "duration")
    increments = np.diff(np.maximum.accumulate(curve.values, axis=-1), prepend=0)
    storm = curve.copy(data=increments[..., _alternating(ends.size, peak)]).rename(duration="minute")
    minutes = Variable("time from the start of the storm to that of the block", "min")
    storm = storm.assign_coords(minute=("minute", (ends - block) / 60, minutes.attrs))
    storm.attrs = {**Variable("rain of the design storm", "mm").attrs, "step_minutes": block / 60}
    return storm.transpose("estimator", "minute", ..., missing_dims="ignore").rename("design_storm")


def _check_lengths(block: int, length: int, fitted: NDArray[np.int64]) -> None:
    shortest, longest = (duration_text(seconds / 3600) for seconds in fitted[[0, -1]])
    if block < fitted[0]:
        raise InputError(
            f"The `step` is shorter than the shortest fitted duration, {shortest}, so the peak is unknown. "
            "Give a longer step, or fit a record that has shorter durations.",
            setting="step",
        )
    if length > fitted[-1]:
        raise InputError(
            f"The `duration` is longer than the longest fitted one, {longest}. Give a shorter storm.",
            setting="duration",
        )
    if length % block or not 1 <= length // block <= _MOST_BLOCKS:
        raise InputError(
            f"The `duration` must be a whole number of steps of {duration_text(block / 3600)}, "
            f"from 1 to {_MOST_BLOCKS:,}.",
            setting="duration",
        )


def _alternating(count: int, peak: float) -> NDArray[np.int64]:
    """The index of each block's increment. Each goes to the side of the peak that is less full."""
    middle = min(int(peak * count), count - 1)
    before = np.arange(middle, 0, -1) / (middle + 1)
    after = np.arange(1, count - middle) / (count - middle)
    order = np.argsort(np.concatenate([before, [0], after]), kind="stable")
    return np.argsort(order)

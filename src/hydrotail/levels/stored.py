"""Questions answered from a finished result's parameters, without the rain."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from hydrotail.core.migrations import migrated
from hydrotail.core.results import Floats
from hydrotail.errors import InputError
from hydrotail.levels import curves
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.fitting import by_series
from hydrotail.levels.settings import Duration, Settings, seconds_of
from hydrotail.levels.variables import COMMON, COORDINATES, duration_text

_BLOCK_SITES = 1024
_VARIATES = np.linspace(-2.5, np.log(1e6), 256)  # Gumbel variates, up to a million years.


def levels_at(
    levels: xr.Dataset,
    return_periods: float | Sequence[float] | None = None,
    durations: Duration | Sequence[Duration] | None = None,
) -> xr.Dataset:
    """The levels of other return periods and durations, from a result of `return_levels` or a store.

    Args:
        levels: The result, with all its durations. Select sites first if you need only a few.
        return_periods: Return periods in years. By default, those of the result.
        durations: Durations such as "45min", from the result's shortest to its longest. Between two fitted
            durations, depth is a power of duration. By default, those of the result.

    Returns:
        ``return_level`` (estimator, duration, return_period, ...) in mm. If the result has an interval, also
        ``lower`` and ``upper``: these are interpolated between its return periods, and NaN beyond them.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr.isel(station=0)
        >>> levels = ht.return_levels(rain, durations=["1D", "2D", "3D"], estimators=["gev"])
        >>> ht.levels_at(levels, [25, 75], durations=["36h"]).return_level.values.round().tolist()
        [[[146.0, 182.0]]]
    """
    levels = migrated(levels)
    fits = _Fits(levels)
    asked = Settings.checked(
        return_periods=levels.return_period.values if return_periods is None else return_periods,
        durations=durations,
        parent_periods=fits.parent,
    )
    periods = np.array(asked.return_periods, np.float64)
    depths = np.concatenate(list(fits.depths(fits.probabilities(periods))))
    found = {"return_level": depths}
    if "lower" in levels:
        found |= {name: fits.bound(name, periods, depths) for name in ("lower", "upper")}
    hours = fits.hours
    if asked.durations:
        hours = np.unique([_hours_within(fits.hours, duration) for duration in asked.durations])
        found = {name: curves.at_durations(values, fits.hours, hours) for name, values in found.items()}
    dims = ("estimator", "duration", "return_period")
    variables = {
        name: fits.labelled(values, dims).assign_attrs(COMMON[name].attrs) for name, values in found.items()
    }
    labels = {"duration": hours, "return_period": periods}
    result = xr.Dataset(variables, {dim: (dim, v, COORDINATES[dim].attrs) for dim, v in labels.items()})
    return result.assign(status=levels.status).assign_attrs(levels.attrs)


def return_period_of(levels: xr.Dataset, depth: float | xr.DataArray, duration: Duration) -> xr.DataArray:
    """The return period of a storm, from a result of `return_levels` or a store.

    Args:
        levels: The result, with all its durations. Select sites first if you need only a few.
        depth: The storm's depth in mm: a number, or one for each site.
        duration: The time in which it fell, such as "1D". It must lie within the fitted durations.

    Returns:
        The return period in years, as (estimator, ...). It is infinite for a depth above the million-year
        level, or above the upper bound of the distribution.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr.isel(station=0)
        >>> levels = ht.return_levels(rain, durations=["1D", "2D", "3D"], estimators=["gev"])
        >>> round(ht.return_period_of(levels, depth=80, duration="1D").item())
        4
    """
    levels = migrated(levels)
    fits = _Fits(levels)
    hours = np.array([_hours_within(fits.hours, duration)])
    try:
        aligned = xr.DataArray(depth).reindex_like(levels.status).variable.set_dims(levels.status.sizes)
        wanted = aligned.values.astype(float).reshape(-1, 1, 1)
    except (TypeError, ValueError) as error:
        raise InputError("Give the depth as a number of mm, or as a DataArray over the sites.") from error
    if (wanted < 0).any():
        raise InputError("The depth is negative. Give it in mm.")
    variates = []
    start = 0
    for block in fits.depths(np.exp(-np.exp(-_VARIATES))):
        curve = curves.at_durations(block, fits.hours, hours)[:, :, 0]
        variates.append(_variate_of(wanted[start : start + len(block)], curve))
        start += len(block)
    with np.errstate(divide="ignore"):
        rate = np.exp(-np.concatenate(variates))
        periods = 1 / rate if fits.parent else -1 / np.expm1(-rate)
    return (
        fits.labelled(periods, ("estimator",))
        .rename("return_period")
        .assign_attrs(COORDINATES["return_period"].attrs)
    )


def duration_index(levels: xr.Dataset, duration: Duration) -> int:
    """The place of a duration among those of a result."""
    matches = np.flatnonzero(np.isclose(levels.duration * 3600, seconds_of(duration, "duration")))
    if not matches.size:
        known = ", ".join(duration_text(hours, short=True) for hours in levels.duration.values)
        raise InputError(f"The result has no duration {duration!r}. Choose from: {known}.")
    return int(matches[0])


def _hours_within(fitted: Floats, duration: Duration) -> float:
    """A duration in hours. One that is within rounding of a fitted duration gets exactly that value."""
    hours = seconds_of(duration, "duration") / 3600
    if (matches := fitted[np.isclose(fitted, hours)]).size:
        return matches[0].item()
    if not fitted[0] < hours < fitted[-1]:
        known = ", ".join(duration_text(length, short=True) for length in fitted)
        raise InputError(
            f"The duration {duration!r} is outside the range of the fitted durations. "
            f"Choose from: {known}, or any in between."
        )
    return hours


def _variate_of(depth: Floats, curve: Floats) -> Floats:
    """The Gumbel variate of a depth (..., 1), interpolated on the levels (..., variate) at `_VARIATES`."""
    above = np.clip((curve < depth).sum(axis=-1, keepdims=True), 1, _VARIATES.size - 1)
    low = np.take_along_axis(curve, above - 1, -1)
    high = np.take_along_axis(curve, above, -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(depth <= low, 0, (depth - low) / (high - low))
    variate = _VARIATES[above - 1] + share * (_VARIATES[1] - _VARIATES[0])
    return np.where(share > 1, np.inf, variate)[..., 0]


class _Fits:
    """A result's fitted distributions. Arrays have the sites flattened, and first."""

    def __init__(self, levels: xr.Dataset) -> None:
        if (
            not isinstance(levels, xr.Dataset)
            or "durations_hours" not in levels.attrs
            or "status" not in levels
        ):
            raise InputError("Give the whole Dataset that `return_levels` returned, or its store.")
        self.parent = levels.attrs["return_periods_of"] == "parent"
        self.hours = np.atleast_1d(levels.attrs["durations_hours"])
        if "duration" not in levels.dims or not np.array_equal(levels.duration, self.hours):
            raise InputError(
                "Give the result with all its durations, because longer ones depend on shorter ones. "
                "Select durations afterwards."
            )
        self._levels = levels
        self._names = [str(name) for name in np.atleast_1d(levels.estimator)]
        self._dims = levels.status.dims
        if absent := [name for name in self._names if f"{name}_scale" not in levels]:
            raise InputError(
                f"The parameters of {absent[0]!r} are missing. Give the result with all its variables."
            )

    def probabilities(self, periods: Floats) -> Floats:
        return Settings(parent_periods=self.parent).probabilities(periods)

    def depths(self, probabilities: Floats) -> Iterator[Floats]:
        """Levels (site, estimator, duration, probability), a block of sites at a time."""
        attrs = self._levels.attrs
        shape = self._levels.status.shape
        factors = curves.sampling_factors(self.hours[:, None] / attrs["time_step_hours"])
        rows = max(1, _BLOCK_SITES // int(np.prod(shape[1:])))
        for start in range(0, shape[0] if shape else 1, rows):
            block = self._levels.isel({dim: slice(start, start + rows) for dim in self._dims[:1]})
            found = []
            for name in self._names:
                parameters = {
                    key: by_series(self._flat(block[f"{name}_{key}"]))[:, None]
                    for key, variable in ESTIMATORS[name].parameters.items()
                    if not variable.needs and f"{name}_{key}" in block
                }
                quantiles = ESTIMATORS[name].quantile(parameters, probabilities)
                depths = curves.as_depths(quantiles.reshape(-1, self.hours.size, probabilities.size))
                if attrs["fixed_interval_correction"]:
                    depths = depths * factors
                found.append(self._ordered(name, depths))
            yield np.stack(found, axis=1)

    def bound(self, name: str, periods: Floats, depths: Floats) -> Floats:
        """A limit of the interval. Its ratio to the level is interpolated linearly in the Gumbel variate."""
        stored = self._levels[[name, "return_level"]]
        ratio = stored[name] / stored.return_level.where(stored.return_level > 0)
        ratio = ratio.expand_dims([dim for dim in ("estimator", "return_period") if dim not in ratio.dims])
        ratio = ratio.sortby("return_period").transpose(*self._dims, "estimator", "duration", "return_period")
        known = -np.log(-np.log(self.probabilities(ratio.return_period.values)))
        wanted = -np.log(-np.log(self.probabilities(periods)))
        place = np.interp(wanted, known, np.arange(known.size), left=np.nan, right=np.nan)
        ratios = self._flat(ratio)
        below = ratios[..., np.floor(np.nan_to_num(place)).astype(int)]
        above = ratios[..., np.ceil(np.nan_to_num(place)).astype(int)]
        share = place % 1  # NaN beyond the stored return periods.
        ends = depths * (below + share * (above - below))
        return np.stack([self._ordered(key, ends[:, i]) for i, key in enumerate(self._names)], axis=1)

    def labelled(self, values: Floats, dims: tuple[str, ...]) -> xr.DataArray:
        shaped = np.moveaxis(values, 0, -1).reshape(*values.shape[1:], *self._levels.status.shape)
        coords = {
            **self._levels.status.coords,
            "estimator": self._names,
        }
        coords = {name: coord for name, coord in coords.items() if name in dims or name not in COORDINATES}
        array = xr.DataArray(shaped.astype(np.float32), coords, (*dims, *self._dims))
        return array if "estimator" in self._levels.dims else array.squeeze("estimator")

    def _flat(self, array: xr.DataArray) -> Floats:
        values = array.transpose(*self._dims, ...).values.astype(np.float64)
        return values.reshape(-1, *values.shape[len(self._dims) :])

    def _ordered(self, name: str, depths: Floats) -> Floats:
        consistent = ESTIMATORS[name].consistent or self._levels.attrs["consistent"]
        return curves.never_falling(depths) if consistent else depths

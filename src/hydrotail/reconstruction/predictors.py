"""Seasonal fields on any grids as one (year, cell) matrix, a member at a time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.errors import InputError

Array = NDArray[np.float64]
Fields = xr.DataArray | xr.Dataset | Sequence[xr.DataArray] | Mapping[str, xr.DataArray]

LEAST_OVERLAP = 20
# A cell is used if it has a value in this share of the fitted years.
LEAST_PRESENCE = 0.8


@dataclass(frozen=True)
class Predictors:
    """The usable cells of all fields side by side, in the years that all of them cover."""

    fields: dict[str, xr.DataArray]  # each ([member,] year, ...), possibly lazy
    years: NDArray[np.int64]
    fitted: NDArray[np.bool_]  # (year,): the indices are known too
    members: pd.Index | None
    used: dict[str, NDArray[np.bool_]]  # per field, over its flattened cells
    mean: Array  # (year, cell): the ensemble mean; a gap holds the cell's mean
    present: NDArray[np.bool_]  # (year, cell): not a gap
    weights: Array  # (cell,): shares of area, which sum to 1 in each field

    def each_member(self) -> Iterator[Array]:
        """Each member's (year, cell) matrix, with the ensemble mean wherever it has no value."""
        if self.members is None:
            yield self.mean
            return
        for member in range(len(self.members)):
            values = self.mean.copy()
            for name, columns in self.columns().items():
                if "member" in self.fields[name].dims:
                    own = _matrix(self.fields[name].isel(member=member))
                    own = own.compress(self.used[name], axis=1)
                    np.copyto(values[:, columns], own, where=np.isfinite(own))
            yield values

    def columns(self) -> dict[str, slice]:
        """Where each field's cells are in the matrix."""
        edges = np.cumsum([0, *(used.sum() for used in self.used.values())])
        return {name: slice(edges[i], edges[i + 1]) for i, name in enumerate(self.used)}

    def on_grids(self, values: Array, names: pd.Index) -> dict[str, xr.DataArray]:
        """Values (hci, cell) laid out on each field's own grid, with NaN in the unused cells."""
        maps = {}
        for name, columns in self.columns().items():
            grid = _grid(self.fields[name])
            full = np.full((len(names), grid.size), np.nan)
            full[:, self.used[name]] = values[:, columns]
            maps[name] = xr.DataArray(
                full.reshape(-1, *grid.shape), {"hci": names, **grid.coords}, ("hci", *grid.dims)
            )
        return maps


def gather(fields: Fields, index_years: NDArray[np.int64]) -> Predictors:
    """Line the fields up with each other and with the years in which the indices are known."""
    named = {name: _checked(name, field) for name, field in _named(fields).items()}
    members = _common_members(named)
    require_overlap(index_years, {name: field["year"].values for name, field in named.items()})
    means = {name: _ensemble_mean(field) for name, field in named.items()}
    covered = {
        name: named[name]["year"].values[np.isfinite(mean).any(axis=1)] for name, mean in means.items()
    }
    years = require_overlap(index_years, covered)
    fitted = np.isin(years, index_years)

    used = {}
    weights = []
    for name, field in named.items():
        mean = means[name][np.isin(field["year"], years)]
        used[name] = _usable_cells(name, mean[fitted])
        means[name] = mean.compress(used[name], axis=1)
        area = _area(_grid(field)).ravel()[used[name]]
        weights.append(area / area.sum())
    mean = np.concatenate(list(means.values()), axis=1)
    present = np.isfinite(mean)
    mean = np.where(present, mean, np.nanmean(mean[fitted], axis=0))
    named = {name: field.sel(year=years) for name, field in named.items()}
    return Predictors(named, years, fitted, members, used, mean, present, np.concatenate(weights))


def require_overlap(
    index_years: NDArray[np.int64], field_years: Mapping[str, NDArray[np.int64]]
) -> NDArray[np.int64]:
    """The years that all fields cover. Too few in common with the indices is an error."""
    years = np.array(sorted(set.intersection(*map(set, field_years.values()))), dtype=np.int64)
    shared = np.intersect1d(years, index_years)
    if len(shared) < LEAST_OVERLAP:
        spans = "; ".join(f"{name} covers {spell_years(own)}" for name, own in field_years.items())
        which = f" ({spell_years(shared)})" if len(shared) else ""
        raise InputError(
            f"The fields and the indices share {len(shared)} years{which}, and a reconstruction needs "
            f"{LEAST_OVERLAP}. The indices cover {spell_years(index_years)}; {spans}. "
            "Use fields or records that overlap for longer."
        )
    return years


def spell_years(years: Iterable[int]) -> str:
    """Years as runs: "1950 to 1960, 1975"."""
    ordered = np.unique(np.fromiter(years, np.int64))
    if not ordered.size:
        return "no year"
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def in_year_order(data: xr.DataArray, what: str) -> xr.DataArray:
    """`data` sorted by its `year` coordinate, which must hold distinct whole numbers."""
    if "year" not in data.indexes:
        raise InputError(
            f"{what} must have a `year` dimension with the years as its coordinate, but the "
            f"dimensions are {tuple(data.dims)}. Give one value for each year's season."
        )
    years = data["year"].values
    if years.dtype.kind not in "iuf" or (years % 1 != 0).any():
        raise InputError(f"The years of {what} must be whole numbers, such as 1950.")
    data = data.assign_coords(year=years.astype(np.int64))
    index = data.indexes["year"]
    if index.has_duplicates:
        raise InputError(
            f"{what} has {spell_years(index[index.duplicated()])} more than once. "
            "Give one value for each year's season."
        )
    return data if index.is_monotonic_increasing else data.sortby("year")


def _named(fields: Fields) -> dict[str, xr.DataArray]:
    if isinstance(fields, xr.Dataset):
        named = {str(name): fields[name] for name in fields if "year" in fields[name].dims}
    elif isinstance(fields, Mapping):
        named = {str(name): field for name, field in fields.items()}
    else:
        named = {}
        for number, field in enumerate(fields if isinstance(fields, Sequence) else [fields], 1):
            name = str(getattr(field, "name", None) or f"field {number}")
            named[f"{name} ({number})" if name in named else name] = field
    if not named or not all(isinstance(field, xr.DataArray) for field in named.values()):
        raise InputError(
            "`fields` must be a DataArray with a `year` dimension, or a Dataset, list or dictionary of them."
        )
    return named


def _checked(name: str, field: xr.DataArray) -> xr.DataArray:
    if field.dtype.kind not in "iuf":
        raise InputError(f"The field {name} must hold numbers, not {field.dtype}.")
    field = in_year_order(field, f"`{name}`")
    return field.sortby("member") if "member" in field.indexes else field


def _common_members(fields: Mapping[str, xr.DataArray]) -> pd.Index | None:
    ensembles = {name: f.get_index("member") for name, f in fields.items() if "member" in f.dims}
    if len({len(members) for members in ensembles.values()}) > 1:
        counts = ", ".join(f"{name} has {len(members)}" for name, members in ensembles.items())
        raise InputError(
            f"The fields have different numbers of members: {counts}. Give each the same "
            "members, or only its ensemble mean."
        )
    return next(iter(ensembles.values()), None)


def _matrix(field: xr.DataArray) -> NDArray[np.floating]:
    return field.compute().transpose("year", ...).values.reshape(field.sizes["year"], -1)


def _grid(field: xr.DataArray) -> xr.DataArray:
    return field.isel(year=0, member=0, missing_dims="ignore", drop=True)


def _ensemble_mean(field: xr.DataArray) -> Array:
    total = np.zeros((field.sizes["year"], _grid(field).size))
    count = np.zeros(total.shape, np.int32)
    for member in range(field.sizes.get("member", 1)):
        values = _matrix(field.isel(member=member, missing_dims="ignore"))
        finite = np.isfinite(values)
        np.add(total, values, out=total, where=finite)
        count += finite
    return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)


def _usable_cells(name: str, values: Array) -> NDArray[np.bool_]:
    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    usable = varies & (np.isfinite(values).mean(axis=0) >= LEAST_PRESENCE)
    if not usable.any():
        raise InputError(
            f"No cell of {name} varies and has values in {LEAST_PRESENCE:.0%} of the years that it "
            "shares with the indices. Leave that field out."
        )
    return usable


def _area(grid: xr.DataArray) -> Array:
    """Relative cell areas; equal where latitude is not an axis, as on a rotated grid."""
    name = next((name for name in ("lat", "latitude") if name in grid.indexes), None)
    if name is None or grid.sizes[name] < 2:
        return np.ones(grid.shape)
    latitudes, order = np.unique(grid[name].values.astype(float), return_inverse=True)
    half_step = np.gradient(latitudes) / 2
    north, south = (np.radians((latitudes + s).clip(-90, 90)) for s in (half_step, -half_step))
    bands = xr.Variable(name, (np.sin(north) - np.sin(south))[order])
    return bands.set_dims(dict(grid.sizes)).values

"""Summaries of a result over an area, and around a point."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.levels.variables import Status
from hydrotail.stats.sphere import arc_km, unit_vectors

_FEWEST_IN_A_REGION = 3


def has_levels(result: xr.Dataset) -> xr.DataArray:
    """Which sites were fitted, wholly or in part."""
    return result.status.isin([Status.FITTED, Status.PARTLY_FITTED, Status.CONTRADICTED])


def site_weights(result: xr.Dataset) -> xr.DataArray:
    """Weights that are proportional to area on a regular or curvilinear grid, and equal for gauges."""
    if result.status.ndim != 2 or min(result.status.shape) < 2:
        return xr.ones_like(result.status, float)
    down, across = np.gradient(_points(result), axis=(1, 2))
    areas = np.linalg.norm(np.cross(down, across, axis=0), axis=0)
    return result.status.copy(data=areas).drop_attrs()


def mean_depths(result: xr.Dataset) -> xr.Dataset:
    """Weighted means of the levels (Gründemann et al. 2022, Figure 5).

    An observed level is NaN where under half of the sites have one, since its mean would not be comparable.
    """
    depths = result[["return_level", "observed_level"]]
    weights = site_weights(result)
    enough = depths.notnull().sum(weights.dims) >= has_levels(result).sum() / 2
    return depths.weighted(weights).mean(weights.dims).where(enough)


def variation(
    levels: xr.DataArray, weights: xr.DataArray, regions: Mapping[str, NDArray[np.bool_]]
) -> pd.DataFrame:
    """Each region's coefficient of variation of levels (estimator, ...) (Gründemann et al., Figure 4)."""
    fitted = levels.notnull().any("estimator").values
    rows = {}
    for name, inside in regions.items():
        sites = int((inside & fitted).sum())
        if sites >= _FEWEST_IN_A_REGION:
            weighted = levels.weighted(weights * inside)
            ratio = weighted.std(weights.dims) / weighted.mean(weights.dims)
            rows[name] = {"sites": sites, **ratio.to_series()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("region")


def nearest_sites(result: xr.Dataset, lat: float, lon: float, count: int) -> xr.Dataset:
    """The fitted sites nearest a point, along ``site``, nearest first, with their ``distance`` in km."""
    fitted = np.flatnonzero(has_levels(result))
    north, east = (degrees.ravel()[fitted] for degrees in positions(result))
    distance = arc_km(unit_vectors(east, north), unit_vectors(lon, lat))
    order = np.argsort(distance, kind="stable")[: min(count, np.isfinite(distance).sum())]
    return sites_at(result, fitted[order]).assign_coords(distance=("site", distance[order]))


def sites_at(result: xr.Dataset, flat: NDArray[np.int64]) -> xr.Dataset:
    """Some sites, by their indices in the flattened result, along ``site``."""
    index = np.unravel_index(flat, result.status.shape)
    return result.isel(
        {dim: xr.Variable("site", at) for dim, at in zip(result.status.dims, index, strict=True)}
    )


def positions(result: xr.Dataset) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The latitude and longitude of each site, in the shape of ``status``; NaN where unknown."""

    def at_every_site(name: str) -> NDArray[np.float64]:
        degrees = xr.DataArray(result.coords.get(name, np.nan)).variable
        return degrees.set_dims(result.status.sizes).values.astype(float)

    return at_every_site("lat"), at_every_site("lon")


def _points(result: xr.Dataset) -> NDArray[np.float64]:
    lat, lon = positions(result)
    return unit_vectors(lon, lat)


def site_name(site: xr.Dataset) -> str:
    """A gauge's identifier and name, or a cell's position."""
    if "station" in site.coords:
        labels = [str(site[key].item()) for key in ("station", "name") if key in site.coords]
        return " ".join(dict.fromkeys(labels)).strip()
    lat, lon = site.lat.item(), site.lon.item()
    north_south = "S" if lat < 0 else "N"
    east_west = "W" if lon < 0 else "E"
    return f"{abs(lat):.4g}°{north_south} {abs(lon):.5g}°{east_west}"

"""Fields at ungauged sites, drawn given their values at the gauges (Renard et al. 2022, equation 19)."""

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.hci.models.model import Model
from hydrotail.hci.models.spatial import NUGGET_KM, distances_km

NEAREST_GAUGES = 16
NEAREST_SITES = 6
"""Each site also conditions on the nearest ones drawn before it, so that neighbours vary together."""

_RANGE_STEP = 0.05
"""Ranges are rounded to this relative precision, so that draws can share their kriging weights."""


def fields_at(
    model: Model,
    variable: str,
    draws: xr.Dataset,
    gauges: pd.DataFrame,
    sites: pd.DataFrame,
    generator: np.random.Generator,
) -> xr.Dataset:
    """A variable's intercepts and effects at ``sites``, one for each of the posterior's ``draws``.

    ``gauges`` and ``sites`` have lon, lat and the variable's covariates.
    """
    dim = f"{variable}_station"
    drivers = f"{variable}_hci"
    labels = {}
    for key, parameter in model.variables[variable].parameters.items():
        name = f"{variable}_{key}"
        labels[name] = [name]
        if parameter.varies:
            labels[f"{name}_effect"] = [f"{name}_effect:{hci}" for hci in draws[drivers].values]
    process = draws.sel(field=[label for group in labels.values() for label in group])
    known = np.concatenate(
        [draws[name].values.reshape(draws.sizes["draw"], -1, len(gauges)) for name in labels], 1
    )
    places = pd.concat([gauges, sites], ignore_index=True)
    means = _means(process, places, gauges, model.variables[variable].covariates)
    sd = process["field_sd"].values[..., None]
    standard = ((known - means[..., : len(gauges)]) / sd).reshape(-1, len(gauges)).T
    drawn = krige(places, standard, process["field_range"].values.ravel(), generator)
    values = means[..., len(gauges) :] + sd * drawn.T.reshape(*known.shape[:2], -1)
    parts = np.split(values, np.cumsum([len(group) for group in labels.values()])[:-1], axis=1)
    return xr.Dataset(
        {
            name: (draws[name].dims, part if drivers in draws[name].dims else part[:, 0])
            for name, part in zip(labels, parts, strict=True)
        },
        {drivers: draws[drivers].values, dim: sites["station"].to_numpy(object)},
    )


def krige(
    places: pd.DataFrame, known: np.ndarray, ranges: np.ndarray, generator: np.random.Generator
) -> np.ndarray:
    """Processes of mean 0 and variance 1 at the later ``places``, given their values at the first.

    ``known`` is (place, process) and ``ranges`` is (process), in km. The result is (later place, process).
    """
    gauges = len(known)
    lon = places["lon"].to_numpy(float)
    lat = places["lat"].to_numpy(float)
    steps, level = np.unique(np.round(np.log(ranges.astype(float)) / _RANGE_STEP), return_inverse=True)
    distinct = np.exp(steps * _RANGE_STEP)[:, None, None]
    values = np.concatenate([known, np.zeros((len(places) - gauges, known.shape[1]))], dtype=np.float32)
    order = gauges + generator.permutation(len(places) - gauges)
    for count, site in enumerate(order):
        away = distances_km(lon[site], lat[site], lon, lat)[0]
        earlier = order[:count]
        nearest_gauges = away[:gauges].argsort()[:NEAREST_GAUGES]
        nearest_sites = earlier[away[earlier].argsort()[:NEAREST_SITES]]
        near = np.append(nearest_gauges, nearest_sites)
        group = np.append(near, site)
        apart = distances_km(lon[group], lat[group], lon[group], lat[group])
        apart += NUGGET_KM * (1 - np.eye(len(group)))
        correlation = np.exp(-apart / distinct)
        weights = np.linalg.solve(correlation[:, :-1, :-1], correlation[:, :-1, -1:])[..., 0]
        sd = np.sqrt((1 - (weights * correlation[:, :-1, -1]).sum(axis=1)).clip(0))
        values[site] = np.einsum("pn,np->p", weights[level], values[near])
        values[site] += sd[level] * generator.standard_normal(len(level))
    return values[gauges:]


def _means(
    process: xr.Dataset, places: pd.DataFrame, gauges: pd.DataFrame, covariates: list[str]
) -> np.ndarray:
    """Each field's mean (draw, field, place)."""
    means = np.repeat(process["field_mean"].values[..., None], len(places), axis=-1)
    for name in covariates:
        departure = (places[name] - gauges[name].mean()).to_numpy(float)
        means += process["field_slope"].sel(covariate=name).values[..., None] * departure
    return means

"""Predictions with parameter uncertainty, at any place and in any year (Renard et al. 2022, section 2.4)."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.settings.base import Seed, Share, checked
from hydrotail.core.settings.hci import Draws, PredictionSettings
from hydrotail.errors import InputError, suggest
from hydrotail.hci.models.distributions import model_of
from hydrotail.hci.models.spatial import distances_km
from hydrotail.hci.predicting.predictor import Predictor
from hydrotail.hci.summaries import LEVELS
from hydrotail.hci.tables import checked_fit, stations_of

GRID_REACH_KM = 200.0
_MOST_CELLS = 10**7

Thresholds = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class Prediction:
    """Random values of each variable. Those of one draw and year belong together, at every station."""

    values: Mapping[str, xr.DataArray]
    """By variable, (draw, year, station). ``prediction[name]`` is short for this."""
    index: xr.DataArray
    """The indices (draw, hci, year) that they were drawn with."""
    verdict: str
    """The fit's verdict on its convergence."""

    def __getitem__(self, variable: str) -> xr.DataArray:
        if variable not in self.values:
            raise InputError(f"There is no prediction of {variable!r}. {suggest(variable, self.values)}")
        return self.values[variable]

    def summary(self, variable: str) -> xr.Dataset:
        """The ``mean``, ``median`` and 90% prediction interval (``lower``, ``upper``) by year and station."""
        return summarise_values(self[variable])

    def probability(self, above: Thresholds, given: Thresholds | None = None) -> xr.Dataset:
        """The probability that all values exceed their thresholds, ``by_year`` and ``overall``.

        Thresholds are by variable and station, as in ``{"P": {"0101": 0.9}}``. With ``given``, the
        probability is conditional on those thresholds being exceeded. ``cases`` counts the draws that meet
        the condition in each year, and the probability is NaN if there are none. ``overall`` is for a year
        chosen at random.
        """
        condition = self._exceeded(given or {})
        both = (self._exceeded(above) & condition).sum("draw")
        cases = condition.sum("draw")
        total = cases.sum()
        by_year = both / cases.where(cases > 0)
        overall = both.sum() / total.where(total > 0)
        return xr.Dataset({"by_year": by_year, "overall": overall, "cases": cases})

    def share_above(self, quantile: float = 0.5, variables: Sequence[str] | None = None) -> xr.DataArray:
        """The share (draw, year) of stations above their own ``quantile`` of all the years predicted."""
        quantile = checked("quantile", quantile, Share)
        names = [variables] if isinstance(variables, str) else variables
        arrays = [self[name] for name in names or self.values]
        above: Any = sum(
            (array > np.nanquantile(array.values, quantile, axis=(0, 1))).sum("station") for array in arrays
        )
        return above / sum(array.sizes["station"] for array in arrays)

    def _exceeded(self, thresholds: Thresholds) -> xr.DataArray:
        exceeded = xr.ones_like(self.index.isel(hci=0, drop=True), bool)
        require_stations(thresholds, {name: array["station"].values for name, array in self.values.items()})
        for variable, by_station in thresholds.items():
            for station, threshold in by_station.items():
                # Values are single precision, and one censored at a bound must not count as above it.
                exceeded &= self[variable].sel(station=str(station)).values > np.float32(threshold)
        return exceeded


def predict_hci(
    fit: xr.DataTree,
    *,
    sites: pd.DataFrame | None = None,
    grid_degrees: float | None = None,
    years: Iterable[int] | None = None,
    given: pd.DataFrame | None = None,
    draws: int = 1000,
    seed: int = 1,
) -> Prediction:
    """Draw every variable from its posterior predictive distribution.

    By default, it is drawn at every gauge in every fitted year, whether it was observed there or not.

    Args:
        fit: The result of `fit_hci`.
        sites: Ungauged sites to predict by kriging: a table of station, lon, lat and any covariates.
        grid_degrees: The spacing of a grid to predict instead. Cells within 200 km of a gauge are used.
        years: The years to predict. They may lie before or after the fitted years.
        given: A table by year of the model's given series, for years outside the fit.
        draws: The number of random values for each site and year.
        seed: Seed of the random generator.

    Returns:
        A `Prediction`. ``prediction[name]`` holds a variable's values (draw, year, station), and the methods
        ``summary``, ``probability`` and ``share_above`` summarise them.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr
        >>> summer = ht.seasonal_observations({"P": rain}, "JJA", statistics={"P": "maximum"})
        >>> model = {"variables": {"P": {"family": "gamma"}}}
        >>> fit = ht.fit_hci(summer.observations, summer.stations, model, chains=1, draws=20)  # A short trial
        >>> prediction = ht.predict_hci(fit, years=[2016, 2017], draws=100)
        >>> dict(prediction["P"].sizes)
        {'draw': 100, 'year': 2, 'station': 16}
    """
    grid_degrees = PredictionSettings.checked(grid_degrees=grid_degrees).grid_degrees
    draws, seed = checked("draws", draws, Draws), checked("seed", seed, Seed)
    fit = checked_fit(fit)
    if sites is not None and grid_degrees is not None:
        raise InputError("Give `sites` or `grid_degrees`, not both.")
    predictor = Predictor(fit, draws, seed, None if years is None else _checked_years(years), given)
    if not fit.attrs["converged"]:
        logging.getLogger("hydrotail").warning("These predictions come from a fit that has not converged.")
    values = {}
    for name, variable in model_of(fit).variables.items():
        places = sites if grid_degrees is None else grid_sites(stations_of(fit, name), grid_degrees)
        places = None if places is None else checked_sites(places, variable.covariates)
        values[name] = predictor.series(name, places)
    return Prediction(values, predictor.index, fit.attrs["verdict"])


def summarise_values(values: xr.DataArray) -> xr.Dataset:
    """As `Prediction.summary`, of values whose first dimension is ``draw``."""
    ordered = np.sort(values.values, axis=0)
    count = values.count("draw").values
    summary = {"mean": values.mean("draw")}
    for name, level in LEVELS.items():
        rank = np.round(level * (count + 1) - 1).clip(0, np.maximum(count - 1, 0)).astype(int)
        summary[name] = summary["mean"].copy(data=np.take_along_axis(ordered, rank[None], axis=0)[0])
    return xr.Dataset(summary)


def grid_sites(gauges: pd.DataFrame, degrees: float) -> pd.DataFrame:
    """The centres of the cells near any gauge, of a grid whose lines are multiples of ``degrees``."""
    reach = GRID_REACH_KM / 111
    if len(gauges) * (2 * reach / degrees) ** 2 >= 100 * _MOST_CELLS:
        raise InputError(f"A grid of {degrees}° has too many cells. Choose a wider spacing, such as 0.5.")
    lon = (np.arange(np.floor(-180 / degrees), np.ceil(180 / degrees)) + 0.5) * degrees
    lat = (np.arange(np.floor(-90 / degrees), np.ceil(90 / degrees)) + 0.5) * degrees
    cells = set()
    for east, north in zip(gauges["lon"], gauges["lat"], strict=True):
        rows = np.abs(lat - north) <= reach + degrees
        turn = np.abs((lon - east + 180) % 360 - 180) * np.cos(np.radians(min(abs(north) + reach, 90)))
        x, y = (axis.ravel() for axis in np.meshgrid(lon[turn <= reach + degrees], lat[rows].clip(-90, 90)))
        km = distances_km(east, north, x, y)[0]
        near = km <= max(GRID_REACH_KM, km.min())
        cells |= set(zip(y[near].round(6), x[near].round(6), strict=True))
    table = pd.DataFrame(sorted(cells), columns=["lat", "lon"])
    return table.assign(
        station=[f"{y:.10g},{x:.10g}" for y, x in zip(table["lat"], table["lon"], strict=True)]
    )


def checked_sites(sites: pd.DataFrame, covariates: Sequence[str]) -> pd.DataFrame:
    """The columns of a table of sites that a prediction needs, once every site is known to have them."""
    if not isinstance(sites, pd.DataFrame) or sites.empty:
        raise InputError("`sites` must be a table with a row for each place: station, lon and lat.")
    names = list(dict.fromkeys(["lon", "lat", *covariates]))
    for name in ("station", *names):
        if name not in sites.columns:
            raise InputError(f"The table of `sites` has no column {name!r}. Add that column.")
    table = sites[names].apply(pd.to_numeric, errors="coerce").astype(float)
    faults = {f"has no number for its {name}": ~np.isfinite(table[name]) for name in names}
    faults["is not on Earth"] = (table["lat"].abs() > 90) | (table["lon"].abs() > 360)
    faults["has two rows"] = sites["station"].duplicated()
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(
                f"The site {sites['station'][rows].iloc[0]} {fault}. Correct it, or remove the row."
            )
    return table.assign(station=sites["station"].astype(str))


def require_stations(thresholds: Thresholds, stations: Mapping[str, Iterable[str]]) -> None:
    """Refuse thresholds for a variable or a station that is not among ``stations``, by variable."""
    for variable, by_station in thresholds.items():
        if variable not in stations:
            raise InputError(f"An event names the variable {variable!r}. {suggest(variable, stations)}")
        if not isinstance(by_station, Mapping):
            raise InputError("Give thresholds by variable and then by station: {'P': {'0101': 0.9}}.")
        known = set(stations[variable])
        for station in map(str, by_station):
            if station not in known:
                raise InputError(
                    f"An event names {station!r}, which is not a station of {variable}, or was dropped."
                )


def _checked_years(years: Iterable[int]) -> np.ndarray:
    listed = np.atleast_1d(np.asarray(list(years) if isinstance(years, Iterable) else years))
    if listed.dtype.kind not in "iu" or not listed.size or np.abs(listed).max() > 10_000:
        raise InputError("`years` must be whole years, such as range(2020, 2025).")
    return np.unique(listed).astype(int)

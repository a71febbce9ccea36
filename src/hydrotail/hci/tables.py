"""The data that a fit carries with it, and the tables that they came from."""

import pandas as pd
import xarray as xr

from hydrotail.core.migrations import migrated
from hydrotail.errors import InputError
from hydrotail.hci.data import Data
from hydrotail.hci.models.distributions import model_of


def observation_table(data: Data) -> pd.DataFrame:
    """Variable, station and year, and the ``lower`` and ``upper`` that each value lies between."""
    parts = [
        pd.DataFrame(
            {
                "variable": name,
                "station": network.stations.index[network.station],
                "year": data.years[network.year],
                "lower": network.lower,
                "upper": network.upper,
            }
        )
        for name, network in data.networks.items()
    ]
    return pd.concat(parts, ignore_index=True)


def station_table(data: Data) -> pd.DataFrame:
    """Variable, station, lon, lat and any covariates."""
    tables = {name: network.stations for name, network in data.networks.items()}
    return pd.concat(tables, names=["variable"]).reset_index()


def data_groups(data: Data) -> dict[str, xr.Dataset]:
    """A fit's groups ``observed_data`` and, if the model has given series, ``constant_data``."""
    columns = {name: ("observation", column.to_numpy()) for name, column in observation_table(data).items()}
    groups = {"observed_data": xr.Dataset(columns)}
    if len(data.given.columns):
        coords = {"year": data.years, "series": data.given.columns.to_numpy(object)}
        groups["constant_data"] = xr.Dataset({"given": (("year", "series"), data.given.to_numpy())}, coords)
    return groups


def checked_fit(fit: xr.DataTree) -> xr.DataTree:
    """A whole fit, from `fit_hci` or from a store of any format, in the current format."""
    if isinstance(fit, xr.DataTree):
        fit = migrated(fit, "The fit")
        if "observed_data" in fit.children:
            return fit
    raise InputError("`fit` is not a fit, or only a part of one. Pass the whole result of fit_hci.")


def observations_of(fit: xr.DataTree) -> pd.DataFrame:
    """The observations of a fit, as `fit_hci` takes them.

    ``value`` is the model's bound for a value beyond that, and NaN for one censored in any other way.
    """
    columns = ("variable", "station", "year", "lower", "upper")
    table = pd.DataFrame({name: fit.observed_data[name].values.tolist() for name in columns})
    value = table["lower"].where(table["lower"] == table["upper"])
    for name, variable in model_of(fit).variables.items():
        own = table["variable"] == name
        for end, bound in (("upper", variable.censor_below), ("lower", variable.censor_above)):
            if bound is not None:
                value = value.mask(own & (table[end] == bound), bound)
    return table.assign(value=value)


def stations_of(fit: xr.DataTree, variable: str) -> pd.DataFrame:
    """A variable's gauges, in the posterior's order: station, lon, lat and any covariates."""
    names = {name: f"{variable}_{name}" for name in ("station", "lon", "lat")}
    names |= {name: f"{variable}_covariate_{name}" for name in model_of(fit).variables[variable].covariates}
    return pd.DataFrame({name: fit.posterior[coord].values.tolist() for name, coord in names.items()})


def all_stations(fit: xr.DataTree) -> pd.DataFrame:
    """Every variable's gauges, as `fit_hci` takes them."""
    tables = [stations_of(fit, name).assign(variable=name) for name in model_of(fit).variables]
    return pd.concat(tables, ignore_index=True)


def given_of(fit: xr.DataTree) -> pd.DataFrame:
    """The given series that the model uses, by year, in their own units."""
    if "constant_data" not in fit.children:
        return pd.DataFrame()
    given = fit.constant_data["given"]
    return pd.DataFrame(given.values, given["year"].values, given["series"].values.tolist())


def by_year(given: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """The numeric columns of a table that has a column or an index of years, indexed by those."""
    if not isinstance(given, pd.DataFrame | pd.Series):
        raise InputError("`given` must be a pandas table of series, with a column or an index of years.")
    table = pd.DataFrame(given)
    table = table.set_index("year") if "year" in table.columns else table
    if table.index.dtype.kind not in "iuf" or table.index.has_duplicates:
        raise InputError("`given` must have one row a year. Average monthly series over the season first.")
    return table.select_dtypes("number").astype(float)

"""Tables of observations and stations, checked against a model and put in one fixed order."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrotail.core.notes import some
from hydrotail.errors import InputError, suggest
from hydrotail.hci.models.families import FAMILIES
from hydrotail.hci.models.model import Model, Variable

LEAST_YEARS = 5
_LONGEST_PERIOD = 3000


@dataclass(frozen=True)
class Network:
    """One variable's stations and observations. An observation lies between ``lower`` and ``upper``.

    The two are equal for an exact value, and one is infinite for a value censored on one side.
    """

    stations: pd.DataFrame
    """Indexed by station, as sorted text: lon, lat and the covariates that the model names."""
    station: NDArray[np.int64]
    """Each observation's row in ``stations``."""
    year: NDArray[np.int64]
    """Each observation's place in `Data.years`."""
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]


@dataclass(frozen=True)
class Data:
    """All that a fit is conditioned on. It does not depend on the order of the input rows."""

    model: Model
    years: NDArray[np.int64]
    """Every year from the first observation to the last."""
    networks: dict[str, Network]
    given: pd.DataFrame
    """The given indices and the indices' covariates in those years, in their own units."""


def prepare_data(
    observations: pd.DataFrame, stations: pd.DataFrame, model: Model, given: pd.DataFrame | None = None
) -> Data:
    """Check the tables, and raise `InputError` for whatever would spoil a fit.

    ``observations`` has the columns variable, station, year and value, and may have several rows for a
    station and year. A row with a ``lower`` or an ``upper`` is known only to lie between them, ends
    included, and its value is not used. A row with none of the three is missing.
    ``stations`` has station, lon, lat and any covariates; with a column ``variable``, each variable has
    its own rows. ``given`` has a column or an index of years, and a column for each given series.
    """
    table = _read_observations(observations, model)
    years = np.arange(table["year"].min(), table["year"].max() + 1)
    networks = {}
    for name, variable in model.variables.items():
        rows = table[table["variable"] == name]
        _check_support(rows, variable)
        rows = _censored(rows, variable).sort_values(["station", "year", "lower", "upper"])
        _check_variation(name, rows, variable)
        sites = _read_stations(stations, name, variable, pd.Index(rows["station"].unique(), name="station"))
        _check_size(name, sites, model)
        networks[name] = Network(
            sites,
            sites.index.get_indexer(rows["station"]).astype(np.int64),
            rows["year"].to_numpy() - years[0],
            rows["lower"].to_numpy(),
            rows["upper"].to_numpy(),
        )
    return Data(model, years, networks, _read_given(given, model, years))


def require_components(data: Data, components: int) -> None:
    """Refuse, before any sampling, more components than the model or the years allow."""
    if components > 1 and not data.model.hidden:
        raise InputError("Every index of this model is given, so it has one component. Set components to 1.")
    if components >= len(data.years) - 1:
        raise InputError(f"{len(data.years)} years are too few for {components} components. Ask for fewer.")


def _require_columns(table: pd.DataFrame, what: str, names: Iterable[str]) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The {what} must be a pandas DataFrame, not a {type(table).__name__}.")
    for name in names:
        if name not in table.columns:
            raise InputError(f"The {what} have no column {name!r}. {suggest(name, table.columns)}")


def _numbers(column: pd.Series, what: str) -> NDArray[np.float64]:
    numbers = pd.to_numeric(column, errors="coerce")
    if (wrong := numbers.isna() & column.notna()).any():
        raise InputError(
            f"The {what} have {column[wrong].iloc[0]!r} under {column.name!r}. "
            "Give a number, or leave it empty."
        )
    return numbers.to_numpy(float, na_value=np.nan)


def _refuse(rows: pd.DataFrame, fault: str, cure: str) -> None:
    """Raise an error that names the first of these observations, if there are any."""
    if len(rows):
        row = rows.iloc[0]
        shown = f"{row['lower']:g}"
        if row["lower"] != row["upper"]:
            shown += f" to {row['upper']:g}"
        others = f" In all, {len(rows):,} observations have this fault." if len(rows) > 1 else ""
        raise InputError(
            f"{row['variable']} at station {row['station']} in {row['year']:g} is {shown}, "
            f"which {fault}.{others} {cure}"
        )


def _read_observations(observations: pd.DataFrame, model: Model) -> pd.DataFrame:
    _require_columns(observations, "observations", ["variable", "station", "year", "value"])
    columns = observations.reindex(columns=["year", "value", "lower", "upper"])
    year, value, lower, upper = (_numbers(columns[name], "observations") for name in columns)
    bounded = ~(np.isnan(lower) & np.isnan(upper))
    table = pd.DataFrame(
        {
            "variable": observations["variable"].astype(str).to_numpy(),
            "station": observations["station"].astype(str).to_numpy(),
            "year": year,
            "lower": np.where(bounded, np.where(np.isnan(lower), -np.inf, lower), value),
            "upper": np.where(bounded, np.where(np.isnan(upper), np.inf, upper), value),
        }
    ).dropna(subset="lower")
    _refuse(table[table["station"].isna()], "has no station", "Name it, or remove the row.")
    present = list(table["variable"].unique())
    for name in present:
        if name not in model.variables:
            raise InputError(
                f"The model has no variable {name!r}. Add it, or remove its rows from the observations. "
                f"{suggest(str(name), model.variables)}"
            )
    for name in model.variables:
        if name not in present:
            raise InputError(f"There are no values of {name}. Give some, or use a model without it.")
    _check_years(table)
    return table.astype({"year": np.int64})


def _check_years(table: pd.DataFrame) -> None:
    year = table["year"]
    _refuse(table[~(year % 1 == 0)], "does not have a whole number for its year", "Give years such as 1950.")
    if year.max() - year.min() > _LONGEST_PERIOD:
        raise InputError(
            f"The observations run from {year.min():.0f} to {year.max():.0f}. Give years such as 1950."
        )
    if year.nunique() < LEAST_YEARS:
        raise InputError(f"The observations cover {year.nunique()} years. Give at least {LEAST_YEARS}.")


def _check_support(rows: pd.DataFrame, variable: Variable) -> None:
    family = FAMILIES[variable.family]
    lower = rows["lower"]
    upper = rows["upper"]
    least, most = family.support
    _refuse(rows[lower > upper], "is not an interval", "Put the smaller number in the column `lower`.")
    outside = (upper < least) | (lower > most) | (upper == -np.inf) | (lower == np.inf)
    fault = f"is outside the support of the {variable.family} family ({least:g} to {most:g})"
    _refuse(rows[outside], fault, "Correct it, leave it empty, or choose another family.")
    if family.discrete:
        fault = f"is not a whole number, as the {variable.family} family needs"
        _refuse(rows[np.ceil(lower) > np.floor(upper)], fault, "Correct it, or choose another family.")
        return
    at_least = (upper == least) & (not family.closed) & (variable.censor_below is None)
    at_most = (lower == most) & (not family.closed) & (variable.censor_above is None)
    fault = f"the {variable.family} family never reaches"
    _refuse(rows[at_least], fault, "Set censor_below in the model, or choose another family.")
    _refuse(rows[at_most], fault, "Set censor_above in the model, or choose another family.")


def _censored(rows: pd.DataFrame, variable: Variable) -> pd.DataFrame:
    """The rows with the model's censoring applied, and with no bound that the support implies anyway."""
    family = FAMILIES[variable.family]
    lower = rows["lower"]
    upper = rows["upper"]
    if (bound := variable.censor_below) is not None:
        lower = lower.where(lower > bound, -np.inf)
        upper = upper.clip(lower=bound)
    if (bound := variable.censor_above) is not None:
        lower = lower.clip(upper=bound)
        upper = upper.where(upper < bound, np.inf)
    if family.discrete:
        lower = np.ceil(lower)
        upper = np.floor(upper)
    least, most = family.support
    lower = lower.clip(lower=least)
    upper = upper.clip(upper=most)
    exact = lower == upper
    return rows.assign(
        lower=lower.where(exact | (lower > least), -np.inf), upper=upper.where(exact | (upper < most), np.inf)
    )


def _check_variation(name: str, rows: pd.DataFrame, variable: Variable) -> None:
    """Values that never vary have an unbounded likelihood, so a chain would never converge."""
    if len(rows.drop_duplicates(["lower", "upper"])) < 2:
        raise InputError(
            f"Every value of {name} is the same after censoring. Check the values and the bounds."
        )
    if FAMILIES[variable.family].discrete:
        return
    spans = rows.groupby("station").agg(low=("lower", "min"), high=("upper", "max"), count=("year", "size"))
    stuck = spans.index[(spans["low"] == spans["high"]) & (spans["count"] >= LEAST_YEARS)]
    if len(stuck):
        raise InputError(
            f"{name} never changes at station {some(list(stuck))}. "
            "Remove such stations, or censor that value."
        )


def _read_stations(stations: pd.DataFrame, name: str, variable: Variable, wanted: pd.Index) -> pd.DataFrame:
    columns = list(dict.fromkeys(["lon", "lat", *variable.covariates]))
    _require_columns(stations, "stations", ["station", *columns])
    if "variable" in stations.columns:
        stations = stations[stations["variable"].astype(str) == name]
    stations = stations[stations["station"].astype(str).isin(wanted)]
    sites = pd.DataFrame({column: _numbers(stations[column], "stations") for column in columns})
    sites = sites.assign(station=stations["station"].astype(str).to_numpy()).drop_duplicates()
    sites = sites.set_index("station")

    def refuse(names: pd.Index, fault: str) -> None:
        if len(names):
            raise InputError(f"Station {some(list(names.unique()))} of {name} {fault}")

    refuse(wanted.difference(sites.index), "is not in the table of stations. Add it with its position.")
    refuse(sites.index[sites.index.duplicated()], "has rows that differ in the table of stations. Keep one.")
    sites = sites.loc[wanted]
    refuse(wanted[sites[["lon", "lat"]].isna().any(axis=1)], "has no position. Give its lon and lat.")
    on_earth = (sites["lat"].abs() <= 90) & (sites["lon"].abs() <= 360)
    refuse(wanted[~on_earth], "is not on Earth. Give lon and lat in degrees, and in that order.")
    for column in variable.covariates:
        refuse(wanted[~np.isfinite(sites[column])], f"has no {column}. Give it, or remove the station.")
    return sites


def _check_size(name: str, sites: pd.DataFrame, model: Model) -> None:
    """Flat priors give a proper posterior only if there are more stations than hyperparameters."""
    for parameter in model.variables[name].parameters.values():
        fields = [(parameter.covariates, parameter.prior)]
        if parameter.varies:
            fields.append((parameter.effect_covariates, parameter.effect_prior))
        for covariates, prior in fields:
            if prior.sd is None and len(sites) < 4 + len(covariates):
                raise InputError(
                    f"{name} has {len(sites)} stations, too few to learn how it varies in space. Give at "
                    f"least {4 + len(covariates)}, or set sd in each of its priors."
                )
            _check_independent(sites[list(covariates)], f"over the stations of {name}")


def _check_independent(columns: pd.DataFrame, where: str) -> None:
    if columns.empty:
        return
    centred = (columns - columns.mean()).to_numpy(float)
    is_constant = (columns.nunique() < 2).any()
    if is_constant or np.linalg.matrix_rank(centred / centred.std(axis=0)) < columns.shape[1]:
        raise InputError(
            f"One of the columns {some(list(columns.columns))} is constant {where}, or is a linear "
            "combination of the others. Remove it."
        )


def _read_given(given: pd.DataFrame | None, model: Model, years: NDArray[np.int64]) -> pd.DataFrame:
    names = model.series
    if not names:
        return pd.DataFrame(index=years)
    if given is None:
        raise InputError(f"The model needs the series {some(names)}. Pass them, by year, as `given`.")
    _require_columns(given, "given series", names)
    year_column = given["year"] if "year" in given.columns else given.index.to_series()
    year = _numbers(year_column, "given series")
    table = pd.DataFrame({name: _numbers(given[name], "given series") for name in names}, index=year)
    table = table[table.index.isin(years)]
    if table.index.has_duplicates:
        repeated = table.index[table.index.duplicated()][0]
        raise InputError(f"The given series have several rows for {repeated:.0f}. Give one value a year.")
    table = table.reindex(years)
    for name in names:
        if len(absent := years[~np.isfinite(table[name])]):
            raise InputError(
                f"The given series {name} has no value for {some(list(map(str, absent)))}. "
                "Fill those years, or limit the observations to the period that it covers."
            )
    _check_independent(table[model.given], "over the years")
    for index in model.indices.values():
        if index.covariate:
            trend = {"the trend": years} if index.trend else {}
            _check_independent(table[[index.covariate]].assign(**trend), "over the years")
    return table

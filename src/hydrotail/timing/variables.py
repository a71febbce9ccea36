"""What a result holds: its labels, its flags, and the CF attributes of each variable."""

from collections.abc import Hashable, Mapping
from enum import IntEnum
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.core.results import Arrays, Variable

PREDICTORS = ("PD", "PD7", "PD30", "PD90", "TD", "SD", "SD7")
SCHEMES = ("published", "water_balance", "fitted")
INDICES = (
    "annual_precipitation",
    "annual_temperature",
    "hottest_month",
    "coldest_month",
    "driest_month",
    "driest_summer_month",
    "driest_winter_month",
    "wettest_summer_month",
    "wettest_winter_month",
    "snow_fraction",
    "thaws",
)
"""The climate indices of table 2 of Do et al. (2020)."""


class Status(IntEnum):
    """Why a place has no date. A catchment that is too large has one, but is not fitted to or scored."""

    DATED = 0
    NO_DATA = 1
    TOO_FEW_YEARS = 2
    NO_SEASON = 3
    TOO_LARGE = 4
    TOO_DRY = 5
    NO_SNOW = 6
    NOT_FITTED = 7


class Consistency(IntEnum):
    """Within 15, 45 or 75 days of the floods, or further (Do et al. 2020, table 1)."""

    NO_DATA = 0
    HIGH = 1
    MEDIUM = 2
    LOW = 3
    INCONSISTENT = 4


class Confidence(IntEnum):
    """A concentration below 0.6, below 0.8, or higher (Do et al. 2020, section 2.3.2)."""

    NONE = 0
    LOW = 1
    MEDIUM = 2
    HIGH = 3


_DAY = "day of a 365-day year"
VARIABLES = {
    "status": Variable("why the gauge has no date, or is not scored", flags=Status),
    "years": Variable("number of years with a dated flood", "1"),
    "flood_day": Variable(f"date of the year's largest flow, {_DAY}", "1", ("year",)),
    "observed_day": Variable(f"mean date of floods, {_DAY}", "1"),
    "observed_margin": Variable("half the width of the 90% confidence interval of the mean date", "d"),
    "concentration": Variable("concentration R of the dates of floods", "1"),
    "p_value": Variable("p-value of Kuiper's test that floods have no season", "1"),
    "seasonal": Variable("whether floods have a season"),
    "two_seasons": Variable("whether floods have two seasons"),
    "main_season_day": Variable(f"mean date of the larger of two seasons, {_DAY}", "1"),
    "second_season_day": Variable(f"mean date of the smaller of two seasons, {_DAY}", "1"),
    "trend": Variable("trend in the date of floods, positive if later", "d/(10 year)"),
    "trend_lower": Variable("lower 90% confidence limit of the trend", "d/(10 year)"),
    "trend_upper": Variable("upper 90% confidence limit of the trend", "d/(10 year)"),
    "climate_years": Variable("number of years with precipitation and temperature", "1"),
    "annual_precipitation": Variable("mean annual precipitation (MAP)", "mm"),
    "annual_temperature": Variable("mean annual temperature (MAT)", "degC"),
    "hottest_month": Variable("temperature of the hottest month (Thot)", "degC"),
    "coldest_month": Variable("temperature of the coldest month (Tcold)", "degC"),
    "driest_month": Variable("precipitation of the driest month (Pdry)", "mm"),
    "driest_summer_month": Variable("precipitation of the driest month of the warm half-year (Psdry)", "mm"),
    "driest_winter_month": Variable("precipitation of the driest month of the cold half-year (Pwdry)", "mm"),
    "wettest_summer_month": Variable(
        "precipitation of the wettest month of the warm half-year (Pswet)", "mm"
    ),
    "wettest_winter_month": Variable(
        "precipitation of the wettest month of the cold half-year (Pwwet)", "mm"
    ),
    "snow_fraction": Variable("share of precipitation that falls as snow (fsnow)", "1"),
    "thaws": Variable("1 if at least 70% of years have a transition from frost to thaw (TDindicator)", "1"),
    "climate_class": Variable("hydro-climate class from 1 to 5, or 0 without one", "1"),
    "relief": Variable("standard deviation of elevation that the snow model assumes", "m"),
    "predictor_day": Variable(f"mean date of the predictor, {_DAY}", "1", ("predictor",)),
    "predictor_concentration": Variable("concentration R of the predictor", "1", ("predictor",)),
    "predictor_status": Variable("why the predictor has no date", flags=Status, dims=("predictor",)),
    "predicted_day": Variable(f"predicted mean date of floods, {_DAY}", "1", ("scheme",)),
    "predicted_margin": Variable(
        "half the width of the 90% prediction interval of the date", "d", ("scheme",)
    ),
    "predicted_main_season_day": Variable(
        f"predicted date of the larger of two seasons, {_DAY}", "1", ("scheme",)
    ),
    "predicted_second_season_day": Variable(
        f"predicted date of the smaller of two seasons, {_DAY}", "1", ("scheme",)
    ),
    "predicted_concentration": Variable(
        "concentration R of the dates behind the prediction", "1", ("scheme",)
    ),
    "predicted_status": Variable("why the scheme gives no date", flags=Status, dims=("scheme",)),
    "confidence": Variable("sharpness of the predicted season", flags=Confidence, dims=("scheme",)),
    "error": Variable("predicted minus observed date", "d", ("scheme",)),
    "discrepancy": Variable("predictor's date minus the observed date", "d", ("predictor",)),
    "consistency": Variable(
        "consistency of the predictor with the floods", flags=Consistency, dims=("predictor",)
    ),
    "best_predictor": Variable("predictor nearest to the floods, or empty without one"),
    "block": Variable("block of the cross-validation, from 1, or 0 if the gauge is not scored", "1"),
}


def labelled(arrays: Arrays, dims: tuple[Hashable, ...], coords: Mapping[Hashable, Any]) -> xr.Dataset:
    """Arrays whose first axes are ``dims``, as a result. Its variables have those dimensions last."""
    labels = {"predictor": list(PREDICTORS), "scheme": list(SCHEMES)}
    result = xr.Dataset(attrs={"title": "Flood timing"})
    for name, variable in VARIABLES.items():
        if name in arrays:
            values = np.moveaxis(arrays[name], -1, 0) if variable.dims else arrays[name]
            result[name] = ((*variable.dims, *dims), values, variable.attrs)
    labels = {dim: names for dim, names in labels.items() if dim in result.dims}
    return result.assign_coords({**{name: c for name, c in coords.items() if name not in result}, **labels})


def compact(arrays: Arrays) -> Arrays:
    """The arrays in the types in which they are stored."""
    types = {"f": np.float32, "i": np.int16}
    return {
        name: values.astype(types.get(values.dtype.kind, values.dtype)) for name, values in arrays.items()
    }

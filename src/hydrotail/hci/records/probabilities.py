"""Seasonal maxima as non-exceedance probabilities (Renard et al. 2023, section 3.2.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.hci.records.seasons import CALENDAR_YEAR, season_maxima, within
from hydrotail.stats.gev import Gev, fit_gev

FIVE_YEAR_EVENT = 0.8
"""A station counts in a season only if one of its probabilities is above this."""

DROPPED = ["variable", "station", "reason", "detail"]


@dataclass(frozen=True)
class SeasonData:
    """What one season's model is fitted to, and what was left out.

    ``observations`` has the columns variable, station, year and value; ``stations`` has variable,
    station, lon and lat; ``dropped`` has variable, station, reason and detail. For variables that are
    probabilities, ``margins`` holds what maps them back to physical units, and ``quiet`` the
    probabilities (station, year) of the stations dropped only because they had no 5-year event.
    ``cautions`` say what to distrust in the records, and ``given`` is a table of series by year.
    """

    observations: pd.DataFrame
    stations: pd.DataFrame
    dropped: pd.DataFrame
    margins: Mapping[str, xr.Dataset] = field(default_factory=dict)
    quiet: Mapping[str, xr.DataArray] = field(default_factory=dict)
    cautions: Sequence[str] = ()
    given: pd.DataFrame | None = None


def season_probabilities(
    variable: str,
    records: xr.DataArray,
    season: str,
    years: tuple[int, int] | None = None,
    min_years: int = 20,
    max_missing: float = 0.1,
) -> SeasonData:
    """Each seasonal maximum's non-exceedance probability in the GEV of its station's annual maxima.

    ``records`` is (station, time) with ``lon`` and ``lat``: daily or finer values, or monthly maxima.
    """
    records = records.sortby("station")
    annual = within(season_maxima(records, CALENDAR_YEAR, max_missing), years)
    margins = fit_margins(annual, within(season_maxima(records, season, max_missing), years))
    no_event = f"no 5-year event in {season}"
    reasons = first_reason(
        {
            "no position": lacks_position(records),
            f"fewer than {min_years} usable years": annual.count("year") < min_years,
            "no GEV fits its annual maxima": margins["scale"].isnull(),
            f"no usable {season} season": margins["probability"].count("year") == 0,
            no_event: ~(margins["probability"] > FIVE_YEAR_EVENT).any("year"),
        }
    )
    kept = margins.isel(station=reasons == "")
    return SeasonData(
        observations=observation_rows(variable, kept["probability"]),
        stations=station_rows(variable, kept),
        dropped=dropped_rows(variable, records["station"].values, reasons),
        margins={variable: kept},
        quiet={variable: margins["probability"].isel(station=reasons == no_event)},
    )


def fit_margins(annual: xr.DataArray, seasonal: xr.DataArray) -> xr.Dataset:
    """The GEV of each station's annual maxima, and its cdf at the seasonal ones. Shape > 0 is heavy."""
    gev = fit_gev(annual.values) if annual.sizes["year"] else Gev(*np.full((3, len(annual)), np.nan))
    units = seasonal.attrs
    return xr.Dataset(
        {
            "location": ("station", gev.location, {"long_name": "GEV location of annual maxima", **units}),
            "scale": ("station", gev.scale, {"long_name": "GEV scale of annual maxima", **units}),
            "shape": ("station", gev.shape, {"long_name": "GEV shape, positive if heavy", "units": "1"}),
            "annual_maximum": (
                ("station", "calendar_year"),
                annual.values,
                {**units, "long_name": "maximum of a calendar year"},
            ),
            "maximum": seasonal.assign_attrs(long_name="seasonal maximum"),
            "probability": (
                ("station", "year"),
                gev.cdf(seasonal.values.T).T,
                {"long_name": "annual non-exceedance probability", "units": "1"},
            ),
        },
        {"calendar_year": annual["year"].values},
    )


def join_variables(parts: Sequence[SeasonData]) -> SeasonData:
    """The data of several variables as one."""
    return SeasonData(
        observations=pd.concat([part.observations for part in parts], ignore_index=True),
        stations=pd.concat([part.stations for part in parts], ignore_index=True),
        dropped=pd.concat([part.dropped for part in parts], ignore_index=True),
        margins={name: margins for part in parts for name, margins in part.margins.items()},
        quiet={name: quiet for part in parts for name, quiet in part.quiet.items()},
        cautions=[caution for part in parts for caution in part.cautions],
    )


def lacks_position(stations: xr.DataArray) -> xr.DataArray:
    """Whether each station is without a longitude or a latitude."""
    return stations["lon"].isnull() | stations["lat"].isnull()


def first_reason(faults: Mapping[str, xr.DataArray]) -> np.ndarray:
    """For each station, the first of the named faults that it has, or an empty text."""
    return np.select([fault.values for fault in faults.values()], list(faults), default="")


def observation_rows(variable: str, values: xr.DataArray) -> pd.DataFrame:
    """One row for each value (station, year) that is not missing."""
    station, year = np.nonzero(values.notnull().values)
    return pd.DataFrame(
        {
            "variable": variable,
            "station": values["station"].values[station],
            "year": values["year"].values[year],
            "value": values.values[station, year],
        }
    )


def station_rows(variable: str, data: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    """One row for each station, with its position and those of its area and elevation that are known."""
    facts = [name for name in ("area", "elevation") if name in data.coords and data[name].notnull().any()]
    columns = {name: data[name].values for name in ("station", "lon", "lat", *facts)}
    return pd.DataFrame({"variable": variable, **columns})


def dropped_rows(variable: str, stations: np.ndarray, reasons: np.ndarray) -> pd.DataFrame:
    """One row for each station that has a reason to be left out."""
    out = reasons != ""
    return pd.DataFrame(
        dict(zip(DROPPED, (variable, stations[out], reasons[out], ""), strict=True)), dtype=str
    )

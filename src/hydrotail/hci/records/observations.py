"""From station records to the table of observations that a model is fitted to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.days import to_days
from hydrotail.core.notes import notes_in
from hydrotail.core.records import in_standard_units, quantity_of
from hydrotail.core.settings.hci import ObservationSettings
from hydrotail.errors import InputError, suggest
from hydrotail.hci.records import daily, probabilities
from hydrotail.hci.records.probabilities import SeasonData
from hydrotail.hci.records.seasons import season_maxima, season_means, season_totals, within
from hydrotail.stats import calendars

_DEFAULTS = ObservationSettings()


@dataclass(frozen=True)
class Statistic:
    """A way to summarise a season."""

    yearly: Callable[[xr.DataArray, str, float], xr.DataArray]
    """From records, a season and the share that may be missing, to values (station, year)."""
    of_days: Callable[[xr.DataArray], xr.DataArray] | None = None
    """A function that first turns the records into a daily indicator."""
    quantity: str | None = None
    """What its records must measure, and which variable a config reads by default."""
    max_missing: float = 0.0
    per_event: bool = False
    """Whether each day with a positive value is an observation of its own."""


def _events(peaks: xr.DataArray, season: str, max_missing: float) -> xr.DataArray:
    return season_totals((peaks > 0).where(peaks.notnull()), season, max_missing)


STATISTICS = {
    "probability": Statistic(season_maxima, max_missing=0.1),
    "maximum": Statistic(season_maxima, max_missing=0.1),
    "mean": Statistic(season_means, max_missing=0.1),
    "river_drought_duration": Statistic(season_means, daily.low_flow_days, "discharge"),
    "dry_day_fraction": Statistic(season_means, daily.dry_days, "pr"),
    "heatwave_count": Statistic(_events, daily.heatwave_peaks, "tasmax"),
    "heatwave_intensity": Statistic(_events, daily.heatwave_peaks, "tasmax", per_event=True),
}


def seasonal_observations(
    records: Mapping[str, xr.DataArray],
    season: str,
    *,
    statistics: Mapping[str, str] | None = None,
    years: tuple[int, int] | None = None,
    min_years: int = _DEFAULTS.min_years,
    max_missing: float | None = None,
) -> SeasonData:
    """Reduce station records to one season's observations, as `fit_hci` takes them.

    Records are converted from their ``units`` to mm, m3 s-1 or degC. Sub-daily steps become days: rain is
    summed, and flow is averaged. They are refused if neither name nor units say which quantity they hold.

    Args:
        records: For each variable, an array (station, time) with the coordinates ``lon`` and ``lat``.
        season: The initials of the season's months, such as "DJF".
        statistics: The statistic to take of each variable, such as "maximum". The default is the statistic
            that has the variable's name, or else "probability".
        years: The first and the last year to use. By default, all years are used.
        min_years: A station with fewer usable years is dropped.
        max_missing: The share of a season that may be missing. The default is 0 for the statistics of drought
            and heat, and 0.1 for the others.

    Returns:
        An object with the tables ``observations`` and ``stations``. Its table ``dropped`` lists the stations
        that were left out, with the reasons.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr
        >>> summer = ht.seasonal_observations({"P": rain}, "JJA")
        >>> list(summer.observations.columns)
        ['variable', 'station', 'year', 'value']
        >>> len(summer.stations) + len(summer.dropped)
        16
    """
    settings = ObservationSettings.checked(years=years, min_years=min_years, max_missing=max_missing)
    statistics = statistics or {}
    if not isinstance(records, Mapping) or not records:
        raise InputError("Give the records by the name of their variable, such as {'P': gauges.pr}.")
    for name in statistics.keys() - records.keys():
        raise InputError(f"`statistics` names {name!r}, which has no records. {suggest(name, records)}")
    parts = []
    for name, series in records.items():
        chosen = statistic_of(str(name), statistics.get(name))
        ready = checked_records(series, str(name), STATISTICS[chosen].quantity)
        assumed = [note for note in notes_in(ready.attrs) if note not in notes_in(series.attrs)]
        part = _variable(str(name), ready, season.upper(), chosen, settings)
        parts.append(replace(part, cautions=assumed))
    return probabilities.join_variables(parts)


def statistic_of(variable: str, chosen: str | None) -> str:
    """The name of the statistic that a variable holds."""
    if chosen is not None and chosen not in STATISTICS:
        raise InputError(f"There is no statistic {chosen!r}. {suggest(chosen, STATISTICS)}")
    return chosen or (variable if variable in STATISTICS else "probability")


def checked_records(records: xr.DataArray, name: str, quantity: str | None = None) -> xr.DataArray:
    """Days or block maxima (station, time) in memory, in standard units and in the order of their stations.

    Records that do not say what they measure are known by ``name``, as rain is by P and flow by Q.
    """
    if not isinstance(records, xr.DataArray) or set(records.dims) != {"station", "time"}:
        raise InputError("Records must be one variable (station, time), such as read_stations(path).pr.")
    if not {"lon", "lat"} <= set(records.coords):
        raise InputError("The stations have no positions. Give the records the coordinates lon and lat.")
    if quantity_of(records) is None:
        records = records.rename(name)
    records = in_standard_units(records, name, quantity)
    records = records.transpose("station", "time").sortby("station").compute()
    return records if records.attrs.get("block_months") else to_days(records, name, quantity)


def _variable(
    variable: str,
    records: xr.DataArray,
    season: str,
    name: str,
    settings: ObservationSettings,
) -> SeasonData:
    statistic = STATISTICS[name]
    years = settings.years
    min_years = settings.min_years
    max_missing = statistic.max_missing if settings.max_missing is None else settings.max_missing
    if name == "probability":
        return probabilities.season_probabilities(variable, records, season, years, min_years, max_missing)
    if statistic.of_days:
        records = statistic.of_days(_in_period(to_days(records, variable), season, years))
    values = within(statistic.yearly(records, season, max_missing), years)
    reasons = probabilities.first_reason(
        {
            "no position": probabilities.lacks_position(records),
            f"fewer than {min_years} usable years": values.count("year") < min_years,
            "the same value in every year": _constant(values),
        }
    )
    kept = values.isel(station=reasons == "")
    if statistic.per_event:
        observations = _event_rows(variable, records.isel(station=reasons == ""), season, kept)
    else:
        observations = probabilities.observation_rows(variable, kept)
    return SeasonData(
        observations=observations,
        stations=probabilities.station_rows(variable, kept),
        dropped=probabilities.dropped_rows(variable, records["station"].values, reasons),
    )


def _constant(values: xr.DataArray) -> xr.DataArray:
    table = values.to_pandas()
    return xr.DataArray(table.nunique(axis=1).to_numpy() < 2, dims="station")


def _in_period(records: xr.DataArray, season: str, years: tuple[int, int] | None) -> xr.DataArray:
    """Days outside the period must not move a station's percentiles."""
    if years is None:
        return records
    year = calendars.season_years(records["time"], season)
    return records.where(xr.DataArray((year >= years[0]) & (year <= years[1]), dims="time"))


def _event_rows(variable: str, peaks: xr.DataArray, season: str, counts: xr.DataArray) -> pd.DataFrame:
    """A row for each event in the seasons that have a count."""
    station, day = np.nonzero((peaks.values > 0) & calendars.in_season(peaks["time"], season))
    events = pd.DataFrame(
        {
            "station": peaks["station"].values[station],
            "year": calendars.season_years(peaks["time"], season)[day],
            "value": peaks.values[station, day],
        }
    )
    return probabilities.observation_rows(variable, counts).drop(columns="value").merge(events)

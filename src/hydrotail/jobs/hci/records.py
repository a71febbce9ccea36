"""The daily records of a model's variables, screened and summarised by season."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
import xarray as xr

from hydrotail.config.hci import Hci, Screening, VariableSource
from hydrotail.core.notes import cautions_in, some
from hydrotail.core.settings.hci import ObservationSettings
from hydrotail.errors import InputError
from hydrotail.hci.records.observations import STATISTICS, seasonal_observations, statistic_of
from hydrotail.hci.records.probabilities import SeasonData
from hydrotail.hci.records.screening import screen_stations
from hydrotail.io.plain_tables import PlainTable
from hydrotail.jobs.sources import load_stations
from hydrotail.stats import calendars

_USUAL_RECORDS = {"P": "pr", "Q": "discharge"}


def read_variable(hci: Hci, variable: str, seasons: Sequence[str]) -> dict[str, SeasonData]:
    """One variable's data in each season. Its files are read once."""
    source = hci.variables[variable]
    statistic = statistic_of(variable, source.statistic)
    quantity = source.variable or STATISTICS[statistic].quantity or _USUAL_RECORDS.get(variable)
    sources = [load_stations(one, quantity) for one in (source, *source.fallback)]
    cautions = [note.about(variable) for one in sources for note in cautions_in(one.attrs)]
    settings = hci.arguments(ObservationSettings)
    by_season = {}
    try:
        records, screened = _screened(sources, source, hci)
        for season in seasons:
            data = seasonal_observations(
                {variable: records}, season, statistics={variable: statistic}, **settings
            )
            dropped = pd.concat([screened.assign(variable=variable), data.dropped], ignore_index=True)
            dropped = dropped[list(data.dropped.columns)]
            _require_some(len(data.observations), dropped, f" in {season}")
            by_season[season] = replace(data, dropped=dropped, cautions=cautions)
    except InputError as error:
        raise InputError(f"{variable} ({source.paths[0]}): {error}") from None
    return by_season


def count_reasons(dropped: pd.DataFrame) -> str:
    """How many stations were dropped for each reason, and the first few of them."""
    return "; ".join(
        f"{len(stations):,} with {reason} ({some(list(stations), 3)})"
        for reason, stations in dropped.groupby("reason")["station"]
    )


def _screened(
    sources: list[xr.DataArray], source: VariableSource, hci: Hci
) -> tuple[xr.DataArray, pd.DataFrame]:
    """The records that pass, as one network, and the rows of the stations that do not."""
    if source.screening == Screening() and not source.fallback:
        return sources[0], pd.DataFrame(columns=["station", "reason", "detail"], dtype=str)
    rules = source.screening.model_dump()
    if source.screening.reference:
        rules["reference"] = PlainTable.read(source.screening.reference).frame(["station"])["station"]
    if hci.max_missing is not None:
        rules["max_missing"] = hci.max_missing
    table = screen_stations([_in_years(one, hci.years) for one in sources], min_years=hci.min_years, **rules)
    kept, dropped = table[table["kept"]], table[~table["kept"]]
    _require_some(len(kept), dropped, "")
    parts = [sources[number].sel(station=rows["station"].tolist()) for number, rows in kept.groupby("source")]
    return _as_one(parts), dropped


def _in_years(records: xr.DataArray, years: tuple[int, int] | None) -> xr.DataArray:
    if years is None:
        return records
    year = calendars.block_years(records["time"])
    return records.where(xr.DataArray((year >= years[0]) & (year <= years[1]), dims="time"))


def _as_one(parts: list[xr.DataArray]) -> xr.DataArray:
    steps = {part.attrs.get("block_months") or calendars.time_step(part["time"]) for part in parts}
    if len(steps) > 1 or len({calendars.calendar_of(part["time"]) for part in parts}) > 1:
        raise InputError(
            "Its sources differ in their time step or calendar. Give `fallback` records like the first."
        )
    shared = set.intersection(*(set(part.coords) for part in parts)) - {"peak_date"}
    return xr.concat([part.drop_vars(set(part.coords) - shared) for part in parts], "station", join="outer")


def _require_some(count: int, dropped: pd.DataFrame, where: str) -> None:
    if not count:
        raise InputError(
            f"no station is left{where}: {count_reasons(dropped)}. Give positions with `station_list`, "
            "or change `seasons`, `years`, `min_years`, `max_missing` or `screening`."
        )

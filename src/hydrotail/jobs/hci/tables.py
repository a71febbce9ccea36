"""The ready-made observations and the given series that a config names."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hydrotail.config.hci import Hci
from hydrotail.config.sources import Source, StationSource
from hydrotail.core.notes import some
from hydrotail.errors import InputError
from hydrotail.hci.models.model import Model
from hydrotail.hci.records.probabilities import DROPPED, SeasonData
from hydrotail.hci.records.seasons import monthly_to_seasonal
from hydrotail.io.plain_tables import PlainTable
from hydrotail.jobs.sources import load_stations


def read_ready_made(hci: Hci, model: Model, seasons: Sequence[str]) -> dict[str, SeasonData]:
    """By season, the values in `observations` of those variables of the model that have no records."""
    assert hci.observations
    assert hci.stations
    wanted = [name for name in model.variables if name not in hci.variables]
    rows = _read_observations(PlainTable.read(hci.observations), wanted)
    if "season" not in rows and len(seasons) > 1:
        raise InputError(f"{hci.observations} has no column 'season'. Name its one season under `seasons`.")
    cautions = []
    if unused := sorted(set(rows["variable"].dropna()) - set(wanted)):
        cautions.append(
            f"{hci.observations.name} also holds {some(unused)}, which the model does not read from it."
        )
    rows = rows[~rows["variable"].isin(unused)]
    if hci.years:
        rows = rows[~((rows["year"] < hci.years[0]) | (rows["year"] > hci.years[1]))]
    stations = read_stations_table(hci.stations, model)
    if "variable" not in stations:
        stations = stations.merge(pd.DataFrame({"variable": wanted}, dtype=str), how="cross")
    by_season = {}
    for season in seasons:
        own = rows[rows["season"].str.upper() == season].drop(columns="season") if "season" in rows else rows
        used = stations.merge(own[["variable", "station"]].drop_duplicates())
        by_season[season] = SeasonData(own, used, pd.DataFrame(columns=DROPPED, dtype=str), cautions=cautions)
    return by_season


def read_stations_table(path: Path, model: Model) -> pd.DataFrame:
    """Station, lon and lat, with whichever it has of ``variable`` and the model's covariates."""
    table = PlainTable.read(path)
    numbers = dict.fromkeys(["lon", "lat", *(name for name in model.covariates if name in table)])
    return table.frame(["station", *(["variable"] if "variable" in table else [])], numbers)


def read_given(source: Source, seasons: Sequence[str]) -> dict[str, pd.DataFrame]:
    """By season, a table with the column ``year`` and one for each series of every file."""
    files = [_read_series(file, seasons) for file in source.files()]
    joined = {season: pd.concat([file[season] for file in files], axis=1).sort_index() for season in seasons}
    names = joined[seasons[0]].columns
    if names.has_duplicates:
        raise InputError(f"Two of the given series are called {names[names.duplicated()][0]!r}. Keep one.")
    return {season: table.rename_axis("year").reset_index() for season, table in joined.items()}


def _read_observations(table: PlainTable, wanted: list[str]) -> pd.DataFrame:
    text = ["station", *(["season"] if "season" in table else [])]
    if "value" not in table:
        return table.frame(text, ["year", *wanted]).melt([*text, "year"]).dropna(subset="value")
    numbers = ["year", "value", *(name for name in ("lower", "upper") if name in table)]
    if "variable" not in table and len(wanted) == 1:
        return table.frame(text, numbers).assign(variable=wanted[0])
    return table.frame(["variable", *text], numbers)


def _read_series(file: str, seasons: Sequence[str]) -> dict[str, pd.DataFrame]:
    table = PlainTable.read(file) if file.lower().endswith((".csv", ".tsv", ".xlsx")) else None
    if table is None or "year" not in table or "month" in table or "jan" in table:
        monthly = load_stations(StationSource(path=Path(file)), "index")
        return {season: monthly_to_seasonal(monthly, season).T.to_pandas() for season in seasons}
    frame = table.frame(numbers=["year", *(name for name in table.headings if name.lower() != "year")])
    if frame["year"].duplicated().any() or (frame["year"] % 1 != 0).any():
        raise InputError(f"{file} must have one row for each year. Correct its column of years.")
    return dict.fromkeys(seasons, frame.astype({"year": int}).set_index("year"))

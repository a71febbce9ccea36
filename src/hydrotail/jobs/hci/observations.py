"""From the records and tables that a config names to the data of each season."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydrotail.config.hci import Hci
from hydrotail.errors import InputError, suggest
from hydrotail.hci.data import prepare_data
from hydrotail.hci.models.model import Model, load_model
from hydrotail.hci.records.probabilities import SeasonData, join_variables
from hydrotail.io.plain_tables import PlainTable
from hydrotail.io.stores import fingerprint
from hydrotail.jobs.hci.records import read_variable
from hydrotail.jobs.hci.stores import write_season
from hydrotail.jobs.hci.tables import read_given, read_ready_made


def prepare_observations(settings: Mapping[str, Any], season: str, marker: str | Path) -> None:
    """Write one season's observations beside ``marker``."""
    hci = Hci.model_validate(settings)
    data = load_seasons(hci, load_model(hci.model), [season])[season]
    write_season(data, Path(marker).parent, {**settings, "season": season}, fingerprint(hci.files()))


def load_seasons(hci: Hci, model: Model, seasons: Sequence[str]) -> dict[str, SeasonData]:
    """The data of each season, checked against the model."""
    for name in hci.variables:
        if name not in model.variables:
            raise InputError(f"The model has no variable {name!r}. {suggest(name, model.variables)}")
    parts = [read_variable(hci, variable, seasons) for variable in hci.variables]
    if hci.stations:
        parts = [
            {season: _with_covariates(part[season], hci.stations, model) for season in seasons}
            for part in parts
        ]
    if hci.observations:
        parts.append(read_ready_made(hci, model, seasons))
    given = read_given(hci.given, seasons) if hci.given else {}
    joined = {}
    for season in seasons:
        data = replace(join_variables([part[season] for part in parts]), given=given.get(season))
        try:
            prepare_data(data.observations, data.stations, model, data.given)
        except InputError as error:
            raise InputError(f"{season}: {error}") from None
        joined[season] = data
    return joined


def _with_covariates(data: SeasonData, path: Path, model: Model) -> SeasonData:
    """The stations of some records, with the covariates that only the table of stations has."""
    table = PlainTable.read(path)
    keys = ["station", *(["variable"] if "variable" in table else [])]
    columns = [name for name in model.covariates if name in table and name not in data.stations]
    extra = table.frame(keys, columns)
    return replace(data, stations=data.stations.merge(extra.drop_duplicates(), how="left"))

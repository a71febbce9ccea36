"""A look at the inputs before any chain starts."""

from hydrotail.config.hci import Hci
from hydrotail.errors import InputError
from hydrotail.hci.checking.splitting import Split
from hydrotail.hci.data import Data, prepare_data, require_components
from hydrotail.hci.models.model import Model, load_model
from hydrotail.hci.records.probabilities import SeasonData
from hydrotail.jobs.hci.observations import load_seasons
from hydrotail.jobs.hci.prediction import check_prediction
from hydrotail.jobs.hci.records import count_reasons
from hydrotail.jobs.hci.variants import standard_model


def check_inputs(hci: Hci, seed: int) -> list[str]:
    """A line for each season's data and one for the chains."""
    model = load_model(hci.model)
    seasons = load_seasons(hci, model, hci.seasons)
    for season, data in seasons.items():
        try:
            _check_season(hci, model, data, seed)
        except InputError as error:
            raise InputError(f"{season}: {error}") from None
    stages = {
        "component" if hci.components == 1 else "components": hci.components,
        "joint stage": int(hci.has_joint_stage),
        "on the split sample": hci.components if hci.split_sample else 0,
        "with standard indices": int(bool(hci.standard_indices)),
    }
    listed = ", ".join(f"{count} {what}" for what, count in stages.items() if count)
    length = f"{hci.draws:,} draws" if hci.draws else f"up to {hci.max_draws:,} draws"
    chains = len(seasons) * sum(stages.values()) * hci.chains
    return [
        *(f"{season}: {_describe(data)}" for season, data in seasons.items()),
        f"{chains} chains of {length} will run: {hci.chains} for each stage ({listed}) "
        f"in {', '.join(seasons)}.",
    ]


def _check_season(hci: Hci, model: Model, season: SeasonData, seed: int) -> None:
    """Raise now any error that a later job would raise."""

    def prepared(model: Model) -> Data:
        return prepare_data(season.observations, season.stations, model, season.given)

    data = prepared(model)
    require_components(data, hci.components)
    if hci.standard_indices:
        prepared(standard_model(model, hci.standard_indices))
    if hci.split_sample:
        Split(**hci.split_sample.settings(), seed=seed).reduce(data)
    if hci.prediction:
        check_prediction(hci.prediction, data, season.given)


def _describe(data: SeasonData) -> str:
    stations = data.observations.groupby("variable")["station"].nunique()
    years = data.observations["year"]
    networks = ", ".join(f"{count:,} stations of {variable}" for variable, count in stations.items())
    text = f"There are {len(years):,} values from {years.min():.0f} to {years.max():.0f}, at {networks}."
    for variable, dropped in data.dropped.groupby("variable"):
        text += f" These stations of {variable} were left out: {count_reasons(dropped)}."
    return text

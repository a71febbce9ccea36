"""The costs of hidden indices and of their reconstruction."""

from collections.abc import Iterator

from hydrotail.config.hci import Hci
from hydrotail.config.reconstruction import Reconstruction, make_a_year
from hydrotail.jobs.costs.cost import MB, Cost
from hydrotail.jobs.costs.sizes import Season, Sizes

_ITERATION_SECONDS, _VALUE_SECONDS = 0.3e-3, 74e-9
_WARM_UP_ITERATIONS = 350
_USUAL_DRAWS = 4000  # Of all chains together, if they choose their own length.
_KEPT_DRAWS = 1000  # Of each chain in the posterior, at most.
_DRAW_BYTES = 16  # For each station.
_PREDICTED_CELLS = 20_000


def index_costs(hci: Hci, sizes: Sizes) -> Iterator[Cost]:
    """The costs of every rule of the `hci` section."""
    season, seasons = sizes.season, len(hci.seasons)
    records = sizes.networks["hci.variables"]
    preparing = 0.3 + records.read_seconds + 10e-6 * season.values
    yield Cost("prepare_observations", seasons * preparing, 20 * records.values, seasons)

    draws = hci.draws or min(hci.max_draws, _USUAL_DRAWS / hci.chains)
    chains = _chain_cost(hci, season, draws)
    yield chains

    component_bytes = hci.chains * min(draws, _KEPT_DRAWS) * season.stations * _DRAW_BYTES
    posterior_bytes = hci.components * component_bytes
    settling = 0.5 + 25e-9 * component_bytes
    stepwise_fits = 2 if hci.split_sample else 1
    jobs = seasons * (stepwise_fits * (hci.components - 1) + int(hci.has_joint_stage))
    yield Cost("settle_component", jobs * settling, chains.held + component_bytes, jobs)

    jobs = 2 * seasons if hci.standard_indices else seasons
    held = chains.held + component_bytes + 1.5 * posterior_bytes
    yield Cost("collect_posterior", jobs * hci.components * settling, held, jobs, jobs * posterior_bytes)

    if hci.split_sample:
        scoring = hci.components * (settling + 30e-6 * season.values)
        yield Cost("score_split_sample", seasons * scoring, chains.held + 4 * posterior_bytes, seasons)
    if hci.prediction:
        cells = _PREDICTED_CELLS if hci.prediction.grid_degrees else 0
        predictions = (season.stations + cells) * season.years
        held = 200 * MB + 2 * posterior_bytes + 500 * predictions
        yield Cost("predict_season", seasons * (1 + 100e-6 * predictions), held, seasons)

    drawing = 4 + 1.5 * hci.components + 60e-6 * season.values
    held = 250 * MB + seasons * 2000 * season.values + posterior_bytes
    yield Cost("plot_hci", seasons * drawing, held, disk=seasons * 5 * MB)


def _chain_cost(hci: Hci, season: Season, draws: float) -> Cost:
    """A chain that chooses its own length may run to `max_draws`. Only its run time allows for that."""
    stages = hci.components * (2 if hci.split_sample else 1)
    if hci.standard_indices:
        stages += 1
    components, unevenness = stages, (hci.draws or hci.max_draws) / draws
    if hci.has_joint_stage:  # It samples every component at once.
        stages += 1
        components += hci.components
        unevenness *= hci.components
    chains = len(hci.seasons) * hci.chains
    iteration = _ITERATION_SECONDS + season.values * _VALUE_SECONDS
    work = chains * components * (0.7 + (_WARM_UP_ITERATIONS + draws) * iteration)
    disk = chains * components * draws * season.stations * _DRAW_BYTES
    return Cost("sample_chain", work, 80 * MB + 1500 * season.values, chains * stages, disk, unevenness)


def reconstruction_costs(section: Reconstruction, hci: Hci, sizes: Sizes) -> Iterator[Cost]:
    """Ensemble members are read one at a time, so they cost time but little memory."""
    fields, seasons = [sizes.fields[source.label] for source in section.fields], len(hci.seasons)
    yield Cost("average_field", 0, jobs=0)  # The rule exists even if there are only climate indices.
    for field in fields:
        means = seasons * field.years * field.cells
        work = 0.2 + 8e-3 * field.files + 22e-9 * field.values
        yield Cost("average_field", work, 30 * means, disk=4 * means * field.members)

    members = max((field.members for field in fields), default=1)
    member_seconds = 110e-9 if section.method == "published" else 40e-9
    predictors = sum(field.years * field.cells for field in fields)
    station_years = sizes.season.stations * max((field.years for field in fields), default=sizes.season.years)
    work = 3 + predictors * (0.5e-6 + members * member_seconds) + 40e-6 * station_years
    held = 70 * MB + 70 * predictors + 300 * station_years
    yield Cost("reconstruct_season", seasons * work, held, seasons, seasons * 60 * station_years)

    jobs = 1 if make_a_year(hci.seasons) else 0
    yield Cost("reconstruct_year", 0.5 + 15e-6 * seasons * station_years, 300 * station_years, jobs)
    work = 7 + seasons * (1.5 + 25e-6 * station_years)
    yield Cost("plot_reconstruction", work, 300 * MB + 400 * seasons * station_years, disk=10 * MB)

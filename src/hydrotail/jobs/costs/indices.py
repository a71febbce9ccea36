"""The costs of hidden indices and of their reconstruction."""

from collections.abc import Iterator

from hydrotail.config.hci import Hci
from hydrotail.config.reconstruction import Reconstruction, make_a_year
from hydrotail.jobs.costs.cost import MB, Cost
from hydrotail.jobs.costs.sizes import Sizes

_ITERATION_SECONDS, _VALUE_SECONDS = 0.3e-3, 74e-9
_WARM_UP, _USUAL_DRAWS, _KEPT_DRAWS = 350, 4000, 1000
"""Iterations before a chain's draws; the draws that chains share if they choose; the most that one keeps."""
_DRAW_BYTES = 16  # For each station.
_PREDICTED_CELLS = 20_000


def index_costs(hci: Hci, sizes: Sizes) -> Iterator[Cost]:
    """Chains that choose their own length may run to `max_draws`, which only their run time allows for."""
    season, records, seasons = sizes.season, sizes.networks["hci.variables"], len(hci.seasons)
    draws = hci.draws or min(hci.max_draws, _USUAL_DRAWS / hci.chains)
    extra = hci.components * bool(hci.split_sample) + bool(hci.standard_indices)
    stages = seasons * (hci.components + extra + hci.has_joint_stage)
    # A joint stage samples every component at once.
    effort = seasons * (hci.components * (1 + hci.has_joint_stage) + extra) * hci.chains
    chain = 0.7 + (_WARM_UP + draws) * (_ITERATION_SECONDS + season.values * _VALUE_SECONDS)
    longest = (hci.draws or hci.max_draws) / draws * (hci.components if hci.has_joint_stage else 1)
    draw_bytes = season.stations * _DRAW_BYTES
    kept = hci.chains * min(draws, _KEPT_DRAWS) * draw_bytes
    posterior, settling = hci.components * kept, 0.5 + 25e-9 * kept
    preparing = 0.3 + records.read_seconds + 10e-6 * season.values
    yield Cost("prepare_observations", seasons * preparing, 24 * records.values, seasons)
    jobs = stages * hci.chains
    held = 80 * MB + 1500 * season.values
    yield Cost("sample_chain", effort * chain, held, jobs, jobs * draws * draw_bytes, longest)
    jobs = seasons * (hci.components - 1) * (1 + bool(hci.split_sample)) + seasons * hci.has_joint_stage
    yield Cost("settle_component", jobs * settling, held + 3 * kept, jobs)
    jobs = seasons * (1 + bool(hci.standard_indices))
    work = jobs * (0.5 + hci.components * settling)
    yield Cost("collect_posterior", work, held + 3 * posterior, jobs, jobs * posterior)
    if hci.split_sample:
        work = seasons * hci.components * (settling + 30e-6 * season.values)
        yield Cost("score_split_sample", work, held + 4 * posterior, seasons)
    if hci.prediction:
        places = season.stations + _PREDICTED_CELLS * bool(hci.prediction.grid_degrees)
        work = seasons * (1 + 100e-6 * places * season.years)
        yield Cost("predict_season", work, 2 * posterior + 200 * MB + 500 * places * season.years, seasons)
    work = seasons * (3 + 1.5 * hci.components + 60e-6 * season.values)
    yield Cost("plot_hci", work, 150 * MB + 2000 * season.values + 2 * posterior, disk=seasons * 5 * MB)


def reconstruction_costs(section: Reconstruction, hci: Hci, sizes: Sizes) -> Iterator[Cost]:
    """Members are read one at a time, so they cost time and little memory."""
    fields, seasons = [sizes.fields[source.label] for source in section.fields], len(hci.seasons)
    yield Cost("average_field", 0, jobs=0)
    for field in fields:
        means = seasons * field.years * field.cells
        work = 0.2 + 8e-3 * field.files + 22e-9 * field.values
        yield Cost("average_field", work, 30 * means, disk=4 * means * field.members)
    years = max((field.years for field in fields), default=sizes.season.years)
    predictors = sum(field.years * field.cells for field in fields)
    members = max((field.members for field in fields), default=1)
    places = sizes.season.stations * years
    indices = predictors * (0.5e-6 + members * (110e-9 if section.method == "published" else 40e-9))
    work, held = 1 + indices + 40e-6 * places, 50 * MB + 70 * predictors + 300 * places
    yield Cost("reconstruct_season", seasons * work, held, seasons, seasons * 60 * places)
    yield Cost("reconstruct_year", 0.5 + 4e-6 * seasons * places, 300 * places, int(make_a_year(hci.seasons)))
    work = 7 + 1.5 * seasons + 25e-6 * seasons * places
    yield Cost("plot_reconstruction", work, 170 * MB + 200 * seasons * places, disk=10 * MB)

"""One Markov chain, sampled in blocks. It can be stopped after any block and resumed."""

import json
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.hci.sampling.draws import RECORDED, label_draws
from hydrotail.hci.sampling.mass import Mass
from hydrotail.hci.sampling.patterns import Indices, candidate_indices
from hydrotail.hci.sampling.processes import State
from hydrotail.hci.sampling.sampler import Sampler, Tuning
from hydrotail.hci.sampling.stage import STATISTICS, Stage
from hydrotail.hci.sampling.stopping import BLOCK, Length, effective_draws, watched
from hydrotail.hci.sampling.warm_up import warm_up

Checkpoint = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Chain:
    """Identifies a chain. A restarted chain has a higher ``attempt``, and starts at the indices ``near``."""

    number: int
    attempt: int = 0
    near: Indices | None = None


def sample_chain(
    stage: Stage, seed: int, chain: Chain, length: Length, resume: tuple[Checkpoint, xr.Dataset] | None = None
) -> Iterator[tuple[Checkpoint, xr.Dataset]]:
    """Yield blocks of draws, each with the checkpoint after it, until the chain reaches its length.

    ``resume`` is a checkpoint and the `watched` part of all the draws up to it. The draws depend only on the
    stage, ``seed`` and ``chain``: not on where the chain was interrupted, nor on how long it runs.
    """
    began = time.thread_time()
    sampler = Sampler(stage)
    random = np.random.default_rng([seed, stage.component, stage.joint, chain.number, chain.attempt])
    if resume is None:
        candidates = [chain.near] if chain.near else candidate_indices(stage, random)
        state, tuning = warm_up(sampler, candidates, random)
        history = []
        effective = 0.0
    else:
        state, tuning = _restore(resume[0], random)
        history = [resume[1]]
        effective = float(resume[0]["effective_draws"])
    made = sum(part.sizes["draw"] for part in history)
    while not length.is_reached(made, effective):
        count = min(BLOCK - made % BLOCK, length.most - made)
        block = _sample_block(sampler, state, tuning, random, count, began)
        began = time.thread_time()
        made = made + count
        history.append(watched(stage, block))
        effective = effective_draws(stage, xr.concat(history, "draw")) if made % BLOCK == 0 else 0.0
        yield {**_checkpoint(state, tuning, random), "effective_draws": np.array(effective)}, block


def _sample_block(
    sampler: Sampler, state: State, tuning: Tuning, random: np.random.Generator, count: int, began: float
) -> xr.Dataset:
    states = {name: np.empty((count, *getattr(state, name).shape), np.float32) for name in RECORDED}
    statistics = []
    for draw in range(count):
        outcome = sampler.move_position(state, tuning, random)
        sampler.move_priors(state, tuning, random)
        for name, values in states.items():
            values[draw] = getattr(state, name)
        now = time.thread_time()
        statistics.append(
            (state.log_likelihood[0], outcome.acceptance, outcome.diverging, outcome.gradients, now - began)
        )
        began = now
    columns = zip(STATISTICS, zip(*statistics, strict=True), strict=True)
    draws = label_draws(sampler.layout, states)
    return draws.assign({name: ("draw", np.array(column)) for name, column in columns})


def _checkpoint(state: State, tuning: Tuning, random: np.random.Generator) -> Checkpoint:
    generator = np.frombuffer(json.dumps(random.bit_generator.state).encode(), np.uint8)
    steps = {"step": tuning.step, "range_steps": tuning.range_steps, "weak": tuning.weak}
    parts = state._asdict() | tuning.mass._asdict() | steps | {"generator": generator}
    return {name: np.array(values) for name, values in parts.items()}


def _restore(checkpoint: Checkpoint, random: np.random.Generator) -> tuple[State, Tuning]:
    random.bit_generator.state = json.loads(checkpoint["generator"].tobytes())
    state = State(*(checkpoint[name].copy() for name in State._fields))
    mass = Mass(*(checkpoint[name].copy() for name in Mass._fields))
    return state, Tuning(mass, checkpoint["range_steps"], checkpoint["weak"], float(checkpoint["step"]))

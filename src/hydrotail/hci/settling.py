"""From independent chains to a component: restart those in an inferior mode, and lengthen all if needed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from hydrotail.hci.agreement import compare_chains
from hydrotail.hci.results import Component, combine_chains
from hydrotail.hci.sampling.chain import Chain
from hydrotail.hci.sampling.stage import Stage
from hydrotail.hci.sampling.stopping import BLOCK, Length

MOST_KEPT = 1000
"""A chain that chooses its own length is thinned to this many draws or fewer, which bounds the memory."""
_RESTARTS = 2
_GROWTH = 1.6
"""Chains that agree but have not converged are lengthened by this factor."""

Blocks = Callable[[Chain, Length], Iterable[xr.Dataset]]
"""A function that gives a chain's blocks of draws, up to the given length."""


@dataclass(frozen=True)
class _Run:
    chain: Chain
    draws: xr.Dataset


def settle(stage: Stage, blocks: Blocks, length: Length) -> Component:
    """Run or read a stage's chains until they agree and have converged, or more draws cannot help."""

    def run(chain: Chain, until: Length = length) -> _Run:
        return _Run(chain, gathered(blocks(chain, until), length.draws or MOST_KEPT))

    runs = [run(Chain(number)) for number in range(length.chains)]
    restarts = []
    for _ in range(_RESTARTS):
        agreement = compare_chains(stage, [one.draws for one in runs])
        for number, shortfall in agreement.inferior.items():
            restarts.append(
                f"Chain {number} first found a mode that is {shortfall:,.0f} log-likelihood units worse, "
                "and was started again near the better one."
            )
            attempt = runs[number].chain.attempt + 1
            runs[number] = run(Chain(number, attempt, near=agreement.indices))
    while True:
        component = combine_chains(stage, [one.draws for one in runs], restarts)
        made = [one.draws.attrs["draws"] for one in runs]
        if length.draws or not component.needs_more_draws or min(made) >= length.max_draws:
            return component
        del component  # Frees its draws before the longer chains are read.
        for number, count in enumerate(made):
            whole_blocks = math.ceil(_GROWTH * count / BLOCK)
            longer = min(BLOCK * whole_blocks, length.max_draws)
            if longer > count:
                runs[number] = run(runs[number].chain, replace(length, draws=longer))


def gathered(blocks: Iterable[xr.Dataset], most: int) -> xr.Dataset:
    """A chain with every draw, or every second, fourth and so on, so as to keep no more than ``most``.

    Its attributes count all its ``draws``, ``divergences`` and ``cpu_seconds``.
    """
    kept: list[xr.Dataset] = []
    stride = 1
    count = 0
    divergences = 0
    seconds = 0.0
    for block in blocks:
        kept.append(block.isel(draw=np.arange(-count % stride, block.sizes["draw"], stride)))
        count += block.sizes["draw"]
        divergences += int(block["diverging"].sum())
        seconds += float(block["cpu_seconds"].sum())
        while count > most * stride:
            chain = xr.concat(kept, "draw")
            kept = [chain.isel(draw=np.arange(0, chain.sizes["draw"], 2))]
            stride = 2 * stride
    return xr.concat(kept, "draw").assign_attrs(draws=count, divergences=divergences, cpu_seconds=seconds)

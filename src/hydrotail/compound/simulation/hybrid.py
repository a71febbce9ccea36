"""A matched-block bootstrap, with autocorrelation across the blocks and a tail beyond the record."""

import numpy as np

from hydrotail.compound.simulation.conditioning import Conditioning
from hydrotail.compound.simulation.gaps import fill_gaps
from hydrotail.compound.simulation.margins import EmpiricalMargins
from hydrotail.compound.simulation.matching import MatchedBlocks
from hydrotail.compound.simulation.tails import FloodTail
from hydrotail.core.results import Floats, Singles


class Hybrid:
    """A model of flows (site, day) that are 0 or more, or NaN. ``phase`` is a day's place in its year."""

    def __init__(self, flow: Singles, phase: Floats, block: int, year_length: float) -> None:
        self._days = flow.shape[1]
        self._margins = EmpiricalMargins(flow, phase)
        scores = fill_gaps(self._margins.scores)
        self._blocks = MatchedBlocks(scores, block, year_length)
        self._conditioning = Conditioning(scores, block)
        filled = np.where(np.isnan(flow), self._margins.flows(scores, np.arange(self._days)), flow)
        self._tails = [FloodTail(*site, self._days / year_length) for site in zip(flow, filled, strict=True)]

    def draw(self, rng: np.random.Generator) -> Singles:
        """The next member."""
        sources, starts = self._blocks.draw(rng)
        flows = self._margins.flows(self._conditioning.join(sources, starts), sources)
        # All sites share a block's random number, so that one storm can break the records of many.
        shares = np.repeat(1 - rng.random(starts.size), np.diff(starts, append=self._days))
        for site, tail in enumerate(self._tails):
            flows[site] = tail.resized(flows[site], sources, shares)
        return flows

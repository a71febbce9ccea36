"""Chains that are stored block by block, and the posterior that they make together."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import xarray as xr

from hydrotail import __version__
from hydrotail.hci.checking.splitting import Split, split_scores
from hydrotail.hci.data import Data, prepare_data
from hydrotail.hci.models.model import load_model
from hydrotail.hci.results import Component, merge_components
from hydrotail.hci.sampling.chain import Chain, sample_chain
from hydrotail.hci.sampling.stage import Stage, build_stage
from hydrotail.hci.sampling.stopping import Length, watched
from hydrotail.hci.settling import settle
from hydrotail.hci.tables import observation_table, station_table
from hydrotail.io.chains import Block, read_blocks, write_block
from hydrotail.io.stores import digest, replacing
from hydrotail.io.tables import write_csv
from hydrotail.jobs.hci import stores
from hydrotail.jobs.hci.variants import standard_model

_LOG = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sampling:
    """One fit to the observations in the folder ``season``. ``work`` holds the chains of every fit.

    With ``split`` it is the fit to the split sample, and with ``standard`` that of those given indices.
    """

    season: Path
    work: Path
    model: Mapping[str, Any]
    seed: int
    chains: int
    draws: int | None
    max_draws: int
    split: Mapping[str, Any] | None = None
    standard: Sequence[str] = ()

    @classmethod
    def of_job(cls, snakemake: Any) -> Self:
        """The fit that a job's input and params describe."""
        season = Path(snakemake.input.observations).parent
        return cls(season, Path(snakemake.params.work), **snakemake.params.sampling)

    @property
    def folder(self) -> Path:
        """Where its stores are."""
        if self.split:
            return self.season / "split"
        return self.season / "standard" if self.standard else self.season

    def run_chain(self, component: int, chain: int, marker: str | Path, joint: bool = False) -> None:
        """Run or resume one chain until it is long enough. The marker names the folder of its blocks."""
        stage, work = self._stage(component, joint)
        for _ in self._blocks(stage, work, Chain(chain), self._length):
            pass
        with replacing(Path(marker)) as unfinished:
            unfinished.write_text(f"{work / f'chain_{chain}'}\n")

    def settle_component(self, component: int) -> None:
        """Store the medians on which the next stage is conditioned."""
        stores.write_medians(
            self._component(component).medians(), self.folder, component, self._settings(component)
        )

    def collect_posterior(self, components: int, joint: bool = False) -> None:
        """Store the posterior of all components together."""
        parts = [self._component(components, joint)] if joint else self._stepwise(components)
        fit = merge_components(parts)
        stores.write_fit(fit, self.folder, {**self._settings(components), "joint": joint}, self._data_digest)

    def score_split(self, components: int, table: str | Path) -> None:
        """Write the scores of this fit, and of the season's full one, on what this one leaves out."""
        assert self.split
        split = Split(**self.split, seed=self.seed)
        predictions = split.predictions(stores.read_fit(self.season), self._stepwise(components))
        last = predictions[predictions["components"] == components]
        write_csv(last, Path(table).with_name("predictions.csv"))
        write_csv(split_scores(predictions), table)

    @cached_property
    def _data(self) -> Data:
        season = stores.read_season(self.season)
        model = load_model(dict(self.model))
        model = standard_model(model, self.standard) if self.standard else model
        data = prepare_data(season.observations, season.stations, model, season.given)
        return Split(**self.split, seed=self.seed).reduce(data) if self.split else data

    @cached_property
    def _data_digest(self) -> str:
        return stores.content_digest(
            observation_table(self._data), station_table(self._data), self._data.given
        )

    def _settings(self, components: int) -> dict[str, Any]:
        names = ("model", "seed", "chains", "draws", "max_draws", "split", "standard")
        return {"components": components, **{name: getattr(self, name) for name in names}}

    def _stage(self, component: int, joint: bool) -> tuple[Stage, Path]:
        """A stage, and the folder of its chains, named by a hash of all that decides their draws.

        Their number and length are not in the name, so that more of either adds to what is stored.
        """
        settled = component if joint else component - 1
        earlier = stores.read_medians(self.folder, settled) if settled else None
        model = self._data.model.model_dump_json()
        known = stores.content_digest(earlier)
        name = digest(__version__, self._data_digest, model, self.seed, component, joint, known)
        return build_stage(self._data, component, earlier, joint), self.work / name

    def _stepwise(self, components: int) -> list[Component]:
        return [self._component(component) for component in range(1, components + 1)]

    def _component(self, component: int, joint: bool = False) -> Component:
        """Blocks that have been lost or damaged since their job ran are made again here."""
        stage, work = self._stage(component, joint)
        result = settle(stage, partial(self._blocks, stage, work), self._length)
        level = logging.INFO if result.diagnostics["converged"] else logging.WARNING
        _LOG.log(level, "%s", result.verdict)
        return result

    @property
    def _length(self) -> Length:
        return Length(self.chains, self.draws, self.max_draws)

    def _blocks(self, stage: Stage, work: Path, chain: Chain, length: Length) -> Iterator[xr.Dataset]:
        """The blocks of one chain, ending where an unbroken run would, however many more are stored."""
        folder = work / f"chain_{chain.number}"
        if chain.near:
            start = digest(chain.attempt, {label: index.tolist() for label, index in chain.near.items()})
            folder = folder.with_name(f"{folder.name}_{start}")
        history = []
        made = 0
        state = None
        for block in read_blocks(folder):
            yield block.draws.isel(draw=slice(length.most - made))
            history.append(watched(stage, block.draws))
            made = made + block.draws.sizes["draw"]
            state = block.state
            if length.is_reached(made, float(state["effective_draws"])):
                return
        _LOG.info("%s: starting with %d stored draws", folder, made)
        resume = (state, xr.concat(history, "draw")) if state else None
        for state, draws in sample_chain(stage, self.seed, chain, length, resume):
            write_block(folder, made, Block(draws, state))
            made += draws.sizes["draw"]
            _LOG.info("%s: %d draws", folder, made)
            yield draws

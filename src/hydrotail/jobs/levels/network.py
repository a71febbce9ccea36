"""The jobs that fit a large network's return levels: plan, fit each tile, pool each tile, collect.

A gauge pools with the nearest gauges that could be fitted, which are known only after their own fits. Every
tile therefore first stores the evidence of its gauges, and a second pass pools it across tiles.
"""

import json
import os
from collections.abc import Hashable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.core.results import Arrays
from hydrotail.frequency.neighbours import Neighbours
from hydrotail.io.networks.tiles import TiledNetwork
from hydrotail.io.shelves import Records, Shelf
from hydrotail.io.stores import digest, provenance, replacing
from hydrotail.io.tiled import TiledStore
from hydrotail.jobs.levels import KIND
from hydrotail.jobs.levels.fitting import fit_gauges
from hydrotail.jobs.networks import open_network
from hydrotail.levels.analysis import Analysis, pool_with_evidence
from hydrotail.levels.settings import Settings
from hydrotail.stats.calendars import Integers

_CHUNK_GAUGES = 1024
_POOLED_GAUGES = 256


def plan_gauge_tiles(ingested: str | Path, fitting: Mapping[str, Any], path: str | Path) -> None:
    """Join the parts of a network, test the settings against it, and write the plan of its tiles."""
    network, path = open_network(ingested), Path(path)
    if network.tiled:
        Analysis(network.tiled.frame, Settings.checked(**fitting))
    plan = {
        "digest": digest(network.digest, network.tile_count, fitting),
        "fitting": fitting,
        "network": os.path.relpath(ingested, path.parent),
    }
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(plan), encoding="utf-8")


class GaugeTiles:
    """The tiles of a plan. Whatever a step needs and finds absent or damaged, it makes again."""

    def __init__(self, path: str | Path) -> None:
        plan = json.loads(Path(path).read_text(encoding="utf-8"))
        folder = Path(path).parent
        self._ingested = open_network(os.path.normpath(folder / plan["network"]))
        self._fitting = plan["fitting"]
        self._work = folder / plan["digest"]
        numbers = range(self._ingested.tile_count)
        self._fitted = [Shelf(self._work / "fitted" / str(n), partial(self._fit, n)) for n in numbers]
        self._pooled = [Shelf(self._work / "pooled" / str(n), partial(self._pool, n)) for n in numbers]

    @property
    def network(self) -> TiledNetwork | None:
        """The gauges, or None if they are to be read whole."""
        return self._ingested.tiled

    def fit(self, tile: str) -> None:
        """Screen a tile's gauges, and fit everything that depends only on their own records."""
        if self.network:
            self._fitted[int(tile)].fill()

    def pool(self, tile: str) -> None:
        """Fit the estimators that borrow from neighbours at a tile's gauges."""
        if self.network:
            self._pooled[int(tile)].fill()

    def collect(self, marker: str | Path) -> None:
        """Write the store beside its marker, with the gauges in the order of their files."""
        source = self._ingested.source
        if not self.network:
            fit_gauges(source, self._fitting, str(marker))
            return
        notes = self.network.attrs([remarks for shelf in self._fitted for remarks in shelf["remarks"]])
        origin = provenance(KIND, {"gauges": source, **self._fitting}, {"gauges": self._ingested.inputs})
        store = TiledStore(self._work)
        count = self._analysis.sites.shape[0]
        store.create(self._analysis.blank().assign_attrs(notes | origin), {"station": _CHUNK_GAUGES})
        chunks = {
            str(start): {"station": range(start, min(start + _CHUNK_GAUGES, count))}
            for start in range(0, count, _CHUNK_GAUGES)
        }
        for name, chunk in chunks.items():
            store.write(name, chunk, self._levels(chunk["station"]))
        store.publish(Path(marker).with_suffix(".zarr"), chunks)

    @cached_property
    def _analysis(self) -> Analysis:
        assert self.network is not None
        return Analysis(self.network.frame, Settings.checked(**self._fitting))

    @cached_property
    def _tiles(self) -> list[Integers]:
        assert self.network is not None
        return self.network.tiles(len(self._fitted))

    @cached_property
    def _tile_of(self) -> Integers:
        numbers = np.repeat(np.arange(len(self._tiles)), list(map(len, self._tiles)))
        return numbers[np.argsort(np.concatenate(self._tiles))]

    @cached_property
    def _with_evidence(self) -> dict[str, Integers]:
        """The gauges of the whole network that each pooling estimator can fit."""
        listed = [shelf["with evidence"] for shelf in self._fitted]
        return {
            name: np.array(sorted(row for own in listed for row in own[name]), np.int64)
            for name in self._analysis.pooling
        }

    def _fit(self, tile: int) -> Records:
        assert self.network is not None
        remarks = []
        with_evidence = {name: list[int]() for name in self._analysis.pooling}
        for rows, rain, found in self.network.read(self._tiles[tile]):
            analysis = Analysis(rain, Settings.checked(**self._fitting))
            result = analysis.result(analysis.sites.whole)
            for name, evidence in analysis.fit_alone(analysis.series(result.window), result).items():
                own = rows[evidence.pop("positions")[:, 0]]
                with_evidence[name] += own.tolist()
                yield from _by_gauge(name, own, evidence)
            yield from ((("result", row), result.at(site)) for site, row in enumerate(rows.tolist()))
            remarks.append(found)
            del rain, analysis  # Before the next group is read.
        yield "remarks", remarks
        yield "with evidence", with_evidence

    def _pool(self, tile: int) -> Records:
        for name, rows in self._with_evidence.items():
            own = np.flatnonzero(self._tile_of[rows] == tile)
            if not own.size:
                continue
            pools = Neighbours(self._analysis.sites).among(rows[:, None], own)
            for start in range(0, own.size, _POOLED_GAUGES):
                batch = slice(start, start + _POOLED_GAUGES)
                pool, members = pool_with_evidence(pools, batch)
                evidence = self._gathered(self._fitted, name, rows[members])
                yield from _by_gauge(name, rows[own[batch]], self._analysis.pooled(name, evidence, pool))

    def _levels(self, stations: range) -> xr.Dataset:
        result = self._analysis.result((stations,))
        rows = np.array(stations)
        result.place(rows[:, None], self._gathered(self._fitted, "result", rows))
        for name, pooled in self._with_evidence.items():
            if (own := np.intersect1d(rows, pooled)).size:
                result.place(own[:, None], self._gathered(self._pooled, name, own), name)
        return self._analysis.labelled(result)

    def _gathered(self, shelves: list[Shelf], name: str, rows: Integers) -> Arrays:
        """The arrays (gauge, ...) that the tiles keep under a name."""
        records: dict[Hashable, Arrays] = {}
        for tile in np.unique(self._tile_of[rows]):
            keys = [(name, row) for row in rows[self._tile_of[rows] == tile].tolist()]
            records.update(zip(keys, shelves[tile].read(keys), strict=True))
        ordered = [records[name, row] for row in rows.tolist()]
        return {key: np.array([record[key] for record in ordered]) for key in ordered[0]}


def _by_gauge(name: str, rows: Integers, arrays: Arrays) -> Records:
    for place, row in enumerate(rows.tolist()):
        yield (name, row), {key: values[place] for key, values in arrays.items()}

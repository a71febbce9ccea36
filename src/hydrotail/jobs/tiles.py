"""Running an analysis of a grid as one job per tile: plan, fill, collect.

The plan is a JSON file, written by a Snakemake checkpoint. The work lies beside it in a folder named by a
digest of the settings and inputs, outside any rule's outputs: it survives a failed job, and is never reused
for another study.
"""

import json
import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from hydrotail import __version__
from hydrotail.errors import InputError
from hydrotail.io.stores import digest, provenance, replacing
from hydrotail.io.tiled import Tile, TiledStore
from hydrotail.jobs.ingest import IngestedGrid, open_ingested
from hydrotail.stats.sites import Sites
from hydrotail.stats.windows import Axis, Window, split

log = logging.getLogger(__name__)

Compute = Callable[[Window], xr.Dataset]
"""The analysis of one window of the grid. It reads any halo that it needs by itself."""


@dataclass(frozen=True)
class Plan:
    """The tiles that have data, the settings and grids to compute them from, and the store to fill."""

    settings: dict[str, Any]
    grids: dict[str, Path]
    tiles: dict[str, Tile]
    store: TiledStore

    @classmethod
    def read(cls, path: str | Path) -> "Plan":
        """Read what `plan_tiles` wrote."""
        plan = json.loads(Path(path).read_text(encoding="utf-8"))
        folder = Path(path).parent
        grids = {name: Path(os.path.normpath(folder / grid)) for name, grid in plan["grids"].items()}
        tiles: dict[str, Tile] = {
            name: {dim: range(*ends) for dim, ends in tile.items()} for name, tile in plan["tiles"].items()
        }
        return cls(plan["settings"], grids, tiles, TiledStore(folder / plan["digest"]))

    def grid(self, name: str) -> xr.DataArray:
        """One of the grids, lazily."""
        return open_ingested(self.grids[name]).data


def all_tiles(sites: Sites, tile_size: int) -> dict[str, Window]:
    """Every tile of a grid, named by its row and column."""
    windows = split(sites.whole, [Axis(size, tile_size) for size in sites.shape])
    return {"_".join(str(span.start // tile_size) for span in window): window for window in windows}


def plan_tiles(
    path: str | Path,
    sites: Sites,
    blank: xr.Dataset,
    *,
    tile_size: int,
    kind: str,
    settings: Mapping[str, Any],
    grids: Mapping[str, IngestedGrid],
) -> None:
    """Create the store from the ``blank`` result, and write the plan. Tiles without data get no job.

    ``sites`` are the cells of the first of the ``grids``. ``settings`` is all else that decides the numbers.
    """
    path = Path(path)
    dims = [str(dim) for dim in sites.dims]
    every = all_tiles(sites, tile_size)
    tiled = next(iter(grids.values()))
    tiles = {name: window for name, window in every.items() if tiled.has_data(window)}
    if not tiles:
        raise InputError("The grid holds only missing values. Check its `variable` and its files.")
    log.info("%d of %d tiles have data.", len(tiles), len(every))
    inputs = {name: grid.digest for name, grid in grids.items()}
    sources = {name: grid.source for name, grid in grids.items()}
    work = digest(__version__, kind, tile_size, settings, inputs)
    blank = blank.assign_attrs(provenance(kind, {**sources, **settings}, inputs))
    TiledStore(path.parent / work).create(blank, dict.fromkeys(dims, tile_size))
    plan = {
        "digest": work,
        "settings": settings,
        "sources": sources,
        "grids": {name: os.path.relpath(grid.path, path.parent) for name, grid in grids.items()},
        "tiles": {
            tile: {dim: [span.start, span.stop] for dim, span in zip(dims, window, strict=True)}
            for tile, window in tiles.items()
        },
    }
    with replacing(path) as partial:
        partial.write_text(json.dumps(plan), encoding="utf-8")


def fill_tile(plan: Plan, name: str, compute: Compute) -> None:
    """Compute a tile and store it, unless an earlier run did."""
    tile = plan.tiles[name]
    if plan.store.is_done(name, tile):
        log.info("Tile %s is already done.", name)
    else:
        plan.store.write(name, tile, compute(tuple(tile.values())))
        log.info("Tile %s is done.", name)


def collect_tiles(plan: Plan, compute: Compute, path: Path) -> None:
    """Verify every tile's checksums, compute any damaged tile again, and publish the store."""
    for name, tile in plan.tiles.items():
        if not plan.store.is_done(name, tile):
            log.warning("Tile %s does not match its checksums, and is computed again.", name)
            fill_tile(plan, name, compute)
    plan.store.publish(path, plan.tiles)

"""The jobs that fit a grid's return levels, tile by tile."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from hydrotail.jobs import tiles
from hydrotail.jobs.ingest import open_ingested
from hydrotail.jobs.levels import KIND
from hydrotail.levels.analysis import Analysis
from hydrotail.levels.settings import Settings


def plan_grid(ingested: str | Path, fitting: Mapping[str, Any], tile_size: int, path: str | Path) -> None:
    """Write the plan of the tiles of an ingested grid, and create their store."""
    grid = open_ingested(ingested)
    analysis = Analysis(grid.data, Settings.checked(**fitting))
    tiles.plan_tiles(
        path,
        analysis.sites,
        analysis.blank(),
        tile_size=tile_size,
        kind=KIND,
        settings=fitting,
        grids={"grid": grid},
    )


def fit_tile(plan_path: str | Path, name: str) -> None:
    """Fit one tile of a plan."""
    plan = tiles.Plan.read(plan_path)
    tiles.fill_tile(plan, name, _fitter(plan))


def collect_grid(plan_path: str | Path, marker: str | Path) -> None:
    """Publish the store of a plan's tiles beside its marker."""
    plan = tiles.Plan.read(plan_path)
    tiles.collect_tiles(plan, _fitter(plan), Path(marker).with_suffix(".zarr"))


def _fitter(plan: tiles.Plan) -> tiles.Compute:
    """The fit of a window. The grid is opened only if a tile turns out to need fitting."""
    analysis = cache(lambda: Analysis(plan.grid("grid"), Settings.checked(**plan.settings)))
    return lambda window: analysis().fit(window)

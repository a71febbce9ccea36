"""The jobs that predict flood timing on a grid, tile by tile."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import xarray as xr

from hydrotail.core.settings.timing import TimingSettings
from hydrotail.io.stores import open_store
from hydrotail.jobs import tiles
from hydrotail.jobs.ingest import open_ingested
from hydrotail.jobs.timing import KIND
from hydrotail.timing.analysis import Weather, common_years
from hydrotail.timing.schemes import Fit


def plan_grid(
    rain: str, temperature: str, gauges: str | None, fitting: Mapping[str, Any], tile_size: int, path: str
) -> None:
    """Plan the tiles, with what was learned at the ``gauges`` (a marker), and create their store."""
    grids = {"rain": open_ingested(rain), "temperature": open_ingested(temperature)}
    fit = Fit.from_json(open_store(Path(gauges).with_suffix(".zarr"), KIND).attrs["fit"]) if gauges else Fit()
    weather = _weather(grids["rain"].data, grids["temperature"].data, fitting)
    settings = {**fitting, "fit": fit.to_json()}
    tiles.plan_tiles(
        path,
        weather.sites,
        weather.blank(fit),
        tile_size=tile_size,
        kind=KIND,
        settings=settings,
        grids=grids,
    )


def predict_tile(plan_path: str, name: str) -> None:
    """Predict one tile of a plan."""
    plan = tiles.Plan.read(plan_path)
    tiles.fill_tile(plan, name, _predictor(plan))


def collect_grid(plan_path: str, marker: str) -> None:
    """Publish the store of a plan's tiles beside its marker."""
    plan = tiles.Plan.read(plan_path)
    tiles.collect_tiles(plan, _predictor(plan), Path(marker).with_suffix(".zarr"))


def _weather(pr: xr.DataArray, tas: xr.DataArray, fitting: Mapping[str, Any]) -> Weather:
    settings = TimingSettings(**fitting)
    return Weather(pr, tas, common_years({"rain": pr, "temperature": tas}, settings), settings)


def _predictor(plan: tiles.Plan) -> tiles.Compute:
    """The prediction for a window. The grids are opened only if a tile turns out to need one."""
    fitting = dict(plan.settings)
    fit = Fit.from_json(fitting.pop("fit"))
    weather = cache(lambda: _weather(plan.grid("rain"), plan.grid("temperature"), fitting))
    return lambda window: weather().predict(window, fit)

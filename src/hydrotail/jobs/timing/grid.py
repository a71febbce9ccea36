"""The jobs that predict flood timing on a grid, tile by tile."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import xarray as xr

from hydrotail.core.settings.timing import TimingSettings
from hydrotail.io.elevation import read_elevation
from hydrotail.io.stores import fingerprint, open_store
from hydrotail.jobs import tiles
from hydrotail.jobs.ingest import open_ingested
from hydrotail.jobs.timing import KIND
from hydrotail.timing.analysis import Weather, common_years
from hydrotail.timing.schemes import Fit
from hydrotail.timing.terrain import in_metres


def plan_grid(
    rain: str,
    temperature: str,
    gauges: str | None,
    fitting: Mapping[str, Any],
    tile_size: int,
    path: str,
    elevation: str | None = None,
) -> None:
    """Plan the tiles, with what was learned at the ``gauges`` (a marker), and create their store."""
    grids = {"rain": open_ingested(rain), "temperature": open_ingested(temperature)}
    fit = Fit.from_json(open_store(Path(gauges).with_suffix(".zarr"), KIND).attrs["fit"]) if gauges else Fit()
    weather = _weather(grids["rain"].data, grids["temperature"].data, fitting)
    settings: dict[str, Any] = {**fitting, "fit": fit.to_json()}
    if elevation:
        settings["elevation"] = {"path": str(elevation), "fingerprint": fingerprint([elevation])}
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


def _weather(
    pr: xr.DataArray, tas: xr.DataArray, fitting: Mapping[str, Any], elevation: str | None = None
) -> Weather:
    settings = TimingSettings(**fitting)
    years = common_years({"rain": pr, "temperature": tas}, settings)
    heights = in_metres(read_elevation(elevation)) if elevation else None
    return Weather(pr, tas, years, settings, elevation=heights)


def _predictor(plan: tiles.Plan) -> tiles.Compute:
    """The prediction for a window. The grids are opened only if a tile turns out to need one."""
    fitting = dict(plan.settings)
    fit = Fit.from_json(fitting.pop("fit"))
    elevation = fitting.pop("elevation", {}).get("path")
    weather = cache(lambda: _weather(plan.grid("rain"), plan.grid("temperature"), fitting, elevation))
    return lambda window: weather().predict(window, fit)

"""The job that refits a sample of sites, to show how sensitive the levels are to the settings."""

import json
import logging
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.config.sources import StationSource
from hydrotail.io.networks.tiles import TiledNetwork
from hydrotail.io.stores import open_store, write_store
from hydrotail.jobs.levels import KIND, SENSITIVITY_KIND, sensitivity_path
from hydrotail.jobs.levels.network import GaugeTiles
from hydrotail.jobs.sources import load_stations
from hydrotail.jobs.tiles import Plan
from hydrotail.levels.analysis import Analysis
from hydrotail.levels.sensitivity import sensitivity
from hydrotail.levels.settings import Settings
from hydrotail.levels.summaries import has_levels
from hydrotail.stats.sites import Sites
from hydrotail.stats.windows import slices, split

log = logging.getLogger(__name__)


def refit_samples(
    markers: Sequence[str | Path],
    plan: str | Path,
    size: int,
    gauges: Mapping[str, Any] | None,
    gauge_plan: str | Path = "",
) -> None:
    """For each store of levels, refit at most ``size`` of its sites, evenly spread through it.

    ``plan`` is that of the grid's tiles, if there is a grid, and ``gauge_plan`` that of a large network's.
    ``gauges`` is the source of any gauges, whose folder the store does not name.
    """
    for marker in map(Path, markers):
        shutil.rmtree(sensitivity_path(marker), ignore_errors=True)
        levels = open_store(marker.with_suffix(".zarr"), KIND)
        fitting = json.loads(levels.attrs["hydrotail_settings"])
        del fitting[marker.stem]
        network = GaugeTiles(gauge_plan).network if gauge_plan and marker.stem == "gauges" else None
        if marker.stem == "grid":
            rain = Plan.read(plan).grid("grid")
        else:
            rain = network.frame if network else load_stations(StationSource.model_validate(gauges), "pr")
        fitted = np.flatnonzero(has_levels(levels))
        if not fitted.size or "block_months" in rain.attrs:
            log.info("The levels of the %s have no series to fit again.", marker.stem)
            continue
        chosen = fitted[np.linspace(0, fitted.size - 1, min(size, fitted.size)).round().astype(int)]
        sample = _gauges_at(network, chosen) if network else _series_at(Sites(rain), chosen)
        settings = Settings.checked(**fitting)
        whole = Analysis(rain, settings)
        settings = settings.changed(
            interval=None, outlier_deviations=whole.outlier_deviations, min_years=whole.settings.min_years
        )
        write_store(sensitivity(sample, settings), sensitivity_path(marker), SENSITIVITY_KIND, fitting)


def _gauges_at(network: TiledNetwork, rows: NDArray[np.int64]) -> xr.DataArray:
    """The screened series (site, time) at some ascending rows of a large network."""
    series = np.empty((rows.size, network.frame.sizes["time"]), np.float32)
    for group, rain, _ in network.read(rows):
        series[np.searchsorted(rows, group)] = rain.values
    return xr.DataArray(series, {"time": network.frame["time"]}, ("site", "time"))


def _series_at(sites: Sites, flat: NDArray[np.int64]) -> xr.DataArray:
    """The series (site, time) at some indices of the flattened sites, reading each block at most once."""
    wanted = np.zeros(sites.shape, bool)
    wanted.flat[flat] = True
    blocks = [block for block in split(sites.whole, sites.axes) if wanted[slices(block)].any()]
    series = np.concatenate([sites.read(block)[wanted[slices(block)]] for block in blocks])
    return xr.DataArray(series, {"time": sites.data["time"]}, ("site", "time"))

"""A question about a few sites, answered from their rain or from a finished store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.config.sources import StationOptions
from hydrotail.core.notes import cautions_in
from hydrotail.errors import InputError, suggest
from hydrotail.io.gauges.stations import read_network
from hydrotail.io.options import checked_options
from hydrotail.io.stores import open_store
from hydrotail.jobs.levels import KIND
from hydrotail.levels import summaries
from hydrotail.levels.api import return_levels
from hydrotail.levels.estimators.registry import ESTIMATORS, recommended
from hydrotail.levels.stored import duration_index, levels_at, return_period_of

_MOST_PANELS = 12


@dataclass(frozen=True)
class Question:
    """None asks for the default. ``fitting`` and ``reading`` hold the options of a new fit."""

    stations: Sequence[str] | None
    point: Sequence[float] | None
    durations: Sequence[str] | None
    return_periods: Sequence[float]
    estimators: Sequence[str] | None
    storm: float | None
    fitting: Mapping[str, Any]
    reading: Mapping[str, Any]


def answer(files: Sequence[Path], question: Question) -> xr.Dataset:
    """The levels along ``site``, and ``storm_return_period`` if a storm was given."""
    stored = len(files) == 1 and _holds_levels(files[0])
    sites = _chosen(
        _from_store(files[0], question) if stored else _from_rain(files, question), question
    ).load()
    if question.storm is not None:
        periods = [
            return_period_of(sites, question.storm, f"{round(3600 * hours)}s")
            for hours in sites.duration.values
        ]
        sites = sites.assign(storm_return_period=xr.concat(periods, sites.duration)).assign_attrs(
            storm_mm=question.storm
        )
    if stored:
        sites = sites.drop_dims("return_period").assign(levels_at(sites, question.return_periods))
        if question.durations:
            sites = sites.isel(
                duration=sorted({duration_index(sites, length) for length in question.durations})
            )
    return sites


def draw(sites: xr.Dataset, intensity: bool, path: Path) -> None:
    """Save a panel for each fitted site and estimator."""
    from hydrotail.plots.level_curves import frequency_curves

    panels = {
        f"{summaries.site_name(sites.isel(site=site))} ({ESTIMATORS[name].label})": sites.isel(site=site).sel(
            estimator=name
        )
        for site in np.flatnonzero(summaries.has_levels(sites))
        for name in sites.estimator.values
    }
    if len(panels) > _MOST_PANELS:
        raise InputError(
            f"The plot would have {len(panels)} panels. Keep to {_MOST_PANELS}, with --station or --at."
        )
    try:
        frequency_curves(panels, intensity).savefig(path, dpi=200)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another place.") from error


def _from_rain(files: Sequence[Path], question: Question) -> xr.Dataset:
    """Every gauge is fitted, since those not asked about are neighbours to those that are."""
    network = read_network(files, checked_options(StationOptions, **{"variable": "pr", **question.reading}))
    if "pr" not in network:
        raise InputError(f"{files[0]} holds no rain. `hydrotail inspect` shows what it was read as.")
    rain, fitting = network.pr.assign_attrs(network.attrs), {"interval": 0.9, **question.fitting}
    return return_levels(
        rain,
        durations=question.durations,
        return_periods=question.return_periods,
        estimators=question.estimators or (["gev"] if "block_months" in rain.attrs else recommended()),
        **{**fitting, "interval": fitting["interval"] or None},
    )


def _holds_levels(path: Path) -> bool:
    """A Zarr store may also hold rain."""
    metadata = path / "zarr.json"
    return metadata.is_file() and b"hydrotail_kind" in metadata.read_bytes()


def _from_store(path: Path, question: Question) -> xr.Dataset:
    if given := [
        name for name, value in {**question.fitting, **question.reading}.items() if value is not None
    ]:
        raise InputError(
            f"{path} is already fitted, so --{given[0].replace('_', '-')} cannot apply. Leave it out."
        )
    store = open_store(path, KIND)
    known = store.estimator.values.tolist()
    for name in question.estimators or ():
        if name not in known:
            raise InputError(f"{path} has no estimator {name!r}. {suggest(name, known)}")
    return store.sel(estimator=list(dict.fromkeys(question.estimators or recommended(known))))


def _chosen(levels: xr.Dataset, question: Question) -> xr.Dataset:
    if question.point:
        if question.stations or len(question.point) != 2 or not abs(question.point[0]) <= 90:
            raise InputError(
                "Give --at as a latitude and a longitude, such as 38.7,-9.1, and without --station."
            )
        sites = summaries.nearest_sites(levels, question.point[0], question.point[1], 1)
        if not sites.sizes["site"]:
            raise InputError("No site has both levels and a position. Leave out --at.")
        return sites
    if "station" not in levels.dims:
        raise InputError("This is a grid. Choose a cell with --at LAT,LON, or use `hydrotail export`.")
    known = levels.station.values.tolist()
    for name in question.stations or ():
        if name not in known:
            hint = (
                suggest(name, known) if len(known) <= 20 else "`hydrotail inspect --csv` lists the stations."
            )
            raise InputError(f"There is no station {name!r}. {hint}")
    sites = summaries.sites_at(levels, np.array([known.index(name) for name in question.stations or known]))
    if not summaries.has_levels(sites).any():
        doubts = cautions_in(levels.attrs)
        raise InputError(
            f"No gauge could be fitted: the longest has {sites.years.max().item()} years that count. "
            "A year needs 5 wet steps and at most 30 days missing. For a short record, lower `min_years`."
            + "".join(f"\nBut first: {doubt}" for doubt in doubts),
            setting=next((doubt.setting for doubt in doubts if doubt.setting), "min_years"),
        )
    return sites

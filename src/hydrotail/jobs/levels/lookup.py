"""A question about a few places, answered from the rain of gauges or from a finished store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.core.notes import Severity, as_note, note_attrs, notes_in
from hydrotail.core.settings.reading import StationOptions
from hydrotail.errors import InputError, suggest
from hydrotail.io.gauges.series import NoDataError
from hydrotail.io.gauges.stations import read_network
from hydrotail.io.options import checked_options
from hydrotail.io.stores import kind_of_store, open_store
from hydrotail.jobs.levels import KIND
from hydrotail.levels import summaries
from hydrotail.levels.api import return_levels
from hydrotail.levels.cautions import design_cautions
from hydrotail.levels.estimators.registry import recommended
from hydrotail.levels.settings import seconds_of
from hydrotail.levels.stored import levels_at, return_period_of
from hydrotail.stats.calendars import time_step


@dataclass(frozen=True)
class Question:
    """What is asked. None means the default. ``fitting`` and ``reading`` hold the options of a new fit."""

    return_periods: Sequence[float]
    durations: Sequence[str] | None = None
    estimators: Sequence[str] | None = None
    fitting: Mapping[str, Any] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)


def fitted(files: Sequence[Path], question: Question, *, spanning: bool = False) -> xr.Dataset:
    """The levels of every site in the files: the sites that were not asked about serve as neighbours.

    A series is fitted at the durations asked for and, if ``spanning``, at doublings between them too.
    """
    if len(files) == 1 and kind_of_store(files[0]):
        return _from_store(files[0], question)
    try:
        network = read_network(
            files, checked_options(StationOptions, **{"variable": "pr", **question.reading})
        )
    except NoDataError as error:
        raise InputError(f"{error} For a river, use `hydrotail floods`.", setting=error.setting) from None
    if "pr" not in network:
        raise InputError(f"{files[0]} holds no rain. `hydrotail inspect` shows what it was read as.")
    rain = network.pr.assign_attrs(network.attrs)
    settings: dict[str, Any] = {
        "durations": _durations_to_fit(rain, question.durations, spanning),
        "return_periods": question.return_periods,
        "estimators": question.estimators or recommended(),
        "interval": 0.9,
        **question.fitting,
    }
    settings["interval"] = settings["interval"] or None  # On the command line, 0 asks for no interval.
    return return_levels(rain, **settings)


def chosen_sites(
    levels: xr.Dataset, stations: Sequence[str] | None, point: Sequence[float] | None
) -> xr.Dataset:
    """The named gauges, or the site nearest a point, or else all gauges, along ``site``."""
    if point:
        if stations or len(point) != 2 or not abs(point[0]) <= 90:
            raise InputError(
                "Give --at as a latitude and a longitude, such as 38.7,-9.1, and without --station."
            )
        sites = summaries.nearest_sites(levels, point[0], point[1], 1)
        if not sites.sizes["site"]:
            raise InputError("No site has both levels and a position. Leave out --at.")
        return sites.load()
    if "station" not in levels.dims:
        raise InputError("This is a grid. Choose a cell with --at LAT,LON, or use `hydrotail export`.")
    known = levels.station.values.tolist()
    for name in stations or ():
        if name not in known:
            hint = (
                suggest(name, known) if len(known) <= 20 else "`hydrotail inspect --csv` lists the stations."
            )
            raise InputError(f"There is no station {name!r}. {hint}")
    sites = summaries.sites_at(levels, levels.get_index("station").get_indexer(stations or known))
    if not summaries.has_levels(sites).any():
        doubts = notes_in(levels.attrs, Severity.SERIOUS)
        raise InputError(
            f"No gauge could be fitted: the longest has {sites.years.max().item()} valid years. A valid year "
            "has at least 5 wet steps and at most 30 days missing. For a short record, lower `min_years`."
            + "".join(f"\nCheck this first: {doubt}" for doubt in doubts),
            setting=doubts[-1].setting if doubts else "min_years",
        )
    return sites.load()


def answer(sites: xr.Dataset, question: Question, storm: float | None = None) -> xr.Dataset:
    """The levels asked for, with their cautions, and ``storm_return_period`` for a ``storm`` in mm."""
    levels = levels_at(sites, question.return_periods, durations=question.durations)
    kept = sites[[name for name in ("years", "distance", "annual_maximum") if name in sites.data_vars]]
    if "duration" in kept.dims:
        kept = kept.reindex_like(levels[["duration"]])
    found = levels.assign(kept)
    if storm is not None:
        lengths = [f"{round(3600 * hours)}s" for hours in levels.duration.values]
        periods = xr.concat([return_period_of(sites, storm, length) for length in lengths], levels.duration)
        found = found.assign(storm_return_period=periods).assign_attrs(storm_mm=storm)
    return found.assign_attrs(note_attrs([*notes_in(sites.attrs), *map(as_note, design_cautions(sites))]))


def _durations_to_fit(rain: xr.DataArray, asked: Sequence[str] | None, spanning: bool) -> list[str] | None:
    """The whole numbers of steps on either side of each duration. A table of maxima has its own."""
    if not asked or rain.attrs.get("block_months"):
        return None
    step = int(time_step(rain["time"]).total_seconds())
    steps = np.array([seconds_of(duration, "durations") for duration in asked]) / step
    if steps.min() < 1:
        return list(asked)  # The fit will refuse these, and say why.
    counts = np.union1d(np.floor(steps), np.ceil(steps))
    if spanning:
        doublings = counts[0] * 2 ** np.arange(np.log2(counts[-1] / counts[0]))
        counts = np.union1d(counts, doublings)
    return [f"{int(count) * step}s" for count in counts]


def _from_store(path: Path, question: Question) -> xr.Dataset:
    for name, value in {**question.fitting, **question.reading}.items():
        if value is not None:
            raise InputError(
                f"{path} is already fitted, so `{name}` cannot apply. Leave it out.", setting=name
            )
    store = open_store(path, KIND)
    known = store.estimator.values.tolist()
    for name in question.estimators or ():
        if name not in known:
            raise InputError(f"{path} has no estimator {name!r}. {suggest(name, known)}")
    return store.sel(estimator=list(dict.fromkeys(question.estimators or recommended(known))))

"""What anyone who designs with a result should know, wherever it is shown."""

from collections.abc import Iterator

import xarray as xr

from hydrotail.core.notes import Note, Severity, some
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.summaries import has_levels
from hydrotail.levels.variables import duration_text


def design_cautions(levels: xr.Dataset) -> Iterator[Note]:
    """The ways in which a depth is known to be doubtful."""
    fitted, step = has_levels(levels), levels.attrs["time_step_hours"]
    if fitted.any() and step in levels.duration and not levels.attrs["fixed_interval_correction"]:
        yield Note(
            f"Depths in {duration_text(step)} are those of the record's fixed steps. The wettest such span "
            "that starts at any moment holds about 14% more: see `fixed_interval_correction`.",
            setting="fixed_interval_correction",
        )
    yield from contradiction_cautions(levels)
    for name in levels.estimator.values.flat:
        yield from _too_short(levels, name)
        if cautions := ESTIMATORS[name].cautions:
            yield from cautions(levels)


def contradiction_cautions(levels: xr.Dataset) -> Iterator[Note]:
    """For each estimator, the sites where the annual maxima rule out one of its levels."""
    for name in levels.estimator.values.flat if "contradicted" in levels else ():
        flags = _of(levels.contradicted, name)
        sites = flags.any([dim for dim in flags.dims if dim not in levels.status.dims])
        if count := int(sites.sum()):
            named = "station" in sites.coords and sites.station.shape == sites.shape
            which = f" ({some(list(map(str, sites.station.values[sites.values])))})" if named else ""
            yield Note(
                f"Sites whose own annual maxima contradict a level by {ESTIMATORS[name].label}: {count:,}"
                f"{which}. Do not design with the levels that `contradicted` marks.",
                Severity.SERIOUS,
            )


def _too_short(levels: xr.Dataset, name: str) -> Iterator[Note]:
    """One estimator may answer from a record that is too short for another."""
    estimator = ESTIMATORS[name]
    if "annual_maximum" in levels:
        short = has_levels(levels) & (levels.years < estimator.min_years)
        if short.any() and (count := int((short & _has_none(levels, name)).sum())):
            yield Note(
                f"Sites too short for {estimator.label}, which needs {estimator.min_years} years unless "
                f"`min_years` is given: {count:,}.",
                setting="min_years",
            )


def _has_none(levels: xr.Dataset, name: str) -> xr.DataArray:
    depths = _of(levels.return_level, name)
    return depths.isnull().all([dim for dim in depths.dims if dim not in levels.status.dims])


def _of(array: xr.DataArray, name: str) -> xr.DataArray:
    return array.sel(estimator=name) if "estimator" in array.dims else array

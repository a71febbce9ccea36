"""What anyone who designs with a result should know, wherever it is shown."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

import xarray as xr

from hydrotail.core.notes import Note, Severity, some
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.summaries import has_levels
from hydrotail.levels.variables import duration_text

_STRIP_ROWS = 128


def design_cautions(levels: xr.Dataset) -> Iterator[Note]:
    """The ways in which a depth is known to be doubtful."""
    fitted, step = has_levels(levels), levels.attrs["time_step_hours"]
    if fitted.any() and step in levels.duration and not levels.attrs["fixed_interval_correction"]:
        yield Note(
            f"A sliding window of {duration_text(step)} holds about 14% more rain than these depths. "
            "They are for fixed observation times. Set `fixed_interval_correction` to allow for this.",
            setting="fixed_interval_correction",
        )
    yield from contradiction_cautions(levels)
    yield from _too_short(levels)
    for name in levels.estimator.values.flat:
        if cautions := ESTIMATORS[name].cautions:
            yield from cautions(levels)


def contradiction_cautions(levels: xr.Dataset) -> Iterator[Note]:
    """For each estimator, the sites where the annual maxima rule out one of its levels."""
    if "contradicted" not in levels:
        return
    flagged = _at_any_level(levels.contradicted, levels.status.dims, lambda flags: flags != 0)
    for name in levels.estimator.values.flat:
        sites = _of(flagged, name)
        if count := int(sites.sum()):
            named = "station" in sites.coords and sites.station.shape == sites.shape
            which = f" ({some(list(map(str, sites.station.values[sites.values])))})" if named else ""
            yield Note(
                f"The annual maxima contradict a depth by {ESTIMATORS[name].label} at {count:,} "
                f"{'site' if count == 1 else 'sites'}{which}. Do not design with the depths that "
                "`contradicted` marks.",
                Severity.SERIOUS,
            )


def _too_short(levels: xr.Dataset) -> Iterator[Note]:
    """A record may be long enough for one estimator, and too short for others, which share a caution."""
    alike = defaultdict[tuple[int, int], list[str]](list)
    for name in levels.estimator.values.flat if "annual_maximum" in levels else ():
        estimator = ESTIMATORS[name]
        short = has_levels(levels) & (levels.years < estimator.min_years)
        if short.any() and (count := int((short & _has_none(levels, name)).sum())):
            alike[count, estimator.min_years].append(estimator.label)
    for (count, years), labels in alike.items():
        yield Note(
            f"At {count:,} of the sites, the record is too short for {', '.join(labels)}. "
            f"The minimum is {years} years, unless you set `min_years`.",
            setting="min_years",
        )


def _has_none(levels: xr.Dataset, name: str) -> xr.DataArray:
    return ~_at_any_level(_of(levels.return_level, name), levels.status.dims, xr.DataArray.notnull)


def _at_any_level(
    array: xr.DataArray, sites: tuple[Hashable, ...], test: Callable[[xr.DataArray], xr.DataArray]
) -> xr.DataArray:
    """Whether a test holds for some duration and return period. A large grid is read a strip at a time."""
    dims = [dim for dim in array.dims if dim not in (*sites, "estimator")]
    if len(sites) < 2 or array.sizes[sites[0]] <= _STRIP_ROWS:
        return test(array).any(dims)
    starts = range(0, array.sizes[sites[0]], _STRIP_ROWS)
    strips = (array.isel({sites[0]: slice(start, start + _STRIP_ROWS)}) for start in starts)
    return xr.concat([test(strip).any(dims) for strip in strips], sites[0])


def _of(array: xr.DataArray, name: str) -> xr.DataArray:
    return array.sel(estimator=name) if "estimator" in array.dims else array

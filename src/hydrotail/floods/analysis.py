"""The steps from a network's flows to the arrays of its result, which have the site first."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.notes import Notes
from hydrotail.core.results import Arrays
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.floods import doubts
from hydrotail.floods.annual import Annual
from hydrotail.floods.estimators.registry import ESTIMATORS
from hydrotail.floods.gathering import gather
from hydrotail.floods.history_table import Stated
from hydrotail.floods.low_flows import fit_low_flows
from hydrotail.floods.record import Record
from hydrotail.floods.variables import VARIABLES, Flag, Status

_LOW_FLOW_BATCH = 256


def analyse(
    flow: xr.DataArray,
    names: NDArray[np.str_],
    annual: Annual,
    stated: Mapping[int, Stated],
    settings: FloodSettings,
    notes: Notes,
) -> Arrays:
    """Every variable of the result for flow (site, time). Cautions go to ``notes``."""
    record, found = gather(flow, names, annual, stated, settings, notes)
    found |= _design_floods(record, found["status"], settings)
    found |= doubts.changes(record.maxima, annual.years)
    attempted = np.isin(found["status"], [Status.FITTED, Status.THRESHOLD_ABOVE_A_FLOOD])
    has_level = np.isfinite(found["return_level"])
    complete = has_level & ~np.isnan(found["upper"]) if settings.interval else has_level
    found["status"][attempted & ~complete.all(axis=(1, 2))] = Status.PARTLY_FITTED
    found["status"][attempted & ~has_level.any(axis=(1, 2))] = Status.NO_FIT

    periods = np.array(settings.return_periods)
    causes = {
        Flag.POOR_FIT: doubts.fits_poorly(record, found["return_level"], periods),
        Flag.OUTLYING_FLOOD: doubts.has_outlying_flood(record),
        Flag.CAPPED: doubts.is_capped(record),
    }
    if annual.incomplete is not None:
        causes[Flag.INCOMPLETE_YEAR_KEPT] = annual.incomplete
        causes[Flag.SEASON_SPLIT] = doubts.splits_season(record.maxima, annual.angles, settings.year_start)
    flags = doubts.change_flags(found)
    for flag, raised in causes.items():
        flags[raised] |= flag
    found["flags"][attempted] |= flags[attempted]
    if annual.minima is not None:
        found |= _low_flows(annual.minima, settings)
        changed = doubts.change_flags(doubts.changes(annual.minima[:, 0], annual.years)) > 0
        has_low_flow = np.isfinite(found["low_flow"]).any(axis=(1, 2))
        found["flags"][changed & has_low_flow] |= Flag.LOW_FLOWS_CHANGE

    doubts.add_cautions(found, names, notes)
    if "neighbours" in found and (attempted & (found["neighbours"] == 0)).any():
        notes.assume("where a gauge has no position or no neighbours, `regional` starts from a general prior")
    if ignoring := [name for name in settings.estimators if not ESTIMATORS[name].uses_history]:
        text = f"Historical floods and peaks known only as intervals are ignored by {', '.join(ignoring)}"
        for name in names[attempted & record.history.years.any(axis=-1)]:
            notes.caution(text, name)
    return found


def _design_floods(record: Record, status: NDArray[np.int64], settings: FloodSettings) -> Arrays:
    """The variables of every estimator. They are NaN at sites whose status rules out a fit."""
    sites = np.flatnonzero(np.isin(status, [Status.FITTED, Status.THRESHOLD_ABOVE_A_FLOOD]))
    shape = (len(record), len(settings.estimators), len(settings.return_periods))
    levels = ("return_level", "lower", "upper") if settings.interval else ("return_level",)
    found: Arrays = {name: np.full(shape, np.nan) for name in levels}
    for index, estimator in enumerate(settings.estimators if sites.size else ()):
        for name, values in ESTIMATORS[estimator](record.at(sites), settings).items():
            variable = VARIABLES[name]
            if name not in found:
                found[name] = np.full(shape[: 1 + len(variable.dims)], float(variable.fill))
            if variable.dims:
                found[name][sites, index] = values
            else:
                found[name][sites] = values
    missing = ~(found["return_level"] < np.finfo(np.float32).max)
    for name in levels:
        found[name][missing] = np.nan
    return found


def _low_flows(minima: np.ndarray, settings: FloodSettings) -> Arrays:
    series = minima.reshape(-1, minima.shape[-1])
    batches = np.split(series, range(_LOW_FLOW_BATCH, len(series), _LOW_FLOW_BATCH))
    parts = [fit_low_flows(batch, settings) for batch in batches]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    found = {name: values.reshape(*minima.shape[:2], *values.shape[1:]) for name, values in joined.items()}
    return found | {"annual_minimum": minima}

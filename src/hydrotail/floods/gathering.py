"""From the annual values, their codes and the table of history to the record that the estimators fit."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.notes import Notes
from hydrotail.core.results import Arrays, Floats
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.floods.annual import Annual
from hydrotail.floods.codes import qualifications
from hydrotail.floods.history import sort_years
from hydrotail.floods.history_table import Stated
from hydrotail.floods.record import Entries, Entry, Record
from hydrotail.floods.variables import Flag, Status
from hydrotail.floods.zero_flows import FEWEST_FLOWING_YEARS
from hydrotail.stats.circular import mean_resultant

_CONTRADICTED = (
    "There are no design floods, because the history contradicts itself or the record. Check its years and "
    "units"
)
_BELOW_THRESHOLD = (
    "Historical floods lie below the threshold of their period, and count only as years below it. Lower the "
    "threshold if every flood of their size would have been recorded"
)


def gather(
    flow: xr.DataArray,
    names: NDArray[np.str_],
    annual: Annual,
    stated: Mapping[int, Stated],
    settings: FloodSettings,
    notes: Notes,
) -> tuple[Record, Arrays]:
    """The record of every site of flow (site, time), and the variables that describe it before any fit."""
    codes = qualifications(annual.codes, annual.maxima, settings.keep_regulated)
    maxima = np.where(codes.left_out, np.nan, annual.maxima)
    flags = codes.flags.copy()
    entries: list[list[Entry]] = [[] for _ in names]
    contradicted, below = np.zeros((2, names.size), bool)
    qualified = codes.historic | codes.less_than | codes.greater_than | np.isfinite(codes.since)
    for site in sorted({*stated, *np.flatnonzero(qualified.any(axis=-1)).tolist()}):
        found = sort_years(annual.years, annual.maxima[site], codes, site, stated.get(site, Stated()))
        maxima[site] = found.maxima
        entries[site] = found.entries
        if found.without_period:
            flags[site] |= Flag.HISTORIC_LEFT_OUT
        if found.contradictions:
            contradicted[site] = True
            notes.caution(_CONTRADICTED, _with_faults(names[site], found.contradictions), serious=True)
        if found.below_threshold:
            below[site] = True
            notes.caution(_BELOW_THRESHOLD, _with_faults(names[site], found.below_threshold), serious=True)
    record = Record(
        names,
        maxima,
        Entries.of(entries),
        lat=_property(flow, "lat"),
        lon=_property(flow, "lon"),
        area=_property(flow, "area"),
        season=mean_resultant(np.where(maxima > 0, annual.angles, np.nan)),
        peaks=np.empty((names.size, 0)) if annual.peaks is None else annual.peaks,
    )
    short = record.gauged_years < settings.min_years
    causes = {
        Status.CONTRADICTORY_HISTORY: contradicted,
        Status.REGULATED: short & (flags & Flag.REGULATED_LEFT_OUT > 0),
        Status.NO_DATA: np.isnan(annual.maxima).all(axis=-1),
        Status.TOO_FEW_YEARS: short | (record.measured_years < FEWEST_FLOWING_YEARS),
        Status.TOO_DRY: record.measured_years - record.dry_years < FEWEST_FLOWING_YEARS,
        Status.NO_FIT: ~record.varies,
        Status.THRESHOLD_ABOVE_A_FLOOD: below,
    }
    status = np.select(list(causes.values()), list(causes))
    return record, _described(record) | {"status": status, "flags": flags}


def _with_faults(name: str, faults: list[str]) -> str:
    """A gauge's name, followed by the first fault of its history."""
    more = f", and {len(faults) - 1} more" if len(faults) > 1 else ""
    return f"{name} ({faults[0]}{more})".strip()


def _property(flow: xr.DataArray, name: str) -> Floats:
    if name not in flow.coords or "time" in flow[name].dims:
        return np.full(flow.shape[0], np.nan)
    return np.broadcast_to(flow[name].values.astype(float), flow.shape[0])


def _described(record: Record) -> Arrays:
    history = record.history
    found = {
        "years": record.gauged_years,
        "historical_years": (history.years * (history.threshold > 0)).sum(axis=-1),
        "dry_years": record.dry_years,
        "annual_maximum": record.maxima,
    }
    if history.years.size:
        found |= {
            f"history_{name}": np.where(history.years > 0, ends, np.nan)
            for name, ends in vars(history).items()
        }
    return found

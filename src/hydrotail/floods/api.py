"""`flood_frequency`: design floods and low flows in one call."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.notes import Notes, note_attrs, notes_in, some
from hydrotail.core.records import in_standard_units, quantity_of
from hydrotail.core.results import Arrays, described
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.errors import InputError
from hydrotail.floods.analysis import analyse
from hydrotail.floods.annual import Annual, annual_values
from hydrotail.floods.history_table import stated_history
from hydrotail.floods.variables import COORDINATES, FLOW, VARIABLES

DEFAULTS = FloodSettings()

_BY_STATION = ("regional_skew", "regional_skew_mse", "low_outlier_threshold")


def flood_frequency(
    flow: xr.DataArray,
    *,
    return_periods: Sequence[float] = DEFAULTS.return_periods,
    estimators: Sequence[str] = DEFAULTS.estimators,
    interval: float | None = DEFAULTS.interval,
    history: pd.DataFrame | None = None,
    year_start: int = DEFAULTS.year_start,
    min_years: int = DEFAULTS.min_years,
    max_missing_days: float = DEFAULTS.max_missing_days,
    keep_regulated: bool = DEFAULTS.keep_regulated,
    regional_skew: float | Mapping[str, float] | None = DEFAULTS.regional_skew,
    regional_skew_mse: float | Mapping[str, float] | None = DEFAULTS.regional_skew_mse,
    low_outlier_threshold: float | Mapping[str, float] | None = DEFAULTS.low_outlier_threshold,
    peaks_per_year: float = DEFAULTS.peaks_per_year,
    separation_days: float = DEFAULTS.separation_days,
    low_flow_days: Sequence[int] = DEFAULTS.low_flow_days,
) -> xr.Dataset:
    """Estimate the T-year floods, and the T-year low flows, of one river gauge or of a network.

    Args:
        flow: Daily or finer flow, or annual peaks, with a ``time`` dimension and at most one other. The
            coordinates ``lat``, ``lon``, ``area`` (km²), ``peak_date`` and ``peak_code`` are used if present.
        return_periods: The return periods, in years.
        estimators: The methods. "regional" is recommended for design, and "lp3" is US Bulletin 17C. "gev",
            "glo", "gumbel" and "pot" use only the gauge's own measured peaks.
        interval: The probability that the interval from ``lower`` to ``upper`` covers, or None for no
            intervals. It is a credible interval for "regional", and a confidence interval for the others.
        history: A table of historical floods in the units of ``flow``, with a ``station`` column if there are
            several gauges. The row of a flood has a ``year``, and a ``peak`` or its ``lower`` and ``upper``
            bounds. The row of a period has a ``first_year``, a ``last_year``, and the perception
            ``threshold`` above which any flood would have been recorded.
        year_start: The month in which a water year starts. It is named for the year in which it ends.
        min_years: The minimum number of gauged years for a fit.
        max_missing_days: A year of a series counts if at most this many of its days are missing.
        keep_regulated: Fit peaks that are coded as regulated or urbanised, which are otherwise left out.
        regional_skew: For "lp3": the skew of a regional study, for all gauges or by station.
        regional_skew_mse: The mean square error of that skew.
        low_outlier_threshold: For "lp3": the flow, in the units of ``flow``, below which peaks are censored.
            It replaces the multiple Grubbs-Beck test.
        peaks_per_year: For "pot": the mean number of floods a year above the threshold.
        separation_days: For "pot": the minimum number of days between two peaks, for declustering.
        low_flow_days: Add ``low_flow``, the T-year minimum of the mean flow over each of these numbers of
            days.

    Returns:
        A Dataset with ``return_level``, ``lower`` and ``upper`` (estimator, return_period, station) in m3
        s-1. It also has the parameters, tests for a trend and a change point, ``flags``, and a ``status``
        that is 0 for a fitted gauge. The attribute ``flow_statistic`` says whether the values are daily means
        or instantaneous peaks.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> floods = ht.flood_frequency(flow, return_periods=[10, 100])
        >>> gauge = floods.sel(station="Q005", estimator="regional", return_period=100)
        >>> [round(gauge[name].item(), -1) for name in ("lower", "return_level", "upper")]
        [100.0, 120.0, 150.0]
    """
    settings = FloodSettings.checked(
        **{name: value for name, value in locals().items() if name in FloodSettings.model_fields}
    )
    network, names = _as_network(flow)
    notes = Notes()
    factor = _unit_factor(flow)
    settings = _for_gauges(settings, names, factor, notes)
    stated = {} if history is None else stated_history(history, names, factor, notes)
    annual = annual_values(network, settings, notes)
    found = analyse(network, names, annual, stated, settings, notes)
    if annual.statistic == "daily mean" and np.isfinite(found["return_level"]).any():
        notes.caution(
            "The design floods are daily means. Instantaneous peaks are higher, above all in small rivers"
        )
    result = _labelled(found, network, annual, settings)
    result.attrs |= note_attrs([*notes_in(network.attrs), *notes_in(notes.publish())])
    if flow.ndim > 1:
        return result
    return result.squeeze(network.dims[0], drop="station" not in flow.coords)


def _as_network(flow: xr.DataArray) -> tuple[xr.DataArray, NDArray[np.str_]]:
    """The flow as (site, time) in standard units, and the sites' names."""
    network = in_standard_units(flow, "flow", "discharge")
    if quantity_of(flow) not in (None, "discharge"):
        raise InputError(f"`flow` holds {flow.name}, not a river's flow. For rain, use `return_levels`.")
    if flow.ndim > 2:
        raise InputError(
            f"`flow` has the dimensions {flow.dims}. Select or stack them, to leave `time` and one other."
        )
    if flow.ndim == 1:
        name = str(flow["station"].item()) if "station" in flow.coords else ""
        return network.expand_dims("station"), np.array([name])
    network = network.transpose(..., "time")
    names = network.get_index(network.dims[0]).map(str)
    if names.has_duplicates:
        raise InputError(
            f"`flow` has the station {names[names.duplicated()][0]!r} twice. Keep one, or rename it."
        )
    return network, np.array(names, str)


def _unit_factor(flow: xr.DataArray) -> float:
    """The factor that converts a flow from the caller's units to the standard ones."""
    one = flow.isel({dim: 0 for dim in flow.dims if dim != "time"})
    return float(in_standard_units(one.copy(data=np.ones(one.shape)), "flow", "discharge")[0])


def _for_gauges(
    settings: FloodSettings, names: NDArray[np.str_], factor: float, notes: Notes
) -> FloodSettings:
    """The settings in standard units. Those that are given by station must name some of the gauges."""
    for setting in _BY_STATION:
        given = getattr(settings, setting)
        if not isinstance(given, dict):
            continue
        if not given.keys() & set(names):
            raise InputError(
                f"`{setting}` names none of the gauges, which are {some(names.tolist())}.", setting=setting
            )
        if setting != "low_outlier_threshold":
            for name in names[~np.isin(names, list(given))]:
                notes.caution(f"`{setting}` has no value for these gauges, which keep their own skew", name)
    threshold = settings.low_outlier_threshold
    if isinstance(threshold, dict):
        threshold = {name: factor * value for name, value in threshold.items()}
    elif threshold:
        threshold *= factor
    return settings.model_copy(update={"low_outlier_threshold": threshold})


def _labelled(found: Arrays, network: xr.DataArray, annual: Annual, settings: FloodSettings) -> xr.Dataset:
    site = network.dims[0]
    units = network.attrs.get("units")
    coords = {name: coord.variable for name, coord in network.coords.items() if "time" not in coord.dims}
    labels = {
        "estimator": list(settings.estimators),
        "return_period": np.array(settings.return_periods, float),
        "year": annual.years,
    }
    if settings.low_flow_days:
        labels["days"] = list(settings.low_flow_days)
    with np.errstate(over="ignore"):
        arrays: dict[str, tuple[tuple[Hashable, ...], np.ndarray]] = {
            name: ((*variable.dims, site), np.moveaxis(found[name], 0, -1).astype(variable.dtype))
            for name, variable in VARIABLES.items()
            if name in found
        }
    attrs: dict[str, str | float] = {"flow_statistic": annual.statistic}
    if settings.interval:
        attrs["interval"] = settings.interval
    variables = {
        name: replace(one, units=units) if one.units == FLOW else one for name, one in VARIABLES.items()
    }
    return described(xr.Dataset(arrays, {**coords, **labels}, attrs), variables | COORDINATES)

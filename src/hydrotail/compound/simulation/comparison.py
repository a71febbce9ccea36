"""What a simulation should reproduce: margins, autocorrelation, spatial dependence and events."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.compound.correlation import centred_ranks, pair_correlations
from hydrotail.compound.simulation.api import daily_flow
from hydrotail.compound.simulation.event_comparison import EventStatistics
from hydrotail.errors import InputError

_PROBABILITIES = [0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 1.0]
_LAGS = [1, 2, 3, 5, 10, 20, 30, 60, 90, 180, 365]
_HIGH = 0.99
_LEAST_SHARED_DAYS = 1000


def compare_simulated(
    observed: xr.DataArray,
    simulated: xr.DataArray,
    *,
    floods: Mapping[str, Any] | None = None,
    droughts: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Compute the same statistics for a record and for each member that was simulated from it.

    The members are given the record's gaps, so that both are measured on the same days. Their events are
    found with the record's thresholds.

    Args:
        observed: The record (station, time).
        simulated: The members (member, station, time) that `simulate` drew from it.
        floods: Arguments of `flood_events`, such as ``{"quantile": 0.5}``.
        droughts: Arguments of `drought_events`.

    Returns:
        A Dataset in which member 0 is the record. It has the ``flow`` at each ``probability``, and the rank
        ``autocorrelation`` at each ``lag`` in days. Each station and ``other`` have a ``rank_correlation``,
        and ``joint_high``: the probability that one is in its highest 1% of days when the other is.

        Each station also has its ``floods_per_year``, their ``connectedness``, its ``droughts_per_year``, the
        number of ``long_droughts`` (180 days or more) and the ``longest_drought``. ``transition_time`` is the
        median time from drought to flood in days, over all stations. These are NaN where the record gives no
        threshold.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge[:3]
        >>> found = ht.compound.compare_simulated(flow, ht.compound.simulate(flow, members=2))
        >>> round(found.floods_per_year.sel(member=0).mean().item(), 1)
        1.6
    """
    observed = daily_flow(observed, "observed")
    sizes = {"member": getattr(simulated, "sizes", {}).get("member"), **observed.sizes}
    if observed.dims != ("station", "time") or getattr(simulated, "sizes", None) != sizes:
        raise InputError("Give a record (station, time), and the members that `simulate` drew from it.")
    if "station" in observed.indexes and not observed.indexes["station"].equals(
        simulated.get_index("station")
    ):
        raise InputError("The members have other stations than the record. Select the same ones, in order.")
    record, members = observed.compute(), simulated.transpose("member", "station", "time")
    drawn = xr.DataArray(np.isfinite(members[0].values).any(axis=1), dims="station")
    events = EventStatistics(record.where(drawn), floods or {}, droughts or {})
    found = [_statistics(record.values).assign(events(record))]
    for member in members:
        flow = record.copy(data=np.where(np.isfinite(record.values), member.values, np.nan))
        found.append(_statistics(flow.values).assign(events(flow)))
    coords = {"member": np.arange(len(found)), "probability": _PROBABILITIES, "lag": _LAGS}
    names = observed["station"].values
    result = xr.concat(found, "member").assign_coords(coords | {"station": names, "other": names})
    result["flow"].attrs["units"] = observed.attrs.get("units", "")
    return result


def _statistics(flows: NDArray[np.floating]) -> xr.Dataset:
    known = np.isfinite(flows).astype(np.float32)
    ranks = centred_ranks(flows)
    high = (ranks > _HIGH - 0.5).astype(np.float32)
    with np.errstate(invalid="ignore", divide="ignore"):
        lagged = [
            np.einsum("sd,sd->s", ranks[:, lag:], ranks[:, :-lag])
            / np.einsum("sd,sd->s", known[:, lag:], known[:, :-lag])
            for lag in _LAGS
        ]
        autocorrelation = np.array(lagged) / ((ranks**2).sum(axis=1) / known.sum(axis=1))
        correlation = pair_correlations(ranks, np.isfinite(flows), _LEAST_SHARED_DAYS)
        highs = high @ known.T  # On the days that each pair shares.
        joint = np.where(known @ known.T < _LEAST_SHARED_DAYS, np.nan, 2 * high @ high.T / (highs + highs.T))
    return xr.Dataset(
        {
            "flow": (("probability", "station"), pd.DataFrame(flows.T).quantile(_PROBABILITIES).to_numpy()),
            "autocorrelation": (("lag", "station"), autocorrelation),
            "rank_correlation": (("station", "other"), correlation),
            "joint_high": (("station", "other"), joint),
        }
    )

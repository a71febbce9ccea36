"""What a simulation should keep of the record: margins, persistence and dependence between sites."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.compound.simulation.api import daily_flow
from hydrotail.errors import InputError

_PROBABILITIES = [0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 1.0]
_LAGS = [1, 2, 3, 5, 10, 20, 30, 60, 90, 180, 365]
_HIGH = 0.99
_LEAST_SHARED_DAYS = 1000


def compare_simulated(observed: xr.DataArray, simulated: xr.DataArray) -> xr.Dataset:
    """The same statistics of a record (station, time) and of each member (member, station, time).

    The members are given the record's gaps, so that both are measured on the same days.

    Returns:
        With member 0 the record: ``flow`` at each ``probability``; the rank ``autocorrelation`` at each
        ``lag`` in days; and for each station and ``other``, their ``rank_correlation`` and ``joint_high``,
        the chance that one is in its highest 1% of days when the other is.
    """
    observed = daily_flow(observed, "observed")
    sizes = {"member": getattr(simulated, "sizes", {}).get("member"), **observed.sizes}
    if observed.dims != ("station", "time") or getattr(simulated, "sizes", None) != sizes:
        raise InputError("Give a record (station, time), and the members that `simulate` drew from it.")
    if "station" in observed.indexes and not observed.indexes["station"].equals(
        simulated.get_index("station")
    ):
        raise InputError("The members have other stations than the record. Select the same ones, in order.")
    record, members = observed.values, simulated.transpose("member", "station", "time")
    found = [_statistics(record)]
    found += [_statistics(np.where(np.isfinite(record), member.values, np.nan)) for member in members]
    coords = {"member": np.arange(len(found)), "probability": _PROBABILITIES, "lag": _LAGS}
    names = observed["station"].values
    result = xr.concat(found, "member").assign_coords(coords | {"station": names, "other": names})
    result["flow"].attrs["units"] = observed.attrs.get("units", "")
    return result


def _statistics(flows: NDArray[np.floating]) -> xr.Dataset:
    table = pd.DataFrame(flows.T)
    known = np.isfinite(flows).astype(np.float32)
    ranks = np.nan_to_num(table.rank(pct=True).to_numpy(np.float32).T - 0.5)
    high = (ranks > _HIGH - 0.5).astype(np.float32)
    with np.errstate(invalid="ignore", divide="ignore"):
        lagged = [
            np.einsum("sd,sd->s", ranks[:, lag:], ranks[:, :-lag])
            / np.einsum("sd,sd->s", known[:, lag:], known[:, :-lag])
            for lag in _LAGS
        ]
        autocorrelation = np.array(lagged) / ((ranks**2).sum(axis=1) / known.sum(axis=1))
        # Sums over the days that each pair shares.
        days = known @ known.T
        days[days < _LEAST_SHARED_DAYS] = np.nan
        means, highs = ranks @ known.T / days, high @ known.T
        variances = ranks**2 @ known.T / days - means**2
        correlation = (ranks @ ranks.T / days - means * means.T) / np.sqrt(variances * variances.T)
        joint = np.where(np.isnan(days), np.nan, 2 * high @ high.T / (highs + highs.T))
    return xr.Dataset(
        {
            "flow": (("probability", "station"), table.quantile(_PROBABILITIES).to_numpy()),
            "autocorrelation": (("lag", "station"), autocorrelation),
            "rank_correlation": (("station", "other"), correlation),
            "joint_high": (("station", "other"), joint),
        }
    )

"""The floods and droughts of a record and of its members, found with the record's thresholds."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.compound.events import drought_events, flood_events
from hydrotail.compound.regional import connectedness
from hydrotail.compound.table import Events, NoUsableStation, Status
from hydrotail.compound.whiplash import transitions
from hydrotail.core.results import Variable, described

LONG_DROUGHT_DAYS = 180

EVENT_VARIABLES = {
    "floods_per_year": Variable("Floods a year", "year-1"),
    "connectedness": Variable("Stations that share 10 floods", "1"),
    "droughts_per_year": Variable("Droughts a year", "year-1"),
    "long_droughts": Variable(f"Droughts of {LONG_DROUGHT_DAYS} days or more", "1"),
    "longest_drought": Variable("Longest drought", "days"),
    "transition_time": Variable("Median time from drought to flood", "days"),
}

Finder = Callable[[xr.DataArray], Events | None]


class EventStatistics:
    """Describes series (station, time) like ``record``. The mappings are arguments of the two finders."""

    def __init__(self, record: xr.DataArray, floods: Mapping[str, Any], droughts: Mapping[str, Any]) -> None:
        self._floods = at_thresholds_of(record, flood_events, floods)
        self._droughts = at_thresholds_of(record, drought_events, droughts)

    def __call__(self, flow: xr.DataArray) -> xr.Dataset:
        """The `EVENT_VARIABLES`, NaN at a station that has no threshold or no data."""
        floods, droughts = self._floods(flow), self._droughts(flow)
        found = {name: np.full(flow.sizes["station"], np.nan) for name in EVENT_VARIABLES}
        if floods is not None:
            found["floods_per_year"] = floods.stations["events_per_year"].values
            # A station with few floods has few links. Leaving it out would bias the mean upwards.
            degree = connectedness(floods)["degree"].fillna(0)
            found["connectedness"] = degree.where(floods.stations["status"] == Status.USED).values
        if droughts is not None:
            found |= _drought_statistics(droughts)
        result = xr.Dataset({name: ("station", values) for name, values in found.items()})
        result["transition_time"] = np.nan
        if floods is not None and droughts is not None:
            result["transition_time"] = transitions(droughts, floods)["days"].median()
        return described(result, EVENT_VARIABLES)


def at_thresholds_of(
    record: xr.DataArray, find: Callable[..., Events], arguments: Mapping[str, Any]
) -> Finder:
    """``find`` with the thresholds of ``record``. It gives None if no station has both one and data."""
    threshold = None
    with _skipping_unusable():
        stations = find(record, **arguments).stations
        threshold = stations["threshold"].where(stations["status"] == Status.USED)

    def found_in(flow: xr.DataArray) -> Events | None:
        with _skipping_unusable():
            return None if threshold is None else find(flow, **{**arguments, "threshold": threshold})
        return None

    return found_in


@contextmanager
def _skipping_unusable() -> Iterator[None]:
    """The results show which stations were left out, so each member need not warn of them again."""
    with warnings.catch_warnings(), suppress(NoUsableStation):
        warnings.filterwarnings("ignore", "Stations left out")
        yield


def _drought_statistics(droughts: Events) -> dict[str, np.ndarray]:
    stations = droughts.stations
    used = stations["status"].values == Status.USED
    longest = (
        droughts.groupby("station")["duration"].max().reindex(stations.get_index("station"), fill_value=0)
    )
    long = droughts[droughts["duration"] >= LONG_DROUGHT_DAYS].stations["events"]
    return {
        "droughts_per_year": stations["events_per_year"].values,
        "long_droughts": np.where(used, long, np.nan),
        "longest_drought": np.where(used, longest, np.nan),
    }


def network_summary(comparison: xr.Dataset) -> xr.Dataset:
    """Each member's `EVENT_VARIABLES` over all stations: the total of long droughts, and else the mean."""
    summary = comparison[list(EVENT_VARIABLES)].mean("station")
    summary["long_droughts"] = comparison["long_droughts"].sum("station", min_count=1)
    return described(summary, EVENT_VARIABLES)

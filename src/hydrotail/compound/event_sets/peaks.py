"""From each station's floods to regional events, with the peak that every station had in each."""

import numpy as np
import xarray as xr

from hydrotail.compound.daily import Daily
from hydrotail.compound.table import Events, record_of
from hydrotail.core.settings.joint_events import RegionalEvents
from hydrotail.errors import InputError
from hydrotail.stats.calendars import Integers


def regional_peaks(flow: xr.DataArray, floods: Events, *, window: int = 3) -> xr.DataArray:
    """Group the floods of single stations into regional events, and find every station's peak in each.

    Only days on which half of the stations reported are used.

    Args:
        flow: Daily flow (station, time) of the region's stations.
        floods: The table from `flood_events`, for these stations or more.
        window: An event extends this many days before and after its central day, which is the day around
            which most floods peak.

    Returns:
        The largest flow (event, station), with the ``date`` of each event and the attribute
        ``events_per_year``. It is NaN where a station has a gap in an event.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge[:5]
        >>> peaks = ht.compound.regional_peaks(flow, ht.compound.flood_events(flow))
        >>> peaks.dims, round(peaks.events_per_year)
        (('event', 'station'), 7)
    """
    window = RegionalEvents.checked(window=window).window
    daily = Daily(flow, year_start=1)
    if daily.members is not None or daily.places.is_grid or record_of(floods, "flood").members is not None:
        raise InputError("Event sets need one record of stations. Select a member, or cells as stations.")
    series = np.concatenate(list(daily))
    known = np.isfinite(series)
    reporting = 2 * known.sum(axis=0) >= known.any(axis=1).sum()
    days = daily.days.numbers(floods["date"][floods["station"].isin(daily.places.names)])
    days = days[(days >= 0) & (days < reporting.size)]
    spans = _spans(np.bincount(days, minlength=reporting.size) * reporting, window)
    if not spans:
        raise InputError("None of the floods is at these stations on these days. Find them in this flow.")
    return xr.DataArray(
        np.array([series[:, start:stop].max(axis=1) for start, _, stop in spans]),
        {**daily.places.layout.coords, "date": ("event", daily.days.dates(np.array(spans)[:, 1]).values)},
        ("event", "station"),
        "peak",
        {
            "units": daily.units,
            "events_per_year": float(len(spans) * daily.days.year_length / reporting.sum()),
        },
    )


def _spans(floods: Integers, window: int) -> list[tuple[int, int, int]]:
    """The first day, middle day and day after of each event, in order. Each flood is in exactly one."""
    nearby = np.convolve(floods, np.ones(2 * window + 1))[window : window + floods.size]
    free, spans = np.ones(floods.size, bool), []
    for day in sorted(np.flatnonzero(floods).tolist(), key=lambda day: (-nearby[day], -floods[day])):
        if free[day]:
            reach = np.arange(max(day - window, 0), min(day + window + 1, floods.size))
            taken = reach[free[reach]]
            free[taken] = False
            spans.append((int(taken[0]), day, int(taken[-1]) + 1))
    return sorted(spans)

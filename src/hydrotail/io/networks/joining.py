"""What only the whole of a network can tell: its stations, its time axis and its notes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.core.notes import Notes
from hydrotail.core.quantities import QUANTITIES
from hydrotail.core.settings.reading import StationFiles
from hydrotail.errors import InputError
from hydrotail.io.faults.network import nearest_gauges
from hydrotail.io.gauges.coarsening import on_one_step
from hydrotail.io.gauges.series import NoDataError, Reading, Series
from hydrotail.io.gauges.series_steps import check_one_calendar
from hydrotail.io.gauges.sites import join_sites, site_coordinates
from hydrotail.io.gauges.stations import Found, source_files
from hydrotail.io.networks.parts import Contents, Part
from hydrotail.io.timeline import regular_stamps
from hydrotail.stats.calendars import Integers, from_seconds


@dataclass(frozen=True)
class Joined:
    """A network without its values.

    Attributes:
        coords: The stations and their sites.
        axis: The start of each step, in seconds.
        model: An outline of a series at the network's step, to which finer ones are summed.
        holdings: For each series, by station: the station's row, its part, and its number there.
        neighbours: The `nearest_gauges` against which each is screened.
    """

    coords: dict[str, Any]
    axis: Integers
    model: Series
    holdings: Integers
    neighbours: Integers
    notes: Notes

    def labelled(self, rows: Integers | None = None, values: np.ndarray | None = None) -> xr.DataArray:
        """The rain (station, time) of some stations, or of all. Without ``values`` it takes no memory."""
        sites = xr.Dataset(coords=self.coords).isel(station=slice(None) if rows is None else rows)
        shape = sites.sizes["station"], self.axis.size
        return xr.DataArray(
            np.broadcast_to(np.nan, shape) if values is None else values,
            {**sites.coords, "time": from_seconds(self.axis, self.model.calendar)},
            ("station", "time"),
            name="pr",
            attrs=QUANTITIES["pr"].attrs,
        )


def join(
    sources: Sequence[StationFiles], parts: Sequence[Part], contents: Sequence[Contents]
) -> Joined | str:
    """The network that the parts make; or else why they would not give the values of reading it whole."""
    found = Found()
    for number, source in enumerate(sources):
        own = [held for part, held in zip(parts, contents, strict=True) if part.source == number]
        if any(held.fills_in for held in own) and any(held.overrules for held in own):
            return "some of its files state no units, and others state units other than `units`"
        _add_source(found, source, own)
    outlines = [one for held in contents for one in held.outlines]
    if not outlines:
        raise found.empty or NoDataError(f"{sources[0].paths[0]} holds no series of rain. Check the path.")
    if any(one.quantity != "pr" or one.maxima for one in outlines):
        return "it holds maxima, or another quantity than rain"
    sites = join_sites(found.stations, found.sites, found.notes)
    check_one_calendar(outlines)
    coarse = on_one_step(outlines, found.notes)
    model = coarse[0]
    assert model.step is not None
    first = min(one.seconds[0] for one in coarse)
    last = max(one.seconds[-1] for one in coarse)
    rows = {station: row for row, station in enumerate(sites)}
    holdings = [
        (rows[one.station], part, number)
        for part, held in enumerate(contents)
        for number, one in enumerate(held.outlines)
    ]
    coords = site_coordinates(sites)
    longest = next(one for one in outlines if one.step == model.step)
    return Joined(
        coords,
        regular_stamps(first, last, model.step, model.calendar),
        replace(longest, station=""),
        np.array(sorted(holdings)),
        nearest_gauges(xr.DataArray(np.zeros(len(sites)), coords, ["station"])),
        found.notes,
    )


def _add_source(found: Found, source: StationFiles, contents: list[Contents]) -> None:
    faults: dict[str, InputError] = {}
    for held in contents:
        if held.refusal:
            raise held.refusal
        found.sites += held.found.sites
        found.stations |= held.found.stations
        found.empty = found.empty or held.found.empty
        found.notes.add(held.found.notes)
        faults |= held.faults
    found.pass_over(faults, sum(held.sound for held in contents))
    if source.station_list:
        stations = [one.station for held in contents for one in held.outlines]
        found.add_lists(source_files(source.paths, source)[1], stations, Reading(source, found.notes))

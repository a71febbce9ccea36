"""The screened rain of a few gauges at a time: the values that they have when the network is read whole."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import xarray as xr

from hydrotail.core.notes import Notes
from hydrotail.core.results import Floats
from hydrotail.io.faults.findings import Finding
from hydrotail.io.faults.screen import find_faults, note_findings, void_faults
from hydrotail.io.gauges.coarsening import on_one_step
from hydrotail.io.gauges.network import place
from hydrotail.io.gauges.versions import best_versions
from hydrotail.io.networks.joining import Joined
from hydrotail.io.networks.parts import series_in
from hydrotail.io.shelves import Shelf
from hydrotail.stats.calendars import Integers
from hydrotail.stats.sphere import unit_vectors

_READ_AT_ONCE = 16  # Shares of the table. A series with its stamps takes twice the memory of its row.


@dataclass(frozen=True)
class Remarks:
    """What reading found at some gauges. ``empty`` ones have no values. Stations are rows of the network."""

    notes: Notes
    empty: list[int]
    findings: list[Finding]


class TiledNetwork:
    """A joined network with the shelves of its parts. About ``most_values`` of it are in memory at a time."""

    def __init__(self, joined: Joined, parts: Sequence[Shelf], screen: bool, most_values: int) -> None:
        self._joined, self._parts, self._screen, self._most_values = joined, parts, screen, most_values
        self.frame = joined.labelled()
        """The stations and times, with no values."""
        self._points = np.nan_to_num(unit_vectors(self.frame["lon"].values, self.frame["lat"].values).T)

    def tiles(self, count: int) -> list[Integers]:
        """The rows of the stations in so many compact tiles of equal size."""
        return _compact(self._points, np.arange(len(self._points)), count)

    def read(self, rows: Integers) -> Iterator[tuple[Integers, xr.DataArray, Remarks]]:
        """These stations in groups that fit in memory with their neighbours, each with its screened rain."""
        around = np.setdiff1d(self._joined.neighbours[rows], [-1, *rows]) if self._screen else rows[:0]
        if rows.size > 1 and (rows.size + around.size) * self._joined.axis.size > 2 * self._most_values:
            for half in _compact(self._points, rows, 2):
                yield from self.read(half)
        elif rows.size:
            yield rows, *self._screened(rows, around)

    def attrs(self, remarks: Sequence[Remarks]) -> dict[str, str]:
        """The notes of the whole network, from the remarks on all its stations."""
        notes = deepcopy(self._joined.notes)
        for own in remarks:
            notes.add(own.notes)
        for station in self.frame["station"].values[sorted(row for own in remarks for row in own.empty)]:
            notes.caution("Stations with no values of pr", station)
        note_findings([finding for own in remarks for finding in own.findings], self.frame, notes)
        return notes.publish()

    def _screened(self, rows: Integers, around: Integers) -> tuple[xr.DataArray, Remarks]:
        held = np.append(rows, around)
        notes = Notes()
        findings = []
        values = np.full((held.size, self._joined.axis.size), np.nan)
        self._fill(values[: rows.size], rows, notes)
        self._fill(values[rows.size :], around, Notes())
        empty = [int(row) for row, series in zip(rows, values, strict=False) if np.isnan(series).all()]
        rain = self._joined.labelled(held, values)
        if self._screen:
            places = np.full(len(self._points) + 1, -1)
            places[held] = np.arange(held.size)
            neighbours = places[self._joined.neighbours[held]]
            neighbours[rows.size :] = -1
            own = [finding for finding in find_faults(rain, neighbours) if finding.station < rows.size]
            findings = [replace(one, station=int(rows[one.station])) for one in void_faults(rain, own)]
        return rain[: rows.size], Remarks(notes, empty, findings)

    def _fill(self, values: Floats, rows: Integers, notes: Notes) -> None:
        """Lay the series of the ascending ``rows`` on the time axis, one station to a row of ``values``."""
        holdings, names = self._joined.holdings, self.frame["station"].values
        records = dict(zip(names[rows], values, strict=True))
        for share in np.array_split(rows, _READ_AT_ONCE):
            wanted = sorted(holdings[np.isin(holdings[:, 0], share), 1:].tolist())
            series = [
                one
                for part, pairs in groupby(wanted, lambda pair: pair[0])
                for one in series_in(self._parts[part], [number for _, number in pairs])
            ]
            # What was said of mixed steps is among the network's notes already.
            for one in on_one_step([self._joined.model, *best_versions(series, notes)], Notes())[1:]:
                place(one, records[one.station], self._joined.axis)


def _compact(points: Floats, rows: Integers, count: int) -> list[Integers]:
    """Cut the rows of points across their longest side, again and again, as a k-d tree does."""
    if count == 1 or not rows.size:
        return [np.sort(rows)] * count
    ordered = rows[np.argsort(points[rows, np.ptp(points[rows], axis=0).argmax()], kind="stable")]
    fewer = count // 2
    cut = rows.size * fewer // count
    return _compact(points, ordered[:cut], fewer) + _compact(points, ordered[cut:], count - fewer)

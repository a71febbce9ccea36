"""All that is known of the annual floods of some gauges. Arrays have the site first."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats

_BATCH = 128


class Entry(NamedTuple):
    """In a number of ``years``, the flood lay between two bounds, and was seen only from ``threshold`` up.

    A gauged year has a threshold of 0. ``year`` is NaN for the years of a period that had no known flood.
    """

    year: float
    years: float
    lower: float
    upper: float
    threshold: float


@dataclass(frozen=True)
class Entries:
    """The fields of `Entry` as (site, entry). An entry of no years is padding."""

    year: Floats
    years: Floats
    lower: Floats
    upper: Floats
    threshold: Floats

    @classmethod
    def of(cls, sites: Sequence[Sequence[Entry]]) -> Self:
        """Make the arrays from each site's list of entries."""
        table = np.zeros((len(Entry._fields), len(sites), max(map(len, sites))))
        for site, entries in enumerate(sites):
            if entries:
                table[:, site, : len(entries)] = np.transpose(entries)
        return cls(*table)

    def at(self, sites: NDArray[np.intp]) -> "Entries":
        """The entries of some sites, with no more padding than they need."""
        used = (self.years[sites] > 0).any(axis=0)
        return Entries(*(getattr(self, field.name)[sites][:, used] for field in fields(self)))


@dataclass(frozen=True)
class Record:
    """``maxima`` (site, year) are the measured peaks of gauged years, and ``history`` holds all other years.

    ``season`` is the mean resultant vector of the floods' dates. ``peaks`` (site, peak) are the largest
    independent floods of a series, largest first. What is not known is NaN.
    """

    names: NDArray[np.str_]
    maxima: Floats
    history: Entries
    lat: Floats
    lon: Floats
    area: Floats
    season: NDArray[np.complex128]
    peaks: Floats

    def __len__(self) -> int:
        return self.names.size

    def at(self, sites: NDArray[np.intp]) -> "Record":
        """The record of some sites."""
        arrays: dict[str, Any] = {
            name: array[sites] for name, array in vars(self).items() if name != "history"
        }
        return Record(history=self.history.at(sites), **arrays)

    def batches(self) -> Iterator[tuple[NDArray[np.intp], "Record"]]:
        """A few sites at a time, which bounds the memory of their draws."""
        for start in range(0, len(self), _BATCH):
            sites = np.arange(start, min(start + _BATCH, len(self)))
            yield sites, self.at(sites)

    @property
    def measured_years(self) -> NDArray[np.int64]:
        """How many gauged years have a measured peak."""
        return np.isfinite(self.maxima).sum(axis=-1)

    @property
    def gauged_years(self) -> Floats:
        """How many years were gauged, including those whose peak is known only as an interval."""
        return self.measured_years + (self.history.years * (self.history.threshold == 0)).sum(axis=-1)

    @property
    def dry_years(self) -> NDArray[np.int64]:
        """How many gauged years had no flow."""
        return (self.maxima == 0).sum(axis=-1)

    @property
    def varies(self) -> NDArray[np.bool_]:
        """Whether at least two floods lie between zero and the largest, as any fit needs."""
        largest = np.fmax.reduce(self.maxima, axis=-1, keepdims=True)
        return ((self.maxima > 0) & (self.maxima < largest)).sum(axis=-1) >= 2

    @property
    def flowing(self) -> Floats:
        """The measured peaks above zero, ascending, with no more NaN after them than the longest needs."""
        peaks = np.sort(np.where(self.maxima > 0, self.maxima, np.nan), axis=-1)
        return peaks[:, : np.isfinite(peaks).sum(axis=-1).max()]

    def rows_above(self, floor: Floats) -> tuple[Floats, Floats, Floats]:
        """The lower bounds, upper bounds and years (site, row) of every year with flow.

        A flood below its site's ``floor`` is censored. The first row holds the censored measured floods.
        """
        peaks = self.flowing
        floor = floor[:, None]
        _, years, lower, upper, _ = astuple(self.history)
        kept = np.where(peaks >= floor, peaks, 0)
        return (
            np.hstack([np.zeros_like(floor), kept, np.where(upper < floor, 0, lower)]),
            np.hstack([floor, kept, np.maximum(upper, floor)]),
            np.hstack([(peaks < floor).sum(axis=-1, keepdims=True), kept > 0, years]),
        )

"""What every station reader hands over: series as the file has them, and facts about sites."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.notes import Notes
from hydrotail.core.quantities import quantity_named
from hydrotail.core.settings.reading import StationOptions
from hydrotail.errors import InputError
from hydrotail.io.timeline import Step
from hydrotail.stats.calendars import STANDARD, Integers

Floats = NDArray[np.float64]

UNDATED = np.iinfo(np.int64).min
"""NaT, as a count of seconds."""


@dataclass(frozen=True, slots=True)
class Series:
    """One quantity at one station, in the file's order and units, with NaN where missing.

    `seconds` counts from 1970 on `calendar`. `step` is given where the format fixes it, and `ends`
    where the file says whether stamps mark the ends of steps. `origin` names the file in messages.
    `maxima` says that each value is the largest of its step, and `peaks` when it came, or `UNDATED`.

    Attributes:
        duration: The hours over which maxima of rain fell, if the file states them.
        rank: Of two versions of a value, that of the higher rank is kept.
        codes: The US Geological Survey's codes of each peak, joined by commas.
        statistic: What maxima of flow are of: "instantaneous" or "daily mean".
        year_shift: The file's number for a water year, less the year in which it starts.
        zone: The time zone that the stamps are in, if the file says so.
    """

    station: str
    quantity: str
    seconds: Integers
    values: Floats
    units: str | None
    origin: str
    calendar: str = STANDARD
    step: Step | None = None
    ends: bool | None = None
    maxima: bool = False
    peaks: Integers | None = None
    duration: float | None = None
    rank: int = 0
    codes: NDArray[Any] | None = None
    statistic: str | None = None
    year_shift: int | None = None
    zone: str | None = None

    def only(self, keep: NDArray[Any]) -> "Series":
        """The series with these values alone, given by position or by a mask."""
        return replace(
            self,
            seconds=self.seconds[keep],
            values=self.values[keep],
            peaks=None if self.peaks is None else self.peaks[keep],
            codes=None if self.codes is None else np.asarray(self.codes)[keep],
        )


@dataclass(frozen=True, slots=True)
class Site:
    """Where a station is: degrees north and east, catchment area in km², elevation in m.

    What is `listed` in a station list outranks what the station's own file says.
    """

    station: str
    lat: float = nan
    lon: float = nan
    area: float = nan
    elevation: float = nan
    name: str = ""
    listed: bool = False


@dataclass
class Reading:
    """One call of a reader: what the user asked for, and the remarks made on the way.

    `filtered` says that the option `where` has been applied to the file at hand. `narrow` cuts the Dataset
    of a NetCDF or Zarr file down to the stations that one job reads.
    """

    options: StationOptions
    notes: Notes = field(default_factory=Notes)
    filtered: bool = False
    narrow: Callable[[Any], Any] | None = None

    @property
    def quantity(self) -> str | None:
        """The one quantity asked for, if `variable` names one."""
        return quantity_named(self.options.variable or "")

    def wants(self, quantity: str) -> bool:
        """Whether series of this quantity are to be read. `tas` may have to come from the day's extremes."""
        return self.quantity in (None, quantity) or (self.quantity == "tas" and quantity.startswith("tas"))

    def units_for(self, measure: str) -> str | None:
        """The units that the user gave for "area", "elevation" or "duration"."""
        return self.options.units.get(measure) if isinstance(self.options.units, dict) else None


class NoDataError(InputError):
    """A file is sound, but holds nothing to read. Among other files, it is reported and passed over."""

"""The options of `open_grid`, and the choice of a grid's cells."""

import re
from datetime import date, datetime
from pathlib import Path
from typing import Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from hydrotail.core.settings.base import ConfigPath, Section

STEP = re.compile(r"\s*([1-9]\d{0,3})\s*(min|h|d|month)s?\s*", re.IGNORECASE)


class GridOptions(Section):
    """How to read a grid, where its files do not say."""

    variable: str | None = None
    """The variable to read. By default, the one that holds precipitation."""
    units: str | None = None
    """The units of the stored values, where the file omits or misstates them: `mm/day`, `m`."""
    stamps: Literal["start", "end"] | None = None
    """The end of its step that a time stamp marks. By default, what the file says, or else `start`."""
    accumulation: Literal["step", "hour", "since_midnight", "since_start"] | None = None
    """The period of a stored depth: its own step, the hour before its stamp (ERA5), all since 00 UTC
    or another daily reset (ERA5-Land), or all since the record began (WRF). By default, `step` unless
    the file says otherwise."""
    time_zone: str | None = None
    """The time zone of stamps that state none, such as `Europe/Berlin`. For days that are stamped in UTC,
    the zone whose days they are."""
    where: dict[str, int | float | str] = Field(default_factory=dict)
    """The entry to read along each dimension besides time and space: `{number: 0}`."""
    step: str | None = None
    """The time that each map covers, where the stamps do not show it: `30min`, `3h`, `1D` or `1month`."""
    start: date | datetime | None = None
    """The first time stamp of a file whose maps have no dates, such as a GeoTIFF stack. It needs `step`."""
    years: tuple[int, int] | None = None
    """The first and the last calendar year to read. By default, all."""

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo(name or "UTC")
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone. Give a name such as Europe/Berlin.") from None
        return name

    @model_validator(mode="after")
    def _has_a_period(self) -> Self:
        if (self.step or self.start) and not STEP.fullmatch(self.step or ""):
            raise ValueError("give `step` as the time that each map covers: 30min, 3h, 1D or 1month.")
        if self.years and self.years[0] > self.years[1]:
            raise ValueError("`years` are the first and the last year, in that order.")
        return self


class CellChoice(Section):
    """The part of a grid that is wanted. A cell is used if `bounds`, `regions` and `mask` all keep it."""

    bounds: tuple[float, float, float, float] | None = None
    """Keep the cells whose centres lie within these west, south, east and north edges, in degrees."""
    regions: ConfigPath | None = None
    """Keep the cells whose centres lie in the polygons of this file: the AR6 CSV, GeoJSON or a shapefile."""
    region_name: str | None = None
    """The attribute that names the regions, where the usual ones do not."""
    keep_regions: list[str] | None = None
    """The regions of that file to keep. By default, all."""
    mask: Literal["land"] | ConfigPath | None = None
    """`land` keeps the cells that hold some land. A NetCDF file with one map keeps those above zero."""

    @property
    def outlines(self) -> list[Path]:
        """The files that choose the cells."""
        return [path for path in (self.regions, self.mask) if isinstance(path, Path)]

    @model_validator(mode="after")
    def _is_a_place(self) -> Self:
        if self.bounds and not -90 <= self.bounds[1] < self.bounds[3] <= 90:
            raise ValueError("`bounds` are west, south, east and north, with south below north.")
        if (self.keep_regions or self.region_name) and not self.regions:
            raise ValueError("there are no regions to choose among. Give their file as `regions`.")
        return self


class GridPart(CellChoice, GridOptions):
    """How to read a grid, and which of its cells."""

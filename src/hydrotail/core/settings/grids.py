"""The options of `open_grid`, and the choice of a grid's cells."""

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from hydrotail.core.settings.base import ConfigPath, Section


class GridOptions(Section):
    """What the files of a grid leave unsaid."""

    variable: str | None = None
    """The variable to read. By default, the one that holds precipitation."""
    units: str | None = None
    """The units of the stored values, where the file omits or misstates them: `mm/day`, `m`."""
    stamps: Literal["start", "end"] | None = None
    """The end of its step that a time stamp marks. By default, what the file says, or else `start`."""
    accumulation: Literal["step", "hour", "since_midnight", "since_start"] | None = None
    """What a stored depth adds up: its own step, the hour before its stamp (ERA5), all since 00 UTC
    (ERA5-Land), or all since the record began. By default, `step` unless the file is from ECMWF."""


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

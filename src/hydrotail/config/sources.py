"""Where an analysis finds its grid or its stations."""

from pydantic import Field

from hydrotail.core.settings.grids import GridOptions
from hydrotail.core.settings.reading import Source, StationFiles, StationOptions

__all__ = ["GridOptions", "GridSource", "Source", "StationFiles", "StationOptions", "StationSource"]


class GridSource(GridOptions, Source):
    """A gridded record in NetCDF or Zarr."""


class StationSource(StationFiles):
    """A network of gauges."""

    merge: list[StationFiles] = Field(default_factory=list)
    """Further files for the same network, each with its own options. Only `variable` is handed down."""

    def files(self) -> list[str]:
        """Every file that is read, for a rule's input. A plain path need not exist yet."""
        return list(dict.fromkeys(super().files() + [file for part in self.merge for file in part.files()]))

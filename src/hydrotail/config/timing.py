"""The `timing` section: the season in which floods occur."""

from typing import Self

from pydantic import Field, model_validator

from hydrotail.config.grids import TiledGrid
from hydrotail.config.sources import StationSource
from hydrotail.core.settings.base import ConfigPath
from hydrotail.core.settings.timing import TimingSettings


class Timing(TimingSettings):
    """Flood timing observed at gauges, predicted from rain and temperature, or both."""

    gauges: StationSource | None = None
    """River gauges: daily flow or dated annual maxima, and each catchment's `pr` and `tas` if there are
    no grids."""
    rain: TiledGrid | None = None
    """Gridded precipitation. Every cell gets a prediction, and each gauge takes that of its cell."""
    temperature: TiledGrid | None = None
    """Gridded air temperature, which `rain` needs. It may have its own grid and time step."""
    elevation: ConfigPath | None = None
    """A NetCDF map of elevation or surface geopotential, about as coarse as the cells or catchments. Without
    it, elevation is estimated from temperature and latitude."""
    tile_size: int = Field(128, ge=1)
    """The side of a tile, in cells. Each tile is one job; the results do not depend on it."""

    regions: ConfigPath | None = None
    """Regions for the rows of the table of consistency: the AR6 CSV, GeoJSON or a shapefile."""
    region_name: str | None = None
    """The attribute that holds the regions' names, if it is not found automatically."""
    roses: list[str] = Field(default_factory=list, max_length=24)
    """The stations that get a rose plot. By default, one for each type of flood seasonality."""

    @model_validator(mode="after")
    def _has_inputs(self) -> Self:
        if (self.rain is None) != (self.temperature is None):
            raise ValueError("Predictions need both grids. Give `rain` and `temperature`, or neither.")
        if self.gauges is None and self.rain is None:
            raise ValueError(
                "There is nothing to date. Add `gauges`, or `rain` and `temperature`, or all three."
            )
        return self

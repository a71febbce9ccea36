"""The `timing` section: when in the year floods come."""

from typing import Any, Self

from pydantic import Field, model_validator

from hydrotail.config.grids import TiledGrid
from hydrotail.config.sources import StationSource
from hydrotail.core.settings.base import ConfigPath, Section


class Timing(Section):
    """Flood timing observed at gauges, predicted from rain and temperature, or both."""

    gauges: StationSource | None = None
    """River gauges: daily flow or dated annual maxima, and each catchment's `pr` and `tas` if there are
    no grids."""
    rain: TiledGrid | None = None
    """Gridded precipitation. Every cell gets a prediction, and each gauge takes that of its cell."""
    temperature: TiledGrid | None = None
    """Gridded air temperature, which `rain` needs. It may have its own grid and time step."""
    tile_size: int = Field(128, ge=1)
    """The side of a tile, in cells. Each tile is one job; the results do not depend on it."""

    years: tuple[int, int] | None = None
    """The first and the last calendar year. By default, all that the inputs share."""
    min_years: int = 20
    """The fewest counted years with which a place gets a date."""
    max_missing_days: float = 15
    """A year counts if at most this many of its days are missing."""
    max_area: float | None = 10_000
    """Catchments of more km² get their dates, but are neither fitted to nor scored. `null` is no limit."""
    significance: float = 0.1
    """Dates have a season if Kuiper's test rejects uniformity at this level."""
    snow_threshold: float = 0.0
    """For the paper's predictors, precipitation is snow at or below this many °C."""
    melt_rate: float = 2.0
    """For the paper's predictors, the melt in mm per day and degree above `snow_threshold`."""
    refit: bool = False
    """Choose the predictor and lag of each class of the published scheme for these gauges."""
    blocks: int = 10
    """The number of regions that are held out in turn to score the fitted scheme."""

    regions: ConfigPath | None = None
    """Regions for the rows of the table of consistency: the AR6 CSV, GeoJSON or a shapefile."""
    region_name: str | None = None
    """The attribute that names the regions, where the usual ones do not."""
    roses: list[str] = Field(default_factory=list, max_length=24)
    """The stations that get a rose plot. By default, one of each kind of season."""

    @property
    def fitting(self) -> dict[str, Any]:
        """The settings that decide the numbers: the keyword arguments of `flood_timing`."""
        inputs = {"gauges", "rain", "temperature", "tile_size"}
        return self.settings(exclude=inputs | {"regions", "region_name", "roses"})

    @model_validator(mode="after")
    def _has_inputs(self) -> Self:
        if (self.rain is None) != (self.temperature is None):
            raise ValueError("predictions need both grids. Give `rain` and `temperature`, or neither.")
        if self.gauges is None and self.rain is None:
            raise ValueError("nothing to date. Add `gauges`, or `rain` and `temperature`, or all three.")
        return self

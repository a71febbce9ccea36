"""The `levels` section: precipitation return levels."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hydrotail.config.grids import TiledGrid
from hydrotail.config.sources import StationSource
from hydrotail.core.limits import MAX_DISTANCE_KM
from hydrotail.core.settings.base import ConfigPath, Section
from hydrotail.core.settings.levels import LevelSettings

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Covariate(StationSource):
    """A climate index, monthly or yearly. Its means over calendar years are used."""

    name: str | None = None
    """The index to use, where the file holds several."""


class LevelMap(Section):
    """A regular grid onto which the gauges' return levels from the estimator `blend` are interpolated."""

    spacing: float = Field(gt=0, le=10)
    """The side of a cell, in degrees."""
    bounds: tuple[Longitude, Latitude, Longitude, Latitude] | None = None
    """The western, southern, eastern and northern edges. By default, the box around the gauges."""
    elevation: ConfigPath | None = None
    """A NetCDF file with one map of elevation in metres, along `lat` and `lon`. The gauges then need an
    `elevation` too. A cell without one gets no levels."""
    max_distance: float = Field(MAX_DISTANCE_KM, gt=0)
    """A cell farther than this many km from every gauge gets no levels."""

    @model_validator(mode="after")
    def _has_an_area(self) -> Self:
        if self.bounds and self.bounds[1] >= self.bounds[3]:
            raise ValueError("`bounds` are west, south, east and north, with south below north.")
        return self


class Levels(LevelSettings):
    """Return levels of a grid, of gauges, or of both."""

    grid: TiledGrid | None = None
    """Gridded precipitation."""
    gauges: StationSource | None = None
    """Rain gauges."""
    tile_size: int = Field(64, ge=1)
    """The side of a tile, in cells. Each tile is one job; the results do not depend on it."""

    covariate: Literal["year"] | Covariate | None = Field(None, union_mode="left_to_right")
    """For `gev_ml` and `pot_ml`: `year` for a trend, or the file of a climate index."""

    map: LevelMap | None = None
    """Interpolate the gauges' `blend` return levels onto a regular grid, stored as `levels/map.zarr`."""
    regions: ConfigPath | None = None
    """Regions in which the report summarises the levels: the AR6 CSV, GeoJSON or a shapefile."""
    region_name: str | None = None
    """The attribute that holds the regions' names, if it is not found automatically."""
    points: dict[str, tuple[Latitude, float]] = Field(default_factory=dict)
    """Places whose return-level plots the report shows, as `{Lisbon: [38.7, -9.1]}`: latitude first."""
    sensitivity_sites: int = Field(200, ge=0)
    """The number of sites that are refitted with calendar years and with other thresholds, to show the
    sensitivity to these choices. 0 turns this off."""

    @property
    def sources(self) -> list[str]:
        """Which of `grid` and `gauges` are given."""
        return [name for name in ("grid", "gauges") if getattr(self, name)]

    @property
    def fitting(self) -> dict[str, Any]:
        """The settings on which the return levels depend."""
        return self.arguments(LevelSettings)

    @model_validator(mode="after")
    def _has_rain(self) -> Self:
        if self.grid is None and self.gauges is None:
            raise ValueError("There is no rain to fit. Add `grid`, `gauges` or both.")
        if self.map and self.gauges is None:
            raise ValueError("`map` interpolates between `gauges`. Add `gauges`, or remove `map`.")
        return self

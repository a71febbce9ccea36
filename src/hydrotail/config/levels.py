"""The `levels` section: precipitation return levels."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hydrotail.config.grids import TiledGrid
from hydrotail.config.sources import StationSource
from hydrotail.core.settings.base import ConfigPath
from hydrotail.core.settings.levels import LevelSettings

Latitude = Annotated[float, Field(ge=-90, le=90)]


class Covariate(StationSource):
    """A climate index, monthly or yearly. Its means over calendar years are used."""

    name: str | None = None
    """The index to use, where the file holds several."""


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

    regions: ConfigPath | None = None
    """Polygons within which the report gives the spread of levels: the AR6 CSV, GeoJSON or a shapefile."""
    region_name: str | None = None
    """The attribute that names the regions, where the usual ones do not."""
    points: dict[str, tuple[Latitude, float]] = Field(default_factory=dict)
    """Places whose return-level plots the report shows, as `{Lisbon: [38.7, -9.1]}`: latitude first."""
    sensitivity_sites: int = Field(200, ge=0)
    """How many sites the report refits with calendar years and with other thresholds. 0 is none."""

    @property
    def sources(self) -> list[str]:
        """Which of `grid` and `gauges` are given."""
        return [name for name in ("grid", "gauges") if getattr(self, name)]

    @property
    def fitting(self) -> dict[str, Any]:
        """The settings that decide the numbers."""
        return self.arguments(LevelSettings)

    @model_validator(mode="after")
    def _has_rain(self) -> Self:
        if self.grid is None and self.gauges is None:
            raise ValueError("no rain to fit. Add `grid`, `gauges` or both.")
        return self

"""The `levels` section: precipitation return levels."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hydrotail.config.grids import TiledGrid
from hydrotail.config.sources import StationSource
from hydrotail.core.settings.base import ConfigPath, Section

Latitude = Annotated[float, Field(ge=-90, le=90)]


class Covariate(StationSource):
    """A climate index, monthly or yearly. Its means over calendar years are used."""

    name: str | None = None
    """The index to use, where the file holds several."""


class Levels(Section):
    """Return levels of a grid, of gauges, or of both."""

    grid: TiledGrid | None = None
    """Gridded precipitation."""
    gauges: StationSource | None = None
    """Rain gauges."""
    tile_size: int = Field(64, ge=1)
    """The side of a tile, in cells. Each tile is one job; the results do not depend on it."""

    durations: list[str] | None = None
    """Such as `3h` or `2D`. By default, those of 3, 6, 12 and 24 hours and 2, 3, 5 and 10 days that the
    time step allows."""
    return_periods: list[float] = Field([2, 5, 10, 20, 39, 50, 100, 200, 500, 1000])
    """In years. 39 is the paper's: that of the largest value in its 38 years."""
    estimators: list[str] | None = None
    """By default the paper's `gev`, `pot`, `mev` and `gumbel`. Also `blend`, which is the one to design with,
    `smev`, `gev_ml` and `pot_ml`."""
    interval: float | None = None
    """A coverage such as 0.9, to add `lower` and `upper` from a bootstrap over years."""
    resamples: int = 200
    """The size of that bootstrap."""
    consistent: bool = False
    """Raise any depth that is below one of a shorter duration. `blend` always does."""
    fixed_interval_correction: bool = False
    """Scale levels up to those of windows that may start at any moment."""
    year_start: Literal["driest"] | int = "driest"
    """The month (1 to 12) in which years start, or `driest` for each site's driest month."""
    events: Literal["windows", "storms"] = "windows"
    """`windows` picks the largest moving sums that lie apart; `storms` takes one peak from each storm."""
    separation: str = "auto"
    """The running parameter that keeps events apart, such as `24h`; `auto` takes it from each site's
    autocorrelation, and `0h` makes every wet step an event. For storms it is the dry spell that ends one,
    and `auto` is 24 hours."""
    noise_lags: tuple[float, float] | None = None
    """The first and last lag, in hours, at which autocorrelation is taken for noise. By default 10 and
    29 time steps, and no less than 10 and 29 hours."""
    noise_quantile: float = 0.9
    """The quantile of the autocorrelation over `noise_lags` that is the level of the noise."""
    wet_threshold: float | None = None
    """Wet means above this many millimetres. By default 1 for daily steps and 0.2 for shorter ones."""
    min_years: int = 30
    """The fewest counted years with which a site is fitted."""
    max_missing_days: float = 30
    """A year counts if at most this many of its days are missing, and it has 5 wet steps."""
    outlier_deviations: Literal["auto"] | float | None = "auto"
    """Discard values this many standard deviations above a site's mean, and on a grid the 11 × 11 cells
    around them. `auto` is 30 for grids and off for gauges; `null` is off."""
    peaks_per_year: float = 3
    """The mean number of events a year above the threshold of `pot`."""
    mev_excess: bool = True
    """Fit `mev` to events less the wet threshold. `false` fits whole depths, which lowers rare levels."""
    mev_window: int = 1
    """The number of consecutive years that share a Weibull in `mev`. Raise it in dry places."""
    smev_censoring: float = 0.75
    """The share of the smallest events whose depths `smev` ignores."""
    covariate: Literal["year"] | Covariate | None = Field(None, union_mode="left_to_right")
    """For `gev_ml` and `pot_ml`: `year` for a trend, or the file of a climate index."""
    covariate_value: float | None = None
    """The covariate for which their levels are given. By default, the last year's."""
    varying: list[Literal["location", "scale"]] = Field(["location", "scale"])
    """What follows the covariate."""
    parent_periods: bool = False
    """Read return periods as mean times between storms, not between years that have one."""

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
        return self.settings(
            exclude={"grid", "gauges", "tile_size", "regions", "region_name", "points", "sensitivity_sites"}
        )

    @model_validator(mode="after")
    def _has_rain(self) -> Self:
        if self.grid is None and self.gauges is None:
            raise ValueError("no rain to fit. Add `grid`, `gauges` or both.")
        return self

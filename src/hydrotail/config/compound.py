"""The `compound` section: regional, consecutive and multivariate floods and droughts."""

from typing import Annotated, Literal

from pydantic import Field

from hydrotail.config.simulation import EventSets, Simulation
from hydrotail.config.sources import StationSource
from hydrotail.core.settings.base import Section


class Floods(Section):
    """What a flood is."""

    quantile: float = Field(default=0.25, gt=0, lt=1)
    """The quantile of each station's annual maxima that is its threshold."""
    separation: int = Field(default=10, ge=1)
    """Peaks fewer days apart than this are one flood."""


class Droughts(Section):
    """What a drought is."""

    quantile: float = Field(default=0.15, gt=0, lt=1)
    """The quantile of each station's smoothed flow that is its threshold."""
    seasonal: bool = True
    """Take the quantile for each day of the year. `false` takes one for the whole year."""
    smoothing: int = Field(default=30, ge=1, le=3650)
    """The days in a centred moving average; 1 leaves the flow as it is."""
    pool_days: int = Field(default=5, ge=0)
    """Two droughts are one if fewer days than this part them, and `pool_ratio` holds too."""
    pool_ratio: float = Field(default=0.1, gt=0, le=1)
    """The surplus between them must be under this share of the earlier deficit."""


class Compound(Section):
    """The floods and droughts of a network: how far they reach, how they cluster, and design events."""

    gauges: StationSource
    """Daily or sub-daily river gauges."""
    floods: Floods = Floods()
    """What a flood is."""
    droughts: Droughts = Droughts()
    """What a drought is."""
    year_start: int = Field(default=10, ge=1, le=12)
    """The month in which years start."""
    min_years: int = Field(default=5, ge=1)
    """The fewest years from which a station's thresholds are estimated."""
    covariates: StationSource | None = None
    """Climate indices, on each of which in turn the rate of events is regressed."""
    transition_days: int = Field(default=90, ge=1)
    """A flood that starts within this many days of a drought's end is a rapid transition."""
    surrogates: int = Field(default=199, ge=19)
    """The rearranged records against which each station's clustering is tested."""
    return_periods: list[Annotated[float, Field(gt=0, le=1e6)]] = Field([10, 100], min_length=1)
    """Of the design events, in years."""
    kind: Literal["and", "or", "kendall"] = "kendall"
    """The joint return period that defines the design events."""
    design_base: float = Field(default=0.5, gt=0, le=1)
    """The share of the threshold above which the volume of a design flood is measured."""
    station: str | None = None
    """The station whose events and isolines are drawn. By default, the one with the longest record."""
    simulation: Simulation | None = None
    """Long simulated series at every gauge. `{}` takes the defaults."""
    event_sets: EventSets | None = None
    """Simulated floods of one region. `{}` takes the defaults."""

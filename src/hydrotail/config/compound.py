"""The `compound` section: regional, consecutive and multivariate floods and droughts."""

from typing import Self

from pydantic import model_validator

from hydrotail.config.event_sets import EventSets
from hydrotail.config.grids import TiledGrid
from hydrotail.config.sources import StationSource
from hydrotail.core.settings.base import Count
from hydrotail.core.settings.compound import Droughts, Floods, Portion, Simulation, Surrogates, Years
from hydrotail.core.settings.joint_events import Design


class Compound(Design, Surrogates, Years):
    """The floods and droughts of a network: their spatial extent, their clustering, and design events."""

    gauges: StationSource | None = None
    """Daily or sub-daily river gauges."""
    grid: TiledGrid | None = None
    """A grid of runoff or flow instead, of up to 5,000 cells with data. Design events need gauges."""
    floods: Floods = Floods()
    """The definition of a flood."""
    droughts: Droughts = Droughts()
    """The definition of a drought."""
    covariates: StationSource | None = None
    """Climate indices. The rate of events is regressed on each of them separately."""
    transition_days: Count = 90
    """A flood that starts within this many days of a drought's end is a rapid transition."""
    design_base: Portion = 0.5
    """The flow above which a design flood's volume is measured, as a fraction of the flood threshold."""
    station: str | None = None
    """The station whose events and isolines are drawn. The default is the one with the longest record."""
    simulation: Simulation | None = None
    """Long simulated series at every gauge. `{}` takes the defaults."""
    event_sets: EventSets | None = None
    """Simulated floods of one region. `{}` takes the defaults."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.gauges is None) == (self.grid is None):
            raise ValueError("Give either `gauges` or `grid`.")
        if self.grid is not None and (self.event_sets or self.station):
            raise ValueError("`event_sets` and `station` are for gauges. Remove them, or give `gauges`.")
        return self

    @property
    def source(self) -> StationSource | TiledGrid:
        """The gauges or the grid."""
        source = self.gauges or self.grid
        assert source is not None
        return source

    def files(self) -> list[str]:
        """Every file that the flows are read from, for a rule's input."""
        outlines = self.grid.outlines if self.grid else []
        return self.source.files() + [str(path) for path in outlines]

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
    """The floods and droughts of a network: how far they reach, how they cluster, and design events."""

    gauges: StationSource | None = None
    """Daily or sub-daily river gauges."""
    grid: TiledGrid | None = None
    """A grid of runoff or flow instead, of up to 5,000 cells with data. It gets no design events."""
    floods: Floods = Floods()
    """What a flood is."""
    droughts: Droughts = Droughts()
    """What a drought is."""
    covariates: StationSource | None = None
    """Climate indices, on each of which in turn the rate of events is regressed."""
    transition_days: Count = 90
    """A flood that starts within this many days of a drought's end is a rapid transition."""
    design_base: Portion = 0.5
    """The share of the threshold above which the volume of a design flood is measured."""
    station: str | None = None
    """The station whose events and isolines are drawn. By default, the one with the longest record."""
    simulation: Simulation | None = None
    """Long simulated series at every gauge. `{}` takes the defaults."""
    event_sets: EventSets | None = None
    """Simulated floods of one region. `{}` takes the defaults."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.gauges is None) == (self.grid is None):
            raise ValueError("give either `gauges` or `grid`.")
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
        return self.source.files() + [str(path) for path in (self.grid.outlines if self.grid else [])]

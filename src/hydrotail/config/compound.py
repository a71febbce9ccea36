"""The `compound` section: regional, consecutive and multivariate floods and droughts."""

from hydrotail.config.event_sets import EventSets
from hydrotail.config.sources import StationSource
from hydrotail.core.settings.base import Count
from hydrotail.core.settings.compound import Droughts, Floods, Portion, Simulation, Surrogates, Years
from hydrotail.core.settings.joint_events import Design


class Compound(Design, Surrogates, Years):
    """The floods and droughts of a network: how far they reach, how they cluster, and design events."""

    gauges: StationSource
    """Daily or sub-daily river gauges."""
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

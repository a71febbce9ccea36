"""The `event_sets` of the `compound` section: simulated floods of one region."""

from typing import Annotated

from pydantic import Field

from hydrotail.core.settings.joint_events import EVENT_MODELS, EventModelName, RegionalEvents


class EventSets(RegionalEvents):
    """Simulated floods of one region's gauges, and the probability that many of them flood at once."""

    stations: list[str] | None = Field(None, min_length=2)
    """The region's gauges. By default, the 20 that lie closest together."""
    models: list[EventModelName] = Field(list(EVENT_MODELS), min_length=1)
    """The models of dependence to fit and compare. `brown_resnick` needs positions."""
    events: int = Field(20_000, ge=1000)
    """The number of events that each model simulates."""
    return_periods: list[Annotated[float, Field(ge=2)]] = Field([2, 10, 100], min_length=1, max_length=4)
    """The return periods, in years, that a gauge's flow must exceed to count as a flood."""

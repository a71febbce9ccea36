"""The settings of joint design events, and of the event sets of a region."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from hydrotail.core.settings.base import Section

JointKind = Literal["and", "or", "kendall"]
EventModelName = Literal["heffernan_tawn", "vine", "fisher", "brown_resnick"]
EVENT_MODELS: tuple[EventModelName, ...] = get_args(EventModelName)


class Design(Section):
    """Which joint design events are wanted."""

    return_periods: list[Annotated[float, Field(gt=0, le=1e6)]] = Field(default=[10, 100], min_length=1)
    """The joint return periods of the design events, in years."""
    kind: JointKind = "kendall"
    """The kind of joint return period that defines the design events."""


class RegionalEvents(Section):
    """How the floods of single stations make regional events."""

    window: int = Field(default=3, ge=0, le=90)
    """A regional event extends this many days before and after the day around which most floods peak."""

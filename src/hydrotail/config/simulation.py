"""The simulations of the `compound` section: long series, and sets of regional floods."""

from typing import Annotated, Literal

from pydantic import Field

from hydrotail.core.settings.base import Section

_EventModel = Literal["heffernan_tawn", "vine", "fisher", "brown_resnick"]


class Simulation(Section):
    """Simulated daily flow at every gauge."""

    model: Literal["fourier", "wavelet", "arma", "bootstrap"] = "fourier"
    """Phase randomisation by `fourier` or `wavelet`, a seasonal `arma`, or a block `bootstrap`."""
    members: int = Field(5, ge=1)
    """How many series to draw, each as long as the record."""
    block_days: int = Field(90, ge=1)
    """The length of the blocks of `bootstrap`."""


class EventSets(Section):
    """Simulated floods of one region's gauges, and the chance that many of them flood at once."""

    stations: list[str] | None = Field(None, min_length=2)
    """The region's gauges. By default, the 20 that lie closest together."""
    models: list[_EventModel] = Field(["heffernan_tawn", "vine", "fisher", "brown_resnick"], min_length=1)
    """The models of dependence to fit and compare. `brown_resnick` needs positions."""
    window: int = Field(3, ge=0, le=90)
    """A regional event takes in this many days either side of the one round which most floods peak."""
    events: int = Field(20_000, ge=1000)
    """How many events each model draws."""
    return_periods: list[Annotated[float, Field(ge=2)]] = Field([2, 10, 100], min_length=1, max_length=4)
    """Of the flood that counts at each gauge, in years."""

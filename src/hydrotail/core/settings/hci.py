"""Settings of the hidden climate indices."""

from typing import Annotated

from pydantic import AfterValidator, Field

from hydrotail.core.settings.base import Count, Section, Share


def _in_order(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError("give the first year and then the last, such as [1950, 2015].")
    return years


Period = Annotated[tuple[int, int], AfterValidator(_in_order)]
Draws = Annotated[int, Field(ge=10)]


class ScreeningSettings(Section):
    """Rules that choose stations from a raw network (Renard et al. 2023). Each is off unless it is set."""

    outlier_ratio: float | None = Field(default=None, gt=1)
    """Drop a station whose largest annual maximum is more than this many times its second largest."""
    max_shared: Share | None = None
    """Drop stations that have more than this share of monthly maxima in common. Renard et al. use 0.1."""
    reference_km: float | None = Field(default=None, gt=0)
    """Other stations within this distance of a reference station are dropped. By default, all are."""
    box_degrees: float | None = Field(default=None, gt=0)
    """Keep the longest record in each box of this size. Renard et al. use 2 for rain and 0.5 for flow."""


class ObservationSettings(Section):
    """Which years and stations give seasonal values."""

    years: Period | None = None
    """The first and the last year to use. By default, all years are used."""
    min_years: int = Field(default=20, ge=0)
    """A station whose record has fewer usable years is dropped."""
    max_missing: float | None = Field(default=None, ge=0, le=1)
    """The share of a season or a year that may be missing. The default is 0.1, or 0 for drought and heat."""


class ChainSettings(Section):
    """How many chains are run, and for how long."""

    chains: Count = 4
    """The number of Markov chains for each season and component. Convergence is judged by comparing them."""
    draws: Draws | None = None
    """Draws per chain. By default, chains run until they converge. Raising it extends stored chains."""
    max_draws: Draws = 5000
    """The largest number of draws per chain when `draws` is not given."""


class FitSettings(ChainSettings):
    """How a model is fitted."""

    components: Count = 1
    """How many sets of indices to infer. Each describes what the earlier ones leave unexplained."""
    joint: bool = False
    """Sample all components together at the end, so that the uncertainty of early ones is kept."""

    @property
    def has_joint_stage(self) -> bool:
        """A single component is sampled jointly already."""
        return self.joint and self.components > 1


class SplitSample(Section):
    """A split-sample test: fit again without some data, and score the predictions of those data."""

    sites: float = Field(default=1 / 3, ge=0, lt=1)
    """The share of each variable's stations to leave out."""
    values: float = Field(default=0.1, ge=0, lt=1)
    """The share of the other stations' years to leave out, at random."""
    periods: dict[str, Period] = Field(default_factory=dict)
    """The first and last year to leave out, by variable: `{P: [1971, 1990]}`."""


class PredictionSettings(Section):
    """Where predictions are made."""

    grid_degrees: float | None = Field(default=None, gt=0)
    """The spacing of a grid, whose cells within 200 km of a gauge are predicted."""

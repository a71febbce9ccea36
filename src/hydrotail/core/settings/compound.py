"""The settings of compound extremes: what an event is, and how events are described and simulated."""

from typing import Annotated, Literal

from pydantic import Field

from hydrotail.core.settings.base import Count, Month, Section, Share

DayCount = Annotated[int, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Portion = Annotated[float, Field(gt=0, le=1)]
"""A share that may be the whole."""
Resamples = Annotated[int, Field(ge=19)]
"""With fewer, no test could reject at 5%."""
Period = Annotated[float, Field(gt=1)]
"""The return period of an annual maximum, in years."""


class Years(Section):
    """The years from which thresholds are estimated."""

    year_start: Month = 10
    """The month in which years start."""
    min_years: Count = 5
    """The minimum number of years from which a station's thresholds are estimated."""


class Floods(Section):
    """What a flood is."""

    quantile: Share = 0.25
    """The quantile of each station's annual maxima that is its threshold."""
    separation: Count = 10
    """For declustering: peaks that are fewer than this many days apart belong to one flood."""


class Droughts(Section):
    """What a drought is."""

    quantile: Share = 0.15
    """The quantile of each station's smoothed flow that is its threshold."""
    seasonal: bool = True
    """Take the quantile for each day of the year. `false` takes one for the whole year."""
    smoothing: int = Field(default=30, ge=1, le=3650)
    """The length in days of a centred moving average. With 1, the flow is not smoothed."""
    pool_days: DayCount = 5
    """Two droughts are pooled if fewer than this many days separate them, and `pool_ratio` holds."""
    pool_ratio: Portion = 0.1
    """For pooling, the surplus between them must be below this share of the earlier deficit."""
    min_duration: Count = 1
    """Droughts of fewer days, after pooling, are left out."""


class Surrogates(Section):
    """The test of how events follow one another."""

    surrogates: Resamples = 199
    """The number of surrogate records against which each station's clustering is tested."""


class Simulation(Section):
    """Simulated daily flow at every gauge."""

    model: Literal["hybrid", "fourier", "wavelet", "arma", "bootstrap"] = "hybrid"
    """The model. Only `hybrid` reproduces both floods and long droughts."""
    members: Count = 5
    """The number of series to draw, each as long as the record."""
    block_days: Count = 90
    """The length in days of the blocks of `hybrid` and `bootstrap`."""

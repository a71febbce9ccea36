"""The settings of return levels."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, field_validator, model_validator

from hydrotail.core.settings.base import Month, Section

USUAL_MIN_YEARS = 30


def _listed(value: Any) -> list[Any]:
    """A single value as a list of one, and an array as a list of plain values."""
    several = isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) != 0
    return list(value) if several else [value]


_Item = TypeVar("_Item")
Several = Annotated[tuple[_Item, ...], Field(min_length=1), BeforeValidator(_listed)]
_Lag = Annotated[float, Field(ge=0, le=8760)]


class LevelSettings(Section):
    """The keyword arguments of `return_levels` that a config also has."""

    durations: Several[str] | None = None
    """Durations such as `3h` or `2D`. By default, those of 3, 6, 12 and 24 hours and 2, 3, 5 and 10 days that
    the time step allows, or those of a table of maxima."""
    return_periods: Several[Annotated[float, Field(le=1e9)]] = (2, 5, 10, 20, 39, 50, 100, 200, 500, 1000)
    """Return periods in years. 39 is that of the largest value in the 38 years of Gründemann et al."""
    estimators: Several[str] | None = None
    """By default `gev`, `pot`, `mev` and `gumbel`, as in Gründemann et al. The others are `blend`, which is
    recommended for design, `smev`, `gev_ml`, `pot_ml` and `gumbel_moments`."""
    interval: float | None = Field(default=None, ge=0.1, le=0.999)
    """The level of a confidence interval, such as 0.9. It adds `lower` and `upper`. For `blend`, it is a
    credible interval."""
    resamples: int = Field(default=200, ge=10, le=10_000)
    """The number of bootstrap resamples of the years, for the estimators that use the bootstrap."""
    consistent: bool = False
    """Raise any depth that is below that of a shorter duration. `blend` always does this."""
    fixed_interval_correction: bool = False
    """Convert levels from fixed observation times to sliding windows."""
    year_start: Literal["driest"] | Month = "driest"
    """The first month (1 to 12) of the water year, or `driest` for each site's driest month."""
    events: Literal["windows", "storms"] = "windows"
    """The declustering method. `windows` takes the largest moving sums that do not overlap, and `storms`
    takes the largest sum of each storm."""
    separation: str = "auto"
    """The running parameter, which is the minimum time between events, such as `24h`. `auto` takes it from
    each site's autocorrelation, and `0h` makes every wet step an event. For `storms` it is the dry spell that
    ends a storm, and `auto` is 24 hours."""
    noise_lags: tuple[_Lag, _Lag] | None = None
    """The first and last lag, in hours, at which autocorrelation is treated as noise. By default 10 and
    29 time steps, and at least 10 and 29 hours."""
    noise_quantile: float = Field(default=0.9, ge=0, le=1)
    """The quantile of the autocorrelation over `noise_lags` that defines the noise level."""
    wet_threshold: float | None = Field(default=None, ge=0, le=1000)
    """The depth in mm above which a step or a sum is wet. By default 1 for daily steps, and 0.2 for shorter
    ones."""
    min_years: int | None = Field(default=None, ge=3)
    """The minimum number of valid years at a site. By default 10 for `blend` and 30 for the rest."""
    max_missing_days: float = Field(default=30, ge=0, le=350)
    """A year is valid if at most this many of its days are missing, and it has 5 wet steps."""
    outlier_deviations: Literal["auto"] | Annotated[float, Field(ge=1, allow_inf_nan=True)] | None = "auto"
    """Discard values this many standard deviations above a site's mean, and on a grid the 11 × 11 cells
    around them. `auto` is 30 for grids and off for gauges. `null` turns it off."""
    peaks_per_year: float = Field(default=3, ge=0.1, le=365)
    """The mean number of events a year above the threshold of `pot`."""
    mev_excess: bool = True
    """Fit `mev` to the events' excesses over the wet threshold. `false` fits their whole depths, which lowers
    rare levels."""
    mev_window: int = Field(default=1, ge=1, le=10_000)
    """The number of consecutive years that share a Weibull in `mev`. Raise it in dry places."""
    smev_censoring: float = Field(default=0.75, ge=0, le=0.99)
    """The fraction of the events, from the smallest, that `smev` treats as censored."""
    covariate: Any = None
    """The covariate of `gev_ml` and `pot_ml`: `year` for a trend, or an index. Subclasses define its form."""
    covariate_value: float | None = None
    """The value of the covariate at which levels are given. By default, its value in each site's last
    year."""
    varying: Several[Literal["location", "scale"]] = ("location", "scale")
    """The parameters that depend on the covariate."""
    parent_periods: bool = False
    """Read return periods as mean times between storms (a partial duration series), not between years that
    have one."""

    @field_validator("return_periods", "varying")
    @classmethod
    def _ascending(cls, values: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(sorted(set(values)))

    @field_validator("estimators")
    @classmethod
    def _distinct(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return names and tuple(dict.fromkeys(names))

    @field_validator("noise_lags")
    @classmethod
    def _first_and_last(cls, lags: tuple[float, float] | None) -> tuple[float, float] | None:
        if lags and lags[0] > lags[1]:
            raise ValueError("give the first lag before the last.")
        return lags

    @field_validator("year_start", mode="wrap")
    @classmethod
    def _driest_or_a_month(cls, value: Any, parse: Any) -> Any:
        try:
            return parse(value)
        except ValueError:
            raise ValueError("give 'driest' or a month from 1 to 12.") from None

    @model_validator(mode="after")
    def _suit_each_other(self) -> Self:
        shortest = 0.1 if self.parent_periods else 1
        if self.return_periods[0] <= shortest:
            raise ValueError(
                f"`return_periods` has {self.return_periods[0]:g}. Give numbers of years above {shortest}."
            )
        if self.covariate_value is not None and self.covariate is None:
            raise ValueError("`covariate_value` needs a `covariate`. Give one, or leave out both.")
        if self.interval and (self.resamples + 1) * (1 - self.interval) < 4:
            fewest = math.ceil(4 / (1 - self.interval))
            raise ValueError(
                f"an `interval` of {self.interval} needs more `resamples`: give {fewest} or more."
            )
        if self.interval and self.mev_window > max((self.min_years or USUAL_MIN_YEARS) // 5, 1):
            raise ValueError(
                "an `interval` resamples whole windows of 'mev', and needs five of them. "
                "Set `mev_window` to at most a fifth of `min_years`."
            )
        return self

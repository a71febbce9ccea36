"""The choices behind design floods and low flows."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from hydrotail.core.settings.base import Month, Section, Share
from hydrotail.errors import suggest

ESTIMATORS = ("regional", "lp3", "gev", "glo", "gumbel", "pot")

_Skew = Annotated[float, Field(ge=-3, le=3)]
_Positive = Annotated[float, Field(gt=0)]
_Flow = Annotated[float, Field(ge=0)]


class FloodSettings(Section):
    """The keyword arguments of `flood_frequency` that decide its numbers."""

    return_periods: tuple[Annotated[float, Field(gt=1, le=1e6)], ...] = Field(
        default=(2, 5, 10, 20, 50, 100, 200, 500), min_length=1
    )
    """The return periods, in years."""
    estimators: tuple[str, ...] = Field(default=("regional",), min_length=1)
    """The methods. `regional` is recommended for design, and `lp3` is US Bulletin 17C. The others are `gev`,
    `glo`, `gumbel` and `pot`."""
    interval: Share | None = 0.9
    """The probability that the confidence or credible intervals cover. `null` gives no intervals."""
    year_start: Month = 10
    """The month in which a water year starts. Years of low flow start six months later."""
    min_years: int = Field(default=10, ge=5)
    """The minimum number of gauged years for a fit."""
    max_missing_days: float = Field(default=30, ge=0, le=330)
    """A year of a series counts if at most this many of its days are missing."""
    keep_regulated: bool = False
    """Fit peaks coded as regulated or urbanised (USGS codes 6 and C), which are otherwise left out."""
    regional_skew: _Skew | dict[str, _Skew] | None = None
    """For `lp3`: the skew of a regional study, for all gauges or by station. By default, each gauge's own
    skew is used."""
    regional_skew_mse: _Positive | dict[str, _Positive] | None = None
    """The mean square error of `regional_skew`, which is the square of its standard error."""
    low_outlier_threshold: _Flow | dict[str, _Flow] | None = None
    """For `lp3`: a flow in m³/s below which peaks are censored, in place of the multiple Grubbs-Beck test."""
    peaks_per_year: float = Field(default=2, ge=0.5, le=12)
    """For `pot`: the mean number of floods a year above the threshold."""
    separation_days: float = Field(default=7, gt=0, le=120)
    """For `pot`: the minimum number of days between two peaks, for declustering."""
    low_flow_days: tuple[Annotated[int, Field(ge=1, le=183)], ...] = ()
    """Add the T-year minimum of the mean flow over each of these numbers of days: `[7]` gives the 7Q10."""

    @field_validator("return_periods", "estimators", "low_flow_days", mode="before")
    @classmethod
    def _from_one_value(cls, values: Any) -> Any:
        return [values] if isinstance(values, str | int | float) else values

    @field_validator("regional_skew", "regional_skew_mse", "low_outlier_threshold", mode="before")
    @classmethod
    def _by_station(cls, values: Any) -> Any:
        return {str(name): value for name, value in values.items()} if hasattr(values, "items") else values

    @field_validator("return_periods", "low_flow_days")
    @classmethod
    def _ascending(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))

    @field_validator("estimators")
    @classmethod
    def _known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in ESTIMATORS:
                raise ValueError(f"{name!r} is not an estimator of floods. {suggest(name, ESTIMATORS)}")
        return tuple(dict.fromkeys(names))

    @model_validator(mode="after")
    def _suits_the_estimators(self) -> Self:
        if (self.regional_skew is None) != (self.regional_skew_mse is None):
            raise ValueError(
                "a regional skew is weighted by its error. Give both `regional_skew` and `regional_skew_mse`."
            )
        for name in ("regional_skew", "low_outlier_threshold"):
            if getattr(self, name) is not None and "lp3" not in self.estimators:
                raise ValueError(f"only lp3 uses `{name}`. Add lp3 to `estimators`, or leave it out.")
        return self

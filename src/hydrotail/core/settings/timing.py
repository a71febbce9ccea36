"""The choices behind flood timing."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from hydrotail.core.settings.base import Section


class TimingSettings(Section):
    """The keyword arguments of `flood_timing` that decide its numbers."""

    years: tuple[int, int] | None = None
    """The first and the last calendar year. By default, all that the inputs share."""
    min_years: int = Field(default=20, ge=5)
    """The minimum number of complete years for a mean date."""
    max_missing_days: float = Field(default=15, ge=0, le=180)
    """A year counts if at most this many of its days are missing."""
    max_area: float | None = Field(default=10_000, gt=0, allow_inf_nan=True)
    """Catchments above this area in km² get dates, but are not used to fit or score. `null` is no limit."""
    significance: float = Field(default=0.1, gt=0, le=0.5)
    """Dates have a season if Kuiper's test rejects uniformity at this level."""
    snow_threshold: float = Field(default=0.0, ge=-10, le=10)
    """For the predictors of Do et al., precipitation is snow at or below this many °C."""
    melt_rate: float = Field(default=2.0, ge=0.1, le=20)
    """For the predictors of Do et al., the melt in mm per day and degree above `snow_threshold`."""
    refit: bool = False
    """Choose the predictor and lag of each class of the published scheme for these gauges."""
    blocks: int = Field(default=10, ge=2)
    """The number of regions that are held out in turn to score the fitted scheme."""

    @field_validator("years", mode="wrap")
    @classmethod
    def _first_and_last(cls, value: Any, parse: Any) -> tuple[int, int] | None:
        advice = "give the first and the last year, such as [1981, 2010]."
        try:
            years: tuple[int, int] | None = parse(value)
        except ValueError:
            raise ValueError(advice) from None
        if years and years[0] > years[1]:
            raise ValueError(advice)
        return years

    @model_validator(mode="after")
    def _has_enough_years(self) -> Self:
        if self.years and (count := self.years[1] - self.years[0] + 1) < self.min_years:
            raise ValueError(
                f"`years` spans {count} years, but `min_years` is {self.min_years}. Widen `years`, or "
                "lower `min_years`."
            )
        return self

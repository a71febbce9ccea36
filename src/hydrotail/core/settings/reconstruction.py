"""Settings of the reconstruction."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from hydrotail.core.settings.base import Section

ReturnPeriod = Annotated[float, Field(gt=1)]


class ReconstructionSettings(Section):
    """How indices are reconstructed, and which extremes are described."""

    method: Literal["calibrated", "published"] = "calibrated"
    """`published` is equation 9 of Renard et al. 2023, which overstates its own skill."""
    return_periods: tuple[ReturnPeriod, ...] = Field(default=(2.0, 10.0, 100.0), min_length=1)
    """The events, in years, whose chance of being exceeded is given per station and year."""

    @field_validator("return_periods")
    @classmethod
    def _in_order(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))

"""Settings of the reconstruction."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from hydrotail.core.settings.base import Section

ReturnPeriod = Annotated[float, Field(gt=1)]


class ReconstructionSettings(Section):
    """How indices are reconstructed, and which extremes are described."""

    method: Literal["calibrated", "published"] = "calibrated"
    """`calibrated` is a cross-validated ridge regression. `published` is equation 9 of Renard et al. 2023,
    which fits noise too and leaves out its own error."""
    tail: Literal["calibrated", "beta"] | None = None
    """The distribution above the 2-year event. `calibrated` is fitted to the stations' exceedances, and
    `beta` is that of Renard et al. 2023. By default, `beta` goes with the `published` method only."""
    return_periods: tuple[ReturnPeriod, ...] = Field(default=(2.0, 10.0, 100.0), min_length=1)
    """The return periods, in years, whose exceedance probabilities are given for each station and year."""

    @property
    def calibrates_tail(self) -> bool:
        """Whether a fitted tail replaces the Beta's."""
        return (self.tail or self.method) == "calibrated"

    @field_validator("return_periods")
    @classmethod
    def _in_order(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))

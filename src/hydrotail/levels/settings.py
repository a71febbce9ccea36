"""The settings of a fit as Python gives them: with time deltas, a covariate in memory, and a seed."""

import math
import re
from datetime import timedelta
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, field_validator

from hydrotail.core.results import Floats
from hydrotail.core.settings.base import Seed
from hydrotail.core.settings.levels import USUAL_MIN_YEARS, LevelSettings, Several
from hydrotail.errors import InputError

Duration = str | timedelta | np.timedelta64


def _as_text(duration: Any) -> Any:
    if isinstance(duration, timedelta | np.timedelta64):
        return f"{pd.Timedelta(duration).total_seconds():.0f}s"
    if not isinstance(duration, str):
        raise ValueError("give a length with its unit, such as '3h' or '2D'.")
    return duration


_Length = Annotated[str, BeforeValidator(_as_text)]


class Settings(LevelSettings):
    """The keyword arguments of `return_levels`."""

    durations: Several[_Length] | None = None
    separation: _Length = LevelSettings().separation
    seed: Seed = 1

    @field_validator("covariate")
    @classmethod
    def _one_value_a_year(cls, covariate: Any) -> Any:
        return _by_year(covariate)

    @property
    def fewest_years(self) -> int:
        """`min_years`, or its default."""
        return self.min_years or USUAL_MIN_YEARS

    def changed(self, **changes: Any) -> Self:
        """These settings with some replaced."""
        return self.checked(**dict(self) | changes)

    def probabilities(self, periods: ArrayLike) -> Floats:
        """The annual non-exceedance probability of each return period."""
        periods = np.asarray(periods, dtype=np.float64)
        return np.exp(-1 / periods) if self.parent_periods else 1 - 1 / periods


def seconds_of(duration: Duration, setting: str) -> int:
    """The length of a duration such as "3h" or "2D". A bare number is refused, as it has no unit."""
    try:
        if isinstance(duration, str) and re.search("[A-Za-z]", duration):
            length = pd.Timedelta(re.sub(r"(?<![a-z])d\b", "D", duration.lower()))
        elif isinstance(duration, timedelta | np.timedelta64):
            length = pd.Timedelta(duration)
        else:
            length = None
        if length is not None and length >= pd.Timedelta(0):
            return round(length.total_seconds())
    except ValueError:
        pass
    raise InputError(f"`{setting}` has {duration!r}. Give a length with its unit, such as '3h' or '2D'.")


def _by_year(covariate: Any) -> str | dict[int, float] | None:
    """A mapping, Series or DataArray over years as a plain dict, without its missing values."""
    if covariate is None or (isinstance(covariate, str) and covariate == "year"):
        return covariate
    try:
        if hasattr(covariate, "to_series"):
            covariate = covariate.to_series()
        values = [(int(year), float(value)) for year, value in covariate.items() if math.isfinite(value)]
        if values and len(dict(values)) == len(values):
            return dict(values)
    except (AttributeError, TypeError, ValueError):
        pass
    raise ValueError("give 'year', or one number for each year: {1950: 0.3, 1951: -1.2}.")


DEFAULTS = Settings()

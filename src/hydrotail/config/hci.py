"""Settings of the hidden climate indices."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from hydrotail.config.sources import Source, StationSource
from hydrotail.core.settings.base import ConfigPath, Section
from hydrotail.core.settings.hci import (
    FitSettings,
    ObservationSettings,
    PredictionSettings,
    ScreeningSettings,
    SplitSample,
)

_MONTH_INITIALS = "JFMAMJJASOND"

Statistic = Literal[
    "probability",
    "maximum",
    "mean",
    "river_drought_duration",
    "dry_day_fraction",
    "heatwave_count",
    "heatwave_intensity",
]


class Screening(ScreeningSettings):
    """Rules that choose stations from a raw network (Renard et al. 2023). Each is off unless it is set."""

    reference: ConfigPath | None = None
    """A table whose column `station` lists a reference network, which takes priority over other stations."""


class VariableSource(StationSource):
    """The records behind one variable of the model."""

    statistic: Statistic | None = None
    """The seasonal statistic. By default, the one that has the variable's name, or else `probability`."""
    fallback: tuple[StationSource, ...] = ()
    """Further sources, best first. Their stations are used where no better source has the same one."""
    screening: Screening = Screening()
    """The rules that choose the stations."""

    def files(self) -> list[str]:
        """Every file that is read, for a rule's input."""
        files = super().files() + [file for source in self.fallback for file in source.files()]
        if self.screening.reference:
            files.append(str(self.screening.reference))
        return files


class Event(Section):
    """Values that exceed their thresholds in the same season."""

    above: dict[str, dict[str, float]] = Field(min_length=1)
    """Thresholds by variable and station: `{P: {"0101": 0.9}, Q: {"0205": 0.9}}`."""
    given: dict[str, dict[str, float]] = Field(default_factory=dict)
    """Thresholds that are known to be exceeded, for a conditional probability."""


class Prediction(PredictionSettings):
    """Predict each variable in every year, at its gauges and at any other places named here."""

    sites: ConfigPath | None = None
    """A table of ungauged sites: `station`, `lon`, `lat` and the model's station covariates."""
    years_ahead: int = Field(default=0, ge=0, le=100)
    """How many years to add after the last one fitted."""
    events: dict[str, Event] = Field(default_factory=dict)
    """Joint and conditional events at the gauges, by name, whose probabilities are wanted."""


class Hci(FitSettings, ObservationSettings):
    """Infer the climate indices that drive a network's extremes, one season at a time."""

    variables: dict[str, VariableSource] = Field(default_factory=dict)
    """The records of each variable of the model. By default, `P` reads `pr` and `Q` reads `discharge`."""
    observations: ConfigPath | None = None
    """Ready-made values: `station`, `year`, and either `variable` and `value` or a column per variable."""
    stations: ConfigPath | None = None
    """A table of `station`, `lon` and `lat` for `observations`, and of any station covariates."""
    given: Source | None = None
    """Given indices and covariates: a table with a column `year`, or monthly series, which are averaged."""
    model: str | dict[str, Any] = "floods-and-rain"
    """A preset's name, a YAML file, or the model itself."""
    seasons: tuple[str, ...] = Field(default=("DJF", "MAM", "JJA", "SON"), min_length=1)
    """The seasons, each fitted separately. A season is written as the initials of its months, and belongs
    to the year of its first month."""
    # The functions allow more than a study does, for quick trials.
    min_years: int = Field(default=20, ge=3)
    """A station of `variables` with fewer usable years is dropped."""
    chains: int = Field(default=4, ge=2)
    """The number of Markov chains for each season and component. Convergence is judged by their agreement."""
    standard_indices: tuple[str, ...] = ()
    """Names of series in `given`. For comparison, the model is also fitted with these as its indices."""
    split_sample: SplitSample | None = None
    """The split-sample experiment. `true` runs it with its defaults."""
    prediction: Prediction | None = None
    """Predictions with their predictive intervals. `true` makes them at the gauges."""

    @field_validator("split_sample", "prediction", mode="before")
    @classmethod
    def _true_means_defaults(cls, section: Any) -> Any:
        if isinstance(section, bool):
            return {} if section else None
        return section

    @field_validator("model")
    @classmethod
    def _file_beside_config(cls, model: str | dict[str, Any], info: ValidationInfo) -> str | dict[str, Any]:
        if isinstance(model, str) and model.lower().endswith((".yaml", ".yml")):
            folder = (info.context or {}).get("folder", Path.cwd())
            return str((folder / Path(model).expanduser()).resolve())
        return model

    @field_validator("seasons", mode="before")
    @classmethod
    def _one_or_many(cls, seasons: Any) -> Any:
        return [seasons] if isinstance(seasons, str) else seasons

    @field_validator("seasons")
    @classmethod
    def _consecutive_months(cls, seasons: tuple[str, ...]) -> tuple[str, ...]:
        for season in seasons:
            if not 2 <= len(season) <= 12 or season.upper() not in _MONTH_INITIALS * 2:
                raise ValueError(
                    f"{season!r} is not a season. Give the initials of 2 to 12 consecutive months, "
                    "such as DJF or JJAS."
                )
        return tuple(dict.fromkeys(season.upper() for season in seasons))

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if not self.variables and not self.observations:
            raise ValueError(
                "There is nothing to fit. Give records as `variables`, or a table as `observations`."
            )
        if self.observations and not self.stations:
            raise ValueError("`observations` needs `stations`, a table of station, lon and lat.")
        if self.standard_indices and not self.given:
            raise ValueError("`standard_indices` are taken from `given`. Name the file that holds them.")
        return self

    def files(self) -> list[str]:
        """Every file that the observations are made from, for a rule's input."""
        files = [file for source in self.variables.values() for file in source.files()]
        if self.given:
            files += self.given.files()
        files += [str(path) for path in (self.observations, self.stations) if path]
        return list(dict.fromkeys(files))

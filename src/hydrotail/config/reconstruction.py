"""Settings of the reconstruction."""

import re
from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from hydrotail.config.sources import Source
from hydrotail.core.settings.base import ConfigPath, Section
from hydrotail.core.settings.reconstruction import ReconstructionSettings

CLIMATE_INDICES = "climate_indices"  # Their name among the predictors
_INITIALS = "JFMAMJJASOND"


def make_a_year(seasons: Sequence[str]) -> bool:
    """Whether several seasons, spelled by their months' initials, hold each month exactly once."""
    months = []
    for season in seasons:
        first = (_INITIALS * 2).index(season)
        months += [month % 12 for month in range(first, first + len(season))]
    return len(seasons) > 1 and sorted(months) == list(range(12))


class FieldSource(Source):
    """One atmospheric or oceanic variable on a grid, monthly or finer."""

    variable: str
    """The variable's name in the files."""
    name: str | None = None
    """The field's name in results and figures. By default, the variable and any level."""
    level: float | None = None
    """The level to read, in the files' own units, where they hold several."""
    coarsen: int = Field(default=1, ge=1)
    """The side, in cells, of the square blocks that are averaged. Renard et al. use a grid that is a
    quarter of 20CRv3's."""

    @property
    def label(self) -> str:
        """The field's name in results, which is safe as the name of a file."""
        label = self.name or self.variable + ("" if self.level is None else f"{self.level:g}")
        return re.sub(r"\W+", "_", label).strip("_")[:60] or "field"


class ClimateIndices(Source):
    """Known series such as Niño 3.4, in NOAA PSL files or in a table with a column for each."""

    names: tuple[str, ...] = ()
    """The indices to use. By default, all."""


class Figures(Section):
    """What the figures show. Changing this redraws them and reruns nothing else."""

    regions: ConfigPath | None = None
    """Regions by which stations are sorted and their trends pooled: the AR6 CSV, GeoJSON or a shapefile."""
    region_name: str | None = None
    """The attribute that holds the regions' names, if it is not found automatically."""
    seasons: tuple[str, ...] = ()
    """The seasons that get every figure. By default, the one whose indices are best reconstructed."""
    stations: tuple[str, ...] = ()
    """The stations that get a fan chart. By default, each variable's station of median skill."""
    years: tuple[int, ...] = ()
    """The years whose exceedance probabilities are mapped. By default, the year outside the fitted period
    in which they are highest."""


class Reconstruction(ReconstructionSettings):
    """Reconstruct the hidden indices, and the probabilities of extremes, in every year of the fields."""

    fields: tuple[FieldSource, ...] = ()
    """The gridded predictors. Each may have its own grid, and may have ensemble members."""
    climate_indices: ClimateIndices | None = None
    """Given climate indices as predictors, beside the fields or alone. Together they count as one field."""
    figures: Figures = Figures()
    """Regions, stations and years for the figures."""

    @model_validator(mode="after")
    def _has_distinct_predictors(self) -> Self:
        labels = [field.label.lower() for field in self.fields]
        if self.climate_indices:
            labels.append(CLIMATE_INDICES)
        if not labels:
            raise ValueError(
                "There is nothing to reconstruct from. List `fields`, or give `climate_indices`."
            )
        for label in labels:
            if labels.count(label) > 1:
                raise ValueError(f"Two fields are called {label!r}. Give each its own `name`.")
        return self

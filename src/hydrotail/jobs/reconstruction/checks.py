"""A look at the predictors before any chain starts."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from hydrotail.config.hci import Hci
from hydrotail.config.reconstruction import CLIMATE_INDICES, Figures, Reconstruction, make_a_year
from hydrotail.errors import InputError, suggest
from hydrotail.hci.models.model import load_model
from hydrotail.hci.records.probabilities import SeasonData
from hydrotail.io.gridded.fields import covered_years
from hydrotail.io.regions import read_regions
from hydrotail.jobs.hci.observations import load_seasons
from hydrotail.jobs.reconstruction.fields import read_climate_indices
from hydrotail.reconstruction.indices import require_solvable
from hydrotail.reconstruction.predictors import require_overlap, spell_years
from hydrotail.stats.calendars import Integers


def check_fields(settings: Reconstruction, hci: Hci) -> list[str]:
    """A line for each season: the years that will be reconstructed, and those that will be fitted."""
    covered, cells = _coverage(settings, hci.seasons)
    model = load_model(hci.model)
    seasons = load_seasons(hci, model, hci.seasons)
    lines = []
    reconstructed = set[int]()
    for season, data in seasons.items():
        gauged = data.observations["year"].unique()
        try:
            years = require_overlap(gauged, {name: own[season] for name, own in covered.items()})
            fitted = np.intersect1d(years, gauged)
            if settings.method == "published":
                require_solvable(fitted, hci.components * len(model.hidden) + len(model.given), cells)
        except InputError as error:
            raise InputError(f"{season}: {error}") from None
        lines.append(
            f"{season}: {spell_years(years)} will be reconstructed from {', '.join(covered)}, "
            f"fitted on {spell_years(fitted)}."
        )
        reconstructed.update(years)
    _check_figures(settings.figures, seasons, reconstructed)
    if make_a_year(hci.seasons):
        lines.append("The seasons are combined into years.")
    return lines


def _coverage(
    settings: Reconstruction, seasons: Sequence[str]
) -> tuple[dict[str, dict[str, Integers]], float]:
    """Each predictor's years in each season, and the number of predictors: infinite if any is a field."""
    covered = {
        source.label: covered_years(
            [Path(file) for file in source.files()], source.variable, seasons, source.level
        )
        for source in settings.fields
    }
    if not settings.climate_indices:
        return covered, math.inf
    means = read_climate_indices(settings.climate_indices, seasons)
    covered[CLIMATE_INDICES] = {season: own["year"].values for season, own in means.items()}
    return covered, math.inf if settings.fields else means[seasons[0]].sizes["series"]


def _check_figures(figures: Figures, seasons: Mapping[str, SeasonData], years: set[int]) -> None:
    if figures.regions:
        read_regions(figures.regions, figures.region_name)
    for season in figures.seasons:
        if season not in seasons:
            raise InputError(f"figures.seasons: {season!r} is not fitted. {suggest(season, seasons)}")
    modelled = sorted(
        {station for data in seasons.values() for station in data.observations["station"].unique()}
    )
    for station in figures.stations:
        if station not in modelled:
            raise InputError(f"figures.stations: no season models {station!r}. {suggest(station, modelled)}")
    if outside := set(figures.years) - years:
        raise InputError(
            f"figures.years: the reconstruction covers {spell_years(years)}, not {spell_years(outside)}."
        )

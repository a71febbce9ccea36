"""Seasons combined into a year.

Every season's probabilities refer to one GEV, that of the station's annual maxima. Given the
indices, seasons are taken as independent, so the year's distribution function is their product.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.reconstruction import outlook
from hydrotail.reconstruction.sizes import in_units
from hydrotail.reconstruction.stations import cdfs
from hydrotail.reconstruction.tail import Tail
from hydrotail.stats.calendars import season_months

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Season:
    """What is known of one variable in one season."""

    mixtures: xr.Dataset  # The modelled stations' distributions (station, year)
    margins: xr.Dataset  # Their GEV, with the observed `maximum` and its `probability`
    quiet: xr.DataArray  # Observed probabilities (station, year) of the stations with no 5-year event

    @property
    def stations(self) -> list[str]:
        """The stations that have a distribution, modelled or observed."""
        return [*self.mixtures["station"].values, *self.quiet["station"].values]

    def shifted(self, years: int) -> "Season":
        """The same season, with `years` added to the labels of its years."""
        mixtures, margins, quiet = self.mixtures, self.margins, self.quiet
        return Season(
            mixtures.assign_coords(year=mixtures["year"] + years),
            margins.assign_coords(year=margins["year"] + years),
            quiet.assign_coords(year=quiet["year"] + years),
        )

    def cdfs(self, stations: NDArray[Any], years: NDArray[np.int64], values: Array) -> Iterator[Array]:
        """Each station's distribution functions (year, value). An unmodelled one has its empirical one."""
        modelled = np.isin(stations, self.mixtures["station"].values)
        parameters = self.mixtures.sel(station=stations[modelled], year=years)
        laws = cdfs(parameters, Tail.stored_in(parameters), values)
        records = iter(self.quiet.sel(station=stations[~modelled]).values)
        for is_modelled in modelled:
            if is_modelled:
                yield next(laws)
            else:
                record = next(records)
                yield (record[:, None] <= values).sum(axis=0) / np.isfinite(record).sum()

    def observed(self, margins: xr.Dataset, years: NDArray[np.int64]) -> xr.Dataset:
        """The `maximum` and its `probability` (station, year) at the stations of `margins`."""
        cases = {"station": margins["station"].values, "year": years}
        modelled = self.margins[["maximum", "probability"]].reset_coords(drop=True).reindex(cases)
        quiet = self.quiet.reset_coords(drop=True).reindex(cases)
        return modelled.fillna({"probability": quiet, "maximum": in_units(quiet, margins)})


def year_shift(season: str) -> int:
    """1 for a season that lies mostly in the calendar year after its first month, such as DJF; else 0."""
    months_in_first_year = 13 - season_months(season)[0]
    return 1 if months_in_first_year < len(season) / 2 else 0


def combine(
    seasons: Mapping[str, Season], return_periods: Sequence[float]
) -> tuple[xr.Dataset | None, list[str]]:
    """The year's results, or None if no station has them; and the stations that lack a season.

    If a station had no 5-year event in a season, the empirical distribution of its values is used there.
    """
    parts = [own.shifted(year_shift(season)) for season, own in seasons.items()]
    gevs = [part.margins.drop_dims("year") for part in parts]
    if not all("annual_maximum" in gev for gev in gevs):  # Older stores lack them.
        gevs = [gev.drop_dims("calendar_year", errors="ignore") for gev in gevs]
    margins = xr.concat(gevs, "station", join="outer")
    margins = margins.drop_duplicates("station").sortby("station")
    whole = np.all([np.isin(margins["station"], part.stations) for part in parts], axis=0)
    lacking = margins["station"].values[~whole].tolist()
    margins = margins.isel(station=whole)
    if not whole.any():
        return None, lacking
    fitted = pd.concat([part.mixtures["fitted"].to_series() for part in parts], axis=1, join="inner")
    stations = margins["station"].values
    years = fitted.index.to_numpy()

    values = outlook.values_needed(return_periods)
    each_season = [part.cdfs(stations, years, values) for part in parts]
    laws = (reduce(np.multiply, own) for own in zip(*each_season, strict=True))
    by_season = xr.concat([part.observed(margins, years) for part in parts], "season")
    observed = by_season.max("season", skipna=False)
    probability = observed["probability"].assign_coords(
        lon=margins["lon"].variable,
        lat=margins["lat"].variable,
        fitted=("year", fitted.all(axis=1).to_numpy()),
    )
    margins = margins.assign(maximum=observed["maximum"])
    return outlook.describe(laws, probability, return_periods, margins), lacking

"""Flood timing of a network of gauges, and of a grid whole or one window at a time."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from hydrotail.core.results import Arrays, Floats
from hydrotail.core.settings.timing import TimingSettings
from hydrotail.errors import InputError
from hydrotail.stats.calendars import Integers
from hydrotail.stats.sites import Sites
from hydrotail.stats.windows import Window
from hydrotail.timing import schemes
from hydrotail.timing.climate import describe_climate
from hydrotail.timing.daily import Daily, rows_by_block, years_of
from hydrotail.timing.matching import Matcher, cells_of, coordinate_at
from hydrotail.timing.observed import describe_floods, flood_angles, years_of_maxima
from hydrotail.timing.schemes import Fit
from hydrotail.timing.terrain import Land, Terrain
from hydrotail.timing.variables import compact, labelled

_UNKNOWN = np.array([np.nan])


def common_years(series: Mapping[str, xr.DataArray], settings: TimingSettings) -> tuple[int, int]:
    """The first and last year that the named series and the setting ``years`` all have."""
    spans = {"`years`": tuple(settings.years)} if settings.years else {}
    for name, data in series.items():
        labels = years_of_maxima(data) if "block_months" in data.attrs else years_of(data)
        spans[name] = int(min(labels)), int(max(labels))
    first, last = max(span[0] for span in spans.values()), min(span[1] for span in spans.values())
    if first > last:
        listed = ", ".join(f"{name} {span[0]}–{span[1]}" for name, span in spans.items())
        raise InputError(f"The inputs have no year in common: {listed}. Check the files and `years`.")
    return int(first), int(last)


class Weather:
    """Rain and temperature at the sites of ``places``, or else of the rain. Building one reads no values.

    Dask arrays go to the active scheduler. ``progress`` shows how many sites are done.
    """

    def __init__(
        self,
        pr: xr.DataArray,
        tas: xr.DataArray,
        years: tuple[int, int],
        settings: TimingSettings,
        places: Sites | None = None,
        elevation: xr.DataArray | None = None,
        progress: bool = False,
    ) -> None:
        self.years, self.settings, self._progress = years, settings, progress
        with_warm_up = years[0] - 1, years[1]
        self._pr, self._tas = Daily(pr, "pr", with_warm_up), Daily(tas, "tas", with_warm_up)
        if self._pr.years != self._tas.years:
            raise InputError(
                f"`pr` is on the {self._pr.years.calendar} calendar and `tas` on the "
                f"{self._tas.years.calendar} one. Take both from one source, or convert one."
            )
        self.sites = places or self._pr.sites
        self._in_pr = Matcher(self.sites, self._pr.sites, "pr")
        self._in_tas = Matcher(self.sites, self._tas.sites, "tas")
        self.terrain = Terrain(self.sites, elevation)

    def covers(self, cells: Integers) -> int:
        """How many of the positions (site, axis) lie within both the rain and the temperature."""
        return int((np.hstack([self._in_pr.find(cells), self._in_tas.find(cells)]) >= 0).all(axis=1).sum())

    def climate(self, cells: Integers) -> Arrays:
        """`describe_climate` at positions (site, axis), one block of the rain at a time."""
        found = {name: np.repeat(fill, len(cells), axis=0) for name, fill in self._without_data().items()}
        for rows, described in self._described(cells):
            for name, values in described.items():
                found[name][rows] = values
        return found

    def predict(self, window: Window, fit: Fit) -> xr.Dataset:
        """The result for a window: the same numbers as in the result for the whole."""
        shape, cells = tuple(map(len, window)), cells_of(window)
        lon, lat = (coordinate_at(self.sites, name, cells) for name in ("lon", "lat"))
        found = _predicted(self.climate(cells), fit, lon, lat)
        return self._labelled(
            {name: v.reshape(*shape, *v.shape[1:]) for name, v in found.items()}, window, fit
        )

    def blank(self, fit: Fit) -> xr.Dataset:
        """The result if there were no data. It takes no memory, whatever its size."""
        fills = _predicted(self._without_data(), fit, _UNKNOWN, _UNKNOWN).items()
        arrays = {
            name: np.broadcast_to(fill[0], (*self.sites.shape, *fill.shape[1:])) for name, fill in fills
        }
        return self._labelled(arrays, self.sites.whole, fit)

    def _described(self, cells: Integers) -> Iterator[tuple[Integers, Arrays]]:
        """Batches of the positions, each with its climate."""
        in_pr, in_tas, land = self._in_pr.find(cells), self._in_tas.find(cells), self.terrain.at(cells)
        weather = self._pr, self._tas
        if self._progress or any(daily.sites.data.chunks for daily in weather):
            from hydrotail.timing.parallel import describe_in_tasks  # Dask is slow to import.

            yield from describe_in_tasks(weather, (in_pr, in_tas), land, self.settings, self._progress)
            return
        for rows in rows_by_block(in_pr, self._pr.sites.axes):
            days = self._pr.read(in_pr[rows]), self._tas.read(in_tas[rows])
            yield rows, describe_climate(*days, land[rows], self._pr.years, self.settings)

    def _without_data(self) -> Arrays:
        missing = np.full((1, self._pr.years.edges[-1]), np.nan, np.float32)
        land = Land(_UNKNOWN, _UNKNOWN, _UNKNOWN, _UNKNOWN)
        return describe_climate(missing, missing, land, self._pr.years, self.settings)

    def _labelled(self, arrays: Arrays, window: Window, fit: Fit) -> xr.Dataset:
        result = labelled(arrays, self.sites.dims, self.sites.coords(window))
        return result.assign_attrs(first_year=self.years[0], last_year=self.years[1], fit=fit.to_json())


def gauge_timing(
    series: Mapping[str, xr.DataArray],
    settings: TimingSettings,
    fit: Fit | None = None,
    elevation: xr.DataArray | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The result for the gauges of ``discharge``, with predictions if ``series`` has ``pr`` and ``tas``."""
    years, sites = common_years(series, settings), Sites(series["discharge"])
    cells = cells_of(sites.whole)
    lon, lat, area = (coordinate_at(sites, name, cells) for name in ("lon", "lat", "area"))
    found = describe_floods(flood_angles(sites.data, years, settings), area, settings)
    attrs: dict[str, int | str] = {"first_year": years[0], "last_year": years[1]}
    if "pr" in series:
        weather = Weather(series["pr"], series["tas"], years, settings, sites, elevation, progress)
        found |= weather.climate(cells)
        if fit is None:
            fit, predictions = schemes.learn(found, lon, lat, settings)
        else:
            predictions = schemes.predict(found, fit, lon, lat)
        found |= predictions
        found |= schemes.compare(found)
        attrs["fit"] = fit.to_json()
    coords = {**sites.coords(sites.whole), "year": np.arange(years[0], years[1] + 1)}
    return labelled(compact(found), sites.dims, coords).assign_attrs(attrs)


def _predicted(climate: Arrays, fit: Fit, lon: Floats, lat: Floats) -> Arrays:
    return compact(climate | schemes.predict(climate, fit, lon, lat))

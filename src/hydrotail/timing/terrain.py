"""What is known of the land at each site, and the relief that the snow model takes from it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core import units
from hydrotail.core.notes import Note
from hydrotail.core.results import Arrays, Floats
from hydrotail.errors import InputError
from hydrotail.stats.calendars import Integers
from hydrotail.stats.sites import Sites
from hydrotail.timing.matching import Matcher, cells_of, coordinate_at
from hydrotail.timing.water_balance import LAPSE_RATE

_LOWLAND = 300.0  # m. Land below this is taken to be flat.
_RELIEF_PER_METRE = 0.5
_MOST_RELIEF = 600.0  # m
_LOWEST, _HIGHEST = -11_000, 9_000  # m. Many maps have the sea floor.
# Round figures for land at sea level: latitudes, and temperatures in °C.
_LOWLAND_TEMPERATURES = {
    "annual_temperature": ([0, 20, 30, 45, 60, 75], [26, 25.5, 20.5, 11, 2, -11]),
    "hottest_month": ([0, 30, 45, 60, 75], [27, 29, 22.5, 16, 5]),
}


@dataclass(frozen=True)
class Land:
    """For each site, with NaN where it is unknown. Elevations are in m, and the area is in km²."""

    lat: Floats
    area: Floats
    mean_elevation: Floats
    gauge_elevation: Floats

    def __getitem__(self, rows: Integers) -> "Land":
        return Land(self.lat[rows], self.area[rows], self.mean_elevation[rows], self.gauge_elevation[rows])

    def latitude(self, climate: Arrays, southern: NDArray[np.bool_]) -> Floats:
        """The site's latitude, or else a rough estimate from the range of its monthly temperatures."""
        rough = np.minimum(2 * (climate["hottest_month"] - climate["coldest_month"]), 45)
        return np.where(np.isnan(self.lat), np.where(southern, -rough, rough), self.lat)

    def relief(self, climate: Arrays) -> Floats:
        """The standard deviation of elevation within each site, in m.

        Without a mean elevation, a site that is cold for its latitude is taken to be high. It must be so both
        in summer and over the year, since coasts have cool summers and continents have cold winters.
        """
        deficits = [
            np.interp(np.abs(self.lat), *lowland) - climate[name]
            for name, lowland in _LOWLAND_TEMPERATURES.items()
        ]
        estimate = np.fmax(np.minimum(*deficits) / LAPSE_RATE, self.gauge_elevation)
        elevation = np.where(np.isnan(self.mean_elevation), estimate, self.mean_elevation)
        return np.clip(_RELIEF_PER_METRE * (np.nan_to_num(elevation) - _LOWLAND), 0, _MOST_RELIEF)


class Terrain:
    """The coordinates of ``sites``, and their mean ``elevation`` in m: by station, a map or a number."""

    def __init__(self, sites: Sites, elevation: xr.DataArray | None = None) -> None:
        self._sites, self._elevation = sites, elevation
        self._matcher = None
        if elevation is not None and elevation.ndim:
            self._matcher = Matcher(sites, Sites(elevation), "elevation")

    def at(self, cells: Integers) -> Land:
        """The land at positions (site, axis)."""
        lat, area, own = (coordinate_at(self._sites, name, cells) for name in ("lat", "area", "elevation"))
        given, unknown = self.mean_elevation(cells), np.full(len(cells), np.nan)
        if self._sites.grid_dims:
            return Land(lat, unknown, np.where(np.isnan(given), own, given), unknown)
        return Land(lat, area, given, own)

    def mean_elevation(self, cells: Integers) -> Floats:
        """What ``elevation`` has at positions (site, axis), or NaN."""
        if self._elevation is None:
            return np.full(len(cells), np.nan)
        if self._matcher is None:
            return np.full(len(cells), float(self._elevation))
        found = self._matcher.find(cells)
        return np.where((found >= 0).all(axis=1), self._elevation.values[tuple(found.T)], np.nan)

    def gaps(self) -> list[Note]:
        """Cautions on sites without a latitude or an elevation. An elevation that fits none is refused."""
        cells, notes = cells_of(self._sites.whole), []
        if unplaced := np.isnan(coordinate_at(self._sites, "lat", cells)).sum():
            notes.append(
                Note(
                    f"{unplaced:,} of {len(cells):,} sites have no `lat`, so their predictions are less "
                    "reliable. Radiation is estimated from the range of temperature, and mountains are not "
                    "recognised."
                )
            )
        if self._elevation is None:
            return notes
        lacking = np.isnan(self.mean_elevation(cells))
        if lacking.all():
            raise InputError("`elevation` has a value for none of the sites. Check its names or positions.")
        text = (
            f"`elevation` has no value for {lacking.sum():,} of {lacking.size:,} sites, where it is "
            "estimated from temperature and latitude."
        )
        return [*notes, Note(text, setting="elevation")] if lacking.any() else notes


def in_metres(elevation: xr.DataArray | float) -> xr.DataArray:
    """The argument ``elevation``, checked and in memory."""
    if isinstance(elevation, int | float | np.number):
        elevation = xr.DataArray(elevation)
    if not isinstance(elevation, xr.DataArray) or elevation.dtype.kind not in "fiu" or elevation.ndim > 2:
        raise InputError("Give `elevation` as a number, or as a DataArray by station or on a grid, in m.")
    stated = str(elevation.attrs.get("units") or "m")
    conversion = units.conversion_to("m", stated)
    if conversion is None:
        raise InputError(f"`elevation` is in {stated!r}, which is not a unit of length. Convert it to m.")
    metres = np.asarray(conversion.apply(elevation.values.astype(float)))
    if (wrong := (metres < _LOWEST) | (metres > _HIGHEST)).any():
        raise InputError(
            f"`elevation` has a value of {metres[wrong][0]:,.0f} m. Set its attribute `units`, and make "
            "missing values NaN."
        )
    return elevation.copy(data=metres).assign_attrs(units="m")

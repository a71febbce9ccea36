"""Where the cells of a grid lie: as a file stores that, and as the coordinates of a result."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.notes import Notes
from hydrotail.errors import InputError
from hydrotail.io.axes import CellAxes, exact_degrees, longitude_order, own_axes
from hydrotail.io.netcdf import decode_values, units_of
from hydrotail.io.projections import Numbers, Projection, grid_mapping_of

Positions = NDArray[np.intp]

_LAT = {"units": "degrees_north", "standard_name": "latitude"}
_LON = {"units": "degrees_east", "standard_name": "longitude"}
_SAME = 1e-4  # Degrees, which is the rounding of single precision.
_EARTH_KEYS = ("earth_radius", "semi_major_axis", "crs_wkt", "spatial_ref")
_MODEL_RADII = (6_370_000.0, 6_371_229.0)  # Metres. Models take the Earth for a sphere, and seldom say so.
_ASTRAY = 0.25  # The share of a cell by which a grid mapping may miss the stored positions.


@dataclass(frozen=True)
class Cells:
    """The stored `rows` and `columns` in the order of the result, and its `dims` and `coords`."""

    rows: Positions
    columns: Positions
    dims: tuple[str, str]
    coords: dict[str, Any]


@dataclass(frozen=True)
class Placement:
    """What one file says of its cells.

    `north` and `east` are latitudes and longitudes, each along its axis or both (y, x). If `own`, they are
    instead the axes of the grid `mapping`. `axes` are those axes where the file has both.
    """

    north: Numbers
    east: Numbers
    own: bool
    mapping: dict[str, Any]
    axes: tuple[Numbers, Numbers] | None
    units: str | None
    where: str

    @classmethod
    def read(cls, dataset: xr.Dataset, variable: str, cells: CellAxes, where: str) -> "Placement":
        """The placement of a variable's cells. Nothing is projected yet."""
        north, east = (_numbers(dataset.variables[name], cells, where) for name in (cells.north, cells.east))
        if not cells.own:
            _require_degrees(north, east, f"{where}: {cells.north!r} and {cells.east!r}")
        if north.ndim == 2 and (north == north[:, :1]).all() and (east == east[:1]).all():
            north, east = north[:, 0], east[0]
        axes, units = None, None
        if own_axes(dataset, variable) == (cells.y, cells.x):
            y, x = (dataset.variables[dim] for dim in (cells.y, cells.x))
            axes = (_numbers(y, cells, where), _numbers(x, cells, where))
            units = units_of(x.attrs)
        return cls(north, east, cells.own, grid_mapping_of(dataset, variable), axes, units, where)

    def same_as(self, other: "Placement") -> bool:
        """Whether both have the same cells in the same order."""
        if self.own != other.own or (self.own and self._system != other._system):
            return False
        pairs = ((self.north, other.north), (self.east, other.east))
        return all(a.shape == b.shape and np.allclose(a, b, rtol=1e-7, atol=_SAME) for a, b in pairs)

    def order_in(self, other: "Placement") -> tuple[Positions, Positions] | None:
        """Where `other` keeps each row and column of this grid, if it has the same ones in another order."""
        if self.own or other.own or self.north.ndim == 2 or other.north.ndim == 2:
            return None
        rows = _matching(self.north, other.north)
        columns = _matching(*((east + 10 * _SAME) % 360 for east in (self.east, other.east)))
        return None if rows is None or columns is None else (rows, columns)

    def cells(self, notes: Notes) -> Cells:
        """Rising latitudes and longitudes; or else (y, x) as stored, with any axes and grid mapping."""
        lat, lon, own = self.north, self.east, {}
        if self.own:
            projection = Projection.of(self.mapping, self.units, self.where)
            if not projection.is_geographic:
                lat, lon = projection.degrees(self.north, self.east)
                own = _own_coordinates(projection, self.north, self.east)
                notes.assume("latitudes and longitudes are computed from the grid mapping")
            _require_degrees(lat, lon, f"{self.where}: the positions by its grid mapping")
        elif lat.ndim == 2 and self.mapping:
            own = self._mapped(notes)
        if lat.ndim == 1:
            rows = np.argsort(lat)
            columns, lon = longitude_order(lon)
            return Cells(
                rows, columns, ("lat", "lon"), {"lat": ("lat", lat[rows], _LAT), "lon": ("lon", lon, _LON)}
            )
        dims = ("y", "x")
        coords = {"lat": (dims, lat, _LAT), "lon": (dims, (lon + 180) % 360 - 180, _LON), **own}
        return Cells(np.arange(lat.shape[0]), np.arange(lat.shape[1]), dims, coords)

    @property
    def _system(self) -> dict[str, Any]:
        return {key: value for key, value in self.mapping.items() if key.lower() != "geotransform"}

    def _mapped(self, notes: Notes) -> dict[str, Any]:
        """The axes and grid mapping of a grid that has latitudes and longitudes, if the two agree."""
        has_earth = any(key in self.mapping for key in _EARTH_KEYS) or "grid_mapping_name" not in self.mapping
        for earth in [{}] if has_earth else [{}, *({"earth_radius": radius} for radius in _MODEL_RADII)]:
            with suppress(InputError):
                projection = Projection.of(self.mapping | earth, self.units, self.where)
                if not projection.is_geographic and (axes := self._axes_in(projection)):
                    return _own_coordinates(projection, *axes)
        notes.assume("the grid mapping does not give the file's latitudes and longitudes, and is left out")
        return {}

    def _axes_in(self, projection: Projection) -> tuple[Numbers, Numbers] | None:
        """The file's own axes, or else even ones, if the projection puts the cells on them."""
        y, x = projection.own_positions(self.north, self.east)
        if not np.isfinite([y, x]).all():
            return None
        is_rotated = not projection.crs.is_projected
        x = np.unwrap(x, period=360) if is_rotated else x
        rows, columns = self.axes or (_evenly_spaced(y.mean(axis=1)), _evenly_spaced(x.mean(axis=0)))
        across = (x - columns + 180) % 360 - 180 if is_rotated else x - columns
        spacing = max(np.abs(np.diff(axis)).max(initial=0) for axis in (rows, columns))
        return (rows, columns) if np.abs([y - rows[:, None], across]).max() <= _ASTRAY * spacing else None


def _numbers(variable: xr.Variable, cells: CellAxes, where: str) -> Numbers:
    """A coordinate in double precision. A fill value of 0, the default in Zarr 2, is a position."""
    if steps := [dim for dim in variable.dims if dim not in (cells.y, cells.x)]:
        variable, last = variable.isel({steps[0]: 0}), variable.isel({steps[0]: -1})
        if not np.allclose(variable.to_numpy(), last.to_numpy(), atol=_SAME):
            raise InputError(f"{where}: its cells move, as those of a moving nest do. Read a fixed domain.")
    stored = variable.transpose(cells.y, cells.x, missing_dims="ignore").to_numpy().copy()
    attrs = {key: value for key, value in variable.attrs.items() if key != "_FillValue" or value != 0}
    return exact_degrees(decode_values(stored, attrs, np.float32 if stored.dtype == np.float32 else float))


def _require_degrees(lat: Numbers, lon: Numbers, what: str) -> None:
    if not (lat.size and lon.size and (np.abs(lat) <= 90.001).all() and (np.abs(lon) <= 720).all()):
        raise InputError(
            f"{what} are not all latitudes and longitudes in degrees. Repair them, or add the true "
            "positions as variables `lat` and `lon`."
        )


def _matching(wanted: Numbers, held: Numbers) -> Positions | None:
    """The position in `held` of each wanted number, if both have the same numbers."""
    if wanted.size != held.size:
        return None
    positions = np.argsort(held, kind="stable")[np.argsort(np.argsort(wanted, kind="stable"))]
    return positions if np.allclose(held[positions], wanted, rtol=0, atol=_SAME) else None


def _evenly_spaced(axis: Numbers) -> Numbers:
    places = np.arange(axis.size)
    return np.polyval(np.polyfit(places, axis, 1), places).astype(float) if axis.size > 1 else axis


def _own_coordinates(projection: Projection, y: Numbers, x: Numbers) -> dict[str, Any]:
    return {
        "y": ("y", y, projection.axis_attrs("y")),
        "x": ("x", x, projection.axis_attrs("x")),
        "crs": ((), np.int32(0), projection.attrs),
    }

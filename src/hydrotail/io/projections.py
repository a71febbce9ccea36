"""The grid mapping of a projected or rotated grid, and the way from its own axes to degrees and back."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.units import conversion_to
from hydrotail.errors import InputError

if TYPE_CHECKING:
    from pyproj import CRS

Numbers = NDArray[np.float64]

_WKT = ("crs_wkt", "spatial_ref")
_DEFINITIONS = (
    *_WKT,
    "esri_pe_string",
    "proj4",
    "proj4string",
    "proj4_params",
    "epsg_code",
    "EPSG_code",
    "crs",
)
_NO_PARAMETERS = {*_DEFINITIONS, "GeoTransform", "geotransform", "coordinates", "units", "standard_name"}
_LONGEST_FALSE_ORIGIN = 5e7  # Metres
_WRF_RADIUS = 6_370_000.0


def grid_mapping_of(dataset: xr.Dataset, variable: str) -> dict[str, Any]:
    """The attributes that define the coordinate system of a variable, as plain values; empty if none do."""
    data = dataset.variables[variable]
    named = str(data.attrs.get("grid_mapping") or data.encoding.get("grid_mapping", "")).partition(":")[0]
    holders = [dataset.variables[named.strip()]] if named.strip() in dataset.variables else []
    lone = [other for other in dataset.variables.values() if other.size == 1 and _defines(other.attrs)]
    for holder in holders or (lone if len(lone) == 1 else ()):
        if _defines(holder.attrs):
            return {
                str(key): _plain(value) for key, value in holder.attrs.items() if not str(key).startswith("_")
            }
    for attrs in (data.attrs, dataset.attrs):
        if found := {key: attrs[key] for key in _DEFINITIONS if isinstance(attrs.get(key), str)}:
            return found
    return _wrf_mapping(dataset.attrs)


@dataclass(frozen=True)
class Projection:
    """A coordinate system, its CF attributes, and the size of the grid's unit in the system's own."""

    crs: "CRS"
    attrs: dict[str, Any]
    scale: float

    @classmethod
    def of(cls, mapping: Mapping[str, Any], units: str | None, where: object) -> "Projection":
        """The projection of a grid mapping whose axes are in `units`."""
        from pyproj import CRS
        from pyproj.exceptions import CRSError

        in_metres = conversion_to("m", units) if units else None
        metres = float(in_metres.factor) if in_metres else None
        try:
            if "grid_mapping_name" in mapping or any(key in mapping for key in _WKT):
                crs = CRS.from_cf(_with_meridian(_with_origin_in_metres(mapping, metres or 1)))
            else:
                crs = CRS.from_user_input(next(mapping[key] for key in _DEFINITIONS if key in mapping))
        except (CRSError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{where}: its grid mapping cannot be used ({str(error)[:200]}). Open the file with xarray, "
                "add the coordinates `lat` and `lon`, and give that to `open_grid`."
            ) from error
        scale = metres / crs.axis_info[0].unit_conversion_factor if metres and crs.is_projected else 1.0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # What CF's parameters cannot say stays in the WKT.
            stated = mapping if "grid_mapping_name" in mapping else crs.to_cf()
        attrs = {key: _plain(value) for key, value in stated.items() if key not in _NO_PARAMETERS}
        # WKT names the unit of the axes, so it would contradict axes in another.
        has_wkt = np.isclose(scale, 1) or any(key in mapping for key in _WKT)
        return cls(crs, attrs | ({"crs_wkt": crs.to_wkt()} if has_wkt else {}), scale)

    @property
    def is_geographic(self) -> bool:
        """Whether its axes are true latitude and longitude."""
        return self.crs.is_geographic and not self.crs.is_derived

    def degrees(self, y: Numbers, x: Numbers) -> tuple[Numbers, Numbers]:
        """The latitude and longitude (y, x) of each cell."""
        lon, lat = self._transformer().transform(*np.meshgrid(x * self.scale, y * self.scale))
        return lat, lon

    def own_positions(self, lat: Numbers, lon: Numbers) -> tuple[Numbers, Numbers]:
        """The y and x of positions in degrees."""
        x, y = self._transformer().transform(lon, lat, direction="INVERSE")
        return y / self.scale, x / self.scale

    def axis_attrs(self, axis: str) -> dict[str, str]:
        """The CF attributes of the axis "y" or "x"."""
        if not self.crs.is_projected:
            name, units = {"y": "grid_latitude", "x": "grid_longitude"}[axis], "degrees"
        else:
            metres = self.crs.axis_info[0].unit_conversion_factor * self.scale
            name = f"projection_{axis}_coordinate"
            units = {1.0: "m", 1000.0: "km"}.get(metres, f"{metres} m")
        return {"standard_name": name, "units": units, "axis": axis.upper()}

    def _transformer(self) -> Any:
        from pyproj import Transformer

        return Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)


def _defines(attrs: Mapping[Any, Any]) -> bool:
    return any(isinstance(attrs.get(key), str) for key in ("grid_mapping_name", *_DEFINITIONS))


def _plain(value: Any) -> Any:
    return np.asarray(value).squeeze().tolist()


def _with_origin_in_metres(mapping: Mapping[str, Any], metres: float) -> dict[str, Any]:
    """CF gives the false origin in the units of the axes, though some files keep to metres."""
    origin = {key: float(mapping[key]) for key in ("false_easting", "false_northing") if key in mapping}
    in_own_units = all(abs(value) * metres < _LONGEST_FALSE_ORIGIN for value in origin.values())
    return {**mapping, **{key: value * metres for key, value in origin.items() if in_own_units}}


def _with_meridian(mapping: dict[str, Any]) -> dict[str, Any]:
    """Without it, PROJ spends a third of a second on looking up Greenwich."""
    has_earth = {"earth_radius", "semi_major_axis"} & mapping.keys()
    is_unstated = has_earth and "prime_meridian_name" not in mapping
    return {"longitude_of_prime_meridian": 0.0, **mapping} if is_unstated else mapping


def _wrf_mapping(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """WRF states its projection, of a sphere, in global attributes."""
    keys = ("MAP_PROJ", "TRUELAT1", "TRUELAT2", "STAND_LON", "MOAD_CEN_LAT")
    if not all(key in attrs for key in keys):
        return {}
    kind, first, second, meridian, origin = (round(float(attrs[key]), 5) for key in keys)
    mappings: dict[float, dict[str, Any]] = {
        1: {
            "grid_mapping_name": "lambert_conformal_conic",
            "standard_parallel": [first, second if abs(second) < 90 else first],
            "longitude_of_central_meridian": meridian,
            "latitude_of_projection_origin": origin,
        },
        2: {
            "grid_mapping_name": "polar_stereographic",
            "standard_parallel": first,
            "straight_vertical_longitude_from_pole": meridian,
            "latitude_of_projection_origin": float(np.copysign(90, first)),
        },
        3: {
            "grid_mapping_name": "mercator",
            "standard_parallel": first,
            "longitude_of_projection_origin": meridian,
        },
    }
    common = {"earth_radius": _WRF_RADIUS, "false_easting": 0.0, "false_northing": 0.0}
    return mappings[kind] | common if kind in mappings else {}

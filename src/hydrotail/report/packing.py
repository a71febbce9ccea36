"""An explorer's data as the page's script reads it, in several sizes, of which the report takes one."""

import base64
import math
import re
import zlib
from collections.abc import Hashable, Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr

from hydrotail.plots import style
from hydrotail.plots.coastlines import Extent, outlines
from hydrotail.plots.maps import extent_of, into_view, stretch
from hydrotail.report.section import Explorer

_MOST_VALUES = 15_000_000
_LEAST_VALUES = 20_000
_RAISED = str.maketrans("-123", "⁻¹²³")
_COLOURS = {
    "sequential": style.SEQUENTIAL,
    "rain": style.RAIN,
    "diverging": style.DIVERGING,
    "day_of_year": style.CYCLIC,
}


def pack_explorer(explorer: Explorer) -> list[dict[str, Any]]:
    """The explorer at the most detail that a page could hold, then with ever fewer places."""
    data = _located(explorer.data)
    places = _place_dims(data)
    if not all(data.sizes[dim] for dim in places):
        return []
    extent = extent_of(data)
    own_dims = (
        [dim for dim in data[explorer.points_at].dims if dim not in places] if explorer.points_at else []
    )
    common = {
        **{name: getattr(explorer, name) for name in ("caption", "mapped", "along", "across", "points")},
        "pointsAt": explorer.points_at,
        "pointsAlong": str(own_dims[0]) if own_dims else explorer.along,
        "curve": explorer.curve or explorer.mapped,
        "bands": [list(band) for band in explorer.bands],
        "logAxis": explorer.log_axis,
        "colours": explorer.colours,
        "palette": [
            mpl.colors.to_hex(rgb) for rgb in mpl.colormaps[_COLOURS[explorer.colours]](np.linspace(0, 1, 17))
        ],
        "lineColours": style.COLOURS,
        "extent": [float(edge) for edge in extent],
        "stretch": stretch(extent),
        "coast": _coast(extent),
        "dims": {str(dim): _menu(data[dim], explorer) for dim in data.dims if dim not in places},
    }
    return [
        {
            **common,
            **_places(thinned, extent),
            "stride": stride,
            "variables": {str(name): _variable(array, places) for name, array in thinned.items()},
        }
        for stride, thinned in _thinnings(data, places)
    ]


def pack_values(values: np.ndarray) -> str:
    """Single precision rounded to 4 digits' worth of bits, one byte plane after another, deflated."""
    single = np.where(np.isfinite(values), values, np.nan).astype("<f4").ravel()
    rounded = (single.view("<u4") + np.uint32(1 << 10)) & np.uint32(0xFFFFF800)
    planes = rounded.view(np.uint8).reshape(-1, 4).T[1:]
    return base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()


def _is_regular(data: xr.Dataset) -> bool:
    return data["lon"].ndim == 1 and data["lon"].dims != data["lat"].dims


def _place_dims(data: xr.Dataset) -> tuple[Hashable, ...]:
    return tuple(dict.fromkeys(data["lat"].dims + data["lon"].dims))


def _located(data: xr.Dataset) -> xr.Dataset:
    """Without the stations that have no position, which only the tables can show."""
    if len(_place_dims(data)) > 1:
        return data
    known = np.isfinite(data["lon"].values) & np.isfinite(data["lat"].values)
    return data.isel({data["lon"].dims[0]: np.flatnonzero(known)})


def _thinnings(data: xr.Dataset, places: tuple[Hashable, ...]) -> Iterator[tuple[int, xr.Dataset]]:
    """Every n-th place along each axis. Values are those of real places, never averages."""

    def count(data: xr.Dataset) -> int:
        return sum(array.size for array in data.values())

    stride = math.ceil((count(data) / _MOST_VALUES) ** (1 / len(places)))
    data = data.thin(dict.fromkeys(places, stride)).compute()
    step = 1
    while True:
        thinned = data.thin(dict.fromkeys(places, step))
        yield stride * step, thinned
        if count(thinned) < _LEAST_VALUES or max(thinned.sizes[dim] for dim in places) < 8:
            return
        step = math.ceil(1.4 * step)


def _places(data: xr.Dataset, extent: Extent) -> dict[str, Any]:
    places = _place_dims(data)
    lon, lat = data["lon"], data["lat"]
    if not _is_regular(data):
        lon, lat = lon.transpose(*places), lat.transpose(*places)
    names = []
    if len(places) == 1:
        names = [str(label) for label in data[places[0]].values]
        if "name" in data.coords:
            names = [
                f"{label} {name}".strip() for label, name in zip(names, data["name"].values, strict=True)
            ]
    return {
        "isGrid": _is_regular(data),
        "lon": into_view(lon.values.ravel(), extent).round(4).tolist(),
        "lat": lat.values.ravel().astype(float).round(4).tolist(),
        "names": names,
    }


def _variable(array: xr.DataArray, places: tuple[Hashable, ...]) -> dict[str, Any]:
    array = array.transpose(..., *places)
    return {
        "dims": [str(dim) for dim in array.dims if dim not in places],
        "label": _label(array),
        "values": pack_values(array.values.astype(float)),
    }


def _menu(coordinate: xr.DataArray, explorer: Explorer) -> dict[str, Any]:
    entries = [
        value if isinstance(value, int | float) else str(value) for value in coordinate.values.tolist()
    ]
    start = explorer.start.get(str(coordinate.name))
    return {
        "label": _label(coordinate),
        "entries": entries,
        "start": next((place for place, entry in enumerate(entries) if entry == start), 0),
    }


def _label(array: xr.DataArray) -> str:
    name = str(array.attrs.get("long_name", str(array.name).replace("_", " ")))
    units = re.sub(
        r"(?<=[a-z])-?\d", lambda power: power[0].translate(_RAISED), array.attrs.get("units", "1")
    )
    return name[:1].upper() + name[1:] + ("" if units in ("", "1") else f" ({units})")


def _coast(extent: Extent) -> list[list[float | None]]:
    """One line's longitudes and latitudes, with None where the pen lifts."""
    pen_up = np.full((1, 2), np.nan)
    points = np.concatenate([pen_up, *(part for line in outlines(extent) for part in (line, pen_up))])
    west, east, south, north = extent
    far = (
        np.abs(points - [(west + east) / 2, (south + north) / 2]) > 1.5 * max(east - west, north - south)
    ).any(axis=1)
    points[far] = np.nan
    lifted = np.isnan(points[:, 0])
    points = points[~(lifted & np.roll(lifted, 1))].round(3)
    return [[None if math.isnan(value) else value for value in column] for column in points.T.tolist()]

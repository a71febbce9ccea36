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

from hydrotail.core.notes import printable
from hydrotail.plots import style
from hydrotail.plots.coastlines import Extent
from hydrotail.plots.maps import extent_of, into_view, stretch
from hydrotail.report.basemap import basemap
from hydrotail.report.section import Explorer
from hydrotail.report.words import capitalised, three_digits

_MOST_VALUES = 15_000_000
_LEAST_VALUES = 20_000
_RAISED = str.maketrans("-123", "⁻¹²³")
_UNITS = {"1": "", "m³ s⁻¹": "m³/s", "year": "years", "d": "days", "d/(10 year)": "days a decade"}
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
        **{
            name: getattr(explorer, name)
            for name in ("title", "caption", "mapped", "along", "across", "points")
        },
        "pointsAt": explorer.points_at,
        "pointsAlong": str(own_dims[0]) if own_dims else explorer.along,
        "curve": explorer.curve or explorer.mapped,
        "bands": [list(band) for band in explorer.bands],
        "logAxis": explorer.log_axis,
        "colours": explorer.colours,
        "palette": [
            mpl.colors.to_hex(rgb) for rgb in mpl.colormaps[_COLOURS[explorer.colours]](np.linspace(0, 1, 17))
        ],
        "extent": [float(edge) for edge in extent],
        "stretch": stretch(extent),
        **basemap(extent),
        "dims": {str(dim): _menu(data[dim], explorer) for dim in data.dims if dim not in places},
    }
    return [
        {
            **common,
            **_places(thinned, extent),
            "stride": stride,
            "variables": {
                str(name): _variable(array, places, explorer.log_axis) for name, array in thinned.items()
            },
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
    ids = [printable(label) for label in data[places[0]].values] if len(places) == 1 else []
    names = [printable(name) for name in data["name"].values] if ids and "name" in data.coords else []
    return {
        "isGrid": _is_regular(data),
        "lon": into_view(lon.values.ravel(), extent).round(4).tolist(),
        "lat": lat.values.ravel().astype(float).round(4).tolist(),
        "ids": ids,
        "names": names if any(names) else [],
    }


def _variable(array: xr.DataArray, places: tuple[Hashable, ...], rounded: bool) -> dict[str, Any]:
    """Design values are ``rounded`` once, here, so that the map and the sheets give the same digits."""
    array = array.transpose(..., *places)
    values = array.values.astype(float)
    if rounded:
        digits, power = three_digits(values)
        values = digits * 10**power
    return {
        "dims": [str(dim) for dim in array.dims if dim not in places],
        **_label(array),
        "values": pack_values(values),
    }


def _menu(coordinate: xr.DataArray, explorer: Explorer) -> dict[str, Any]:
    entries = [
        value if isinstance(value, int | float) else str(value) for value in coordinate.values.tolist()
    ]
    start = explorer.start.get(str(coordinate.name))
    return {
        **_label(coordinate),
        "entries": entries,
        "labels": list(explorer.labels.get(str(coordinate.name), ())),
        "start": next((place for place, entry in enumerate(entries) if entry == start), 0),
    }


def _label(array: xr.DataArray) -> dict[str, str]:
    name = str(array.attrs.get("long_name", str(array.name).replace("_", " ")))
    units = re.sub(
        r"(?<=[a-z])-?\d", lambda power: power[0].translate(_RAISED), array.attrs.get("units", "1")
    )
    return {"label": capitalised(name), "units": _UNITS.get(units, units)}

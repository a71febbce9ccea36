"""Maps of grids and of stations, from one catchment to the globe and across the date line."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hydrotail.plots.coastlines import Extent, outlines
from hydrotail.plots.style import new_figure

_DRAWN_CELLS = 1200  # Along an axis: more than a printed map has pixels. A finer grid is thinned.
_MESH_CELLS = 50_000  # More are drawn as an image, at a tenth of the time and memory.


def unwrap(lon: np.ndarray) -> np.ndarray:
    """Longitudes made continuous: the map is cut in the widest gap, or at 180° for the whole globe."""
    lon = (np.asarray(lon, float) + 180) % 360 - 180
    known = np.unique(lon[np.isfinite(lon)])
    if known.size < 2:
        return lon
    gaps = np.diff(known)
    if gaps.max() <= max(known[0] + 360 - known[-1], 60):
        return lon
    return np.where(lon <= known[gaps.argmax()], lon + 360, lon)


def extent_of(data: xr.DataArray | xr.Dataset) -> Extent:
    """A view that holds every position in ``data``, with a margin. A thin strip is widened."""
    lon, lat = unwrap(data["lon"].values), np.asarray(data["lat"].values, float)
    if not (np.isfinite(lon).any() and np.isfinite(lat).any()):
        return (-180, 180, -90, 90)
    west, east, south, north = np.nanmin(lon), np.nanmax(lon), np.nanmin(lat), np.nanmax(lat)
    span = max(east - west, north - south) or 10.0
    across = min(max(0.08 * span, (0.7 * span - (east - west)) / 2), (360 - (east - west)) / 2)
    up = max(0.08 * span, (0.4 * span - (north - south)) / 2)
    return (west - across, east + across, max(south - up, -90), min(north + up, 90))


def map_figure(
    data: xr.DataArray | xr.Dataset, rows: int = 1, columns: int = 1, width: float = 4.0
) -> tuple[Figure, np.ndarray]:
    """A figure whose panels have the shape of the region that ``data`` covers."""
    extent = extent_of(data)
    shape = (extent[3] - extent[2]) * stretch(extent) / (extent[1] - extent[0])
    return new_figure(rows, columns, (width, 0.8 * width * min(shape, 1.3) + 0.7))


def draw_map(axes: Axes, data: xr.DataArray, extent: Extent | None = None, **colours: Any) -> ScalarMappable:
    """Draw a 2-D grid or a 1-D set of stations, placed by its ``lon`` and ``lat`` coordinates.

    ``colours`` (``cmap``, ``vmin``, ``vmax``, ``norm``) go to Matplotlib. Stations with no value are
    grey crosses. Returns what ``figure.colorbar`` needs.
    """
    extent = extent or extent_of(data)
    if data.ndim == 2 and min(data.shape) > 1:
        drawn = _draw_grid(axes, data, colours)
    else:
        lon, lat, values = (a.values.ravel() for a in xr.broadcast(data["lon"], data["lat"], data))
        drawn = _draw_points(axes, into_view(lon, extent), lat, values.astype(float), colours)
    draw_base(axes, extent)
    return drawn


def into_view(lon: np.ndarray, extent: Extent) -> np.ndarray:
    """Longitudes in the convention of a map's extent."""
    return (np.asarray(lon, float) - extent[0]) % 360 + extent[0]


def draw_base(axes: Axes, extent: Extent) -> None:
    """Coastlines, borders, degree labels, and a scale that is true at the middle latitude."""
    for layer, colour, width in (("countries", "0.55", 0.3), ("gshhs", "0.2", 0.5)):
        axes.add_collection(
            LineCollection(outlines(extent, layer), colors=colour, linewidths=width, zorder=2)
        )
    axes.set(xlim=extent[:2], ylim=extent[2:], aspect=stretch(extent))
    for axis, ends in ((axes.xaxis, "WE"), (axes.yaxis, "SN")):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 3, 5, 6, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _, ends=ends: _degrees(value, ends)))
    axes.tick_params(labelsize=7, length=2)
    axes.spines[:].set(visible=True, linewidth=0.5)


def _draw_grid(axes: Axes, data: xr.DataArray, colours: dict[str, Any]) -> ScalarMappable:
    data = data.assign_coords(lon=data["lon"].copy(data=unwrap(data["lon"].values)))
    if data["lon"].ndim == 1:
        data = data.sortby("lon").transpose(data["lat"].dims[0], data["lon"].dims[0])
    else:
        data = data.transpose(*data["lon"].dims)
    data = data.thin({dim: -(-size // _DRAWN_CELLS) for dim, size in data.sizes.items()})
    if data["lon"].ndim == 1 and data.size > _MESH_CELLS:
        data = data.sortby("lat")
        return axes.pcolorfast(_edges(data["lon"].values), _edges(data["lat"].values), data.values, **colours)
    return axes.pcolormesh(data["lon"].values, data["lat"].values, data.values, rasterized=True, **colours)


def _edges(centres: np.ndarray) -> np.ndarray:
    """The cells' edges: halfway between the centres, and half a cell beyond the outer ones."""
    centres = np.pad(centres.astype(float), 1, "reflect", reflect_type="odd")
    return (centres[:-1] + centres[1:]) / 2


def _draw_points(
    axes: Axes, lon: np.ndarray, lat: np.ndarray, values: np.ndarray, colours: dict[str, Any]
) -> ScalarMappable:
    size = float(np.clip(5000 / max(values.size, 1), 4, 45))
    known = np.isfinite(values)
    axes.scatter(lon[~known], lat[~known], s=size / 2, c="0.6", marker="x", linewidths=0.5, zorder=3)
    style: dict[str, Any] = {"s": size, "edgecolors": "0.3", "linewidths": 0.2, "zorder": 4, **colours}
    return axes.scatter(lon[known], lat[known], c=values[known], **style)


def stretch(extent: Extent) -> float:
    """How much longer a degree of latitude is drawn than one of longitude."""
    return float(1 / np.cos(np.radians(min(abs(extent[2] + extent[3]) / 2, 70))))


def _degrees(value: float, ends: str) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°{'' if value % 180 == 0 else ends[int(value > 0)]}"

"""Regions from the IPCC AR6 CSV, GeoJSON or a shapefile, and the region that holds each point."""

import csv
import io
import json
import struct
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapefile
from numpy.typing import ArrayLike, NDArray

from hydrotail.core.files import PathLike, find_files
from hydrotail.errors import InputError, suggest
from hydrotail.io.document import Document

Ring = NDArray[np.float64]
Polygon = list[Ring]
"""An outline and then its holes, each an array (vertex, 2) of longitude and latitude."""

_NAME_FIELDS = ("acronym", "abbrev", "name", "region", "label", "id")
_DAMAGE = (ValueError, KeyError, IndexError, TypeError, AttributeError, RecursionError, OSError, csv.Error)


@dataclass(frozen=True)
class Regions:
    """Named regions in the order of their file, each one or more polygons in degrees."""

    polygons: dict[str, list[Polygon]]

    @property
    def names(self) -> list[str]:
        """The names, in the order that `locate` counts them."""
        return list(self.polygons)

    def locate(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.intp]:
        """The position in `names` of the region that holds each point, or -1. Arguments broadcast.

        A point on a shared border goes to the region east or north of it; where regions overlap,
        to the first.
        """
        lon, lat = np.broadcast_arrays(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float))
        x = lon.ravel()
        y = np.minimum(lat.ravel(), np.nextafter(90, 0))
        found = np.full(x.size, -1)
        for number, polygons in enumerate(self.polygons.values()):
            for polygon in polygons:
                west, south = polygon[0].min(axis=0)
                east, north = polygon[0].max(axis=0)
                near = np.flatnonzero((found < 0) & (y >= south) & (y <= north))
                turned = x[near] - 360 * np.floor((x[near] - west) / 360)
                near, turned = near[turned <= east], turned[turned <= east]
                found[near[_inside(polygon, turned, y[near])]] = number
        return found.reshape(lon.shape)


def read_regions(path: PathLike, region_name: str | None = None) -> Regions:
    """Read regions. `region_name` is the attribute that names them, where the usual ones do not."""
    document = Document(find_files(path)[0])
    polygons: dict[str, list[Polygon]] = {}
    try:
        for properties, geometry in _features(document):
            name = _name_of(properties, region_name, document)
            if shapes := _polygons(geometry, name, document):
                polygons.setdefault(name, []).extend(shapes)
    except InputError:
        raise
    except (*_DAMAGE, struct.error, zipfile.BadZipFile, shapefile.ShapefileException) as error:
        raise InputError(
            f"{document} cannot be read as regions ({error}). Give the AR6 CSV, GeoJSON or a shapefile."
        ) from error
    if not polygons:
        raise InputError(f"{document} holds no polygons. Give the AR6 CSV, GeoJSON or a shapefile.")
    return Regions(polygons)


def _features(document: Document) -> Iterator[tuple[Mapping[str, Any], Mapping[str, Any]]]:
    if document.signature.startswith((b"PK", b"\0\0\x27\x0a")):
        with shapefile.Reader(document.path, encodingErrors="replace") as shapes:
            for entry in shapes.iterShapeRecords():
                if entry.shape.points:
                    yield entry.record.as_dict(), entry.shape.__geo_interface__
    elif document.text.lstrip().startswith("{"):
        content = json.loads(document.text)
        for feature in content.get("features", [content]):
            yield (
                feature.get("properties") or {"name": feature.get("id", Path(document.path).stem)},
                feature.get("geometry", feature),
            )
    else:
        yield from _ar6_features(document.text)


def _ar6_features(text: str) -> Iterator[tuple[Mapping[str, Any], Mapping[str, Any]]]:
    """A vertex is `lon|lat`, and a starred acronym is a region's part across the date line."""
    separator = max(",;\t", key=text.count)
    header, *rows = (row for row in csv.reader(io.StringIO(text), delimiter=separator) if any(row))
    for row in rows:
        ring = [[float(number) for number in cell.split("|")] for cell in row if "|" in cell]
        labels = {key.strip(): cell.strip().rstrip("*") for key, cell in zip(header, row, strict=False)}
        if ring:
            yield labels, {"type": "Polygon", "coordinates": [ring]}


def _name_of(properties: Mapping[str, Any], field: str | None, document: Document) -> str:
    fields = {key.lower(): value for key, value in properties.items()}
    usual = [key for key in _NAME_FIELDS if key in fields] or (list(fields) if len(fields) == 1 else [])
    if field is None and not usual:
        raise InputError(
            f"{document}: set `region_name` to the one of {', '.join(properties)} that names regions."
        )
    if field is not None and field.lower() not in fields:
        raise InputError(f"{document} has no attribute {field!r}. {suggest(field, properties)}")
    return str(fields[field.lower() if field else usual[0]]).strip()


def _polygons(geometry: Mapping[str, Any] | None, name: str, document: Document) -> list[Polygon]:
    if geometry is None or geometry["type"] not in ("Polygon", "MultiPolygon", "GeometryCollection"):
        return []
    if geometry["type"] == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in _polygons(part, name, document)]
    parts = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    polygons = [[np.array(ring, dtype=float)[:, :2] for ring in part] for part in parts if part]
    if not all((np.abs(ring) <= (360.001, 90.001)).all() for polygon in polygons for ring in polygon):
        raise InputError(
            f"{document}: {name!r} is not in degrees of longitude and latitude. Reproject it to WGS 84."
        )
    return polygons


def _inside(polygon: Polygon, x: Ring, y: Ring) -> NDArray[np.bool_]:
    """The even-odd rule. Points are sorted by latitude, so an edge meets only those level with it."""
    order = np.argsort(y)
    x, y, odd = x[order], y[order], np.zeros(x.size, dtype=bool)
    for ring in polygon:
        edges = np.stack([ring, np.roll(ring, -1, axis=0)], axis=1)
        # South end first: neighbours then compute the same crossing on the edge that they share.
        edges = np.where((edges[:, 0, 1] > edges[:, 1, 1])[:, None, None], edges[:, ::-1], edges)
        starts, stops = np.searchsorted(y, edges[:, :, 1]).T
        for edge in np.flatnonzero(stops > starts):
            (x0, y0), (x1, y1) = edges[edge]
            level = slice(starts[edge], stops[edge])
            odd[level] ^= x[level] < x0 + (y[level] - y0) * (x1 - x0) / (y1 - y0)
    return odd[np.argsort(order)]

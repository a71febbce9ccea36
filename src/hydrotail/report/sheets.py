"""The design sheets of a network. The page holds their numbers, and draws a sheet when it is opened."""

import base64
import json
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.core.notes import Note, Severity, as_note, printable
from hydrotail.core.privacy import without_folders
from hydrotail.report import words

BLOCK = 500
"""Stations are packed together in this number, so that the page unpacks little to show one."""

_LEAST_POWER, _MOST_POWER = -12, 20
_INFINITE = 2**15 - 1
_END_OF_ID = re.compile(r"[,:]? ")


@dataclass(frozen=True)
class Levels:
    """A table of a sheet.

    ``values`` has `level` (station, row, return_period), whose ``row`` is labelled in words. It may have
    `lower` and `upper`, and `contradicted` for the levels that the record rules out.
    """

    caption: str
    row_heading: str
    values: xr.Dataset


@dataclass(frozen=True)
class Sheets:
    """One page for each gauge, with its data, method, tables, curves and cautions."""

    quantity: str
    """What the levels are, such as "Rainfall depth"."""
    units: str
    answer: str
    """What the leading level is, such as "100-year flood"."""
    tables: Sequence[Levels]
    """The first gives the leading level and the curves."""
    row: int
    period: int
    """With ``row``, the position of the leading level in the first table."""
    interval: str
    """The name of the interval, if there is one."""
    maxima: xr.DataArray
    """Annual maxima (station, row, year), for each duration or in one row."""
    facts: Mapping[str, Sequence[str]]
    """For each label, every station's text. An empty one is not shown."""
    method: Sequence[str]
    cautions: Sequence[str]
    """A `Note` with stations as its subjects goes on their sheets. Any other goes on every sheet."""
    hours: Sequence[float] = ()
    """The durations, if those are the rows of the first table."""
    observed: str = "Annual maxima"
    """What the frequency curve calls its dots."""
    plotted: xr.Dataset | None = None
    """Each `flood` (station, rank), its `period` and if it is `historical`; else Weibull's positions."""


def site_facts(gauges: xr.Dataset, maxima: xr.DataArray) -> dict[str, list[str]]:
    """What any sheet says of its gauge. ``maxima`` are those of `Sheets`."""
    facts = {}
    if "lat" in gauges.coords and "lon" in gauges.coords:
        facts["Position"] = list(map(_position, gauges.lat.values, gauges.lon.values))
    for name, label, units in (("elevation", "Elevation", "m"), ("area", "Catchment area", "km²")):
        if name in gauges.coords and gauges[name].dtype.kind in "iuf":
            facts[label] = [
                f"{words.fixed(value, int(0 < value < 10))} {units}" if np.isfinite(value) else ""
                for value in gauges[name].values
            ]
    spans = [
        maxima.year.values[known] for known in maxima.notnull().any("row").transpose("station", ...).values
    ]
    facts["Record"] = [
        words.counted(int(count), "years") + (f", from {span[0]} to {span[-1]}" if span.size else "")
        for count, span in zip(gauges.years.values, spans, strict=True)
    ]
    return facts


def pack_sheets(sheets: Sheets) -> dict[str, Any]:
    """The sheets as the page's script reads them."""
    first = sheets.tables[0].values
    ids = [printable(name) for name in first.station.values]
    names = [printable(name) for name in first["name"].values] if "name" in first.coords else [""] * len(ids)
    arrays = {name: array.transpose("station", ...).values for name, array in _arrays(sheets)}
    cautions, concerned = _assign_cautions(sheets.cautions, ids)
    return {
        **{
            name: getattr(sheets, name)
            for name in ("quantity", "units", "answer", "row", "period", "interval", "observed")
        },
        "hours": [float(hours) for hours in sheets.hours],
        "years": sheets.maxima.year.values.tolist(),
        "method": list(sheets.method),
        "facts": list(sheets.facts),
        "cautions": cautions,
        "tables": [
            {
                "caption": table.caption,
                "rowHeading": table.row_heading,
                "rows": table.values.row.values.tolist(),
                "periods": table.values.return_period.values.tolist(),
            }
            for table in sheets.tables
        ],
        "shapes": {name: array.shape[1:] for name, array in arrays.items()},
        "stations": pack_json({"ids": ids, "names": names}),
        "blockSize": BLOCK,
        "blocks": [
            {
                "values": {name: pack_digits(array[start : start + BLOCK]) for name, array in arrays.items()},
                "text": pack_json(
                    {
                        "facts": [list(texts[start : start + BLOCK]) for texts in sheets.facts.values()],
                        "cautions": concerned[start : start + BLOCK],
                    }
                ),
            }
            for start in range(0, len(ids), BLOCK)
        ],
    }


def pack_json(value: Any) -> str:
    """Deflated JSON, as text."""
    return _deflated(json.dumps(value, separators=(",", ":")).encode())


def pack_digits(values: np.ndarray) -> str:
    """Values to three significant digits, in about a byte each.

    Each becomes a 16-bit code that rises with it: 0 is missing, 1 is zero, and every power of ten has 900
    codes. Neighbours in a table are alike, so their differences are kept: all low bytes, then all high ones.
    """
    digits, power = words.three_digits(values.ravel())
    size = 2 + 900 * (power - _LEAST_POWER) + np.abs(digits) - 100
    size = np.where(np.isinf(digits) | (power > _MOST_POWER), _INFINITE, size)
    codes = np.select(
        [np.isnan(digits), (digits == 0) | (power < _LEAST_POWER)], [0, 1], np.sign(digits) * size
    )
    steps = np.diff(codes.astype("<i2"), prepend=np.int16(0))
    return _deflated(steps.view(np.uint8).reshape(-1, 2).T.tobytes())


def _deflated(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data)).decode()


def _arrays(sheets: Sheets) -> Iterator[tuple[str, xr.DataArray]]:
    for number, table in enumerate(sheets.tables):
        for name, array in table.values.items():
            yield f"{name}{number}", array.transpose(..., "row", "return_period")
    yield "maxima", sheets.maxima.transpose(..., "row", "year")
    if sheets.plotted is not None:
        yield from ((str(name), array) for name, array in sheets.plotted.items())


def _assign_cautions(cautions: Sequence[str], ids: Sequence[str]) -> tuple[list[Any], list[Any]]:
    """The cautions by falling severity, and for each station the details of those that concern it."""
    numbers = {name: number for number, name in enumerate(ids)}
    concerned: list[defaultdict[int, list[str]]] = [defaultdict(list) for _ in ids]
    described = []
    notes = [note for note in map(as_note, dict.fromkeys(cautions)) if note.severity >= Severity.CAUTION]
    for rank, note in enumerate(sorted(notes, key=lambda note: -note.severity)):
        found = list(_stations_of(note, numbers))
        for number, detail in found:
            concerned[number][rank] += [detail] if detail else []
        text = without_folders(note.heading if found else str(note))
        described.append({"text": text, "severity": note.severity.name.lower(), "general": not found})
    return described, concerned


def _stations_of(note: Note, numbers: Mapping[str, int]) -> Iterator[tuple[int, str]]:
    """A subject is a station's identifier, which a date or other details may follow."""
    for subject in note.subjects:
        cuts = [
            (len(subject), len(subject)),
            *(gap.span() for gap in reversed([*_END_OF_ID.finditer(subject)])),
        ]
        if cut := next((cut for cut in cuts if subject[: cut[0]] in numbers), None):
            yield numbers[subject[: cut[0]]], without_folders(subject[cut[1] :])


def _position(lat: float, lon: float) -> str:
    if not np.isfinite(lat + lon):
        return ""
    lon = (lon + 180) % 360 - 180
    return f"{abs(lat):.3f}°{'S' if lat < 0 else 'N'}, {abs(lon):.3f}°{'W' if lon < 0 else 'E'}"

"""Return levels as an Excel workbook: the tables that go with a design."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from hydrotail import __version__
from hydrotail.core.notes import notes_in, printable
from hydrotail.core.results import flag_meanings
from hydrotail.errors import InputError

_MOST_ROWS = 1_000_000
_HEADINGS = {
    "station": "Station",
    "name": "Name",
    "lat": "Latitude",
    "lon": "Longitude",
    "distance": "Nearest gauge (km)",
    "years": "Years of data",
    "estimator": "Estimator",
    "duration": "Duration (minutes)",
    "year": "Year",
}


def write_workbook(levels: xr.Dataset, path: Path) -> None:
    """A sheet each of notes, depths, intensities, interval limits, sites and annual maxima."""
    rows_of_levels = np.size(levels.estimator) * np.size(levels.duration)
    rows = levels.status.size * max(rows_of_levels, np.size(levels.get("year", 0)))
    if rows > _MOST_ROWS:
        raise InputError(f"A sheet would have {rows:,} rows. Select fewer sites, or export to .nc or .tif.")
    book = Workbook(write_only=True)
    _add_sheet(book, "About", pd.DataFrame(_about(levels), columns=["Item", "Description"]), "General")
    for title, table in _tables(levels):
        _add_sheet(book, title, table, "0.0")
    book.save(path)


def _about(levels: xr.Dataset) -> Iterator[tuple[str, str]]:
    attrs = levels.attrs
    yield "Contents", f"Design rainfall by duration and return period, from hydrotail {__version__}."
    of_storms = attrs.get("return_periods_of") == "parent"
    yield (
        "Return period",
        f"The mean time between {'storms' if of_storms else 'years with a storm'} above the depth.",
    )
    if "lower" in levels:
        yield "Limits", f"The limits of the {100 * attrs['interval']:g}% confidence or credible interval."
    if attrs.get("fixed_interval_correction"):
        yield (
            "Windows",
            "Depths are converted from fixed observation times to sliding windows. Annual maxima are not.",
        )
    for note in notes_in(attrs):
        yield note.label, str(note)


def _tables(levels: xr.Dataset) -> Iterator[tuple[str, pd.DataFrame]]:
    by_period = {
        "Depth (mm)": levels.return_level,
        "Intensity (mm per hour)": levels.return_level / levels.duration,
    }
    if "lower" in levels:
        by_period |= {"Lower limit (mm)": levels.lower, "Upper limit (mm)": levels.upper}
    for title, depths in by_period.items():
        yield title, _wide(depths, ("estimator", "duration"), "return_period", "{:g} years")
    status = levels.status
    sites = _labels(status, ("name", "lat", "lon", "distance", "years"), levels)
    words = {value: meaning.replace("_", " ") for value, meaning in flag_meanings(status).items()}
    yield "Sites", sites.assign(Status=[words[value] for value in status.values.ravel()])
    if "annual_maximum" in levels:
        maxima = levels.annual_maximum.assign_coords(duration=(60 * levels.duration).round(6))
        table = _wide(maxima, ("year",), "duration", "{:g} minutes")
        yield "Annual maxima (mm)", table.dropna(subset=table.columns[-maxima.duration.size :], how="all")


def _wide(values: xr.DataArray, rows: tuple[str, ...], across: str, heading: str) -> pd.DataFrame:
    """The sites and ``rows`` go down the sheet, and each entry of ``across`` has a column."""
    selected = [dim for dim in (*rows, across) if dim not in values.dims]
    values = values.expand_dims(selected).transpose(..., *rows, across)
    table = _labels(values.isel({across: 0}, drop=True), rows, values.coords)
    numbers = values.values.reshape(len(table), -1).astype(float).round(3)
    return table.join(pd.DataFrame(numbers, columns=[heading.format(key) for key in values[across].values]))


def _labels(layout: xr.DataArray, further: Iterable[str], source: Any) -> pd.DataFrame:
    """A row for each entry of ``layout``, with what names its site, and the ``further`` variables."""
    places = ("station",) if "station" in layout.coords else ("lat", "lon")
    columns = {
        name: source[name].variable.set_dims(layout.sizes).values.ravel()
        for name in dict.fromkeys([*places, *further])
        if name in source
    }
    if "duration" in columns:
        columns["duration"] = np.round(60 * columns["duration"], 6)
    return pd.DataFrame(columns, index=range(layout.size)).rename(columns=_HEADINGS)


def _add_sheet(book: Any, title: str, table: pd.DataFrame, number_format: str) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for place, heading in enumerate(table.columns, 1):
        longest = max(len(str(cell)) for cell in [heading, *table[heading].head(200)])
        sheet.column_dimensions[get_column_letter(place)].width = min(longest + 3, 120)
    headings = [_cell(sheet, heading, "General") for heading in table.columns]
    for cell in headings:
        cell.font = Font(bold=True)
    sheet.append(headings)
    formats = ["General" if heading in _HEADINGS.values() else number_format for heading in table.columns]
    for row in table.itertuples(index=False):
        sheet.append([_cell(sheet, value, form) for value, form in zip(row, formats, strict=True)])


def _cell(sheet: Any, value: Any, number_format: str) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, printable(value))
        cell.data_type = "s"  # A name that starts with = must not become a formula.
        return cell
    cell = WriteOnlyCell(sheet, float(value) if np.isfinite(value) else None)
    cell.number_format = number_format
    return cell

"""Climpact's and RClimDex's daily input, and the monthly station indices of HadEX."""

import re
from collections.abc import Iterator

import numpy as np

from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.catchments import DATE_HEADINGS, daily_series
from hydrotail.io.formats.monthly_rows import read_monthly_rows
from hydrotail.io.gauges.series import Reading, Series
from hydrotail.io.tabular.delimited import SPACES, split_text
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.table import Table
from hydrotail.io.timeline import MONTHLY

_GAP, _VALUE = r"[ \t,]+", r"(?:-?\d+(?:\.\d*)?|NA)"
_DAY = re.compile(rf" *\d{{4}}{_GAP}\d\d?{_GAP}\d\d?(?:{_GAP}{_VALUE}){{3}}[ \t]*\n")
_YEAR = re.compile(rf" *\d{{4}}(?:{_GAP}{_VALUE}){{12,13}}[ \t]*\n")
_MONTHS = re.compile(rf" *year{_GAP}jan\w*{_GAP}feb", re.IGNORECASE)
_RX1DAY = re.compile(r"[\W_]*rx1day(?:[\W_]*mon(?:thly)?)?[\W_]*", re.IGNORECASE)
_UNITS = {"pr": "mm", "tasmax": "degC", "tasmin": "degC"}


def recognises(document: Document) -> bool:
    """By its first line: year, month, day and three numbers."""
    return bool(_DAY.match(document.head))


def read(document: Document, reading: Reading) -> Iterator[Series]:
    """Rain and the day's highest and lowest temperatures."""
    rows = split_text(document.text.replace(",", " "), str(document), SPACES)
    table = rows.under([*DATE_HEADINGS, *_UNITS])
    _check_temperatures(table, reading)
    yield from daily_series(table, document.path.stem, _UNITS, reading)


def recognises_index(document: Document) -> bool:
    """A year and 12 months, and perhaps the year's own value, with no headings unless it is named Rx1day."""
    headed = _MONTHS.match(document.head) and _RX1DAY.search(document.path.name)
    return bool(_YEAR.match(document.head.partition("\n")[2] if headed else document.head))


def read_index(document: Document, reading: Reading) -> Iterator[Series]:
    """Monthly values. Only the file's name says that they are Rx1day, the month's wettest day."""
    rows = split_text(document.text.replace(",", " "), str(document), SPACES)
    if _MONTHS.match(document.head):
        rows = rows.only(slice(1, None))
    seconds, values = read_monthly_rows(rows, reading)
    name = document.path.name
    origin = str(document)
    if _RX1DAY.search(name):
        station = _RX1DAY.sub("_", document.path.stem).strip("_") or document.path.parent.name
        yield Series(station, "pr", seconds, values, "mm", origin, step=MONTHLY, ends=False, maxima=True)
    elif reading.quantity and (reading.quantity == "index" or reading.options.maxima is not None):
        yield Series(
            document.path.stem, reading.quantity, seconds, values, None, origin, step=MONTHLY, ends=False
        )
    else:
        raise InputError(
            f"{document} holds 12 values a year, but does not say of what. Set `variable`, `units` and "
            "`maxima`; or, if they are each month's wettest day in mm, put Rx1day in its name.",
            setting="variable",
        )


def _check_temperatures(table: Table, reading: Reading) -> None:
    """Six numbers a row could as well be a date, a time of day and one value."""
    highest, lowest = read_numbers(table, [table["tasmax"], table["tasmin"]], reading)
    both = (highest > -99) & (lowest > -99)
    if np.count_nonzero(both & (highest < lowest)) > 0.1 * np.count_nonzero(both) + 1:
        raise InputError(
            f"{table.origin} has no headings, and its last two columns are not Climpact's highest and "
            "lowest temperatures. Add a first row of headings, such as `year month day rain_mm ...`."
        )

"""Monthly climate indices from NOAA's Physical Sciences Laboratory. Each is a station of `index`."""

import re
from collections.abc import Iterator

import numpy as np

from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats.monthly_rows import read_monthly_rows
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.delimited import SPACES, split_text
from hydrotail.io.tabular.numbers import parse_number, read_numbers
from hydrotail.io.timeline import MONTHLY

_YEARS = re.compile(r"\s*(\d{4})[ \t]+(\d{4})[ \t]*\n\s*\1\s")
_CSV = re.compile(r"Date, *([^,\n]*?) *missing value +(-?\d+(?:\.\d*)?)[^,\n]*\n", re.IGNORECASE)


def recognises(document: Document) -> bool:
    """By a first line of two years, or by a heading that states the missing value."""
    return bool(_YEARS.match(document.head) or _CSV.match(document.head))


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """The index, named as its file is."""
    if heading := _CSV.match(document.text):
        table = split_text(document.text, str(document), ",").only(slice(1, None)).under(["date", "value"])
        seconds = read_dates(table, table["date"], reading)
        values = read_numbers(table, [table["value"]], reading)[0]
        name = heading[1]
        code = parse_number(heading[2])
    else:
        first, last = map(int, _YEARS.findall(document.head)[0])
        rows = split_text(document.text.replace('"', "'"), str(document), SPACES)
        end = last - first + 2
        code = parse_number(rows[end][0]) if 1 < end < len(rows) and rows.extents[end] < 13 else None
        if code is None:
            raise InputError(
                f"{document} lacks the missing code that follows the year {last}. Download it again."
            )
        seconds, values = read_monthly_rows(rows.only(slice(1, end)), reading)
        name = " ".join(rows[end + 1]) if end + 1 < len(rows) else ""
    # The code is often written with fewer decimals than the values are.
    coded = np.isclose(values, code or np.nan, rtol=1e-3)
    reading.notes.mask(f"values of {code:g}, a missing-value code", np.count_nonzero(coded))
    station = document.path.stem
    yield Site(station, name=name)
    yield Series(
        station,
        "index",
        seconds,
        np.where(coded, np.nan, values),
        "1",
        str(document),
        step=MONTHLY,
        ends=False,
    )

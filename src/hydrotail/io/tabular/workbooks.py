"""The sheets of an Excel workbook, as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

import openpyxl

from hydrotail.core import limits
from hydrotail.core.text import tidy
from hydrotail.errors import InputError, suggest
from hydrotail.io.document import Document, check_expansion
from hydrotail.io.tabular.table import Rows


def read_sheets(document: Document, only: str | None) -> dict[str, Rows]:
    """The visible sheets by name, or `only` one."""
    try:
        with zipfile.ZipFile(io.BytesIO(document.data)) as archive:
            check_expansion(archive, len(document.data), document)
            if "[Content_Types].xml" not in archive.namelist():
                kind = "OpenDocument" if "mimetype" in archive.namelist() else "an archive within an archive"
                raise InputError(f"{document} is {kind}. Save its tables as xlsx or CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(document.data), read_only=True, data_only=True)
            if only is not None and only not in book.sheetnames:
                raise InputError(f"{document} has no sheet {only!r}. {suggest(only, book.sheetnames)}")
            sheets = (
                [book[only]] if only else [one for one in book.worksheets if one.sheet_state == "visible"]
            )
            origins = {sheet.title: f"{document}, sheet {sheet.title!r}" for sheet in sheets}
            return {name: Rows.collect(_rows(book[name], origin), origin) for name, origin in origins.items()}
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises whatever its zip and XML parsers do.
        raise InputError(f"{document} cannot be read as a workbook ({error}). Save it again.") from None


def _rows(sheet: Any, origin: str) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()
    cells = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells += max(len(row), 20)
        limits.SHEET_CELLS.check(cells, origin)
        yield line, [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):
        # A time is stored as a fraction of a day, which misses the second by a little.
        return str((value + timedelta(milliseconds=500)).replace(microsecond=0))
    if isinstance(value, time):
        return value.isoformat("seconds")
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        # The format 00000000 is how a spreadsheet keeps the leading zeros of an identifier.
        padded = set(cell.number_format or "") == {"0"}
        return str(int(value)).zfill(len(cell.number_format) if padded else 0)
    return tidy(value) if isinstance(value, str) else str(value)

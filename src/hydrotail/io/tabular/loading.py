"""A table from delimited text, a workbook or a Parquet file."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hydrotail.core import limits
from hydrotail.core.notes import some
from hydrotail.core.settings.reading import StationOptions
from hydrotail.core.text import wide_encoding
from hydrotail.errors import InputError
from hydrotail.io.document import ZIP_SIGNATURE, Document
from hydrotail.io.tabular.delimited import SPACES, split_text
from hydrotail.io.tabular.header import find_table, header_position
from hydrotail.io.tabular.headings import heads_station_list
from hydrotail.io.tabular.numbers import is_number
from hydrotail.io.tabular.short_rows import aligned
from hydrotail.io.tabular.table import Column, Rows, Table

_KEPT_COMMENTS = 10
_COMMENTS = re.compile(rf"(?:#[^\n]*\n){{{_KEPT_COMMENTS},}}+")
_UNREAD_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as xlsx or CSV",
    b"GRIB": "GRIB. Convert it to NetCDF",
    b"%PDF": "a PDF. Save its table as CSV",
    b"\x1f\x8b": "an archive within an archive. Unpack it",
    b"<!doctype html": "a web page, as a failed download leaves. Download it again",
    b"<html": "a web page, as a failed download leaves. Download it again",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file with `git lfs pull`",
}


def load_table(document: Document, options: StationOptions | None = None, *, listing: bool = False) -> Table:
    """The file's table, as text under its headings. In a workbook, `listing` asks for that of stations."""
    options = options or StationOptions()
    chosen = set(options.columns.values())
    if document.signature.startswith(b"PAR1"):
        return _parquet_table(document)
    if document.signature.startswith(ZIP_SIGNATURE):
        return find_table(_data_sheet(document, options.sheet, chosen, listing), options, document.notes)
    _check_is_text(document)
    text = _without_long_preamble(document.text)
    rows = split_text(text, str(document))
    if rows.separator == SPACES:
        position = header_position(rows, chosen)
        rows = aligned(rows, text, 0 if position is None else position + 1)
    return find_table(rows, options, document.notes)


def _without_long_preamble(text: str) -> str:
    """Leading comments become empty lines, but for the last few, which may hold the headings."""
    comments = _COMMENTS.match(text)
    if comments is None:
        return text
    lines = comments[0].split("\n")
    return "\n" * (len(lines) - _KEPT_COMMENTS) + "\n".join(lines[-_KEPT_COMMENTS:]) + text[comments.end() :]


def _check_is_text(document: Document) -> None:
    start = document.signature.lstrip().lower()
    for signature, kind in _UNREAD_KINDS.items():
        if start.startswith(signature.lower()):
            raise InputError(f"{document} is {kind}.")
    if not wide_encoding(document.signature) and (b"\0\0\0" in start[:1024] or b"\1" in start):
        raise InputError(f"{document} is neither text nor in a known format. Save it as CSV or NetCDF.")


def _data_sheet(document: Document, name: str | None, chosen: set[str], listing: bool) -> Rows:
    from hydrotail.io.tabular.workbooks import read_sheets  # openpyxl is slow to import.

    sheets = read_sheets(document, name)
    headers = {title: header for title, rows in sheets.items() if (header := _header_of_table(rows, chosen))}
    fitting = [title for title, header in headers.items() if heads_station_list(header) == listing]
    tables = fitting or list(headers)
    if len(tables) > 1 or not sheets:
        cure = "Save the list on its own." if listing else "Set `sheet` to one of them."
        raise InputError(
            f"{document} has tables in the sheets {some(tables, 20)}. {cure}",
            setting=None if listing else "sheet",
        )
    if tables and len(headers) > 1:
        document.notes.assume(f"the {'stations' if listing else 'series'} are in the sheet {tables[0]!r}")
    return sheets[tables[0]] if tables else next(iter(sheets.values()))


def _header_of_table(rows: Rows, chosen: set[str]) -> list[str]:
    """The headings of a sheet, if numbers follow them."""
    if (position := header_position(rows, chosen)) is None:
        return []
    below = range(position + 1, min(position + 50, len(rows)))
    return rows[position] if any(is_number(cell) for row in below for cell in rows[row]) else []


def _parquet_table(document: Document) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(document.data))
        limits.COLUMNS.check(file.metadata.num_columns, document)
        limits.CELLS.check(file.metadata.num_rows * file.metadata.num_columns, document)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        limits.FILE_BYTES.check(sum(group.total_byte_size for group in groups), f"{document}, unpacked,")
        stored = file.read(use_threads=False)
        columns = [
            Column("" if name.startswith("__index_level") else name.strip(), _as_text(values))
            for name, values in zip(stored.column_names, stored.columns, strict=True)
            if not pa.types.is_nested(values.type)
        ]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{document} cannot be read as Parquet ({error}). Save it again.") from None
    return Table(columns, np.arange(stored.num_rows) + 1, str(document))


def _as_text(values: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_timestamp(values.type):
        values = values.cast(pa.timestamp("s", values.type.tz), safe=False)
    text = values.cast(pa.string()).combine_chunks().fill_null("")
    text.validate(full=True)
    return pc.utf8_trim_whitespace(text)

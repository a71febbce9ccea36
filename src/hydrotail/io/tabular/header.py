"""Find the table among the titles, notes and totals that surround it."""

from collections.abc import Collection

import numpy as np

from hydrotail.core.notes import Notes
from hydrotail.core.units import is_unit
from hydrotail.errors import InputError
from hydrotail.io.gauges.series import NoDataError
from hydrotail.io.tabular.headings import parse_heading
from hydrotail.io.tabular.numbers import is_number
from hydrotail.io.tabular.spellings import looks_like_date
from hydrotail.io.tabular.table import Rows, Table

_MOST_TITLE_ROWS = 200
_TELLING_CELLS = 40
_TELLING_ROWS = 6


def find_table(rows: Rows, chosen: Collection[str], notes: Notes) -> Table:
    """The headings and the rows below them. `chosen` are headings that the user has named."""
    if not len(rows):
        raise NoDataError(f"{rows.origin} is empty. Export or download it again.")
    position = header_position(rows, chosen)
    if position is None:
        raise InputError(
            f"{rows.origin} is in no known format, and has no row of headings. If it is a table, "
            "add a first row such as `station,date,rain (mm)`."
        )
    _check_no_data_above(rows, position)
    header, body = rows[position], rows.only(slice(position + 1, None))
    if rows.separator == " " and header[0] == "#":
        header = header[1:]
    headings = list(header)
    if len(body) and _holds_units(body[0]):
        for place, units in enumerate(body[0][: len(header)]):
            if is_unit(units) and parse_heading(header[place]).units is None:
                headings[place] = f"{header[place]} ({units.strip('()[]')})"
        body = body.only(slice(1, None))
    body = _without_remarks(body, header, notes)
    if not len(body):
        raise NoDataError(f"{rows.origin} has no rows of data under its headings.")
    # Cells may stand under blank headings, as far as the row of headings has separators.
    width = (
        rows.widths[position] if rows.separator.strip(" ") else 0 if rows.separator else body.extents.max()
    )
    headings += [""] * (width - len(headings))
    return body.under(headings, least=len(header) if rows.separator else 0)


def header_position(rows: Rows, chosen: Collection[str]) -> int | None:
    """The row that names the most roles, among those that are as wide as the data and are not data."""
    count = min(len(rows), _MOST_TITLE_ROWS)
    usual = np.median(rows.extents[count // 2 : count + _TELLING_ROWS]) if count else 0
    best, best_score, data_rows = None, (False, 0, 0), 0
    for position in range(count):
        cells = rows[position][:_TELLING_CELLS]
        roles = {cell if cell in chosen else parse_heading(cell).role for cell in cells} - {None}
        if _is_data(cells, bool(roles)):
            data_rows += 1
            if data_rows >= _TELLING_ROWS and best_score[0] and best_score[1]:
                break
        elif len(cells) > 1:
            weight = len(roles) + bool(roles & {"time", "hour", "year"})
            score = (bool(rows.extents[position] >= usual), weight, sum(map(bool, cells)))
            if score > best_score and (weight or not data_rows or not best_score[0]):
                best, best_score, data_rows = position, score, 0
    return best


def _check_no_data_above(rows: Rows, position: int) -> None:
    wide = np.flatnonzero(rows.extents[:position] == rows.extents[position]).tolist()
    dated = [row for row in wide if looks_like_date(rows[row][0])]
    if len(dated) > 1:
        raise InputError(
            f"{rows.origin}, line {rows.lines[dated[0]]}, holds data above the headings of line "
            f"{rows.lines[position]}. Keep one table in the file, with its headings on top."
        )


def _is_data(cells: list[str], names_roles: bool) -> bool:
    dates = sum(map(looks_like_date, cells))
    if names_roles:
        # Eight digits in a row of headings may be a station's number.
        return dates == 1 and not any(cell.isdigit() and looks_like_date(cell) for cell in cells[1:])
    return (
        bool(dates)
        or is_number(cells[0])
        or (bool(cells[0]) and sum(map(is_number, cells)) == len(cells) - 1 > 1)
    )


def _holds_units(cells: list[str]) -> bool:
    cells = cells[:_TELLING_CELLS]
    blank = all(cell in ("", "-", "[-]", "(-)") or "yyyy" in cell.lower() for cell in cells)
    data = any(is_number(cell) or looks_like_date(cell) for cell in cells)
    return blank or (any(map(is_unit, cells)) and not data)


def _without_remarks(body: Rows, header: list[str], notes: Notes) -> Rows:
    """Without comments, repeats of the headings, and notes below the last row."""
    first = body.column(0)
    keep = ~(first.matching("(?s)#.*") & (body.extents < len(header)))
    texts, which = first.distinct()
    if header[0] and header[0] in texts:
        for row in np.flatnonzero(which == texts.index(header[0])).tolist():
            keep[row] &= body[row] != header
    last = len(body)
    while last and body.extents[last - 1] == 1 and _is_prose(body[last - 1][0]):
        last -= 1
    if last < len(body):
        notes.assume("lines of text below a table are notes")
    keep[last:] = False
    return body.only(keep)


def _is_prose(text: str) -> bool:
    return not text[0].isdigit() and not looks_like_date(text)

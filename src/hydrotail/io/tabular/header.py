"""Find the table among the titles, notes and totals that surround it."""

from collections.abc import Collection

import numpy as np

from hydrotail.core.notes import Notes, some
from hydrotail.core.quantities import QUANTITIES
from hydrotail.core.settings.reading import StationOptions
from hydrotail.core.units import is_unit
from hydrotail.errors import InputError
from hydrotail.io.gauges.series import NoDataError
from hydrotail.io.tabular.delimited import SPACES
from hydrotail.io.tabular.headings import TIME_ROLES, is_position, parse_heading
from hydrotail.io.tabular.numbers import is_number
from hydrotail.io.tabular.short_rows import fewest_cells, has_remarks_beside
from hydrotail.io.tabular.spellings import looks_like_date, parse_stamp
from hydrotail.io.tabular.subheadings import joined_headings
from hydrotail.io.tabular.table import Rows, Table

_MOST_TITLE_ROWS = 200
_SAMPLED_CELLS = 40
_SAMPLED_ROWS = 6
_MOST_SUBHEADINGS = 3


def find_table(rows: Rows, options: StationOptions, notes: Notes) -> Table:
    """The headings and the rows below them. Columns with no headings are numbered from 1."""
    if not len(rows):
        raise NoDataError(f"{rows.origin} is empty. Export or download it again.")
    position = header_position(rows, options.columns.values())
    if position is None or _is_no_header(rows, position, options.columns.values()):
        return _numbered_table(rows, options, notes)
    _check_no_data_above(rows, position)
    header = rows[position]
    body = rows.only(slice(position + 1, None))
    if rows.separator == SPACES:
        header = _spaced_headings(header)
    count = _count_subheadings(header, body)
    above = rows[position - 1] if position else []
    below = [body[row] for row in range(count)]
    if rows.separator == SPACES:
        below = [_under_values(header, row) for row in below]
    headings = joined_headings(header, above, below, notes)
    body = _without_remarks(body.only(slice(count, None)), header, notes)
    if not len(body):
        raise NoDataError(f"{rows.origin} has no rows of data under its headings.")
    separated = rows.widths[position]
    widest = body.widths.max()
    if any(": " in text for text in headings[widest : widest + 1]):
        notes.assume("headings such as 'River: Name' with no cells below them are notes")
        headings, separated = headings[:widest], widest
    if _has_row_numbers(body, rows.widths[position]):
        headings.insert(0, "")
    least = len(headings) if rows.separator else 0
    # Cells may stand under blank headings, as far as the row of headings has separators.
    if not rows.separator:
        width = body.extents.max()
    elif rows.separator == SPACES:
        width = 0
    else:
        width = separated
    if has_remarks_beside(body, max(width, len(headings))):
        notes.assume("words beyond the last heading are remarks")
        width = body.extents.max()
    headings += [""] * (width - len(headings))
    return body.under(headings, least=fewest_cells(body, headings[:least], notes))


def header_position(rows: Rows, chosen: Collection[str]) -> int | None:
    """The row that names the most roles, among those that are as wide as the data and are not data."""
    count = min(len(rows), _MOST_TITLE_ROWS)
    usual = np.median(rows.extents[count // 2 : count + _SAMPLED_ROWS]) if count else 0
    chosen = [heading for heading in chosen if not is_position(heading)]
    best, best_score, data_rows = None, (False, 0, 0), 0
    for position in range(count):
        cells = rows[position][:_SAMPLED_CELLS]
        roles = {cell if cell in chosen else parse_heading(cell).role for cell in cells} - {None}
        if _is_data(cells, bool(roles)):
            data_rows += 1
            if data_rows >= _SAMPLED_ROWS and best_score[0] and best_score[1]:
                break
        elif len(cells) > 1:
            weight = len(roles) + bool(roles & {"time", "hour", "year"})
            score = (bool(rows.extents[position] >= usual), weight, sum(map(bool, cells)))
            better = score > best_score and (weight or not data_rows or not best_score[0])
            if better or (data_rows and score[0] and _heads_longer_table(rows, position, best)):
                best, best_score, data_rows = position, score, 0
    return best


def _heads_longer_table(rows: Rows, position: int, earlier: int | None) -> bool:
    """Whether this row starts the table proper, below a small one of another width in the preamble."""
    below = range(position + 1, position + 1 + 2 * _SAMPLED_ROWS)
    if earlier is None or rows.widths[earlier] == rows.widths[position] or below.stop > len(rows):
        return False
    words = not any(is_number(cell) or looks_like_date(cell) for cell in rows[position][:_SAMPLED_CELLS])
    return words and all(_is_data(rows[row][:_SAMPLED_CELLS], False) for row in below)


def _is_no_header(rows: Rows, position: int, chosen: Collection[str]) -> bool:
    """Whether the likeliest row of headings is a row of data, or a line of the preamble."""
    header = rows[position][:_SAMPLED_CELLS]
    if position + 1 == len(rows) or any(cell in chosen and not is_position(cell) for cell in header):
        return False
    dates = list(map(looks_like_date, header))
    if any(dates) and dates == list(map(looks_like_date, rows[position + 1][:_SAMPLED_CELLS])):
        return True
    below = range(position + 1, min(len(rows), position + 2 * _SAMPLED_ROWS))
    if rows.widths[position + 1] == rows.widths[position] and all(
        looks_like_date(rows[row][0]) for row in below
    ):
        return False
    row = (position + 1 + len(rows)) // 2
    timed = any(parse_heading(cell).role in TIME_ROLES for cell in header)
    unlike = rows.separator and rows.widths[row] not in (len(header), rows.widths[position])
    if rows.separator == SPACES:
        return _is_in_prose(rows, position, rows.widths[row])
    return bool(unlike and not timed and looks_like_date(rows[row][0]))


def _is_in_prose(rows: Rows, position: int, width: int) -> bool:
    """Between spaces any sentence has cells. Headings fit the data's `width`, or name a role just above."""
    header = _spaced_headings(rows[position])
    if not header or (width - len(header) in (0, 1) and not header[0].endswith(":")):
        return False
    first = _first_data_row(rows)
    if first is None or first <= position or (first == position + 1 and width == len(header)):
        return False
    roles = {parse_heading(cell).role for cell in header[:_SAMPLED_CELLS]}
    return first > position + _MOST_SUBHEADINGS or not roles & {*TIME_ROLES, *QUANTITIES}


def _first_data_row(rows: Rows) -> int | None:
    """The start of the first run of data, but for the few rows of numbers that a preamble may hold."""
    cells = [rows[row][:_SAMPLED_CELLS] for row in range(min(len(rows), _MOST_TITLE_ROWS))]
    data = [_is_data(row, False) for row in cells]
    dated = [is_data and looks_like_date(row[0]) for row, is_data in zip(cells, data, strict=True)]
    data = dated if 2 * sum(dated) > sum(data) else data
    first = next((row for row in range(len(data)) if all(data[row : row + 3])), None)
    if not first:
        return first
    words = [row for row in range(first, len(data)) if not data[row] and not cells[row][0].startswith("#")]
    if len(words) > 1 and sum(data[: words[-1]]) < 2 * _SAMPLED_ROWS <= sum(data[words[-1] :]):
        first = words[-1] + 1
    widths = rows.widths[first : first + 2 * _SAMPLED_ROWS]
    stands_apart = widths.size > _SAMPLED_ROWS and widths[0] != widths[1] and not np.ptp(widths[1:])
    if stands_apart and rows.separator == SPACES and not dated[first]:
        return first + 1
    return first


def _numbered_table(rows: Rows, options: StationOptions, notes: Notes) -> Table:
    """The rows from the first that starts a run of data. A date and one value need no `columns`."""
    first = _first_data_row(rows)
    if first is None:
        raise InputError(
            f"{rows.origin} is in no known format, and has no row of headings and no rows of numbers."
        )
    if any(looks_like_date(rows[row][0]) or is_number(rows[row][0]) for row in range(first)):
        text = "Rows of numbers in a preamble are skipped. The table is taken to start at"
        notes.caution(text, f"{rows.origin}, line {rows.lines[first]}")
    body = _without_remarks(rows.only(slice(first, None)), [""], notes)
    headings = [str(number + 1) for number in range(body.extents.max())]
    if len(headings) == 2 and options.variable and not options.columns and parse_stamp(body[0][0]):
        notes.assume(
            "with no headings, the first column is the date and the second the value", setting="columns"
        )
        headings = ["date", "value"]
    elif not any(map(is_position, options.columns.values())):
        raise InputError(
            f"{rows.origin} is in no known format, and has no row of headings. Line {body.lines[0]} holds "
            f"{some(body[0], 12)}. Give the columns by position, as in `columns: {{time: 1, pr: 2}}`.",
            setting="columns",
        )
    return body.under(headings, least=fewest_cells(body, headings if rows.separator else [], notes))


def _spaced_headings(header: list[str]) -> list[str]:
    """Between spaces, a leading # is no heading, and units in brackets belong to the word before."""
    headings: list[str] = []
    for cell in header[1:] if header[0] == "#" else header:
        if headings and cell[:1] + cell[-1:] in ("()", "[]"):
            headings[-1] += f" {cell}"
        else:
            headings.append(cell)
    return headings


def _under_values(header: list[str], row: list[str]) -> list[str]:
    """Between spaces, a row of units has no cells for the leading columns of the date."""
    leading = header[: max(len(header) - len(row), 0)]
    dating = all(
        cell.lower() == "mm" or parse_heading(cell).role in (*TIME_ROLES, "station") for cell in leading
    )
    return [""] * len(leading) + row if dating else row


def _count_subheadings(header: list[str], body: Rows) -> int:
    """The rows under the headings that come before the first date, or else a row of units."""
    if not len(body) or any(map(looks_like_date, body[0][:5])):
        return 0
    firsts = [body[row][:_SAMPLED_CELLS] for row in range(min(len(body), 2 * _SAMPLED_ROWS))]
    dated = [place for cells in firsts[::-1] for place, cell in enumerate(cells) if looks_like_date(cell)]
    places = dated[:1]
    places += [
        place for place, cell in enumerate(header[:_SAMPLED_CELLS]) if parse_heading(cell).role == "year"
    ]
    if not places:
        return int(_holds_units(firsts[0]))
    for count, cells in enumerate(firsts):
        stamp = "".join(cells[places[0] : places[0] + 1])
        numbers = any(map(is_number, cells)) and not (cells[0] and places[0] == 0)
        if numbers or any(character.isdigit() for character in stamp):
            return count
    return 0


def _has_row_numbers(body: Rows, width: int) -> bool:
    """R writes a number before each row, and no heading for it."""
    if not body.separator or (body.widths != width + 1).any() or body[0][0] != "1":
        return False
    return body[len(body) - 1][0] == str(len(body))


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
    cells = cells[:_SAMPLED_CELLS]
    blank = all(cell in ("", "-", "[-]", "(-)") or "yyyy" in cell.lower() for cell in cells)
    data = any(is_number(cell) or looks_like_date(cell) for cell in cells)
    return blank or (any(map(is_unit, cells)) and not data)


def _without_remarks(body: Rows, header: list[str], notes: Notes) -> Rows:
    """Without comments, repeats of the headings, and notes below the last row."""
    first = body.column(0)
    keep = ~(first.matching("(?s)#.*") & (body.extents < len(header)))
    if not keep.all() and (~keep & (np.cumsum(keep) > 0) & first.matching("(?is)#.*(station|site).*")).any():
        text = "Comments within a table mention a station, but all its rows are read as one table"
        notes.caution(text, body.origin, serious=True)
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

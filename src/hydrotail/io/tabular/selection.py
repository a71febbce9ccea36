"""The rows that the option `where` keeps."""

import numpy as np

from hydrotail.core.notes import some
from hydrotail.core.quantities import name_key
from hydrotail.errors import InputError
from hydrotail.io.gauges.series import NoDataError, Reading
from hydrotail.io.tabular.headings import chosen_column, parse_heading
from hydrotail.io.tabular.numbers import parse_number
from hydrotail.io.tabular.table import Column, Table


def selected_rows(table: Table, reading: Reading) -> Table:
    """A cell matches in any letter case, and a number however it is written."""
    reading.filtered = True
    for heading, wanted in reading.options.where.items():
        try:
            texts, which = chosen_column(table, heading).distinct()
        except InputError as error:
            raise InputError(f"`where`: {error}", setting="where") from None
        keys = set(map(_key, wanted))
        keep = np.array([_key(text) in keys for text in texts], bool)[which]
        if not keep.any():
            raise NoDataError(
                f"{table.origin} has no row in which {heading!r} is {' or '.join(wanted)}. `where` can "
                f"choose from {some([repr(text) for text in texts], 12)}.",
                setting="where",
            )
        reading.notes.mask(
            f"rows that `where` leaves out by {heading!r}", np.count_nonzero(~keep), setting="where"
        )
        if reading.options.absent and parse_heading(heading).remark and not keep.all():
            text = "With `absent: dry`, the steps of the flagged rows that `where` leaves out are dry"
            reading.notes.caution(text, setting="where", serious=True)
        table = table.rows(keep)
    return table


def is_selected(table: Table, column: Column, reading: Reading) -> bool:
    """Whether the user has chosen rows by this column, and so has seen it."""
    keys = {name_key(column.heading), name_key(parse_heading(column.heading).name)}
    return any(
        name_key(heading) in keys or heading == str(table.columns.index(column) + 1)
        for heading in reading.options.where
    )


def _key(text: str) -> str | float:
    number = parse_number(text) if len(text) < 16 else None
    return text.strip().casefold() if number is None else number

"""Columns with no role, which may yet tell stations, elements or versions apart."""

from dataclasses import replace

import numpy as np

from hydrotail.core.notes import some
from hydrotail.errors import InputError
from hydrotail.io.gauges.series import Floats, Reading
from hydrotail.io.tabular.flags import VERSIONS
from hydrotail.io.tabular.headings import heading_words
from hydrotail.io.tabular.records import Records, ranks_in
from hydrotail.io.tabular.selection import is_selected
from hydrotail.io.tabular.table import Column, Flags, Table

_ELEMENTS = {"param", "parameter", "parametre", "parametro", "element", "variable", "statistic", "datatype"}
_IDENTIFIERS = {"id", "code", "name", "sensor", "series", "logger", "instrument", "device", "river"}
_MOST_COLUMNS = 100


def with_versions(records: Records, leftovers: list[Column]) -> Records:
    """The records with ranks, if a column says which rows are checked and which are raw."""
    for column in leftovers[:_MOST_COLUMNS]:
        if column.matching(VERSIONS.cells[1]).any():
            ranks = ranks_in(column, VERSIONS)
            if ranks.all() and records.repeats(apart=ranks).sum() < records.repeats().sum():
                return replace(records, ranks=ranks)
    return records


def check_one_series(
    table: Table, leftovers: list[Column], records: Records, values: Floats, rows: Flags, reading: Reading
) -> None:
    """Stop and ask where a column shows that the `rows` of one station are those of several series."""
    if not leftovers:
        return
    mixed = _are_mixed(records, values, rows)
    for column in leftovers[:_MOST_COLUMNS]:
        words = set(heading_words(column.heading))
        if "weather" in words:  # A weather code identifies nothing.
            words -= _IDENTIFIERS
        if not (mixed or words & (_ELEMENTS | _IDENTIFIERS)):
            continue
        texts, which = column.distinct()
        held = np.unique(which[rows & ~np.isnan(values)])
        if not 1 < held.size <= np.count_nonzero(rows) / 2:
            continue
        apart = mixed and not records.repeats(rows, which).any()
        if apart or (words & _ELEMENTS and not is_selected(table, column, reading)):
            kinds = [
                f"{texts[at]!r} (mean {np.nanmean(values[rows & (which == at)]):.3g})" for at in held[:8]
            ]
            raise InputError(
                f"{table.origin}: the column {column.heading!r} tells series apart: {some(kinds, 8)}. "
                f"Choose one with `where: {{{column.heading}: {texts[held[0]]}}}`; or, if they are stations, "
                f"set `columns: {{station: {column.heading}}}`.",
                setting="where",
            )
        changes = np.unique(records.which[rows].astype(np.int64) * len(texts) + which[rows]).size
        if (
            words & _IDENTIFIERS
            and changes > len(records.stations)
            and not is_selected(table, column, reading)
        ):
            reading.notes.caution(
                "Rows with different identifiers are joined into one record. If they are different stations, "
                "set `columns: {station: HEADING}`",
                column.heading,
                setting="columns",
                serious=True,
            )


def _are_mixed(records: Records, values: Floats, rows: Flags) -> bool:
    """Whether stamps recur with other values: with two numbers once, or with a number and none often."""
    seconds = records.stamps.seconds
    if all((np.diff(seconds[group[rows[group]]]) > 0).all() for group in records.groups):
        return False
    present = rows & ~np.isnan(values)
    if records.repeats(present).sum() > records.repeats(present, values).sum():
        return True
    return bool(records.repeats(rows).sum() - records.repeats(rows, values).sum() > 0.2 * rows.sum())

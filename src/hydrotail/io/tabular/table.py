"""Rows and tables of trimmed text, which remember where each cell came from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hydrotail.core import limits
from hydrotail.errors import InputError
from hydrotail.stats.calendars import Integers

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Column:
    """A heading and its cells, each a string; an empty cell is ""."""

    heading: str
    cells: pa.Array

    def distinct(self) -> tuple[list[str], NDArray[Any]]:
        """The different texts in order of appearance, and each row's position among them."""
        encoded = self.cells.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def matching(self, pattern: str) -> Flags:
        """Whether each whole cell matches the regular expression."""
        return pc.match_substring_regex(self.cells, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)

    def first_texts(self, count: int = 20) -> list[str]:
        """The first few cells that hold anything."""
        return self.cells.filter(pc.not_equal(self.cells, ""))[:count].to_pylist()


@dataclass(frozen=True)
class Table:
    """Columns of equal length; `lines` holds each row's line in the file named by `origin`.

    `separator` is the one between cells in a text file.
    """

    columns: list[Column]
    lines: Integers
    origin: str
    separator: str = ""

    def __getitem__(self, heading: str) -> Column:
        for column in self.columns:
            if column.heading == heading:
                return column
        raise InputError(f"{self.origin} lacks the column {heading!r} of its format. Download it again.")

    @property
    def headings(self) -> list[str]:
        """The heading of each column."""
        return [column.heading for column in self.columns]

    def rows(self, keep: Flags) -> "Table":
        """The table with only these rows."""
        if keep.all():
            return self
        mask = pa.array(keep)
        columns = [Column(column.heading, column.cells.filter(mask)) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[keep])

    def rows_with_roles(self, keep: Flags, roles: Mapping[str, Column]) -> tuple["Table", dict[str, Column]]:
        """The table with only these rows, and its columns that have the `roles`."""
        shorter = self.rows(keep)
        return shorter, {role: shorter.columns[self.columns.index(column)] for role, column in roles.items()}

    def fault(
        self, column: Column, row: int | np.integer[Any], problem: str, setting: str | None = None
    ) -> InputError:
        """The error for one cell: its place, its text, and what is wrong."""
        text = column.cells[int(row)].as_py()[:60]
        return InputError(
            f"{self.origin}, line {self.lines[row]}, column {column.heading[:60]!r}: {text!r} {problem}",
            setting=setting,
        )


@dataclass(frozen=True)
class Rows:
    """Rows of any lengths, none of them blank: row `i` is `widths[i]` of the `cells` from `starts[i]`.

    `extents` counts each row's cells up to the last that holds anything.
    """

    cells: pa.Array
    starts: Integers
    widths: Integers
    extents: Integers
    lines: Integers
    origin: str
    separator: str = ""

    @classmethod
    def of(cls, lists: pa.Array, lines: Integers, origin: str, separator: str = "") -> "Rows":
        """From an array with a list of texts for each line."""
        widths = pc.list_value_length(lists).to_numpy().astype(np.int64)
        limits.COLUMNS.check(widths.max(initial=0), origin)
        cells = pc.utf8_trim_whitespace(lists.flatten())
        starts = np.cumsum(widths) - widths
        filled = np.append(-1, np.flatnonzero(pc.binary_length(cells).to_numpy()))
        extents = filled[np.searchsorted(filled, starts + widths) - 1] + 1 - starts
        # A last, empty cell stands for all those that short rows lack.
        cells = pa.concat_arrays([cells, pa.array([""], cells.type)])
        return cls(cells, starts, widths, extents, lines, origin, separator).only(extents > 0)

    @classmethod
    def collect(cls, numbered: Iterable[tuple[int, list[str]]], origin: str, separator: str = "") -> "Rows":
        """From each line's number and cells, a batch at a time to spare memory."""
        remaining = iter(numbered)
        kind = pa.list_(pa.string())
        lists, lines = [pa.array([], kind)], [np.empty(0, np.int64)]
        while batch := list(islice(remaining, 500)):
            lines.append(np.array([line for line, _ in batch]))
            lists.append(pa.array([row for _, row in batch], kind))
        return cls.of(pa.concat_arrays(lists), np.concatenate(lines), origin, separator)

    def __len__(self) -> int:
        return self.lines.size

    def __getitem__(self, row: int) -> list[str]:
        return self.cells.slice(self.starts[row], self.extents[row]).to_pylist()

    def only(self, keep: Flags | slice) -> "Rows":
        """These rows alone."""
        parts = {name: getattr(self, name)[keep] for name in ("starts", "widths", "extents", "lines")}
        return replace(self, **parts)

    def column(self, position: int, heading: str = "") -> Column:
        """The cell at this position in each row."""
        places = np.where(position < self.widths, self.starts + position, len(self.cells) - 1)
        return Column(heading, self.cells.take(places))

    def under(self, headings: Sequence[str], *, least: int | None = None) -> Table:
        """The rows as a table. Each has a cell for every heading, or `least` cells, and no more."""
        limits.CELLS.check(len(self) * len(headings), self.origin)
        ragged = (self.extents > len(headings)) | (self.widths < (len(headings) if least is None else least))
        if ragged.any():
            row = ragged.argmax()
            cure = "It is not clear which are missing or extra. Repair the line"
            if self.separator == "," and self.extents[row] > len(headings):
                cure += "; a name or a number with a comma in it needs quotation marks"
            raise InputError(
                f"{self.origin}, line {self.lines[row]}, has {self.widths[row]} cells where "
                f"{len(headings)} are expected. {cure}."
            )
        columns = [self.column(position, heading) for position, heading in enumerate(headings)]
        return Table(columns, self.lines, self.origin, self.separator)


def groups_of(positions: NDArray[Any]) -> list[NDArray[np.intp]]:
    """The rows that hold 0, those that hold 1, and so on."""
    return np.split(np.argsort(positions, kind="stable"), np.cumsum(np.bincount(positions))[:-1])

"""Tables that are not gauge records: ready-made observations, sites, and series by year."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hydrotail.core.files import find_files
from hydrotail.core.quantities import name_key
from hydrotail.core.settings.reading import StationOptions
from hydrotail.errors import InputError, suggest
from hydrotail.io.document import Document
from hydrotail.io.gauges.series import Reading
from hydrotail.io.tabular.headings import parse_heading
from hydrotail.io.tabular.loading import load_table
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.table import Column, Table

_ROLES = ("station", "lon", "lat")


@dataclass(frozen=True)
class PlainTable:
    """A file's columns, found by heading whatever its letter case, and read only when they are asked for."""

    table: Table

    @classmethod
    def read(cls, path: str | Path) -> "PlainTable":
        """The table in a file."""
        document = Document(find_files(path)[0])
        return cls(load_table(document))

    @property
    def headings(self) -> list[str]:
        return self.table.headings

    def __contains__(self, name: str) -> bool:
        return self._find(name) is not None

    def frame(self, text: Collection[str] = (), numbers: Collection[str] = ()) -> pd.DataFrame:
        """The named columns. Those of ``text`` keep their leading zeros; an empty cell is missing."""
        columns = {name: self._find(name) for name in (*text, *numbers)}
        found = {name: column for name, column in columns.items() if column is not None}
        for name in columns:
            if name not in found:
                raise InputError(
                    f"{self.table.origin} has no column {name!r}. {suggest(name, self.headings)}"
                )
        values = read_numbers(self.table, [found[name] for name in numbers], Reading(StationOptions()))
        words = {
            name: pd.array([cell or None for cell in found[name].cells.to_pylist()], str) for name in text
        }
        return pd.DataFrame(words | dict(zip(numbers, values, strict=True)))

    def _find(self, name: str) -> Column | None:
        columns = self.table.columns
        matches = [column for column in columns if column.heading == name]
        matches += [column for column in columns if name_key(column.heading) == name_key(name)]
        if name in _ROLES:
            known = [column for column in columns if parse_heading(column.heading).role == name]
            matches += sorted(known, key=lambda column: parse_heading(column.heading).rank)
        return matches[0] if matches else None

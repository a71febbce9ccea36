"""The `key: value` lines that agencies put above their data."""

import re
from math import nan

from hydrotail.core.quantities import name_key
from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.screening import is_missing_code
from hydrotail.io.tabular.delimited import split_text
from hydrotail.io.tabular.table import Table


class Preamble:
    """Values by key, without regard to letter case, punctuation or units in brackets."""

    def __init__(self, text: str, document: Document) -> None:
        pairs = [line.split(":")[:2] for line in text.split("\n") if ":" in line]
        self._values = {name_key(key.partition("(")[0]): value.strip() for key, value in reversed(pairs)}
        self._document = document

    def text(self, key: str) -> str:
        """The value, or "" if it is absent or unknown."""
        value = self._values.get(name_key(key), "")
        return "" if value in ("NA", "-") else value

    def required(self, key: str) -> str:
        """A value that the format always has."""
        if not self.text(key):
            raise InputError(f"{self._document} lacks {key!r} in its header. Download it again.")
        return self.text(key)

    def number(self, key: str) -> float:
        """The number that starts the value; NaN if there is none, or only a missing-value code."""
        match = re.match(r"[-+]?\d+(?:\.\d*)?", self.text(key))
        value = float(match[0]) if match else nan
        return nan if value <= -999 and is_missing_code(value) else value


def table_from(
    document: Document, text: str, heading: str, separator: str | None = None
) -> tuple[str, Table]:
    """The text above the first line that matches `heading`, and the table that this line heads."""
    match = re.search(heading, text, re.MULTILINE)
    if match is None:
        raise InputError(f"{document} ends before its data begin. Download it again.")
    above = text[: match.start()]
    rows = split_text(text[match.start() :], str(document), separator, above.count("\n") + 1)
    return above, rows.only(slice(1, None)).under(rows[0])

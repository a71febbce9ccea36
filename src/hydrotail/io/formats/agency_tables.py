"""Agencies' tables, which are told by their line of headings and read as a `Layout` describes them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from hydrotail.io.document import Document
from hydrotail.io.gauges.series import NoDataError, Reading, Series, Site
from hydrotail.io.tabular.delimited import split_text
from hydrotail.io.tabular.layout import Layout
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.tabular.table import Table
from hydrotail.io.timeline import DAILY

_COMMENT_MARKS = "#/ "
_DATE = r"\d{4}[-/]?\d\d[-/]?\d\d"


@dataclass(frozen=True)
class AgencyTable:
    """A file's table, its layout, and the text `above` its headings."""

    table: Table
    layout: Layout
    above: str


@dataclass(frozen=True)
class AgencyTables:
    """The tables of one agency.

    Attributes:
        layouts: Each layout, after the words that its line of headings holds. The first that fits is used.
        short_rows: Whether rows may leave out their last, empty cells.
        footer: A regular expression for the first line after the table.
    """

    layouts: Mapping[tuple[str, ...], Layout]
    short_rows: bool = False
    footer: str | None = None

    def recognises(self, document: Document) -> bool:
        """By a line of headings near the top. Parquet files and workbooks hold such words too."""
        return "\0" not in document.head and self.find(document.head) is not None

    def read(self, document: Document, reading: Reading) -> Iterator[Series | Site]:
        """The sites and series of a file that needs nothing but its layout."""
        found = self.load(document)
        return read_layout(found.table, found.layout, reading, document.path.stem)

    def find(self, text: str) -> tuple[int, Layout] | None:
        """Where the line of headings starts, and its layout."""
        for words, layout in self.layouts.items():
            position = text.find(words[0])
            while position >= 0:
                start = text.rfind("\n", 0, position) + 1
                stop = text.find("\n", position)
                line = text[start : stop if stop >= 0 else None]
                if all(word in line for word in words):
                    return start, layout
                position = text.find(words[0], start + len(line))
        return None

    def load(self, document: Document) -> AgencyTable:
        """Without comments, and without the repeated headings of files that were joined."""
        text = document.text.rstrip("\x1a\n")
        found = self.find(text)
        assert found is not None
        start, layout = found
        above = text[:start]
        text = text[start:].lstrip(_COMMENT_MARKS)
        if self.footer and (footer := re.search(self.footer, text, re.MULTILINE)):
            text = text[: footer.start()]
        line, _, below = text.partition("\n")
        text = "\n".join([line, below.replace("\ufeff", "").replace(f"{line}\n", "\n")])
        separator = max(",;\t", key=line.count)
        if separator not in line:
            separator = " "
        rows = split_text(text, str(document), separator, above.count("\n") + 1)
        body = rows.only(slice(1, None))
        body = body.only(~body.column(0).matching("#.*"))
        if not len(body):
            raise NoDataError(f"{document} has no rows of data under its headings.")
        return AgencyTable(body.under(rows[0], least=1 if self.short_rows else None), layout, above)


def daily_if_dated(layout: Layout, table: Table) -> Layout:
    """Whole dates with no time of day are days, however far apart. Other steps are found from the stamps."""
    heading = layout.roles.get("time", "")
    for column in table.columns if layout.step is None else ():
        if re.fullmatch(heading, column.heading, re.IGNORECASE) and column.matching(_DATE).all():
            return replace(layout, step=DAILY)
    return layout


def for_chosen_column(layout: Layout, reading: Reading) -> Layout:
    """A column that sums up a row of days or hours, such as a month's maximum, has the step of the rows."""
    for measure in layout.measures:
        chosen = reading.options.columns.get(measure.quantity)
        if measure.across and chosen and not re.fullmatch(measure.column, str(chosen), re.IGNORECASE):
            return replace(layout, step=None, ends=None)
    return layout

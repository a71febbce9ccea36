"""The CSV files in which Climpact writes a station's indices."""

import re
from collections.abc import Iterator

from hydrotail.io.document import Document
from hydrotail.io.formats import table as any_table
from hydrotail.io.formats.preambles import Preamble, table_from
from hydrotail.io.gauges.series import NoDataError, Reading, Series, Site
from hydrotail.io.tabular.layout import Layout, Measure
from hydrotail.io.tabular.reader import read_layout
from hydrotail.io.timeline import MONTHLY, YEARLY

_WETTEST_DAYS = re.compile(r"(?<![a-z])rx(\d+)day", re.IGNORECASE)


def recognises(document: Document) -> bool:
    """By the keys of its header."""
    return document.head.startswith(('"Description: "', "Description:")) and "_version: " in document.head


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Rx1day and its like, as maxima of rain. Another index is read only where `columns` names it."""
    above, table = table_from(document, document.text.replace('"', ""), r"^time *,", ",")
    heading = table.headings[1] if len(table.headings) > 1 else ""
    index = _WETTEST_DAYS.fullmatch(heading) or _WETTEST_DAYS.search(document.path.name)
    if index is None:
        if not reading.options.columns and reading.quantity != "index":
            raise NoDataError(f"{document} holds the index {heading}, and not maxima of rain such as rx1day.")
        yield from any_table.read(document, reading)
        return
    facts = Preamble(re.sub(r": *,", ":", above), document)
    station = facts.text("Station") or document.path.stem
    days = int(index[1])
    yield Site(station, facts.number("Latitude"), facts.number("Longitude"))
    hours = None if days == 1 else 24 * days
    maxima = Measure("pr", re.escape(heading), "mm", missing=r"-99\.9", maxima=True, duration=hours)
    step = YEARLY if table["time"].matching(r"\d{4}").all() else MONTHLY
    yield from read_layout(table, Layout({"time": "time"}, (maxima,), step, ends=False), reading, station)

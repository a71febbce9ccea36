"""Rows that have fewer or more cells than there are headings."""

import numpy as np

from hydrotail.core import limits
from hydrotail.core.notes import Notes
from hydrotail.io.tabular.delimited import SPACES
from hydrotail.io.tabular.headings import parse_heading
from hydrotail.io.tabular.table import Column, Rows

_DATE = r"\d+[-/.]\w+[-/.]\d+.*"
_NUMBER = r"[-+]?\d[\d.,]*"
_SAMPLED_CELLS = 40


def fewest_cells(body: Rows, headings: list[str], notes: Notes) -> int:
    """Rows may stop short, unless their cells seem to have slid under the wrong headings."""
    short = body.widths < len(headings)
    if not short.any():
        return len(headings)
    limits.CELLS.check(len(body) * len(headings), body.origin)
    fewest = int(body.widths.min())
    widest = min(int(body.widths.max()), len(headings))
    whole, cut = body.only(body.widths >= widest), body.only(body.widths < widest)
    # A comma or a space within a heading would make one too many.
    if body.separator in (",", SPACES) and any(
        text and not parse_heading(text).remark for text in headings[widest:]
    ):
        return len(headings)
    if any(_has_slid(whole.column(place), cut.column(place)) for place in range(min(widest, _SAMPLED_CELLS))):
        return len(headings)
    if any(whole.column(place).matching(_NUMBER).any() for place in range(fewest, widest)):
        if body.separator == SPACES:
            return len(headings)
        text = "Rows that stop short are taken to lack their last values. The first"
        notes.caution(text, f"{body.origin}, line {cut.lines[0]}")
    return fewest


def has_remarks_beside(body: Rows, count: int) -> bool:
    """Whether rows hold only words beyond `count` cells. A decimal comma could push a flag there."""
    long = body.only(body.extents > count)
    if not len(long) or body.separator == "," or long.extents.max() > count + _SAMPLED_CELLS:
        return False
    return not any(long.column(place).matching(_NUMBER).any() for place in range(count, long.extents.max()))


def aligned(rows: Rows, text: str, first: int) -> Rows:
    """Rows of fixed width, cut where all from the row `first` on are blank, so that blank cells are kept."""
    data = (np.arange(len(rows)) >= first) & (rows.widths > 1)
    if not data.any() or np.ptp(rows.widths[data]) == 0 or "\t" in text:
        return rows
    lines = text.split("\n")
    data &= np.array([any(map(str.isdigit, lines[line - 1])) for line in rows.lines])
    texts = [lines[line - 1] for line in rows.lines[data]]
    if not texts or max(map(len, texts)) * len(texts) > 4 * len(text):
        return rows
    characters = np.array(texts).view(np.uint32).reshape(len(texts), -1)
    edges = np.flatnonzero(np.diff((characters > ord(" ")).any(axis=0), prepend=False, append=False))
    if edges.size != 2 * rows.widths[data].max() or '"' in texts[0]:
        return rows
    cells = (
        [lines[line - 1][start:stop] for start, stop in edges.reshape(-1, 2)] if data[row] else rows[row]
        for row, line in enumerate(rows.lines)
    )
    return Rows.collect(zip(rows.lines.tolist(), cells, strict=True), rows.origin, SPACES)


def _has_slid(usual: Column, cells: Column) -> bool:
    """Whether short rows lack the date that the others have here, or have a number among words."""
    if usual.matching(_DATE).all():
        return not cells.matching(_DATE).all()
    return not usual.matching(r".*\d.*|").any() and bool(cells.matching(f"{_DATE}|{_NUMBER}").any())

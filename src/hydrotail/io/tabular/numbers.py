"""Read columns of text as numbers, whichever the decimal mark."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from math import nan

import numpy as np
import pyarrow as pa

from hydrotail.core.units import is_unit
from hydrotail.errors import InputError
from hydrotail.io.gauges.series import Floats, Reading
from hydrotail.io.tabular.table import Column, Table

_PLAIN = r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
_EITHER_MARK = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_NUMBER = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?"
        r"|[+-]?inf(inity)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_MISSING = re.compile(r"[-–—*?./]*|na|n/a|n\.a\.|<na>|nan|null|none|nd|n/d|m|missing|no ?data|#[\w/]+[!?]?")
_MARKED = re.compile(r"(-?[0-9]+(?:[.,][0-9]+)?) ?([*#†]{1,3})")
_TRACES = ("t", "tr", "trace")


def read_numbers(table: Table, columns: Sequence[Column], reading: Reading, *, rain: bool = False) -> Floats:
    """The values (column, row), NaN where a cell is empty or says that it is missing.

    In `rain`, a trace is zero.
    """
    if not columns or not table.lines.size:
        return np.empty((len(columns), table.lines.size))
    encoded = pa.concat_arrays([column.cells for column in columns]).dictionary_encode()
    distinct = Column("", encoded.dictionary)
    which = encoded.indices.to_numpy()

    def fault(position: int, problem: str, setting: str | None = None) -> InputError:
        column, row = divmod(int(np.argmax(which == position)), table.lines.size)
        return table.fault(columns[column], row, problem, setting)

    plain = distinct.matching(_PLAIN)
    others = np.flatnonzero(~plain)
    texts = dict(zip(others.tolist(), map(_tidy, distinct.cells.take(others).to_pylist()), strict=True))
    mark = reading.options.decimal or _decimal_mark(distinct, texts, table.separator, fault)
    if mark == ",":
        for position in np.flatnonzero(distinct.matching(_EITHER_MARK) & plain).tolist():
            if not table.separator:
                raise fault(
                    position, "is among numbers typed with a decimal comma. Store them all as numbers."
                )
            texts[position] = distinct.cells[position].as_py()
    values = np.full(plain.size, nan)
    values[plain] = distinct.cells.filter(pa.array(plain)).cast(pa.float64()).to_numpy()
    counts = np.bincount(which) if texts else which
    for position, text in texts.items():
        if rain and is_dry(text, reading):
            values[position] = 0
        elif (value := parse_number(text, mark)) is not None:
            values[position] = value
        elif rain and text in _TRACES and not _is_declared(text, reading):
            values[position] = 0
            reading.notes.assume("a trace of rain is 0")
        elif (marked := _MARKED.fullmatch(text)) and not is_missing(text, reading):
            if not _is_declared(marked[2], reading):
                values[position] = parse_number(marked[1], mark)
                caution = "Numbers with a mark after them are kept. If it means no value, add it to `missing`"
                reading.notes.caution(caution, repr(marked[2]), setting="missing", serious=True)
            else:
                reading.notes.mask(f"numbers marked {marked[2]!r}", counts[position])
        elif not is_missing(text, reading):
            if len(which) > 20 and not plain.any() and not any(cell[:1].isdigit() for cell in texts.values()):
                raise fault(
                    position, "is in a column without numbers. Name the right column in `columns`.", "columns"
                )
            raise fault(position, _why_no_number(text), "missing")
        elif text:
            reading.notes.mask(f"cells that say {text!r}", counts[position])
    return values[which].reshape(len(columns), -1)


def parse_number(text: str, mark: str = ".") -> float | None:
    """A number with the decimal `mark`, or with the other if it can be read in no other way."""
    for decimal in (mark, "," if mark == "." else "."):
        if _NUMBER[decimal].fullmatch(text):
            return float(re.sub(rf"[^\w+\-{decimal}]", "", text).replace(",", "."))
    return None


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return parse_number(_tidy(text)) is not None


def is_missing(text: str, reading: Reading) -> bool:
    """Whether the text is a usual word for a missing value, or one of the user's."""
    return bool(_MISSING.fullmatch(text.lower())) or _is_declared(text.lower(), reading)


def is_dry(text: str, reading: Reading) -> bool:
    """Whether the text is one of the user's marks of no rain."""
    return any(_tidy(text) == _tidy(mark) for mark in reading.options.dry or () if isinstance(mark, str))


def _is_declared(text: str, reading: Reading) -> bool:
    return any(text == _tidy(code) for code in reading.options.missing or () if isinstance(code, str))


def _decimal_mark(
    distinct: Column, texts: dict[int, str], separator: str, fault: Callable[[int, str, str], InputError]
) -> str:
    """The mark that some number shows. 1,234 shows neither, and nor does 1.234 beside semicolons."""
    with_comma = [text for text in texts.values() if "," in text]
    if not with_comma and separator not in (";", "\t"):
        return "."
    either = distinct.matching(_EITHER_MARK)
    shown = {"."} if (distinct.matching(r"[+-]?[0-9]*\.[0-9]+([eE].*)?") & ~either).any() else set()
    for text in texts.values():
        fitting = [mark for mark, number in _NUMBER.items() if number.fullmatch(text)]
        shown.update(fitting if len(fitting) == 1 else ())
    if len(shown) == 1:
        return shown.pop()
    if either.any() and (with_comma or separator == ";" or distinct.matching("[1-9][0-9]{0,2}").any()):
        raise fault(
            int(either.argmax()),
            "could have a decimal or a thousands mark. Set `decimal` to '.' or ','.",
            "decimal",
        )
    return "."


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:400]).replace("\N{MINUS SIGN}", "-").lower()


def _why_no_number(text: str) -> str:
    if (match := re.fullmatch(r"[-+\d.,]+ ?(\D.*)", text)) and is_unit(match[1]):
        return "has units beside the number. Move them to the heading."
    return "is not a number. Add it to `missing` if it means no value, or to `dry` if it means no rain."

"""Split delimited text into rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hydrotail.core import limits
from hydrotail.errors import InputError
from hydrotail.io.tabular.table import Rows

SPACES = " "
"""As a separator: any run of spaces and tabs."""

_SEPARATORS = "\t;|,"
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 2_000_000
_QUOTED = re.compile(r'"[^"\n]*"')
_DIGIT = re.compile(r"\d")


def split_text(text: str, origin: str, separator: str | None = None, first_line: int = 1) -> Rows:
    """The rows of a text that starts on `first_line` of its file. The separator is found if not given."""
    separator = separator or find_separator(text)
    separators = 0 if separator == SPACES else text.count(separator)
    limits.CELLS.check(text.count("\n") + separators, origin)
    if '"' in text:
        return Rows.collect(_quoted_rows(text, origin, separator, first_line), origin, separator)
    lines = pc.split_pattern(pa.array([text], pa.string()), "\n").flatten()
    if separator == SPACES:
        lists = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines))
    else:
        lists = pc.split_pattern(lines, separator)
    return Rows.of(lists, np.arange(len(lines)) + first_line, origin, separator)


def find_separator(text: str) -> str:
    """The separator that cuts the most lines into the same number of cells."""
    lines = text[:_SAMPLE_CHARACTERS].lstrip("\n").split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    sample = _QUOTED.sub("0", "\n".join(lines)).split("\n")
    if declared := re.fullmatch(r"sep=(.)", sample[0], re.IGNORECASE):
        return declared[1]
    data = list(islice(filter(_DIGIT.search, reversed(sample)), 30))
    usual = [
        separator for separator in _SEPARATORS if 3 * sum(separator in line for line in data) >= len(data)
    ]

    def agreeing(separator: str) -> int:
        return max(Counter(line.count(separator) for line in sample if separator in line).values(), default=0)

    if len(usual) > 1:
        return max(usual, key=agreeing)
    return usual[0] if usual else SPACES


def _quoted_rows(text: str, origin: str, separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    lines = (line.rstrip(" \n") + "\n" for line in _lines(text))
    if separator == SPACES:
        lines = (line.replace("\t", " ").lstrip(" ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for row in reader:
            yield line, row
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{origin}, line {line}: {error}. Check its quotation marks.") from None


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))

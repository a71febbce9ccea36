"""The durations of maxima of rain, in a column or in headings."""

import re
import unicodedata

import numpy as np

from hydrotail.io.gauges.series import Floats, Reading
from hydrotail.io.tabular.headings import parse_heading
from hydrotail.io.tabular.table import Column, Table

_MINUTES = {
    "m|mn|min|mins|minutes?|minuten|minutos?|minuti|'": 1,
    "h|hrs?|hours?|std|stunden?|heures?|horas?|ore|ora|uur": 60,
    "d|days?|tage?|j|jours?|dias?|giorn[oi]": 1440,
}
_NUMBER = r"\d{1,5}(?:[.,]\d{1,20})?"
_LENGTH = re.compile(rf"(?<![\d.,])({_NUMBER})[ _-]?({'|'.join(_MINUTES)})(?![a-z\d])")
_AROUND = re.compile(
    r"[\W_]|rainfall|rain|precipitation|precip|prcp|depth|intensity|duration|annual|maximum|maxima|a?max|ams?"
    r"|rx|rr|mm|[prhidx]"
)


def hours_in(text: str) -> float | None:
    """The one duration that a text such as "max 15-minute rain" states, outside any units in brackets."""
    found = _LENGTH.findall(_plain(text))
    return _hours(*found[0]) if len(found) == 1 else None


def heads_duration(text: str) -> bool:
    """Whether a heading is a duration, with no other words than those of maxima of rain."""
    return hours_in(text) is not None and not _AROUND.sub("", _LENGTH.sub("", _plain(text)))


def bare_hours(text: str, units: str | None) -> float | None:
    """A number of these units, such as "min", in hours."""
    if (
        units
        and hours_in(f"60 {units}") == 1
        and re.fullmatch(r"[1-9]\d?[ ,.']\d\d0", text)
        and text[-3:] != "000"
    ):
        text = re.sub(r"\D", "", text)  # 1,440 minutes are a day.
    return hours_in(f"{text} {units}") if units and re.fullmatch(_NUMBER, text) else None


def read_durations(table: Table, column: Column, reading: Reading) -> Floats:
    """Each row's hours. The unit is in the cell, in the user's `units` or in the heading."""
    texts, rows = column.distinct()
    units = reading.units_for("duration") or parse_heading(column.heading).units
    hours = [hours_in(text) or bare_hours(text, units) for text in texts]
    if None in hours:
        problem = "is not a duration with a known unit. Give the unit, as in `units: {duration: min}`."
        raise table.fault(column, np.argmax(rows == hours.index(None)), problem, "units")
    return np.array(hours, float)[rows]


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKD", text[:200]).encode("ascii", "ignore").decode().lower()
    return re.sub(
        r"(\(|\[|\b|_)(0\.1 ?)?(mm|in|inch|inches|cm)([/_ ]\d*(h|hr|min|d|day))?(\)|\]|$)", "", text
    )


def _hours(number: str, unit: str) -> float | None:
    unit_minutes = next(size for names, size in _MINUTES.items() if re.fullmatch(names, unit))
    minutes = float(number.replace(",", ".")) * unit_minutes
    # 0.083 hours are 5 minutes.
    whole = round(minutes)
    return (whole if abs(minutes - whole) <= 0.05 * minutes else minutes) / 60 or None

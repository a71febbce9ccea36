"""Dates in the names of files and of bands."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from hydrotail.io.timeline import DAILY, MONTHLY, YEARLY, Step
from hydrotail.stats.calendars import DAY, Integers, month_counts, month_starts

_EPOCH = datetime(1970, 1, 1)
_YEAR = r"(?<!\d)(?P<year>1[89]\d\d|2[012]\d\d)"
_DAY = _YEAR + r"(?P<mark>[-._/]?)(?P<month>\d\d)(?P=mark)(?P<day>\d\d)"
_ORDINAL = _YEAR + r"[-._/]?(?P<ordinal>\d{3})"
_TIME = r"(?:[-._T ]|-S)?(?P<hour>\d\d)(?:[-._:]?(?P<minute>\d\d)(?:[-._:]?\d\d)?)?(?![-.]\d\d(?!\d))"
# From the most to the least detailed. A time of day does not say how long a step is.
_FORMS = [
    (re.compile(pattern + r"(?!\d)"), period)
    for pattern, period in (
        (_DAY + _TIME, None),
        (_DAY, DAILY),
        (_ORDINAL + r"[._]" + r"(?P<hour>\d\d)", None),
        (_ORDINAL, DAILY),
        (_YEAR + r"[-._/]?(?P<month>\d\d)(?![-._]\d(?!\d))", MONTHLY),
        (_YEAR + r"(?![-._]\d)", YEARLY),
    )
]


@dataclass(frozen=True)
class NamedDates:
    """A date for each name, in `seconds` since 1970, and the `period` that such a date stands for."""

    seconds: Integers
    period: Step | None


def dates_in_paths(paths: Sequence[Path]) -> NamedDates | None:
    """The dates in the names of files, or else in those of their folders too: 2001/01/31.tif."""
    found = [dates_in([path.name for path in paths])]
    if len(paths) > 1 and (found[0] is None or _distinct(found[0]) < len(paths)):
        found.append(dates_in(["/".join(path.parts[-3:]) for path in paths]))
    return max(filter(None, found), key=_distinct, default=None)


def dates_in(names: Sequence[str]) -> NamedDates | None:
    """Of the dates that all names have in one form and place, those that best tell the names apart."""
    best = None
    for pattern, period in _FORMS:
        rows = [list(_dates(pattern, name)) for name in names] if any(pattern.finditer(names[0])) else [[]]
        for column in zip(*rows, strict=False):
            dates = NamedDates(np.array(column, np.int64), period)
            # Digits that follow every date alike are a version, or the hour at which each day is read.
            if period is None and len(names) > 1 and np.ptp(dates.seconds % DAY) == 0:
                continue
            if best is None or _distinct(dates) > _distinct(best):
                best = dates
        if best and _distinct(best) == len(names):
            break
    return best


def steps_of_period(start: int, period: Step | None, count: int) -> Integers | None:
    """The stamps of `count` maps, if they fill the period with months, days or parts of a day."""
    if period is None:
        return None
    if period == YEARLY and count == 12:
        return month_starts(1970, month_counts(start) + 1 + np.arange(12))
    length = int(period.lengths(np.array(start), "standard"))
    if count * DAY == length or (period == DAILY and count in (4, 8, 24, 48)):
        return start + np.arange(count) * (length // count)
    return None


def _dates(pattern: re.Pattern[str], name: str) -> Iterator[int]:
    for match in pattern.finditer(name):
        parts = {key: int(text) for key, text in match.groupdict().items() if text and key != "mark"}
        ordinal = parts.pop("ordinal", 1)
        with suppress(ValueError):
            date = datetime(**{"month": 1, "day": 1, **parts}) + timedelta(days=ordinal - 1)  # type: ignore[arg-type]
            if date.year == parts["year"]:
                yield int((date - _EPOCH).total_seconds())


def _distinct(dates: NamedDates) -> int:
    return np.unique(dates.seconds).size

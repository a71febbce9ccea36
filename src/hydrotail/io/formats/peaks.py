"""Agencies' lists of annual peak flows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hydrotail.io.gauges.maxima import block_starts
from hydrotail.io.gauges.series import UNDATED, Floats, Reading, Series
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.table import Column, Flags, Table, groups_of
from hydrotail.io.timeline import YEARLY
from hydrotail.stats.calendars import Integers

WATER_YEAR = 10
"""The month in which water years start, in the United States and the United Kingdom."""

_INEXACT_DATE = {"A", "B", "Bd", "Bm"}
_UNSYSTEMATIC = {"7", "O"}


def padded_dates(table: Table, written: pa.Array, reading: Reading) -> tuple[Integers, Flags]:
    """Dates from year-month-day, with 01 for a month or day that is 00 or absent; and which are whole."""
    stated = pc.replace_substring_regex(written, r"(-(00)?)+$|-00-\d\d$", "")
    padded = pc.utf8_slice_codeunits(pc.binary_join_element_wise(stated, "01-01", "-"), 0, 10)
    return read_dates(table, Column("date", padded), reading), Column("", stated).matching(r"\d{4}-\d\d-\d\d")


def annual_peaks(
    model: Series,
    stations: Sequence[str],
    which: NDArray[Any],
    exact: Flags,
    first_month: int,
    years: Integers | None = None,
) -> Iterator[Series]:
    """Each station's peaks, from those of all, which `model` has at their dates.

    `years` holds a time within each peak's year, where that need not be its date.
    """
    starts = block_starts(model.seconds if years is None else years, YEARLY, first_month)
    dates = np.where(exact, model.seconds, UNDATED)
    model = replace(model, seconds=starts, step=YEARLY, ends=False, maxima=True, peaks=dates)
    for station, rows in zip(stations, groups_of(which), strict=True):
        yield replace(model.only(rows), station=station)


def usgs_peaks(
    origin: str,
    stations: tuple[list[str], NDArray[Any]],
    dates: tuple[Integers, Flags],
    flows: Floats,
    codes: Sequence[Sequence[str]],
    reading: Reading,
    years: Integers | None = None,
) -> Iterator[Series]:
    """Peaks in cubic feet a second, with their qualification codes. A year alone is the water year."""
    (names, which), (seconds, whole) = stations, dates
    exact = whole & np.array([_INEXACT_DATE.isdisjoint(own) for own in codes], bool)
    for position in {which[row] for row, own in enumerate(codes) if not _UNSYSTEMATIC.isdisjoint(own)}:
        reading.notes.caution(
            "Some peaks are from outside the systematic record (7 or O in `peak_code`), and are not "
            "ordinary annual maxima",
            names[position],
        )
    joined = np.array([",".join(own) for own in codes], object)
    model = Series("", "discharge", seconds, flows, "cfs", origin, codes=joined, statistic="instantaneous")
    return annual_peaks(replace(model, year_shift=1), names, which, exact, WATER_YEAR, years)


def with_start_of_history(codes: Sequence[str], year: str) -> list[str]:
    """The codes of a peak, and the year since which it is known to be the highest, if there is one."""
    return [*codes, f"since {year[:4]}"] if year[:4].isdecimal() else list(codes)

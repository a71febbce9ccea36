"""How the page heads and writes the columns of a table. The CSV files keep their own names and digits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hydrotail.report import words


@dataclass(frozen=True)
class Column:
    """A heading with its units, and what writes a value. By default, the type of the values decides."""

    heading: str
    write: Callable[[Any], str] | None = None


def decimals(count: int) -> Callable[[float], str]:
    """What writes a number with this many decimals."""
    return lambda value: words.fixed(value, count)


def renamed(names: Mapping[str, str]) -> Callable[[Any], str]:
    """What writes each value as its entry in ``names``."""
    return lambda value: names.get(value) or words.in_words(value)


def year(value: float) -> str:
    """A year, which has no thousands separator."""
    return f"{value:.0f}"


COMMON = {
    "station": Column("Station", str),
    "lat": Column("Latitude (°N)", decimals(3)),
    "lon": Column("Longitude (°E)", decimals(3)),
    "area": Column("Catchment area (km²)"),
    "elevation": Column("Elevation (m)", decimals(0)),
    "years": Column("Years of data", decimals(0)),
    "year": Column("Year", year),
    "first_year": Column("First year", year),
    "last_year": Column("Last year", year),
    "return_period": Column("Return period (years)"),
    "return_period_years": Column("Return period (years)"),
    "status": Column("Status", words.in_words),
    "events": Column("Events"),
    "lower": Column("Lower 90% limit"),
    "upper": Column("Upper 90% limit"),
    "p_value": Column("p-value", words.p_value),
    "p-value": Column("p-value", words.p_value),
    "hci": Column("Index"),
    "max_rhat": Column("Largest R-hat, indices", decimals(3)),
    "min_ess": Column("Fewest effective draws, indices", decimals(0)),
    "field_max_rhat": Column("Largest R-hat, stations", decimals(3)),
    "field_min_ess": Column("Fewest effective draws, stations", decimals(0)),
    "cpu_seconds": Column("CPU time (s)"),
    "values": Column("Number of values"),
    "reliability": Column("Reliability", decimals(2)),
    "coverage": Column("Coverage of the 90% interval", words.percent),
    "sharpness": Column("Sharpness", decimals(2)),
    "crps": Column("CRPS"),
    "crps_skill": Column("CRPS skill", decimals(2)),
}


def shown_table(frame: pd.DataFrame, columns: Mapping[str, Column | None]) -> dict[str, Any]:
    """The ``columns`` and ``rows`` as text, and which are ``numeric``. Empty columns are left out."""
    headings, numeric, cells = [], [], []
    for name, values in frame.items():
        column = columns.get(str(name), usual_column(str(name)))
        present = values.notna() & (values.astype(str) != "")
        if column is not None and present.any():
            write = column.write or _writer(values[present])
            headings.append(column.heading)
            numeric.append(values.dtype.kind in "iuf")
            cells.append(
                [write(value) if known else "" for value, known in zip(values, present, strict=True)]
            )
    return {"columns": headings, "numeric": numeric, "rows": [list(row) for row in zip(*cells, strict=True)]}


def usual_column(name: str) -> Column:
    """The column of this name in any table that does not say otherwise."""
    return COMMON.get(name) or Column(words.in_words(name))


def _writer(values: pd.Series) -> Callable[[Any], str]:
    kind = values.infer_objects().dtype.kind
    if kind == "b":
        return lambda value: "Yes" if value else "No"
    if kind in "iu" or (kind == "f" and (values % 1 == 0).all()):
        return words.fixed
    return words.number if kind == "f" else str

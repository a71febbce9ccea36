"""The user's table of historical floods and of the periods in which they would have been noticed."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrotail.core.notes import Notes, some
from hydrotail.errors import InputError

YEAR_COLUMNS = ("year", "first_year", "last_year")
FLOW_COLUMNS = ("peak", "lower", "upper", "threshold")

_LONGEST_PERIOD = 100_000
_LAYOUT = (
    "A flood has a `year`, and a `peak` or its `lower` and `upper` bounds. A period has a `first_year`, a "
    "`last_year` and a `threshold`."
)


class Period(NamedTuple):
    """From the first year to the last, any flood that reached the threshold would have been recorded."""

    first: int
    last: int
    threshold: float


@dataclass
class Stated:
    """What the table says of one gauge: the bounds of each year's flood, periods, and any faulty rows."""

    floods: dict[int, tuple[float, float]] = field(default_factory=dict)
    periods: list[Period] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def stated_history(table: object, names: NDArray[np.str_], factor: float, notes: Notes) -> dict[int, Stated]:
    """Each site's rows, with their flows multiplied by ``factor``."""
    if not isinstance(table, pd.DataFrame) or not {"year", "threshold"} & set(table.columns):
        raise InputError(
            f"Give `history` as a table with a row for each flood or period. {_LAYOUT}", setting="history"
        )
    rows = table.reindex(columns=[*YEAR_COLUMNS, *FLOW_COLUMNS])
    try:
        rows = rows.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"`history` must hold years and flows as numbers: {error}.", setting="history"
        ) from None
    rows[list(FLOW_COLUMNS)] *= factor
    found: dict[int, Stated] = {}
    sites = _sites(table, names, notes)
    for number, (site, row) in enumerate(zip(sites, rows.to_numpy(), strict=True), start=1):
        if site >= 0 and not np.isnan(row).all():
            stated = found.setdefault(int(site), Stated())
            if fault := _add_row(stated, *row):
                stated.faults.append(f"row {number} {fault}")
    return found


def _sites(table: pd.DataFrame, names: NDArray[np.str_], notes: Notes) -> NDArray[np.intp]:
    """The site of each row, or -1."""
    stations = table.reindex(columns=["station"])["station"].astype(object)
    if names.size > 1 and stations.isna().any():
        raise InputError(
            "`history` needs a `station` in every row, as there are several gauges.", setting="history"
        )
    if names.tolist() == [""] and stations.nunique() <= 1:
        return np.zeros(len(table), np.intp)
    stations = stations.where(stations.notna(), names[0]).map(str)
    sites = pd.Index(names).get_indexer(stations)
    unknown = list(stations[sites < 0].unique())
    if unknown and (sites < 0).all():
        raise InputError(
            f"`history` names {some(unknown)}, but the gauges are {some(names.tolist())}. Use the same "
            "names, and read them as text to keep leading zeros.",
            setting="history",
        )
    for name in unknown:
        notes.caution(
            "These stations of the history are not among the gauges, so their rows were ignored", name
        )
    return sites


def _add_row(
    stated: Stated,
    year: float,
    first: float,
    last: float,
    peak: float,
    lower: float,
    upper: float,
    threshold: float,
) -> str | None:
    """Add a row's flood, its period or both; or say what is wrong with it."""
    if any(value % 1 != 0 for value in (year, first, last) if not np.isnan(value)):
        return "has a year that is not a whole number"
    if not np.isnan([first, last, threshold]).all():
        if np.isnan([first, last]).all():
            first = last = year
        if not (0 <= last - first < _LONGEST_PERIOD and 0 <= threshold < np.inf):
            return "needs a first year, a last year that is not before it, and a threshold"
        if threshold > 0:
            stated.periods.append(Period(int(first), int(last), threshold))
        if np.isnan([peak, lower, upper]).all():
            return None
    if np.isnan(year) or np.isnan([peak, lower, upper]).all():
        return "needs a year, and a peak or its lower and upper bounds"
    if np.isnan([lower, upper]).all():
        lower = upper = peak
    lower = 0.0 if np.isnan(lower) else lower
    upper = np.inf if np.isnan(upper) else upper
    if not 0 <= lower <= upper or np.isinf(lower) or peak < lower or peak > upper:
        return "has flows that are negative or out of order"
    stated.floods[int(year)] = max((lower, upper), stated.floods.get(int(year), (0.0, 0.0)))
    return None

"""Tables with time across the columns, turned so that each row has one stamp."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from hydrotail.core.quantities import QUANTITIES
from hydrotail.io.tabular.dates import padding_days
from hydrotail.io.tabular.headings import TIME_ROLES, parse_heading
from hydrotail.io.tabular.spellings import looks_like_date, month_named
from hydrotail.io.tabular.table import Column, Table

Roles = dict[str, Column]

_PART = r"(?:m|month|d|day|dia|tag|value|v|x)?[ _]?(\d\d?)"
_HOUR = r"(?:h|hr|hour|hora)[ _]?(\d\d?)|(\d\d?) ?(?:h|uhr|[時时시])|(\d\d?):00(?::00)?"


def time_down(table: Table, roles: Mapping[str, Column]) -> tuple[Table, Roles] | None:
    """The long form of a table with a column for each month, day, hour or date, and its roles; else None."""
    times = set(roles) & set(TIME_ROLES)
    free = [column for column in table.columns if column not in roles.values()]
    names = {column: parse_heading(column.heading).name for column in free}
    if times in ({"year"}, {"year", "day"}):
        months = {column: month_named(name) or _numbered(name, _PART) for column, name in names.items()}
        if labels := _counting_to(12, months):
            return _real_days(*_stacked(table, roles, labels, "month"))
    if times == {"year", "month"}:
        days = {column: _numbered(name, _PART) for column, name in names.items()}
        if labels := _counting_to(31, days):
            return _real_days(*_stacked(table, roles, labels, "day"))
    if times in ({"time"}, {"year", "month", "day"}) and len(names) >= 24:
        hours = {column: _numbered(name, _HOUR) for column, name in names.items()}
        if labels := _counting_to(24, hours) or _counting_to(23, hours, first=0):
            return _stacked(table, roles, labels, "hour")
    if not times and {"station", "name", "duration"} & set(roles):
        dates = {column: name for column, name in names.items() if _is_stamp(name)}
        if len(dates) > 2:
            return _stacked(table, roles, dates, "time")
    return None


def could_be_hours(names: Sequence[str]) -> bool:
    """Whether the names are numbered as the hours of a day are."""
    numbers = [_numbered(name, r"\D*(\d\d?)(?:00)?\D*") for name in names] if len(names) == 24 else []
    return numbers in (list(range(24)), list(range(1, 25)))


def _numbered(name: str, pattern: str) -> int | None:
    match = re.fullmatch(pattern, name.lower())
    return int(match[match.lastindex or 0]) if match else None


def _counting_to(last: int, numbers: Mapping[Column, int | None], first: int = 1) -> dict[Column, str]:
    found = {column: number for column, number in numbers.items() if number is not None and number >= first}
    complete = sorted(found.values()) == list(range(first, last + 1))
    return {column: str(number) for column, number in found.items()} if complete else {}


def _is_stamp(name: str) -> bool:
    return looks_like_date(name) or bool(re.fullmatch(r"(1[6-9]|2[01])\d\d", name))


def _stacked(
    table: Table, roles: Mapping[str, Column], labels: Mapping[Column, str], part: str
) -> tuple[Table, Roles]:
    """The other columns go along, as they may tell series apart. Monthly totals and the like get no role."""
    count = table.lines.size
    rows = np.tile(np.arange(count), len(labels))
    others = [
        column for column in table.columns if column not in labels and not re.search(r"\d", column.heading)
    ]
    kept = {column: Column(column.heading, column.cells.take(rows)) for column in (*roles.values(), *others)}
    units = {parse_heading(column.heading).units for column in labels}
    value = f"value ({units.pop()})" if len(units) == 1 and None not in units else "value"
    turned = {role: kept[column] for role, column in roles.items() if role not in (*QUANTITIES, "value")}
    parts = pa.array(list(labels.values())).take(np.repeat(np.arange(len(labels)), count))
    turned[part] = Column("date" if part == "time" else part, parts)
    turned["value"] = Column(value, pa.concat_arrays([column.cells for column in labels]))
    columns = [*kept.values(), turned[part], turned["value"]]
    return replace(table, columns=columns, lines=table.lines[rows]), turned


def _real_days(table: Table, roles: Roles) -> tuple[Table, Roles]:
    """Without the cells that pad short months, such as 30 February."""
    if not {"year", "month", "day"} <= set(roles):
        return table, roles
    return table.rows_with_roles(~padding_days(table, roles), roles)

"""Decide what each column of a table of series is for. Whatever is left out is remarked on."""

import re
from collections.abc import Mapping

import numpy as np

from hydrotail.core.notes import some
from hydrotail.core.quantities import QUANTITIES, name_key, quantity_named
from hydrotail.errors import InputError, suggest
from hydrotail.io.gauges.series import NoDataError, Reading
from hydrotail.io.tabular.headings import (
    ROLES,
    SITE_ROLES,
    TIME_ROLES,
    find_roles,
    heads_station_list,
    parse_heading,
)
from hydrotail.io.tabular.layouts import time_down
from hydrotail.io.tabular.numbers import is_missing, is_number
from hydrotail.io.tabular.spellings import looks_like_date, parse_stamp
from hydrotail.io.tabular.table import Column, Table

Roles = dict[str, Column]

_MOST_FOOTER_ROWS = 10
_NO_STATIONS = ("total", "sum", "mean", "average", "index", "row", "no", "nr")


def series_roles(table: Table, reading: Reading) -> tuple[Table, Roles]:
    """The table with one stamp a row, and the role of each column that has one."""
    chosen, asked = dict(reading.options.columns), reading.options.variable
    if asked in table.headings and (role := parse_heading(asked).role) in QUANTITIES:
        chosen.setdefault(str(role), asked)
    elif asked and reading.quantity is None:
        cure = f"Say what it holds, as in `columns: {{pr: {asked}}}`." if asked in table.headings else ""
        raise InputError(
            f"`variable` {asked!r} is no known quantity. {cure or suggest(asked, QUANTITIES)}",
            setting="variable",
        )
    unwanted = [quantity for quantity in QUANTITIES if not reading.wants(quantity)]
    in_list = ("station", *SITE_ROLES) if reading.options.station_list else ()
    optional = (*unwanted, *in_list, *(role for role in ("name", "elevation") if role not in chosen))
    if heads_station_list(table.headings) and not _names_time(table, chosen):
        optional = ROLES
    roles = _with_time(table, find_roles(table, chosen, optional), chosen)
    if turned := time_down(table, roles):
        reading.notes.assume(f"each column of values is a {turned.headings[-2]}")
        return turned, _with_time(turned, find_roles(turned, chosen, optional), chosen)
    return table, roles


def dated_rows(table: Table, roles: Roles, dating: str, reading: Reading) -> tuple[Table, Roles]:
    """The table without the totals or means below the last stamp in the column with the role `dating`."""
    stamps = roles[dating].cells[-_MOST_FOOTER_ROWS:].to_pylist()
    dated = [place for place, text in enumerate(stamps) if text[:1].isdigit() or parse_stamp(text)]
    if not dated or dated[-1] == len(stamps) - 1 or looks_like_date(stamps[-1]):
        return table, roles
    keep = np.arange(table.lines.size) < table.lines.size - (len(stamps) - 1 - dated[-1])
    reading.notes.caution(
        "Rows with no date below a table are left out", f"{table.origin}, line {table.lines[~keep][0]}"
    )
    shorter = table.rows(keep)
    return shorter, {role: shorter.columns[table.columns.index(column)] for role, column in roles.items()}


def measured_columns(table: Table, roles: Roles, reading: Reading) -> Roles:
    """The columns to read from a long table, by quantity or as "value"; none if the table is wide."""
    named = {role: column for role, column in roles.items() if role in QUANTITIES}
    wanted = {quantity: column for quantity, column in named.items() if reading.wants(quantity)}
    free = _numeric_columns(table, roles, reading)
    if "value" in roles and ("variable" in roles or not wanted or "value" in reading.options.columns):
        wanted = {"value": roles["value"]}
    elif not wanted and not named and len(free) == 1:
        quantity = _mentioned_quantity(free[0].heading)
        if quantity and reading.wants(quantity):
            wanted = {quantity: free[0]}
        elif {"station", "lat"} & set(roles):
            reading.notes.caution(
                "The values are taken from the only column of numbers", free[0].heading, serious=True
            )
            wanted = {"value": free[0]}
    if not wanted and (named or {"station", "lat"} & set(roles) or not free):
        quantity = reading.quantity or "pr"
        raise (NoDataError if named else InputError)(
            f"{table.origin} has no column of {reading.quantity or 'rain, flow or temperature'} among "
            f"{some(table.headings, 12)}. Name it with `columns: {{{quantity}: HEADING}}`.",
            setting="columns",
        )
    if wanted and (unread := [column.heading for column in free if column not in wanted.values()]):
        reading.notes.assume(
            f"these columns are not needed (`columns`): {some(unread, 8)}", setting="columns"
        )
        if "station" not in roles and not reading.options.columns and {"A", "B"} <= set(unread):
            raise InputError(
                f"{table.origin} could have a column for each station, or P for rain and Q for flow. Give "
                "stations longer names, or name the one column to read in `columns`.",
                setting="columns",
            )
    return wanted


def station_columns(table: Table, roles: Roles, reading: Reading) -> list[Column]:
    """The columns of a wide table that each hold a station."""
    timing = {role: column for role, column in roles.items() if role in TIME_ROLES}
    numeric = _numeric_columns(table, timing, reading)
    columns = [
        column for column in numeric if name_key(parse_heading(column.heading).name) not in _NO_STATIONS
    ]
    read = {*columns, *timing.values()}
    for column in table.columns:
        if column not in read and column.first_texts(1):
            reading.notes.caution("Columns that are not read as stations", column.heading or "(no heading)")
    return columns


def _names_time(table: Table, chosen: Mapping[str, str]) -> bool:
    keys = {name_key(heading) for heading in table.headings}
    return any(name_key(chosen[role]) in keys for role in TIME_ROLES if role in chosen)


def _with_time(table: Table, roles: Roles, chosen: Mapping[str, str]) -> Roles:
    """A heading such as "time" or "day" may stand over whole dates, and so may an unknown one."""
    if "year" in chosen and "time" not in chosen:
        roles.pop("time", None)
    if "time" in roles and "hour" in roles and _holds_dates(roles["hour"]):
        roles["time"] = roles["time"] if "time" in chosen else roles["hour"]
        del roles["hour"]
    if "time" in roles or "year" in chosen:
        return roles
    for role in ("hour", "day", "month"):
        if role in roles and (_holds_dates(roles[role]) or "year" not in roles):
            return {"time" if key == role else key: column for key, column in roles.items()}
    if "year" not in roles and not {"lat", "area"} & set(roles):
        dated = [
            column for column in table.columns[:50] if column not in roles.values() and _holds_dates(column)
        ]
        if len(dated) == 1:
            roles["time"] = dated[0]
    return roles


def _holds_dates(column: Column) -> bool:
    texts = column.first_texts(5)
    return bool(texts) and all(map(looks_like_date, texts[:-1] or texts))


def _numeric_columns(table: Table, roles: Roles, reading: Reading) -> list[Column]:
    """Headed columns with no role, other than those of remarks, that hold some number or nothing."""
    taken = set(roles.values())
    return [
        column
        for column in table.columns
        if column not in taken
        and column.heading
        and not re.fullmatch(r"Unnamed: \d+", column.heading)
        and not (heading := parse_heading(column.heading)).remark
        and heading.role not in TIME_ROLES
        and _could_be_numeric(column, reading)
    ]


def _could_be_numeric(column: Column, reading: Reading) -> bool:
    texts = column.first_texts()
    if any(map(is_number, texts)) or all(is_missing(text, reading) for text in texts):
        return True
    return not _holds_dates(column) and bool(column.matching(r"[-+]?[0-9].*").any())


def _mentioned_quantity(heading: str) -> str | None:
    words = [word for word in re.findall(r"[^\W_]+", parse_heading(heading).name) if len(word) > 3]
    quantity = quantity_named(*words)
    return quantity if quantity in ("pr", "discharge") else None

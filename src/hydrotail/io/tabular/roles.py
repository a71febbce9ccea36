"""Decide which columns of a table say when and where each row is."""

import re
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from hydrotail.core.quantities import QUANTITIES, name_key
from hydrotail.errors import InputError, suggest
from hydrotail.io.gauges.series import Reading
from hydrotail.io.tabular.dates import padding_days
from hydrotail.io.tabular.headings import (
    ROLES,
    SITE_ROLES,
    TIME_ROLES,
    find_roles,
    heading_words,
    heads_station_list,
    parse_heading,
)
from hydrotail.io.tabular.layouts import time_down
from hydrotail.io.tabular.numbers import is_number
from hydrotail.io.tabular.spellings import looks_like_date, parse_stamp
from hydrotail.io.tabular.table import Column, Table

Roles = dict[str, Column]

_MOST_FOOTER_ROWS = 10
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( UTC)?|\d{4} UTC")
_STATION_WORDS = {
    "station",
    "stations",
    "site",
    "gauge",
    "gage",
    "location",
    "stn",
    "sta",
    "poste",
    "posto",
    "postos",
}
_NUMBER_WORDS = {"id", "no", "nr", "num", "number", "code", "ref"}


def series_roles(table: Table, reading: Reading) -> tuple[Table, Roles]:
    """The table with one stamp a row, and the role of each column that has one."""
    chosen = dict(reading.options.columns)
    asked = reading.options.variable
    if asked in table.headings and (role := parse_heading(asked).role) in QUANTITIES:
        chosen.setdefault(str(role), asked)
    elif asked and reading.quantity is None:
        cure = f"Say what it holds, as in `columns: {{pr: {asked}}}`." if asked in table.headings else ""
        raise InputError(
            f"`variable` {asked!r} is not a known quantity. {cure or suggest(asked, QUANTITIES)}",
            setting="variable",
        )
    unwanted = [quantity for quantity in QUANTITIES if not reading.wants(quantity)]
    in_list = ("station", *SITE_ROLES) if reading.options.station_list else ()
    optional = (*unwanted, *in_list, *(role for role in ("name", "elevation") if role not in chosen))
    if heads_station_list(table.headings) and not _names_time(table, chosen):
        optional = ROLES
    roles = _with_station(table, _with_time(table, find_roles(table, chosen, optional), chosen))
    roles = _with_clock(table, roles)
    if turned := time_down(table, roles):
        reading.notes.assume(f"there is a column of values for each {turned[0].headings[-2]}")
        return turned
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
    return table.rows_with_roles(keep, roles)


def without_padding(table: Table, roles: Roles) -> tuple[Table, Roles]:
    """The table without the rows that fill up short months, such as 30 February, if they hold no values."""
    if "time" in roles or not {"year", "month", "day"} <= set(roles):
        return table, roles
    padding = padding_days(table, roles)
    if not padding.any():
        return table, roles
    columns = [roles[role] for role in roles if role in (*QUANTITIES, "value")]
    columns = columns or [column for column in table.columns if column not in roles.values()]
    measured = any(
        (column.matching(r"[0-9.,]*[1-9].*") & ~column.matching(r"(999|888).*"))[padding].any()
        for column in columns
    )
    return (table, roles) if measured else table.rows_with_roles(~padding, roles)


def _names_time(table: Table, chosen: Mapping[str, str]) -> bool:
    keys = {name_key(heading) for heading in table.headings}
    return any(name_key(chosen[role]) in keys for role in TIME_ROLES if role in chosen)


def _with_time(table: Table, roles: Roles, chosen: Mapping[str, str]) -> Roles:
    """A heading such as "time" or "day" may stand over whole dates, and so may an unknown one."""
    if "year" in chosen and "time" not in chosen:
        roles.pop("time", None)
    if "time" in roles and "hour" in roles and holds_dates(roles["hour"]):
        roles["time"] = roles["time"] if "time" in chosen else roles["hour"]
        del roles["hour"]
    roles = _with_initials(table, roles)
    if "time" in roles or "year" in chosen:
        return roles
    for role in ("hour", "day", "month"):
        if role in roles and holds_dates(roles[role]):
            return {"time" if key == role else key: column for key, column in roles.items()}
    if "year" not in roles and not {"lat", "area"} & set(roles):
        dated = [
            column for column in table.columns[:50] if column not in roles.values() and holds_dates(column)
        ]
        if len(dated) == 1:
            return roles | {"time": dated[0]}
    for role in ("hour", "day", "month"):
        if role in roles and "year" not in roles:
            return {"time" if key == role else key: column for key, column in roles.items()}
    return roles


def _with_clock(table: Table, roles: Roles) -> Roles:
    """Times of day that follow a date which recurs are its hours, whatever their heading."""
    if "time" not in roles or "hour" in roles or roles["time"] is table.columns[-1]:
        return roles
    column = table.columns[table.columns.index(roles["time"]) + 1]
    if column in roles.values() or not all(map(_CLOCK.fullmatch, column.first_texts(3) or [""])):
        return roles
    dates, clocks = (one.cells[:3].to_pylist() for one in (roles["time"], column))
    return roles | {"hour": column} if len(set(dates)) < len(set(clocks)) else roles


def _with_initials(table: Table, roles: Roles) -> Roles:
    """MM is the month beside a year, and the minute after an hour."""
    for before, column in pairwise(table.columns[:50]):
        key = name_key(column.heading)
        if column in roles.values() or key not in ("m", "mm", "mi", "mn", "min"):
            continue
        if (
            before is roles.get("hour")
            and before.matching(r"\d\d?").all()
            and column.matching(r"[0-5]?\d").all()
        ):
            roles.setdefault("minute", column)
        elif (
            "year" in roles
            and ("day" in roles or (before is roles["year"] and column is not table.columns[-1]))
            and key in ("m", "mm", "mn")
            and column.matching(r"0?[1-9]|1[0-2]").all()
        ):
            roles.setdefault("month", column)
    return roles


def _with_station(table: Table, roles: Roles) -> Roles:
    """A heading such as "monitoring_location_id" names stations, where its cells differ and recur."""
    if "station" in roles or "name" in roles:
        return roles
    long = bool({*QUANTITIES, "value"} & set(roles))
    for column in table.columns[:50]:
        words = set(heading_words(column.heading))
        if column in roles.values() or not words & _STATION_WORDS or parse_heading(column.heading).remark:
            continue
        texts = column.distinct()[0]
        whole = (
            long and all(map(str.isdecimal, texts)) and (words & _NUMBER_WORDS or min(map(len, texts)) > 4)
        )
        if (
            1 < len(texts) <= table.lines.size / 2
            and "" not in texts
            and (whole or not any(map(is_number, texts[:50])))
        ):
            return roles | {"station": column}
    return roles


def holds_dates(column: Column) -> bool:
    """Whether a column's first cells are dates."""
    texts = column.first_texts(5)
    return bool(texts) and all(map(looks_like_date, texts[:-1] or texts))

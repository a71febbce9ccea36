"""Decide which columns of a table hold the values to read."""

import re

from hydrotail.core.notes import some
from hydrotail.core.quantities import QUANTITIES, name_key, quantity_named
from hydrotail.core.units import conversion_to, is_unit
from hydrotail.errors import InputError
from hydrotail.io.gauges.readings import amount_of
from hydrotail.io.gauges.series import NoDataError, Reading, Series
from hydrotail.io.tabular.headings import (
    TIME_ROLES,
    is_weak,
    parse_heading,
)
from hydrotail.io.tabular.maxima import depth_units
from hydrotail.io.tabular.numbers import is_dry, is_missing, is_number, read_numbers
from hydrotail.io.tabular.roles import Roles, holds_dates
from hydrotail.io.tabular.table import Column, Table
from hydrotail.stats.calendars import Integers

_NO_STATIONS = ("total", "sum", "mean", "average", "index", "row", "no", "nr")


def measured_columns(table: Table, roles: Roles, stamps: Integers, reading: Reading) -> Roles:
    """The columns to read from a long table, by quantity or as "value"; none if the table is wide."""
    free = numeric_columns(table, roles, reading)
    _refuse_rivals(table, roles, free, stamps, reading)
    named = {role: column for role, column in roles.items() if role in QUANTITIES}
    wanted = {quantity: column for quantity, column in named.items() if reading.wants(quantity)}
    if wanted and "station" not in roles and not reading.options.columns:
        _refuse_lettered_stations(table, free)
    wanted = _confirmed(table, wanted, free, reading)
    if "value" in roles and ("variable" in roles or not wanted or "value" in reading.options.columns):
        wanted = {"value": roles["value"]}
    elif not wanted and not named and len(free) == 1:
        quantity = _mentioned_quantity(free[0].heading)
        if quantity and reading.wants(quantity):
            wanted = {quantity: free[0]}
        elif {"station", "lat"} & set(roles):
            text = "The values are taken from the only column of numbers"
            reading.notes.caution(text, free[0].heading, setting="columns", serious=True)
            wanted = {"value": free[0]}
    if not wanted and (named or {"station", "lat"} & set(roles) or not free):
        raise (NoDataError if named else InputError)(
            f"{table.origin} has no column of {reading.quantity or 'rain, flow or temperature'} among "
            f"{some(table.headings, 12)}. Name it with `columns: {{{reading.quantity or 'pr'}: HEADING}}`.",
            setting="columns",
        )
    return wanted


def depth_column(table: Table, roles: Roles, reading: Reading) -> Column:
    """The values of a long table of maxima by duration: depths, or else intensities."""
    if named := roles.get("pr") or roles.get("value"):
        return named
    free = numeric_columns(table, roles, reading)
    worded = [column for column in free if re.search("depth|rain|prec|amount|max", column.heading.lower())]
    measured = [column for column in free if depth_units(column)]
    for columns in (free, worded, measured):
        if len(columns) == 1:
            return columns[0]
    raise InputError(
        f"{table.origin} does not show which of {some(table.headings, 12)} holds the maxima. Name it with "
        "`columns: {pr: HEADING}`.",
        setting="columns",
    )


def _refuse_rivals(
    table: Table, roles: Roles, free: list[Column], stamps: Integers, reading: Reading
) -> None:
    """Several columns that could each be a wanted quantity are listed with what they would give."""
    wanted = [name for name in QUANTITIES if reading.wants(name)]
    sought = wanted if set(wanted) & set(roles) else [*wanted, "value"]
    for quantity in (name for name in sought if name not in roles):
        rivals = [column for column in free if parse_heading(column.heading).role == quantity]
        if len(rivals) < 2:
            continue
        alike = len({column.heading for column in rivals}) < len(rivals)
        names = [str(table.columns.index(column) + 1) if alike else column.heading for column in rivals[:8]]
        amounts = [_amount(table, column, quantity, stamps, reading) for column in rivals[:8]]
        listed = [
            f"{'column ' + name if alike else repr(name)}{amount}"
            for name, amount in zip(names, amounts, strict=True)
        ]
        raise InputError(
            f"{table.origin}: {some(listed, 8)} could each be {quantity}. Choose one, as in "
            f"`columns: {{{quantity}: {names[0]}}}`.",
            setting="columns",
        )


def _amount(table: Table, column: Column, quantity: str, stamps: Integers, reading: Reading) -> str:
    given = reading.options.units
    quantity = quantity_named(quantity) or reading.quantity or "index"
    units = parse_heading(column.heading).units or (given.get(quantity) if isinstance(given, dict) else given)
    try:
        values = read_numbers(table, [column], Reading(reading.options), rain=quantity == "pr")[0]
        amount = amount_of(
            Series("", quantity, stamps, values, None, ""), units or QUANTITIES[quantity].units
        )
    except InputError:
        return ""
    return amount and f" ({amount})"


def _refuse_lettered_stations(table: Table, free: list[Column]) -> None:
    if {"A", "B"} <= {column.heading for column in free}:
        raise InputError(
            f"{table.origin} could have a column for each station, or P for rain and Q for flow. Give "
            "stations longer names, or name the one column to read in `columns`.",
            setting="columns",
        )


def _confirmed(table: Table, wanted: Roles, free: list[Column], reading: Reading) -> Roles:
    """Among other unknown columns, a bare P or Q is read as rain or flow only if an option confirms it."""
    options = reading.options
    confirmed = dict(wanted)
    for quantity, column in wanted.items():
        heading = parse_heading(column.heading)
        if not free or heading.units or quantity in options.columns or not is_weak(heading.name):
            continue
        if _is_confirmed(quantity, reading):
            text = f"Only its heading says that {column.heading!r} is {quantity}. `columns` can name another"
            reading.notes.caution(text, setting="columns")
            continue
        del confirmed[quantity]
        text = (
            f"A heading as short as {column.heading!r} does not show what the column holds. If it is "
            f"{quantity}, set `columns: {{{quantity}: {column.heading}}}`"
        )
        if not confirmed:
            raise InputError(
                f"{table.origin}: {text}. Otherwise name another of {some(table.headings, 12)}.",
                setting="columns",
            )
        reading.notes.caution(text, setting="columns")
    return confirmed


def _is_confirmed(quantity: str, reading: Reading) -> bool:
    given = reading.options.units
    if reading.quantity or given is None:
        return reading.quantity == quantity
    if isinstance(given, dict):
        return quantity in map(quantity_named, given)
    depth = conversion_to("mm", given) is not None
    return depth if quantity == "pr" else not depth or reading.options.station_list is not None


def station_columns(table: Table, roles: Roles, reading: Reading) -> list[Column]:
    """The columns of a wide table that each hold a station."""
    timing = {role: column for role, column in roles.items() if role in TIME_ROLES}
    numeric = numeric_columns(table, timing, reading)
    return [column for column in numeric if name_key(parse_heading(column.heading).name) not in _NO_STATIONS]


def refuse_other_measures(table: Table, columns: list[Column], quantity: str) -> None:
    """Columns are not stations if the units of some fit the quantity, and those of others do not."""
    fitting, others = list[str](), list[str]()
    for column in columns:
        if (units := parse_heading(column.heading).units) and is_unit(units):
            stage = quantity == "discharge" and units.lower() in ("m", "cm", "ft")
            if conversion_to(QUANTITIES[quantity].units, units) and not stage:
                fitting.append(column.heading)
            else:
                others.append(column.heading)
    if fitting and others:
        raise InputError(
            f"{table.origin}: the units of {some(others, 3)} are not those of {quantity}, so its columns "
            f"are not stations. Name the one to read, as in `columns: {{{quantity}: {fitting[0]}}}`.",
            setting="columns",
        )


def numeric_columns(table: Table, roles: Roles, reading: Reading) -> list[Column]:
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
    if any(map(is_number, texts)) or all(
        is_missing(text, reading) or is_dry(text, reading) for text in texts
    ):
        return True
    return not holds_dates(column) and bool(column.matching(r"[-+]?[0-9].*").any())


def _mentioned_quantity(heading: str) -> str | None:
    words = [word for word in re.findall(r"[^\W_]+", parse_heading(heading).name) if len(word) > 3]
    quantity = quantity_named(*words)
    return quantity if quantity in ("pr", "discharge") else None

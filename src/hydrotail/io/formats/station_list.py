"""Tables that say where stations are."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from hydrotail.core import limits
from hydrotail.core.notes import some
from hydrotail.core.quantities import QUANTITIES, name_key
from hydrotail.core.units import require_conversion
from hydrotail.errors import InputError
from hydrotail.io.gauges.series import Floats, Reading, Site
from hydrotail.io.screening import is_missing_code
from hydrotail.io.tabular.headings import SITE_ROLES, TIME_ROLES, find_roles, parse_heading
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.table import Column, Table

MEASURES = {"area": "km2", "elevation": "m"}

_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEW])? ?([-+−])?({_PART})[°º: ]*"
    rf"(?:(?<=[°º: ])({_PART})['′’: ]*(?:(?<=['′’: ])({_PART})[\"″”' ]*)?)?([NSEW])?",
    re.IGNORECASE,
)


def is_station_list(table: Table, roles: Mapping[str, Column]) -> bool:
    """Whether a table without dates has one row for each station, and says where it is or how large."""
    naming = roles.get("station") or roles.get("name")
    if naming is None or not {"lat", "area"} & set(roles):
        return False
    return 2 * len(naming.distinct()[0]) > table.lines.size


def listed_sites(table: Table, reading: Reading) -> Iterator[Site]:
    """The sites of a station list. `columns` applies to it wherever it has the column named."""
    own = ("station", *SITE_ROLES)
    chosen = {
        role: heading
        for role, heading in reading.options.columns.items()
        if role in own and (role != "station" or heading in table.headings)
    }
    roles = find_roles(table, chosen, ("name", "value", *TIME_ROLES, *QUANTITIES))
    naming = roles.get("station") or roles.get("name")
    absent = "station" if naming is None else None
    if ("lat" in roles) != ("lon" in roles) or not {"lat", "area"} & set(roles):
        absent = absent or ("lon" if "lat" in roles else "lat")
    if naming is None or absent:
        raise InputError(
            f"{table.origin} has no column of {absent} among {some(table.headings, 12)}. Name it with "
            f"`columns: {{{absent}: HEADING}}`.",
            setting="columns",
        )
    named, roles = table.rows_with_roles(~naming.matching(""), roles)
    if named.lines.size < table.lines.size:
        reading.notes.caution("Rows that name no station are left out", table.origin)
    stations, which = identifiers(named, roles.get("station") or roles["name"])
    limits.STATIONS.check(len(stations), table.origin)
    for site in sites_in(named, roles, stations, which, reading):
        yield replace(site, listed=True)


def identifiers(table: Table, column: Column) -> tuple[list[str], NDArray[Any]]:
    """The stations that a column names, and each row's position among them."""
    stations, which = column.distinct()
    if "" in stations:
        raise table.fault(column, np.argmax(which == stations.index("")), "names no station. Fill it in.")
    return [station.removeprefix("GHCND:") for station in stations], which


def sites_in(
    table: Table, roles: Mapping[str, Column], stations: list[str], which: NDArray[Any], reading: Reading
) -> Iterator[Site]:
    """What the table says of each station: the last that it says, if its rows differ."""
    facts: dict[str, Any] = {}
    for role in (role for role in SITE_ROLES if role in roles):
        column = roles[role]
        if role == "name":
            texts, positions = column.distinct()
            values = np.array(texts, dtype=object)[positions]
            known = values != ""
        else:
            values = (
                _measure(table, column, role, reading)
                if role in MEASURES
                else _degrees(table, column, role, reading)
            )
            known = ~np.isnan(values)
        facts[role] = np.full(len(stations), "" if role == "name" else np.nan, values.dtype)
        facts[role][which[known]] = values[known]
        for station in np.unique(which[known & (values != facts[role][which])]) if role != "name" else ():
            reading.notes.caution(
                f"Stations with more than one {role}, of which the last is used", stations[station]
            )
    for row, station in enumerate(stations if facts else ()):
        yield Site(station, **{role: values[row] for role, values in facts.items()})


def _measure(table: Table, column: Column, role: str, reading: Reading) -> Floats:
    units = reading.units_for(role) or parse_heading(column.heading).units
    if units is None:
        reading.notes.assume(f"{role} is in {MEASURES[role]} (`units: {{{role}: ...}}`)", setting="units")
    units = re.sub(r"\s*(a\.?s\.?l\.?|a?msl|ü\. ?NH?N)$", "", units or MEASURES[role], flags=re.IGNORECASE)
    values = read_numbers(table, [column], reading)[0]
    values[is_missing_code(values)] = np.nan
    what = f"{table.origin}, column {column.heading!r} (`units: {{{role}: ...}}`),"
    return require_conversion(MEASURES[role], units, what).apply(values)


def _degrees(table: Table, column: Column, role: str, reading: Reading) -> Floats:
    """From decimal degrees, or degrees, minutes and seconds; south and west by sign or by letter."""
    texts, positions = column.distinct()
    decimal = Column(
        column.heading, pa.array([_in_decimal(text) for text in texts], pa.string()).take(positions)
    )
    pointed = replace(reading, options=reading.options.model_copy(update={"decimal": "."}))
    values = read_numbers(table, [decimal], pointed)[0]
    most = 90 if role == "lat" else 360
    values[is_missing_code(values) & (np.abs(values) > most)] = np.nan
    if (wrong := np.abs(values) > most).any():
        problem = f"is not a {role} in degrees. Give degrees, and check that lat and lon are not swapped."
        raise table.fault(column, wrong.argmax(), problem)
    hemisphere = re.sub("^deg(rees)?", "", name_key(parse_heading(column.heading).units or ""))
    return -np.abs(values) if hemisphere in ("s", "south", "w", "west") else values


def _in_decimal(text: str) -> str:
    if (match := _ANGLE.fullmatch(text)) is None:
        return text
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    negative = sign in ("-", "−") or (before or after or "N").upper() in "SW"
    angle = (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)
    return repr(angle) if minutes < 60 and seconds <= 60 else text

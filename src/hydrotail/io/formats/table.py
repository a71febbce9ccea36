"""Long tables (a row for each station and stamp) and wide ones (a column for each station)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hydrotail.core import limits
from hydrotail.core.notes import some
from hydrotail.core.quantities import quantity_named
from hydrotail.core.units import conversion_to
from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats import caravan
from hydrotail.io.formats.station_list import identifiers, is_station_list, listed_sites, sites_in
from hydrotail.io.gauges.maxima import from_dated_peaks, holds_dated_peaks
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.dates import Stamps, read_peak_stamps, read_stamps
from hydrotail.io.tabular.headings import parse_heading
from hydrotail.io.tabular.loading import load_table
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.roles import dated_rows, measured_columns, series_roles, station_columns
from hydrotail.io.tabular.table import Column, Table, groups_of


@dataclass(frozen=True)
class _Layout:
    """A table whose columns have their roles, and whose rows have their stamps."""

    table: Table
    roles: dict[str, Column]
    stamps: Stamps
    stem: str


def recognises(document: Document) -> bool:
    """Anything that no other format claims is tried as a table."""
    return True


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """The series of a table and the positions that it gives, or the sites of a station list."""
    table, roles = series_roles(load_table(document, reading.options), reading)
    if "time" not in roles and "year" not in roles:
        if not is_station_list(table, roles):
            raise InputError(
                f"{table.origin} has no column of dates among {some(table.headings, 12)}. Name it "
                "with `columns: {time: HEADING}`.",
                setting="columns",
            )
        yield from listed_sites(table, reading)
        return
    peaks = reading.options.maxima or any(parse_heading(heading).maxima for heading in table.headings)
    undated = peaks and {"time", "year"} <= set(roles) and roles["time"].matching("").any()
    table, roles = dated_rows(table, roles, "year" if undated or "time" not in roles else "time", reading)
    stamps = (read_peak_stamps if undated else read_stamps)(table, roles, reading)
    layout = _Layout(table, roles, stamps, document.path.stem)
    measured = measured_columns(table, roles, reading)
    found = list(_long(layout, measured, reading) if measured else _wide(layout, reading))
    yield from (item for item in found if isinstance(item, Site))
    series = sorted((item for item in found if isinstance(item, Series)), key=lambda one: one.station)
    yield from from_dated_peaks(series, reading) if holds_dated_peaks(series, reading) else series


def _wide(layout: _Layout, reading: Reading) -> Iterator[Series]:
    table, stamps = layout.table, layout.stamps
    columns = station_columns(table, layout.roles, reading)
    headings = [parse_heading(column.heading) for column in columns]
    quantity = _stated_quantity(table, {heading.units for heading in headings}, reading)
    numbers = read_numbers(table, columns, reading, rain=quantity == "pr")
    for heading, values in zip(headings, numbers, strict=True):
        yield Series(
            heading.name, quantity, stamps.seconds, values, heading.units, table.origin, ends=stamps.ends
        )


def _long(layout: _Layout, measured: Mapping[str, Column], reading: Reading) -> Iterator[Series | Site]:
    table, roles, stamps = layout.table, layout.roles, layout.stamps
    stations, which = [layout.stem], np.zeros(table.lines.size, np.intp)
    if naming := roles.get("station") or roles.get("name"):
        stations, which = identifiers(table, naming)
    limits.STATIONS.check(len(stations), table.origin)
    yield from sites_in(table, roles, stations, which, reading)
    known_units = caravan.units_of(table.headings, reading)
    for role, column in measured.items():
        heading, origin = parse_heading(column.heading), f"{table.origin}, column {column.heading!r}"
        units = heading.units or known_units.get(column.heading)
        for quantity, stated, rows in _kinds(layout, role, units, reading):
            values = np.full(rows.size, np.nan)
            part = Table([column], table.lines, table.origin, table.separator).rows(rows)
            values[rows] = read_numbers(part, part.columns, reading, rain=quantity == "pr")[0]
            _void_flagged(table, column, values, reading)
            for station, group in zip(stations, groups_of(which), strict=True):
                group = group[rows[group]]
                series = Series(station, quantity, stamps.seconds[group], values[group], stated, origin)
                dates = None if stamps.dates is None else stamps.dates[group]
                yield replace(series, ends=stamps.ends, maxima=heading.maxima, peaks=dates)


def _kinds(
    layout: _Layout, role: str, units: str | None, reading: Reading
) -> Iterator[tuple[str, str | None, np.ndarray]]:
    """The quantities and units in a column of values, each with its rows. Other columns may name them."""
    table, roles = layout.table, layout.roles
    alike = ([""], np.zeros(table.lines.size, np.intp))
    names, by_name = roles["variable"].distinct() if role == "value" and "variable" in roles else alike
    stated, by_units = roles["units"].distinct() if units is None and "units" in roles else alike
    quantities = [parse_heading(name).role if name else None for name in names]
    if names == [""] or (len(names) == 1 and not quantity_named(quantities[0] or "")):
        quantities = [_stated_quantity(table, {units, *stated}, reading) if role == "value" else role]
    wanted = [
        bool(quantity and quantity_named(quantity) and reading.wants(quantity)) for quantity in quantities
    ]
    if not any(wanted):
        raise InputError(
            f"{table.origin} holds {some(names, 12)}, but no {reading.quantity or 'known quantity'}. "
            f"Write pr, discharge or tas in the column {roles['variable'].heading!r}."
        )
    for kind in np.unique(by_name * len(stated) + by_units):
        name, unit = divmod(int(kind), len(stated))
        if wanted[name]:
            own_units = units or stated[unit] or parse_heading(names[name]).units
            yield str(quantities[name]), own_units, (by_name == name) & (by_units == unit)


def _void_flagged(table: Table, column: Column, values: np.ndarray, reading: Reading) -> None:
    """NOAA's exports give each value's flags as "measurement,quality,source"."""
    if (heading := f"{column.heading}_ATTRIBUTES") in table.headings:
        flagged = table[heading].matching(r"[^,]*,[A-Z],.*") & ~np.isnan(values)
        reading.notes.mask("values with a quality flag", np.count_nonzero(flagged))
        values[flagged] = np.nan


def _stated_quantity(table: Table, stated: set[str | None], reading: Reading) -> str:
    """What unnamed values hold: the user's `variable`, or discharge if their units allow nothing else."""
    if reading.quantity:
        return reading.quantity
    given = reading.options.units
    units = [given] if isinstance(given, str) else [text for text in stated if text]
    if units and all(conversion_to("m3 s-1", text) and not conversion_to("mm", text) for text in units):
        return "discharge"
    raise InputError(
        f"{table.origin} does not say what its values are. Set `variable` to pr, discharge or tas.",
        setting="variable",
    )

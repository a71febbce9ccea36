"""Long tables (a row for each station and stamp) and wide ones (a column for each station or duration)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hydrotail.core.notes import some
from hydrotail.core.quantities import QUANTITIES, quantity_named
from hydrotail.core.units import conversion_to
from hydrotail.errors import InputError
from hydrotail.io.document import Document
from hydrotail.io.formats import caravan
from hydrotail.io.formats.station_list import is_station_list, listed_sites, sites_in
from hydrotail.io.gauges.maxima import doubt_sparse_flow, from_dated_peaks, holds_dated_peaks
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular import maxima
from hydrotail.io.tabular.dates import read_peak_stamps, read_stamps
from hydrotail.io.tabular.flags import flags_by_owner, heed_flags, heed_periods
from hydrotail.io.tabular.headings import TIME_ROLES, parse_heading
from hydrotail.io.tabular.layouts import could_be_hours
from hydrotail.io.tabular.leftovers import check_one_series, with_versions
from hydrotail.io.tabular.loading import load_table
from hydrotail.io.tabular.measured import (
    depth_column,
    measured_columns,
    refuse_other_measures,
    station_columns,
)
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.records import Records
from hydrotail.io.tabular.roles import Roles, dated_rows, series_roles, without_padding
from hydrotail.io.tabular.selection import selected_rows
from hydrotail.io.tabular.table import Column, Flags, Table
from hydrotail.io.timeline import YEARLY
from hydrotail.stats.calendars import DAY, month_counts


@dataclass(frozen=True)
class _Values:
    """A column of values. Its `role` is a quantity, or "value" if another column or the user names that."""

    column: Column
    role: str
    units: str | None
    maxima: bool
    duration: float | None = None


def recognises(document: Document) -> bool:
    """Anything that no other format claims is tried as a table."""
    return True


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """The series of a table and the positions that it gives, or the sites of a station list."""
    whole = load_table(document, reading.options)
    table, roles = series_roles(whole, reading)
    if "time" not in roles and "year" not in roles:
        if not is_station_list(table, roles):
            raise InputError(
                f"{table.origin} has no column of dates among {some(table.headings, 12)}. Name it "
                "with `columns: {time: HEADING}`.",
                setting="columns",
            )
        yield from listed_sites(table, reading)
        return
    if reading.options.where:
        table, roles = series_roles(selected_rows(whole, reading), reading)
    peaks = reading.options.maxima or any(parse_heading(heading).maxima for heading in table.headings)
    undated = peaks and {"time", "year"} <= set(roles) and roles["time"].matching("").any()
    table, roles = dated_rows(table, roles, "year" if undated or "time" not in roles else "time", reading)
    table, roles = without_padding(table, roles)
    stamps = (read_peak_stamps if undated else read_stamps)(table, roles, reading)
    records = maxima.with_durations(
        table, roles, Records.of(table, roles, stamps, document.path.stem), reading
    )
    if records.durations is None:
        roles.pop("duration", None)
    if measured := _measured(table, roles, records, reading):
        yield from sites_in(table, roles, records.stations, records.which, reading)
        series = list(_long(table, roles, records, measured, reading))
    else:
        series = list(_wide(table, roles, records, reading))
    series.sort(key=lambda one: one.station)
    dated = series[0].step is None and holds_dated_peaks(series, reading)
    if not dated:
        doubt_sparse_flow(series, reading)
    yield from from_dated_peaks(series, reading) if dated else series


def _measured(table: Table, roles: Roles, records: Records, reading: Reading) -> list[_Values]:
    """The columns of values; none if each is a station."""
    if records.durations is not None:
        column = depth_column(table, roles, reading)
        return [
            _Values(column, "pr", parse_heading(column.heading).units or maxima.depth_units(column), True)
        ]
    if hours := maxima.columns_by_duration(table, roles, records, reading):
        return [_Values(column, "pr", maxima.depth_units(column), True, hours[column]) for column in hours]
    known_units = caravan.units_of(table.headings, reading)
    measured = []
    for role, column in measured_columns(table, roles, records.stamps.seconds, reading).items():
        units = parse_heading(column.heading).units or known_units.get(column.heading)
        rain = "pr" in (role, reading.quantity)
        duration = maxima.duration_of(column, reading) if rain else None
        units = maxima.depth_units(column) if duration else units
        measured.append(_Values(column, role, units, maxima.is_maximum(column), duration))
    return measured


def _wide(table: Table, roles: Roles, records: Records, reading: Reading) -> Iterator[Series]:
    stamps = records.stamps
    columns = station_columns(table, roles, reading)
    headings = [parse_heading(column.heading) for column in columns]
    quantity = _stated_quantity(table, {heading.units for heading in headings}, reading)
    refuse_other_measures(table, columns, quantity)
    if could_be_hours([heading.name for heading in headings]) and not (stamps.seconds % DAY).any():
        text = "24 numbered columns are read as stations. If they are hours, head them h1 to h24"
        reading.notes.caution(text, table.origin, serious=True)
    numbers = read_numbers(table, columns, reading, rain=quantity == "pr")
    flags = flags_by_owner(table, columns, shared=len(columns) == 1)
    used = {*columns, *(flag for column in columns for flag in flags[column])}
    used |= {column for role, column in roles.items() if role in TIME_ROLES}
    leftovers = [column for column in table.columns if column not in used and column.first_texts(1)]
    for column in leftovers:
        reading.notes.caution("Columns that are not read as stations", column.heading or "(no heading)")
    if not columns:
        raise InputError(f"{table.origin} has no column of values. Name it in `columns`.", setting="columns")
    check_one_series(
        table,
        leftovers,
        Records.of(table, {}, stamps, ""),
        numbers[0],
        np.ones(table.lines.size, bool),
        reading,
    )
    for column, heading, values in zip(columns, headings, numbers, strict=True):
        heed_flags(table, values, flags[column], reading, depths=quantity == "pr")
        series = Series(heading.name, quantity, stamps.seconds, values, heading.units, table.origin)
        duration = maxima.duration_of(column, reading) if quantity == "pr" and len(columns) == 1 else None
        yield replace(series, ends=stamps.ends, zone=stamps.zone, duration=duration)


def _long(
    table: Table, roles: Roles, records: Records, measured: list[_Values], reading: Reading
) -> Iterator[Series]:
    columns = [one.column for one in measured]
    named = any(one.role == "value" for one in measured)
    idle = {*QUANTITIES, "value", *(() if named else ("variable",))}
    used = {*columns, *(column for role, column in roles.items() if role not in idle)}
    leftovers = [column for column in table.columns if column not in used]
    flags = flags_by_owner(table, columns, shared=True)
    records = with_versions(records, leftovers)
    used.update(*(flags[column] for column in columns))
    records, model = _in_years(table, roles, records, measured, reading)
    for one in measured:
        for quantity, units, rows in _kinds(table, roles, one, reading):
            part = Table([one.column], table.lines, table.origin, table.separator).rows(rows)
            values = np.full(rows.size, np.nan)
            values[rows] = read_numbers(part, part.columns, reading, rain=quantity == "pr")[0]
            check_one_series(table, leftovers, records, values, rows, reading)
            depths = quantity == "pr" and not (one.maxima or reading.options.maxima)
            heed_flags(table, values, flags[one.column], reading, depths=depths)
            if depths:
                used.update(heed_periods(values, leftovers, records, reading))
            like = replace(
                model,
                quantity=quantity,
                units=units,
                origin=f"{table.origin}, column {one.column.heading!r}",
                maxima=one.maxima or model.maxima,
                duration=one.duration,
                statistic=maxima.statistic_of(one.column),
            )
            yield from records.series(values, like, None if rows.all() else rows)
    if unread := [column.heading for column in leftovers if column not in used and column.heading]:
        reading.notes.assume(
            f"these columns are not needed (`columns`): {some(unread, 8)}", setting="columns"
        )


def _in_years(
    table: Table, roles: Roles, records: Records, measured: list[_Values], reading: Reading
) -> tuple[Records, Series]:
    """The records of maxima in the years that the table gives them, and what all its series then share."""
    model = Series("", "", records.stamps.seconds, np.empty(0), None, table.origin)
    peaks = reading.options.maxima
    if "year" not in roles or not (all(one.maxima for one in measured) if peaks is None else peaks):
        return records, model
    water = maxima.is_water_year(roles["year"])
    if numbered := maxima.in_numbered_years(table, roles, records, reading):
        records, shift = numbered
        january = bool(month_counts(records.stamps.seconds[0]) % 12 == 0)
        return records, replace(
            model, step=YEARLY, maxima=True, year_shift=shift if water or not january else None
        )
    return records, replace(
        model, year_shift=0 if water and set(roles) & set(TIME_ROLES) == {"year"} else None
    )


def _kinds(
    table: Table, roles: Mapping[str, Column], one: _Values, reading: Reading
) -> Iterator[tuple[str, str | None, Flags]]:
    """The quantities and units in a column of values, each with its rows. Other columns may name them."""
    alike = ([""], np.zeros(table.lines.size, np.intp))
    names, by_name = roles["variable"].distinct() if one.role == "value" and "variable" in roles else alike
    stated, by_units = roles["units"].distinct() if one.units is None and "units" in roles else alike
    quantities = [parse_heading(name).role if name else None for name in names]
    if len(names) == 1 and not quantity_named(quantities[0] or ""):
        quantities = [
            _stated_quantity(table, {one.units, *stated}, reading) if one.role == "value" else one.role
        ]
        if names[0] and not reading.options.where:
            reading.notes.caution(
                f"An element of unknown name is read as {quantities[0]}", repr(names[0]), setting="variable"
            )
    wanted = [
        bool(quantity and quantity_named(quantity) and reading.wants(quantity)) for quantity in quantities
    ]
    if not any(wanted):
        raise InputError(
            f"{table.origin} holds {some(names, 12)}, but no {reading.quantity or 'known quantity'}. "
            f"Set `variable`, and its rows, as in `where: {{{roles['variable'].heading}: {names[0]}}}`.",
            setting="where",
        )
    if unread := [name for name, read in zip(names, wanted, strict=True) if not read]:
        reading.notes.assume(f"these elements are not needed (`where`): {some(unread, 8)}", setting="where")
    for kind in np.unique(by_name * len(stated) + by_units) if len(names) + len(stated) > 2 else [0]:
        name, unit = divmod(int(kind), len(stated))
        if wanted[name]:
            units = one.units or stated[unit] or parse_heading(names[name]).units
            yield str(quantities[name]), units, (by_name == name) & (by_units == unit)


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

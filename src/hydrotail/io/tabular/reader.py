"""Read a table whose layout is known."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from hydrotail.core.notes import some
from hydrotail.core.quantities import QUANTITIES
from hydrotail.io.formats.station_list import sites_in
from hydrotail.io.gauges.series import Floats, NoDataError, Reading, Series, Site
from hydrotail.io.tabular.dates import read_stamps
from hydrotail.io.tabular.durations import read_durations
from hydrotail.io.tabular.headings import SITE_ROLES, chosen_column, parse_heading
from hydrotail.io.tabular.layout import Layout, Measure
from hydrotail.io.tabular.marks import apply_flag, void_long_totals
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.tabular.records import Records, ranks_in
from hydrotail.io.tabular.selection import selected_rows
from hydrotail.io.tabular.table import Column, Flags, Table
from hydrotail.stats.calendars import DAY, HOUR, month_counts, month_starts


def read_layout(table: Table, layout: Layout, reading: Reading, station: str = "") -> Iterator[Series | Site]:
    """The sites and series of a table. `station` is its identifier, if no column holds one."""
    table = selected_rows(table, reading)
    implied = {key: value for key, value in layout.options.items() if getattr(reading.options, key) is None}
    reading = replace(reading, options=reading.options.model_copy(update=implied)) if implied else reading
    roles = _roles(table, layout, reading)
    records = Records.of(table, roles, read_stamps(table, roles, reading), station)
    if layout.rank and (versions := _column(table, layout.rank.column)):
        records = replace(records, ranks=ranks_in(versions, layout.rank))
    if "duration" in roles:
        records = replace(records, durations=read_durations(table, roles["duration"], reading))
    yield from sites_in(table, roles, records.stations, records.which, reading)
    source = _Source(table, layout, roles, records, reading)
    done = set[tuple[str, float | None]]()
    for measure in layout.measures:
        if reading.wants(measure.quantity) and (measure.quantity, measure.duration) not in done:
            columns, measure = _columns_of(measure, table, layout, reading)
            rows = _rows_of(measure, table)
            if columns and rows.any():
                done.add((measure.quantity, measure.duration))
                yield from source.series(measure, columns, rows)
    if not done:
        raise NoDataError(
            f"{table.origin} holds no {reading.quantity or 'rain, flow or temperature'} under its headings "
            f"{some(table.headings, 12)}. Check `variable`, or name the column in `columns`.",
            setting="variable",
        )


@dataclass(frozen=True)
class _Source:
    table: Table
    layout: Layout
    roles: Mapping[str, Column]
    records: Records
    reading: Reading

    def series(self, measure: Measure, columns: list[Column], rows: Flags) -> Iterator[Series]:
        values = self._values(measure, columns, rows)
        records = self.records
        if measure.across:
            records, real = _across(records, measure, columns)
            rows = (real & rows).ravel()
        elif measure.period and (periods := _column(self.table, measure.period)):
            void_long_totals(
                values[0], read_numbers(self.table, [periods], self.reading)[0], records, self.reading
            )
        origin = self.table.origin + ("" if measure.across else f", column {columns[0].heading!r}")
        model = Series("", measure.quantity, records.stamps.seconds, values.ravel(), None, origin)
        model = replace(
            model,
            step=self.layout.step,
            ends=self.layout.ends,
            zone=self.layout.options.get("time_zone"),
            maxima=measure.maxima,
            duration=measure.duration,
            statistic=measure.statistic,
        )
        units = measure.units or parse_heading(columns[0].heading).units
        stated = [units or ""]
        which = np.zeros(self.table.lines.size, np.intp)
        if units is None and "units" in self.roles:
            stated, which = self.roles["units"].distinct()
        which = np.tile(which, len(columns))
        for kind in np.unique(which[rows]):
            found = records.series(
                model.values, replace(model, units=stated[kind] or None), rows & (which == kind)
            )
            yield from (one for one in found if one.seconds.size)

    def _values(self, measure: Measure, columns: list[Column], rows: Flags) -> Floats:
        """The values (column, row), once the measure's marks and flags are applied."""
        plain = [_without_marks(column, measure, rows) for column in columns]
        values = read_numbers(self.table, plain, self.reading, rain=measure.quantity == "pr")
        for column, own in zip(columns, values, strict=True):
            for flag in measure.flags:
                heading = flag.column.replace("{}", re.escape(column.heading))
                heading = heading.replace("{n}", _number(measure, column)) if measure.across else heading
                if flags := _column(self.table, heading):
                    apply_flag(own, flags, flag, self.reading, rows)
        return values


def _roles(table: Table, layout: Layout, reading: Reading) -> dict[str, Column]:
    """The user's `columns` outrank the layout's. Those of stations may be meant for a station list."""
    roles = {role: column for role, heading in layout.roles.items() if (column := _column(table, heading))}
    for role, heading in reading.options.columns.items():
        if role not in QUANTITIES and (heading in table.headings or role not in ("station", *SITE_ROLES)):
            roles[role] = chosen_column(table, heading)
    if "time" not in roles and "year" not in roles:
        raise NoDataError(
            f"{table.origin} has no dates. Name them with `columns: {{time: HEADING}}`.", setting="columns"
        )
    return roles


def _columns_of(
    measure: Measure, table: Table, layout: Layout, reading: Reading
) -> tuple[list[Column], Measure]:
    """A column that the user names is read by the measure that describes it, or else as it stands."""
    if heading := reading.options.columns.get(measure.quantity):
        column = chosen_column(table, heading)
        fitting = [
            one for one in layout.measures if one.quantity == measure.quantity and _heads(one.column, column)
        ]
        if measure not in fitting:
            return [] if fitting else [column], Measure(measure.quantity, heading, where=measure.where)
        if not measure.across:
            return [column], measure
    columns = [column for column in table.columns if _heads(measure.column, column)]
    return columns if measure.across else columns[:1], measure


def _rows_of(measure: Measure, table: Table) -> Flags:
    rows = np.ones(table.lines.size, bool)
    for heading, pattern in measure.where.items():
        if column := _column(table, heading):
            rows &= column.matching(pattern)
    return rows


def _without_marks(column: Column, measure: Measure, rows: Flags) -> Column:
    cells = column.cells
    for pattern, meaning in ((measure.dry, "0"), (measure.missing, "")):
        if pattern is not None:
            cells = pc.if_else(column.matching(pattern), meaning, cells)
    return Column(column.heading, cells if rows.all() else pc.if_else(rows, cells, ""))


def _across(records: Records, measure: Measure, columns: list[Column]) -> tuple[Records, Flags]:
    """The records of all the columns, and which cells (column, row) do not merely pad a short month."""
    numbers = np.array([[int(_number(measure, column))] for column in columns])
    stamps = records.stamps.seconds
    months = month_counts(stamps)
    if measure.across == "hour":
        seconds = stamps // DAY * DAY + numbers * HOUR
    elif measure.across == "month":
        seconds = month_starts(1970 + months // 12, numbers)
    else:
        seconds = month_starts(1970, months + 1) + (numbers - 1) * DAY
    real = month_counts(seconds) == months if measure.across == "day" else np.ones(seconds.shape, bool)
    return records.repeated(seconds), real


def _number(measure: Measure, column: Column) -> str:
    match = re.fullmatch(measure.column, column.heading, re.IGNORECASE)
    assert match is not None
    return match[1]


def _column(table: Table, heading: str) -> Column | None:
    return next((column for column in table.columns if _heads(heading, column)), None)


def _heads(heading: str, column: Column) -> bool:
    return bool(re.fullmatch(heading, column.heading, re.IGNORECASE))

"""Machine code for one variable's log-likelihood and gradient (Renard et al. 2022, equations 13 and 14).

The lanes hold a group of 16 stations, and a row holds their values in one year. Along a group's rows
its fields and their gradients stay in registers, and what depends on the fields alone is computed once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, partial

from llvmlite import ir

from hydrotail.hci.models.families import FAMILIES
from hydrotail.hci.models.links import LINKS
from hydrotail.stats.lanes import WIDTH, Cell, Lanes, Mask, where
from hydrotail.stats.native import Routine, Writer
from hydrotail.stats.vector_maths import log1mexp


class Kind(IntEnum):
    """What is known of the value in a lane."""

    ABSENT = 0
    EXACT = 1
    BELOW = 2
    ABOVE = 3
    BETWEEN = 4


@dataclass(frozen=True)
class Form:
    """All that the code depends on. Variables of the same form share it."""

    family: str
    links: tuple[str, ...]
    varies: tuple[bool, ...]
    indices: int
    offsets: bool
    """Whether earlier components add a fixed part to each varying predictor."""
    features: int
    one_sided: bool
    at_edge: bool
    """Whether every one-sided bound is near enough to the end of the support for the family's shortcut."""
    intervals: bool

    @property
    def channels(self) -> int:
        """A row holds the kind, the features of a value, those of an interval's upper end, and offsets."""
        features = 2 * self.features if self.intervals else self.features
        offsets = sum(self.varies) if self.offsets else 0
        return 1 + features + offsets

    @property
    def needs_double(self) -> bool:
        """Whether the derivatives would be inaccurate in single precision."""
        family = FAMILIES[self.family]
        has_shortcut = self.at_edge and family.edge_tail is not None
        tails = self.intervals or (self.one_sided and not has_shortcut)
        return family.density_needs_double or (family.tail_needs_double and tails)

    @property
    def fields(self) -> int:
        return len(self.links) + self.indices * sum(self.varies)


@cache
def likelihood_routine(form: Form, gradient: bool, single: bool) -> Routine:
    """A routine ``(table, inputs, derivatives, scratch)`` for the log-likelihood or its gradient.

    ``inputs`` and ``derivatives`` hold the indices (year, index) and then the fields (group, field, lane).
    ``table`` holds the numbers of years and groups, and the addresses of each group's first row, each
    row's year, and the rows (row, channel, lane). ``scratch`` has lanes for each year and index.
    """
    return Routine(lambda writer: _Code(writer, form, gradient).write(), single)


def log_likelihood(form: Form, row: Sequence[Lanes], predictors: Sequence[Lanes]) -> Lanes:
    """The log-likelihood in each lane. Tails are computed only for rows that need them."""
    family = FAMILIES[form.family]
    kind = row[0]
    value = row[1 : 1 + form.features]
    parameters = []
    for predictor, link, default in zip(predictors, form.links, family.links.values(), strict=True):
        if link != default:
            predictor = LINKS[default].forward_lanes(LINKS[link].inverse_lanes(predictor))
        parameters.append(predictor)
    density = family.log_density(value, *parameters)
    result = Cell(where(_is(kind, Kind.EXACT), density, 0), list(density.derivatives))
    if form.one_sided:
        tail = family.edge_tail if form.at_edge and family.edge_tail else family.log_tail
        censored = _is(kind, Kind.BELOW) | _is(kind, Kind.ABOVE)
        with kind.builder.if_then(censored.any()):
            result.set(where(censored, tail(value, _is(kind, Kind.BELOW), *parameters), result.get()))
    if form.intervals:
        between = _is(kind, Kind.BETWEEN)
        end = row[1 + form.features : 1 + 2 * form.features]
        with kind.builder.if_then(between.any()):
            result.set(where(between, _log_interval(form, value, end, parameters), result.get()))
    return result.get()


def _is(kind: Lanes, wanted: Kind) -> Mask:
    return (kind > wanted - 0.5) & (kind < wanted + 0.5)


def _log_interval(form: Form, start: Sequence[Lanes], end: Sequence[Lanes], parameters: list[Lanes]) -> Lanes:
    """The log probability of an interval. The tails are taken on their small side, to keep precision."""
    tail = FAMILIES[form.family].log_tail
    everywhere = start[0].like(0) < 1
    below = tail(start, everywhere, *(parameter.bare for parameter in parameters)) < math.log(0.5)
    first, second = tail(start, below, *parameters), tail(end, below, *parameters)
    larger, smaller = where(below, second, first), where(below, first, second)
    return where(larger < -1e30, -math.inf, larger + log1mexp(smaller - larger))


class _Code:
    """The loops over groups and rows."""

    def __init__(self, writer: Writer, form: Form, gradient: bool) -> None:
        self.writer = writer
        self.form = form
        self.gradient = gradient
        table, self.inputs, self.derivatives, self.scratch = writer.arguments
        entries = map(partial(writer.integer, table), range(5))
        years, self.groups, self.first_rows, self.row_years, self.rows = entries
        self.index_values = writer.times(years, form.indices)
        self.total = Cell(writer.constant(0))

    def write(self) -> Lanes:
        writer = self.writer
        if self.gradient:
            with writer.loop(0, self.index_values) as k:
                writer.store(
                    writer.constant(0), self.scratch, writer.times(k, WIDTH), stored=writer.precision
                )
        with writer.loop(0, self.groups) as group:
            self._group(group)
        if self.gradient:
            with writer.loop(0, self.index_values) as k:
                lanes = writer.load(self.scratch, writer.times(k, WIDTH), stored=writer.precision)
                writer.store_total(lanes, self.derivatives, k)
        return self.total.get()

    def _group(self, group: ir.Value) -> None:
        writer = self.writer
        count = self.form.fields
        place = (self.index_values, writer.times(group, count * WIDTH))
        fields = [writer.load(self.inputs, *place, k * WIDTH) for k in range(count)]
        sums = [Cell(writer.constant(0)) for _ in fields]
        with writer.loop(*(writer.integer(self.first_rows, group, k) for k in (0, 1))) as row:
            self._row(row, fields, sums)
        if self.gradient:
            for k, cell in enumerate(sums):
                writer.store(cell.get(), self.derivatives, *place, k * WIDTH)

    def _row(self, number: ir.Value, fields: list[Lanes], sums: list[Cell]) -> None:
        writer, form = self.writer, self.form
        start = writer.times(number, form.channels * WIDTH)
        row = [
            writer.load(self.rows, start, k * WIDTH, stored=writer.precision) for k in range(form.channels)
        ]
        year = writer.times(writer.integer(self.row_years, number), form.indices)
        indices = [writer.spread(self.inputs, year, k) for k in range(form.indices)]
        offsets = iter(row[form.channels - sum(form.varies) :])
        remaining = iter(range(form.fields))
        terms: list[tuple[int, list[int]]] = []
        predictors = []
        for varies in form.varies:
            intercept = next(remaining)
            effects = [next(remaining) for _ in indices] if varies else []
            predictor = fields[intercept]
            if varies and form.offsets:
                predictor += next(offsets)
            for effect, index in zip(effects, indices, strict=False):
                predictor += fields[effect] * index
            predictors.append(predictor.as_input(len(terms)) if self.gradient else predictor)
            terms.append((intercept, effects))
        result = log_likelihood(form, row, predictors)
        if not self.gradient:
            self.total.add(result)
            return
        for parameter, (intercept, effects) in enumerate(terms):
            derivative = result.derivative(parameter)
            sums[intercept].add(derivative)
            for k, effect in enumerate(effects):
                sums[effect].add(derivative * indices[k])
                place = (self.scratch, writer.times(year, WIDTH), k * WIDTH)
                before = writer.load(*place, stored=writer.precision)
                writer.store(before + derivative * fields[effect], *place, stored=writer.precision)

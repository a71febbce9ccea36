"""A stage's observations, packed into the rows that `likelihood_code` runs over."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrotail.hci.data import Network
from hydrotail.hci.models.families import EDGE, FAMILIES, Family
from hydrotail.hci.sampling.layout import Layout
from hydrotail.hci.sampling.likelihood_code import Form, Kind, likelihood_routine
from hydrotail.hci.sampling.stage import Stage
from hydrotail.stats.compile import kernel
from hydrotail.stats.lanes import WIDTH
from hydrotail.stats.native import Routine, call, inner_kernel, whole_lanes

Array = NDArray[np.float64]
Integers = NDArray[np.int64]


class Calls(NamedTuple):
    """How compiled code evaluates the likelihood. It is valid while its `Likelihood` exists."""

    value: Integers
    """For each variable, a routine's address and its four arguments."""
    gradient: Integers
    sources: NDArray[np.uint32]
    """For each input of the routines, its place in the position vector."""
    inputs: Array
    derivatives: Array


@inner_kernel
def _run(calls: Calls, routines: Integers, position: Array) -> float:
    inputs, sources = calls.inputs, calls.sources
    for k in range(len(sources)):
        inputs[k] = position[sources[k]]
    total = 0.0
    for k in range(len(routines)):
        total += call(routines[k, 0], routines[k, 1], routines[k, 2], routines[k, 3], routines[k, 4])
    return total


@kernel(_nrt=False)
def log_likelihood(calls: Calls, position: Array) -> float:
    return _run(calls, calls.value, position)


@kernel(_nrt=False)
def add_likelihood_gradient(calls: Calls, position: Array, gradient: Array) -> None:
    _run(calls, calls.gradient, position)
    derivatives, sources = calls.derivatives, calls.sources
    for k in range(len(sources)):
        gradient[sources[k]] += derivatives[k]


@dataclass(frozen=True)
class _Packed:
    form: Form
    first_rows: Integers
    row_years: Integers
    rows: Array
    sources: Integers


class Likelihood:
    """The memory behind `Calls`, for one thread.

    The log-likelihood is computed in double precision. The gradient only shapes a proposal, so it can use
    single precision, which is twice as fast and leaves the chain's stationary distribution exact.
    """

    def __init__(self, layout: Layout, single: bool = True) -> None:
        self.routines: list[Routine] = []
        self._memory: list[NDArray[Any]] = []
        parts = [_pack(layout, name) for name in layout.stage.model.variables]
        sources = np.concatenate([part.sources for part in parts]).astype(np.uint32)
        inputs, derivatives = np.zeros((2, len(sources)))
        years = len(layout.stage.data.years)
        start = 0
        value, gradient = [], []
        for part in parts:
            scratch = np.zeros((years, part.form.indices, WIDTH))
            shared = [self._address(array) for array in (inputs[start:], derivatives[start:], scratch)]
            value.append([*self._routine(part, years, gradient=False, single=False), *shared])
            is_single = single and not part.form.needs_double
            gradient.append([*self._routine(part, years, gradient=True, single=is_single), *shared])
            start += len(part.sources)
        self.calls = Calls(
            np.array(value, np.int64), np.array(gradient, np.int64), sources, inputs, derivatives
        )

    def _address(self, array: NDArray[Any]) -> int:
        self._memory.append(array)
        return array.ctypes.data

    def _routine(self, part: _Packed, years: int, gradient: bool, single: bool) -> list[int]:
        rows = part.rows.astype(np.float32) if single else part.rows
        arrays = (part.first_rows, part.row_years, rows)
        table = np.array([years, len(part.first_rows) - 1, *map(self._address, arrays)], np.int64)
        self.routines.append(likelihood_routine(part.form, gradient, single))
        return [self.routines[-1].address, self._address(table)]


def _pack(layout: Layout, name: str) -> _Packed:
    stage = layout.stage
    network = stage.data.networks[name]
    variable = stage.model.variables[name]
    family = FAMILIES[variable.family]
    drivers = stage.drivers(name)
    offsets = earlier_parts(stage, name)
    kind, start, end = _kinds(network, family)
    features = family.features(start)
    intervals = bool((kind == Kind.BETWEEN).any())
    least, most = family.support
    gaps = np.concatenate([start[kind == Kind.BELOW] - least, most - start[kind == Kind.ABOVE]])
    form = Form(
        variable.family,
        tuple(parameter.link for parameter in variable.parameters.values()),
        tuple(parameter.varies for parameter in variable.parameters.values()),
        len(drivers),
        offsets=bool(offsets),
        features=len(features),
        one_sided=len(gaps) > 0,
        at_edge=bool((gaps <= EDGE).all()),
        intervals=intervals,
    )
    end_features = family.features(end) if intervals else []
    values = np.column_stack([kind, *features, *end_features, *offsets])
    order = _station_order(network)
    first_rows, row_years, rows = _rows(network, np.argsort(order), values)
    lanes = np.resize(order, whole_lanes(len(order))).reshape(-1, WIDTH)
    own_fields = [field for field in stage.fields if field.variable == name]
    fields = np.stack([layout.places(field)[lanes] for field in own_fields], axis=1)
    indices = np.array([layout.places(label) for label in drivers], np.int64).T
    return _Packed(form, first_rows, row_years, rows, np.concatenate([indices.ravel(), fields.ravel()]))


def _kinds(network: Network, family: Family) -> tuple[Array, Array, Array]:
    """Each observation's `Kind`, the value or bound at which to evaluate it, and an interval's upper end."""
    lower, upper = network.lower, network.upper
    open_below = np.isinf(lower)
    open_above = np.isinf(upper)
    exact = lower == upper
    kind = np.select(
        [exact, open_below & open_above, open_below, open_above],
        [Kind.EXACT, Kind.ABSENT, Kind.BELOW, Kind.ABOVE],
        Kind.BETWEEN,
    )
    # A count of at least n is a count above n − 1.
    exclusive_lower = lower - 1 if family.discrete else lower
    start = np.where(open_below | exact, upper, exclusive_lower)
    start = np.where(kind == Kind.ABSENT, start[kind != Kind.ABSENT][0], start)
    return kind.astype(float), start, np.where(kind == Kind.BETWEEN, upper, start)


def earlier_parts(stage: Stage, name: str) -> list[Array]:
    """What the fixed components add to each varying predictor of a variable, for each observation."""
    if stage.earlier is None or stage.joint:
        return []
    network = stage.data.networks[name]
    labels = stage.earlier[f"{name}_hci"].values
    index = stage.earlier["index"].sel(hci=labels, year=stage.data.years).transpose("hci", "year").values
    parts = []
    for parameter in stage.model.variables[name].varying:
        effect = stage.earlier[f"{name}_{parameter}_effect"].transpose(f"{name}_hci", ...)
        effect = effect.sel({f"{name}_station": list(network.stations.index)})
        parts.append((effect.values[:, network.station].astype(float) * index[:, network.year]).sum(axis=0))
    return parts


def _station_order(network: Network) -> Integers:
    """An order that puts stations with similar periods side by side, so that few lanes are empty."""
    periods = pd.Series(network.year).groupby(network.station).agg(["min", "max"])
    # Stations are grouped into bands by their last year, and sorted by their first year within each band.
    # There are more bands if the last years differ more.
    first_sd, last_sd = periods.std(ddof=0)
    bands = max(1, round(np.sqrt(len(periods) / WIDTH * last_sd / (1 + first_sd))))
    band_size = whole_lanes(math.ceil(len(periods) / bands))
    rank = periods["max"].rank(method="first").to_numpy(int) - 1
    band = rank // band_size
    return np.lexsort([periods["max"], periods["min"], band])


def _rows(network: Network, slots: Integers, values: Array) -> tuple[Integers, Integers, Array]:
    """Each group's first row, each row's year, and the rows. A second value in a year opens another row."""
    group, lane = np.divmod(slots[network.station], WIDTH)
    layer = pd.Series(lane).groupby([network.station, network.year]).cumcount().to_numpy()
    shape = (group.max() + 1, network.year.max() + 1, layer.max() + 1)
    keys, first, row = np.unique(
        np.ravel_multi_index((group, network.year, layer), shape), return_index=True, return_inverse=True
    )
    # An empty lane copies a neighbour, so that its arithmetic stays finite.
    rows = np.repeat(values[first][:, :, None], WIDTH, axis=2)
    rows[:, 0] = Kind.ABSENT
    rows[row, :, lane] = values
    row_groups, row_years, _ = np.unravel_index(keys, shape)
    first_rows = np.searchsorted(row_groups, np.arange(shape[0] + 1))
    return first_rows.astype(np.int64), np.ascontiguousarray(row_years, np.int64), rows

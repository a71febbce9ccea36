"""Where each index and field of a stage lies in the one flat vector that the sampler moves.

Each is a Gaussian process, and they are numbered together: first the stage's series, then its fields.
A field's stations lie in the order in which they are conditioned on each other.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrotail.hci.models.model import Prior
from hydrotail.hci.models.spatial import Graph, spread_order, station_graph, year_graph
from hydrotail.hci.sampling.stage import Field, Series, Stage


@dataclass(frozen=True)
class Process:
    """One index or field, and what its prior is made of."""

    places: NDArray[np.int64]
    """Where each year or station, in the data's order, lies in the flat vector."""
    graph: Graph
    basis: NDArray[np.float64]
    """(term, point): orthogonal basis functions of the mean. The first one of a field is constant."""
    to_slopes: NDArray[np.float64]
    """(covariate, term): converts the coefficients of that basis to slopes per unit of each covariate."""
    covariates: tuple[str, ...]
    prior: Prior
    correlated: bool = True


@dataclass(frozen=True)
class Layout:
    """A stage's processes."""

    stage: Stage

    @cached_property
    def numbers(self) -> dict[str | Field, int]:
        """The number of the process that holds an index, by its label, or a field."""
        keys: list[str | Field] = [*(series.label for series in self.stage.series), *self.stage.fields]
        return {key: number for number, key in enumerate(keys)}

    @cached_property
    def bounds(self) -> NDArray[np.int64]:
        """Where each process begins, and where the last ends."""
        data = self.stage.data
        sizes = [len(data.years)] * len(self.stage.series)
        sizes += [len(data.networks[field.variable].stations) for field in self.stage.fields]
        return np.cumsum([0, *sizes], dtype=np.int64)

    @property
    def size(self) -> int:
        return int(self.bounds[-1])

    @cached_property
    def processes(self) -> list[Process]:
        return [*map(self._of_series, self.stage.series), *map(self._of_field, self.stage.fields)]

    def places(self, key: str | Field) -> NDArray[np.int64]:
        return self.processes[self.numbers[key]].places

    @cached_property
    def _networks(self) -> dict[str, tuple[NDArray[np.int64], Graph]]:
        networks = {}
        for name, network in self.stage.data.networks.items():
            lon, lat = network.stations[["lon", "lat"]].to_numpy().T
            order = spread_order(lon, lat)
            networks[name] = (order, station_graph(lon[order], lat[order]))
        return networks

    def _of_series(self, series: Series) -> Process:
        data = self.stage.data
        settings = series.settings
        columns = pd.DataFrame(index=data.years)
        if settings.trend:
            columns["trend"] = data.years
        if settings.covariate:
            columns["slope"] = data.given[settings.covariate]
        return Process(
            self.bounds[self.numbers[series.label]] + np.arange(len(data.years)),
            year_graph(len(data.years), settings.autocorrelated),
            *_orthogonal(columns),
            tuple(columns.columns),
            Prior(range=settings.range_prior),
            settings.autocorrelated,
        )

    def _of_field(self, field: Field) -> Process:
        order, graph = self._networks[field.variable]
        parameter = self.stage.model.variables[field.variable].parameters[field.parameter]
        covariates = parameter.effect_covariates if field.hci else parameter.covariates
        basis, to_slopes = _orthogonal(self.stage.data.networks[field.variable].stations[list(covariates)])
        return Process(
            self.bounds[self.numbers[field]] + np.argsort(order),
            graph,
            np.vstack([np.ones(len(order)), basis[:, order]]),
            np.hstack([np.zeros((len(covariates), 1)), to_slopes]),
            covariates,
            parameter.effect_prior if field.hci else parameter.prior,
        )


def _orthogonal(columns: pd.DataFrame) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """An orthogonal basis (rows) for the centred columns, and the matrix `Process.to_slopes`."""
    values = columns.to_numpy(float)
    basis, triangle = np.linalg.qr(values - values.mean(axis=0))
    return basis.T, np.linalg.inv(triangle)


def standardised(series: NDArray[np.float64]) -> NDArray[np.float64]:
    """The series, rescaled to mean 0 and population variance 1 along the last axis."""
    return (series - series.mean(axis=-1, keepdims=True)) / series.std(axis=-1, keepdims=True)

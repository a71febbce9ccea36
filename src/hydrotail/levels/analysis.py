"""The fit of a grid or a network, whole or one window at a time."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from copy import copy
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.notes import note_attrs, notes_in
from hydrotail.core.results import Arrays
from hydrotail.errors import InputError
from hydrotail.frequency.neighbours import Neighbours, Pool, Region
from hydrotail.levels.blocks import BlockSampler
from hydrotail.levels.estimators.registry import estimators_for
from hydrotail.levels.fitting import Fitter
from hydrotail.levels.outliers import Series, screened_series
from hydrotail.levels.result import Positions, Result, within
from hydrotail.levels.sample import Record, Sample, Sampler
from hydrotail.levels.settings import Settings
from hydrotail.levels.tables import as_table, chosen_durations, end_to_end
from hydrotail.levels.timeline import covariate_reference, timeline_of
from hydrotail.levels.variables import COMMON, COORDINATES, Status
from hydrotail.stats.calendars import on_regular_axis
from hydrotail.stats.sites import Sites
from hydrotail.stats.windows import Window

_BATCH = 64  # This many sites are enough to spread NumPy's overhead, and few enough to stay in the cache.
_GRID_OUTLIER_DEVIATIONS = 30.0  # Gründemann et al. 2022, section 2.1.1.


class Analysis:
    """Rain, and settings that have been checked against it. No values are read until `fit` is called."""

    _blocks: BlockSampler | None = None

    def __init__(self, rain: xr.DataArray, settings: Settings) -> None:
        rain = as_table(rain)
        block_months = rain.attrs.get("block_months")
        self.estimators = estimators_for(settings, has_events=not block_months)
        self._min_years = {name: settings.min_years or e.min_years for name, e in self.estimators.items()}
        settings = settings.model_copy(update={"min_years": min(self._min_years.values())})
        self.settings = settings
        if block_months and "duration" in rain.dims:
            table = chosen_durations(rain, settings)
            self._blocks = BlockSampler(table["time"], int(block_months), settings, table["duration"].values)
            self.sites = Sites(end_to_end(table))
        elif block_months:
            self._blocks = BlockSampler(rain["time"], int(block_months), settings)
            self.sites = Sites(rain)
        else:
            self.sites = Sites(on_regular_axis(rain))
        self.timeline = (
            self._blocks.timeline if self._blocks else timeline_of(self.sites.data["time"], settings)
        )
        self._fitter = Fitter(self.timeline, settings)
        variables = COMMON | {
            f"{name}_{key}": replace(variable, long_name=f"{estimator.label} {variable.long_name}")
            for name, estimator in self.estimators.items()
            for key, variable in estimator.parameters.items()
        }
        self.variables = {
            name: v for name, v in variables.items() if not v.needs or getattr(settings, v.needs)
        }
        self._labels: dict[str, Any] = {
            "estimator": list(self.estimators),
            "duration": self.timeline.duration_hours,
            "return_period": list(settings.return_periods),
            "year": self.timeline.years,
        }
        if taken := set(self.sites.dims) & {*self._labels, *self.variables}:
            raise InputError(f"The result needs the name {taken.pop()!r}. Rename that dimension of the rain.")

    @property
    def outlier_deviations(self) -> float | None:
        """The number of standard deviations above which a value is an outlier, or None for no such rule."""
        deviations = self.settings.outlier_deviations
        if deviations == "auto":
            return _GRID_OUTLIER_DEVIATIONS if self.sites.grid_dims else None
        return None if deviations is None else float(deviations)

    def blank(self) -> xr.Dataset:
        """The result if there were no data. It takes no memory, whatever its size."""
        shapes = self._shapes(self.sites.whole)
        fills = {name: variable.dtype(variable.fill) for name, variable in self.variables.items()}
        return self._labelled(
            {name: np.broadcast_to(fills[name], shapes[name]) for name in fills}, self.sites.whole
        )

    def fit(self, window: Window) -> xr.Dataset:
        """The result for a window: the same numbers as in the result for the whole."""
        result = self.result(window)
        neighbours = Neighbours(self.sites)
        regions = neighbours.regions(window) if self.pooling else [Region(window, [window])]
        for region in regions:
            series = (one for part in region.windows for one in self.series(part))
            for name, evidence in self.fit_alone(series, result).items():
                positions = evidence["positions"]
                if (own := np.flatnonzero(within(positions, region.own))).size:
                    levels = self.pooled(name, evidence, neighbours.among(positions, own))
                    result.place(positions[own], levels, name)
        return self.labelled(result)

    @property
    def pooling(self) -> list[str]:
        """The estimators that borrow from neighbours."""
        return [name for name, estimator in self.estimators.items() if estimator.pool]

    def result(self, window: Window) -> Result:
        """An empty result for a window."""
        return Result(self.variables, self._shapes(window), window, list(self.estimators))

    def series(self, window: Window) -> Iterator[Series]:
        """Read the series of a window, and find their outliers."""
        return screened_series(self.sites, window, self.outlier_deviations)

    def fit_alone(self, series: Iterable[Series], result: Result) -> dict[str, Arrays]:
        """Place in the result everything that depends only on a site's own record.

        Returns:
            For each estimator that pools, the evidence (site, ...) of the sites that it can fit, with their
            ``positions`` and ``maxima``.
        """
        waiting: dict[str, list[Arrays]] = defaultdict(list)
        for positions, records in self._batches(series, result):
            for name, fitted, sample in self._samples(positions, records, result):
                parameters = self._fitter.parameters(name, sample)
                maxima = sample.maxima.reshape(len(fitted), -1, self.timeline.years.size)
                if self.estimators[name].pool:
                    waiting[name].append({**parameters, "positions": fitted, "maxima": maxima})
                else:
                    result.place(fitted, self._fitter.levels(name, parameters, maxima), name)
        return {name: joined(waiting.pop(name)) for name in list(waiting)}

    def pooled(self, name: str, evidence: Arrays, pools: Pool) -> Arrays:
        """An estimator's share of the result at the pools' sites. Their members are rows of ``evidence``."""
        pool = self.estimators[name].pool
        assert pool is not None
        stated = {key: values for key, values in evidence.items() if key not in ("positions", "maxima")}
        levels = []
        for start in range(0, len(pools.members), _BATCH):
            sites = Pool(pools.members[start : start + _BATCH], pools.nearness[start : start + _BATCH])
            parameters = pool(stated, sites, self.timeline.duration_hours, self.settings)
            levels.append(self._fitter.levels(name, parameters, evidence["maxima"][sites.members[:, 0]]))
        return joined(levels)

    def labelled(self, result: Result) -> xr.Dataset:
        """A result in which everything has been placed, as a Dataset."""
        return self._labelled(result.finished(), result.window)

    def without_values(self) -> "Analysis":
        """A copy that can fit the series it is given, and is small enough to send to other processes."""
        analysis = copy(self)
        analysis.sites = self.sites.without_values()
        return analysis

    def _samples(
        self, positions: Positions, records: list[Record], result: Result
    ) -> Iterator[tuple[str, Positions, Sample]]:
        """Each estimator with the sites that are long enough for it. Their maxima go into the result."""
        whole = self._fitter.sample(records)
        result.place(positions, self._fitter.observed(whole))
        for name, min_years in self._min_years.items():
            sites = [site for site, record in enumerate(records) if record.years >= min_years]
            if len(sites) == len(records) and not self._blocks:
                yield name, positions, whole
            elif sites:
                long_enough = [records[site] for site in sites]
                yield name, positions[sites], self._fitter.sample(long_enough, min_years)

    def _batches(self, series: Iterable[Series], result: Result) -> Iterator[tuple[Positions, list[Record]]]:
        """The records of the sites that can be fitted. What screening found goes into the result."""
        sampler = self._blocks or Sampler(self.sites.data.sizes["time"], self.timeline, self.settings)
        screened = ((one.position, one.outliers, sampler.record(one.rain, one.suspect)) for one in series)
        while batch := list(islice(screened, _BATCH)):
            positions, outliers, records = zip(*batch, strict=True)
            result.place(np.array(positions), {"outliers": np.array(outliers), **_describe(records)})
            if fitted := [site for site, record in enumerate(records) if record.status == Status.FITTED]:
                yield np.array(positions)[fitted], [records[site] for site in fitted]

    def _shapes(self, window: Window) -> dict[str, tuple[int, ...]]:
        return {
            name: (*(len(self._labels[dim]) for dim in variable.dims), *map(len, window))
            for name, variable in self.variables.items()
        }

    def _labelled(self, arrays: Arrays, window: Window) -> xr.Dataset:
        coords: dict[Hashable, Any] = {
            name: coord for name, coord in self.sites.coords(window).items() if name not in arrays
        }
        coords |= {dim: (dim, labels, COORDINATES[dim].attrs) for dim, labels in self._labels.items()}
        variables = {
            name: ((*v.dims, *self.sites.dims), arrays[name], v.attrs) for name, v in self.variables.items()
        }
        return xr.Dataset(variables, coords, self._attrs())

    def _attrs(self) -> dict[str, Any]:
        settings = self.settings
        optional = {
            "interval": settings.interval,
            "covariate_value": covariate_reference(self.timeline.years, settings),
        }
        return {
            "title": "Precipitation return levels",
            "time_step_hours": self.timeline.step_hours,
            "durations_hours": self.timeline.duration_hours.tolist(),
            "wet_threshold_mm": self.timeline.wet_threshold,
            "return_periods_of": "parent" if settings.parent_periods else "annual maxima",
            "consistent": int(settings.consistent),
            "fixed_interval_correction": int(settings.fixed_interval_correction),
            **{name: value for name, value in optional.items() if value is not None},
            **note_attrs(notes_in(self.sites.data.attrs)),
        }


def joined(batches: list[Arrays]) -> Arrays:
    """The arrays of several batches of sites, end to end."""
    return {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}


def pool_with_evidence(pools: Pool, batch: slice) -> tuple[Pool, NDArray[np.int64]]:
    """A batch of pools, and the rows of evidence that it needs. Its members are renumbered to those rows."""
    members = pools.members[batch]
    rows = np.unique(members[members >= 0])
    return Pool(np.where(members >= 0, np.searchsorted(rows, members), -1), pools.nearness[batch]), rows


def _describe(records: Iterable[Record]) -> Arrays:
    names = ("status", "discarded", "year_start", "years", "separation")
    found = {name: np.array([getattr(record, name) for record in records]) for name in names}
    return found | {"land": found["status"] != Status.NO_DATA}

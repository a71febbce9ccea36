"""The fit of lazy rain as Dask tasks: each block on its own, and then the pooling between blocks."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from math import prod

import numpy as np
import xarray as xr
from dask.delayed import Delayed, delayed
from numpy.typing import NDArray

from hydrotail.core.results import Arrays
from hydrotail.core.tasks import Runner, constant, lazy_series
from hydrotail.frequency.neighbours import Neighbours
from hydrotail.levels import outliers
from hydrotail.levels.analysis import Analysis, joined, pool_with_evidence
from hydrotail.levels.result import Result
from hydrotail.stats.windows import Axis, Window, split

_POOLED_SITES = 256


def fit_in_tasks(analysis: Analysis, progress: bool) -> xr.Dataset:
    """The same result as ``analysis.fit`` gives for all its sites."""
    sites = analysis.sites
    runner = Runner([sites], progress)
    shared = constant(analysis.without_values())
    rounds, blocks = runner.division(sites)
    result = analysis.result(sites.whole)
    evidence: dict[str, list[Arrays]] = defaultdict(list)
    advance = runner.stage("Fitting", prod(sites.shape))
    for region in split(sites.whole, rounds):
        sizes = [prod(map(len, block)) for block in split(region, blocks)]
        for part, found in runner.run(list(_fits(analysis, shared, region, blocks)), sizes, advance):
            result.paste(part)
            for name, arrays in found.items():
                evidence[name].append(arrays)
    for name, parts in evidence.items():
        _pool(analysis, shared, name, joined(parts), runner, result)
    return analysis.labelled(result)


def _fits(analysis: Analysis, shared: Delayed, region: Window, axes: list[Axis]) -> Iterator[Delayed]:
    """A task for each block of a region. It waits for the outliers of the blocks beside it."""
    sites = analysis.sites
    deviations = analysis.outlier_deviations
    reaches = outliers.reaches(sites) if deviations else [0] * len(axes)
    spans = [_with_margins(*along) for along in zip(axes, region, reaches, strict=True)]
    windows = list(product(*spans))
    rain = dict(zip(windows, lazy_series(sites, windows), strict=True))
    find = delayed(outliers.outliers_in)
    found = {block: find(rain[block], block, deviations) for block in windows} if deviations else {}
    for block in split(region, axes):
        beside = product(*(_beside(*along) for along in zip(axes, block, reaches, spans, strict=True)))
        nearby_outliers = [found[near] for near in beside] if deviations else []
        yield delayed(_fit_block)(shared, block, rain[block], nearby_outliers)


def _with_margins(axis: Axis, span: range, reach: int) -> list[range]:
    """The blocks of a span, and the cells within reach of it, in ascending order."""
    margins = np.setdiff1d(axis.around(span, reach), span)
    margin_parts = axis.cut(margins) if margins.size else []
    return sorted(axis.cut(span) + margin_parts, key=lambda part: part.start)


def _beside(axis: Axis, span: range, reach: int, spans: list[range]) -> list[range]:
    """Those of the ascending ``spans`` that lie within reach of ``span``."""
    places = np.searchsorted([part.start for part in spans], axis.around(span, reach), side="right") - 1
    return [spans[place] for place in np.unique(places)]


def _fit_block(
    analysis: Analysis, block: Window, rain: NDArray[np.float32], found: list[NDArray[np.int64]]
) -> tuple[Result, dict[str, Arrays]]:
    result = analysis.result(block)
    return result, analysis.fit_alone(outliers.series_of(analysis.sites, block, rain, found), result)


def _pool(
    analysis: Analysis, shared: Delayed, name: str, evidence: Arrays, runner: Runner, result: Result
) -> None:
    # Ties in distance are broken by the sites' order, so that order must not depend on the blocks.
    order = np.lexsort(evidence["positions"].T[::-1])
    evidence = {key: values[order] for key, values in evidence.items()}
    positions = evidence["positions"]
    advance = runner.stage("Pooling", order.size)
    pools = Neighbours(analysis.sites).among(positions, np.arange(order.size))
    starts = range(0, order.size, _POOLED_SITES)
    at_once = 16 * runner.workers
    for first in range(0, len(starts), at_once):
        batches = [slice(start, start + _POOLED_SITES) for start in starts[first : first + at_once]]
        tasks = []
        for batch in batches:
            pool, rows = pool_with_evidence(pools, batch)
            needed = {key: values[rows] for key, values in evidence.items()}
            tasks.append(delayed(Analysis.pooled)(shared, name, constant(needed), constant(pool)))
        sizes = [len(positions[batch]) for batch in batches]
        for batch, levels in zip(batches, runner.run(tasks, sizes, advance), strict=True):
            result.place(positions[batch], levels, name)

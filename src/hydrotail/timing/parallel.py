"""The climate of sites with lazy weather, as Dask tasks."""

from collections.abc import Iterator

import numpy as np
from dask.delayed import delayed
from numpy.typing import NDArray

from hydrotail.core.results import Arrays
from hydrotail.core.settings.timing import TimingSettings
from hydrotail.core.tasks import Runner, constant, lazy_series
from hydrotail.stats.calendars import Integers
from hydrotail.timing.climate import describe_climate
from hydrotail.timing.daily import Box, Daily, rows_by_block
from hydrotail.timing.terrain import Land


def describe_in_tasks(
    weather: tuple[Daily, Daily],
    cells: tuple[Integers, Integers],
    land: Land,
    settings: TimingSettings,
    progress: bool,
) -> Iterator[tuple[Integers, Arrays]]:
    """Batches of sites, each with its `describe_climate`.

    ``weather`` is the rain and the temperature, and ``cells`` are the positions of the sites in each.
    """
    runner = Runner([daily.sites for daily in weather], progress)
    rounds, blocks = runner.division(weather[0].sites)
    shared = constant([daily.without_values() for daily in weather])
    regions = rows_by_block(cells[0], rounds)
    advance = runner.stage("Describing the climate", sum(map(len, regions)))
    for region in regions:
        batches = [region[rows] for rows in rows_by_block(cells[0][region], blocks)]
        boxes, values = [], []
        for daily, positions in zip(weather, cells, strict=True):
            own = [daily.boxes(positions[rows]) for rows in batches]
            series = iter(lazy_series(daily.sites, [box.window for batch in own for box in batch]))
            boxes.append(own)
            values.append([[next(series) for _ in batch] for batch in own])
        tasks = [
            delayed(_describe)(
                shared,
                constant([own[at] for own in boxes]),
                [series[at] for series in values],
                constant(land[rows]),
                constant(settings),
            )
            for at, rows in enumerate(batches)
        ]
        yield from zip(batches, runner.run(tasks, list(map(len, batches)), advance), strict=True)


def _describe(
    weather: list[Daily],
    boxes: list[list[Box]],
    values: list[list[NDArray[np.float32]]],
    land: Land,
    settings: TimingSettings,
) -> Arrays:
    pr, tas = (
        daily.days_in(land.lat.size, own, series)
        for daily, own, series in zip(weather, boxes, values, strict=True)
    )
    return describe_climate(pr, tas, land, weather[0].years, settings)

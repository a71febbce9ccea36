"""Seasonal means of an atmospheric field, from any number of files, in bounded memory."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from dask.delayed import delayed
from numpy.typing import NDArray

from hydrotail.core.notes import Notes
from hydrotail.errors import InputError
from hydrotail.io.gridded.containers import open_maps
from hydrotail.io.gridded.field_files import FieldFile, member_in_name, read_headers
from hydrotail.io.gridded.placement import Cells
from hydrotail.io.timeline import Step, infer_step
from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY, Integers

Member = int | str | None

# The share of a season that daily or finer steps must cover. Monthly steps must cover all of it.
LEAST_COVER = 0.9
SUMS_BYTES = 300e6  # For the running sums of the members that are read together
BLOCK_VALUES = 8e6  # Read from a file at once


@dataclass(frozen=True)
class _Steps:
    """The steps of one file: the month each starts in, the months it touches, and its seconds."""

    file: FieldFile
    month: Integers  # Counted from January 1970
    span: Integers
    seconds: Integers

    def years(self, season: str) -> tuple[NDArray[np.bool_], Integers]:
        """Which steps lie wholly within the season, and the year that each belongs to."""
        months = calendars.season_months(season)
        year, offset = np.divmod(self.month - (months[0] - 1), 12)
        return offset + self.span <= len(months), year + 1970


@dataclass(frozen=True)
class _Plan:
    """Which files hold each member, and which seasons each member covers."""

    steps: dict[Member, list[_Steps]]
    seasons: Sequence[str]
    years: Integers
    needed: NDArray[np.float64]  # (season, year): the seconds that make a season count

    def covered(self, member: Member) -> NDArray[np.bool_]:
        """(season, year): whether the member's files hold enough steps."""
        seconds = np.zeros(self.needed.shape)
        for steps in self.steps[member]:
            for number, season in enumerate(self.seasons):
                inside, years = steps.years(season)
                np.add.at(seconds[number], years[inside] - self.years[0], steps.seconds[inside])
        return seconds >= self.needed


def seasonal_means(
    paths: Sequence[Path], variable: str, seasons: Sequence[str], level: float | None = None, coarsen: int = 1
) -> xr.DataArray:
    """Lazy means (season, [member,] year, lat, lon) in the files' units; NaN for a season with gaps.

    A season takes the year of its first month, and months count by their length. Members are a
    dimension of the files, or `mem001` in their names. Blocks of `coarsen` cells a side are averaged.
    """
    files, placement = read_headers(list(paths), variable, level)
    plan = _plan(files, seasons)
    grid = _Grid.of(placement.cells(Notes()), coarsen)
    members = sorted(plan.steps, key=lambda member: (str(type(member)), member))
    shape = (len(seasons), len(plan.years), *grid.shape)
    together = max(1, min(int(SUMS_BYTES / 8 / np.prod(shape)), len(files[0].members)))
    batches = [members[start : start + together] for start in range(0, len(members), together)]
    reader = delayed(_MemberReader(plan, grid), traverse=False)
    lazy = [dask.array.from_delayed(reader(batch), (len(batch), *shape), np.float32) for batch in batches]
    means = xr.DataArray(
        dask.array.concatenate(lazy),
        {"season": list(seasons), "year": plan.years, **grid.coordinates},
        ("member", "season", "year", *grid.dims),
        name=variable,
        attrs={"units": files[0].units or "unknown", **_absences(plan)},
    )
    means = means.isel(member=0) if members == [None] else means.assign_coords(member=members)
    return means.transpose("season", ...)


def covered_years(
    paths: Sequence[Path], variable: str, seasons: Sequence[str], level: float | None = None
) -> dict[str, Integers]:
    """The years in which each season is whole, from the headers of one member's files."""
    first = member_in_name(paths[0])
    files, _ = read_headers([path for path in paths if member_in_name(path) == first], variable, level)
    plan = _plan(files, seasons)
    covered = plan.covered(files[0].members[0])
    return {season: plan.years[whole] for season, whole in zip(seasons, covered, strict=True)}


@dataclass(frozen=True)
class _Grid:
    """The cells from south to north and west to east, averaged in blocks."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    block: int
    dims: tuple[str, str]
    coordinates: dict[str, Any]

    @classmethod
    def of(cls, cells: Cells, block: int) -> "_Grid":
        rows, columns = cells.rows, cells.columns
        lat, lon = (cells.coords[name][1] for name in ("lat", "lon"))
        if lat.ndim == 2:
            middles = np.ix_(*(_block_means(axis, block).astype(int) for axis in (rows, columns)))
            places = {"lat": (cells.dims, lat[middles]), "lon": (cells.dims, lon[middles])}
            return cls(rows, columns, block, ("y", "x"), places)
        axes = {
            "lat": ("lat", _block_means(lat, block), {"units": "degrees_north"}),
            "lon": ("lon", _block_means(lon, block), {"units": "degrees_east"}),
        }
        return cls(rows, columns, block, ("lat", "lon"), axes)

    @property
    def shape(self) -> tuple[int, int]:
        return -(-len(self.rows) // self.block), -(-len(self.columns) // self.block)

    def arrange(self, values: NDArray[np.float32]) -> NDArray[Any]:
        """Values (..., y, x) as stored, on this grid. A block is the mean of the cells that it has."""
        values = values.take(self.rows, axis=-2).take(self.columns, axis=-1)
        if self.block == 1:
            return values
        present = np.isfinite(values)
        total, count = (self._sum_blocks(part) for part in (np.where(present, values, 0), present))
        return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)

    def _sum_blocks(self, values: NDArray[Any]) -> NDArray[np.float64]:
        for axis in (-1, -2):
            values = np.add.reduceat(values, np.arange(0, values.shape[axis], self.block), axis, float)
        return values


@dataclass(frozen=True)
class _MemberReader:
    """Reads some members' files once for all seasons."""

    plan: _Plan
    grid: _Grid

    def __call__(self, members: list[Member]) -> NDArray[np.float32]:
        plan = self.plan
        total = np.zeros((len(members), *plan.needed.shape, *self.grid.shape), np.float32)
        seconds = np.zeros_like(total)
        for steps in {steps.file.path: steps for member in members for steps in plan.steps[member]}.values():
            rows = [row for row, member in enumerate(members) if member in steps.file.members]
            placed = [steps.years(season) for season in plan.seasons]
            for block, values in self._blocks(steps.file, [members[row] for row in rows]):
                present = np.isfinite(values)
                values = np.where(present, values, 0)
                for season, (inside, years) in enumerate(placed):
                    for year in np.unique(years[block][inside[block]]):
                        own = inside[block] & (years[block] == year)
                        lengths = steps.seconds[block][own].astype(float)
                        place = (rows, season, year - plan.years[0])
                        total[place] += np.einsum("s,msyx->myx", lengths, values[:, own])
                        seconds[place] += np.einsum("s,msyx->myx", lengths, present[:, own])
        seconds[seconds < plan.needed[..., None, None]] = np.nan
        return np.divide(total, seconds, out=total)

    def _blocks(self, file: FieldFile, members: list[Member]) -> Iterator[tuple[slice, NDArray[Any]]]:
        positions = [file.members.index(member) for member in members]
        length = max(1, int(BLOCK_VALUES / (len(members) * len(self.grid.rows) * len(self.grid.columns))))
        with open_maps(file.path) as dataset:
            for start in range(0, len(file.stamps), length):
                block = slice(start, start + length)
                yield block, self.grid.arrange(file.read(dataset, block, positions))


def _block_means(axis: NDArray[Any], block: int) -> NDArray[np.float64]:
    return np.array([axis[start : start + block].mean() for start in range(0, len(axis), block)])


def _plan(files: list[FieldFile], seasons: Sequence[str]) -> _Plan:
    calendar = files[0].calendar
    step = infer_step(np.concatenate([file.stamps for file in files]), calendar)
    if step is None:
        raise InputError(f"{files[0].path} holds a single time step. Give a pattern that matches all years.")
    by_member = defaultdict(list)
    for file in sorted(files, key=lambda file: file.stamps.min(initial=0)):
        if file.stamps.size > 3 and (spacing := infer_step(file.stamps, calendar)) not in (step, None):
            raise InputError(
                f"{file.path} has steps of {spacing}, but other files have {step}. Read them apart."
            )
        steps = _steps(file, step)
        for member in file.members:
            by_member[member].append(steps)
    for own in by_member.values():
        _refuse_repeats(own, step)
    months = np.concatenate([steps.month for own in by_member.values() for steps in own])
    years = np.arange(months.min() // 12 - 1, months.max() // 12 + 1) + 1970
    lengths = np.array([calendars.season_lengths(years, season, calendar) for season in seasons]) * DAY
    return _Plan(dict(by_member), seasons, years, lengths * (0.999 if step.months else LEAST_COVER))


def _steps(file: FieldFile, step: Step) -> _Steps:
    month = calendars.month_counts(file.stamps, file.calendar)
    span = np.ones_like(month)
    if not step.months:
        return _Steps(file, month, span, span * step.seconds)
    if file.ends is not None:
        span = np.rint((file.ends - file.stamps) / (30.4 * DAY)).astype(np.int64).clip(1)
        # Bounds that start on the eve of a month still mean that month.
        month = calendars.month_counts(file.stamps + DAY, file.calendar)
    elif step.months > 1:
        raise InputError(
            f"{file.path}: the stamps are {step} apart, and no time bounds say which months each stands "
            "for. Give monthly or finer data, or add the bounds."
        )
    start, end = (calendars.month_starts(1970, month + 1 + later, file.calendar) for later in (0, span))
    return _Steps(file, month, span, end - start)


def _refuse_repeats(own: list[_Steps], step: Step) -> None:
    ticks = [steps.month if step.months else steps.file.stamps for steps in own]
    distinct, counts = np.unique(np.concatenate(ticks), return_counts=True)
    if (counts > 1).any():
        repeat = distinct[counts > 1][0]
        holders = [str(steps.file.path) for steps, held in zip(own, ticks, strict=True) if repeat in held]
        calendar = own[0].file.calendar
        raise InputError(
            f"The step of {calendars.stamp_text(int(step.stamps(repeat, calendar)), calendar)} occurs more "
            f"than once, in {' and '.join(holders[:2])}. Remove the overlap; or, if the files are members "
            "of an ensemble, put mem001, mem002 and so on in their names."
        )


def _absences(plan: _Plan) -> dict[str, str]:
    """Cautions about the members that lack seasons which others have."""
    notes = Notes()
    covered = {member: plan.covered(member) for member in plan.steps}
    anywhere = np.any(list(covered.values()), axis=0)
    for member, own in covered.items():
        for year in plan.years[(anywhere & ~own).any(axis=0)]:
            notes.caution(
                "The ensemble mean is used in place of absent files",
                f"member {member} in {year}",
                serious=True,
            )
    return notes.publish()

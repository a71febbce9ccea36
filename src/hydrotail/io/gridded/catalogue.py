"""Every map in the files of a grid: where it lies, how it is stored, and its stamp."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.notes import Notes, some
from hydrotail.core.quantities import QUANTITIES
from hydrotail.core.settings.grids import STEP, GridOptions
from hydrotail.core.units import conversion_to, require_conversion
from hydrotail.errors import InputError
from hydrotail.io.cf_time import Stamps
from hydrotail.io.gridded import products
from hydrotail.io.gridded.containers import map_files
from hydrotail.io.gridded.files import GridFile, describe_file
from hydrotail.io.gridded.names import dates_in_paths, steps_of_period
from hydrotail.io.gridded.products import Origin
from hydrotail.io.gridded.stored import StoredVariable, fills_with_zero, other_grid
from hydrotail.io.gridded.variables import AbsentVariableError
from hydrotail.io.netcdf import units_of
from hydrotail.io.timeline import DAILY, MONTHLY, Step
from hydrotail.stats.calendars import DAY, HOUR, STANDARD, Integers, commonest_spacing, to_seconds

_UNIT_STEPS = {"min": Step(seconds=60), "h": Step(seconds=HOUR), "d": DAILY, "month": MONTHLY}


@dataclass(frozen=True)
class Source:
    """A file, how it is `stored`, and the `units` to read it in if not those that it states."""

    path: Path
    stored: StoredVariable
    units: str | None


@dataclass(frozen=True)
class Records:
    """For each map: its stamp, the number of its file, its place in that file, and how provisional it is.

    Where a map is `bounded`, its stamp is the start of its step, which is `lengths` seconds long.
    """

    seconds: Integers
    bounded: NDArray[np.bool_]
    lengths: Integers
    sources: Integers
    places: Integers
    ranks: Integers

    def where(self, kept: NDArray[Any]) -> "Records":
        """Some of the records."""
        return Records(*(values[kept] for values in vars(self).values()))


@dataclass(frozen=True)
class Catalogue:
    """The `sources` of a grid and their `records`. `step` is known where an option or the names give it."""

    first: GridFile
    sources: list[Source]
    records: Records
    calendar: str
    origin: Origin
    step: Step | None

    @property
    def units(self) -> str | None:
        """The units in which the first file is read."""
        return self.sources[0].units or units_of(self.first.attrs)

    @property
    def what(self) -> str:
        """The first file and its variable, as the subject of a message."""
        return f"{self.first.path}, variable {self.first.stored.name!r},"


@dataclass(frozen=True)
class _Entry:
    """What is kept of a file's header."""

    path: Path
    stored: StoredVariable
    units: str | None
    origin: Origin
    stamps: Stamps
    ranks: Integers


def list_maps(files: list[Path] | xr.Dataset, options: GridOptions, notes: Notes) -> Catalogue:
    """The catalogue of some files, or of a Dataset. Files that their names date are not opened."""
    if isinstance(files, xr.Dataset):
        return list_held_maps(files, Path("The data"), options, notes)
    files = files if products.named_as_product(files) else map_files(files)
    if options.start and len(files) > 1:
        raise InputError(f"`start` dates one file, and not {len(files)}. Unset it.", setting="start")
    headers = _headers(files, options, notes)
    first = next(headers)
    if named := _dated_by_name(files[files.index(first.path) :], first, options, notes):
        return named
    entries, others = [_entry(first, first, options, notes)], []
    for header in headers:
        if header.quantity == "pr" and first.quantity != "pr":
            others += [entry.path for entry in entries]
            first, entries = header, []
        if header.quantity == first.quantity:
            entries.append(_entry(header, first, options, notes))
        else:
            others.append(header.path)
    _note_passed_over(others, notes)
    return _joined(first, entries, options, notes)


def list_held_maps(dataset: xr.Dataset, name: Path, options: GridOptions, notes: Notes) -> Catalogue:
    """The catalogue of a Dataset, which messages call by this name."""
    first = describe_file(name, options, held=dataset)
    return _joined(first, [_entry(first, first, options, notes)], options, notes)


def _headers(files: list[Path], options: GridOptions, notes: Notes) -> Iterator[GridFile]:
    """The header of each file that has the variable. A download may hold other variables in other files."""
    absences, usual_name = {}, None
    for path in files:
        try:
            header = describe_file(path, options, usual_name)
        except AbsentVariableError as error:
            absences[path] = error
            continue
        usual_name = usual_name or (header.stored.name if header.quantity == "pr" else None)
        yield header
    if len(absences) == len(files):
        raise absences[files[0]]
    _note_passed_over(list(absences), notes)


def _note_passed_over(paths: list[Path], notes: Notes) -> None:
    if paths:
        names = some([path.name for path in paths])
        notes.assume(
            f"files that hold other variables are not read (`variable`): {names}", setting="variable"
        )


def _dated_by_name(
    files: list[Path], first: GridFile, options: GridOptions, notes: Notes
) -> Catalogue | None:
    """The catalogue of files of one map each, if their names are known to date them or nothing else does."""
    if first.count > 1 or options.start:
        return None
    named = products.stamps_in_names(files, options.units or units_of(first.attrs))
    # A stored stamp may be rounded, but one that is days off says that the name is no date.
    if isinstance(first.stamps, Stamps) and (
        not named or (named[1] == DAILY and abs(named[0][0] - first.stamps.seconds[0]) > DAY)
    ):
        return None
    seconds, step = named or _read_from_names(files, first, options, notes)
    source = _sources(first, [_entry_like(first, Stamps.without_bounds(seconds[:1]))], options, notes)[0]
    stored = replace(first.stored, time_dims=(), landmarks=first.landmarks)
    zeros = np.zeros(len(files), np.int64)
    ranks = np.array([products.release_rank(file) for file in files])
    records = Records(seconds, zeros.astype(bool), zeros, np.arange(len(files)), zeros, ranks)
    sources = [Source(file, stored, source.units) for file in files]
    origin = products.origin_of(first.stored.name, first.attrs)
    return Catalogue(first, sources, records, STANDARD, origin, _given_step(options) or step)


def _read_from_names(
    files: list[Path], first: GridFile, options: GridOptions, notes: Notes
) -> tuple[Integers, Step | None]:
    """The stamps in the names of undated files, and the step if the form of those dates gives it."""
    if (dates := dates_in_paths(files)) is None:
        undated = next((file for file in files if dates_in_paths([file]) is None), first.path)
        raise _undated(first, undated)
    kinds = {
        re.sub(r"\d|[-_. ]", "", products.RELEASE_WORDS.sub("", file.name.lower())): file for file in files
    }
    if len(kinds) > 1:
        one, other, *_ = kinds.values()
        raise InputError(
            f"{one} and {other} differ in more than the dates in their names, so they may hold different "
            "things. Narrow the pattern to one product."
        )
    notes.assume("the maps are dated by the names of their files")
    distinct = np.unique(dates.seconds)
    if dates.period != DAILY or commonest_spacing(distinct) <= DAY or options.step:
        return dates.seconds, dates.period
    if distinct.size > 2 and 28 * DAY <= commonest_spacing(distinct) <= 31 * DAY:
        return dates.seconds, MONTHLY
    raise InputError(
        f"{files[0]} and the files after it are named for days that are mostly "
        f"{commonest_spacing(distinct) // DAY} days apart. Set `step` to the time that each map covers: `1D` "
        "if the days between are absent.",
        setting="step",
    )


def _entry(file: GridFile, first: GridFile, options: GridOptions, notes: Notes) -> _Entry:
    """A file's stamps and layout, which may have the cells of the first in another order."""
    entry = _entry_like(file, _stamps_of(file, options, notes))
    if file is not first and not file.placement.same_as(first.placement):
        if (order := first.placement.order_in(file.placement)) is None:
            raise other_grid(file.path)
        rows, columns = (tuple(positions.tolist()) for positions in order)
        return replace(entry, stored=replace(file.stored, order=(rows, columns)))
    return entry


def _entry_like(file: GridFile, stamps: Stamps) -> _Entry:
    origin = products.origin_of(file.stored.name, file.attrs)
    ranks = file.ranks + products.release_rank(file.path)
    return _Entry(file.path, file.stored, units_of(file.attrs), origin, stamps, ranks)


def _stamps_of(file: GridFile, options: GridOptions, notes: Notes) -> Stamps:
    """By `start`, by the file's time axis, or else by the period in its name."""
    if options.start and (step := _given_step(options)):
        start = step.ticks(to_seconds(pd.Timestamp(options.start)), STANDARD)
        return Stamps.without_bounds(step.stamps(start + step.size * np.arange(file.count), STANDARD))
    if isinstance(file.stamps, Stamps):
        return file.stamps
    if dates := dates_in_paths([file.path]):
        seconds = (
            dates.seconds if file.count == 1 else steps_of_period(dates.seconds[0], dates.period, file.count)
        )
        if seconds is not None:
            notes.assume("the maps are dated by the names of their files")
            return Stamps.without_bounds(seconds)
    raise _undated(file, file.path)


def _undated(file: GridFile, path: Path) -> InputError:
    reason = file.stamps if path == file.path else f"{path} has no date in its name, as the other files have."
    return InputError(
        f"{reason} To date the maps of one file, set `start` and `step`, as in 2001-01-01 and 1D.",
        setting="start",
    )


def _given_step(options: GridOptions) -> Step | None:
    if match := STEP.fullmatch(options.step or ""):
        unit = _UNIT_STEPS[match[2].lower()]
        return Step(seconds=int(match[1]) * unit.seconds, months=int(match[1]) * unit.months)
    return None


def _joined(first: GridFile, entries: list[_Entry], options: GridOptions, notes: Notes) -> Catalogue:
    calendar = entries[0].stamps.calendar
    for entry in entries:
        if entry.stamps.calendar != calendar:
            raise InputError(
                f"{entry.path} is on the {entry.stamps.calendar} calendar, and {first.path} on the "
                f"{calendar} one. Read them apart."
            )
    counts = [entry.stamps.seconds.size for entry in entries]
    records = Records(
        np.concatenate([entry.stamps.seconds for entry in entries]),
        np.repeat([entry.stamps.bounded for entry in entries], counts),
        np.concatenate([entry.stamps.lengths for entry in entries]),
        np.repeat(np.arange(len(entries)), counts),
        np.concatenate([np.arange(count) for count in counts]),
        np.concatenate([entry.ranks for entry in entries]),
    )
    origin = max((entry.origin for entry in entries), key=lambda origin: origin.value)
    sources = _sources(first, entries, options, notes)
    return Catalogue(first, sources, records, calendar, origin, _given_step(options))


def _sources(first: GridFile, entries: list[_Entry], options: GridOptions, notes: Notes) -> list[Source]:
    """Each file with its units. If only some files lack units, the option `units` is for those alone."""
    target = QUANTITIES[first.quantity].units
    stated = {entry.units: conversion_to(target, entry.units or "") for entry in entries}
    conversions = set(stated.values())
    fills_in = None in conversions and len(conversions) > 1
    if options.units and fills_in:
        notes.assume(f"only the files with no usable units are in {options.units!r}", setting="units")
    elif options.units and len(conversions) > 1:
        listed = " and ".join(map(repr, stated))
        text = f"The files state different units, {listed}, but all are read in {options.units!r} (`units`)"
        notes.caution(text, setting="units", serious=True)
    if first.quantity == "pr" and fills_with_zero(first.attrs):
        notes.caution(
            "The file declares 0 as its fill value. Zeros are read as dry, so any gaps count as dry too"
        )
    sources, layouts = [], {entry.stored: entry.stored for entry in entries}
    for entry in entries:
        units = None if fills_in and stated[entry.units] else options.units
        require_conversion(target, units or entry.units, f"{entry.path}, variable {entry.stored.name!r},")
        sources.append(Source(entry.path, layouts[entry.stored], units))
    return sources

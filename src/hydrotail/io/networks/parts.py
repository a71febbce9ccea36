"""The shares of a network's files that jobs read, and what each job keeps of its own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from hydrotail.core.settings.reading import StationFiles
from hydrotail.core.units import Conversion, conversion_to
from hydrotail.errors import InputError
from hydrotail.io.gauges.network import converted
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.gauges.series_units import settle_units
from hydrotail.io.gauges.stations import Found, source_files
from hydrotail.io.networks.ranges import Ranges, narrowed, ranges_of
from hydrotail.io.networks.sizes import holds_arrays, likely_values, size_of
from hydrotail.io.shelves import Records, Shelf

_MOST_FILES = 1024
_OPENED_FILES = 8


@dataclass(frozen=True)
class Part:
    """Some ``files`` of the ``source`` of this number, which hold about so many ``values``.

    With ``ranges``, it is the range of this ``number`` of one file. A file that is ``alone`` in its source is
    read whatever its name.
    """

    source: int
    files: tuple[str, ...]
    values: float
    alone: bool
    ranges: Ranges | None = None
    number: int = 0


@dataclass(frozen=True)
class Contents:
    """What a part holds, besides the values.

    Attributes:
        found: Its stations, sites and notes.
        outlines: Each series, with only its first and last value.
        sound, faults: The number of files that were read, and what is wrong with the others.
        fills_in, overrules: Whether the option `units` stood in for absent units, or replaced stated ones.
        refusal: What is wrong with the values in the replaced units. It stands unless another part fills in.
    """

    found: Found
    outlines: list[Series]
    sound: int
    faults: dict[str, InputError]
    fills_in: bool
    overrules: bool
    refusal: InputError | None = None


def divide(sources: Sequence[StationFiles], most_values: int) -> list[Part]:
    """Parts of about equal size, in the order in which the files are read whole. No values are read."""
    parts: list[Part] = []
    for number, source in enumerate(sources):
        files, _ = source_files(source.paths, source)
        waiting: dict[str, float] = {}
        for file, (values, ranges) in zip(files, _measured(files, source, most_values), strict=True):
            if ranges and ranges.edges:
                parts += _packed(Part(number, (), 0, len(files) == 1), waiting, most_values)
                count = len(ranges.edges) - 1
                waiting = {}
                whole = Part(number, (str(file),), values / count, len(files) == 1, ranges)
                parts += [replace(whole, number=at) for at in range(count)]
            else:
                waiting[str(file)] = values
        parts += _packed(Part(number, (), 0, len(files) == 1), waiting, most_values)
    return parts


def read_part(part: Part, source: StationFiles, copy: Shelf | None = None) -> Records:
    """A part's series in the units of the analyses, by number, and its "contents".

    ``copy`` holds the `copied_values` of a file whose ranges have them.
    """
    found = Found()
    series = list[Series]()
    sound = 0
    faults = dict[str, InputError]()
    reading = Reading(source, found.notes)
    if part.ranges:
        path = Path(part.files[0])
        reading.narrow = partial(narrowed, path=path, ranges=part.ranges, number=part.number, copy=copy)
    for file in part.files:  # One by one, since only the whole source can tell how many faults are too many.
        own, read, failed = found.read_files([Path(file)], reading, not part.alone)
        if failed and (part.ranges or len(failed) > max(read, 1)):  # It would be left out only in part.
            raise next(iter(failed.values()))
        series += own
        sound, faults = sound + read, faults | failed
        own.clear()
    stated = _conversions(series)
    overrules = None not in stated and stated != _conversions(settle_units(series, Reading(source)))
    contents = Contents(found, [], 0 if part.number else sound, faults, None in stated, overrules)
    try:
        series = converted(series, {station: Site(station) for station in found.stations}, reading)
    except InputError as error:
        if not overrules:
            raise
        yield "contents", replace(contents, refusal=error)
        return
    yield "contents", replace(contents, outlines=[one.only(np.array([0, -1])) for one in series])
    for number, one in enumerate(series):
        yield number, replace(one, seconds=_shortened(one))


def series_in(shelf: Shelf, numbers: Sequence[int]) -> Iterator[Series]:
    """Some of the series that `read_part` gave."""
    for one in shelf.read(numbers):
        assert one.step is not None
        if one.seconds.size == one.values.size:
            yield replace(one, seconds=one.seconds.cumsum())
        else:
            yield replace(one, seconds=one.seconds[0] + one.step.seconds * np.arange(one.values.size))


def _conversions(series: list[Series]) -> set[Conversion | None]:
    return {conversion_to("mm", one.units or "") for one in series}


def _shortened(one: Series) -> np.ndarray:
    """The first stamp, if no step is absent; or else the differences, which compress well."""
    assert one.step is not None
    is_whole = one.seconds[-1] - one.seconds[0] == one.step.seconds * (one.seconds.size - 1)
    return one.seconds[:1] if is_whole else np.diff(one.seconds, prepend=0)


def _measured(
    files: list[Path], source: StationFiles, most_values: int
) -> Iterator[tuple[float, Ranges | None]]:
    """The values in each file. Among small NetCDF files, a few headers stand for the rest."""
    likely = [likely_values(file) for file in files]
    small = [
        file for file, values in zip(files, likely, strict=True) if holds_arrays(file) and values < math.inf
    ]
    opened = {
        file: ranges_of(file, source, most_values) for file in small[:: len(small) // _OPENED_FILES + 1]
    }
    a_byte = max((ranges.values / size_of(file) for file, ranges in opened.items() if ranges), default=1)
    for file, values in zip(files, likely, strict=True):
        if not holds_arrays(file):
            yield values, None
        elif values < math.inf and values * a_byte <= most_values:
            yield values * a_byte, None
        else:
            ranges = ranges_of(file, source, most_values)
            yield ranges.values if ranges else 0, ranges


def _packed(model: Part, values: dict[str, float], most_values: int) -> Iterator[Part]:
    """Whole files in as few equal parts as will hold them."""
    files, sizes = np.array(list(values), object), np.array(list(values.values()), float)
    ends = np.cumsum(np.clip(sizes / most_values, 1 / _MOST_FILES, 1))
    if files.size:
        count = math.ceil(round(ends[-1], 6))
        numbers = np.ceil((ends * count / ends[-1]).round(6))
        for rows in np.split(np.arange(files.size), np.flatnonzero(np.diff(numbers)) + 1):
            yield replace(model, files=tuple(files[rows]), values=float(sizes[rows].sum()))

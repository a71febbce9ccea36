"""How a grid's files are divided among jobs, and how a job reads them so that it unpacks each chunk once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product
from math import prod

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.notes import Note, Severity
from hydrotail.errors import InputError
from hydrotail.io.gridded.archives import holder
from hydrotail.io.gridded.array import GridArray
from hydrotail.io.gridded.points import Points
from hydrotail.io.gridded.verifying import compare_periods
from hydrotail.io.ingest.cells import Cells, extent
from hydrotail.io.ingest.pieces import Blocks, Values, in_blocks
from hydrotail.io.ingest.slabs import Tally
from hydrotail.io.ingest.sorting import Box
from hydrotail.io.stores import digest, fingerprint
from hydrotail.stats.windows import Window, slices

SLAB_STEPS = 2048
"""The steps in a slab of large maps, and the most files in any."""

_SLAB_VALUES = 2**28  # Small maps make longer slabs, so that a job outweighs its start-up.
_BOX_VALUES = 2**25
_SERIES_VALUES = 2**25
_NAMED_FAULTS = 20


@dataclass(frozen=True)
class Reading:
    """The wanted rows and columns of a grid, the ``kept`` cells among them, and the ``chunks`` on disk."""

    array: GridArray
    chunks: tuple[int, ...]
    kept: Cells

    @property
    def suits_series(self) -> bool:
        """Whether it is one Zarr store from which whole series can be read at little extra cost."""
        steps, files = self.array.shape[0], self.array.files
        depth, height, width = self.chunks
        is_narrow = steps * height * width <= _SERIES_VALUES
        is_one_store = len(files) == 1 and files[0].stored.form == "zarr"
        return is_one_store and is_narrow and depth >= min(steps, 365)

    def slab_steps(self) -> list[range]:
        """The steps of each slab: whole files, or whole chunks of a long file.

        They are counted from the start, so that a record that grows keeps its earlier slabs.
        """
        sources = self.array.sources
        longest = int(np.bincount(sources[sources >= 0]).max())
        most = int(np.clip(_SLAB_VALUES // self.kept.size, SLAB_STEPS, SLAB_STEPS * longest))
        undivided = longest if longest <= 2 * most else self.chunks[0]
        return _pack(self._runs(undivided), most)

    def digests(self, spans: list[range]) -> list[str]:
        """For each span of steps, a hash of all that decides its values. It has no folder's name in it."""
        array = self.array
        layouts = {stored: digest(repr(stored)) for stored in {file.stored for file in array.files}}
        versions = [
            [fingerprint([holder(file.path)]), file.path.name, layouts[file.stored], file.units]
            for file in array.files
        ]
        cells = [_hexadecimal(part) for part in (array.rows, array.columns, np.packbits(self.kept))]
        common = digest(array.quantity, array.step.span, array.keeps_to_limits, array.declared_steps, cells)
        names = []
        for span in spans:
            # A running total needs the step before.
            start = span.start if array.running is None else max(span.start - 1, 0)
            steps = slice(start, span.stop)
            sources = array.sources[steps]
            files = [versions[source] if source >= 0 else None for source in sources]
            records = np.where(sources >= 0, array.records[steps], -1)
            lengths = np.where(sources >= 0, array.lengths[steps], 0)
            running = None if array.running is None else _hexadecimal(array.running[steps])
            names.append(
                digest(common, len(span), files, _hexadecimal(records), _hexadecimal(lengths), running)
            )
        return names

    def read(self, box: Window) -> Values:
        """The values (time, y, x) of a box, NaN in the cells that are not kept."""
        values = self.array[slices(box)].astype(np.float32, copy=False)
        if not (kept := self.kept[slices(box[1:])]).all():
            np.copyto(values, np.nan, where=~kept)
        return values

    def boxes(self, tally: Tally) -> Iterator[Box]:
        """The kept cells at a tally's steps, in boxes of whole stored chunks: whole maps where those fit.

        The values of a box last until the next is asked for.
        """
        spans, *cuts = self._cuts(tally.steps)
        windows = [window for window in product(*cuts) if self.kept[slices(window)].any()]
        cells_in = cache(self._cells_in) if len(spans) > 1 else self._cells_in
        most_cells = max(int(self.kept[slices(window)].sum()) for window in windows)
        room = np.empty(max(map(len, spans)) * most_cells, self.array.dtype)
        for steps, window in product(spans, windows):
            points, blocks = cells_in(window)
            try:
                values, masked = self.array.screened_points(np.arange(steps.start, steps.stop), points, room)
            except InputError as error:
                faults = dict.fromkeys([str(error), *self._faults(range(steps.start, tally.steps.stop))])
                raise InputError("\n".join(list(faults)[:_NAMED_FAULTS])) from error
            yield steps, blocks, tally.add(steps, values.astype(np.float32, copy=False), masked)
            del values  # Before the next box is read.

    def audit(self, tallies: list[Tally]) -> list[Note]:
        """Compare the years and the files of the whole record, and count the values that were masked."""
        peaks = np.concatenate([tally.peaks for tally in tallies])
        is_rain = self.array.quantity == "pr"
        doubts = compare_periods(peaks, self.array.stretch(np.arange(peaks.size))) if is_rain else []
        notes = [Note(doubt, Severity.SERIOUS, "units") for doubt in doubts]
        if masked := sum(tally.masked for tally in tallies):
            notes.append(
                Note(f"{masked:,} impossible or invalid values in the whole record", Severity.MASKED)
            )
        return notes

    def _cuts(self, steps: range) -> list[list[range]]:
        """The spans of the boxes along time, y and x."""
        window = (steps, *extent(self.kept))
        chunks = [min(chunk, len(span)) for chunk, span in zip(self.chunks, window, strict=True)]
        while prod(chunks) > 2 * _BOX_VALUES:
            longest = int(np.argmax(chunks))
            chunks[longest] = -(-chunks[longest] // 2)
        shape = list(chunks)
        for axis in (2, 1, 0):
            shape[axis] = min(len(window[axis]), shape[axis] * max(1, _BOX_VALUES // prod(shape)))
        if not self.array.records.any():  # With one map a file, only its kept cells stay in memory.
            shape[0] = max(shape[0], _BOX_VALUES // int(self.kept.sum()))
        runs = (self._runs(chunks[0]), self.array.rows // chunks[1], self.array.columns // chunks[2])
        times, rows, columns = (
            _pack(keys[span.start : span.stop], most, span.start)
            for keys, span, most in zip(runs, window, shape, strict=True)
        )
        return [times, rows, [part for span in columns for part in self._unwrapped(span)]]

    def _unwrapped(self, span: range) -> list[range]:
        """Columns from both ends of the stored map are read apart, and not with all those between."""
        stored = self.array.columns[span.start : span.stop]
        if np.ptp(stored) < 2 * len(span):
            return [span]
        cut = 1 + int(np.abs(np.diff(stored)).argmax())
        return [span[:cut], span[cut:]]

    def _cells_in(self, window: Window) -> tuple[Points, Blocks]:
        """The kept cells of a window: where the files have them, and where a slab does."""
        rows, columns = np.nonzero(self.kept[slices(window)])
        rows, columns = rows + window[0].start, columns + window[1].start
        order, blocks = in_blocks(rows, columns, self.kept.shape[1])
        return Points(self.array.rows[rows[order]], self.array.columns[columns[order]]), blocks

    def _runs(self, depth: int) -> NDArray[np.int64]:
        """A number for each step, shared by those in the same ``depth`` records of a file."""
        sources, parts = self.array.sources, self.array.records // depth
        return np.where(sources < 0, -1 - np.arange(sources.size), sources * (parts.max() + 1) + parts)

    def _faults(self, steps: range) -> Iterator[str]:
        """What is wrong with the files that are still to be read, so that one run names them all."""
        for step in np.unique(self.array.sources[steps.start : steps.stop], return_index=True)[1]:
            try:
                self.array[steps[step], 0, 0]
            except InputError as error:
                yield str(error)


def _pack(keys: NDArray[np.int64], most: int, first: int = 0) -> list[range]:
    """Spans of at most ``most`` entries, counted from ``first``. A run of equal keys is never cut."""
    cuts, last = [0], 0
    for end in [*(np.flatnonzero(np.diff(keys)) + 1).tolist(), keys.size]:
        if end - cuts[-1] > most and last > cuts[-1]:
            cuts.append(last)
        last = end
    return [range(first + start, first + stop) for start, stop in pairwise([*cuts, keys.size])]


def _hexadecimal(values: NDArray[np.generic]) -> str:
    return values.tobytes().hex()

"""A grid as its plan describes it: in slabs, or in a Zarr store that is already chunked as series.

Beside the plan ``<name>.json`` lie the coordinates, ``<name>.npz``, and the way to read the files,
``<name>.pickle``, so that no job has to open them all. ``<name>.audit`` holds the notes on the whole
record, once that has been read. Slabs are named by what they hold, and lie in one
folder for all the grids of a study.
"""

import json
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.notes import note_attrs, notes_in
from hydrotail.io.ingest.pieces import SIDE, Values
from hydrotail.io.ingest.slabs import DamagedSlabError, Slab, Tally
from hydrotail.io.ingest.sorting import write_slab
from hydrotail.io.lazy import lazy_variable
from hydrotail.io.locks import locked
from hydrotail.io.stores import replacing
from hydrotail.stats.calendars import from_seconds
from hydrotail.stats.sites import Sites
from hydrotail.stats.windows import Window, slices, split

if TYPE_CHECKING:
    from hydrotail.io.ingest.reading import Reading

log = logging.getLogger(__name__)

Result = TypeVar("Result")


def open_ingested(path: str | Path) -> "IngestedGrid":
    """The grid of a plan."""
    return IngestedGrid(Path(path), json.loads(Path(path).read_text(encoding="utf-8")))


class IngestedGrid:
    """``digest`` names its values and coordinates, and ``source`` holds the settings it was read with."""

    def __init__(self, path: Path, plan: dict[str, Any]) -> None:
        self.path, self._plan = path, plan
        self.digest: str = plan["digest"]
        self.source: dict[str, Any] = plan["source"]
        _, rows, columns = plan["shape"]
        self.slabs = [
            Slab(path.parent / "slabs" / name, range(start, stop), (rows, columns))
            for name, start, stop in plan["slabs"]
        ]

    @cached_property
    def data(self) -> xr.DataArray:
        """The lazy grid (time, y, x) in float32. What is read from slabs has time last in memory."""
        plan = self._plan
        sizes = dict(zip(plan["dims"], plan["shape"], strict=True))
        if self.slabs:
            variable = lazy_variable(self._read, sizes, (sizes["time"], SIDE, SIDE))
        else:
            variable = lazy_variable(self._reading.read, sizes, self._reading.chunks)
        with np.load(self.path.with_suffix(".npz")) as stored:
            coords: dict[str, Any] = {"time": from_seconds(stored["time"], plan["calendar"])}
            coords |= {name: (dims, stored[name], attrs) for name, (dims, attrs) in plan["coords"].items()}
        audited = json.loads(self._audit.read_text(encoding="utf-8")) if self._audit.exists() else {}
        attrs = plan["attrs"] | note_attrs([*notes_in(plan["attrs"]), *notes_in(audited)])
        data = xr.DataArray(variable, coords, name=plan["name"], attrs=attrs)
        data.encoding = variable.encoding
        return data

    def has_data(self, window: Window) -> bool:
        """Whether any cell of a window has a value at any step."""
        if self.slabs:
            return bool(self._present[slices(window)].any())
        sites, kept = Sites(self.data), self._reading.kept
        blocks = (block for block in split(window, sites.axes) if kept[slices(block)].any())
        return any(not np.isnan(sites.read(block)).all() for block in blocks)

    def ingest(self, name: str) -> None:
        """Write the slab of this name, unless an earlier run did."""
        slab = next(slab for slab in self.slabs if slab.path.name == name)
        with locked(slab.path.with_name(".lock"), name):
            if slab.is_whole():
                log.info("Slab %s was written by an earlier run.", name)
            else:
                self._write(slab)
        self.audit()

    def audit(self) -> None:
        """Verify the record as a whole if every slab exists, which it does when the last job ends."""
        with locked(self.path.with_name(".lock"), self.path.name):
            if not self.slabs or not all(slab.is_whole() for slab in reversed(self.slabs)):
                self._audit.unlink(missing_ok=True)
                return
            notes = self._reading.audit([slab.tally() for slab in self.slabs])
            with replacing(self._audit) as partial:
                partial.write_text(json.dumps(note_attrs(notes)), encoding="utf-8")

    @property
    def _audit(self) -> Path:
        return self.path.with_suffix(".audit")

    @cached_property
    def _reading(self) -> "Reading":
        return pickle.loads(self.path.with_suffix(".pickle").read_bytes())

    @cached_property
    def _present(self) -> NDArray[np.bool_]:
        return reduce(np.logical_or, (self._repairing(slab, slab.present) for slab in self.slabs))

    def _write(self, slab: Slab) -> None:
        tally = Tally.empty(slab.steps)
        write_slab(slab, self._reading.boxes(tally), tally)
        log.info("Slab %s holds steps %d to %d.", slab.path.name, slab.steps[0], slab.steps[-1])

    def _read(self, box: Window) -> Values:
        steps, window = box[0], box[1:]
        slabs = [
            slab for slab in self.slabs if slab.steps.start < steps.stop and steps.start < slab.steps.stop
        ]
        held = range(slabs[0].steps.start, slabs[-1].steps.stop)
        series = np.empty((*map(len, window), len(held)), np.float32)
        for slab in slabs:
            self._repairing(slab, partial(slab.read_into, series, window, slab.steps.start - held.start))
        return np.moveaxis(series[..., steps.start - held.start : steps.stop - held.start], -1, 0)

    def _repairing(self, slab: Slab, use: Callable[[], Result]) -> Result:
        """Use a slab. If it is damaged, one job writes it again while any others wait."""
        with suppress(DamagedSlabError):
            return use()
        with locked(slab.path.with_name(".lock"), slab.path.name):
            try:
                return use()
            except DamagedSlabError as error:
                log.warning("%s. It will be written again from the input files.", error)
            self._write(slab)
            return use()

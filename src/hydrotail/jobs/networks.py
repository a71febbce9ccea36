"""The jobs that read a large network of rain gauges in parts, and access to the parts that they store.

The plan is a JSON file, written by a Snakemake checkpoint. Beside it, in ``shelves``, lie the parts, each
named by what it holds, and the network that they make.
"""

import json
import logging
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from hydrotail import __version__
from hydrotail.config.sources import StationSource
from hydrotail.core.settings.reading import StationFiles
from hydrotail.io.networks.joining import join
from hydrotail.io.networks.parts import Part, divide, read_part
from hydrotail.io.networks.ranges import Ranges, copied_values
from hydrotail.io.networks.sizes import FEW_FILES, PART_VALUES
from hydrotail.io.networks.tiles import TiledNetwork
from hydrotail.io.shelves import Records, Shelf
from hydrotail.io.stores import digest, fingerprint, replacing

log = logging.getLogger(__name__)


def sources_of(source: StationSource) -> list[StationFiles]:
    """A source of rain and those that are merged with it."""
    variable = source.variable or "pr"
    return [one.model_copy(update={"variable": one.variable or variable}) for one in (source, *source.merge)]


def parts_of(source: StationSource, most_values: int = PART_VALUES) -> list[Part]:
    """The parts in which a network is read; none if one job can hold it."""
    parts = divide(sources_of(source), most_values)
    is_small = sum(part.values for part in parts) <= most_values
    return [] if is_small and sum(len(part.files) for part in parts) <= FEW_FILES else parts


def tile_count(parts: list[Part], most_values: int = PART_VALUES) -> int:
    """The number of tiles. It depends on its files, since its stations are not yet known."""
    return max(len(parts), int(sum(part.values for part in parts) // most_values))


def plan_network(source: Mapping[str, Any], path: str | Path, most_values: int = PART_VALUES) -> None:
    """Write a network's plan. Each part that is not yet there gets a job."""
    gauges = StationSource.model_validate(source)
    path = Path(path)
    parts = parts_of(gauges, most_values)
    options = [
        one.settings(exclude={"path", "merge", "station_list", "screen"}) for one in sources_of(gauges)
    ]
    names = [
        digest(
            __version__, options[part.source], fingerprint(part.files), part.alone, part.ranges, part.number
        )
        for part in parts
    ]
    inputs = fingerprint(gauges.files())
    plan = {
        "digest": digest(names, [part.source for part in parts], gauges.screen, inputs, source),
        "source": source,
        "inputs": inputs,
        "most_values": most_values,
        "tiles": [str(number) for number in range(tile_count(parts, most_values))],
        "parts": [[name, asdict(part)] for name, part in zip(names, parts, strict=True)],
    }
    network = IngestedNetwork(path, plan)
    absent = list(dict.fromkeys(shelf.path.name for shelf in network.shelves if not shelf.path.exists()))
    log.info("%d of %d parts are still to be read.", len(absent), len(parts))
    for name, part in zip(names, parts, strict=True):
        if name in absent and (copy := network.copy_of(part)):
            copy.fill()
    with replacing(path) as scratch:
        scratch.write_text(json.dumps({**plan, "jobs": absent}), encoding="utf-8")


def open_network(path: str | Path) -> "IngestedNetwork":
    """The network of a plan."""
    return IngestedNetwork(Path(path), json.loads(Path(path).read_text(encoding="utf-8")))


class IngestedNetwork:
    """``digest`` names its values. ``source`` holds its settings, and ``inputs`` its files' fingerprint."""

    def __init__(self, path: Path, plan: dict[str, Any]) -> None:
        self.digest: str = plan["digest"]
        self.source: dict[str, Any] = plan["source"]
        self.inputs: str = plan["inputs"]
        self.tile_count = len(plan["tiles"])
        self._folder = path.parent / "shelves"
        self._most_values = plan["most_values"]
        self._sources = sources_of(StationSource.model_validate(self.source))
        self._parts = [_part(**fields) for _, fields in plan["parts"]]
        self.shelves = [
            Shelf(self._folder / name, partial(self._read, part))
            for (name, _), part in zip(plan["parts"], self._parts, strict=True)
        ]

    def ingest(self, name: str) -> None:
        """Read the part of this name, unless an earlier run did."""
        next(shelf for shelf in self.shelves if shelf.path.name == name).fill()

    @cached_property
    def tiled(self) -> TiledNetwork | None:
        """The network that the parts make, or None if it is to be read whole."""
        joined = Shelf(self._folder / self.digest, self._join)["network"] if self._parts else None
        if isinstance(joined, str):
            log.warning("The network is read whole, by one job, because %s.", joined)
        if joined is None or isinstance(joined, str):
            return None
        return TiledNetwork(joined, self.shelves, self._sources[0].screen, self._most_values)

    def copy_of(self, part: Part) -> Shelf | None:
        """A transposed copy of a part's file, if the file stores all stations of a time step together."""
        if not (part.ranges and part.ranges.time):
            return None
        source = self._sources[part.source]
        name = digest(__version__, fingerprint(part.files), source.variable, source.columns, part.ranges)
        copied = partial(copied_values, Path(part.files[0]), source, part.ranges, self._most_values)
        return Shelf(self._folder / name, copied)

    def _read(self, part: Part) -> Records:
        return read_part(part, self._sources[part.source], self.copy_of(part))

    def _join(self) -> Records:
        yield "network", join(self._sources, self._parts, [shelf["contents"] for shelf in self.shelves])
        for copy in filter(None, map(self.copy_of, self._parts)):
            copy.path.unlink(missing_ok=True)


def _part(files: list[str], ranges: dict[str, Any] | None, **fields: Any) -> Part:
    """A part, from the form that it has in a plan."""
    divided = replace(Ranges(**ranges), edges=tuple(ranges["edges"])) if ranges else None
    return Part(files=tuple(files), ranges=divided, **fields)

"""All that the model of costs knows of a study's inputs. The defaults are about those of the demo."""

from collections import defaultdict
from dataclasses import dataclass, field

_HOURS_A_YEAR = 8766


@dataclass(frozen=True)
class Records:
    """So many ``sites`` with so many ``steps`` of ``step_hours``, in ``files`` of ``file_bytes`` in all.

    A network that is too large for one job has ``parts`` and ``tiles``. Its steps and sites are then guessed
    from its values.
    """

    sites: int = 60
    steps: int = 18_000
    step_hours: float = 24
    files: int = 1
    file_bytes: int = 0
    parts: int = 0
    tiles: int = 0

    @property
    def values(self) -> int:
        """Missing ones included."""
        return self.sites * self.steps

    @property
    def years(self) -> float:
        """The length of the record."""
        return self.steps * self.step_hours / _HOURS_A_YEAR

    @property
    def read_seconds(self) -> float:
        """The CPU time to read and screen a network."""
        return 4e-3 * self.files + 20e-9 * self.file_bytes + 60e-9 * self.values


@dataclass(frozen=True)
class Grid(Records):
    """The ``sites`` are the wanted cells that have data.

    Attributes:
        map_cells: All the cells of the result's map.
        tile_cells, fullest_tile: The cells of a tile, and the most sites in one.
        slabs, slab_steps: The number of slabs, which is 0 for a store that is read in place, and the
            steps of the longest.
        chunks, unpacked: The stored chunks that hold a wanted cell, and the values in those.
        is_direct: Whether those chunks can be inflated without a library.
        value_bytes: What a value takes in a slab.
    """

    tiles: int = 1
    map_cells: int = 432
    tile_cells: int = 432
    fullest_tile: int = 432
    slabs: int = 1
    slab_steps: int = 18_000
    chunks: float = 1
    unpacked: float = 0
    is_direct: bool = True
    value_bytes: float = 1


@dataclass(frozen=True)
class Season:
    """The ``values`` of all variables in a season, at so many ``stations`` over so many ``years``."""

    values: int = 5000
    stations: int = 110
    years: int = 50


@dataclass(frozen=True)
class Field:
    """A gridded predictor. ``values`` are all that are read, and ``cells`` are those left by coarsening."""

    values: int = 1_000_000
    cells: int = 200
    members: int = 5
    years: int = 100
    files: int = 1


@dataclass(frozen=True)
class Sizes:
    """Networks and grids are named by their section and key, as "timing.rain", and fields by their label."""

    networks: dict[str, Records] = field(default_factory=lambda: defaultdict(Records))
    grids: dict[str, Grid] = field(default_factory=lambda: defaultdict(Grid))
    fields: dict[str, Field] = field(default_factory=lambda: defaultdict(Field))
    season: Season = field(default_factory=Season)

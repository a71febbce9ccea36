"""A grid that is processed tile by tile, and the choice of its cells."""

from hydrotail.config.sources import GridSource
from hydrotail.core.settings.grids import CellChoice


class TiledGrid(CellChoice, GridSource):
    """A gridded record. A cell is used if `bounds`, `regions` and `mask` all keep it."""

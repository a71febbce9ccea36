"""A grid that is worked on tile by tile, and the part of it that is wanted."""

from hydrotail.config.sources import GridSource
from hydrotail.core.settings.grids import CellChoice


class TiledGrid(CellChoice, GridSource):
    """A gridded record. A cell is used if `bounds`, `regions` and `mask` all keep it."""

"""The jobs that prepare a grid for its tiles, and the access to the prepared grid."""

import xarray as xr

from hydrotail.config.grids import TiledGrid
from hydrotail.jobs.ingest.grid import IngestedGrid, open_ingested

__all__ = ["IngestedGrid", "open_ingested", "preview"]


def preview(source: TiledGrid) -> xr.DataArray:
    """The lazy grid as the ingest will leave it, but read from its own files."""
    from hydrotail.jobs.ingest.planning import survey  # Here, so that a tile's job loads no readers.

    return survey(source).data

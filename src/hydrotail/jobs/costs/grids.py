"""The costs that all analyses of a grid share: its ingest, and the planning and collecting of its tiles."""

from collections.abc import Iterator

from hydrotail.jobs.costs.cost import MB, Cost
from hydrotail.jobs.costs.sizes import Grid

_FILE_SECONDS, _CHUNK_SECONDS = 5e-3, 9e-6
_INFLATE_SECONDS, _LIBRARY_SECONDS, _KEEP_SECONDS = 3.7e-9, 13e-9, 7e-9  # For each value.
_BOX_VALUES, _SERIES_BYTES = 2**25, 600 * MB


def ingest_costs(grid: Grid) -> Iterator[Cost]:
    """A single slab is written by the job that plans."""
    unpacking = grid.unpacked * (_INFLATE_SECONDS if grid.is_direct else _LIBRARY_SECONDS)
    work = grid.files * _FILE_SECONDS + grid.chunks * _CHUNK_SECONDS + unpacking + grid.values * _KEEP_SECONDS
    held = 7 * min(grid.slab_steps * grid.map_cells, _BOX_VALUES) + 100 * grid.sites
    disk = grid.values * grid.value_bytes
    planning = Cost("plan_ingest", 0.3 + 1e-4 * grid.files + 0.15e-6 * grid.map_cells, 55 * grid.map_cells)
    if grid.slabs == 1:
        yield Cost("plan_ingest", planning.work + work, max(planning.held, held), disk=disk)
    else:
        yield planning
    if grid.slabs > 1:
        yield Cost("ingest_slab", work, held, grid.slabs, disk, grid.slab_steps * grid.slabs / grid.steps)


def tile_costs(
    rules: tuple[str, str, str], grid: Grid, site_seconds: float, site_bytes: float
) -> Iterator[Cost]:
    """The costs of the ``rules`` that plan, fill and collect tiles, from a cell's time and result."""
    plan, fill, collect = rules
    # The series of two rows of blocks wait while outliers are sought around them.
    series = min(4 * grid.steps * min(grid.tile_cells, 32 * grid.tile_cells**0.5), _SERIES_BYTES)
    held = series + 2 * grid.tile_cells * site_bytes
    work, disk = grid.sites * site_seconds + 0.1 * grid.tiles, 0.8 * grid.sites * site_bytes
    unevenness = grid.fullest_tile * grid.tiles / grid.sites
    # A store that is not ingested must be read to find the tiles that have data.
    search = 0 if grid.slabs else _LIBRARY_SECONDS * grid.steps * (grid.map_cells - grid.sites)
    yield Cost(plan, 0.2 + search, 4 * grid.map_cells)
    yield Cost(fill, work, held, grid.tiles, disk, unevenness)
    # A damaged tile is filled again here.
    yield Cost(collect, 1e-9 * disk + 5e-3 * grid.tiles, held)

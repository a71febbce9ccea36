"""The sizes of a study's inputs. Small networks are read; of the rest, only headers and samples are."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from math import prod
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.config.compound import Compound
from hydrotail.config.grids import TiledGrid
from hydrotail.config.hci import Hci
from hydrotail.config.reconstruction import FieldSource
from hydrotail.config.sources import StationSource
from hydrotail.config.study import Study
from hydrotail.io.ingest.cells import Cells
from hydrotail.io.ingest.reading import Reading
from hydrotail.io.networks.sizes import holds_arrays, likely_values, may_be_large, size_of
from hydrotail.jobs.costs.sizes import Field, Grid, Records, Season, Sizes
from hydrotail.stats.calendars import DAY, HOUR, commonest_spacing, to_seconds

_SAMPLED_MAPS, _SAMPLED_VALUES = 3, 2**25
_FEW_DISTINCT = 2**15
_YEAR_SECONDS = 365.25 * DAY
_USUAL_DAYS = 22_000  # Of a gauge in a network that is not read.


def measure(study: Study) -> Sizes:
    """Raises an ``InputError`` if an input cannot be read."""
    sizes, network = Sizes({}, {}, {}), cache(_network)
    with _silence():
        if (levels := study.levels) and levels.grid:
            sizes.grids["levels.grid"] = _grid(levels.grid, levels.tile_size)
        if levels and levels.gauges:
            sizes.networks["levels.gauges"] = _rain_gauges(levels.gauges)
        if study.floods:
            sizes.networks["floods.gauges"] = network(study.floods.gauges.model_dump_json(), "discharge")
        if (timing := study.timing) and timing.gauges:
            sizes.networks["timing.gauges"] = network(timing.gauges.model_dump_json(), None)
        if timing and timing.rain and timing.temperature:
            sizes.grids["timing.rain"] = _grid(timing.rain, timing.tile_size)
            sizes.grids["timing.temperature"] = _grid(timing.temperature, timing.tile_size)
        if (compound := study.compound) and compound.gauges:
            sizes.networks["compound.flow"] = network(compound.gauges.model_dump_json(), "discharge")
        elif compound:
            sizes.networks["compound.flow"] = _flow_grid(compound)
        for source in study.reconstruction.fields if study.reconstruction else ():
            sizes.fields[source.label] = _field(source)
        if not study.hci:
            return sizes
        sizes.networks["hci.variables"] = _unread(study.hci.files())
        return Sizes(sizes.networks, sizes.grids, sizes.fields, _season(study.hci))


@contextmanager
def _silence() -> Iterator[None]:
    """The check of the inputs gives their cautions."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)


def _network(source_json: str, variable: str | None) -> Records:
    """The source comes as text, so that a network that serves several sections is read once."""
    from hydrotail.jobs.sources import load_network, load_stations

    source = StationSource.model_validate_json(source_json)
    data = load_stations(source, variable) if variable else load_network(source)
    return _records(data, data.sizes["station"], source.files())


def _flow_grid(section: Compound) -> Records:
    from hydrotail.jobs.compound.inputs import load_flow

    flow = load_flow(section)
    return _records(flow, int(flow.isel(time=flow.sizes["time"] // 2).count()) or 1, section.source.files())


def _records(data: xr.DataArray | xr.Dataset, sites: int, files: Sequence[str]) -> Records:
    step = commonest_spacing(np.unique(to_seconds(data["time"]))) or DAY
    return Records(sites, data.sizes["time"], step / HOUR, len(files), _bytes_of(files))


def _rain_gauges(source: StationSource) -> Records:
    from hydrotail.jobs.networks import parts_of, tile_count

    files = source.files()
    if not (parts := parts_of(source) if may_be_large(files) else []):
        return _network(source.model_dump_json(), "pr")
    sites = max(1, round(sum(part.values for part in parts) / _USUAL_DAYS))
    return Records(sites, _USUAL_DAYS, 24, len(files), _bytes_of(files), len(parts), tile_count(parts))


def _unread(files: Sequence[str]) -> Records:
    """A network by the sizes of its files. Packed arrays hold about a value in each byte."""
    values = sum(size_of(file) if holds_arrays(file) else likely_values(file) for file in map(Path, files))
    return Records(max(1, round(values / _USUAL_DAYS)), _USUAL_DAYS, 24, len(files), _bytes_of(files))


def _bytes_of(files: Sequence[str]) -> int:
    return sum(size_of(Path(file)) for file in files)


def _season(hci: Hci) -> Season:
    """The first season stands for all."""
    from hydrotail.hci.models.model import load_model
    from hydrotail.jobs.hci.observations import load_seasons

    table = load_seasons(hci, load_model(hci.model), hci.seasons[:1])[hci.seasons[0]].observations
    stations = len(table[["variable", "station"]].drop_duplicates())
    return Season(len(table), stations, int(np.ptp(table["year"])) + 1)


def _field(source: FieldSource) -> Field:
    """The first file stands for all."""
    from hydrotail.io.gridded.field_files import member_in_name, read_headers

    paths = [Path(file) for file in source.files()]
    headers, placement = read_headers(paths[:1], source.variable, source.level)
    first, count = headers[0], len(headers) * len(paths)
    members = max(len(first.members), len({member_in_name(path) for path in paths}))
    north, east = placement.north, placement.east
    cells = north.size if north.ndim == 2 else north.size * east.size
    maps = count * len(first.members) * first.stamps.size
    step = np.ptp(first.stamps) / (first.stamps.size - 1) if first.stamps.size > 1 else _YEAR_SECONDS / 12
    years = max(1, round(maps / members * step / _YEAR_SECONDS))
    return Field(maps * cells, max(1, cells // source.coarsen**2), members, years, count)


def _grid(source: TiledGrid, tile_size: int) -> Grid:
    from hydrotail.jobs.ingest.planning import survey

    reading = survey(source).reading
    array, (depth, height, width) = reading.array, reading.chunks
    sites, sample = _sample(reading)
    rows, columns = np.nonzero(sites)
    in_tiles = np.bincount(rows // tile_size * sites.shape[1] + columns // tile_size)
    rows, columns = np.nonzero(reading.kept)
    across = int(array.columns.max()) // width + 1
    chunks = np.count_nonzero(
        np.bincount(array.rows[rows] // height * across + array.columns[columns] // width)
    )
    slabs, steps = [] if reading.suits_series else reading.slab_steps(), array.shape[0]
    return Grid(
        sites=int(sites.sum()),
        steps=steps,
        step_hours=array.step.span / HOUR,
        files=len(array.files),
        tiles=int(np.count_nonzero(in_tiles)),
        map_cells=sites.size,
        tile_cells=prod(min(tile_size, size) for size in sites.shape),
        fullest_tile=int(in_tiles.max()),
        slabs=len(slabs),
        slab_steps=max(map(len, slabs), default=0),
        chunks=float(chunks * steps / depth),
        unpacked=float(chunks * height * width * steps),
        is_direct=array.files[0].stored.form == "netcdf",
        value_bytes=_value_bytes(sample),
    )


def _sample(reading: Reading) -> tuple[Cells, NDArray[np.floating]]:
    """The wanted cells that have data, as far as a few maps tell, and some of their values."""
    from hydrotail.io.gridded.checks import take_sample

    array, kept = reading.array, reading.kept
    if reading.chunks[0] * kept.size <= _SAMPLED_VALUES:
        present = np.flatnonzero(array.sources >= 0)
        steps = present[np.linspace(0, present.size - 1, _SAMPLED_MAPS).astype(int)]
        maps = np.concatenate([array.read(step, array.rows, array.columns) for step in steps[:, None]])
        if (sites := kept & ~np.isnan(maps).all(axis=0)).any():
            return sites, maps[:, sites]
    return kept, take_sample(array, reading.chunks).values


def _value_bytes(sample: NDArray[np.floating]) -> float:
    """A bit, a share of the piece's head, and two or four bytes if it is not zero."""
    known = sample[~np.isnan(sample)]
    wet = known[known != 0]
    is_narrow = np.unique(wet).size < min(_FEW_DISTINCT, 0.9 * wet.size)
    return 0.16 + (2 if is_narrow else 4) * wet.size / max(known.size, 1)

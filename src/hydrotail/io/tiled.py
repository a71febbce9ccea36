"""A Zarr store that many jobs fill, one tile each.

The arrays are created once, with one chunk per tile, so that no two jobs ever write to the same file. A tile
is done when its mark exists. The mark is written last and lists a checksum for each chunk, because a chunk's
presence proves nothing: a kill can leave some of a tile's chunks, and Zarr omits those that are all fill.
"""

import json
import os
import shutil
import tempfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr
import zarr
from zarr.codecs import ZstdCodec

from hydrotail.io.leases import require_lease
from hydrotail.io.stores import quiet_consolidation, replacing, storable

Tile = Mapping[str, range]
"""The cells that a tile covers along each tiled dimension."""


@dataclass(frozen=True)
class TiledStore:
    """The store and the marks of its tiles, side by side in ``folder``."""

    folder: Path

    @property
    def path(self) -> Path:
        """The Zarr store."""
        return self.folder / "store.zarr"

    def create(self, blank: xr.Dataset, tile_shape: Mapping[str, int]) -> None:
        """Create the arrays, and keep any tiles. Each variable of ``blank`` must be constant: its fill.

        Only coordinates are written, so the variables may be broadcast from one value to any size.
        """
        self.folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.folder) as partial, quiet_consolidation():
            frame = storable(blank.drop_vars(blank.data_vars))
            frame.to_zarr(partial, mode="w", consolidated=False, zarr_format=3)
            group = zarr.open_group(partial, mode="r+")
            for name, array in blank.data_vars.items():
                group.create_array(
                    str(name),
                    shape=array.shape,
                    dtype=array.dtype,
                    chunks=tuple(
                        min(size, tile_shape.get(str(dim), size)) for dim, size in array.sizes.items()
                    ),
                    fill_value=array.values.flat[0],
                    compressors=ZstdCodec(level=1, checksum=True),
                    chunk_key_encoding={"name": "default", "separator": "."},
                    dimension_names=[str(dim) for dim in array.dims],
                    attributes=array.attrs,
                )
            zarr.consolidate_metadata(partial)
            Path(shutil.make_archive(partial, "zip", partial)).replace(self._blank)
        require_lease()
        shutil.unpack_archive(self._blank, self.path)

    def write(self, name: str, tile: Tile, result: xr.Dataset) -> None:
        """Write every variable of a tile's result, then its mark."""
        require_lease()
        self._mark(name).unlink(missing_ok=True)
        for variable, array in self._arrays.items():
            if variable in result.data_vars:
                dims = array.metadata.dimension_names
                index = tuple(
                    slice(tile[dim].start, tile[dim].stop) if dim in tile else slice(None) for dim in dims
                )
                self._chunk(variable, tile).unlink(missing_ok=True)  # Zarr would read a damaged one.
                array[index] = result[variable].transpose(*dims).values
        checksums = {
            str(variable): _checksum(self._chunk(str(variable), tile)) for variable in result.data_vars
        }
        with replacing(self._mark(name)) as partial:
            partial.write_text(json.dumps(checksums))

    def is_done(self, name: str, tile: Tile) -> bool:
        """Whether the tile has a mark, and its chunks are still what the mark says."""
        try:
            checksums = json.loads(self._mark(name).read_text())
        except (FileNotFoundError, ValueError):
            return False
        return all(_checksum(self._chunk(variable, tile)) == value for variable, value in checksums.items())

    def publish(self, path: Path, tiles: Mapping[str, Tile]) -> None:
        """Put the store at ``path``, its tiles as hard links where those can be made. The work stays."""
        with replacing(path) as partial:
            shutil.unpack_archive(self._blank, partial)
            for name, tile in tiles.items():
                for variable, checksum in json.loads(self._mark(name).read_text()).items():
                    if checksum is not None:
                        chunk = self._chunk(variable, tile)
                        _link(chunk, partial / chunk.relative_to(self.path))

    @property
    def _blank(self) -> Path:
        """The store before any tile, with checksums: no mark covers coordinates and metadata."""
        return self.folder / "blank.zip"

    @cached_property
    def _arrays(self) -> dict[str, Any]:
        return dict(zarr.open_group(self.path, mode="r+").arrays())

    def _mark(self, name: str) -> Path:
        return self.folder / "marks" / f"{name}.json"

    def _chunk(self, variable: str, tile: Tile) -> Path:
        array = self._arrays[variable]
        dims = array.metadata.dimension_names
        index = tuple(
            tile[dim].start // size if dim in tile else 0
            for dim, size in zip(dims, array.chunks, strict=True)
        )
        return self.path / variable / array.metadata.encode_chunk_key(index)


def _checksum(chunk: Path) -> int | None:
    return zlib.crc32(chunk.read_bytes()) if chunk.exists() else None


def _link(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)

"""Checkpoints of a Markov chain: a folder of blocks, each a zipped Zarr store.

A block holds its draws and the sampler's state after them. One file for both means that a block is
there whole or not at all, that the zip's checksums show any damage, and that a long study does not
leave millions of files.

Each array is one uncompressed chunk, so the store is written and read here as plain bytes. The Zarr
library spends longer on a block's forty arrays than a small model does on sampling them.
"""

import json
import logging
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.io.stores import provenance, replacing

_LOG = logging.getLogger(__name__)


@dataclass(frozen=True)
class Block:
    """Consecutive draws, along the dimension ``draw``, and the sampler's state after the last."""

    draws: xr.Dataset
    state: Mapping[str, np.ndarray]


def write_block(folder: Path, start: int, block: Block) -> None:
    """Store the block that follows the chain's first ``start`` draws."""
    state = {
        name: xr.Variable([f"{name}_{axis}" for axis in range(np.ndim(values))], values)
        for name, values in block.state.items()
    }
    groups: dict[str, Mapping[Any, xr.Variable]] = {"draws": block.draws.data_vars.variables, "state": state}
    with replacing(_block_path(folder, start)) as partial, zipfile.ZipFile(partial, "w") as archive:
        archive.writestr("zarr.json", _metadata("group", attributes=provenance("block of a chain")))
        for group, arrays in groups.items():
            archive.writestr(f"{group}/zarr.json", _metadata("group", attributes={"arrays": list(arrays)}))
            for name, array in arrays.items():
                _write_array(archive, f"{group}/{name}", array)


def read_blocks(folder: Path) -> Iterator[Block]:
    """The chain's blocks in order, up to the first that is absent or damaged."""
    start = 0
    while (path := _block_path(folder, start)).exists():
        try:
            block = _read_block(path)
        except (zipfile.BadZipFile, EOFError, KeyError, ValueError, NotImplementedError) as error:
            _LOG.warning("%s is damaged (%s), and its draws will be made again.", path, error)
            return
        yield block
        start += block.draws.sizes["draw"]


def _block_path(folder: Path, start: int) -> Path:
    return folder / f"from_{start:07d}.zarr.zip"


def _metadata(kind: str, **entries: Any) -> str:
    return json.dumps({"zarr_format": 3, "node_type": kind, **entries})


def _chunk_path(path: str, dimensions: int) -> str:
    return f"{path}/c" + "/0" * dimensions


def _write_array(archive: zipfile.ZipFile, path: str, array: xr.Variable) -> None:
    metadata = _metadata(
        "array",
        shape=array.shape,
        data_type=array.dtype.name,
        chunk_grid={"name": "regular", "configuration": {"chunk_shape": [max(n, 1) for n in array.shape]}},
        chunk_key_encoding={"name": "default"},
        fill_value=array.dtype.type(0).item(),
        codecs=[{"name": "bytes", "configuration": {"endian": "little"}}],
        dimension_names=array.dims,
    )
    archive.writestr(f"{path}/zarr.json", metadata)
    archive.writestr(
        _chunk_path(path, array.ndim), array.values.astype(array.dtype.newbyteorder("<")).tobytes()
    )


def _read_array(archive: zipfile.ZipFile, path: str) -> xr.Variable:
    metadata = json.loads(archive.read(f"{path}/zarr.json"))
    shape = metadata["shape"]
    kind = np.dtype(metadata["data_type"])
    values = np.frombuffer(archive.read(_chunk_path(path, len(shape))), kind.newbyteorder("<"))
    return xr.Variable(metadata["dimension_names"], values.astype(kind).reshape(shape))


def _read_block(path: Path) -> Block:
    with zipfile.ZipFile(path) as archive:
        draws, state = (
            {
                name: _read_array(archive, f"{group}/{name}")
                for name in json.loads(archive.read(f"{group}/zarr.json"))["attributes"]["arrays"]
            }
            for group in ("draws", "state")
        )
    return Block(xr.Dataset(draws), {name: array.values for name, array in state.items()})

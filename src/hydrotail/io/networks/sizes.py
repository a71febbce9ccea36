"""How many values station files may hold, by their names and sizes alone. Snakemake imports this module."""

import math
from collections.abc import Sequence
from pathlib import Path

PART_VALUES = 2**25
"""The values that one job reads or fits at a time. They take 270 MB, and reading them three times that."""
FEW_FILES = 500
"""More files make a large network, whatever their size: short records may still span a long time."""

_ARRAY_SUFFIXES = {".nc", ".nc4", ".cdf", ".netcdf", ".h5", ".hdf5"}
_SMALL_ARRAY_BYTES = 2**23
_TEXT_BYTES_A_VALUE, _PACKED_TEXT_BYTES_A_VALUE = 5, 0.5


def holds_arrays(file: Path) -> bool:
    """Whether a file is named as NetCDF, or is a Zarr store."""
    return file.suffix.lower() in _ARRAY_SUFFIXES or file.is_dir()


def size_of(file: Path) -> int:
    """The bytes of a file or a Zarr store, or 0 if it is not there. Its reader will say so."""
    try:
        files = [inner for inner in file.rglob("*") if inner.is_file()] if file.is_dir() else [file]
        return sum(one.stat().st_size for one in files)
    except OSError:
        return 0


def likely_values(file: Path) -> float:
    """Roughly the values in a file. A large NetCDF or Zarr file can hold any number: see its header."""
    size = size_of(file)
    if holds_arrays(file):
        return size if size < _SMALL_ARRAY_BYTES else math.inf
    is_packed = file.suffix.lower() in (".gz", ".zip", ".xlsx")
    return size / (_PACKED_TEXT_BYTES_A_VALUE if is_packed else _TEXT_BYTES_A_VALUE)


def may_be_large(files: Sequence[str]) -> bool:
    """Whether one job might not hold the network in these files."""
    return len(files) > FEW_FILES or sum(likely_values(Path(file)) for file in files) > PART_VALUES

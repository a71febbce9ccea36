"""An array that xarray indexes lazily, without Dask, and that is read one box at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from hydrotail.stats.windows import Window


def lazy_variable(
    read: Callable[[Window], NDArray[Any]],
    sizes: dict[str, int],
    chunks: tuple[int, ...],
    dtype: DTypeLike = np.float32,
) -> xr.Variable:
    """A variable whose boxes come from ``read``, and are cheapest when made of whole ``chunks``."""
    array = indexing.LazilyIndexedArray(_Boxes(read, tuple(sizes.values()), np.dtype(dtype)))
    return xr.Variable(
        tuple(sizes), array, encoding={"preferred_chunks": dict(zip(sizes, chunks, strict=True))}
    )


@dataclass
class _Boxes(BackendArray):
    read: Callable[[Window], NDArray[Any]]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self._basic
        )

    def __deepcopy__(self, _: Any) -> "_Boxes":
        return self

    def _basic(self, key: tuple[slice | int, ...]) -> NDArray[Any]:
        """xarray hands on only integers and rising slices."""
        wanted = [range(size)[part] for size, part in zip(self.shape, key, strict=True)]
        box = tuple(range(at.start, at.stop) if isinstance(at, range) else range(at, at + 1) for at in wanted)
        values = self.read(box) if all(box) else np.empty([len(span) for span in box], self.dtype)
        return values[tuple(slice(None, None, at.step) if isinstance(at, range) else 0 for at in wanted)]

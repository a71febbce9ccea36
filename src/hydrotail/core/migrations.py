"""The version of the stores' layout, and the steps that bring an older store up to it.

A store is migrated in memory each time that it is opened. The files are never changed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import xarray as xr

from hydrotail.errors import InputError

FORMAT_VERSION = 1

Data = TypeVar("Data", xr.Dataset, xr.DataTree)


@dataclass(frozen=True)
class Migration:
    """Turns a store of one ``kind`` from the format ``version`` into the next.

    ``apply`` gets a copy that it may change. A store without groups is a tree with only a root.
    """

    kind: str
    version: int
    apply: Callable[[xr.DataTree], xr.DataTree]


MIGRATIONS: tuple[Migration, ...] = ()
"""A kind whose layout is the same in two versions needs no step between them."""


def migrated(data: Data, origin: object = "The store") -> Data:
    """``data`` in the current format. A result that was never stored states none, and is returned as it is.

    ``origin`` names the store in messages.
    """
    version = data.attrs.get("hydrotail_format", FORMAT_VERSION)
    if version == FORMAT_VERSION:
        return data
    if version not in range(1, FORMAT_VERSION):
        raise InputError(
            f"{origin} has format version {version}, and this hydrotail reads up to {FORMAT_VERSION}. "
            "Upgrade hydrotail."
        )
    if isinstance(data, xr.DataTree):
        return _upgraded(data.copy(), version)
    return _upgraded(xr.DataTree(data), version).to_dataset()


def _upgraded(tree: xr.DataTree, version: int) -> xr.DataTree:
    kind = tree.attrs.get("hydrotail_kind")
    for step in sorted(MIGRATIONS, key=lambda step: step.version):
        if step.kind == kind and step.version >= version:
            tree = step.apply(tree)
    tree.attrs = {**tree.attrs, "hydrotail_format": FORMAT_VERSION}
    return tree

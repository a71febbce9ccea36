"""Arguments that may come as numbers, lists, or pandas or xarray objects."""

from collections.abc import Collection
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from hydrotail.core.settings.base import checked
from hydrotail.errors import InputError, suggest

FEWEST_EVENTS = 10
"""With fewer events, a station's descriptors and distributions are not estimated."""


def numbers(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """An argument as an array of floats."""
    try:
        if np.asarray(values).dtype.kind not in "mM":
            return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"`{name}` must hold numbers, not {values!r:.60}.", setting=name)


def distinct(name: str, values: ArrayLike, kind: Any) -> NDArray[Any]:
    """The sorted, distinct numbers of a list, each of the type `kind`."""
    given = checked(name, np.unique(numbers(name, values)), Annotated[list[float], Field(min_length=1)])
    return np.array([checked(name, value, kind) for value in given])


def single(name: str, value: ArrayLike, kind: Any) -> float:
    """One number of the type `kind`, which may come in an array."""
    return float(checked(name, numbers(name, value).squeeze(), kind))


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    """An argument that must be one of some choices, which are known only at run time."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"`{name}` cannot be {value!r}. {suggest(str(value), choices)}", setting=name)
    return value

"""How a result describes its variables and flags, by the CF conventions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Arrays = dict[str, NDArray[Any]]
"""The variables of a result, by name."""


@dataclass(frozen=True)
class Variable:
    """A variable of a result. ``dims`` leaves out those of the sites; ``fill`` is its value at an empty site.

    ``flags`` names its values, if it is a status. ``needs`` names a setting without which it is absent.
    """

    long_name: str
    units: str | None = None
    dims: tuple[str, ...] = ()
    dtype: type = np.float32
    fill: float = np.nan
    flags: type[IntEnum] | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)
    needs: str | None = None

    @property
    def attrs(self) -> dict[str, Any]:
        """The CF attributes."""
        attrs: dict[str, Any] = {"long_name": self.long_name}
        if self.units:
            attrs["units"] = self.units
        if self.flags:
            attrs["flag_values"] = [flag.value for flag in self.flags]
            attrs["flag_meanings"] = " ".join(flag.name.lower() for flag in self.flags)
        return {**attrs, **self.extra}


def described(result: xr.Dataset, variables: Mapping[str, Variable]) -> xr.Dataset:
    """The result with the attributes of each of these variables and coordinates that it has."""
    result = result.copy()
    for name in variables.keys() & result.variables.keys():
        result.variables[name].attrs = variables[name].attrs
    return result


def flag_meanings(status: xr.DataArray) -> dict[int, str]:
    """What each value of a status stands for."""
    values = map(int, status.attrs["flag_values"])
    meanings = status.attrs["flag_meanings"].split()
    return dict(zip(values, meanings, strict=True))

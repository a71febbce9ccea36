"""Which variable of a gridded file is wanted, and what it measures."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from hydrotail.core.quantities import quantity_named
from hydrotail.core.units import FLOW, conversion_to, parse_unit
from hydrotail.errors import InputError, suggest
from hydrotail.io.axes import best_named
from hydrotail.io.gridded.products import WRF_PARTS, has_ecmwf_name

UNNAMED = "values"
"""The name of the one variable of a raster, or of a DataArray that has none."""


class AbsentVariableError(InputError):
    """A file holds other things than the one that is wanted."""


def maps_in(dataset: xr.Dataset) -> list[str]:
    """The variables that could be maps."""
    bounds = {data.attrs.get("bounds") for data in dataset.variables.values()}
    return [
        str(name)
        for name, data in dataset.data_vars.items()
        if data.ndim >= 2
        and data.dtype.kind in "fiu"
        and name not in bounds
        and not any(best_named({name: data.variable}, role) for role in ("lat", "lon"))
    ]


def choose_variable(dataset: xr.Dataset, variable: str | None, where: object) -> str:
    """The variable of that name or quantity. By default it is the rain, or else the one known quantity."""
    maps = maps_in(dataset)
    wanted = quantity_named(variable or "pr")
    if variable in maps:
        return str(variable)
    if maps == [UNNAMED]:
        return UNNAMED
    if wanted == "pr" and WRF_PARTS[0] in maps:
        return WRF_PARTS[0]
    attrs = {name: dataset.variables[name].attrs for name in maps}
    known = [name for name in maps if quantity_of(name, attrs[name])]
    matches = [name for name in known if quantity_of(name, attrs[name]) == wanted]
    if len(matches) == 1:
        return matches[0]
    if variable is None and len(known) == 1:
        return known[0]
    if wanted == "pr" and not matches:
        matches = [name for name in maps if has_ecmwf_name(attrs[name])]
        if len(matches) == 1:
            return matches[0]
    error = InputError if matches else AbsentVariableError
    if not maps:
        raise error(f"{where} holds no gridded variable. Check the path.")
    if variable:
        advice = suggest(variable, matches or maps)
        raise error(f"{where} has no variable {variable!r}. {advice}", setting="variable")
    listed = ", ".join(matches or maps)
    raise error(f"{where} holds {listed}. Set `variable` to the one to read.", setting="variable")


def quantity_of(name: str, attrs: Mapping[Any, Any]) -> str | None:
    """What a variable's names say that it measures. Gridded runoff has no catchment, and is not known."""
    quantity = "pr" if name in WRF_PARTS else quantity_named(name, str(attrs.get("standard_name", "")))
    return None if quantity in ("discharge", "index") else quantity


def quantity_by_units(units: str | None) -> str:
    """What a variable of no known name is read as."""
    if (unit := parse_unit(units or "")) and unit.dimension == FLOW:
        return "discharge"
    return "tas" if conversion_to("degC", units or "") else "pr"

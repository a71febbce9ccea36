"""From fields and indices to a variable's distribution (Renard et al. 2022, equation 13)."""

from functools import lru_cache
from typing import Any

import xarray as xr

from hydrotail.errors import InputError, suggest
from hydrotail.hci.models.families import FAMILIES
from hydrotail.hci.models.links import LINKS
from hydrotail.hci.models.model import Model


def model_of(fit: xr.DataTree | xr.Dataset) -> Model:
    """The model behind a fit, its posterior or its medians."""
    if "model" not in fit.attrs:
        raise InputError("This holds no hidden-index model. Pass the result of fit_hci.")
    return _parsed(fit.attrs["model"])


@lru_cache(maxsize=16)
def _parsed(text: str) -> Model:
    return Model.model_validate_json(text)


def parameters(
    model: Model, variable: str, fields: xr.Dataset | xr.DataTree, index: xr.DataArray
) -> xr.Dataset:
    """A variable's parameters on their natural scale, all with the same dimensions.

    ``fields`` holds intercepts and effects under their names in the posterior. ``index`` has the dimension
    ``hci``; its other dimensions are broadcast against those of the fields.
    """
    if variable not in model.variables:
        raise InputError(f"The model has no variable {variable!r}. {suggest(variable, model.variables)}")
    values = {}
    for name, parameter in model.variables[variable].parameters.items():
        predictor = fields[f"{variable}_{name}"].astype(float)
        if parameter.varies:
            effect = fields[f"{variable}_{name}_effect"]
            drivers = f"{variable}_hci"
            series = index.sel(hci=effect[drivers].values).drop_vars("component", errors="ignore")
            predictor = predictor + xr.dot(effect, series.rename(hci=drivers).astype(float), dim=drivers)
        values[name] = LINKS[parameter.link].inverse(predictor)
    order = max(values.values(), key=lambda array: array.ndim).dims
    arrays = xr.broadcast(*values.values())
    return xr.Dataset({name: array.transpose(*order) for name, array in zip(values, arrays, strict=True)})


def distribution(model: Model, variable: str, values: xr.Dataset) -> Any:
    """The frozen SciPy distribution at the `parameters` in ``values``, before any censoring."""
    family = FAMILIES[model.variables[variable].family]
    return family.law(*(values[name].values for name in family.parameters))

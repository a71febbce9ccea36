"""From the sampler's flat states to the labelled draws that `stage` describes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.hci.sampling.layout import Layout
from hydrotail.hci.sampling.stage import Field

Arrays = Mapping[str, NDArray[Any]]

RECORDED = ("position", "coefficients", "sd", "range")
"""The parts of a state that make a draw."""


def label_draws(layout: Layout, states: Arrays) -> xr.Dataset:
    """``states`` holds the `RECORDED` arrays, each with a first axis of draws."""
    stage = layout.stage
    position = states["position"]
    labels = [series.label for series in stage.series]
    index_places = [layout.places(label) for label in labels]
    arrays: dict[str, Any] = {"index": (("hci", "year"), position[:, index_places])}
    for field in stage.fields:
        stations = f"{field.variable}_station"
        drivers = stage.drivers(field.variable)
        if not field.hci:
            arrays[field.name] = ((stations,), position[:, layout.places(field)])
        elif field.name not in arrays:
            places = [layout.places(Field(field.variable, field.parameter, hci)) for hci in drivers]
            arrays[field.name] = ((f"{field.variable}_hci", stations), position[:, places])
    draws = {}
    for name, (dims, values) in (arrays | _hyperparameters(layout, states)).items():
        draws[name] = (("draw", *dims), np.ascontiguousarray(values, np.float32))
    return xr.Dataset(draws)


def _hyperparameters(layout: Layout, states: Arrays) -> dict[str, Any]:
    stage = layout.stage
    count = len(layout.stage.series)
    hidden = np.array([series.component > 0 for series in stage.series])
    correlated = np.array([process.correlated for process in layout.processes[:count]])
    of_indices = _slopes(layout, states, range(count), ["trend", "slope"])
    arrays: dict[str, Any] = {
        "index_trend": (("hci",), of_indices[:, :, 0]),
        "index_slope": (("hci",), of_indices[:, :, 1]),
        "index_sd": (("hci",), np.where(hidden, states["sd"][:, :count], 1)),
        "index_range": (("hci",), np.where(correlated, states["range"][:, :count], 0)),
        "field_mean": (("field",), states["coefficients"][:, count:, 0]),
        "field_sd": (("field",), states["sd"][:, count:]),
        "field_range": (("field",), states["range"][:, count:]),
    }
    if covariates := stage.model.covariates:
        fields = range(count, len(layout.processes))
        arrays["field_slope"] = (("field", "covariate"), _slopes(layout, states, fields, covariates))
    return arrays


def _slopes(layout: Layout, states: Arrays, numbers: range, covariates: list[str]) -> NDArray[np.float64]:
    """Regression slopes (draw, process, covariate). They are 0 where a process lacks the covariate."""
    slopes = np.zeros((len(states["sd"]), len(numbers), len(covariates)))
    for place, number in enumerate(numbers):
        process = layout.processes[number]
        coefficients = states["coefficients"][:, number, None, : len(process.basis)]
        columns = [covariates.index(name) for name in process.covariates]
        slopes[:, place, columns] = (coefficients * process.to_slopes).sum(axis=-1)
    return slopes

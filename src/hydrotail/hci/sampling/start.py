"""Where a chain starts: near a candidate for the indices, with intercepts from moments."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrotail.errors import InputError
from hydrotail.hci.models.families import FAMILIES
from hydrotail.hci.models.links import LINKS
from hydrotail.hci.models.model import Variable
from hydrotail.hci.models.spatial import ABSENT
from hydrotail.hci.sampling.layout import standardised
from hydrotail.hci.sampling.likelihood import log_likelihood
from hydrotail.hci.sampling.patterns import Indices, given_indices, typical_values
from hydrotail.hci.sampling.processes import State, factors_at
from hydrotail.hci.sampling.sampler import Sampler
from hydrotail.hci.sampling.stage import Field, Stage

Array = NDArray[np.float64]

_SHAPE_SD = 0.1
"""For a parameter of which the moments say nothing."""
_SCATTER = 0.5
"""The sd of the noise on each starting index, so that chains can disagree if the posterior lets them."""


def starting_state(sampler: Sampler, indices: Indices, random: np.random.Generator) -> State:
    """Effects start at zero. Each process starts nearly free of its prior, so that the data lead."""
    layout, priors, stage = sampler.layout, sampler.priors, sampler.layout.stage
    position, count = np.zeros(layout.size), len(layout.processes)
    for label, series in (given_indices(stage) | indices).items():
        noise = _SCATTER * random.standard_normal(len(series)) * (label in stage.hidden)
        position[layout.places(label)] = standardised(series + noise)
    coefficients, sds, ranges = np.zeros((count, len(priors.basis))), np.ones(count), np.ones(count)
    intercepts = {name: _starting_intercepts(stage, name) for name in stage.model.variables}
    for field in stage.fields:
        number, (values, error) = layout.numbers[field], intercepts[field.variable][field.parameter]
        if not field.hci:
            position[layout.places(field)], coefficients[number, 0] = values, values.mean()
        sds[number] = max(values.std(), error or _SHAPE_SD)
        distances = layout.processes[number].graph.distances
        ranges[number] = np.median(distances[distances < ABSENT]) if len(values) > 1 else 1
    fit = log_likelihood(sampler.likelihood.calls, position)
    if not np.isfinite(fit):
        raise InputError(
            "Some values are impossible under the model where its chains start. Use links that keep each "
            "parameter in its range, such as the family's defaults, and check for wild values."
        )
    return State(position, coefficients, sds, ranges, factors_at(priors, ranges), np.array([fit]))


def _starting_intercepts(stage: Stage, name: str) -> dict[str, tuple[Array, float]]:
    """For each parameter, a value at each station and its usual error."""
    network, variable = stage.data.networks[name], stage.model.variables[name]
    family, values = FAMILIES[variable.family], typical_values(network)
    moments = values.groupby(network.station).agg(["mean", "std", "count"])
    usable = (moments["count"] >= 3) & (moments["std"] > 1e-9 * moments["mean"].abs())
    shrunk = (moments["mean"].fillna(0) * moments["count"] + values.mean()) / (moments["count"] + 1)
    mean, sd = moments["mean"].where(usable, shrunk), moments["std"].where(usable, values.std() or 1)
    error = 1 / np.sqrt(moments["count"] + 1)
    estimates = _linked(variable, mean, sd)
    others = _linked(variable, mean + error * sd, sd * (1 + error / 2))
    starts = {}
    for key, parameter in variable.parameters.items():
        start = estimates[key]
        if stage.earlier is not None and not stage.joint and parameter.link != family.links[key]:
            # Beside fixed effects, only the earlier intercept is known to keep the parameter in its range.
            start = stage.earlier[Field(name, key).name].values.astype(float)
        starts[key] = (start, float(np.median(abs(others[key] - estimates[key]))))
    return starts


def _linked(variable: Variable, mean: pd.Series, sd: pd.Series) -> dict[str, Array]:
    """The parameters that have these moments, on the scales of their links."""
    natural, linked = FAMILIES[variable.family].from_moments(mean.to_numpy(), sd.to_numpy()), {}
    for (key, parameter), value in zip(variable.parameters.items(), natural, strict=True):
        link = LINKS[parameter.link]
        linked[key] = link.forward(np.where(link.allows(value), value, np.clip(value, 0.05, 0.95)))
    return linked

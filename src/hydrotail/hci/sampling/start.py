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
"""The starting sd of a field whose parameter the moments do not determine."""
_SCATTER = 0.5
"""The sd of the noise on each starting index, which makes the chains' starts overdispersed."""


def starting_state(sampler: Sampler, indices: Indices, random: np.random.Generator) -> State:
    """Effects start at zero. Each process starts with a weak prior, so that the data dominate at first."""
    layout = sampler.layout
    priors = sampler.priors
    stage = sampler.layout.stage
    position = np.zeros(layout.size)
    count = len(layout.processes)
    for label, series in (given_indices(stage) | indices).items():
        noise = _SCATTER * random.standard_normal(len(series))
        position[layout.places(label)] = standardised(series + noise if label in stage.hidden else series)
    coefficients = np.zeros((count, len(priors.basis)))
    sds = np.ones(count)
    ranges = np.ones(count)
    intercepts = {name: _starting_intercepts(stage, name) for name in stage.model.variables}
    for field in stage.fields:
        number = layout.numbers[field]
        values, error = intercepts[field.variable][field.parameter]
        if not field.hci:
            position[layout.places(field)] = values
            coefficients[number, 0] = values.mean()
        sds[number] = max(values.std(), error or _SHAPE_SD)
        distances = layout.processes[number].graph.distances
        ranges[number] = np.median(distances[distances < ABSENT]) if len(values) > 1 else 1
    likelihood = log_likelihood(sampler.likelihood.calls, position)
    if not np.isfinite(likelihood):
        raise InputError(
            "Some observations have zero probability at the starting values of the chains. Use links that "
            "keep each parameter in its range, such as the family's defaults, and check for gross errors."
        )
    return State(position, coefficients, sds, ranges, factors_at(priors, ranges), np.array([likelihood]))


def _starting_intercepts(stage: Stage, name: str) -> dict[str, tuple[Array, float]]:
    """For each parameter, an estimate at each station and its typical standard error."""
    network = stage.data.networks[name]
    variable = stage.model.variables[name]
    family = FAMILIES[variable.family]
    values = typical_values(network)
    moments = values.groupby(network.station).agg(["mean", "std", "count"])
    usable = (moments["count"] >= 3) & (moments["std"] > 1e-9 * moments["mean"].abs())
    shrunk = (moments["mean"].fillna(0) * moments["count"] + values.mean()) / (moments["count"] + 1)
    mean = moments["mean"].where(usable, shrunk)
    sd = moments["std"].where(usable, values.std() or 1)
    error = 1 / np.sqrt(moments["count"] + 1)
    estimates = _linked(variable, mean, sd)
    others = _linked(variable, mean + error * sd, sd * (1 + error / 2))
    starts = {}
    for key, parameter in variable.parameters.items():
        start = estimates[key]
        if stage.earlier is not None and not stage.joint and parameter.link != family.links[key]:
            # With earlier effects fixed, only their own intercept surely keeps the parameter in its range.
            start = stage.earlier[Field(name, key).name].values.astype(float)
        starts[key] = (start, float(np.median(abs(others[key] - estimates[key]))))
    return starts


def _linked(variable: Variable, mean: pd.Series, sd: pd.Series) -> dict[str, Array]:
    """The parameters that have these moments, on the scales of their links."""
    natural = FAMILIES[variable.family].from_moments(mean.to_numpy(), sd.to_numpy())
    linked = {}
    for (key, parameter), value in zip(variable.parameters.items(), natural, strict=True):
        link = LINKS[parameter.link]
        linked[key] = link.forward(np.where(link.allows(value), value, np.clip(value, 0.05, 0.95)))
    return linked

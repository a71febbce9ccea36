"""One step of the inference: what is sampled, what is held fixed, and how its draws are laid out.

A block of draws is a Dataset without coordinates; `Stage.coords` has them. V is a variable, p one of its
parameters, and all fields are on the scale of the parameter's link.

=================================  =========================  ==============================================
``index``                          (draw, hci, year)          mean 0, variance 1; a given one never changes
``index_trend``, ``index_slope``   (draw, hci)                per year, and per unit of the covariate; or 0
``index_sd``, ``index_range``      (draw, hci)                about that mean; range in years, or 0
``V_p``                            (draw, V_station)          the intercept
``V_p_effect``                     (draw, V_hci, V_station)   only if p varies
``field_mean``, ``field_sd``       (draw, field)              of each field's Gaussian process
``field_range``                    (draw, field)              in km
``field_slope``                    (draw, field, covariate)   per unit, or 0; only if the model has covariates
`STATISTICS`                       (draw)                     of the sampler, and no part of the posterior
=================================  =========================  ==============================================

Trends and slopes multiply departures from the average over the years, or over the variable's stations.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.hci.data import Data, require_components
from hydrotail.hci.models.model import Index, Model

STATISTICS = ("log_likelihood", "acceptance_rate", "diverging", "n_steps", "cpu_seconds")
"""Summed over a chain, ``cpu_seconds`` is its whole cost: the first draw carries that of the warm-up."""


@dataclass(frozen=True)
class Series:
    """One index of one component."""

    label: str
    """Its name along ``hci``: common_1, or a given index's own name."""
    component: int
    """0 for a given index."""
    settings: Index


@dataclass(frozen=True)
class Field:
    """A parameter's intercept or, if ``hci`` names an index, that index's effect on it."""

    variable: str
    parameter: str
    hci: str = ""

    @property
    def name(self) -> str:
        """The array that holds it."""
        intercept = f"{self.variable}_{self.parameter}"
        return f"{intercept}_effect" if self.hci else intercept

    @property
    def label(self) -> str:
        """Its name along ``field``: P_mean, or P_mean_effect:common_1."""
        return f"{self.name}:{self.hci}" if self.hci else self.name


@dataclass(frozen=True)
class Stage:
    """The posterior that a set of chains samples. Make one with `build_stage`."""

    data: Data
    component: int
    earlier: xr.Dataset | None
    joint: bool

    @property
    def model(self) -> Model:
        return self.data.model

    @cached_property
    def series(self) -> list[Series]:
        """The indices whose effects are sampled: given ones first, then hidden ones by component."""
        indices = self.model.indices
        first = 1 if self.joint else self.component
        given = [Series(name, 0, indices[name]) for name in self.model.given if first == 1]
        numbers = range(first, self.component + 1)
        hidden = [Series(f"{name}_{k}", k, indices[name]) for k in numbers for name in self.model.hidden]
        return given + hidden

    @property
    def hidden(self) -> list[str]:
        """The labels of the indices that are sampled, and whose signs are arbitrary."""
        return [series.label for series in self.series if series.component]

    def drivers(self, variable: str) -> list[str]:
        """The labels along a variable's ``V_hci``."""
        return [series.label for series in self.series if variable in series.settings.drives]

    @cached_property
    def fields(self) -> list[Field]:
        """Each parameter's intercept, followed by its effects."""
        fields = []
        for name, variable in self.model.variables.items():
            for key, parameter in variable.parameters.items():
                fields.append(Field(name, key))
                if parameter.varies:
                    fields += [Field(name, key, hci) for hci in self.drivers(name)]
        return fields

    @property
    def field_arrays(self) -> list[str]:
        """The names of the arrays that hold the intercepts and effects."""
        return list(dict.fromkeys(field.name for field in self.fields))

    @cached_property
    def coords(self) -> xr.Coordinates:
        """For ``draws.assign_coords``. Along ``V_station`` are V_lon, V_lat and V_covariate_<name>."""
        coords: dict[str, Any] = {
            "year": self.data.years,
            "hci": _text([series.label for series in self.series]),
            "component": ("hci", [series.component for series in self.series]),
            "field": _text([field.label for field in self.fields]),
            "field_hci": ("field", _text([field.hci for field in self.fields])),
        }
        if self.model.covariates:
            coords["covariate"] = _text(self.model.covariates)
        for name, network in self.data.networks.items():
            dim = f"{name}_station"
            coords |= {dim: _text(list(network.stations.index)), f"{name}_hci": _text(self.drivers(name))}
            coords[f"{name}_lon"] = (dim, network.stations["lon"].to_numpy(), {"units": "degrees_east"})
            coords[f"{name}_lat"] = (dim, network.stations["lat"].to_numpy(), {"units": "degrees_north"})
            for column in self.model.variables[name].covariates:
                coords[f"{name}_covariate_{column}"] = (dim, network.stations[column].to_numpy())
        return xr.Coordinates(coords)

    def with_signs(self, draws: xr.Dataset, signs: Mapping[str, float]) -> xr.Dataset:
        """Draws with the indices named in ``signs`` multiplied by 1 or −1, and all that flips with them."""

        def along(dim: str, labels: list[str]) -> xr.Variable:
            return xr.Variable(dim, np.array([signs.get(label, 1) for label in labels], np.float32))

        of_index = along("hci", [series.label for series in self.series])
        of_field = along("field", [field.hci for field in self.fields])
        factors = dict.fromkeys(["index", "index_trend", "index_slope"], of_index)
        factors |= dict.fromkeys(["field_mean", "field_slope"], of_field)
        for field in self.fields:
            if field.hci:
                factors[field.name] = along(f"{field.variable}_hci", self.drivers(field.variable))
        flipped = {name: draws[name].variable * factor for name, factor in factors.items() if name in draws}
        return draws.assign(flipped)


def _text(labels: list[str]) -> NDArray[np.object_]:
    return np.array(labels, dtype=object)


def build_stage(
    data: Data, component: int = 1, earlier: xr.Dataset | None = None, joint: bool = False
) -> Stage:
    """The stage that samples a component's indices and their effects, and every intercept anew.

    ``earlier`` holds the posterior medians of all components before it, which stay fixed: ``index``
    (hci, year), each ``V_p_effect`` (V_hci, V_station) and each ``V_p``, with their coordinates. Given
    indices count as part of the first component.

    With ``joint``, components 1 to ``component`` are sampled together. ``earlier`` then holds the medians
    of them all, and serves only to start the chains and to keep the components distinct.
    """
    require_components(data, component)
    needs_earlier = joint or component > 1
    if needs_earlier != (earlier is not None):
        raise ValueError("The first component takes no earlier medians, and every other stage needs them.")
    return Stage(data, component, earlier, joint)

"""Networks drawn from a model, with the truth behind them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.hci.models.distributions import distribution, parameters
from hydrotail.hci.models.links import LINKS
from hydrotail.hci.models.model import Index, Model
from hydrotail.hci.models.spatial import NUGGET_KM, distances_km
from hydrotail.hci.sampling.layout import standardised

Array = NDArray[np.float64]

LAST_YEAR = 2015
RANGE_KM = 800.0
AUTOCORRELATION = 0.4

_TYPICAL = {
    "normal": [(0.5, 0.4), (0.6, 0.2)],
    "lognormal": [(2.0, 0.4), (0.6, 0.2)],
    "beta": [(0.35, 0.4), (4.0, 0.25)],
    "gamma": [(5.0, 0.4), (3.0, 0.25)],
    "poisson": [(3.0, 0.4)],
    "negative_binomial": [(6.0, 0.4), (3.0, 0.25)],
    "bernoulli": [(0.4, 1.0)],
    "gev": [(40.0, 7.0), (10.0, 0.2), (0.1, 0.06)],
    "gpd": [(5.0, 0.5), (0.1, 0.06)],
}
"""For each parameter: a usual value, and the sd of its fields on the scale of its default link."""


@dataclass(frozen=True)
class Simulation:
    """The arguments of a fit, and what it should find."""

    observations: pd.DataFrame
    stations: pd.DataFrame
    given: pd.DataFrame
    truth: xr.Dataset
    """The indices, intercepts and effects, named as in a posterior."""


def simulate_network(
    model: Model, stations: Mapping[str, int], years: int, components: int = 1, seed: int = 0
) -> Simulation:
    """Draw each variable at its number of ``stations``. Records start in different years, and have gaps.

    Each component's effects are 0.7 times those of the one before.
    """
    random = np.random.default_rng(seed)
    period = np.arange(LAST_YEAR - years, LAST_YEAR) + 1
    given = pd.DataFrame(
        {name: random.standard_normal(years) for name in model.series}, pd.Index(period, name="year")
    )
    series = {name: (name, 1) for name in model.given}
    series |= {f"{name}_{k}": (name, k) for k in range(1, components + 1) for name in model.hidden}
    index = [_draw_index(name, model.indices[name], given, random) for name, _ in series.values()]
    truth = xr.Dataset({"index": (("hci", "year"), index)}, {"hci": list(series), "year": period})
    sites, observations = [], []
    for name in model.variables:
        drivers = {}
        for label, (index_name, component) in series.items():
            if name in model.indices[index_name].drives:
                drivers[label] = 0.7 ** (component - 1)
        sites.append(_draw_stations(model, name, stations[name], random))
        truth = truth.merge(_draw_fields(model, name, sites[-1], drivers, random))
        observations.append(_draw_observations(model, name, truth, random))
    return Simulation(
        pd.concat(observations, ignore_index=True), pd.concat(sites, ignore_index=True), given, truth
    )


def _draw_index(name: str, settings: Index, given: pd.DataFrame, random: np.random.Generator) -> Array:
    if settings.given:
        return standardised(given[name].to_numpy())
    steps = np.arange(len(given))
    lag_one = AUTOCORRELATION if settings.autocorrelated else 0.0
    correlation = lag_one ** abs(steps[:, None] - steps)
    series = np.linalg.cholesky(correlation) @ random.standard_normal(len(steps))
    if settings.trend:
        series += random.standard_normal() * steps / len(steps)
    if settings.covariate:
        series += given[settings.covariate].to_numpy()
    return standardised(series)


def _draw_stations(model: Model, name: str, count: int, random: np.random.Generator) -> pd.DataFrame:
    """Random positions over an area the size of a continent, with standard normal covariates."""
    names = [f"{name}{number:04d}" for number in range(count)]
    positions = {"lon": random.uniform(-120, -75, count), "lat": random.uniform(28, 50, count)}
    covariates = {
        c: random.standard_normal(count) for c in model.variables[name].covariates if c not in positions
    }
    return pd.DataFrame({"variable": name, "station": names, **positions, **covariates})


def _draw_fields(
    model: Model, name: str, sites: pd.DataFrame, drivers: Mapping[str, float], random: np.random.Generator
) -> xr.Dataset:
    """Intercepts and effects. One sd of a covariate moves a field by one sd of the field."""
    distances = distances_km(sites["lon"], sites["lat"], sites["lon"], sites["lat"])
    distances += NUGGET_KM * (1 - np.eye(len(sites)))
    root = np.linalg.cholesky(np.exp(-distances / RANGE_KM))

    def field(covariates: tuple[str, ...]) -> Array:
        explained = sum(standardised(sites[column].to_numpy()) for column in covariates)
        return explained + root @ random.standard_normal(len(sites))

    variable = model.variables[name]
    stations = f"{name}_station"
    indices = f"{name}_hci"
    fields = xr.Dataset(coords={stations: sites["station"].to_numpy(), indices: list(drivers)})
    for (key, parameter), (usual, sd) in zip(
        variable.parameters.items(), _TYPICAL[variable.family], strict=True
    ):
        intercept = LINKS[parameter.link].forward(usual) + sd * field(parameter.covariates)
        fields[f"{name}_{key}"] = (stations, intercept)
        if parameter.varies:
            effects = [sd * size * (0.7 + field(parameter.effect_covariates)) for size in drivers.values()]
            fields[f"{name}_{key}_effect"] = ((indices, stations), effects)
    return fields


def _draw_observations(
    model: Model, name: str, truth: xr.Dataset, random: np.random.Generator
) -> pd.DataFrame:
    """The first record is complete. The others start in the first half, and miss one year in twenty."""
    values = parameters(model, name, truth, truth["index"]).transpose(f"{name}_station", "year")
    count, years = shape = (values.sizes[f"{name}_station"], values.sizes["year"])
    drawn = distribution(model, name, values).rvs(size=shape, random_state=random)
    has_started = np.arange(years) >= random.integers(0, years // 2, (count, 1))
    kept = has_started & (random.random(drawn.shape) > 0.05)
    kept[0] = True
    station, year = np.nonzero(kept)
    return pd.DataFrame(
        {
            "variable": name,
            "station": truth[f"{name}_station"].values[station],
            "year": truth["year"].values[year],
            "value": drawn[kept].astype(float),
        }
    )

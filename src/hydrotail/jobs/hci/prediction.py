"""The job that predicts one season: at gauges, at ungauged sites and on a grid."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.config import hci as config
from hydrotail.errors import InputError
from hydrotail.hci.data import Data
from hydrotail.hci.models.distributions import model_of
from hydrotail.hci.models.model import Model
from hydrotail.hci.predicting.prediction import (
    Prediction,
    checked_sites,
    grid_sites,
    require_stations,
    summarise_values,
)
from hydrotail.hci.predicting.predictor import Predictor
from hydrotail.hci.tables import by_year, observations_of, stations_of
from hydrotail.jobs.hci import stores
from hydrotail.jobs.hci.tables import read_stations_table

DRAWS = 1000
_SITES_AT_ONCE = 200


def predict_season(posterior: str | Path, settings: Mapping[str, Any], seed: int) -> None:
    """Write ``prediction.zarr`` beside the marker ``posterior``."""
    folder = Path(posterior).parent
    wanted = config.Prediction.model_validate(settings)
    fit = stores.read_fit(folder)
    fitted = fit.posterior["year"].values
    model = model_of(fit)
    years = np.arange(fitted[0], fitted[-1] + wanted.years_ahead + 1)
    predictor = Predictor(fit, DRAWS, seed, years, stores.read_season(folder).given)
    groups = dict(_at_gauges(predictor, wanted))
    for name in model.variables:
        for kind, sites in _ungauged(wanted, model, name, stations_of(fit, name)):
            summary = _summary_at(predictor, name, sites)
            groups[f"{kind}/{name}"] = _as_grid(summary, wanted.grid_degrees) if kind == "grid" else summary
    attrs = {key: fit.attrs[key] for key in ("converged", "verdict")}
    tree = xr.DataTree.from_dict({path: group.assign_attrs(attrs) for path, group in groups.items()})
    tree.attrs = attrs
    stores.write_prediction(tree, folder, {**settings, "seed": seed}, Path(posterior).read_text().strip())


def check_prediction(wanted: config.Prediction, data: Data, given: pd.DataFrame | None) -> None:
    """Refuse sites, events and years that could not be predicted."""
    for name, network in data.networks.items():
        list(_ungauged(wanted, data.model, name, network.stations))
    stations = {name: network.stations.index for name, network in data.networks.items()}
    for event in wanted.events.values():
        require_stations(event.above, stations)
        require_stations(event.given, stations)
    last = data.years[-1]
    for name in data.model.series:
        ahead = by_year(given)[name].reindex(range(last + 1, last + wanted.years_ahead + 1))
        if ahead.isna().any():
            raise InputError(
                f"The given series {name} has no value for {ahead.isna().idxmax()}. Lower `years_ahead`."
            )


def _ungauged(
    wanted: config.Prediction, model: Model, variable: str, gauges: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame]]:
    covariates = model.variables[variable].covariates
    if wanted.sites:
        yield "sites", checked_sites(read_stations_table(wanted.sites, model), covariates)
    if wanted.grid_degrees:
        yield "grid", checked_sites(grid_sites(gauges, wanted.grid_degrees), covariates)


def _at_gauges(predictor: Predictor, wanted: config.Prediction) -> Iterator[tuple[str, xr.Dataset]]:
    values = {name: predictor.series(name) for name in predictor.model.variables}
    prediction = Prediction(values, predictor.index, predictor.fit.attrs["verdict"])
    observed = observations_of(predictor.fit).groupby(["variable", "year", "station"])["value"].mean()
    for name in values:
        summary = prediction.summary(name)
        table = observed[name].unstack().reindex(summary["year"].values, columns=summary["station"].values)
        yield f"gauges/{name}", summary.assign(observed=(("year", "station"), table.to_numpy(np.float32)))
    shares = xr.concat(
        [prediction.share_above(level) for level in (0.5, 0.9)], pd.Index([0.5, 0.9], name="quantile")
    )
    yield "share_above", summarise_values(shares.transpose("draw", ...))
    if wanted.events:
        events = [prediction.probability(event.above, event.given) for event in wanted.events.values()]
        yield "events", xr.concat(events, xr.Variable("event", np.array(list(wanted.events), object)))


def _summary_at(predictor: Predictor, variable: str, sites: pd.DataFrame) -> xr.Dataset:
    """Each site's marginal distribution. It needs no other site, so a few sites are drawn at a time."""
    parts = (sites.iloc[start : start + _SITES_AT_ONCE] for start in range(0, len(sites), _SITES_AT_ONCE))
    return xr.concat([summarise_values(predictor.series(variable, part)) for part in parts], "station")


def _as_grid(summary: xr.Dataset, degrees: float | None) -> xr.Dataset:
    grid = summary.drop_vars("station").set_index(station=["lat", "lon"]).unstack("station")
    axes = {}
    for name in ("lat", "lon"):
        first = grid[name].values.min()
        last = grid[name].values.max()
        axes[name] = np.linspace(first, last, round((last - first) / degrees) + 1).round(6)
    return grid.sortby(["lat", "lon"]).reindex(axes, method="nearest", tolerance=1e-5)

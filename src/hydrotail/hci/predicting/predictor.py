"""Random values of a fit's variables. Each draw has its own parameters, and shares them between variables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.hci.models.distributions import distribution, model_of, parameters
from hydrotail.hci.predicting.extrapolation import index_in
from hydrotail.hci.predicting.kriging import fields_at
from hydrotail.hci.tables import by_year, given_of, stations_of

VALUES_AT_ONCE = 2**20


class Predictor:
    """``draws`` of a fit's posterior, evenly spread over its chains, with the indices in ``years``."""

    def __init__(
        self,
        fit: xr.DataTree,
        draws: int,
        seed: int,
        years: np.ndarray | None = None,
        given: pd.DataFrame | None = None,
    ) -> None:
        self.fit = fit
        self.model = model_of(fit)
        self.generator = np.random.default_rng(seed)
        self.draws = _spread(fit.posterior.to_dataset(), draws)
        series = given_of(fit)
        if given is not None:
            series = series.combine_first(by_year(given).reindex(columns=series.columns))
        years = self.draws["year"].values if years is None else years
        self.index = index_in(self.model, self.draws, years, series, self.generator)

    def fields(self, variable: str, sites: pd.DataFrame | None = None) -> xr.Dataset:
        """A variable's intercepts and effects: at its gauges, or else kriged to ``sites``."""
        if sites is not None:
            return fields_at(
                self.model, variable, self.draws, stations_of(self.fit, variable), sites, self.generator
            )
        names = [name for name, array in self.draws.items() if f"{variable}_station" in array.dims]
        return self.draws[names].reset_coords(drop=True)

    def series(self, variable: str, sites: pd.DataFrame | None = None) -> xr.DataArray:
        """Values (draw, year, station) at the gauges, or at ``sites``."""
        dim = f"{variable}_station"
        fields = self.fields(variable, sites)
        places = stations_of(self.fit, variable) if sites is None else sites
        values = np.empty((self.index.sizes["draw"], self.index.sizes["year"], len(places)), np.float32)
        step = max(VALUES_AT_ONCE // values[..., 0].size, 1)
        for start in range(0, len(places), step):
            part = slice(start, start + step)
            values[..., part] = self._values(
                variable, fields.isel({dim: part}), self.index, ("draw", "year", dim)
            )
        coords = {name: ("station", places[name].to_numpy()) for name in ("station", "lon", "lat")}
        return xr.DataArray(
            values, {"year": self.index["year"].values, **coords}, ("draw", "year", "station"), variable
        )

    def replicates(
        self, rows: pd.DataFrame, stations: pd.DataFrame
    ) -> Iterator[tuple[pd.DataFrame, np.ndarray]]:
        """Parts of a table of observations, each with random values (row, draw) in their place.

        Stations that were not fitted are kriged, from their rows in ``stations``.
        """
        step = max(VALUES_AT_ONCE // self.draws.sizes["draw"], 1)
        for variable in rows["variable"].unique():
            dim = f"{variable}_station"
            own = rows[rows["variable"] == variable]
            fields = self.fields(variable)
            unknown = set(own["station"]) - set(fields[dim].values)
            sites = stations[(stations["variable"] == variable) & stations["station"].isin(unknown)]
            if unknown:
                fields = xr.concat([fields, self.fields(variable, sites)], dim)
            for start in range(0, len(own), step):
                part = own.iloc[start : start + step]
                at = fields.isel({dim: xr.Variable("row", fields.indexes[dim].get_indexer(part["station"]))})
                index = self.index.sel(year=xr.DataArray(part["year"].to_numpy(), dims="row"))
                yield part, self._values(variable, at, index, ("row", "draw"))

    def _values(
        self, variable: str, fields: xr.Dataset, index: xr.DataArray, dims: tuple[str, ...]
    ) -> np.ndarray:
        """Random values, clipped to the censoring bounds. They are NaN where a parameter is out of range."""
        natural = parameters(self.model, variable, fields, index).transpose(*dims)
        law = distribution(self.model, variable, natural)
        settings = self.model.variables[variable]
        valid = ~np.isnan(np.broadcast_to(law.support()[0], [natural.sizes[dim] for dim in dims]))
        if valid.all():
            values = law.rvs(size=valid.shape, random_state=self.generator).astype(float)
        else:
            values = law.ppf(self.generator.random(valid.shape))
        low, high = settings.censor_below, settings.censor_above
        return values.clip(-np.inf if low is None else low, np.inf if high is None else high)


def _spread(posterior: xr.Dataset, count: int) -> xr.Dataset:
    length = posterior.sizes["draw"]
    chain, draw = np.divmod(np.arange(count) * posterior.sizes["chain"] * length // count, length)
    arrays = {name: (array.dims[1:], array.values[chain, draw]) for name, array in posterior.items()}
    return xr.Dataset(arrays, posterior.drop_dims(["chain", "draw"]).coords)

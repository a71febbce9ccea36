"""How well a fit describes its data, and what its indices are like (Renard et al. 2022, section 3.3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.settings.base import Seed, checked
from hydrotail.core.settings.hci import Draws
from hydrotail.errors import InputError
from hydrotail.hci import summaries
from hydrotail.hci.checking import properties, scoring
from hydrotail.hci.predicting.predictor import Predictor
from hydrotail.hci.tables import all_stations, checked_fit, observations_of

SHARE_QUANTILES = (0.5, 0.9)
_LEAST_VALUES = 10
"""No share is computed for a year with fewer values."""


@dataclass(frozen=True)
class Checks:
    """Tables on a fit. Its scores are on the data that were fitted: see `validate_hci` for held-out ones."""

    converged: bool
    verdict: str
    """The fit's verdict on its convergence."""
    scores: pd.DataFrame
    """By variable: reliability, coverage of the 90% interval, sharpness, CRPS and its skill."""
    station_scores: pd.DataFrame
    """The same by variable and station."""
    predictions: pd.DataFrame
    """Each observation with its PIT value, its CRPS, and its predictive mean and variance."""
    share_above: xr.Dataset
    """The share of a year's values above their station's quantile: ``observed``, and ``predicted`` draws."""
    standard_effects: pd.DataFrame
    """The root mean square of each index's median effects (equation 17)."""
    trends: pd.DataFrame
    """Each hidden index's trend per year and lag-1 autocorrelation, with 90% credible intervals."""
    correlations: pd.DataFrame
    """The correlation of each hidden index with each given series."""
    field_correlation: xr.DataArray | None
    """The correlation (hci, ...) of each index with the fields."""


def check_hci(
    fit: xr.DataTree,
    *,
    given: pd.DataFrame | None = None,
    fields: xr.DataArray | None = None,
    draws: int = 400,
    seed: int = 1,
) -> Checks:
    """Run posterior predictive checks on a fit, and describe its indices.

    Args:
        fit: The result of `fit_hci`.
        given: A table by year. The indices are correlated with each of its columns.
        fields: An array with a dimension ``year``. The indices are correlated with each of its cells.
        draws: The number of random replicates of each observation.
        seed: Seed of the replicates' random generator.

    Returns:
        An object whose attributes are tables, such as ``scores``, ``station_scores``, ``trends`` and
        ``correlations``. The scores are on the fitted data; `validate_hci` scores held-out data.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr
        >>> summer = ht.seasonal_observations({"P": rain}, "JJA", statistics={"P": "maximum"})
        >>> model = {"variables": {"P": {"family": "gamma"}}}
        >>> fit = ht.fit_hci(summer.observations, summer.stations, model, chains=1, draws=20)  # A short trial
        >>> checks = ht.check_hci(fit)
        >>> list(checks.scores.columns)
        ['variable', 'values', 'reliability', 'coverage', 'sharpness', 'crps', 'crps_skill']
        >>> bool(checks.scores["reliability"][0] > 0.9)
        True
    """
    draws, seed = checked("draws", draws, Draws), checked("seed", seed, Seed)
    fit = checked_fit(fit)
    predictor = Predictor(fit, draws, seed)
    rows = observations_of(fit)
    rows = rows.assign(climatology=scoring.climatology_crps(rows))
    shares = _Shares(rows, predictor)
    scored = []
    for part, members in predictor.replicates(rows, all_stations(fit)):
        scored.append(scoring.score_rows(part, members, predictor.generator))
        shares.add(part, members)
    predictions = pd.concat(scored)
    index = summaries.summarise(fit.posterior["index"])["median"]
    return Checks(
        converged=bool(fit.attrs["converged"]),
        verdict=fit.attrs["verdict"],
        scores=scoring.score_table(predictions, ["variable"]),
        station_scores=scoring.score_table(predictions, ["variable", "station"]),
        predictions=predictions.drop(columns="climatology"),
        share_above=shares.result(),
        standard_effects=properties.standard_effects(predictor.draws, predictor.model),
        trends=properties.trends(fit, predictor.generator),
        correlations=properties.correlations(index, given),
        field_correlation=None if fields is None else field_correlation(index, fields),
    )


class _Shares:
    """Counts of values above their station's observed quantiles, in the same rows for data and replicates."""

    def __init__(self, rows: pd.DataFrame, predictor: Predictor) -> None:
        by_station = rows.groupby(["variable", "station"])["value"]
        self.thresholds = pd.DataFrame({q: by_station.transform("quantile", q) for q in SHARE_QUANTILES})
        self.years = predictor.index["year"].values
        self.sizes = np.zeros(len(self.years))
        self.counts = np.zeros((len(SHARE_QUANTILES), len(self.years), 1 + predictor.index.sizes["draw"]))

    def add(self, rows: pd.DataFrame, members: np.ndarray) -> None:
        in_year = (self.years[:, None] == rows["year"].to_numpy()) & rows["value"].notna().to_numpy()
        values = np.column_stack([rows["value"], members])
        above = values > self.thresholds.loc[rows.index].to_numpy().T[..., None]
        self.counts += in_year.astype(np.float32) @ above.astype(np.float32)
        self.sizes += in_year.sum(axis=1)

    def result(self) -> xr.Dataset:
        seen = self.sizes >= min(_LEAST_VALUES, np.median(self.sizes[self.sizes > 0]))
        shares = self.counts[:, seen] / self.sizes[seen, None]
        return xr.Dataset(
            {
                "observed": (("quantile", "year"), shares[..., 0]),
                "predicted": (("quantile", "year", "draw"), shares[..., 1:]),
            },
            {"quantile": list(SHARE_QUANTILES), "year": self.years[seen]},
        )


def field_correlation(index: xr.DataArray, fields: xr.DataArray) -> xr.DataArray:
    """The correlation of indices (hci, year) with fields (year, ...), over the years that both have."""
    if not isinstance(fields, xr.DataArray) or "year" not in fields.indexes:
        raise InputError("`fields` must be an array with a dimension year, such as seasonal means.")
    if len(np.intersect1d(index["year"], fields["year"])) < properties.LEAST_COMMON_YEARS:
        raise InputError(
            f"The fields share fewer than {properties.LEAST_COMMON_YEARS} years with the indices."
        )
    return xr.corr(index, fields, dim="year").rename("correlation")

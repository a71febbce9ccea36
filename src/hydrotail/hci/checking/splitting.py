"""The split-sample experiment (Renard et al. 2022, section 3.3), scored by number of components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.errors import InputError, suggest
from hydrotail.hci.checking import scoring
from hydrotail.hci.data import Data, prepare_data
from hydrotail.hci.predicting.predictor import Predictor
from hydrotail.hci.results import Component, merge_components
from hydrotail.hci.tables import all_stations, given_of, observation_table, observations_of, station_table

_REPLICATES = 400


@dataclass(frozen=True)
class Split:
    """What to leave out: a share of the ``sites``, some ``periods``, and a share of the other ``values``."""

    sites: float
    values: float
    periods: Mapping[str, Sequence[int]] = field(default_factory=dict)
    seed: int = 1

    def held_out(self, rows: pd.DataFrame) -> pd.Series:
        """For each row of a fit's observations, why it is left out (sites, period, values), or nothing."""
        self._check(rows)
        generator = np.random.default_rng(self.seed)
        kind = pd.Series("", rows.index)
        for variable, own in rows.groupby("variable"):
            station, cell = own.groupby("station").ngroup(), own.groupby(["station", "year"]).ngroup()
            first, last = self.periods.get(str(variable), (np.inf, np.inf))
            reasons = {
                "sites": _chosen(station, self.sites, generator),
                "period": own["year"].between(first, last),
                "values": _chosen(cell, self.values, generator),
            }
            kind[own.index] = np.select(list(reasons.values()), list(reasons), "")
        if (kind == "").all():
            raise InputError("The split sample leaves nothing out. Set `sites`, `values` or `periods`.")
        return kind

    def reduce(self, data: Data) -> Data:
        """The data that are left to fit."""
        rows = observation_table(data)
        kept = rows[self.held_out(rows) == ""].assign(value=np.nan)
        try:
            return prepare_data(kept, station_table(data), data.model, data.given)
        except InputError as error:
            raise InputError(f"The split sample leaves too little to fit. {error}") from None

    def predictions(self, fit: xr.DataTree, reduced: Sequence[Component]) -> pd.DataFrame:
        """What was left out, as predicted by the full fit and by the ``reduced`` one as it grows."""
        rows = observations_of(fit)
        rows = rows.assign(held_out=self.held_out(rows), climatology=scoring.climatology_crps(rows))
        rows = rows[rows["held_out"] != ""]
        tables = []
        for count in range(1, len(reduced) + 1):
            tables.append(self._predict(merge_components(reduced[:count]), "reduced", fit, rows))
        return pd.concat([*tables, self._predict(fit, "full", fit, rows)], ignore_index=True)

    def scores(self, fit: xr.DataTree, reduced: Sequence[Component]) -> pd.DataFrame:
        """The scores of those `predictions`."""
        return split_scores(self.predictions(fit, reduced))

    def _predict(
        self, fit: xr.DataTree, calibration: str, full: xr.DataTree, rows: pd.DataFrame
    ) -> pd.DataFrame:
        predictor = Predictor(fit, _REPLICATES, self.seed, full.posterior["year"].values, given_of(full))
        parts = predictor.replicates(rows, all_stations(full))
        scored = pd.concat(
            [scoring.score_rows(part, members, predictor.generator) for part, members in parts]
        )
        components = int(fit.posterior["component"].max())
        converged = bool(fit.attrs["converged"])
        return scored.assign(calibration=calibration, components=components, converged=converged)

    def _check(self, rows: pd.DataFrame) -> None:
        for variable, period in self.periods.items():
            years = rows.loc[rows["variable"] == variable, "year"]
            if years.empty:
                advice = suggest(variable, rows["variable"].unique())
                raise InputError(f"`periods` names an unknown variable {variable!r}. {advice}")
            if not years.between(*period).any():
                raise InputError(
                    f"{variable} has no value in {period}. Give the first and last year to leave out."
                )


def split_scores(predictions: pd.DataFrame) -> pd.DataFrame:
    """A row for each way of leaving out, variable, calibration and number of components."""
    by = ["held_out", "variable", "calibration", "components", "converged"]
    table = scoring.score_table(predictions, by)
    table["converged"] = table.pop("converged")
    return table.sort_values(["held_out", "variable"], kind="stable", ignore_index=True)


def _chosen(group: pd.Series, share: float, generator: np.random.Generator) -> np.ndarray:
    """Whether each row's group is among a random share of the groups."""
    count = group.max() + 1
    return generator.permutation(count)[group] < round(share * count)

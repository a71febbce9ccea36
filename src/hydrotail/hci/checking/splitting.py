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
        generator, kind = np.random.default_rng(self.seed), pd.Series("", rows.index)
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

    def scores(self, fit: xr.DataTree, reduced: Sequence[Component]) -> pd.DataFrame:
        """Scores on what was left out: of the ``reduced`` fit as it gains components, and of the full one."""
        rows = observations_of(fit)
        rows = rows.assign(held_out=self.held_out(rows), climatology=scoring.climatology_crps(rows))
        rows, tables = rows[rows["held_out"] != ""], []
        for count in range(1, len(reduced) + 1):
            tables.append(self._score(merge_components(reduced[:count]), "reduced", fit, rows))
        table = pd.concat([*tables, self._score(fit, "full", fit, rows)])
        return table.sort_values(["held_out", "variable"], kind="stable", ignore_index=True)

    def _score(
        self, fit: xr.DataTree, calibration: str, full: xr.DataTree, rows: pd.DataFrame
    ) -> pd.DataFrame:
        predictor = Predictor(fit, _REPLICATES, self.seed, full.posterior["year"].values, given_of(full))
        parts = predictor.replicates(rows, all_stations(full))
        scored = pd.concat(
            [scoring.score_rows(part, members, predictor.generator) for part, members in parts]
        )
        scored = scored.assign(calibration=calibration, components=int(fit.posterior["component"].max()))
        table = scoring.score_table(scored, ["held_out", "variable", "calibration", "components"])
        return table.assign(converged=bool(fit.attrs["converged"]))

    def _check(self, rows: pd.DataFrame) -> None:
        for variable, period in self.periods.items():
            years = rows.loc[rows["variable"] == variable, "year"]
            if years.empty:
                raise InputError(
                    f"`periods` names {variable!r}. {suggest(variable, rows['variable'].unique())}"
                )
            if not years.between(*period).any():
                raise InputError(
                    f"{variable} has no value in {period}. Give the first and last year to leave out."
                )


def _chosen(group: pd.Series, share: float, generator: np.random.Generator) -> np.ndarray:
    """Whether each row's group is among a random share of the groups."""
    count = group.max() + 1
    return generator.permutation(count)[group] < round(share * count)

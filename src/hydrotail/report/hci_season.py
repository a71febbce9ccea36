"""All that the report knows of one season's hidden indices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd
import xarray as xr

from hydrotail.hci import summaries
from hydrotail.hci.checking.checks import Checks
from hydrotail.hci.checking.pairs import Dependence
from hydrotail.hci.records.probabilities import SeasonData
from hydrotail.plots.hci import NOT_CONVERGED

OWN, STANDARD = "the model", "standard indices"


@dataclass(frozen=True)
class SeasonResults:
    """A posterior, the data that it was fitted to, its checks, and whichever extras were asked for."""

    season: str
    fit: xr.DataTree
    data: SeasonData
    checks: Checks
    standard: Checks | None = None
    """Of the model with standard indices."""
    split: pd.DataFrame | None = None
    prediction: xr.DataTree | None = None
    held_out: pd.DataFrame | None = None
    """The split sample's predictions."""
    pairs: Sequence[Dependence] = ()
    field_correlations: Mapping[str, xr.DataArray] = field(default_factory=dict)

    @cached_property
    def effects(self) -> pd.DataFrame:
        """The table of effects, which the maps and the findings share."""
        return summaries.effect_table(self.fit)

    @property
    def models(self) -> dict[str, Checks]:
        """The checks of each model, by the name that figures and tables give it."""
        return {OWN: self.checks} | ({STANDARD: self.standard} if self.standard else {})

    @property
    def warning(self) -> str:
        """What ends the caption of anything that rests on the fit."""
        return "" if self.fit.attrs["converged"] else f" {NOT_CONVERGED}: see the cautions."

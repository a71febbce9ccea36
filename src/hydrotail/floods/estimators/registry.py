"""The estimators of design floods, by the names of `core.settings.floods.ESTIMATORS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hydrotail.core.results import Arrays
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.floods.estimators.at_site import fit_maxima, fit_pot
from hydrotail.floods.estimators.lp3 import fit_lp3
from hydrotail.floods.estimators.regional import fit_regional
from hydrotail.floods.record import Record
from hydrotail.frequency.distributions import fit_glo, gumbel_variate, logistic_variate
from hydrotail.stats.gev import fit_gev, fit_gumbel


@dataclass(frozen=True)
class Estimator:
    """``fit`` gives variables with the site first. One that ``pools`` is handed the whole network at once."""

    label: str
    fit: Callable[[Record, FloodSettings], Arrays]
    uses_history: bool = False
    pools: bool = False

    def __call__(self, record: Record, settings: FloodSettings) -> Arrays:
        if self.pools:
            return self.fit(record, settings)
        parts = [self.fit(batch, settings) for _, batch in record.batches()]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


ESTIMATORS = {
    "regional": Estimator("regional GEV", fit_regional, uses_history=True, pools=True),
    "lp3": Estimator("log-Pearson III", fit_lp3, uses_history=True),
    "gev": Estimator("GEV", partial(fit_maxima, fit_gev, gumbel_variate, True)),
    "glo": Estimator("generalised logistic", partial(fit_maxima, fit_glo, logistic_variate, True)),
    "gumbel": Estimator("Gumbel", partial(fit_maxima, fit_gumbel, gumbel_variate, False)),
    "pot": Estimator("peaks over a threshold", fit_pot),
}

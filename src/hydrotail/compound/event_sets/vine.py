"""A regular vine copula, whose trees and families pyvinecopulib selects."""

import numpy as np
import pyvinecopulib as pv

from hydrotail.core.results import Floats

_FAMILIES = ("indep", "gaussian", "student", "clayton", "gumbel", "frank")
_TREES = 20  # Beyond these, sites are taken to be independent given the others.


class Vine:
    """Fitted to probabilities (event, site): each pair by inverting Kendall's tau, its family by BIC."""

    def __init__(self, probabilities: Floats) -> None:
        controls = pv.FitControlsVinecop(
            family_set=[getattr(pv.BicopFamily, name) for name in _FAMILIES],
            parametric_method="itau",
            selection_criterion="bic",
            trunc_lvl=_TREES,
        )
        self._sites = probabilities.shape[1]
        self._copula = pv.Vinecop.from_data(np.asfortranarray(probabilities), controls)

    @property
    def parameters(self) -> dict[str, pv.Vinecop]:
        """What was fitted."""
        return {"vine": self._copula}

    @property
    def bounds_reached(self) -> list[str]:
        """None: Kendall's tau gives each pair's dependence without a search."""
        return []

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Probabilities (event, site)."""
        return self._copula.inverse_rosenblatt(np.asfortranarray(rng.random((count, self._sites))))

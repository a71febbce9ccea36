"""From non-exceedance probabilities to mm or m3 s-1, with the uncertainty of the station's GEV.

Up to the 2-year event the GEV is only a change of scale: the Beta was fitted through it, which compensates
for its error. Above that event, sizes depend on how fast the GEV grows, and are averaged over draws of it.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.frequency.distributions import gumbel_variate
from hydrotail.frequency.fiducial import fiducial_draws
from hydrotail.reconstruction.tabulated import NODES, VARIATES, Tabulated
from hydrotail.reconstruction.tail import THRESHOLD
from hydrotail.stats.gev import Gev

Array = NDArray[np.float64]

_LIMITS = (0.05, 0.95)
_STRATA = 100  # Distributions are averaged over this many draws, spread evenly by how fast they grow
_PARAMETERS = ("location", "scale", "shape")


@dataclass(frozen=True)
class UncertainGev:
    """One station's fitted GEV of annual maxima, and fiducial draws (draw, 1) of the true one."""

    fitted: Gev
    draws: Gev

    @classmethod
    def of(cls, margins: xr.Dataset) -> list["UncertainGev"]:
        """One for each station."""
        fits = zip(*(margins[name].values for name in _PARAMETERS), strict=True)
        drawn = fiducial_draws(margins["annual_maximum"].values.astype(float), gumbel_variate)
        draws = zip(*(getattr(drawn, name)[..., None] for name in _PARAMETERS), strict=True)
        return [cls(Gev(*fit), Gev(*own)) for fit, own in zip(fits, draws, strict=True)]

    def widened(self, table: Tabulated) -> Tabulated:
        """The distributions of the maximum's size, still on the fitted GEV's scale of probability."""
        high = NODES > THRESHOLD
        sizes = self.fitted.quantile(np.append(THRESHOLD, NODES[high]))
        true = gumbel_variate(self._representative_draws().cdf(sizes).clip(NODES[0], NODES[-1]))
        variates = gumbel_variate(THRESHOLD) + true[:, 1:] - true[:, :1]
        cdf = table.cdf.copy()
        cdf[:, high] = table.cdf @ _mean_interpolation(variates).T
        return Tabulated(cdf)

    def limits(self, probabilities: Array) -> Array:
        """The 90% confidence limits (2, probability) of the sizes with these non-exceedance probabilities."""
        return np.quantile(self.draws.quantile(probabilities), _LIMITS, axis=0, method="hazen").clip(0)

    def _representative_draws(self) -> Gev:
        growth = np.diff(self.draws.quantile([THRESHOLD, 0.99]))[:, 0]
        step = len(growth) // _STRATA
        chosen = np.argsort(growth)[step // 2 :: step]
        return Gev(*(getattr(self.draws, name)[chosen] for name in _PARAMETERS))


def in_units(probability: xr.DataArray, margins: xr.Dataset) -> xr.DataArray:
    """Non-exceedance probabilities in mm or m3 s-1, by each station's GEV of annual maxima."""
    sizes = xr.apply_ufunc(
        lambda location, scale, shape, level: Gev(location, scale, shape).quantile(level),
        *(margins[name].reset_coords(drop=True) for name in _PARAMETERS),
        probability,
    )
    # A GEV reaches below zero, which no depth or flow does.
    return sizes.clip(0)


def _mean_interpolation(variates: Array) -> Array:
    """Weights (point, node) that interpolate a table at `variates` (draw, point) and average the draws."""
    draws, points = variates.shape
    position = np.interp(variates, VARIATES, np.arange(len(NODES)))
    left = np.minimum(position.astype(int), len(NODES) - 2)
    share = (position - left).ravel()
    cell = (left + len(NODES) * np.arange(points)).ravel()
    size = points * len(NODES)
    weights = np.bincount(cell, 1 - share, size) + np.bincount(cell + 1, share, size)
    return weights.reshape(points, len(NODES)) / draws

"""A station's distribution in a year: the Beta of Renard et al. 2023, averaged over its uncertainty.

The logit of the Beta's mean and the log of its concentration are taken to be jointly normal, with
their exact means, variances and covariance. The average is then a quadrature, free of sampling noise.
The Beta's distribution function, which is the cost, is tabulated once per station for all years.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, expit

Array = NDArray[np.float64]

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(3)
_NODE_WEIGHTS = _NODE_WEIGHTS / _NODE_WEIGHTS.sum()
REACH = 6.0  # Standard deviations of the logit that the table covers on either side
# The trapezoidal rule integrates a normal density to 1e-6 with this many sd between points.
SPACING = 1.2
MOST_POINTS = 600


@dataclass(frozen=True)
class Mixture:
    """One station's distributions in several years."""

    logit_mean: Array  # (year,)
    logit_sd: Array  # (year,)
    correlation: Array  # (year,): of the logit with the log concentration
    log_concentration_mean: float
    log_concentration_sd: float

    def cdf(self, values: Array) -> Array:
        """The distribution function (year, value) of the season's non-exceedance probability."""
        concentration = np.exp(self.log_concentration_mean + self.log_concentration_sd * _NODES)
        centres = self.logit_mean + self.correlation * self.logit_sd * _NODES[:, None]
        sd = np.maximum(self.logit_sd * np.sqrt(1 - self.correlation**2), 1e-9)
        logits = _table_points(centres, sd, concentration.max())
        # A density narrower than the table's spacing would fall between its points.
        sd = np.maximum(sd, (logits[1] - logits[0]) / SPACING)
        weights = np.exp(-0.5 * ((logits - centres[..., None]) / sd[:, None]) ** 2)
        weights *= _NODE_WEIGHTS[:, None, None] / weights.sum(axis=-1, keepdims=True)
        a, b = (concentration[:, None, None] * expit(sign * logits)[:, None] for sign in (1, -1))
        return (weights @ betainc(a, b, values)).sum(axis=0).clip(0, 1)


def _table_points(centres: Array, sd: Array, concentration: float) -> Array:
    """Logits close enough together to resolve both the normal density and the Beta's own width."""
    step = SPACING / np.sqrt(1 / sd.min() ** 2 + concentration / 4)
    low = (centres - REACH * sd).min()
    high = (centres + REACH * sd).max()
    margin = REACH * (high - low) / MOST_POINTS  # For densities that are widened to the spacing
    low = low - margin
    high = high + margin
    return np.linspace(low, high, min(int((high - low) / step) + 2, MOST_POINTS))

"""A station's distribution above its 2-year event, where the Beta distribution is a poor guide.

A Beta's upper tail is a power of 1 - u, and that power is set by the ordinary seasons that make up most of a
record. So its error grows with the return period. Here the Beta gives only the rate, -ln F, at which the
2-year event is exceeded. Above that, the logarithm of the rate falls linearly with the Gumbel variate:

    slope = exp(log_decay[segment]) * (the Beta's own slope from 2 to 10 years) ** weight

A slope of 1 is the tail of the station's GEV of annual maxima. All stations share the parameters.
Below the 2-year event, the distribution keeps the Beta's form.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.optimize import minimize

from hydrotail.core.results import Variable, described
from hydrotail.frequency.distributions import gumbel_variate
from hydrotail.reconstruction.mixture import Mixture

Array = NDArray[np.float64]
Bounds = tuple[float, float]

THRESHOLD = 0.5
ANCHORS = np.array([THRESHOLD, 0.9])  # The probabilities at which the tail reads the Beta
# The segments' ends, in years. Records say little of rarer events, so beyond the last the slope is 1.
KNOTS = np.array([2.0, 5.0, 10.0, 30.0, 100.0])
_PROBABILITIES = 1 - 1 / KNOTS
_VARIATES = gumbel_variate(_PROBABILITIES)
_PRIOR_SD = 0.5  # Of each parameter about 0, so that with few exceedances the tail is the GEV's
# A Beta fitted to a river's dry summers can give its one summer flood a probability of 1e-16. No record of a
# few decades shows the 2-year event to be rarer than this, in a season in which the station has had one.
LEAST_RATE = 0.02
_SLOPES = (0.1, 10.0)  # The Beta's slope is held in this range, as rounding dominates where rates vanish

_VARIABLES = {
    "tail_log_decay": Variable("log of the slope of the log exceedance rate against the Gumbel variate"),
    "tail_weight": Variable("power of the Beta's own slope in that of the tail"),
}


@dataclass(frozen=True)
class Tail:
    """The parameters for all years, or with a leading axis for each year."""

    log_decay: Array  # ([year,] segment)
    weight: Array  # ([year])

    @classmethod
    def stacked(cls, tails: Sequence["Tail"]) -> "Tail":
        """One tail for each year."""
        return cls(np.array([tail.log_decay for tail in tails]), np.array([tail.weight for tail in tails]))

    def cdf(self, mixture: Mixture, values: Array) -> Array:
        """The probability (year, value) of at most each of `values`."""
        high = values > THRESHOLD
        beta = mixture.cdf(np.concatenate([ANCHORS, values[~high]]))
        rate, log_slope = _rate_and_log_slope(beta[:, : len(ANCHORS)])
        variates = gumbel_variate(values[high])
        slopes = np.exp(self.log_decay + (self.weight * log_slope)[:, None])
        fall = slopes @ _lengths(variates).T + (variates - _VARIATES[-1]).clip(0)
        cdf = np.empty((len(beta), len(values)))
        # The probability that LEAST_RATE adds to the tail is taken evenly from the rest.
        share = np.exp(-LEAST_RATE) / beta[:, :1].clip(np.exp(-LEAST_RATE))
        cdf[:, ~high] = share * beta[:, len(ANCHORS) :]
        cdf[:, high] = np.exp(-rate[:, None] * np.exp(-fall))
        return cdf

    def to_dataset(self) -> xr.Dataset:
        """The parameters for all years, as a store holds them."""
        segments = ("segment", KNOTS[:-1], {"long_name": "return period at which it starts", "units": "year"})
        parameters = {"tail_log_decay": ("segment", self.log_decay), "tail_weight": self.weight}
        return described(xr.Dataset(parameters, {"segment": segments}), _VARIABLES)

    @classmethod
    def stored_in(cls, parameters: xr.Dataset) -> "Tail | None":
        """What `to_dataset` wrote, or None where the tail is the Beta's."""
        if "tail_weight" not in parameters:
            return None
        return cls(parameters["tail_log_decay"].values, parameters["tail_weight"].values)


def fit_tail(anchors: Array, observed: Array, censoring: Bounds) -> Tail:
    """The posterior mode for `observed` probabilities (...), which may be NaN.

    `anchors` (..., 2) are their Beta distribution functions at `ANCHORS`. A value at or beyond the
    `censoring` bounds, or beyond the last knot, is treated as censored.
    """
    low = censoring[0]
    high = min(censoring[1], _PROBABILITIES[-1])
    values = observed.clip(low, high)
    used = values > THRESHOLD  # The likelihood of the others does not depend on the tail.
    values = values[used]
    above = values >= high
    exact = (values > low) & (values < high)
    rate, log_slope = _rate_and_log_slope(anchors[used])
    lengths = _lengths(gumbel_variate(values))
    segment = np.count_nonzero(lengths[exact], axis=1) - 1
    # The sum of the log slopes at the exact values is linear in the parameters.
    totals = np.append(np.bincount(segment, minlength=lengths.shape[1]), log_slope[exact].sum())

    def cost(parameters: Array) -> tuple[float, Array]:
        falls = lengths * np.exp(parameters[:-1] + parameters[-1] * log_slope[:, None])
        fall = falls.sum(axis=1)
        rates = (rate * np.exp(-fall)).clip(1e-300)
        log_density = np.where(above, np.log(-np.expm1(-rates)), -rates - exact * fall)
        derivative = np.where(above, -rates / np.expm1(rates), rates - exact)
        log_posterior = log_density.sum() + totals @ parameters - parameters @ parameters / (2 * _PRIOR_SD**2)
        gradient = np.append(derivative @ falls, derivative @ (fall * log_slope)) + totals
        return -log_posterior, parameters / _PRIOR_SD**2 - gradient

    bounds = [(-5.0, 5.0)] * lengths.shape[1] + [(0.0, 1.0)]
    best = minimize(cost, np.zeros(len(bounds)), jac=True, method="L-BFGS-B", bounds=bounds).x
    return Tail(best[:-1], best[-1])


def _rate_and_log_slope(anchors: Array) -> tuple[Array, Array]:
    """The rate of exceeding the threshold, and the log of the Beta's slope between the anchors."""
    rates = -np.log(anchors.clip(1e-300, 1 - 1e-16))
    slope = np.log(rates[..., 0] / rates[..., 1]) / np.ptp(gumbel_variate(ANCHORS))
    return rates[..., 0].clip(LEAST_RATE), np.log(slope.clip(*_SLOPES))


def _lengths(variates: Array) -> Array:
    """How much of each segment (value, segment) lies below each Gumbel variate."""
    return (variates[:, None] - _VARIATES[:-1]).clip(0, np.diff(_VARIATES))

"""Prediction intervals for the number of exceedances in a network.

One storm floods many neighbours, so the count varies far more than a Poisson count does. Years are taken as
independent, and stations are not: the variance comes from the scatter of the yearly counts.
"""

import numpy as np
import xarray as xr
from scipy.special import nbdtrik

from hydrotail.core.results import Variable, described

_LIMITS = (0.05, 0.95)
_LEAST_DISPERSION = 1.0001  # At 1 the count is Poisson, which the negative binomial only approaches

_VARIABLES = {
    "expected_exceedances": Variable("sum of the probabilities of exceeding the event"),
    "exceedances_lower": Variable("lower 90% limit of the count, if the probabilities are right"),
    "exceedances_upper": Variable("upper 90% limit of the count, if the probabilities are right"),
    "observed_exceedances": Variable("number of values that exceeded the event"),
}


def total_exceedances(by_year: xr.Dataset) -> xr.Dataset:
    """The sums of the yearly `expected_exceedances` and `observed_exceedances`, with the count's limits.

    The limits are those of a negative binomial count whose mean is the expected number.
    """
    expected, observed = (by_year[f"{kind}_exceedances"].astype(float) for kind in ("expected", "observed"))
    mean = expected.sum("year").clip(1e-12)
    count = observed.sum("year")
    scatter = ((observed - expected * count / mean) ** 2).sum("year")
    dispersion = scatter / count.clip(1)
    # If the record happens to lack widespread events, both the count and its scatter are too low.
    shortfall = (mean / count.clip(1)).clip(1)
    dispersion = (dispersion * shortfall).clip(_LEAST_DISPERSION)
    lower, upper = (np.ceil(nbdtrik(level, mean / (dispersion - 1), 1 / dispersion)) for level in _LIMITS)
    totals = dict(zip(_VARIABLES, (mean, lower, upper, count), strict=True))
    return described(xr.Dataset(totals), _VARIABLES)

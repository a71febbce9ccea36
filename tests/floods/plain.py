"""Slow and plain twins of the fast code, on SciPy's distributions."""

import numpy as np
from scipy import stats


def expected_moments_step(rows, mean, deviation, skew):
    """One step of the algorithm for rows (lower, upper, years), by numerical integration."""
    current = stats.pearson3(skew, mean, deviation)
    measured = np.array([lower for lower, upper, _ in rows if lower == upper])
    size, total = measured.size, sum(years for *_, years in rows)

    def expected(function):
        return sum(
            years * current.expect(function, lb=max(lower, current.ppf(1e-13)), ub=upper, conditional=True)
            for lower, upper, years in rows
            if lower < upper
        )

    centre = (measured.sum() + expected(lambda x: x)) / total
    squares = size / (size - 1) * ((measured - centre) ** 2).sum() + expected(lambda x: (x - centre) ** 2)
    cubes = size**2 / (size - 1) / (size - 2) * ((measured - centre) ** 3).sum()
    cubes += expected(lambda x: (x - centre) ** 3)
    return centre, np.sqrt(squares / total), cubes / total / (squares / total) ** 1.5


def log_likelihood(rows, location, scale, shape):
    """Of rows (lower, upper, years) under a GEV."""
    gev, total = stats.genextreme(-shape, location, scale), 0
    with np.errstate(divide="ignore"):
        for lower, upper, years in rows:
            within = gev.cdf(upper) - (gev.cdf(lower) if lower else 0)
            total = total + years * (gev.logpdf(upper) if lower == upper else np.log(within))
    return total


def lone_posterior(rows, median):
    """A lone gauge's posterior on a grid, under the prior that the manual states: GEVs and their weights."""
    axes = np.linspace(-0.45, 0.45, 37), np.linspace(-1.6, 0.6, 37), np.linspace(-0.599, 0.9, 37)
    log_median, spread, shape = (axis.ravel() for axis in np.meshgrid(*axes))
    two, ten = stats.genextreme.ppf([[0.5], [0.9]], -shape)
    flood = median * np.exp(log_median)
    scale = flood * np.expm1(np.exp(spread)) / (ten - two)
    location = flood - scale * two
    excess = shape - np.interp(spread, [-2, -0.5, 0.5], [-0.35, 0.06, 0.2])
    prior = stats.multivariate_t([-0.3, 0], np.diag(np.hypot([0.5, 0.07], [0.15, 0.12]) ** 2), df=8)
    log_prior = prior.logpdf(np.column_stack([spread, excess]))
    log_weights = log_likelihood(rows, location, scale, shape) + log_prior
    weights = np.exp(log_weights - log_weights.max())
    return stats.genextreme(-shape, location, scale), weights / weights.sum()

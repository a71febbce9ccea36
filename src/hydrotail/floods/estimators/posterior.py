"""The posterior of a GEV for floods that may be known only as intervals, by adaptive importance sampling.

The parameters are the log of the 2-year flood, the spread and the shape. The spread is ln ln(Q10 / Q2), of
the 10-year and the 2-year flood: unlike the GEV's own scale, it has no units and hardly depends on the shape.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.frequency.predictive import normal_points
from hydrotail.stats.compile import kernel
from hydrotail.stats.gev import Gev, growth

_TWO_YEARS, _TEN_YEARS = -np.log(-np.log([0.5, 0.9]))
_LARGEST_SHAPE = 1.0  # Above 1 a GEV has no mean, and below -1 its likelihood has no bound.
_SEARCH_DRAWS = 192
_MOST_ROUNDS = 40
_WIDENINGS = (1.4, 1.4)
_CLIPPED_DRAWS = 16  # The fewest draws that shape the next proposal.
_GOOD_EFFICIENCY, _POOR_EFFICIENCY, _LEAST_EFFICIENCY = 0.35, 0.1, 0.03


@dataclass(frozen=True)
class JointPrior:
    """A bivariate Student's t for the spread, and for the shape less the ``usual_shape`` at that spread.

    ``centre`` and ``scale`` are (site, 2).
    """

    centre: Floats
    scale: Floats
    degrees_of_freedom: float
    usual_shape: Callable[[Floats], Floats] = np.zeros_like

    def log_density(self, parameters: Floats, sites: np.ndarray) -> Floats:
        """The log prior of parameters (site, draw, 3), up to a constant. It is flat in the first one."""
        spread, shape = parameters[..., 1], parameters[..., 2]
        features = np.stack([spread, shape - self.usual_shape(spread)], axis=-1)
        distance = (((features - self.centre[sites, None]) / self.scale[sites, None]) ** 2).sum(axis=-1)
        density = -(self.degrees_of_freedom + 2) / 2 * np.log1p(distance / self.degrees_of_freedom)
        return np.where(np.abs(shape) < _LARGEST_SHAPE, density, -np.inf)


def spread_of(gev: Gev) -> Floats:
    """ln ln(Q10 / Q2); NaN unless the 2-year flood is positive."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(np.log(gev.quantile(0.9) / gev.quantile(0.5)))


def gev_of(parameters: Floats) -> Gev:
    """The distributions with these parameters (..., 3)."""
    log_median, spread, shape = np.moveaxis(parameters, -1, 0)
    with np.errstate(over="ignore", invalid="ignore"):
        median, at_median = np.exp(log_median), growth(shape, _TWO_YEARS)
        scale = median * np.expm1(np.exp(spread)) / (growth(shape, _TEN_YEARS) - at_median)
        return Gev(median - scale * at_median, scale, np.ascontiguousarray(shape))


def sample_posterior(
    lower: Floats, upper: Floats, years: Floats, prior: JointPrior, median: Floats, count: int
) -> tuple[Gev, Floats]:
    """Draws (site, draw) and their weights, which are NaN at a site whose posterior was not found.

    Each row (site, row) says that the flood lay between ``lower`` and ``upper`` in a number of ``years``.
    ``median`` is a guess of the 2-year flood, at which the search starts. No random numbers are used.
    """

    def draw(sites: np.ndarray, size: int) -> tuple[Floats, Floats]:
        steps, log_proposal = _proposal(size)
        parameters = centre[sites, None] + steps @ root[sites].mT
        gev = gev_of(parameters)
        log_weights = log_likelihood(
            lower[sites], upper[sites], years[sites], gev.location, gev.scale, gev.shape
        )
        return parameters, log_weights + prior.log_density(parameters, sites) - log_proposal

    spread, excess = prior.centre.T
    centre = np.column_stack([np.log(median), spread, prior.usual_shape(spread) + excess])
    widths = np.column_stack([np.exp(spread) / 4, np.minimum(prior.scale, 0.4)])
    root = widths[..., None] * np.eye(3)
    searching = every = np.arange(median.size)
    for _ in range(_MOST_ROUNDS):
        parameters, log_weights = draw(searching, _SEARCH_DRAWS)
        centre[searching], root[searching] = _adapted(parameters, log_weights, centre[searching])
        adapted = _efficiency(_weights(log_weights)) > _GOOD_EFFICIENCY
        searching = searching[~adapted]
        if not searching.size:
            break
    parameters, log_weights = draw(every, count)
    for widening in _WIDENINGS:  # A short record's posterior can have a long tail that the search missed.
        poor = np.flatnonzero(~(_efficiency(_weights(log_weights)) > _POOR_EFFICIENCY))
        if not poor.size:
            break
        root[poor] *= widening
        parameters[poor], log_weights[poor] = draw(poor, count)
    weights = _weights(log_weights)
    weights[~(_efficiency(weights) > _LEAST_EFFICIENCY)] = np.nan
    possible = np.where(weights[..., None] > 0, parameters, centre[:, None])
    return gev_of(possible), weights


def _proposal(count: int) -> tuple[Floats, Floats]:
    """Points with heavier tails than the normal's, and their log density up to a constant."""
    normal = normal_points(count, 3)
    return np.sinh(0.4 * normal) / 0.38, -(normal**2 / 2 + np.log(np.cosh(0.4 * normal))).sum(axis=-1)


def _weights(log_weights: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _efficiency(weights: Floats) -> Floats:
    """The effective sample size, as a share of the number of draws."""
    return 1 / (weights**2).sum(axis=-1) / weights.shape[-1]


def _adapted(parameters: Floats, log_weights: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """The next proposal's centre and the root of its covariance.

    The largest weights are clipped, and distances are taken from the old centre. Both keep a proposal that
    is far from the posterior from collapsing before it gets there. Impossible draws all count alike.
    """
    log_weights = np.maximum(log_weights, -1e300)
    ceiling = np.partition(log_weights, -_CLIPPED_DRAWS, axis=-1)[:, -_CLIPPED_DRAWS, None]
    weights = _weights(np.minimum(log_weights, ceiling))[..., None]
    steps = parameters - centre[:, None]
    covariance = (weights * steps).mT @ steps + 1e-10 * np.eye(3)
    root = np.linalg.cholesky(covariance).astype(np.float64)
    return centre + (weights * steps).sum(axis=1), root


@kernel
def log_likelihood(
    lower: Floats, upper: Floats, years: Floats, location: Floats, scale: Floats, shape: Floats
) -> Floats:
    """The log-likelihood (site, draw) of rows (site, row). Equal bounds are a measured flood."""
    found = np.zeros(location.shape)
    for site, draw in np.ndindex(location.shape):
        centre, width = location[site, draw], scale[site, draw]
        tail = shape[site, draw] if shape[site, draw] != 0 else 1e-100
        total, log_width = 0.0, np.log(width)
        for row in range(years.shape[1]):
            if years[site, row] == 0:
                continue
            variate = _variate((upper[site, row] - centre) / width, tail)
            if lower[site, row] == upper[site, row]:
                term = -log_width - (1 + tail) * variate - np.exp(-variate)
            elif lower[site, row] == 0:
                term = -np.exp(-variate)
            else:
                below = _variate((lower[site, row] - centre) / width, tail)
                term = np.log(np.expm1(-np.exp(-variate)) - np.expm1(-np.exp(-below)))
            total += years[site, row] * term
        found[site, draw] = total if np.isfinite(total) else -np.inf
    return found


@kernel
def _variate(standard: float, shape: float) -> float:
    """The Gumbel variate, which is infinite beyond the distribution's bound."""
    return np.log1p(max(shape * standard, -1.0)) / shape

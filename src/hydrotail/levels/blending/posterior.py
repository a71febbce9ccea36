"""The joint posterior of a site's features at all durations.

The log L-CV and the shape of a site's maxima and of its events are the prior mean, plus a departure of its
region, plus its own. Each departure is a Gaussian process in log duration. The data are the site's
five sample features, and its neighbours' mean of the last four. The errors of all nine are correlated,
because one storm raises every feature, at several durations and at several sites.

Everything is normal, so the posterior is one linear solve. Rows run over (feature, duration).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.frequency.neighbours import Pool
from hydrotail.levels.blending.evidence import error_root
from hydrotail.levels.blending.neighbourhood import Neighbourhood, duration_correlation, neighbourhood_of
from hydrotail.levels.blending.prior import RainPrior, mean_covariance

_PARTS_BY_POWER = {1: [0], 2: [1, 3, 4], 3: [2]}


@dataclass(frozen=True)
class Posterior:
    """Normal distributions of the features: ``mean`` (..., 3) and ``covariance`` (..., 3, 3)."""

    mean: Floats
    covariance: Floats


@dataclass(frozen=True)
class Measurements:
    """The data of the model at some sites.

    Attributes:
        hours: The durations.
        observed: The site's five features and its neighbours' four, minus their prior means, as
            (site, duration, 9).
        correlation: The correlation (site, duration, duration) of the maxima.
        neighbours: The neighbours.
        years: The length of the site's own record, as (site, duration).
    """

    hours: Floats
    observed: Floats
    correlation: Floats
    neighbours: Neighbourhood
    years: Floats

    @property
    def known(self) -> NDArray[np.bool_]:
        """Which of the sites' durations have maxima to fit."""
        return np.isfinite(self.observed[..., 0])

    @property
    def pooled_years(self) -> Floats:
        """The effective number of independent years at each site and its neighbours."""
        return np.where(self.known, self.years * self.neighbours.effective_records, np.nan)

    def posterior(self, prior: RainPrior) -> Posterior:
        """The posterior (site, duration) of the three features; NaN where the site has no maxima."""
        # The errors depend on the features, which a first solve gives well enough.
        first = self.posterior_with_errors_at(_expected(prior, self.hours), prior)
        return self.posterior_with_errors_at(first.mean, prior)

    def posterior_with_errors_at(self, features: Floats, prior: RainPrior) -> Posterior:
        """The same, with the sampling errors that records of these ``features`` have."""
        expected = _expected(prior, self.hours)[:, :3]
        features = np.where(self.known[..., None], features[..., :3], expected)
        own = error_root(self.years, np.exp(features[..., 1]), features[..., 2])
        signal = _signal_covariance(self.neighbours, self.hours, prior)
        change = _solved(signal, _noise_covariance(own, self.neighbours, self.correlation), self.observed)
        return Posterior(np.where(self.known[..., None], expected + change.mean, np.nan), change.covariance)


def measurements_of(
    evidence: Mapping[str, Floats], pool: Pool, hours: Floats, prior: RainPrior
) -> Measurements:
    """Gather the evidence (site, duration, ...) of a pool's sites and their neighbours."""
    members = {name: values[pool.members] for name, values in evidence.items()}
    known = np.isfinite(members["features"][..., 0]) & (pool.nearness > 0)[..., None]
    ranks = np.where(known[..., None], members["ranks"], np.nan)
    departures = members["features"] - _expected(prior, hours)
    neighbours = neighbourhood_of(
        departures[..., 1:], members["variances"][..., 1:], ranks, pool.nearness, prior
    )
    observed = np.concatenate([departures[:, 0], neighbours.departure], axis=-1)
    return Measurements(
        hours, observed, duration_correlation(ranks, pool.nearness), neighbours, members["years"][:, 0]
    )


def _expected(prior: RainPrior, hours: Floats) -> Floats:
    """The prior's five features (duration, 5). That of the mean is too vague for its centre to matter."""
    return np.column_stack([np.zeros(hours.size), prior.usual(hours)])


def _signal_covariance(neighbours: Neighbourhood, hours: Floats, prior: RainPrior) -> Floats:
    """The prior covariance (site, row, row) of the site's features and its neighbours'."""
    count = hours.size
    prior_correlation = prior.correlation(hours).reshape(4 * count, 4 * count)

    def process(variance: Floats) -> Floats:
        deviation = _rows(np.broadcast_to(np.sqrt(variance), (len(variance), count, 4)))
        return np.asarray(deviation[:, :, None] * prior_correlation * deviation[:, None])

    mean = slice(count)
    own = slice(count, 5 * count)
    theirs = slice(5 * count, None)
    signal = np.zeros((len(neighbours.within), 9 * count, 9 * count))
    signal[:, mean, mean] = mean_covariance(hours)
    signal[:, count:, count:] = np.tile(process(prior.between_regions[None, None]), (2, 2))
    signal[:, own, own] += process(neighbours.within)
    signal[:, theirs, theirs] += process(neighbours.heterogeneity)
    return signal


def _noise_covariance(own: Floats, neighbours: Neighbourhood, correlation: Floats) -> Floats:
    """The covariance (site, row, row) of the sampling errors.

    Errors are sums of five independent parts, one for each feature. Those of the L-CV and the shapes
    depend on powers of the ranks, and so are less correlated between durations than that of the mean.
    """
    theirs = own[:, :, 1:] * neighbours.error[..., None]
    shared = neighbours.shared[..., None]
    common = _rows(np.concatenate([own, theirs * shared], axis=2))
    apart = _rows(np.concatenate([0 * own, theirs * np.sqrt(1 - shared**2)], axis=2))
    noise = np.zeros((len(own), common.shape[1], common.shape[1]))
    for power, parts in _PARTS_BY_POWER.items():
        root = np.concatenate([common[..., parts], apart[..., parts]], axis=-1)
        products = np.ascontiguousarray(root) @ np.ascontiguousarray(root.swapaxes(1, 2))
        products *= np.tile(correlation**power, (9, 9))
        noise += products
    return noise


def _rows(values: Floats) -> Floats:
    """From (site, duration, feature, ...) to (site, row, ...)."""
    return values.swapaxes(1, 2).reshape(len(values), -1, *values.shape[3:])


def _solved(signal: Floats, noise: Floats, observed: Floats) -> Posterior:
    """The posterior of the departures, given the ``observed`` ones (site, duration, 9), which may be NaN."""
    sites, durations, _ = observed.shape
    values = _rows(observed)
    own = 3 * durations
    known = np.isfinite(values)
    total = np.where(known[:, :, None] & known[:, None], signal + noise, np.eye(values.shape[1]))
    cross = signal[:, :, :own] * known[..., None]
    weights = np.linalg.solve(total, cross).swapaxes(1, 2)
    mean = (weights * np.nan_to_num(values)[:, None]).sum(axis=-1).reshape(sites, 3, durations)
    covariance = (signal[:, :own, :own] - weights @ cross).reshape(sites, 3, durations, 3, durations)
    return Posterior(mean.swapaxes(1, 2), np.einsum("sfdgd->sdfg", covariance))

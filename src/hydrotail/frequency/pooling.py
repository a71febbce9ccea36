"""A site's prior from its neighbours, by a random-effects model.

A feature, such as the logarithm of the L-CV, varies between regions about a stated prior, and between the
sites of a region. Each site measures its own value with a sampling error. Members lie on the last axis.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrotail.core.results import Floats

_LEAST_SHARE = 0.1  # Of the prior variance within a region. No sample can show that all sites are equal.


@dataclass(frozen=True)
class Prior:
    """A feature's mean, and its standard deviations between regions and between the sites of a region."""

    mean: Floats | float
    between_regions: float
    within_region: float


@dataclass(frozen=True)
class Normal:
    """Normal distributions, one for each site."""

    mean: Floats
    variance: Floats

    def given(self, estimate: ArrayLike, variance: ArrayLike) -> "Normal":
        """The posterior after an estimate with this sampling variance. An estimate of NaN changes nothing."""
        gain = self.variance / (self.variance + np.asarray(variance))
        change = gain * (np.asarray(estimate) - self.mean)
        known = np.isfinite(change)
        return Normal(self.mean + np.where(known, change, 0), self.variance * np.where(known, 1 - gain, 1))


@dataclass(frozen=True)
class Members:
    """Estimates (..., member) of a feature and their sampling variances. An absent one has no nearness."""

    estimates: Floats
    variances: Floats
    nearness: Floats

    @classmethod
    def of(cls, estimates: ArrayLike, variances: ArrayLike, nearness: ArrayLike) -> "Members":
        """The arguments broadcast. A member with a NaN is absent."""
        known = np.isfinite(np.add(estimates, variances)) & (np.asarray(nearness) > 0)
        return cls(np.where(known, estimates, 0), np.where(known, variances, 1), np.where(known, nearness, 0))

    def weights(self, within: ArrayLike) -> tuple[Floats, Floats]:
        """Each member's share of the region's mean, and that mean's variance if errors are independent.

        ``within`` is the variance between sites. A far member counts as a less precise one.
        """
        precision = self.nearness / (self.variances + np.asarray(within)[..., None])
        total = np.maximum(precision.sum(axis=-1), 1e-12)
        return precision / total[..., None], 1 / total

    def excess_variance(self, expected: ArrayLike, correlation: ArrayLike) -> tuple[Floats, Floats]:
        """The variance between members that sampling does not explain, and the precision of that estimate.

        This is the estimate by moments (DerSimonian and Laird 1986), weighted for an ``expected`` value.
        """
        shares, _ = self.weights(expected)
        mean = (shares * self.estimates).sum(axis=-1, keepdims=True)
        overlap = (shares**2).sum(axis=-1)
        divisor = np.maximum((shares * (1 - shares)).sum(axis=-1), 1e-12)
        scatter = (shares * (self.estimates - mean) ** 2).sum(axis=-1) / divisor
        noise = (
            (1 - np.asarray(correlation)) * (shares * (1 - shares) * self.variances).sum(axis=-1) / divisor
        )
        freedom = divisor / np.where(overlap > 0, overlap, 1)
        return scatter - noise, freedom / (2 * (noise + expected) ** 2)


def within_variance(excess: Floats, precision: Floats, expected: Floats | float) -> Floats:
    """The variance between a region's sites: `Members.excess_variance`, shrunk to the ``expected`` one.

    The expected variance is taken to be as uncertain as it is large.
    """
    shrunk = Normal(np.asarray(expected), np.asarray(expected**2)).given(excess, 1 / precision)
    return np.maximum(shrunk.mean, _LEAST_SHARE * expected)


def regional_prior(
    estimates: ArrayLike, variances: ArrayLike, nearness: ArrayLike, prior: Prior, correlation: ArrayLike = 0
) -> Normal:
    """The distribution of each site's true value, from its neighbours alone.

    Args:
        estimates: The neighbours' estimates, as (site, member), without the site's own.
        variances: Their sampling variances.
        nearness: Their weights, from 1 for a neighbour just like the site to 0 for an absent one.
        prior: The prior of a site without neighbours.
        correlation: The correlation of two neighbours' sampling errors, since they share their storms.
    """
    members = Members.of(estimates, variances, nearness)
    expected = prior.within_region**2
    within = within_variance(*members.excess_variance(expected, correlation), expected)
    shares, variance = members.weights(within)
    errors = shares * np.sqrt(members.variances)
    shared = np.asarray(correlation) * (errors.sum(axis=-1) ** 2 - (errors**2).sum(axis=-1))
    regions = Normal(np.asarray(prior.mean), np.asarray(prior.between_regions**2))
    region = regions.given((shares * members.estimates).sum(axis=-1), variance + shared)
    return Normal(region.mean, region.variance + within)

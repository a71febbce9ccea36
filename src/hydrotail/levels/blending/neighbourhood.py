"""The pooled features of a site's neighbours, and the correlation of their errors with the site's."""

from dataclasses import dataclass

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.frequency.pooling import Members, within_variance
from hydrotail.levels.blending.prior import RainPrior

_MOST_CORRELATION = 0.98
_OUTLIER_DEVIATIONS = 5.0
_MOST_DEVIATIONS = 3.0  # A neighbour farther than this from the rest counts as if it were at this distance.


@dataclass(frozen=True)
class Neighbourhood:
    """The pooled estimate from each site's neighbours, as (site, duration, 4).

    Attributes:
        departure: Their weighted mean departure from the prior; NaN without neighbours.
        within: The variance between the sites of the region, as (site, 1, 4).
        heterogeneity: The variance of that mean about the region's departure, without sampling errors.
        error: Its sampling error, as a multiple of the site's own.
        shared: The correlation between those two errors.
    """

    departure: Floats
    within: Floats
    heterogeneity: Floats
    error: Floats
    shared: Floats

    @property
    def effective_records(self) -> Floats:
        """The number of independent records like the site's own that the whole pool is equivalent to."""
        added = np.maximum(1 - self.shared * self.error, 0) ** 2 / (self.error**2 * (1 - self.shared**2))
        return np.asarray(1 + np.where(np.isnan(self.departure), 0, added)[..., 0])


def neighbourhood_of(
    departures: Floats, variances: Floats, ranks: Floats, nearness: Floats, prior: RainPrior
) -> Neighbourhood:
    """Arguments are (site, member, duration, ...), with the site itself as the first member."""
    expected = np.square(prior.within_region)
    correlation = _site_correlation(ranks, nearness)[..., None]
    departures, variances = np.moveaxis(departures, 1, -1), np.moveaxis(variances, 1, -1)
    everyone = _without_outliers(Members.of(departures, variances, nearness[:, None, None]), expected)
    excess, precision = everyone.excess_variance(expected, correlation)
    # Durations share their storms, so together they count as one estimate, with their mean precision.
    excess = (excess * precision).sum(axis=1) / np.maximum(precision.sum(axis=1), 1e-12)
    within = within_variance(excess, np.maximum(precision.mean(axis=1), 1e-12), expected)[:, None]

    others = Members(*(values[..., 1:] for values in vars(everyone).values()))
    shares, variance = others.weights(within)
    present = others.nearness.any(axis=-1)
    errors = shares * np.sqrt(others.variances)
    independent = (errors**2).sum(axis=-1)
    together = errors.sum(axis=-1)
    error = np.sqrt(np.where(present, independent + correlation * (together**2 - independent), 1))
    return Neighbourhood(
        departure=np.where(present, (shares * others.estimates).sum(axis=-1), np.nan),
        within=within,
        heterogeneity=np.where(present, np.maximum(variance - independent, 0), 0),
        error=error / np.sqrt(variances[..., 0]),
        shared=correlation * together / error,
    )


def _without_outliers(members: Members, expected: Floats) -> Members:
    """Leave out members (..., 4, member) with an outlying L-CV, which are faulty or in another climate."""
    shares, _ = members.weights(expected)
    centre = (shares * members.estimates).sum(axis=-1, keepdims=True)
    deviation = np.sqrt(members.variances + expected[:, None])
    outlying = (np.abs(members.estimates - centre) > _OUTLIER_DEVIATIONS * deviation)[..., :1, :]
    reach = _MOST_DEVIATIONS * deviation
    estimates = np.clip(members.estimates, centre - reach, centre + reach)
    return Members(estimates, members.variances, np.where(outlying, 0, members.nearness))


def _unit_scores(scores: Floats) -> Floats:
    """Scores (..., year) with a mean of 0, a sum of squares of 1, and 0 in missing years."""
    known = np.isfinite(scores)
    scores = np.where(known, scores, 0)
    scores -= known * scores.sum(axis=-1, keepdims=True) / np.maximum(known.sum(axis=-1, keepdims=True), 1)
    return np.asarray(scores / np.sqrt(np.maximum((scores**2).sum(axis=-1, keepdims=True), 1e-12)))


def _site_correlation(ranks: Floats, nearness: Floats) -> Floats:
    """The mean correlation (site, duration) between two members' errors in the L-CV.

    A year adds more to the L-CV the farther its rank is from the middle, so squared ranks are correlated.
    """
    scores = _unit_scores(ranks**2) * nearness[..., None, None]
    lengths = np.sqrt((scores**2).sum(axis=-1))
    itself = (lengths**2).sum(axis=1)
    pairs = lengths.sum(axis=1) ** 2 - itself
    products = (scores.sum(axis=1) ** 2).sum(axis=-1) - itself
    return np.asarray(np.clip(products / np.where(pairs > 1e-9, pairs, np.inf), 0, _MOST_CORRELATION))


def duration_correlation(ranks: Floats, nearness: Floats) -> Floats:
    """The rank correlation (site, duration, duration) of maxima, as a Markov chain through the durations."""
    scores = _unit_scores(ranks)
    products = (scores[:, :, 1:] * scores[:, :, :-1]).sum(axis=-1)
    weights = nearness[..., None] * (products != 0)
    adjacent = (weights * products).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-12)
    steps = -np.log(np.clip(adjacent, 1e-3, _MOST_CORRELATION))
    place = np.pad(steps.cumsum(axis=-1), [(0, 0), (1, 0)])
    return np.asarray(np.exp(-np.abs(place[:, :, None] - place[:, None])))

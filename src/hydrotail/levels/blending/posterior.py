"""The joint posterior of a site's features at all durations.

A site's log L-CV, shape and events' shape are the prior's, plus a departure of its region, plus its own.
Each departure is a Gaussian process in log duration. They are seen through the site's four sample features
and through its neighbours' mean of the last three. The errors of all seven are correlated, since one storm
raises every feature, at several durations and at several sites.
Everything is normal, so the posterior is one linear solve. Vectors run over (feature, duration).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.frequency.neighbours import Pool
from hydrotail.frequency.pooling import Members, within_variance
from hydrotail.levels.blending.evidence import error_root
from hydrotail.levels.blending.prior import RainPrior, mean_covariance

_POWERS = (1, 2, 3, 2)
_MOST_CORRELATION = 0.98
_MOST_DEVIATIONS = 3.0  # A neighbour farther than this from the rest counts as if it were at this distance.


@dataclass(frozen=True)
class Posterior:
    """Normal distributions of the features: ``mean`` (..., 3) and ``covariance`` (..., 3, 3)."""

    mean: Floats
    covariance: Floats


@dataclass(frozen=True)
class Neighbourhood:
    """What each site's neighbours say, as (site, duration, 3).

    Attributes:
        departure: Their weighted mean departure from the prior; NaN without neighbours.
        within: The variance between the sites of the region, as (site, 1, 3).
        unlike: The variance of that mean about the region's departure, sampling errors apart.
        error: Its sampling error, as a multiple of the site's own.
        shared: The correlation between those two errors.
    """

    departure: Floats
    within: Floats
    unlike: Floats
    error: Floats
    shared: Floats

    @property
    def worth(self) -> Floats:
        """How many independent records like the site's own it and its neighbours are worth."""
        added = np.maximum(1 - self.shared * self.error, 0) ** 2 / (self.error**2 * (1 - self.shared**2))
        return np.asarray(1 + np.where(np.isnan(self.departure), 0, added)[..., 0])


def posterior_of(
    evidence: Mapping[str, Floats], pool: Pool, hours: Floats, prior: RainPrior
) -> tuple[Posterior, Floats]:
    """The posterior (site, duration) of a pool's sites, and the independent years behind it.

    ``evidence`` is (site, duration, ...) for all the sites that the pool names.
    """
    members = {name: values[pool.members] for name, values in evidence.items()}
    usual = prior.usual(hours)
    features, years = members["features"][:, 0], members["years"][:, 0]
    known = np.isfinite(members["features"][..., 0]) & (pool.nearness > 0)[..., None]
    ranks = np.where(known[..., None], members["ranks"], np.nan)
    departures = members["features"][..., 1:] - usual
    around = _neighbourhood(departures, members["variances"][..., 1:], ranks, pool.nearness, prior)

    start = np.column_stack([np.zeros(hours.size), usual])
    seen = np.concatenate([features - start, around.departure], axis=-1)
    chain = _duration_correlation(ranks, pool.nearness)
    signal = _signal_covariance(around, hours, prior)
    found = Posterior(start, np.empty(0))
    for _ in range(2):  # The errors depend on the features, which the first solve gives well enough.
        own = error_root(years, np.exp(found.mean[..., 1]), found.mean[..., 2])
        change = _solved(signal, _noise_covariance(own, around, chain), seen)
        found = Posterior(start + change.mean, change.covariance)
    mean = np.where(known[:, 0, :, None], found.mean[..., :3], np.nan)
    return Posterior(mean, found.covariance[..., :3, :3]), np.where(known[:, 0], years * around.worth, np.nan)


def _neighbourhood(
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
    independent, together = (errors**2).sum(axis=-1), errors.sum(axis=-1)
    error = np.sqrt(np.where(present, independent + correlation * (together**2 - independent), 1))
    return Neighbourhood(
        departure=np.where(present, (shares * others.estimates).sum(axis=-1), np.nan),
        within=within,
        unlike=np.where(present, np.maximum(variance - independent, 0), 0),
        error=error / np.sqrt(variances[..., 0]),
        shared=correlation * together / error,
    )


def _without_outliers(members: Members, expected: Floats) -> Members:
    shares, _ = members.weights(expected)
    centre = (shares * members.estimates).sum(axis=-1, keepdims=True)
    reach = _MOST_DEVIATIONS * np.sqrt(members.variances + expected[:, None])
    return Members(np.clip(members.estimates, centre - reach, centre + reach), members.variances, members.nearness)


def _unit_scores(scores: Floats) -> Floats:
    """Scores (..., year) with a mean of 0, a sum of squares of 1, and 0 in missing years."""
    known = np.isfinite(scores)
    scores = np.where(known, scores, 0)
    scores -= known * scores.sum(axis=-1, keepdims=True) / np.maximum(known.sum(axis=-1, keepdims=True), 1)
    return np.asarray(scores / np.sqrt(np.maximum((scores**2).sum(axis=-1, keepdims=True), 1e-12)))


def _site_correlation(ranks: Floats, nearness: Floats) -> Floats:
    """The mean correlation (site, duration) between two members' errors of spread.

    A year adds to the spread as far as its rank is from the middle.
    """
    scores = _unit_scores(ranks**2) * nearness[..., None, None]
    lengths = np.sqrt((scores**2).sum(axis=-1))
    itself = (lengths**2).sum(axis=1)
    pairs = lengths.sum(axis=1) ** 2 - itself
    products = (scores.sum(axis=1) ** 2).sum(axis=-1) - itself
    return np.asarray(np.clip(products / np.where(pairs > 1e-9, pairs, np.inf), 0, _MOST_CORRELATION))


def _duration_correlation(ranks: Floats, nearness: Floats) -> Floats:
    """The rank correlation (site, duration, duration) of maxima, as a chain from each duration to the next."""
    scores = _unit_scores(ranks)
    products = (scores[:, :, 1:] * scores[:, :, :-1]).sum(axis=-1)
    weights = nearness[..., None] * (products != 0)
    adjacent = (weights * products).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-12)
    steps = -np.log(np.clip(adjacent, 1e-3, _MOST_CORRELATION))
    place = np.pad(steps.cumsum(axis=-1), [(0, 0), (1, 0)])
    return np.asarray(np.exp(-np.abs(place[:, :, None] - place[:, None])))


def _signal_covariance(around: Neighbourhood, hours: Floats, prior: RainPrior) -> Floats:
    """The prior covariance (site, 7, duration, 7, duration) of the site's features and its neighbours'."""
    alike = prior.correlation(hours)

    def process(variance: Floats) -> Floats:
        deviation = np.sqrt(variance).swapaxes(1, 2)
        return np.asarray(deviation[..., None, None] * alike * deviation[:, None, None])

    signal = np.zeros((len(around.within), 7, hours.size, 7, hours.size))
    signal[:, 0, :, 0] = mean_covariance(hours)
    signal[:, 1:, :, 1:] = np.tile(process(np.square([[prior.between_regions]])), (1, 2, 1, 2, 1))
    signal[:, 1:4, :, 1:4] += process(around.within)
    signal[:, 4:, :, 4:] += process(around.unlike)
    return signal


def _noise_covariance(own: Floats, around: Neighbourhood, chain: Floats) -> Floats:
    """The covariance of the sampling errors, laid out as in `_signal_covariance`.

    Errors are sums of four independent parts, one for each feature. Those of the spread and the shapes
    depend on powers of the ranks, and so are less alike between durations than that of the mean.
    """
    root = own.transpose(0, 3, 2, 1)  # (site, part, feature, duration)
    theirs = root[:, :, 1:] * around.error.swapaxes(1, 2)[:, None]
    shared = around.shared.swapaxes(1, 2)[:, None]
    common = np.concatenate([root, theirs * shared], axis=2)
    apart = np.concatenate([0 * root, theirs * np.sqrt(1 - shared**2)], axis=2)
    noise = np.zeros((*common[:, 0].shape, *common.shape[2:]))
    for part, power in enumerate(_POWERS):
        products = sum(v[:, part, :, :, None, None] * v[:, part, None, None] for v in (common, apart))
        noise += products * (chain**power)[:, None, :, None]
    return noise


def _solved(signal: Floats, noise: Floats, seen: Floats) -> Posterior:
    """The change in the site's features after what was ``seen`` (site, duration, 7), which may have NaN."""
    sites, durations, _ = seen.shape
    size, own = 7 * durations, 4 * durations
    values = seen.swapaxes(1, 2).reshape(sites, size)
    known = np.isfinite(values)
    signal, noise = signal.reshape(sites, size, size), noise.reshape(sites, size, size)
    total = np.where(known[:, :, None] & known[:, None], signal + noise, np.eye(size))
    cross = signal[:, :, :own] * known[..., None]
    gain = np.linalg.solve(total, cross).swapaxes(1, 2)
    mean = (gain * np.nan_to_num(values)[:, None]).sum(axis=-1).reshape(sites, 4, durations)
    covariance = (signal[:, :own, :own] - gain @ cross).reshape(sites, 4, durations, 4, durations)
    return Posterior(mean.swapaxes(1, 2), np.einsum("sfdgd->sdfg", covariance))

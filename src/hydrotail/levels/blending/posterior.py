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
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.frequency.neighbours import Pool
from hydrotail.levels.blending.evidence import error_root
from hydrotail.levels.blending.neighbourhood import Neighbourhood, duration_correlation, neighbourhood_of
from hydrotail.levels.blending.prior import RainPrior, mean_covariance

_POWERS = (1, 2, 3, 2)


@dataclass(frozen=True)
class Posterior:
    """Normal distributions of the features: ``mean`` (..., 3) and ``covariance`` (..., 3, 3)."""

    mean: Floats
    covariance: Floats


@dataclass(frozen=True)
class Measurements:
    """All that the records say about some sites.

    Attributes:
        hours: The durations.
        seen: The site's four features and its neighbours' three, less the prior's, as (site, duration, 7).
        noise: The covariance of their sampling errors.
        around: The neighbours.
        years: The site's own, as (site, duration).
    """

    hours: Floats
    seen: Floats
    noise: Floats
    around: Neighbourhood
    years: Floats

    @property
    def known(self) -> NDArray[np.bool_]:
        """Which of the sites' durations have maxima to fit."""
        return np.isfinite(self.seen[..., 0])

    @property
    def pooled_years(self) -> Floats:
        """The independent years at each site and its neighbours."""
        return np.where(self.known, self.years * self.around.worth, np.nan)

    def posterior(self, prior: RainPrior) -> Posterior:
        """The posterior (site, duration) of the three features; NaN where the site has no maxima."""
        change = _solved(_signal_covariance(self.around, self.hours, prior), self.noise, self.seen)
        mean = change.mean + _expected(prior, self.hours)[:, :3]
        return Posterior(np.where(self.known[..., None], mean, np.nan), change.covariance)


def measurements_of(
    evidence: Mapping[str, Floats], pool: Pool, hours: Floats, prior: RainPrior
) -> Measurements:
    """Gather the evidence (site, duration, ...) of a pool's sites and their neighbours."""
    members = {name: values[pool.members] for name, values in evidence.items()}
    known = np.isfinite(members["features"][..., 0]) & (pool.nearness > 0)[..., None]
    ranks = np.where(known[..., None], members["ranks"], np.nan)
    expected = _expected(prior, hours)
    departures = members["features"] - expected
    around = neighbourhood_of(departures[..., 1:], members["variances"][..., 1:], ranks, pool.nearness, prior)
    seen = np.concatenate([departures[:, 0], around.departure], axis=-1)
    years, chain = members["years"][:, 0], duration_correlation(ranks, pool.nearness)

    def noise(features: Floats) -> Floats:
        return _noise_covariance(error_root(years, np.exp(features[..., 1]), features[..., 2]), around, chain)

    # The errors depend on the features, which a first solve gives well enough.
    first = _solved(_signal_covariance(around, hours, prior), noise(expected), seen)
    return Measurements(hours, seen, noise(expected[:, :3] + first.mean), around, years)


def _expected(prior: RainPrior, hours: Floats) -> Floats:
    """The prior's four features (duration, 4). That of the mean is too vague for its centre to matter."""
    return np.column_stack([np.zeros(hours.size), prior.usual(hours)])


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
    size, own = 7 * durations, 3 * durations
    values = seen.swapaxes(1, 2).reshape(sites, size)
    known = np.isfinite(values)
    signal, noise = signal.reshape(sites, size, size), noise.reshape(sites, size, size)
    total = np.where(known[:, :, None] & known[:, None], signal + noise, np.eye(size))
    cross = signal[:, :, :own] * known[..., None]
    gain = np.linalg.solve(total, cross).swapaxes(1, 2)
    mean = (gain * np.nan_to_num(values)[:, None]).sum(axis=-1).reshape(sites, 3, durations)
    covariance = (signal[:, :own, :own] - gain @ cross).reshape(sites, 3, durations, 3, durations)
    return Posterior(mean.swapaxes(1, 2), np.einsum("sfdgd->sdfg", covariance))

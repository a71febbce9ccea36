"""A Bayesian GEV whose 2-year flood is the site's own, and whose spread and shape have a regional prior."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Arrays, Floats
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.floods.estimators.posterior import JointPrior, sample_posterior, spread_of
from hydrotail.floods.record import Entries, Record
from hydrotail.floods.similarity import similar_gauges
from hydrotail.floods.zero_flows import among_flowing, as_flows, dry_share_draws
from hydrotail.frequency.pooling import Normal, Prior, regional_prior
from hydrotail.frequency.predictive import credible_limits, predictive_quantiles
from hydrotail.stats.gev import Gev

SPREAD = Prior(mean=-0.3, between_regions=0.5, within_region=0.15)
EXCESS_SHAPE = Prior(mean=0.0, between_regions=0.07, within_region=0.12)
"""The prior of the shape minus `usual_shape`."""
SHAPE = Prior(mean=0.1, between_regions=0.08, within_region=0.12)
"""The prior of the shape where the spread is not known."""

_SPREADS, _USUAL_SHAPES = (-2.0, -0.5, 0.5), (-0.35, 0.06, 0.2)
_DEGREES_OF_FREEDOM = 8
_SHARED_ERROR = 0.2  # The correlation of two neighbours' sampling errors.
_SMALL_FLOOD = 0.45  # As a share of the mean flood.
_VAGUE_SCALES = np.array([1.5, 0.25])
_AT_SITE_DRAWS, _DRAWS = 192, 1024


@dataclass(frozen=True)
class _Similar:
    """Each site's own estimates, and the rows and weights (site, member) of its pooling group."""

    spread: Normal
    shape: Normal
    members: NDArray[np.int64]
    nearness: Floats

    @classmethod
    def of(cls, record: Record) -> Self:
        members, nearness = similar_gauges(record)
        estimates, variances = np.full((2, len(record), 2), np.nan)
        if nearness.any():
            for sites, batch in record.batches():
                estimates[sites], variances[sites] = _own_estimates(batch)
        spread, shape = map(Normal, estimates.T, variances.T)
        return cls(spread, shape, members, nearness)

    def prior(self, own: Normal, stated: Prior) -> Normal:
        """Each site's prior of a feature: the stated one, updated by its members' own estimates."""
        return regional_prior(
            own.mean[self.members], own.variance[self.members], self.nearness, stated, _SHARED_ERROR
        )


def fit_regional(record: Record, settings: FloodSettings) -> Arrays:
    """The predictive quantiles, which allow for the uncertainty of the parameters, and credible intervals."""
    similar = _Similar.of(record)
    spread = similar.prior(similar.spread, SPREAD)
    excess = similar.prior(
        Normal(similar.shape.mean - usual_shape(similar.spread.mean), similar.shape.variance), EXCESS_SHAPE
    )
    centre = np.column_stack([spread.mean, excess.mean])
    scale = np.sqrt(np.column_stack([spread.variance, excess.variance]))
    probabilities = 1 - 1 / np.array(settings.return_periods)
    parts = []
    for sites, batch in record.batches():
        prior = JointPrior(centre[sites], scale[sites], _DEGREES_OF_FREEDOM, usual_shape)
        draws, weights = _posterior(batch, prior, _DRAWS)
        wanted = among_flowing(probabilities, batch.dry_years / batch.gauged_years)
        part = {name: (weights * values).sum(axis=-1) for name, values in vars(draws).items()}
        part["return_level"] = as_flows(predictive_quantiles(draws, wanted, weights), wanted)
        if settings.interval:
            drawn = among_flowing(probabilities, dry_share_draws(batch.dry_years, batch.gauged_years, _DRAWS))
            each = Gev(*(values[..., None] for values in vars(draws).values()))
            levels = np.where(np.isnan(weights[..., None]), np.nan, as_flows(each.quantile(drawn), drawn))
            part["lower"], part["upper"] = credible_limits(levels.mT, settings.interval, weights[:, None])
        parts.append(part)
    found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return found | {"neighbours": (similar.nearness > 0).sum(axis=-1)}


def usual_shape(spread: Floats) -> Floats:
    """The shape of a typical river with this spread: light tails for steady rivers, heavy for flashy."""
    return np.interp(spread, _SPREADS, _USUAL_SHAPES)


def shape_prior(maxima: Floats, lat: Floats, lon: Floats, area: Floats) -> Normal:
    """The prior of each site's GEV shape, from the annual maxima (site, year) of the other sites alone."""
    count = len(maxima)
    unknown = np.full(count, np.nan, complex)
    record = Record(
        np.full(count, ""), maxima, Entries.of([()] * count), lat, lon, area, unknown, maxima[:, :0]
    )
    mean = np.full(count, SHAPE.mean)
    variance = np.full(count, SHAPE.between_regions**2 + SHAPE.within_region**2)
    if (sites := np.flatnonzero(record.varies)).size:
        similar = _Similar.of(record.at(sites))
        shape = similar.prior(similar.shape, SHAPE)
        mean[sites], variance[sites] = shape.mean, shape.variance
    return Normal(mean, variance)


def _posterior(record: Record, prior: JointPrior, count: int) -> tuple[Gev, Floats]:
    """The posterior for years with flow. Small floods are censored, so that they cannot bias the tail."""
    peaks = record.flowing
    median = np.nanmedian(peaks, axis=-1)
    censoring_level = np.minimum(median, _SMALL_FLOOD * np.nanmean(peaks, axis=-1))
    lower, upper, years = record.rows_above(censoring_level)
    # Some of the historical years without a known flood were dry, and do not belong in this fit.
    without_flood = np.pad(np.isnan(record.history.year), [(0, 0), (1 + peaks.shape[-1], 0)])
    flowing = 1 - record.dry_years / record.gauged_years
    years = np.where(without_flood, years * flowing[:, None], years)
    return sample_posterior(lower, upper, years, prior, median, count)


def _own_estimates(record: Record) -> tuple[Floats, Floats]:
    """The spread and shape (site, 2) that each site's own years give, and their sampling variances.

    They are those of the posterior under a vague normal prior, with that prior divided out again.
    """
    centre = np.tile([SPREAD.mean, SHAPE.mean], (len(record), 1))
    vague = JointPrior(centre, np.broadcast_to(_VAGUE_SCALES, centre.shape), 1e6)
    draws, weights = _posterior(record, vague, _AT_SITE_DRAWS)
    features = np.stack([spread_of(draws), draws.shape], axis=1)
    mean = (weights[:, None] * features).sum(axis=-1)
    variance = (weights[:, None] * (features - mean[..., None]) ** 2).sum(axis=-1)
    data_weight = np.maximum(1 - variance / _VAGUE_SCALES**2, 0.05)
    return centre + (mean - centre) / data_weight, variance / data_weight

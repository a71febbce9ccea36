"""The recommended estimate: a site's ordinary events give its curve, and the region's extremes correct it.

The result is a GEV, known by three features: the logarithms of its mean and of its L-CV, and its shape.
Each is estimated twice. The *ordinary* estimate, from one Weibull through all events, is steady but biased.
The *extreme* one, from the annual maxima and POT's shape, is nearly unbiased but noisy. The blend moves from
the first to the second as the independent years at the site and its neighbours grow in number.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.special import gamma

from hydrotail.core.notes import Note
from hydrotail.core.results import Floats
from hydrotail.frequency.neighbours import Pool
from hydrotail.frequency.resampling import Draws
from hydrotail.levels.estimators.base import GEV_PARAMETERS, Estimator, Parameters, gev_quantile
from hydrotail.levels.estimators.pot import fit_pot
from hydrotail.levels.estimators.smev import smev_quantile
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import DEFAULTS, Settings
from hydrotail.levels.summaries import has_levels
from hydrotail.levels.variables import parameter
from hydrotail.stats.compile import kernel
from hydrotail.stats.gev import gev_from_lmoments, growth
from hydrotail.stats.lmoments import sample_lmoments


@dataclass(frozen=True)
class Weights:
    """The constants with the least held-out loss on the US catchments (benchmarks/levels_skill.py).

    Two are higher than that, to suit the point gauges of Florida too: ``day_shape_bias`` (from 0.13) and
    ``margin`` (from 0.75).
    """

    mean_years: float = 66
    spread_years: float = 34
    shape_years: float = 300
    """For each feature, the independent years at which the two estimates weigh the same."""
    spread_bias: float = -0.14
    day_shape_bias: float = 0.18
    ten_day_shape_bias: float = 0.03
    """What the ordinary estimate falls short by. The shape's is interpolated in the log of the duration."""
    margin: float = 1.75
    """Over the site's years, added to the log of the L-CV: an uncertain level is exceeded too often."""


_SHARED = np.array(
    [0, 0.5, 0.5]
)  # How much of each ordinary feature is the region's; the mean is the site's.
# Both set by the coverage of simulated records.
_SKEW = np.array([-0.2, 0.4])  # The change in each arm of an interval at 30 years.
_POT_SHAPE_BIAS = 0.04
_SHAPES = (-0.5, 0.6)
_VARIATES = np.array([0.5, 2.5, 4.5])  # Return periods of about 2, 13 and 90 years.
_PROBABILITIES = np.exp(-np.exp(-_VARIATES))


def _evidence(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    """The features (series, draw, source, feature) from the ordinary events and from the extremes."""
    maxima = sample_lmoments(sample.maxima.take(draws.picks, axis=1))
    with np.errstate(divide="ignore", invalid="ignore"):
        ordinary = _features(_one_weibull(sample, draws) + sample.wet_threshold)
        shape = fit_pot(sample, draws, DEFAULTS)["shape"]
        shape = np.clip(np.where(np.isnan(shape), ordinary[..., 2], shape), *_SHAPES)
        extreme = np.stack([np.log(maxima.mean), np.log(maxima.scale / maxima.mean), shape], axis=-1)
        logs = np.log1p(sample.maxima)
        known = np.isfinite(logs)
        years = known.sum(axis=-1, keepdims=True)
        anomaly = np.where(known, logs - np.nansum(logs, axis=-1, keepdims=True) / years, 0)
        anomaly /= np.sqrt((anomaly**2).sum(axis=-1, keepdims=True) / years)
    return {"features": np.stack([ordinary, extreme], axis=-2), "anomaly": anomaly, "years": years[:, 0]}


def _one_weibull(sample: Sample, draws: Draws) -> Floats:
    """Three quantiles of the SMEV of all the excesses, fitted by probability-weighted moments."""
    by_year = np.ascontiguousarray(draws.counts.T)
    size, total, weighted = _weighted_sums(
        sample.depths, sample.years, sample.bounds, by_year, sample.wet_threshold
    )
    ratio = total * (size - 1) / (2 * weighted)
    power = np.log(2) / np.log(np.where(ratio > 1 + 1e-9, ratio, np.nan))
    weibull = {
        "events": size / draws.years(sample.maxima),
        "scale": total / size / gamma(1 + 1 / power),
        "shape": power,
    }
    return smev_quantile(weibull, _PROBABILITIES)


def _features(quantiles: Floats) -> Floats:
    """The features of the GEV through the three quantiles on the last axis."""
    low, middle, high = np.moveaxis(quantiles, -1, 0)
    shape = np.clip(np.log((high - middle) / (middle - low)) / (_VARIATES[1] - _VARIATES[0]), *_SHAPES)
    scale = (middle - low) / (growth(shape, _VARIATES[1]) - growth(shape, _VARIATES[0]))
    standard = gev_from_lmoments(0, 1, shape)
    l_scale = scale / standard.scale
    mean = low - scale * growth(shape, _VARIATES[0]) - l_scale * standard.location
    return np.stack([np.log(mean), np.log(l_scale / mean), shape], axis=-1)


@kernel
def _weighted_sums(
    depths: Floats, years: NDArray[np.uint16], bounds: NDArray[np.int64], counts: Floats, threshold: float
) -> Floats:
    """N, Σ xᵢ and Σ xᵢ (N - i) of the ascending excesses, as (3, series, draw), from counts (year, draw)."""
    sums = np.zeros((3, bounds.size - 1, counts.shape[1]))
    for series in range(bounds.size - 1):
        size, total, weighted = sums[0, series], sums[1, series], sums[2, series]
        for event in range(bounds[series], bounds[series + 1]):
            excess, year = depths[event] - threshold, years[event]
            for draw in range(counts.shape[1]):
                copies = counts[year, draw]
                weighted[draw] += copies * (total[draw] + excess * (copies - 1) / 2)
                total[draw] += copies * excess
                size[draw] += copies
    return sums


def pool(evidence: Parameters, members: NDArray[np.int64], nearness: Floats) -> Parameters:
    """The evidence (site, duration, ...) of some sites, with the means over their regions.

    ``members`` and ``nearness`` are (site, member), with the site itself first. A member weighs its nearness
    times its years. Members whose maxima rise and fall together add no independent years.
    """
    own = {name: values[members[:, 0]] for name, values in evidence.items()}
    sums, anomaly = np.zeros(own["features"].shape), np.zeros(own["anomaly"].shape)
    total, most = np.zeros(sums.shape[:3]), np.zeros(own["years"].shape)
    for member, near in zip(members.T, nearness.T, strict=True):
        features, years = evidence["features"][member], evidence["years"][member]
        usable = np.isfinite(features.sum(axis=(-2, -1)))
        features[~usable] = 0
        weight = (near[:, None] * years)[..., None] * usable
        sums += weight[..., None, None] * features
        anomaly += near[:, None, None] * np.where(usable[..., :1], evidence["anomaly"][member], 0)
        total += weight
        most += years * (weight[..., 0] > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        independent = np.clip(total[..., 0] ** 2 / (anomaly**2).sum(axis=-1), own["years"], most)
        return {**own, "region": sums / total[..., None, None], "pooled_years": independent}


def combine(pooled: Parameters, hours: Floats, weights: Weights) -> Parameters:
    """The GEV (site, duration, draw) of what `pool` gave.

    Resamples trust the extremes alone. Those of the blend itself would vary little and be blind to its bias,
    which is large in a climate unlike those that the weights come from.
    """
    years = pooled["pooled_years"][..., None, None]
    trust = years / (years + np.array([weights.mean_years, weights.spread_years, weights.shape_years]))
    resampled = np.arange(pooled["region"].shape[2]) > 0
    trust = np.where(resampled[:, None], 1.0, trust)
    shape_bias = np.interp(
        np.log(hours), np.log([24, 240]), [weights.day_shape_bias, weights.ten_day_shape_bias]
    )
    bias = np.stack(np.broadcast_arrays(0, weights.spread_bias, shape_bias), axis=-1)[:, None]
    own, region = pooled["features"][..., 0, :] + bias, pooled["region"][..., 0, :] + bias
    features = own + _SHARED * (region - own) + trust * (pooled["region"][..., 1, :] - region)
    features[..., 1] += weights.margin / np.maximum(pooled["years"][..., None], 1)
    features[..., 2] += _POT_SHAPE_BIAS * resampled
    mean, spread, shape = np.moveaxis(features, -1, 0)
    fit = gev_from_lmoments(np.exp(mean), np.exp(mean + spread), np.clip(shape, *_SHAPES))
    return {**vars(fit), "pooled_years": years[..., 0], "years": pooled["years"]}


def _pooled_fit(evidence: Parameters, sites: Pool, hours: Floats, settings: Settings) -> Parameters:
    return combine(pool(evidence, sites.members, sites.nearness), hours, Weights())


def _cautions(levels: xr.Dataset) -> Iterator[Note]:
    if "station" in levels.coords and 24 in levels.duration:
        alone = has_levels(levels) & (levels.blend_pooled_years.sel(duration=24) < levels.years + 1)
        if count := int(alone.sum()):
            yield Note(
                f"Gauges with no neighbour to pool with: {count:,}. There the blend's one-day depth runs "
                "low: add gauges with positions, or design to the upper end of its interval."
            )


def _skewed(ends: Floats, median: Floats, parameters: Parameters) -> Floats:
    """Correct the ``ends`` (..., 2) of an interval for the rare storms that a short record lacks."""
    years = parameters["years"][..., None, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(
            median > 0, median * (ends / median) ** (1 + _SKEW * np.sqrt(30 / np.maximum(years, 10))), ends
        )


BLEND = Estimator(
    "Blend",
    {**GEV_PARAMETERS, "pooled_years": parameter("independent years at the site and its neighbours", "1")},
    _evidence,
    gev_quantile,
    pool=_pooled_fit,
    stretch=_skewed,
    consistent=True,
    recommended=True,
    cautions=_cautions,
)

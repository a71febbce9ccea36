"""The estimator recommended for design: the predictive distribution of the model in `levels.blending`."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hydrotail.core.notes import Note, Severity
from hydrotail.core.results import Floats
from hydrotail.frequency.neighbours import Pool
from hydrotail.frequency.resampling import Draws
from hydrotail.levels.blending.evidence import evidence_of
from hydrotail.levels.blending.posterior import measurements_of
from hydrotail.levels.blending.prediction import level_limits, predictive_gev
from hydrotail.levels.blending.prior import PRIOR, VAGUE_PRIOR
from hydrotail.levels.estimators.base import GEV_PARAMETERS, Estimator, Parameters, gev_quantile
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import Settings
from hydrotail.levels.variables import parameter

_LEAST_MARGIN = 0.1  # The least distance from the level to a limit, as a fraction of the interval's width.
_SHORT_YEARS = 20


def _evidence(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    return evidence_of(sample)


def _pooled_fit(evidence: Parameters, pool: Pool, hours: Floats, settings: Settings) -> Parameters:
    fit = measurements_of(evidence, pool, hours, PRIOR)
    posterior = fit.posterior(PRIOR)
    found = {
        **vars(predictive_gev(posterior, hours)),
        "mean": np.exp(posterior.mean[..., 0]),
        "mean_error": np.where(fit.known, np.sqrt(posterior.covariance[..., 0, 0]), np.nan),
        "pooled_years": fit.pooled_years,
    }
    parameters = {name: values[..., None] for name, values in found.items()}
    if not settings.interval:
        return parameters
    probabilities = settings.probabilities(settings.return_periods)
    level = gev_quantile(found, probabilities)
    lower, upper = level_limits(fit, VAGUE_PRIOR, probabilities, settings.interval)
    margin = _LEAST_MARGIN * (upper - lower)
    lower = np.minimum(lower, level - margin)
    upper = np.maximum(upper, level + margin)
    return {**parameters, "lower": lower, "upper": upper}


def _cautions(levels: xr.Dataset) -> Iterator[Note]:
    if "blend_mean" not in levels and "blend_scale" in levels:
        yield Note(
            "These levels are from an earlier version of the blend, which underestimated depths for "
            "durations under one day and at isolated gauges. Fit the rain again before you use them.",
            Severity.SERIOUS,
        )
    elif "blend_pooled_years" in levels:
        short = levels.blend_pooled_years < _SHORT_YEARS
        if "duration" in short.dims:
            short = short.any("duration")
        if count := int(short.sum()):
            yield Note(
                f"At {count:,} of the sites, there are under {_SHORT_YEARS} independent years of data, even "
                "with the neighbours. Rare levels there depend strongly on the blend's prior. "
                "Use the credible interval, or add gauges."
            )


BLEND: Estimator = Estimator(
    "Blend",
    {
        **GEV_PARAMETERS,
        "mean": parameter("mean annual maximum", "mm"),
        "mean_error": parameter("standard error of the logarithm of the mean annual maximum", "1"),
        "pooled_years": parameter("independent years at the site and its neighbours", "1"),
    },
    _evidence,
    gev_quantile,
    needs_events=False,
    min_years=10,
    pool=_pooled_fit,
    resampled=False,
    consistent=True,
    recommended=True,
    cautions=_cautions,
)

"""The fit of a batch of sites: from their records to the variables of the result, with the site first."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Arrays, Floats
from hydrotail.frequency.resampling import Draws, percentiles
from hydrotail.levels import curves
from hydrotail.levels.estimators.base import Estimator, Parameters
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.sample import Record, Sample
from hydrotail.levels.settings import Settings
from hydrotail.levels.timeline import Timeline, covariate_of

_LEAST_ARM = 0.2  # Of the resamples' own, on either side of the estimate.


class Fitter:
    """Applies the settings to samples. Parameters here are (site, duration, draw, ...)."""

    def __init__(self, timeline: Timeline, settings: Settings) -> None:
        self._timeline, self._settings = timeline, settings
        self.draws = Draws.of(
            timeline.years.size, settings.resamples if settings.interval else 0, settings.seed
        )
        self._covariate = covariate_of(timeline.years, settings)
        self._periods = np.union1d(settings.return_periods, curves.HEAVINESS_PERIODS)
        self._factors = np.ones((timeline.durations.size, 1))
        if settings.fixed_interval_correction:
            self._factors = curves.sampling_factors(timeline.durations[:, None])

    def sample(self, records: Sequence[Record]) -> Sample:
        """The sample of the records of fitted sites."""
        return Sample.of(records, self._timeline.wet_threshold, self._covariate)

    def observed(self, sample: Sample) -> Arrays:
        """The maxima, and the levels read straight from them."""
        maxima = self._by_site(sample.maxima)
        levels = percentiles(maxima, self._settings.probabilities(self._settings.return_periods))
        return {"annual_maximum": maxima, "observed_level": levels * self._factors}

    def parameters(self, name: str, sample: Sample) -> Parameters:
        """Fit one estimator."""
        estimator = ESTIMATORS[name]
        draws = self.draws if estimator.resampled else self.draws.record
        fitted = estimator.fit(sample, draws, self._settings)
        return {parameter: self._by_site(values) for parameter, values in fitted.items()}

    def levels(self, name: str, parameters: Parameters) -> Arrays:
        """One estimator's parameters, and its share of the variables that all estimators have."""
        settings, estimator = self._settings, ESTIMATORS[name]
        series = {key: by_series(values) for key, values in parameters.items()}
        quantiles = self._by_site(estimator.quantile(series, settings.probabilities(self._periods)))
        drawn = np.moveaxis(curves.as_depths(quantiles), 2, 0) * self._factors
        asked = drawn[..., np.searchsorted(self._periods, settings.return_periods)]
        found = {"return_level": asked[0]}
        if settings.interval and estimator.resampled:
            found |= _interval(asked, settings.interval, estimator, parameters)
        elif settings.interval:
            found |= {end: curves.as_depths(parameters[end]) * self._factors for end in ("lower", "upper")}
        before = curves.crossings(asked[0])
        if raised := settings.consistent or estimator.consistent:
            found = {variable: curves.never_falling(values) for variable, values in found.items()}
        return {
            **found,
            "crossings": before * (not raised),
            "raised": before * raised,
            "heaviness": curves.heaviness(
                drawn[0][..., np.searchsorted(self._periods, curves.HEAVINESS_PERIODS)]
            ),
            **{f"{name}_{key}": parameters[key][:, :, 0] for key in estimator.parameters},
        }

    def _by_site(self, values: NDArray[Any]) -> NDArray[Any]:
        durations = self._timeline.durations.size
        return values.reshape(len(values) // durations, durations, *values.shape[1:])


def by_series(values: NDArray[Any]) -> NDArray[Any]:
    """Join the first two axes, site and duration."""
    return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])


def _interval(drawn: Floats, coverage: float, estimator: Estimator, parameters: Parameters) -> Arrays:
    """The percentile interval of levels (draw, ...); NaN where over half of the resamples have no fit.

    It is widened where it would otherwise miss the estimate, or end hard by it.
    """
    level, resampled = drawn[0][..., None], np.moveaxis(drawn[1:], 0, -1)
    chances = np.array([1 - coverage, 1 + coverage, 1]) / 2
    ends, median = np.split(percentiles(resampled, chances), [2], axis=-1)
    if estimator.stretch:
        ends = estimator.stretch(ends, median, parameters)
    ends[np.isnan(resampled).mean(axis=-1) > 0.5] = np.nan
    least = np.maximum(level + _LEAST_ARM * (ends - median), 0)
    return {"lower": np.minimum(ends, least)[..., 0], "upper": np.maximum(ends, least)[..., 1]}

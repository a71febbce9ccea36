"""The fit of a batch of sites: from their records to the variables of the result, with the site first."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Arrays, Floats
from hydrotail.frequency.resampling import Draws, bootstrap_interval, percentiles
from hydrotail.levels import curves
from hydrotail.levels.contradictions import contradicted
from hydrotail.levels.estimators.base import Parameters
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.sample import Record, Sample
from hydrotail.levels.settings import Settings
from hydrotail.levels.timeline import Timeline, covariate_of, covariate_reference


class Fitter:
    """Applies the settings to samples. Parameters here are (site, duration, draw, ...)."""

    def __init__(self, timeline: Timeline, settings: Settings) -> None:
        self._timeline = timeline
        self._settings = settings
        resamples = settings.resamples if settings.interval else 0
        self.draws = Draws.of(timeline.years.size, resamples, settings.seed)
        self._covariate = covariate_of(timeline.years, settings)
        self._probabilities = settings.probabilities(settings.return_periods)
        self._periods = np.union1d(settings.return_periods, curves.HEAVINESS_PERIODS)
        self._factors = np.ones((timeline.durations.size, 1))
        if settings.fixed_interval_correction:
            self._factors = curves.sampling_factors(timeline.durations[:, None])

    def sample(self, records: Sequence[Record], min_years: int = 0) -> Sample:
        """The sample of the records of fitted sites. A table's durations with too few years stay empty."""
        sample = Sample.of(records, self._timeline.wet_threshold, self._covariate)
        if self._timeline.stated_hours is not None:
            enough = np.isfinite(sample.maxima).sum(axis=-1, keepdims=True) >= min_years
            sample = replace(sample, maxima=np.where(enough, sample.maxima, np.nan))
        if self._covariate is not None and self._settings.covariate_value is None:
            # A trend is not extrapolated past the end of a site's own record.
            known = np.isfinite(sample.maxima + self._covariate)
            last = np.where(known, np.arange(known.shape[1]), 0).max(axis=1)
            sample = replace(sample, reference=self._covariate[last])
        return sample

    def observed(self, sample: Sample) -> Arrays:
        """The annual maxima, and the empirical levels at their plotting positions."""
        maxima = self._by_site(sample.maxima)
        levels = percentiles(maxima, self._probabilities)
        found = {"annual_maximum": maxima, "observed_level": levels * self._factors}
        if (origin := covariate_reference(self._timeline.years, self._settings)) is not None:
            found["covariate_at_site"] = self._by_site(np.full(len(sample.maxima), origin) + sample.reference)
        return found

    def parameters(self, name: str, sample: Sample) -> Parameters:
        """Fit one estimator."""
        estimator = ESTIMATORS[name]
        draws = self.draws if estimator.resampled else self.draws.record
        fitted = estimator.fit(sample, draws, self._settings)
        return {parameter: self._by_site(values) for parameter, values in fitted.items()}

    def levels(self, name: str, parameters: Parameters, maxima: Floats) -> Arrays:
        """One estimator's parameters, and its share of the variables that all estimators have.

        ``maxima`` are the sites' annual maxima, as (site, duration, year).
        """
        settings = self._settings
        estimator = ESTIMATORS[name]
        series = {key: by_series(values) for key, values in parameters.items()}
        quantiles = self._by_site(estimator.quantile(series, settings.probabilities(self._periods)))
        drawn = np.moveaxis(curves.as_depths(quantiles), 2, 0) * self._factors
        asked = drawn[..., np.searchsorted(self._periods, settings.return_periods)]
        found = {"return_level": asked[0]}
        if settings.interval and estimator.resampled:
            found["lower"], found["upper"] = bootstrap_interval(asked, settings.interval)
        elif settings.interval:
            found |= {end: curves.as_depths(parameters[end]) * self._factors for end in ("lower", "upper")}
        crossings = curves.crossings(asked[0])
        raised = np.zeros_like(crossings)
        if settings.consistent or estimator.consistent:
            raised = crossings
            crossings = np.zeros_like(raised)
            found = {variable: curves.never_falling(values) for variable, values in found.items()}
        rare_levels = drawn[0][..., np.searchsorted(self._periods, curves.HEAVINESS_PERIODS)]
        return {
            **found,
            "contradicted": contradicted(found["return_level"] / self._factors, maxima, self._probabilities),
            "crossings": crossings,
            "raised": raised,
            "heaviness": curves.heaviness(rare_levels),
            **{f"{name}_{key}": parameters[key][:, :, 0] for key in estimator.parameters},
        }

    def _by_site(self, values: NDArray[Any]) -> NDArray[Any]:
        durations = self._timeline.durations.size
        return values.reshape(len(values) // durations, durations, *values.shape[1:])


def by_series(values: NDArray[Any]) -> NDArray[Any]:
    """Join the first two axes, site and duration."""
    return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])

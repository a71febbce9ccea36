"""The distribution of one characteristic: fitted by L-moments, and tested (Brunner 2023, section 3.1).

Every family is location + scale × (exp(ξ y) − 1) / ξ for a reduced variate y, so a shape ξ > 0 is a
heavy tail. y is −ln(−ln p) for the GEV, −ln(1 − p) for the GPD, and ln(−ln(1 − p)) for the Weibull,
whose usual exponent is 1 / ξ.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.special import gamma

from hydrotail.compound.arguments import FEWEST_EVENTS, distinct, numbers, one_of, single
from hydrotail.core.results import Floats
from hydrotail.core.settings.base import Seed, Share, checked
from hydrotail.core.settings.compound import Positive, Resamples
from hydrotail.errors import InputError
from hydrotail.frequency.distributions import exponential_variate, gumbel_variate
from hydrotail.stats.gev import gev_from_lmoments, growth, shape_from_skewness
from hydrotail.stats.lmoments import sample_lmoments

_VALUES_AT_ONCE = 2**21
_IMPLAUSIBLE = 1e-6


@dataclass(frozen=True)
class _Family:
    variate: Callable[[Floats], Floats]
    probability: Callable[[Floats], Floats]
    log_density: Callable[[Floats], Floats]
    fit: Callable[[Floats, float | None], Floats]
    """Location, scale and shape (3, ...) of sorted samples (..., value), given any lower bound."""


def _fit_gev(values: Floats, _: float | None) -> Floats:
    """The support ends at λ₁ − λ₂ / (2^ξ − 1)."""
    moments = sample_lmoments(values)
    least, most = _span(values)
    limits = (np.log2(np.maximum(1 + moments.scale / (moments.mean - end), 0)) for end in (most, least))
    shape = np.clip(shape_from_skewness(moments.skewness), *limits)
    fitted = gev_from_lmoments(moments.mean, moments.scale, shape)
    return np.array([fitted.location, fitted.scale, fitted.shape])


def _fit_gpd(values: Floats, bound: float | None) -> Floats:
    """Hosking (1990), table 2."""
    moments = sample_lmoments(values)
    least, most = _span(values)
    free = moments.mean - moments.scale * (3 - moments.skewness) / (1 + moments.skewness)
    location = np.minimum(free, least) if bound is None else np.full_like(free, bound)
    excess = moments.mean - location
    shape = np.maximum(2 - excess / moments.scale, excess / (moments.mean - most))
    return np.array([location, (1 - shape) * excess, shape])


def _span(ordered: Floats) -> tuple[Floats, Floats]:
    """The range that the support must cover. Plain L-moments can make the largest flood impossible."""
    size = ordered.shape[-1]
    return (
        ordered[..., 0] - (ordered[..., size // 2] - ordered[..., 0]) * 2 / size,
        ordered[..., -1] + (ordered[..., -1] - ordered[..., size // 2]) * 2 / size,
    )


def _fit_weibull(values: Floats, bound: float | None) -> Floats:
    """From λ₂ / (λ₁ − bound) = 1 − 2^−ξ."""
    moments = sample_lmoments(values)
    bound = bound or 0.0
    shape = -np.log2(1 - moments.scale / (moments.mean - bound))
    spread = (moments.mean - bound) / gamma(1 + shape)
    return np.array([bound + spread, shape * spread, shape])


FAMILIES = {
    "gev": _Family(gumbel_variate, lambda y: np.exp(-np.exp(-y)), lambda y: -y - np.exp(-y), _fit_gev),
    "gpd": _Family(
        exponential_variate,
        lambda y: -np.expm1(-np.maximum(y, 0)),
        lambda y: np.where(y < 0, -np.inf, -y),
        _fit_gpd,
    ),
    "weibull": _Family(
        lambda p: np.log(-np.log1p(-p)),
        lambda y: -np.expm1(-np.exp(y)),
        lambda y: y - np.exp(y),
        _fit_weibull,
    ),
}


@dataclass(frozen=True, eq=False)
class Distribution:
    """A fitted distribution: location + scale × (exp(shape × y) − 1) / shape, for the family's variate y.

    Attributes:
        family: `gev`, `gpd` or `weibull`.
        location, scale, shape: A positive shape is a heavy tail, as in SciPy's `genpareto` and unlike its
            `genextreme`. The Weibull's usual exponent is 1 / shape.
    """

    family: str
    location: float
    scale: float
    shape: float
    _sample: Floats = field(repr=False)
    _bound: float | None = field(repr=False)

    def cdf(self, value: ArrayLike) -> Floats:
        """The probability that an event does not exceed `value`."""
        return _cdf(self.family, self._parameters, numbers("value", value))

    def pdf(self, value: ArrayLike) -> Floats:
        """The density at `value`."""
        variate = _variate(self._parameters, numbers("value", value))
        with np.errstate(all="ignore"):
            density = np.exp(FAMILIES[self.family].log_density(variate) - self.shape * variate) / self.scale
        return np.where(np.isinf(variate), 0, density)[()]

    def quantile(self, probability: ArrayLike) -> Floats:
        """The value that an event does not exceed with the given probability."""
        return _quantile(self.family, self._parameters, numbers("probability", probability))

    def return_level(
        self,
        return_periods: ArrayLike,
        *,
        events_per_year: float = 1,
        interval: float = 0.9,
        resamples: int = 999,
        seed: int = 1,
    ) -> pd.DataFrame:
        """The level that is exceeded once in each return period, on average (Brunner 2023, equation 1).

        The confidence limits are percentiles of a parametric bootstrap. They leave out the uncertainty in the
        choice of family, and are too narrow for heavy tails and short records.

        Args:
            return_periods: The return periods, in years.
            events_per_year: The mean number of events a year: 1 for annual maxima.
            interval: The confidence level.
            resamples: The number of bootstrap resamples.
            seed: Seed of the bootstrap's random generator.

        Returns:
            A row for each return period, with the `level` and its `lower` and `upper` limits.
        """
        rate = single("events_per_year", events_per_year, Positive)
        outside = (1 - checked("interval", interval, Share)) / 2
        periods = distinct("return_periods", return_periods, Annotated[float, Field(gt=1 / rate)])
        probability = 1 - 1 / (rate * periods)
        levels = _quantile(self.family, self._bootstrap(resamples, seed)[:3, :, None], probability)
        lower, upper = np.nanquantile(levels, [outside, 1 - outside], axis=0)
        columns = {"level": self.quantile(probability), "lower": lower, "upper": upper}
        return pd.DataFrame(columns, pd.Index(periods, name="return_period"))

    def goodness_of_fit(self, *, resamples: int = 999, seed: int = 1) -> pd.DataFrame:
        """Test the fit by a parametric bootstrap, which allows for fitted parameters and for rounded values.

        Args:
            resamples: The number of bootstrap resamples.
            seed: Seed of the bootstrap's random generator.

        Returns:
            The `statistic` and the `p_value` of the tests `anderson_darling` and `cramer_von_mises`.
        """
        # The family is tested as L-moments fit it, like the resamples, even if its tail was adjusted later.
        location, scale, shape = _fit(self.family, self._continuous, self._bound).tolist()
        plain = replace(self, location=location, scale=scale, shape=shape)
        observed = plain._statistics
        simulated = plain._bootstrap(resamples, seed)[3:]
        as_large = (simulated >= observed[:, None]).sum(axis=1)
        p_value = (1 + as_large) / (1 + np.isfinite(simulated).sum(axis=1))
        tests = pd.Index(["anderson_darling", "cramer_von_mises"], name="test")
        return pd.DataFrame({"statistic": observed, "p_value": p_value}, tests)

    @property
    def _parameters(self) -> Floats:
        return np.array([self.location, self.scale, self.shape])

    @property
    def _continuous(self) -> Floats:
        """The sorted sample, with tied whole numbers spread over their unit."""
        return _spread(self._sample) if _is_rounded(self._sample) else self._sample

    @property
    def _statistics(self) -> Floats:
        return _edf_statistics(self.cdf(self._continuous))

    def _refit(self, probabilities: Floats) -> Floats:
        """The parameters and test statistics (5, ...) of samples drawn at probabilities (..., value)."""
        values = np.sort(self.quantile(probabilities), axis=-1)
        values = _spread(values.round()) if _is_rounded(self._sample) else values
        parameters = _fit(self.family, values, self._bound)
        return np.concatenate([parameters, _edf_statistics(_cdf(self.family, parameters[..., None], values))])

    def _bootstrap(self, resamples: int, seed: int) -> Floats:
        random = np.random.default_rng(checked("seed", seed, Seed))
        resamples = checked("resamples", resamples, Resamples)
        size = self._sample.size
        rows = max(1, _VALUES_AT_ONCE // size)
        batches = [min(rows, resamples - done) for done in range(0, resamples, rows)]
        return np.concatenate([self._refit(random.random((batch, size))) for batch in batches], axis=1)


def fit_distribution(
    values: ArrayLike, family: str | None = None, *, threshold: float | None = None
) -> Distribution:
    """Fit a distribution to 10 or more values by L-moments.

    If that would put a value outside the distribution's support, the support is widened just past it. Whole
    numbers with ties, such as durations, are treated as rounded: each tie is spread over its unit.

    Args:
        values: One characteristic of the events. NaN is left out.
        family: `gev` for annual maxima, `gpd` for peaks over a threshold, or `weibull`. The default is the
            one with the lowest Anderson–Darling statistic, whose p-values are then optimistic.
        threshold: A level that all values exceed. Without one, the GPD's is fitted and the Weibull's is 0.

    Returns:
        The fitted `Distribution`.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts = ht.compound.drought_events(flow[:1]).query("complete")
        >>> fitted = ht.compound.fit_distribution(droughts.duration, "weibull")
        >>> fitted.return_level([10, 100], events_per_year=2).level.round(-1).tolist()
        [50.0, 110.0]
    """
    sample = numbers("values", values).ravel()
    sample = np.sort(sample[np.isfinite(sample)])
    if sample.size < FEWEST_EVENTS or np.unique(sample).size < 3:
        raise InputError(
            f"Too few events to fit a distribution: there are {sample.size}, with {np.unique(sample).size} "
            f"different values. It needs {FEWEST_EVENTS} events and 3 different values. Use a longer record "
            "or a less extreme threshold."
        )
    rounded, fits = _is_rounded(sample), []
    for name in [one_of("family", family, FAMILIES)] if family else FAMILIES:
        bound = 0.0 if threshold is None and name == "weibull" else threshold
        if bound is not None and not sample[0] >= bound:
            if family or threshold is not None:
                raise InputError(
                    f"The value {sample[0]:g} is below the threshold {bound:g}. Leave such values out."
                )
            continue
        if bound is not None and rounded:
            bound = min(np.floor(bound) + 0.5, sample[0] - 0.5)
        location, scale, shape = _fit(name, _spread(sample) if rounded else sample, bound).tolist()
        if scale > 0:
            fits.append(Distribution(name, location, scale, shape, sample, bound))
    if not fits:
        raise InputError("No distribution of that family has the L-moments of these values. Try another.")
    best = min(fits, key=lambda fit: fit._statistics[0])
    if threshold is not None and (1 - best.cdf(best._continuous[0])) ** sample.size < _IMPLAUSIBLE:
        warnings.warn(
            f"The smallest value, {sample[0]:g}, is far above the threshold {threshold:g}, so the fit is "
            "poor. If small events were dropped, give the threshold that dropped them, or none.",
            stacklevel=2,
        )
    return best


def lower_end(values: ArrayLike) -> float:
    """A threshold just below some values, by about the gap between the smallest of them."""
    return float(_span(np.sort(numbers("values", values)))[0])


def _edf_statistics(ordered: Floats) -> Floats:
    """The Anderson-Darling and Cramér-von Mises statistics (2, ...) of rising probabilities (..., value)."""
    size = ordered.shape[-1]
    odd = 2 * np.arange(size) + 1
    inside = np.clip(ordered, 1e-12, 1 - 1e-12)
    anderson = -size - (odd * (np.log(inside) + np.log1p(-inside[..., ::-1]))).mean(axis=-1)
    return np.array([anderson, 1 / (12 * size) + ((ordered - odd / (2 * size)) ** 2).sum(axis=-1)])


def _fit(family: str, values: Floats, bound: float | None) -> Floats:
    with np.errstate(all="ignore"):
        return FAMILIES[family].fit(values, bound)


def _variate(parameters: Floats, value: Floats) -> Floats:
    location, scale, shape = parameters
    shape = np.where(shape == 0, 1e-100, shape)
    with np.errstate(all="ignore"):
        return np.log1p(np.maximum(shape * (value - location) / scale, -1)) / shape


def _cdf(family: str, parameters: Floats, value: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return FAMILIES[family].probability(_variate(parameters, value))


def _quantile(family: str, parameters: Floats, probability: Floats) -> Floats:
    if ((probability < 0) | (probability > 1)).any():
        raise InputError("A probability must be between 0 and 1. For a return period, use `return_level`.")
    with np.errstate(divide="ignore"):
        return parameters[0] + parameters[1] * growth(parameters[2], FAMILIES[family].variate(probability))


def _is_rounded(ordered: Floats) -> bool:
    return bool((ordered % 1 == 0).all() and (np.diff(ordered) == 0).any())


def _spread(ordered: Floats) -> Floats:
    """Sorted whole numbers, with each run of equal ones spread evenly over its unit."""
    size = ordered.shape[-1]
    position = np.arange(size)
    changes = np.diff(ordered, prepend=np.nan, append=np.nan) != 0
    below = np.maximum.accumulate(np.where(changes[..., :-1], position, 0), axis=-1)
    ends = np.where(changes[..., 1:], position + 1, size)
    through = np.minimum.accumulate(ends[..., ::-1], axis=-1)[..., ::-1]
    return ordered - 0.5 + (position - below + 0.5) / (through - below)

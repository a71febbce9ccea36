"""Heffernan and Tawn's (2004) model: given a high value y at one site, another has a y + yᵇ Z."""

from functools import cached_property

import numpy as np
from scipy.stats import laplace

from hydrotail.core.results import Floats

_THRESHOLD = 0.9
_LEAST_EXCEEDANCES = 25
_EXPONENTS = np.linspace(-0.5, 0.95, 30)
_MOST_AT_BOUNDS = 0.5
_PILOT_VALUES = 2**22
_PILOT_TAIL = 100  # The events of the pilot that lie beyond its last quantile.


class HeffernanTawn:
    """``a`` and ``b`` (given site, other site), fitted on Laplace margins to probabilities (event, site)."""

    def __init__(self, probabilities: Floats) -> None:
        values = laplace.ppf(probabilities)
        self._level = laplace.ppf(np.clip(1 - _LEAST_EXCEEDANCES / (len(values) + 1), 0.5, _THRESHOLD))
        self._values = values
        self._ordinary = np.flatnonzero(values.max(axis=1) <= self._level)
        fits = [_regress(values[given > self._level], site) for site, given in enumerate(values.T)]
        self.a, self.b = np.transpose(fits, (1, 0, 2))

    @property
    def parameters(self) -> dict[str, Floats]:
        """What was fitted."""
        return {"a": self.a, "b": self.b}

    @property
    def bounds_reached(self) -> list[str]:
        """A clause, if many exponents are at an end of their grid. A slope of 1 is a case of the model."""
        others = self.b[~np.eye(len(self.b), dtype=bool)]
        share = np.isin(others, _EXPONENTS[[0, -1]]).mean()
        if share > _MOST_AT_BOUNDS:
            return [f"b is at a bound for {share:.0%} of the pairs, so rare floods are poorly determined"]
        return []

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Probabilities (event, site)."""
        values = self._draw_values(count, rng)
        nominal, actual = self._pilot
        for column, quantiles in zip(values.T, actual.T, strict=True):
            column += np.interp(column, quantiles, nominal - quantiles)
        return laplace.cdf(values)

    @cached_property
    def _pilot(self) -> tuple[Floats, Floats]:
        """Laplace quantiles, and those (quantile, site) of a long run, which correct the draws' margins.

        The sites' regressions need not agree with one another. Uncorrected, rare floods are up to twice
        as frequent as in each site's own distribution.
        """
        count = int(np.clip(_PILOT_VALUES // len(self.a), 20_000, 200_000))
        nominal = np.linspace(-3, laplace.isf(_PILOT_TAIL / count), 20)
        pilot = self._draw_values(count, np.random.default_rng(0))
        return nominal, np.quantile(pilot, laplace.cdf(nominal), axis=0)

    def _draw_values(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw on Laplace margins. Events in which no site is high are resampled from the record."""
        ordinary = rng.binomial(count, self._ordinary.size / len(self._values))
        events = [self._values[rng.choice(self._ordinary, ordinary)]]
        while sum(map(len, events)) < count:
            events.append(self._extremes(max(count // len(self.a), 50), rng))
        return rng.permutation(np.concatenate(events)[:count])

    def _extremes(self, tries: int, rng: np.random.Generator) -> Floats:
        """Condition on each site in turn, and keep the draws in which it is the highest."""
        kept = []
        for site, (a, b) in enumerate(zip(self.a, self.b, strict=True)):
            seen = self._values[self._values[:, site] > self._level]
            residuals = (seen - a * seen[:, [site]]) / seen[:, [site]] ** b
            given = self._level + rng.exponential(size=(tries, 1))
            events = a * given + given**b * residuals[rng.integers(len(seen), size=tries)]
            kept.append(events[events.max(axis=1) <= given[:, 0]])
        return rng.permutation(np.concatenate(kept))


def _regress(values: Floats, site: int) -> Floats:
    """a and b (2, other site) by the normal pseudo-likelihood. For each b, it is a straight-line fit."""
    given = values[:, [site]]
    slopes, deviances = [], []
    for exponent in _EXPONENTS:
        x, y = given ** (1 - exponent), values / given**exponent
        x, y = x - x.mean(), y - y.mean(axis=0)
        slopes.append(np.clip((x * y).sum(axis=0) / (x**2).sum(), -1, 1))
        variance = np.maximum(((y - slopes[-1] * x) ** 2).mean(axis=0), 1e-12)
        deviances.append(np.log(variance) + 2 * exponent * np.log(given).mean())
    best = np.argmin(deviances, axis=0)
    fit = np.array([np.array(slopes)[best, np.arange(best.size)], _EXPONENTS[best]])
    fit[:, site] = 1, 0
    return fit

"""The prior of the blend. docs/validation.md says on which networks each constant was set."""

from dataclasses import dataclass

import numpy as np

from hydrotail.core.results import Floats


@dataclass(frozen=True)
class RainPrior:
    """The prior distribution of the features.

    Quadruples are for the log L-CV, the shape, the events' shape and the events' log L-CV.

    Attributes:
        hours: The durations at which the next four are stated. They are linear in log duration between.
        l_cv: The usual L-CV.
        shape: The usual shape.
        event_shape: The usual shape of the Pareto distribution of the larger ordinary events.
        event_l_cv: The usual L-CV that the maxima would have if those events had an exponential tail.
        spread: The standard deviation between regions of the events' log L-CV.
        tail: The standard deviation between regions of the shape.
        l_cv_by_tail: How far a heavier tail raises the maxima's log L-CV above the events'.
        unexplained: The standard deviations of the rest of the maxima's log L-CV, and of the events' shape
            minus the maxima's.
        within_region: The prior standard deviations of a site's departures from its region.
        length: The distance in log duration at which the correlation of departures is a half.
        widening: A factor on the standard deviations between regions.
    """

    hours: tuple[float, ...] = (1 / 12, 1, 24, 72, 240)
    l_cv: tuple[float, ...] = (0.22, 0.21, 0.19, 0.18, 0.16)
    shape: tuple[float, ...] = (0.09, 0.12, 0.09, 0.06, -0.01)
    event_shape: tuple[float, ...] = (0.14, 0.17, 0.03, 0.0, -0.07)
    event_l_cv: tuple[float, ...] = (0.21, 0.20, 0.17, 0.17, 0.17)
    spread: float = 0.2
    tail: float = 0.08
    l_cv_by_tail: float = 0.4
    unexplained: tuple[float, float] = (0.05, 0.08)
    within_region: tuple[float, ...] = (0.06, 0.02, 0.02, 0.05)
    length: float = 1.8
    widening: float = 1.0

    def usual(self, hours: Floats) -> Floats:
        """The expected quadruple, as (duration, 4)."""
        stated = np.log(self.l_cv), self.shape, self.event_shape, np.log(self.event_l_cv)
        return np.column_stack([np.interp(np.log(hours), np.log(self.hours), values) for values in stated])

    @property
    def between_regions(self) -> Floats:
        """The variances of a region's departures from the usual quadruple."""
        return self.widening**2 * np.diag(self._covariance())

    def correlation(self, hours: Floats) -> Floats:
        """The correlation (4, duration, 4, duration) of the departures, which makes them smooth."""
        covariance = self._covariance()
        deviations = np.sqrt(np.diag(covariance))
        features = covariance / np.outer(deviations, deviations)
        apart = np.subtract.outer(np.log(hours), np.log(hours)) / self.length
        return np.asarray(features[:, None, :, None] / (1 + apart[:, None] ** 2))

    def _covariance(self) -> Floats:
        """The departures are sums of four independent parts."""
        spread, tail, rest_of_l_cv, rest_of_shape = np.diag([self.spread, self.tail, *self.unexplained])
        l_cv = spread + self.l_cv_by_tail * tail + rest_of_l_cv
        parts = np.array([l_cv, tail, tail + rest_of_shape, spread])
        return np.asarray(parts @ parts.T)


def mean_covariance(hours: Floats) -> Floats:
    """The prior of the log mean about a power law of duration: any level and slope, and gentle bends."""
    logs = np.log(hours) - np.log(hours).mean()
    apart = np.abs(np.subtract.outer(logs, logs)) / _BEND_LENGTH
    return np.asarray(_VAGUE * (1 + np.outer(logs, logs)) + _BEND**2 * (1 + apart) * np.exp(-apart))


_VAGUE = 100.0
_BEND, _BEND_LENGTH = 1.0, 2.0
PRIOR = RainPrior()
# A prior that is right on average gives the best levels, but its intervals miss the truth in an unusual
# climate. Intervals therefore come from the same model under a prior that says little about the region.
VAGUE_PRIOR = RainPrior(widening=3.0)

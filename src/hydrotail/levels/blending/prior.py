"""All that is fixed in the blend. docs/return-levels.md says which networks set each number."""

from dataclasses import dataclass, replace

import numpy as np

from hydrotail.core.results import Floats


@dataclass(frozen=True)
class RainPrior:
    """What rain is like before any is seen. Triples are for the log L-CV, the shape and the events' shape.

    Attributes:
        hours: The durations at which the next three are stated. They are linear in log duration between.
        l_cv: The usual L-CV.
        shape: The usual shape.
        event_shape: The usual shape of the Pareto distribution of the larger ordinary events.
        between_regions: Standard deviations of a region's departures from those.
        within_region: Standard deviations of a site's departures from its region, until data say more.
        spread_and_shape: The correlation of their departures: variable maxima tend to have heavy tails.
        shape_and_events: The correlation of the departures of the two shapes.
        length: The distance in log duration at which the correlation of departures is a half.
        widening: Multiplies ``between_regions`` for intervals. A prior that is right on average gives the
            best levels, but its intervals miss the truth in an unusual climate.
    """

    hours: tuple[float, ...] = (1 / 12, 1, 24, 240)
    l_cv: tuple[float, ...] = (0.20, 0.21, 0.19, 0.165)
    shape: tuple[float, ...] = (0.06, 0.10, 0.09, 0.01)
    event_shape: tuple[float, ...] = (0.06, 0.14, 0.06, -0.06)
    between_regions: tuple[float, ...] = (0.18, 0.12, 0.13)
    within_region: tuple[float, ...] = (0.06, 0.02, 0.02)
    spread_and_shape: float = 0.15
    shape_and_events: float = 0.9
    length: float = 1.8
    widening: float = 3.0

    def widened(self) -> "RainPrior":
        """The prior for intervals."""
        return replace(self, between_regions=tuple(self.widening * np.array(self.between_regions)))

    def usual(self, hours: Floats) -> Floats:
        """The expected triple, as (duration, 3)."""
        stated = np.log(self.l_cv), self.shape, self.event_shape
        return np.column_stack([np.interp(np.log(hours), np.log(self.hours), values) for values in stated])

    def correlation(self, hours: Floats) -> Floats:
        """The correlation (3, duration, 3, duration) of the departures, which makes them smooth."""
        first, second = self.spread_and_shape, self.shape_and_events
        features = np.array([[1, first, first * second], [first, 1, second], [first * second, second, 1]])
        apart = np.subtract.outer(np.log(hours), np.log(hours)) / self.length
        return np.asarray(features[:, None, :, None] / (1 + apart[:, None] ** 2))


def mean_covariance(hours: Floats) -> Floats:
    """The prior of the log mean about a power law of duration: any level and slope, and gentle bends."""
    logs = np.log(hours) - np.log(hours).mean()
    apart = np.abs(np.subtract.outer(logs, logs)) / _BEND_LENGTH
    return np.asarray(_VAGUE * (1 + np.outer(logs, logs)) + _BEND**2 * (1 + apart) * np.exp(-apart))


_VAGUE = 100.0
_BEND, _BEND_LENGTH = 1.0, 2.0
PRIOR = RainPrior()

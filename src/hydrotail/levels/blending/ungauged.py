"""The blend at places without a gauge, from its fits at the gauges around them.

The mean annual maximum is kriged on a logarithmic scale. The growth curve, which is the distribution divided
by that mean, already varies smoothly between gauges. It is a weighted mean of the gauges' growth curves.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hydrotail.core.results import Arrays, Floats
from hydrotail.frequency.kriging import Kriging, Places
from hydrotail.frequency.predictive import normal_points
from hydrotail.levels.blending.prediction import rising_mixture
from hydrotail.stats.gev import Gev

_POINTS = 12
_LEAST_RATIO = 1e-3  # The least ratio of a lower limit to its level, because 0 has no logarithm.


@dataclass(frozen=True)
class GaugeFits:
    """The blend's variables at gauges, as (gauge, duration) or (gauge, duration, return period).

    ``lower`` and ``upper`` are None without an interval.
    """

    places: Places
    location: Floats
    scale: Floats
    shape: Floats
    mean: Floats
    mean_error: Floats
    return_level: Floats
    lower: Floats | None = None
    upper: Floats | None = None


class Surface:
    """The blend over a network's area. Places over ``max_distance`` km from a duration's gauges get NaN."""

    def __init__(self, fits: GaugeFits, hours: Floats, coverage: float | None, max_distance: float) -> None:
        self._fits = fits
        self._hours = hours
        self._coverage = coverage
        self._max_distance = max_distance
        self._fields = {}
        for duration in range(hours.size):
            if (gauges := np.flatnonzero(np.isfinite(fits.scale[:, duration]))).size:
                mean, error = fits.mean[gauges, duration], fits.mean_error[gauges, duration]
                self._fields[duration] = gauges, Kriging(fits.places[gauges], np.log(mean), error**2)

    def at(self, places: Places) -> Arrays:
        """The parameters (place, duration) and the ``distance`` to the nearest gauge.

        With an interval, also ``lower`` and ``upper`` as (place, duration, period).
        """
        each = {duration: self._at_duration(places, duration) for duration in self._fields}
        first = next(iter(each.values()))
        blank = {name: np.full(values.shape, np.nan) for name, values in first.items()}
        found = {
            name: np.stack([each.get(duration, blank)[name] for duration in range(self._hours.size)], axis=1)
            for name in first
        }
        distance = found.pop("distance")
        for values in found.values():
            values[~(distance <= self._max_distance)] = np.nan
        # The gauges' curves already allow for the errors of their own means.
        spread = np.sqrt(found.pop("added_variance"))[..., None] * normal_points(_POINTS, 1)[:, 0]
        means = found["mean"][..., None] * np.exp(spread)
        location, scale, shape = (found[name][..., None] for name in ("location", "scale", "shape"))
        curve = rising_mixture(Gev(location * means, scale * means, shape), self._hours)
        return {**found, **vars(curve), "distance": np.fmin.reduce(distance, axis=1)}

    def _at_duration(self, places: Places, duration: int) -> Arrays:
        gauges, field = self._fields[duration]
        fits = self._fits
        kriged = field.at(places)
        around = gauges[kriged.rows], duration

        def averaged(values: Floats) -> Floats:
            return np.einsum("pn,pn...->p...", kriged.shares, values)

        mean = fits.mean[around]
        added = np.maximum(kriged.variance - averaged(fits.mean_error[around] ** 2), 0)
        found = {
            "location": averaged(fits.location[around] / mean),
            "scale": averaged(fits.scale[around] / mean),
            "shape": averaged(fits.shape[around]),
            "mean": np.exp(kriged.value),
            "mean_error": np.sqrt(kriged.variance),
            "added_variance": added,
            "distance": kriged.distance,
        }
        if fits.lower is None or fits.upper is None or self._coverage is None:
            return found
        level = np.maximum(fits.return_level[around], _LEAST_RATIO * mean[..., None])
        growth = np.log(level / mean[..., None])
        growth_variance = averaged((growth - averaged(growth)[:, None]) ** 2)
        widening = ndtri((1 + self._coverage) / 2) ** 2 * (added[:, None] + growth_variance)
        centre = kriged.value[:, None] + averaged(growth)
        for name, ends, sign in (("lower", fits.lower, -1), ("upper", fits.upper, 1)):
            log_ratios = np.log(np.maximum(ends[around] / level, _LEAST_RATIO))
            found[name] = np.exp(centre + sign * np.sqrt(averaged(log_ratios**2) + widening))
        return found

"""The Brown–Resnick max-stable process, with the semivariogram γ(h) = (h / range) ^ smoothness."""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import log_ndtr

from hydrotail.compound.event_sets.pairs import some_pairs
from hydrotail.core.results import Floats

_CENSORED = 0.8
_PAIRS = 300
_NEAREST_KM = 0.1  # Gauges at one position are not quite the same.
_LOG_VARIOGRAMS = np.array([-10, -6, -3, -2, -1, 0, 1, 2, 3, 6.0])
_SMOOTHNESSES = np.array([0.05, 0.5, 1.2, 2])
_UNRELATED = 10.0  # Beyond this semivariogram, two sites share under 3% of their extremes.


class BrownResnick:
    """Fitted to probabilities (event, site) and straight-line distances in km, by pairwise likelihood.

    The search is over the smoothness and the log semivariogram at a typical distance, which are almost
    uncorrelated. The likelihood is flat wherever sites are independent, so the search starts from a grid.
    """

    def __init__(self, probabilities: Floats, distances: Floats) -> None:
        likelihood = PairwiseLikelihood(probabilities, distances)
        typical = float(np.exp(np.log(likelihood.distances).mean()))

        def loss(guess: Floats) -> float:
            variogram = np.exp(guess[0]) * (likelihood.distances / typical) ** guess[1]
            return -likelihood(variogram) / likelihood.size

        level, self.smoothness = _search(loss).tolist()
        self.range = float(typical * np.exp(-level / self.smoothness))
        self._variogram = np.exp(level) * (distances / typical) ** self.smoothness
        self.bounds_reached = _bounds_reached(level, self.smoothness, likelihood.distances / typical)

    @property
    def parameters(self) -> dict[str, float]:
        """What was fitted."""
        return {"range_km": self.range, "smoothness": self.smoothness}

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Probabilities (event, site)."""
        return np.exp(-np.exp(-draw_logs(self._variogram, count, rng)))


class PairwiseLikelihood:
    """The log-likelihood of pairs of sites, as a function of the semivariogram at their ``distances``.

    Values below the 0.8 quantile are censored: peaks of events are max-stable only in their upper tail.
    """

    def __init__(self, probabilities: Floats, distances: Floats) -> None:
        pairs = some_pairs(len(distances), _PAIRS)
        self.distances = np.maximum(distances[tuple(pairs)], _NEAREST_KM)
        self.size = len(probabilities) * self.distances.size
        values = np.maximum(probabilities.T[pairs], _CENSORED)
        # Most events are censored at both sites, and so one term serves for all those of a pair.
        censored = (values == _CENSORED).all(axis=0)
        terms = np.hstack([values[:, ~censored], np.full(pairs.shape, _CENSORED)])
        self._pair = np.append(np.nonzero(~censored)[0], np.arange(self.distances.size))
        self._counts = np.append(np.ones((~censored).sum()), censored.sum(axis=1))
        self._high = terms > _CENSORED
        self._logs = -np.log(-np.log(terms))  # Of unit Fréchet values.

    def __call__(self, variogram: Floats) -> float:
        return float(self._counts @ _log_density(self._logs, self._high, variogram[self._pair]))


def _search(loss: Callable[[Floats], float]) -> Floats:
    """The better of two descents: from the best rough and the best smooth point of a grid."""
    grid = np.array(list(product(_SMOOTHNESSES, _LOG_VARIOGRAMS)))[:, ::-1]
    starts = [min(half, key=loss) for half in np.split(grid, 2)]
    bounds = _LOG_VARIOGRAMS[[0, -1]], _SMOOTHNESSES[[0, -1]]
    descents = [minimize(loss, start, bounds=bounds, tol=1e-10) for start in starts]
    return np.asarray(min(descents, key=lambda descent: descent.fun).x)


def _bounds_reached(level: float, smoothness: float, relative_distances: Floats) -> list[str]:
    if np.exp(level) * relative_distances.min() ** smoothness > _UNRELATED:
        return ["the stations are independent, so the range and the smoothness are not determined"]
    if level < _LOG_VARIOGRAMS[0] + 1e-3:
        return ["the stations are fully dependent, so the range and the smoothness are not determined"]
    if np.ptp(relative_distances) < 1e-6:
        return ["all pairs are equally far apart, so the range and the smoothness are not determined"]
    if smoothness < _SMOOTHNESSES[0] + 1e-3:
        return ["the smoothness is at its lower bound: dependence does not decay with distance here"]
    if smoothness > _SMOOTHNESSES[-1] - 1e-3:
        return ["the smoothness is at its upper bound: dependence decays faster than the model allows"]
    return []


def draw_logs(variogram: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Logarithms (event, site) of the process on unit Fréchet margins: exact, by its extremal functions."""
    variances, directions = np.linalg.eigh(variogram[0] + variogram[:, [0]] - variogram)
    root = directions * np.sqrt(np.maximum(variances, 0))
    logs = np.full((count, len(root)), -np.inf)
    for site in range(len(root)):
        events, arrival = np.arange(count), rng.exponential(size=count)
        while (open_ := -np.log(arrival) > logs[events, site]).any():
            events, arrival = events[open_], arrival[open_]
            field = rng.standard_normal((events.size, len(root))) @ root.T
            storm = field - field[:, [site]] - variogram[site] - np.log(arrival)[:, None]
            new = (storm[:, :site] < logs[events, :site]).all(axis=1)
            logs[events[new]] = np.maximum(logs[events[new]], storm[new])
            arrival = arrival + rng.exponential(size=events.size)
    return logs


def _log_density(logs: Floats, high: NDArray[np.bool_], variogram: Floats) -> Floats:
    """Hüsler and Reiss's distribution exp(−V) of two sites, differentiated at those that are ``high``."""
    spread = np.sqrt(2 * variogram)
    scores = spread / 2 + (logs[::-1] - logs) / spread
    shares = log_ndtr(scores) - logs
    gradients = shares - logs
    mixed = -(scores[0] ** 2) / 2 - np.log(np.sqrt(2 * np.pi) * spread) - 2 * logs[0] - logs[1]
    derivative = np.where(
        high.all(axis=0), np.logaddexp(gradients.sum(axis=0), mixed), np.where(high, gradients, 0).sum(axis=0)
    )
    return derivative - np.exp(shares).sum(axis=0)

"""The Fisher copula (Favre et al. 2018): that of the squared components of a multivariate t.

Its upper tail is dependent and its lower tail is not, as with floods.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, gammaln, ndtri, stdtr, stdtrit
from scipy.stats import qmc, rankdata

from hydrotail.compound.event_sets.pairs import some_pairs
from hydrotail.core.results import Floats

_DEGREES = (1, 2, 3, 4, 5, 6, 8, 10, 14, 20, 30, 50)
_CORRELATIONS = np.sin(np.linspace(0, np.pi / 2, 25))
_PAIRS = 300


class Fisher:
    """Fitted pair by pair to probabilities (event, site).

    For given ``degrees`` of freedom, each ``correlation`` is the one, taken positive, that gives the pair's
    rank correlation. The degrees are those with the highest pairwise likelihood.
    """

    def __init__(self, probabilities: Floats) -> None:
        spearman = np.atleast_2d(np.corrcoef(probabilities.T))
        pairs = some_pairs(probabilities.shape[1], _PAIRS)
        fits = {degrees: np.interp(spearman, _spearman(degrees), _CORRELATIONS) for degrees in _DEGREES}
        self.degrees = max(
            fits, key=lambda n: _log_likelihood(probabilities, pairs, fits[n][tuple(pairs)], n)
        )
        # Correlations that were fitted one by one need not make a valid matrix.
        variances, directions = np.linalg.eigh(fits[self.degrees])
        root = directions * np.sqrt(np.maximum(variances, 0))
        self._root = root / np.linalg.norm(root, axis=1, keepdims=True)

    @property
    def parameters(self) -> dict[str, float | Floats]:
        """What was fitted."""
        return {"degrees": self.degrees, "correlation": self._root @ self._root.T}

    @property
    def bounds_reached(self) -> list[str]:
        """A clause, if the degrees of freedom are the fewest or the most that are tried."""
        if self.degrees == _DEGREES[0]:
            return ["the degrees of freedom are at their lower bound, so rare floods may be more widespread"]
        if self.degrees == _DEGREES[-1]:
            return ["the degrees of freedom are at their upper bound, so rare floods show little dependence"]
        return []

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Probabilities (event, site)."""
        normal = rng.standard_normal((count, len(self._root))) @ self._root.T
        student = normal / np.sqrt(rng.chisquare(self.degrees, (count, 1)) / self.degrees)
        return 1 - 2 * stdtr(self.degrees, -np.abs(student))


@cache
def _spearman(degrees: int) -> Floats:
    """The rank correlation at each of `_CORRELATIONS`, by quasi-Monte Carlo. It is above 0 even at 0."""
    points = qmc.Sobol(3, scramble=False).random_base2(13) + 2.0**-14
    first, second = ndtri(points[:, :2].T) / np.sqrt(gammaincinv(degrees / 2, points[:, 2]))
    others = _CORRELATIONS[:, None] * first + np.sqrt(1 - _CORRELATIONS[:, None] ** 2) * second
    return np.maximum.accumulate(np.corrcoef(rankdata(np.abs([first, *others]), axis=1))[0, 1:])


def _log_likelihood(
    probabilities: Floats, pairs: NDArray[np.int64], correlation: Floats, degrees: int
) -> float:
    """A pair's density is the mean of the t copula's at ρ and at −ρ."""
    distinct, which = np.unique(probabilities[:, pairs], return_inverse=True)
    x, y = np.moveaxis(stdtrit(degrees, (1 + distinct) / 2)[which], 1, 0)
    correlation = np.minimum(correlation, 0.999)
    rest = 1 - correlation**2
    joint = [
        -(degrees + 2) / 2 * np.log1p((x**2 + y**2 + sign * correlation * x * y) / (degrees * rest))
        for sign in (-2, 2)
    ]
    margins = -(degrees + 1) / 2 * (np.log1p(x**2 / degrees) + np.log1p(y**2 / degrees))
    constant = gammaln(degrees / 2 + 1) + gammaln(degrees / 2) - 2 * gammaln((degrees + 1) / 2)
    return float((np.logaddexp(*joint) - np.log(4 * rest) / 2 + constant - margins).sum())

"""One site's peaks as a distribution: their own quantiles, with a generalised Pareto tail."""

import numpy as np

from hydrotail.compound.distributions import fit_distribution
from hydrotail.core.results import Floats

_TAIL_SHARE = 0.1
_LEAST_TAIL = 20


class Margin:
    """The distribution of one site's peaks. Too few different peaks in the tail raise an ``InputError``."""

    def __init__(self, peaks: Floats) -> None:
        self._ordered = np.sort(peaks[np.isfinite(peaks)])
        size = self._ordered.size
        count = min(max(int(_TAIL_SHARE * size), _LEAST_TAIL), size - 1)
        threshold = float(self._ordered[-count - 1]) if size else np.nan
        highest = self._ordered[self._ordered > threshold]
        self._tail = fit_distribution(highest, "gpd", threshold=threshold)
        self._tail_share = (highest.size + 1) / (size + 1)

    def quantile(self, probability: Floats) -> Floats:
        """The peak that an event does not exceed with this probability."""
        size = self._ordered.size
        body = np.interp(probability, np.arange(1, size + 1) / (size + 1), self._ordered)
        within = np.clip(1 - (1 - probability) / self._tail_share, 0, 1 - 1e-12)
        return np.where(within > 0, self._tail.quantile(within), body)
